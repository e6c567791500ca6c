//! The states that released providers have stored.

use std::fs;
use std::path::Path;

use overlaid_terraform::testing::Action::Update;

use crate::{DEN, Den};

fn open(version: &str) -> Den {
    let sample = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(format!("../../tests/released/{version}/terraform"));
    let den = Den::new();
    fs::create_dir(den.test.folder().join("devices")).unwrap();
    for file in ["main.tf", "terraform.tfstate", "devices/den.json"] {
        fs::copy(sample.join(file), den.test.folder().join(file)).unwrap();
    }
    // The sample has these blocks itself.
    den.test.write("provider.tf", "");
    den.test.write("required_providers.tf", "");
    den
}

#[test]
fn each_format_version_plans_empty_and_can_be_changed() {
    for version in ["v1", "v2", "v3"] {
        let den = open(version);
        den.test.expect_empty_plan();

        den.test
            .write("main.tf", &den.read("main.tf").replace(r#"{ "sound.volume" = 30 }"#, "null"));
        den.test.expect_plan(DEN, Update);
        den.test.run(&["apply", "saved.plan"]);
        den.test.expect_empty_plan();
        den.expect_on_device(&[
            ("sound.volume", "10"),
            ("network.password", "not-a-real-password"),
        ]);
    }
}
