//! Data sources and ephemeral resources, and the pages that describe all blocks.

use serde_json::json;

use crate::Lab;

#[test]
fn a_data_source_gives_all_settings_without_secrets() {
    let mut lab = Lab::new();
    lab.set_remote("it", &[("a", "1"), ("api_key", "hunter2")]);
    lab.configure(r#"data "lab_topic" "it" { name = "it" }"#).apply();
    let expected = json!({ "name": "it", "zone": null, "all_settings": { "a": "1", "b": "0", "c": "0", "d": "0" } });
    assert_eq!(lab.state("data.lab_topic.it"), expected);

    lab.configure(r#"data "lab_queue" "it" { id = "q0" }"#);
    lab.expect_error(r#"there is no such object: lab_queue "q0""#);
}

#[test]
fn an_ephemeral_resource_gives_the_secrets_and_stores_nothing() {
    let mut lab = Lab::new();
    lab.set_remote("old", &[("a", "1"), ("api_key", "hunter2"), ("root_key", "masked")]);
    lab.configure(
        r#"ephemeral "lab_topic" "old" { name = "old" }
           resource "lab_topic" "it" {
             name = "it"
             sensitive_settings_wo = {
               a = ephemeral.lab_topic.old.all_settings.a
               b = jsonencode(ephemeral.lab_topic.old.sensitive_settings)
             }
           }"#,
    );
    assert!(!lab.plan().json().to_string().contains("hunter2"));
    lab.apply();
    assert_eq!(
        (&*lab.remote("it")["a"], &*lab.remote("it")["b"]),
        ("1", r#"{"api_key":"hunter2"}"#)
    );
    assert!(!lab.read("terraform.tfstate").contains("hunter2"));
}

#[test]
fn a_data_source_of_the_authors_is_read_and_checked() {
    let mut lab = Lab::new();
    for name in ["ab", "ac", "b"] {
        lab.set_remote(name, &[]);
    }
    lab.configure(r#"data "lab_files" "it" { prefix = "a" }"#).apply();
    let expected =
        json!({ "prefix": "a", "names": ["ab.json", "ac.json"], "count": 2, "is_empty": false });
    assert_eq!(lab.state("data.lab_files.it"), expected);
    lab.configure(r#"data "lab_files" "it" { prefix = "" }"#);
    lab.expect_error_from(&["validate"], "`prefix` must");
}

#[test]
fn an_ephemeral_resource_of_the_authors_fills_in_its_own_struct() {
    let mut lab = Lab::new();
    lab.write("login.tf", r#"ephemeral "lab_login" "it" { user = "ann" }"#);
    lab.topic("sensitive_settings_wo = { b = ephemeral.lab_login.it.password }").apply();
    assert_eq!(lab.remote("it")["b"], "opensesame-ann");
}

#[test]
fn the_registry_gets_a_page_for_each_block() {
    let lab = Lab::new();
    lab.write_docs();
    let pages = |folder: &str| {
        let mut names = Vec::new();
        for entry in std::fs::read_dir(lab.folder().join("docs").join(folder)).unwrap() {
            names.push(entry.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned());
        }
        names.sort();
        names.join(" ")
    };
    assert_eq!(pages("resources"), "bare marking_server queue server topic");
    assert_eq!(pages("data-sources"), "files marking_server queue server topic");
    assert_eq!(pages("ephemeral-resources"), "login marking_server queue server topic");
    assert_eq!(pages("actions"), "marking_server_reset queue_reset server_reset topic_reset touch");
    assert_eq!(pages("list-resources"), "marking_server server");
    assert!(lab.read("docs/index.md").contains("- `token` (String, Sensitive)"));

    assert!(
        lab.read("docs/resources/bare.md").contains("  settings = {\n    \"a\" = \"example\"\n  }")
    );

    let page = lab.read("docs/resources/topic.md");
    let front_matter = "---\npage_title: \"lab_topic Resource - lab\"\nsubcategory: \"\"\n\
                        description: \"An object that the user names.\"\n---\n";
    assert!(page.starts_with(front_matter), "{page}");
    assert!(page.contains("### Required\n\n- `name` (String) Its name: \"quoted\", and"), "{page}");
    assert!(
        page.contains("- `sensitive_settings_wo` (Map of String, Sensitive, Write-only)"),
        "{page}"
    );
}
