//! `settings`, `default_settings` and `all_settings` through the life of a resource.

use std::fs;

use overlaid_terraform::testing::Action::{Create, Update};
use overlaid_terraform::testing::Value;
use serde_json::json;

use crate::{DEN, Den};

const CONTRAST: &str = r#"{ "picture.contrast" = 56 }"#;
const IGNORE_VOLUME: &str = r#"lifecycle { ignore_changes = [settings["sound.volume"]] }"#;

#[test]
fn create_and_destroy() {
    let mut den = Den::new();
    let change = den.apply(CONTRAST, Create);
    assert_eq!(change["after"]["all_settings"]["sound.volume"], "10");
    assert_eq!(change["after_unknown"]["all_settings"], json!({ "estimated_watts": true }));

    let (state, mut device) = (den.state(), den.device());
    assert_eq!(state["settings"], json!({ "picture.contrast": "56" }));
    assert_eq!(device.len(), 50);
    device.remove("network.password");
    assert_eq!(state["all_settings"], json!(device));
    den.test.destroy();
    assert!(!den.file().exists());
}

#[test]
fn outside_changes_are_repaired() {
    let mut den = Den::new();
    den.create(CONTRAST);
    // The struct refuses the second pair.
    for (contrast, volume) in [("70", "99"), ("dim", "900")] {
        den.tamper(&[("picture.contrast", contrast), ("sound.volume", volume)]);
        let change = den.apply(CONTRAST, Update);
        assert_eq!(
            change["before"]["settings"],
            json!({ "picture.contrast": contrast, "sound.volume": volume })
        );
        den.expect_on_device(&[("picture.contrast", "56"), ("sound.volume", "10")]);
    }
}

#[test]
fn ignore_changes_keeps_an_outside_change() {
    let mut den = Den::new();
    den.create(&format!("{CONTRAST}\n{IGNORE_VOLUME}"));
    den.tamper(&[("sound.volume", "99")]);
    den.test.expect_empty_plan();
}

#[test]
fn a_refused_value_under_ignore_changes_stops_nothing() {
    let mut den = Den::new();
    den.create(&format!("{{ \"sound.volume\" = 5 }}\n{IGNORE_VOLUME}"));
    den.tamper(&[("sound.volume", "900")]);
    assert!(
        den.test.run(&["plan", "-detailed-exitcode"]).contains("Warning: `sound.volume` must be")
    );
    den.test.destroy();
}

