//! Checking a resource's block, with neither the provider block nor the remote.

use std::collections::BTreeMap;

use overlaid::provider::Map;

use super::stored::{keys, written};
use super::{Kind, write_only};
use crate::Extra;
use crate::report::{Path, Report};
use crate::value::{self, Block, SENSITIVE_SETTINGS, SETTINGS, WRITE_ONLY_SETTINGS};

impl Kind {
    /// `allows_write_only` is whether this Terraform keeps write-only values out of its state.
    pub(crate) fn validate(&self, config: &Block, allows_write_only: bool, report: &mut Report) {
        self.introduce(config, report);
        self.validate_attributes(config, report);
        if self.reports_keys_in_two_maps(config, report) {
            return;
        }

        let secrets = write_only::configured(self, config);
        if secrets != Map::Null && !allows_write_only {
            report.error(
                Some(Path::attribute(WRITE_ONLY_SETTINGS)),
                format!("`{WRITE_ONLY_SETTINGS}` needs Terraform or OpenTofu 1.11 or later"),
                "Upgrade, or use `sensitive_settings`, which is stored in the state.",
            );
        }
        let mut all = written(config);
        for (key, element) in value::elements(&secrets) {
            value::insert(&mut all, key, element.clone());
        }
        report.add_verdict(self.offline_schema().validate(&all));
    }

    /// Checks the fields of the author's struct.
    pub(crate) fn validate_attributes(&self, config: &Block, report: &mut Report) {
        report.add_verdict(
            (self.driver.attributes.description.schema)().validate(&self.own.texts(config)),
        );
    }

    fn reports_keys_in_two_maps(&self, config: &Block, report: &mut Report) -> bool {
        let schema = self.offline_schema();
        let mut attributes = vec![SETTINGS, SENSITIVE_SETTINGS];
        if self.has(Extra::WriteOnly) {
            attributes.push(WRITE_ONLY_SETTINGS);
        }

        let mut has_reported = false;
        let mut first_map_of = BTreeMap::new();
        for attribute in attributes {
            for key in keys(&config.map(attribute)) {
                let first = *first_map_of.entry(schema.remote_key(key)).or_insert(attribute);
                if first != attribute {
                    let summary = format!("`{}` is in `{first}` too", key.escape_debug());
                    report.error(Some(Path::element(attribute, key)), summary, "Keep one of them.");
                    has_reported = true;
                }
            }
        }
        has_reported
    }
}
