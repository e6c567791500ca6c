//! No secret is in a diagnostic or the log, and no write-only one in the plan or the state.

use std::process::Command;

use overlaid_terraform::testing::Action;

use crate::{Lab, TOPIC, values};

#[test]
fn an_error_a_panic_and_the_log_show_no_secret() {
    for (quote, message) in [("in an error", "an error with"), ("in a panic", "a panic with")] {
        let mut lab = Lab::new();
        // Each secret has a character that `Debug` and JSON escape.
        lab.env("LAB_TOKEN", "hunter\"1").env("TF_LOG", "trace").env("TF_LOG_PATH", "log");
        lab.topic(&format!(
            r#"password              = "hunter\\2"
               settings              = {{ quote = "{quote}", api_key = sensitive("hunter\t3") }}
               sensitive_settings    = {{ b = "hunter\n4 hunter" }}
               sensitive_settings_wo = {{ c = "hunter\"5" }}"#
        ));
        let printed = lab.expect_error(&format!(
            r#"{message} token <secret>, password "<secret>", body {{"api_key":"<secret>""#
        ));
        let log = lab.read("log");
        for way in ["an event with token <secret>", "standard output with", "standard error with"] {
            assert!(log.contains(way), "the log lacks {way:?}");
        }
        // Terraform quotes the block's first line, and no secret is there.
        for line in printed.lines().chain(log.lines()) {
            assert!(!line.contains("hunter"), "{line}");
        }
    }
}

#[test]
fn events_reach_the_log_at_their_level() {
    let mut lab = Lab::new();
    lab.env("TF_LOG", "warn").env("TF_LOG_PATH", "log");
    lab.topic("").apply();
    let log = lab.read("log");
    assert!(
        log.lines().any(|line| line.contains("[WARN]") && line.contains("an event with")),
        "{log}"
    );
    assert!(!log.contains("a fine event"));

    lab.env("TF_LOG", "trace");
    lab.topic("partitions = 2").apply();
    assert!(
        lab.read("log")
            .lines()
            .any(|line| line.contains("[TRACE]") && line.contains("a fine event"))
    );
}