#[test]
fn a_removed_key_is_reset() {
    let mut den = Den::new();
    den.create(r#"{ "picture.contrast" = 56, "sound.volume" = 30 }"#);
    let change = den.apply(r#"{ "sound.volume" = 30 }"#, Update);
    assert_eq!(change["after"]["all_settings"]["picture.contrast"], "50");
    den.expect_on_device(&[("picture.contrast", "50")]);
}

#[test]
fn a_value_equal_to_its_default_stays_set() {
    let mut den = Den::new();
    den.create(r#"{ "picture.contrast" = 50, "network.ssid" = "" }"#);
    assert_eq!(den.state()["settings"], json!({ "picture.contrast": "50", "network.ssid": "" }));
}

#[test]
fn respelt_values() {
    let mut den = Den::new();
    let written = json!({ "sound.muted": "off", "picture.gamma": "2.00", "picture.mode": "VIVID", "captions.languages": "de,en" });
    den.create(&written.to_string());
    den.expect_on_device(&[
        ("sound.muted", "false"),
        ("picture.gamma", "2.0"),
        ("picture.mode", "vivid"),
        ("captions.languages", r#"["de", "en"]"#),
    ]);
    den.tamper(&[("picture.gamma", "2"), ("sound.volume", "010")]);
    den.test.expect_empty_plan();
    assert_eq!(den.state()["settings"], written);
}

#[test]
fn null_and_empty_are_kept_apart() {
    let mut den = Den::new();
    den.create("null");
    assert_eq!(den.state()["settings"], Value::Null);
    den.apply("{}", Update);
    assert_eq!(den.state()["settings"], json!({}));
    den.apply("null", Update);
}

#[test]
fn a_null_element() {
    let mut den = Den::new();
    den.create(r#"{ "picture.contrast" = null, "sound.volume" = 30 }"#);
    assert_eq!(den.state()["settings"], json!({ "picture.contrast": null, "sound.volume": "30" }));
    den.expect_on_device(&[("picture.contrast", "50")]);
}

#[test]
fn unknown_elements() {
    let mut den = Den::new();
    let input = r#"{ volume = "33", name = "Den", nothing = tostring(null) }"#;
    let settings = r#"{
        "sound.volume" = terraform_data.later.output.volume
        "name"         = terraform_data.later.output.name
        "picture.tint" = terraform_data.later.output.nothing
    }"#;
    let change = den.later(input).apply(settings, Create);
    let unknown =
        Vec::from_iter(change["after_unknown"]["all_settings"].as_object().unwrap().keys());
    assert_eq!(unknown, ["estimated_watts", "hostname", "name", "picture.tint", "sound.volume"]);
    den.expect_on_device(&[("sound.volume", "33"), ("hostname", "den"), ("picture.tint", "0")]);

    den.later(&input.replace("33", "34")).apply(settings, Update);
    den.expect_on_device(&[("sound.volume", "34")]);
}

#[test]
fn an_unknown_map_and_an_unknown_provider_default() {
    let mut den = Den::new();
    den.later(r#"{ "sound.volume" = "33" }"#);
    den.defaults(r#"{ "sound.delay_ms" = terraform_data.later.output["sound.volume"] }"#);
    let change = den.apply("terraform_data.later.output", Create);
    assert_eq!(change["after_unknown"]["all_settings"], true);
    den.expect_on_device(&[("sound.volume", "33"), ("sound.delay_ms", "33")]);
}

#[test]
fn default_settings() {
    let mut den = Den::new();
    let volume = r#"{ "sound.volume" = 30 }"#;
    den.defaults(r#"{ "sound.volume" = 30, "picture.contrast" = 60 }"#).create(volume);
    assert_eq!(den.state()["settings"], json!({ "sound.volume": "30" }));

    let change =
        den.defaults(r#"{ "sound.volume" = 30, "picture.contrast" = 70 }"#).apply(volume, Update);
    assert_eq!(change["before"]["settings"], change["after"]["settings"]);
    den.expect_on_device(&[("picture.contrast", "70")]);

    let written = fs::metadata(den.file()).unwrap().modified().unwrap();
    den.apply("{}", Update);
    let now = fs::metadata(den.file()).unwrap().modified().unwrap();
    assert_eq!(now, written, "moving a key to default_settings sends nothing");

    den.defaults("null").apply("{}", Update);
    den.expect_on_device(&[("sound.volume", "10"), ("picture.contrast", "50")]);
}

#[test]
fn a_computed_key_is_unknown_only_when_it_can_change() {
    let mut den = Den::new();
    den.create("{}");
    let change = den.apply(r#"{ "sound.volume" = 30 }"#, Update);
    assert_eq!(change["after"]["all_settings"]["estimated_watts"], "110");
    let change = den.apply(r#"{ "power.eco" = true }"#, Update);
    assert_eq!(change["after_unknown"]["all_settings"], json!({ "estimated_watts": true }));
    assert_eq!(den.state()["all_settings"]["estimated_watts"], "70");
}

#[test]
fn import() {
    let mut den = Den::new();
    den.tamper(&[
        ("name", "Den"),
        ("hostname", "den"),
        ("picture.contrast", "60"),
        ("sound.volume", "10"),
    ]);
    den.configure(r#"{ name = "Den", "picture.contrast" = 60 }"#).import(DEN, "den");
    assert_eq!(den.state()["settings"], json!({ "name": "Den", "picture.contrast": "60" }));
    den.test.expect_empty_plan();
}

#[test]
fn remote_deletion() {
    let mut den = Den::new();
    den.create(CONTRAST);
    fs::remove_file(den.file()).unwrap();
    den.apply(CONTRAST, Create);
    den.expect_on_device(&[("picture.contrast", "56")]);
}

#[test]
fn a_failed_update_leaves_the_rest_for_the_next_plan() {
    let mut den = Den::new();
    den.create(CONTRAST);
    let (obstacle, brighter) = (den.file().with_extension("new"), r#"{ "picture.contrast" = 60 }"#);
    fs::create_dir(&obstacle).unwrap();
    den.configure(brighter).expect_error("cannot write");
    assert_eq!(den.state()["settings"], json!({ "picture.contrast": "56" }));
    fs::remove_dir(obstacle).unwrap();
    den.apply(brighter, Update);
}

#[test]
fn validation_names_each_key() {
    let mut den = Den::new();
    den.configure(r#"{ "picture.contrast" = 900, "sound.volum" = 1, estimated_watts = 5 }"#);
    let errors = den.test.expect_error_from(
        &["validate"],
        "`picture.contrast` must be a whole number from 0 to 100",
    );
    assert!(
        errors.contains("did you mean `volume`?") && errors.contains("`estimated_watts`"),
        "{errors}"
    );
}

#[test]
fn a_diagnostic_points_at_its_element() {
    let mut den = Den::new();
    den.configure("{\n\"sound.volume\" = 1\n\"picture.contrast\" = 900\n}");
    let printed = den.test.expect_error_from(&["validate"], r#"5: "picture.contrast" = 900"#);
    assert_eq!(printed.matches("Error:").count(), 1);
}

#[test]
fn the_directory_falls_through_to_its_variable() {
    let mut den = Den::new();
    den.test.write("provider.tf", "");
    let errors = den.configure("{}").expect_error("`directory`");
    assert!(errors.contains("TV_DIRECTORY"), "{errors}");
    den.test.env("TV_DIRECTORY", "devices").apply();
    assert!(den.file().exists());
}
