//! The server under the real Terraform. `examples/terraform-provider/acceptance.sh` runs these.
//!
//! Those in `terraform_only` need Terraform 1.14 or later. All others pass under OpenTofu too.
#![cfg(unix)]

mod blocks;
mod changes;
mod faults;
mod harness;
mod ownership;
mod plugin;
mod secrets;
mod terraform_only;

use std::collections::BTreeMap;
use std::ops::{Deref, DerefMut};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;

use overlaid_terraform::testing::Acceptance;

const PROGRAM: &str = env!("CARGO_BIN_EXE_terraform-provider-lab");
const TOPIC: &str = "lab_topic.it";

type Values = BTreeMap<String, String>;

fn values(pairs: &[(&str, &str)]) -> Values {
    pairs.iter().map(|(key, value)| (key.to_string(), value.to_string())).collect()
}

/// A test, and the remote in its folder.
struct Lab(Acceptance);

impl Lab {
    fn new() -> Self {
        let mut test = Acceptance::new("lab", PROGRAM);
        let remote = test.folder().join("remote");
        std::fs::create_dir(&remote).unwrap();
        test.env("LAB_DIRECTORY", remote);
        Self(test)
    }

    /// Configures the topic `it`, with `body` in its block.
    fn topic(&mut self, body: &str) -> &mut Self {
        self.configure(&format!("resource \"lab_topic\" \"it\" {{\nname = \"it\"\n{body}\n}}"));
        self
    }

    fn path(&self, object: &str) -> PathBuf {
        self.folder().join(format!("remote/{object}.json"))
    }

    fn objects(&self) -> Vec<String> {
        let mut names = Vec::new();
        for entry in std::fs::read_dir(self.folder().join("remote")).unwrap() {
            names.push(entry.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned());
        }
        names.sort();
        names
    }

    fn remote(&self, object: &str) -> Values {
        serde_json::from_slice(&std::fs::read(self.path(object)).unwrap()).unwrap()
    }

    fn set_remote(&self, object: &str, pairs: &[(&str, &str)]) {
        std::fs::write(self.path(object), serde_json::to_string(&values(pairs)).unwrap()).unwrap();
    }

    fn read(&self, file: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.folder().join(file)).unwrap()).into_owned()
    }

    fn write_docs(&self) {
        let mut command = std::process::Command::new(PROGRAM);
        assert!(command.arg("-docs").current_dir(self.folder()).output().unwrap().status.success());
    }

    /// What the topic's `send` was last called with.
    fn last_sent(&self) -> String {
        self.read("sent").lines().last().unwrap().to_owned()
    }

    /// Plans, and applies that plan under `fault`. It returns the output, if the fault has struck.
    fn apply_with(&self, fault: &str) -> Option<String> {
        self.run(&["plan", "-out", "saved.plan"]);
        let mut command = self.command(&["apply", "saved.plan"]);
        let output = command.env("FAULT", fault).process_group(0).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        for sign in ["Plugin did not respond", "bug in the provider, which", "Request cancelled"] {
            assert!(!printed.contains(sign), "under {fault}:\n{printed}");
        }
        std::fs::remove_file(self.folder().join("struck")).ok().map(|()| printed)
    }
}

impl Deref for Lab {
    type Target = Acceptance;

    fn deref(&self) -> &Acceptance {
        &self.0
    }
}

impl DerefMut for Lab {
    fn deref_mut(&mut self) -> &mut Acceptance {
        &mut self.0
    }
}