#[test]
fn drift_in_a_respelt_secret_shows_without_its_value() {
    let mut lab = Lab::new();
    lab.topic(r#"sensitive_settings = { b = "100mb" }"#).apply();
    assert_eq!(lab.remote("it")["b"], "104857600");

    for outside in [&[("b", "52428800")][..], &[]] {
        lab.set_remote("it", outside);
        let plan = lab.expect_plan(TOPIC, Action::Update);
        let seen = format!("{}{}{}", plan.text(), plan.json(), lab.read("terraform.tfstate"));
        assert!(!seen.contains("52428800") && !seen.contains("104857600"));
        lab.apply();
        assert_eq!(lab.remote("it")["b"], "104857600");
    }
}

#[test]
fn a_secret_that_shows_with_a_new_salt_each_time_is_no_drift() {
    let mut lab = Lab::new();
    lab.topic(r#"sensitive_settings = { salted = "hunter2" }"#).apply();
    lab.run(&["apply", "-auto-approve", "-refresh-only"]);
    lab.expect_empty_plan();
}

/// Configures the topic with write-only settings that come from an ephemeral variable.
fn write_only(lab: &mut Lab, secrets: &str, version: &str, more: &str) {
    lab.write("variables.tf", "variable \"secrets\" {\ntype = map(string)\nephemeral = true\n}");
    lab.env("TF_VAR_secrets", secrets);
    lab.topic(&format!(
        "sensitive_settings_wo = var.secrets\nsensitive_settings_wo_version = {version}\n{more}"
    ));
}

/// Searches the state with its private part, each file inside the saved plan, and the trace log.
fn assert_nowhere(lab: &Lab, secret: &str) {
    let unzipped = Command::new("unzip")
        .args(["-p", "saved.plan"])
        .current_dir(lab.folder())
        .output()
        .unwrap();
    let plan = String::from_utf8_lossy(&unzipped.stdout).into_owned();
    assert!(plan.contains("sensitive_settings_wo_version"), "the plan was not unpacked");
    let (state, log) = (lab.read("terraform.tfstate"), lab.read("log"));
    assert!(log.contains("an event with"), "the provider's log is missing");

    let json: serde_json::Value = serde_json::from_str(&state).unwrap();
    let encoded = json["resources"][0]["instances"][0]["private"].as_str().unwrap();
    let private =
        base64::Engine::decode(&base64::engine::general_purpose::STANDARD, encoded).unwrap();
    let private = String::from_utf8_lossy(&private).into_owned();
    assert!(private.contains("write_only"), "the private state was not decoded");
    for (place, text) in
        [("plan", plan), ("state", state), ("private state", private), ("log", log)]
    {
        assert!(!text.contains(secret), "the {place} holds the secret");
    }
}

#[test]
fn a_write_only_secret_reaches_the_remote_and_nothing_else() {
    let mut lab = Lab::new();
    lab.env("TF_LOG", "trace").env("TF_LOG_PATH", "log");
    write_only(&mut lab, r#"{ b = "hunter2-one" }"#, "1", "");
    lab.plan();
    lab.run(&["apply", "saved.plan"]);
    assert_eq!(lab.remote("it")["b"], "hunter2-one");
    assert_nowhere(&lab, "hunter2");

    // A failed apply stores what it can, and that is not the secret either.
    write_only(&mut lab, r#"{ b = "hunter2-two" }"#, "2", "");
    lab.apply_with("lost-answer:1").unwrap();
    assert_nowhere(&lab, "hunter2");
    lab.expect_plan(TOPIC, Action::Update);
    lab.apply();
    assert_nowhere(&lab, "hunter2");
}

#[test]
fn write_only_secrets_are_sent_when_the_version_changes() {
    let mut lab = Lab::new();
    write_only(&mut lab, r#"{ b = "one", c = "one" }"#, "1", "");
    lab.apply();
    write_only(&mut lab, r#"{ b = "two", c = "two" }"#, "1", "");
    lab.expect_empty_plan();
    write_only(&mut lab, r#"{ b = "two", c = "two" }"#, "1", "settings = { a = 1 }");
    lab.apply();
    assert_eq!(lab.remote("it"), values(&[("a", "1"), ("b", "one"), ("c", "one")]));

    write_only(&mut lab, r#"{ b = "two", c = "two" }"#, "2", "settings = { a = 1 }");
    assert_eq!(lab.plan().change(TOPIC)["after"]["all_settings"]["d"], "0");
    lab.apply();
    assert_eq!(lab.remote("it"), values(&[("a", "1"), ("b", "two"), ("c", "two")]));
}

#[test]
fn a_write_only_key_that_comes_or_goes_needs_no_new_version() {
    let mut lab = Lab::new();
    write_only(&mut lab, r#"{ b = "one", c = "one" }"#, "null", "");
    lab.apply();
    write_only(&mut lab, r#"{ b = "two", d = "two" }"#, "null", "");
    lab.apply();
    assert_eq!(lab.remote("it"), values(&[("b", "one"), ("d", "two")]));

    // Keys move in from another map, and out to one.
    write_only(&mut lab, "{}", "null", r#"settings = { b = "plain" }"#);
    lab.apply();
    assert_eq!(lab.remote("it"), values(&[("b", "plain")]));
    write_only(&mut lab, r#"{ b = "hidden" }"#, "null", "");
    lab.apply();
    assert_eq!(lab.remote("it"), values(&[("b", "hidden")]));
    assert!(lab.state(TOPIC)["all_settings"].get("b").is_none());
}

#[test]
fn a_destroy_resets_write_only_keys() {
    let mut lab = Lab::new();
    lab.set_remote("server", &[]);
    lab.configure(
        r#"resource "lab_marking_server" "it" { sensitive_settings_wo = { b = "hunter2" } }"#,
    )
    .apply();
    assert_eq!(lab.remote("server")["b"], "hunter2");
    lab.destroy();
    assert_eq!(lab.remote("server"), values(&[]));
}

#[test]
fn a_key_in_two_maps_is_an_error() {
    let mut lab = Lab::new();
    for (first, second) in [
        ("settings", "sensitive_settings"),
        ("settings", "sensitive_settings_wo"),
        ("sensitive_settings", "sensitive_settings_wo"),
    ] {
        lab.topic(&format!("{first} = {{ a = 1 }}\n{second} = {{ a = 2 }}"));
        lab.expect_error_from(&["validate"], &format!("`a` is in `{first}` too"));
    }
}

#[test]
fn ignore_changes_leaves_write_only_keys_alone() {
    let mut lab = Lab::new();
    write_only(
        &mut lab,
        r#"{ b = "one", root_key = "two" }"#,
        "1",
        "lifecycle { ignore_changes = all }",
    );
    lab.apply();
    assert!(lab.plan().text().contains("`sensitive_settings_wo` stay as they are"));
    assert_eq!(lab.remote("it").len(), 2);
}

#[test]
fn a_write_only_value_that_still_shows_is_not_stored() {
    let mut lab = Lab::new();
    write_only(&mut lab, r#"{ b = "hunter2" }"#, "1", "");
    lab.env("TF_LOG", "trace").env("TF_LOG_PATH", "log").apply();
    lab.topic(r#"settings = { b = "plain" }"#).apply_with("lag:1").unwrap();
    assert_nowhere(&lab, "hunter2");
}

#[test]
fn a_secret_that_arrived_unseen_stays_hidden_and_is_reset() {
    for map in ["sensitive_settings", "sensitive_settings_wo"] {
        for is_first_apply in [true, false] {
            let mut lab = Lab::new();
            let server = |body: &str| format!("resource \"lab_server\" \"it\" {{ {body} }}");
            lab.set_remote("server", &[]);
            if !is_first_apply {
                lab.configure(&server("")).apply();
            }
            // The key `a` has a default, which may as well be somebody's value.
            lab.configure(&server(&format!(r#"{map} = {{ a = "hunter1", pw = "hunter2" }}"#)));
            lab.apply_with(if is_first_apply { "lost-answer:2" } else { "lost-answer:1" }).unwrap();
            let printed = lab.plan().text().to_owned();
            assert!(!printed.contains("hunter"), "{printed}");

            lab.configure(&server("")).apply();
            assert!(!lab.remote("server").contains_key("pw"), "{map}, {is_first_apply}");
            assert!(!lab.read("terraform.tfstate").contains("hunter2"));
        }
    }
}
