//! The data source, the ephemeral resource and the registry's pages.

use std::process::Command;

use crate::{Den, PROGRAM};

#[test]
fn a_data_source_reads_a_tv() {
    let mut den = Den::new();
    den.tamper(&[("sound.volume", "33"), ("network.password", "hunter2")]);
    den.test.configure(r#"data "tv_device" "den" { name = "den" }"#).apply();
    let all = &den.test.state("data.tv_device.den")["all_settings"];
    assert_eq!((&all["sound.volume"], &all["picture.contrast"]), (&"33".into(), &"50".into()));
    assert!(all.get("network.password").is_none());

    den.test.configure(r#"data "tv_device" "it" { name = "attic" }"#);
    den.test.expect_error(r#"there is no such object: tv_device "attic""#);
    den.test.configure(r#"data "tv_device" "it" { name = "../den" }"#);
    den.test.expect_error_from(&["validate"], "not a name for a TV");
}

#[test]
fn an_ephemeral_resource_reads_a_tv_and_stores_nothing() {
    let mut den = Den::new();
    den.tamper_with("attic", &[("network.ssid", "upstairs")]);
    den.test.write("attic.tf", r#"ephemeral "tv_device" "attic" { name = "attic" }"#);
    den.create("{}\nsensitive_settings_wo = { \"network.ssid\" = ephemeral.tv_device.attic.all_settings[\"network.ssid\"] }");
    den.expect_on_device(&[("network.ssid", "upstairs")]);
    assert!(!den.read("terraform.tfstate").contains("upstairs"));
}

#[test]
fn the_resources_page_lists_each_setting() {
    let den = Den::new();
    assert!(
        Command::new(PROGRAM)
            .arg("-docs")
            .current_dir(den.test.folder())
            .status()
            .unwrap()
            .success()
    );
    let page = den.read("docs/resources/device.md");
    assert!(page.contains("| `sound.volume` |") && page.contains("How loud it is."), "{page}");
    assert!(den.read("docs/list-resources/device.md").contains("terraform query"));
}
