//! The simulated television: `<directory>/<name>.json`, a flat object of strings by dotted key.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use overlaid::provider::{Changes, Remote};
use overlaid::{Layers, Overrides};

use crate::settings::Tv;

const PASSWORD: &str = "network.password";

pub struct Device(PathBuf);

impl Device {
    pub fn check_name(name: &str) -> Result<()> {
        let is_plain =
            !name.is_empty() && !name.starts_with('.') && !name.contains(['/', '\\', ':', '\0']);
        ensure!(is_plain, "{name:?} is not a name for a TV: it has to be a plain file name");
        Ok(())
    }

    pub fn new(directory: &Path, name: &str) -> Self {
        Self(directory.join(format!("{name}.json")))
    }

    /// The names of all TVs in `directory`, in order.
    pub fn names(directory: &Path) -> Result<Vec<String>> {
        let entries = match std::fs::read_dir(directory) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Vec::new()),
            result => result.with_context(|| format!("cannot read {}", directory.display()))?,
        };
        let mut names = Vec::new();
        for entry in entries {
            let file_name = entry?.file_name();
            if let Some(name) = file_name.to_str().and_then(|name| name.strip_suffix(".json"))
                && Self::check_name(name).is_ok()
            {
                names.push(name.to_owned());
            }
        }
        names.sort();
        Ok(names)
    }

    fn values(&self) -> Result<Option<BTreeMap<String, String>>> {
        let text = match std::fs::read_to_string(&self.0) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            result => result.with_context(|| format!("cannot read {}", self.0.display()))?,
        };
        // serde's own message may quote the password.
        let damaged = |error: serde_json::Error| {
            anyhow::anyhow!("{}:{} is not a flat object of strings", self.0.display(), error.line())
        };
        serde_json::from_str(text.trim_start_matches('\u{feff}')).map(Some).map_err(damaged)
    }

    /// What the TV tells of itself, with its password masked. `None` if there is no such TV.
    pub fn read(&self) -> Result<Option<Remote>> {
        let mask = |(key, value): (String, String)| {
            if key == PASSWORD { (key, "********".to_owned()) } else { (key, value) }
        };
        Ok(self.values()?.map(|values| Remote::new(values.into_iter().map(mask))))
    }

    /// Takes the changes, and stores every setting in the TV's own spelling.
    pub fn send(&self, changes: &Changes) -> Result<()> {
        let mut values = self.values()?.unwrap_or_default();
        values.retain(|key, _| !changes.reset.contains(key) && key != "estimated_watts");
        values.extend(changes.set.clone());
        let tv = Layers::new()
            .with(Overrides::new(values.iter().map(|(key, value)| format!("{key}={value}"))))
            .load::<Tv>()?;
        values.extend(tv.all_settings().reveal_secrets().to_strings());
        let (text, draft) =
            (serde_json::to_string_pretty(&values)? + "\n", self.0.with_extension("new"));
        let written = self
            .0
            .parent()
            .map_or(Ok(()), std::fs::create_dir_all)
            .and_then(|()| std::fs::write(&draft, text));
        written
            .and_then(|()| std::fs::rename(&draft, &self.0))
            .with_context(|| format!("cannot write {}", self.0.display()))
    }

    pub fn delete(&self) -> Result<()> {
        match std::fs::remove_file(&self.0) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            result => result.with_context(|| format!("cannot delete {}", self.0.display())),
        }
    }
}
