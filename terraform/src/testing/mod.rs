//! Acceptance tests, which run your provider under the real Terraform.
//!
//! A test is a list of steps. Each step panics with Terraform's output if it does not go as
//! expected, and between two steps the test can change or look at the remote itself.
//!
//! ```no_run
//! use overlaid_terraform::testing::{Acceptance, Action};
//!
//! # fn set_on_the_remote(_: &str, _: &str) {}
//! # let program = "";
//! // In a file under `tests`, the program is env!("CARGO_BIN_EXE_terraform-provider-broker").
//! let mut test = Acceptance::new("broker", program);
//! test.configure(r#"
//!     resource "broker_topic" "orders" {
//!       name     = "orders"
//!       settings = { retention = "7d" }
//!     }
//! "#);
//! test.expect_plan("broker_topic.orders", Action::Create);
//! test.apply();
//!
//! set_on_the_remote("retention", "1d");
//! test.expect_plan("broker_topic.orders", Action::Update);
//! test.apply();
//! assert_eq!(test.state("broker_topic.orders")["all_settings"]["retention"], "7d");
//! ```
//!
//! The command is `terraform`, or what the environment variable `TF_ACC_TERRAFORM_PATH` names, such
//! as `tofu`. It finds the provider through `dev_overrides`, so nothing is downloaded.

mod plan;

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::Path;
use std::process::{Command, Output, Stdio};

pub use serde_json::Value;
use tempfile::TempDir;

pub use self::plan::{Action, Plan};

/// The provider's address, before its name. This host is reserved for tests, and is never called.
const NAMESPACE: &str = "example.test/local";

const SAVED_PLAN: &str = "saved.plan";

/// One test, with a folder and a state of its own. Dropping it destroys what is in the state.
#[derive(Debug)]
pub struct Acceptance {
    folder: TempDir,
    variables: BTreeMap<OsString, OsString>,
    configuration: String,
    /// The last one that was applied. A later one may be invalid, and so could not be destroyed.
    applied: Option<String>,
}

impl Acceptance {
    /// A test of the provider `name`, whose executable is `program`.
    ///
    /// # Panics
    ///
    /// If the test's folder cannot be set up. All other methods panic when their step fails.
    #[track_caller]
    pub fn new(name: &str, program: impl AsRef<Path>) -> Self {
        let folder = tempfile::tempdir().expect("cannot make a temporary folder");
        let test = Self {
            folder,
            variables: BTreeMap::new(),
            configuration: String::new(),
            applied: None,
        };

        let plugins = test.folder().join("plugins");
        let file = format!("terraform-provider-{name}{}", std::env::consts::EXE_SUFFIX);
        if let Err(error) = install(program.as_ref(), &plugins.join(file)) {
            panic!("cannot find the provider at {}: {error}", program.as_ref().display());
        }
        let (source, plugins) =
            (format!("{NAMESPACE}/{name}"), Value::from(plugins.to_string_lossy()));
        test.write(
            "cli.tfrc",
            &format!("provider_installation {{\n  dev_overrides {{\n    \"{source}\" = {plugins}\n  }}\n}}\n"),
        );
        test.write(
            "required_providers.tf",
            &format!("terraform {{\n  required_providers {{\n    {name} = {{ source = \"{source}\" }}\n  }}\n}}\n"),
        );
        test
    }

    /// The folder that Terraform and the provider run in.
    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    /// Sets an environment variable for Terraform and the provider, from the next step on.
    ///
    /// They also get the test's own variables, but for those that start with `TF_`.
    pub fn env(&mut self, name: impl AsRef<OsStr>, value: impl AsRef<OsStr>) -> &mut Self {
        self.variables.insert(name.as_ref().to_owned(), value.as_ref().to_owned());
        self
    }

    /// Makes `configuration` the one that the next steps use. It needs no `required_providers`.
    #[track_caller]
    pub fn configure(&mut self, configuration: &str) -> &mut Self {
        self.write("main.tf", configuration);
        configuration.clone_into(&mut self.configuration);
        self
    }

    /// Writes another file into the folder, such as a `.tfquery.hcl`.
    #[track_caller]
    pub fn write(&self, name: &str, text: &str) {
        if let Err(error) = fs::write(self.folder().join(name), text) {
            panic!("cannot write {name}: {error}");
        }
    }

    /// Makes a plan, and saves it as `saved.plan`.
    #[track_caller]
    pub fn plan(&self) -> Plan {
        let text = self.run(&["plan", "-out", SAVED_PLAN]);
        Plan::new(self.json(&["show", "-json", SAVED_PLAN]), text)
    }

    /// Expects that the plan does `action` to the resource at `address`.
    #[track_caller]
    pub fn expect_plan(&self, address: &str, action: Action) -> Plan {
        let plan = self.plan();
        assert_eq!(plan.action(address), action, "for {address}, in this plan:\n{}", plan.text());
        plan
    }

    /// Expects that the plan changes nothing.
    #[track_caller]
    pub fn expect_empty_plan(&self) {
        self.run(&["plan", "-detailed-exitcode"]);
    }

