//! The provider under the real Terraform. `acceptance.sh` installs that, and runs these.
//!
//! Those in `terraform_only` need Terraform 1.14 or later. All others pass under OpenTofu too.

mod blocks;
mod released;
mod replacing;
mod secrets;
mod settings;
mod terraform_only;

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use overlaid_terraform::testing::{Acceptance, Action, Value};

const PROGRAM: &str = env!("CARGO_BIN_EXE_terraform-provider-tv");
const DEN: &str = "tv_device.den";

type Values = BTreeMap<String, String>;

/// A test of the TV in the den.
struct Den {
    test: Acceptance,
}

impl Den {
    fn new() -> Self {
        let mut den = Self { test: Acceptance::new("tv", PROGRAM) };
        den.defaults("null");
        den
    }

    /// Writes the provider block, with these `default_settings`.
    fn defaults(&mut self, defaults: &str) -> &mut Self {
        let block = format!(
            "provider \"tv\" {{\ndirectory = \"devices\"\ndefault_settings = {defaults}\n}}"
        );
        self.test.write("provider.tf", &block);
        self
    }

    /// Adds `terraform_data.later`, whose `output` is not known until apply.
    fn later(&mut self, input: &str) -> &mut Self {
        self.test.write(
            "later.tf",
            &format!("resource \"terraform_data\" \"later\" {{\ninput = {input}\n}}"),
        );
        self
    }

    /// Configures the TV. Further attributes may follow `settings`, on lines of their own.
    fn configure(&mut self, settings: &str) -> &mut Acceptance {
        self.test.configure(&format!(
            "resource \"tv_device\" \"den\" {{\nname = \"den\"\nsettings = {settings}\n}}"
        ))
    }

    /// Applies `settings`, which has to take `action`. It returns the planned change.
    #[track_caller]
    fn apply(&mut self, settings: &str, action: Action) -> Value {
        let change = self.configure(settings).expect_plan(DEN, action).change(DEN).clone();
        self.test.apply();
        change
    }

    #[track_caller]
    fn create(&mut self, settings: &str) {
        self.configure(settings).apply();
    }

    fn state(&self) -> Value {
        self.test.state(DEN)
    }

    fn file(&self) -> PathBuf {
        self.test.folder().join("devices/den.json")
    }

    fn device(&self) -> Values {
        serde_json::from_slice(&fs::read(self.file()).unwrap()).unwrap()
    }

    #[track_caller]
    fn expect_on_device(&self, pairs: &[(&str, &str)]) {
        let device = self.device();
        for (key, value) in pairs {
            assert_eq!(device[*key], *value, "{key}");
        }
    }

    /// Changes a TV behind Terraform's back, or makes it.
    fn tamper_with(&self, name: &str, pairs: &[(&str, &str)]) {
        let file = self.file().with_file_name(format!("{name}.json"));
        let mut values: Values =
            fs::read(&file).map(|text| serde_json::from_slice(&text).unwrap()).unwrap_or_default();
        for (key, value) in pairs {
            values.insert(key.to_string(), value.to_string());
        }
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, serde_json::to_string(&values).unwrap()).unwrap();
    }

    fn tamper(&self, pairs: &[(&str, &str)]) {
        self.tamper_with("den", pairs);
    }

    fn read(&self, file: &str) -> String {
        fs::read_to_string(self.test.folder().join(file)).unwrap()
    }
}
