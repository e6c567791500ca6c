//! Secrets in each of the three maps.

use overlaid_terraform::testing::Action::Update;

use crate::Den;

#[test]
fn a_secret_of_the_struct() {
    let mut den = Den::new();
    for password in ["hunter2-first", "hunter2-second"] {
        den.configure(&format!(r#"{{ "network.password" = sensitive("{password}") }}"#));
        assert!(!den.test.apply().contains("hunter2"));
        den.expect_on_device(&[("network.password", password)]);
        assert!(!den.state()["all_settings"].to_string().contains("hunter2"));
    }
    den.apply("{}", Update);
    den.expect_on_device(&[("network.password", "")]);
}

#[test]
fn sensitive_settings_stay_out_of_all_settings() {
    let mut den = Den::new();
    assert!(
        !den.configure("{}\nsensitive_settings = { \"network.ssid\" = \"hunter2\" }")
            .apply()
            .contains("hunter2")
    );
    den.expect_on_device(&[("network.ssid", "hunter2")]);
    assert!(den.state()["all_settings"].get("network.ssid").is_none());

    den.configure("{}\nsensitive_settings = { \"picture.mode\" = \"vivi\" }");
    assert!(!den.test.expect_error("`picture.mode` must be").contains("did you mean"));
    assert!(!den.configure("{}").apply().contains("hunter2"));
    den.expect_on_device(&[("network.ssid", "")]);
}

#[test]
fn write_only_settings_are_checked_sent_and_reset() {
    let mut den = Den::new();
    let secrets = |map: &str| format!("{{}}\nsensitive_settings_wo = {map}");
    den.configure(&secrets(r#"{ "network.pasword" = "x" }"#));
    den.test.expect_error_from(&["validate"], "did you mean `password`?");

    den.create(&secrets(r#"{ "network.password" = "hunter2", "network.ssid" = "hunter3" }"#));
    den.expect_on_device(&[("network.password", "hunter2"), ("network.ssid", "hunter3")]);
    den.test.run(&["apply", "-auto-approve", "-refresh-only"]);
    assert!(!den.read("terraform.tfstate").contains("hunter"));

    den.apply("{}", Update);
    den.expect_on_device(&[("network.password", ""), ("network.ssid", "")]);
}