    /// Applies the configuration, and expects that the next plan is empty. It returns what the
    /// apply has printed.
    #[track_caller]
    pub fn apply(&mut self) -> String {
        let printed = self.run(&["apply", "-auto-approve"]);
        self.applied = Some(self.configuration.clone());
        self.expect_empty_plan();
        printed
    }

    /// Expects that an apply fails, and prints `message`. It returns all that was printed.
    #[track_caller]
    pub fn expect_error(&self, message: &str) -> String {
        self.expect_error_from(&["apply", "-auto-approve"], message)
    }

    /// The same for another command, such as `validate`. Where Terraform has broken its lines does
    /// not matter.
    #[track_caller]
    pub fn expect_error_from(&self, arguments: &[&str], message: &str) -> String {
        let output = self.output(arguments);
        let printed = printed(&output);
        assert!(!output.status.success(), "terraform {arguments:?} has not failed:\n{printed}");
        assert!(
            on_one_line(&printed).contains(&on_one_line(message)),
            "no {message:?} in:\n{printed}"
        );
        printed
    }

    /// Imports the object `id` as the resource at `address`, which has to be in the configuration.
    #[track_caller]
    pub fn import(&self, address: &str, id: &str) {
        self.run(&["import", address, id]);
    }

    /// Destroys all that is in the state.
    #[track_caller]
    pub fn destroy(&self) {
        self.run(&["destroy", "-auto-approve"]);
    }

    /// The attributes of the resource or the data source at `address`, in the root module. They are
    /// null if it is not in the state.
    #[track_caller]
    pub fn state(&self, address: &str) -> Value {
        let state = self.json(&["show", "-json"]);
        for resource in state["values"]["root_module"]["resources"].as_array().into_iter().flatten()
        {
            if resource["address"] == address {
                return resource["values"].clone();
            }
        }
        Value::Null
    }

    /// Runs any command of Terraform, and expects it to succeed. It returns what that has printed.
    #[track_caller]
    pub fn run(&self, arguments: &[&str]) -> String {
        printed(&self.successful_output(arguments))
    }

    /// A command of Terraform that is ready to run, for a test that starts or interrupts it itself.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let program =
            std::env::var_os("TF_ACC_TERRAFORM_PATH").unwrap_or_else(|| "terraform".into());
        let mut command = Command::new(program);
        for (name, _) in std::env::vars_os() {
            if name.as_encoded_bytes().starts_with(b"TF_") {
                command.env_remove(name);
            }
        }
        command
            .args(arguments)
            .current_dir(self.folder())
            .stdin(Stdio::null())
            .env("TF_CLI_CONFIG_FILE", self.folder().join("cli.tfrc"))
            .env("TF_CLI_ARGS", "-no-color")
            .env("TF_INPUT", "0")
            .env("CHECKPOINT_DISABLE", "1")
            .envs(&self.variables);
        command
    }

    #[track_caller]
    fn output(&self, arguments: &[&str]) -> Output {
        match self.command(arguments).output() {
            Ok(output) => output,
            Err(error) => {
                panic!("cannot run Terraform: {error}; install it, or set TF_ACC_TERRAFORM_PATH")
            }
        }
    }

    #[track_caller]
    fn successful_output(&self, arguments: &[&str]) -> Output {
        let output = self.output(arguments);
        assert!(
            output.status.success(),
            "terraform {arguments:?} gave {}:\n{}",
            output.status,
            printed(&output)
        );
        output
    }

    #[track_caller]
    fn json(&self, arguments: &[&str]) -> Value {
        serde_json::from_slice(&self.successful_output(arguments).stdout)
            .expect("Terraform has printed no JSON")
    }

    fn has_resources(&self) -> bool {
        let text = fs::read(self.folder().join("terraform.tfstate")).unwrap_or_default();
        let state: Value = serde_json::from_slice(&text).unwrap_or_default();
        let mut resources = state["resources"].as_array().into_iter().flatten();
        resources.any(|resource| resource["mode"] == "managed")
    }
}

impl Drop for Acceptance {
    fn drop(&mut self) {
        if !self.has_resources() {
            return;
        }
        if let Some(applied) = &self.applied {
            // If this fails, the destroy tries the configuration as it is.
            let _ = fs::write(self.folder().join("main.tf"), applied);
        }
        if !std::thread::panicking() {
            return self.destroy();
        }
        // A second panic would abort the tests, and hide the first.
        let destroyed = self.command(&["destroy", "-auto-approve"]).output();
        if !destroyed.is_ok_and(|output| output.status.success()) {
            self.folder.disable_cleanup(true);
            eprintln!(
                "The destroy has failed too. The state is kept in {}.",
                self.folder().display()
            );
        }
    }
}

/// Puts `program` where Terraform looks for it, under the name that it looks for.
fn install(program: &Path, target: &Path) -> std::io::Result<()> {
    let program = program.canonicalize()?;
    fs::create_dir_all(target.parent().unwrap_or(target))?;
    #[cfg(unix)]
    return std::os::unix::fs::symlink(program, target);
    #[cfg(not(unix))]
    return fs::copy(program, target).map(drop);
}

fn printed(output: &Output) -> String {
    format!(
        "{}{}",
        String::from_utf8_lossy(&output.stdout),
        String::from_utf8_lossy(&output.stderr)
    )
}

fn on_one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
