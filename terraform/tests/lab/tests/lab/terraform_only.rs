//! Identity, actions and `terraform query`, which need Terraform 1.14 or later.

use serde_json::{Value, json};

use crate::Lab;

#[test]
fn each_extra_can_be_switched_off() {
    let mut lab = Lab::new();
    lab.configure(r#"resource "lab_bare" "it" { settings = { a = 1 } }"#).apply();
    let output = lab.command(&["providers", "schema", "-json"]).output().unwrap();
    let schemas: Value = serde_json::from_slice(&output.stdout).unwrap();
    let schemas = &schemas["provider_schemas"]["example.test/local/lab"];
    for (section, suffix) in [
        ("data_source_schemas", ""),
        ("ephemeral_resource_schemas", ""),
        ("resource_identity_schemas", ""),
        ("list_resource_schemas", ""),
        ("action_schemas", "_reset"),
    ] {
        assert!(schemas[section][format!("lab_server{suffix}")].is_object(), "{section}");
        assert!(schemas[section][format!("lab_bare{suffix}")].is_null(), "{section}");
    }
    let attributes =
        schemas["resource_schemas"]["lab_bare"]["block"]["attributes"].as_object().unwrap();
    assert_eq!(
        Vec::from_iter(attributes.keys()),
        ["all_settings", "sensitive_settings", "settings"]
    );
}

#[test]
fn an_assigned_id_is_the_identity() {
    let mut lab = Lab::new();
    lab.set_remote("q7", &[]);
    lab.configure("import {\nto = lab_queue.it\nidentity = { id = \"q7\" }\n}\nresource \"lab_queue\" \"it\" {}");
    assert!(lab.apply().contains("1 imported, 0 added, 0 changed"));
    let state: Value = serde_json::from_str(&lab.read("terraform.tfstate")).unwrap();
    assert_eq!(state["resources"][0]["instances"][0]["identity"], json!({ "id": "q7" }));
}

#[test]
fn an_action_of_the_authors_reports_progress_and_is_checked() {
    let mut lab = Lab::new();
    let action =
        |files: u8| format!("action \"lab_touch\" \"it\" {{\nconfig {{ files = {files} }}\n}}");
    lab.env("LAB_TOKEN", "hunter2").configure(&action(2));
    let printed = lab.run(&["apply", "-auto-approve", "-invoke", "action.lab_touch.it"]);
    assert!(printed.contains("File 2 is made with <secret>"), "{printed}");
    assert_eq!(lab.objects(), ["touched1", "touched2"]);
    lab.configure(&action(4)).expect_error_from(&["validate"], "`files` must be");
}

#[test]
fn the_examples_in_the_registrys_pages_are_valid() {
    let lab = Lab::new();
    lab.write_docs();
    for (page, file) in [
        ("index", "index.tf"),
        ("resources/topic", "resource.tf"),
        ("data-sources/queue", "data.tf"),
        ("ephemeral-resources/login", "ephemeral.tf"),
        ("actions/topic_reset", "action.tf"),
        ("list-resources/server", "list.tfquery.hcl"),
    ] {
        let page = lab.read(&format!("docs/{page}.md"));
        let examples: Vec<_> = page
            .split("```terraform")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap())
            .collect();
        assert!(!examples.is_empty());
        lab.write(file, &examples.concat());
    }
    lab.run(&["validate", "-query"]);
}

/// OpenTofu refuses an ephemeral value that is not known.
#[test]
fn an_ephemeral_resource_waits_for_an_unknown_provider_block() {
    let mut lab = Lab::new();
    lab.set_remote("old", &[("a", "1")]);
    lab.write(
        "old.tf",
        r#"resource "terraform_data" "later" { input = "remote" }
           provider "lab" { directory = terraform_data.later.output }
           ephemeral "lab_topic" "old" { name = "old" }"#,
    );
    lab.topic("sensitive_settings_wo = { b = ephemeral.lab_topic.old.all_settings.a }").apply();
    assert_eq!(lab.remote("it")["b"], "1");
}
