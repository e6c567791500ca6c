//! Putting keys back to their defaults on request, outside any plan.

use super::active::ActiveRules;
use super::items::SETTINGS;
use super::{Attribute, Changes, Map};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};
use crate::escape::shorten;

impl ActiveRules<'_> {
    #[inline]
    pub(super) fn resets(&self, keys: &[&str]) -> Result<Changes, Error> {
        // A key can be reset if it can be set, and an unknown value tests the key alone.
        let mut elements = Vec::new();
        for key in keys {
            elements.push((*key, Attribute::Unknown));
        }
        let mut faults = Vec::new();
        let items = self.admit(SETTINGS, &Map::from_iter(elements), &mut faults);
        faults.extend(self.faults_of_elements(&items));

        let fixed_keys = self.rules.fixed_keys();
        let mut changes = Changes::default();
        for (id, item) in items {
            if item.requires_replace {
                faults.push(refusal(&id, "cannot be reset without a new object"));
            } else if is_section(item.name(&id), &fixed_keys) {
                faults.push(refusal(&id, "is a section; name each of its keys"));
            }
            changes.reset.insert(id);
        }
        Error::check(faults)?;
        Ok(changes)
    }
}

#[inline]
fn is_section(name: &str, fixed_keys: &[String]) -> bool {
    let inside = format!("{name}.");
    !fixed_keys.iter().any(|key| key == name)
        && fixed_keys.iter().any(|key| key.starts_with(&inside))
}

#[inline]
fn refusal(id: &str, predicate: &str) -> Diagnostic {
    let message = format!("`{}` {predicate}", shorten(id, 200));
    Diagnostic::placeless(DiagnosticKind::Unsupported, Some(id.to_owned()), &message)
}
