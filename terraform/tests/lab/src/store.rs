//! The remote: one JSON file for each object.
//!
//! Like many servers it respells sizes, masks one secret, salts another, and stops at the first
//! value that it refuses.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use overlaid::provider::{Changes, Remote};
use overlaid_terraform::Result;

type Values = BTreeMap<String, String>;

/// These have the default `0`. Any other key is there only while it is set.
const STANDARD_KEYS: [&str; 4] = ["a", "b", "c", "d"];

pub struct Store(PathBuf);

impl Store {
    pub fn new(directory: &Path, name: &str) -> Self {
        Self(directory.join(format!("{name}.json")))
    }

    fn overrides(&self) -> Result<Option<Values>> {
        if !self.0.exists() {
            return Ok(None);
        }
        Ok(Some(serde_json::from_slice(&std::fs::read(&self.0)?)?))
    }

    fn save(&self, overrides: &Values) -> Result<()> {
        Ok(std::fs::write(&self.0, serde_json::to_string(overrides)?)?)
    }

    pub async fn read(&self) -> Result<Option<Remote>> {
        let Some(overrides) = self.overrides()? else { return Ok(None) };
        let mut shown = Values::from(STANDARD_KEYS.map(|key| (key.to_owned(), "0".to_owned())));
        for (key, value) in &overrides {
            let value = match key.as_str() {
                "root_key" => "********".to_owned(),
                "salted" => format!("{:?}", SystemTime::now()),
                _ => value.clone(),
            };
            shown.insert(key.clone(), value);
        }
        Ok(Some(Remote::new(shown).overridden(overrides.keys())))
    }

    /// Makes the object if it is not there.
    pub async fn send(&self, changes: &Changes) -> Result<()> {
        if changes.set.contains_key("misspelt") || changes.reset.contains("misspelt") {
            return Err("there is no such key".into());
        }
        let mut overrides = self.overrides()?.unwrap_or_default();
        overrides.retain(|key, _| !changes.reset.contains(key));
        self.save(&overrides)?;
        for (key, value) in &changes.set {
            if value == "refused" {
                return Err(format!("`{key}` is refused").into());
            }
            let value = match value.strip_suffix("mb").map(str::parse::<u64>) {
                Some(Ok(megabytes)) => (megabytes << 20).to_string(),
                _ => value.clone(),
            };
            overrides.insert(key.clone(), value);
            self.save(&overrides)?;
        }
        Ok(())
    }

    pub async fn delete(&self) -> Result<()> {
        if self.0.exists() {
            std::fs::remove_file(&self.0)?;
        }
        Ok(())
    }
}
