//! The difference between two results.

use std::fmt;

use super::{Setting, Settings};

/// The keys whose values differ between two results, from
/// [`Resolved::diff`](crate::Resolved::diff).
///
/// A secret that changed is listed, with its values hidden. It displays as one line for each key.
#[derive(Clone, Debug)]
pub struct Diff(Vec<Change>);

/// One key of a [`Diff`].
#[derive(Clone, Debug)]
pub enum Change {
    /// The key is only in the newer result.
    Added(Setting),
    /// The key is only in the older result.
    Removed(Setting),
    /// The key has another value.
    Changed {
        /// In the older result.
        before: Setting,
        /// In the newer result.
        after: Setting,
    },
}

impl Change {
    /// The key that differs.
    #[inline]
    pub fn key(&self) -> &str {
        let (Self::Added(setting) | Self::Removed(setting) | Self::Changed { after: setting, .. }) =
            self;
        setting.key()
    }
}

impl Diff {
    #[inline]
    pub(super) fn new(older: &Settings, newer: &Settings) -> Self {
        let mut changes = Vec::new();
        for after in newer {
            match older.get(after.key()) {
                None => changes.push(Change::Added(after.clone())),
                Some(before) if before.value() != after.value() => {
                    changes.push(Change::Changed { before: before.clone(), after: after.clone() });
                }
                Some(_) => {}
            }
        }
        for before in older {
            if !newer.contains_key(before.key()) {
                changes.push(Change::Removed(before.clone()));
            }
        }
        Self(changes)
    }

    /// Added and changed keys in the order of the struct, and then removed ones.
    #[inline]
    pub fn changes(&self) -> &[Change] {
        &self.0
    }

    /// The same as [`changes`](Self::changes), one by one.
    #[inline]
    pub fn iter(&self) -> std::slice::Iter<'_, Change> {
        self.0.iter()
    }

    /// Whether every key has the same value in both.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

/// A value with its origin.
#[inline]
fn shown(setting: &Setting) -> String {
    format!("{} ({})", setting.readable(), setting.origin())
}

impl<'d> IntoIterator for &'d Diff {
    type Item = &'d Change;
    type IntoIter = std::slice::Iter<'d, Change>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl fmt::Display for Change {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Added(after) => write!(f, "+ {} = {}", self.key(), shown(after)),
            Self::Removed(before) => write!(f, "- {} = {}", self.key(), shown(before)),
            Self::Changed { before, after } => {
                write!(f, "~ {} = {}, was {}", self.key(), shown(after), shown(before))
            }
        }
    }
}

impl fmt::Display for Diff {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for change in &self.0 {
            writeln!(f, "{change}")?;
        }
        Ok(())
    }
}
