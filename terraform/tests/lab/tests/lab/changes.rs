//! Attributes, imports, large values, and a provider block that is not known yet.

use overlaid_terraform::testing::Action;

use crate::{Lab, TOPIC};

#[test]
fn a_change_of_only_an_attribute_is_sent() {
    let mut lab = Lab::new();
    lab.topic("partitions = 3").apply();
    lab.topic("partitions = 6").apply();
    assert_eq!(
        lab.last_sent(),
        r#"set [], reset {}, changed {"partitions"}, partitions Some(3) to 6"#
    );

    // If it fails, it is still to be done.
    lab.topic("partitions = 9").apply_with("outage:1").unwrap();
    assert_eq!(lab.expect_plan(TOPIC, Action::Update).change(TOPIC)["before"]["partitions"], "6");
}

#[test]
fn an_attribute_is_checked_and_replaces_only_when_it_is_known_to_change() {
    let mut lab = Lab::new();
    let queue = |body: &str| {
        format!(
            "resource \"terraform_data\" \"later\" {{ input = false }}\nresource \"lab_queue\" \"it\" {{ {body} }}"
        )
    };
    lab.configure(r#"resource "lab_queue" "it" {}"#).apply();
    let id = lab.state("lab_queue.it")["id"].clone();
    assert_eq!(lab.objects(), [id.as_str().unwrap()]);

    lab.configure(&queue("durable = terraform_data.later.output"));
    lab.expect_plan("lab_queue.it", Action::Update);
    lab.apply();
    assert_eq!(lab.state("lab_queue.it")["id"], id);
    lab.configure(&queue("durable = true")).expect_plan("lab_queue.it", Action::Replace);
    lab.configure(&queue("priority = 10")).expect_error_from(&["validate"], "`priority` must be");
}

#[test]
fn an_import_adopts_what_read_cannot_know() {
    let mut lab = Lab::new();
    lab.set_remote("it", &[("root_key", "k3y-one")]);
    let body = |zone: &str, key: &str| {
        format!("zone = \"{zone}\"\nsensitive_settings = {{ root_key = \"{key}\" }}")
    };
    lab.topic(&body("north", "k3y-one")).import(TOPIC, "it");
    lab.expect_plan(TOPIC, Action::Update);
    lab.apply();
    assert_eq!(lab.state(TOPIC)["zone"], "north");
    assert!(!lab.folder().join("sent").exists(), "there was nothing to send");

    // From now on they are known.
    lab.topic(&body("south", "k3y-one")).expect_plan(TOPIC, Action::Replace);
    lab.topic(&body("north", "k3y-two")).expect_plan(TOPIC, Action::Replace);
}

#[test]
fn an_import_block_adopts_too() {
    let mut lab = Lab::new();
    lab.set_remote("it", &[]);
    lab.write("import.tf", "import {\nto = lab_topic.it\nid = \"it\"\n}");
    lab.topic(r#"zone = "north""#).expect_plan(TOPIC, Action::Update);
    assert!(lab.apply().contains("1 imported, 0 added, 1 changed, 0 destroyed"));
}

#[test]
fn an_import_of_nothing_is_an_error() {
    let mut lab = Lab::new();
    lab.topic("")
        .expect_error_from(&["import", TOPIC, "it"], r#"there is no such object: lab_topic "it""#);
}

/// gRPC's usual limit is 4 MiB for a whole message.
#[test]
fn a_value_of_megabytes_can_be_changed() {
    let mut lab = Lab::new();
    for letter in ["x", "y"] {
        let large = letter.repeat(1_500_000);
        lab.write("large", &large);
        lab.configure(r#"resource "lab_queue" "it" { settings = { a = file("large") } }"#).apply();
        assert!(lab.remote(&lab.objects()[0])["a"] == large);
    }
}

#[test]
fn a_plan_goes_on_while_the_provider_block_is_unknown() {
    let mut lab = Lab::new();
    let configuration = |generation: u8, more: &str| {
        format!(
            r#"resource "terraform_data" "later" {{
                 input            = "remote"
                 triggers_replace = {generation}
               }}
               provider "lab" {{ directory = terraform_data.later.output }}
               resource "lab_topic" "it" {{
                 name     = "it"
                 settings = {{ a = {generation} }}
               }}
               {more}"#
        )
    };
    lab.configure(&configuration(1, "")).apply();
    lab.configure(&configuration(2, ""));
    lab.expect_plan(TOPIC, Action::Update);
    lab.apply();
    assert_eq!(lab.remote("it")["a"], "2");

    // A data source cannot go on, and says what to do.
    lab.configure(&configuration(3, r#"data "lab_topic" "it" { name = "it" }"#));
    lab.expect_error_from(&["plan"], "`depends_on`");
}
