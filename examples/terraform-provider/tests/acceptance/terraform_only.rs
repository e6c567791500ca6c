//! Identity, the action and `terraform query`, which need Terraform 1.14 or later.

use overlaid_terraform::testing::Value;
use serde_json::json;

use crate::Den;

#[test]
fn an_import_by_identity_generates_a_configuration_that_changes_nothing() {
    let mut den = Den::new();
    den.tamper(&[
        ("picture.contrast", "60"),
        ("captions.languages", r#"["de"]"#),
        ("network.password", "hunter2"),
    ]);
    den.test
        .configure("import {\nprovider = tv\nto = tv_device.den\nidentity = { name = \"den\" }\n}");
    den.test.run(&["plan", "-generate-config-out", "generated.tf"]);
    assert!(den.read("generated.tf").contains("picture.contrast"));
    den.test.configure("import {\nto = tv_device.den\nidentity = { name = \"den\" }\n}");
    assert!(den.test.apply().contains("1 imported, 0 added, 0 changed, 0 destroyed"));
}

fn reset(name: &str, keys: &str) -> String {
    format!(
        "action \"tv_device_reset\" \"it\" {{\nconfig {{\nname = \"{name}\"\nkeys = {keys}\n}}\n}}"
    )
}

const INVOKE: [&str; 4] = ["apply", "-auto-approve", "-invoke", "action.tv_device_reset.it"];

#[test]
fn the_action_resets_keys_and_reports_progress() {
    let mut den = Den::new();
    den.tamper(&[("sound.volume", "33"), ("picture.contrast", "60"), ("picture.tint", "5")]);
    let printed =
        den.test.configure(&reset("den", r#"["sound.volume", "picture.tint"]"#)).run(&INVOKE);
    assert!(
        printed.contains("Resetting `picture.tint`")
            && printed.contains("Resetting `sound.volume`"),
        "{printed}"
    );
    den.expect_on_device(&[
        ("sound.volume", "10"),
        ("picture.contrast", "60"),
        ("picture.tint", "0"),
    ]);

    den.test
        .configure(&reset("attic", r#"["sound.volume"]"#))
        .expect_error_from(&INVOKE, "there is no such object");
    assert!(!den.file().with_file_name("attic.json").exists());
}

#[test]
fn the_actions_keys_are_checked_offline() {
    let mut den = Den::new();
    for (keys, message) in [
        (r#"["sound.volum"]"#, "did you mean `volume`?"),
        (r#"["estimated_watts"]"#, "is computed"),
        (r#"["system.region"]"#, "cannot be reset without a new object"),
        (r#"["sound"]"#, "is a section"),
        ("[null]", "holds a null"),
    ] {
        den.test.configure(&reset("den", keys)).expect_error_from(&["validate"], message);
    }
}

/// The objects that `terraform query` finds with `arguments` in the `list` block.
fn query(den: &Den, arguments: &str) -> Vec<Value> {
    den.test.write(
        "all.tfquery.hcl",
        &format!("list \"tv_device\" \"all\" {{\nprovider = tv\n{arguments}\n}}"),
    );
    let mut found = Vec::new();
    for line in den.test.run(&["query", "-json"]).lines() {
        let event: Value = serde_json::from_str(line).unwrap();
        found.extend(event.get("list_resource_found").cloned());
    }
    found
}

#[test]
fn a_query_finds_the_tvs() {
    let den = Den::new();
    assert!(query(&den, "").is_empty());
    for name in ["attic", "den", "kitchen"] {
        den.tamper_with(name, &[("sound.volume", "33")]);
    }
    let found = query(&den, "");
    assert_eq!(
        Vec::from_iter(found.iter().map(|tv| &tv["display_name"])),
        ["attic", "den", "kitchen"]
    );
    assert_eq!(found[0]["identity"], json!({ "name": "attic" }));
    assert!(found[0]["resource_object"].is_null());

    let found = query(&den, "limit = 2\ninclude_resource = true");
    assert_eq!(found.len(), 2);
    assert_eq!(found[1]["resource_object"]["settings"], json!({ "sound.volume": "33" }));
}

#[test]
fn a_query_generates_a_configuration_that_imports_them_all() {
    let mut den = Den::new();
    for name in ["attic", "den"] {
        den.tamper_with(name, &[("sound.volume", "33")]);
    }
    assert_eq!(query(&den, "").len(), 2);
    den.test.run(&["query", "-generate-config-out", "generated.tf"]);
    assert!(den.test.apply().contains("2 imported, 0 added, 0 changed, 0 destroyed"));
}
