//! A key that cannot change without a new TV.

use overlaid_terraform::testing::Action::{Replace, Update};
use serde_json::json;

use crate::Den;

#[test]
fn a_changed_key_replaces() {
    let mut den = Den::new();
    den.create("{}");
    let change = den.apply(r#"{ "system.region" = "us" }"#, Replace);
    assert_eq!(change["replace_paths"], json!([["all_settings", "system.region"]]));
    den.expect_on_device(&[("system.region", "us")]);
}

#[test]
fn an_unknown_map_never_destroys_on_a_guess() {
    let mut den = Den::new();
    let unknown = "terraform_data.later.output";
    den.create(r#"{ "system.region" = "us" }"#);
    den.later(r#"{ "system.region" = "us", "sound.volume" = "33" }"#).apply(unknown, Update);

    den.later(r#"{ "system.region" = "jp", "sound.volume" = "34" }"#);
    den.test.expect_error("nothing has been sent");
    den.expect_on_device(&[("system.region", "us"), ("sound.volume", "33")]);
    den.apply(unknown, Replace);
}

#[test]
fn a_sensitive_key_has_a_valid_path() {
    let mut den = Den::new();
    den.create("{}\nsensitive_settings = { \"system.region\" = \"us\" }");
    let change = den.apply("{}\nsensitive_settings = { \"system.region\" = \"jp\" }", Replace);
    assert_eq!(change["replace_paths"], json!([["sensitive_settings"]]));
    den.apply(r#"{ "system.region" = "jp" }"#, Update);
}

#[test]
fn a_write_only_key_replaces_with_its_version() {
    let mut den = Den::new();
    let region = |region: &str, version: u8| {
        format!(
            "{{}}\nsensitive_settings_wo = {{ \"system.region\" = \"{region}\" }}\nsensitive_settings_wo_version = {version}"
        )
    };
    den.create(&region("us", 1));
    den.apply(&region("jp", 2), Replace);
    den.expect_on_device(&[("system.region", "jp")]);
}
