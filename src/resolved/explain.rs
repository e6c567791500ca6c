//! The winning value of a key, and each one that it shadows.

use std::fmt::Write;

use super::history::Event;
use super::settings::each_setting;
use super::{History, Kind, Provenance};
use crate::escape::shorten;
use crate::key::{Key, Step, Steps};
use crate::layer::Effect;
use crate::shape::Secrecy;
use crate::value::{Data, HIDDEN, Supply};

/// A value from a lower layer is cut to this many characters.
const LENGTH: usize = 120;

/// The text of [`Resolved::explain`](crate::Resolved::explain). A section is explained by the
/// settings inside it.
#[inline]
pub(super) fn explain(provenance: &Provenance, Key(mut steps): Key, value: &Data) -> String {
    let mut text = String::new();
    let has_secrets = provenance.guards.may_hold_secret(&provenance.shape);
    let history = provenance.at(&steps);
    each_setting(&mut steps, value, &history, &|_, _| false, &mut |steps, value, history| {
        let secrecy = if value.holds_secret() {
            Secrecy::Under(steps.len())
        } else if has_secrets {
            provenance.secrecy(steps)
        } else {
            Secrecy::Clear
        };
        Explanation { provenance, steps, history, secrecy }.write(value, &mut text);
    });
    text.truncate(text.trim_end().len());
    text
}

/// One setting that is being explained.
struct Explanation<'e> {
    provenance: &'e Provenance,
    steps: &'e [Step],
    history: &'e History<'e>,
    /// It decides what is shown of the shadowed values, which do not mark their secrets.
    secrecy: Secrecy,
}

impl Explanation<'_> {
    /// Writes the setting with its `value`, and then a line for each event, highest first.
    #[inline]
    fn write(&self, value: &Data, text: &mut String) {
        let history = self.history;
        let value = self.readable(history.as_written(value).without_skipped());
        let _ = writeln!(text, "{} = {value}", Steps(self.steps));

        let default = self.default();
        let winner = history.events.iter().rposition(|event| event.is_live);
        if winner.is_none() {
            text.push_str("  left at its default\n");
        }
        for (position, event) in history.events.iter().enumerate().rev() {
            let _ = writeln!(text, "  {}", self.line(event, Some(position) == winner));
        }
        // A layer of defaults has had a line of its own, and hides the type's default.
        if let Some(default) = default
            && history.kind() == Kind::Set
            && !history.has_default()
        {
            let _ = writeln!(text, "  over the default {}", self.shown(default));
        }
    }

    #[inline]
    fn line(&self, event: &Event<'_>, is_winner: bool) -> String {
        let Some(node) = event.node else { return "computed from other keys".to_owned() };
        let place = self.history.origin_of(node);
        let is_default = self.history.is_default(node);
        if is_winner {
            return if place.is_enforced() {
                format!("enforced by {place}")
            } else if event.is_reset() {
                format!("reset by null at {place}")
            } else if is_default {
                format!("left at its default from {place}")
            } else {
                format!("set by {place}")
            };
        }
        let value = self.shown(node.to_data());
        if is_default && !event.is_live {
            format!("over the default {value} from {place}")
        } else if event.is_live
            && matches!(event.effect, Effect::Part | Effect::Mixed | Effect::Whole)
        {
            format!("merged with {value} from {place}")
        } else {
            format!("over {value} from {place}")
        }
    }

    /// The default, unless it is only a placeholder.
    #[inline]
    fn default(&self) -> Option<Data> {
        let path = self.provenance.shape.path(self.steps);
        let default = self.provenance.default_at(self.steps)?;
        if let Some(child) = path.last()
            && let Some(field) = child.field
            && field.rules.supply != Supply::Default
        {
            return None;
        }
        Some(default)
    }

    /// A value that did not win, cut short, or hidden if it may be a secret.
    #[inline]
    fn shown(&self, value: Data) -> String {
        let is_hidden = match self.secrecy {
            Secrecy::Under(_) => true,
            // A secret that may be somewhere inside a key is not in a number or a boolean.
            Secrecy::Holds => value.as_float().is_none() && !matches!(value, Data::Bool(_)),
            Secrecy::Clear => false,
        };
        if is_hidden && value != Data::Null {
            return HIDDEN.to_owned();
        }
        shorten(&self.readable(value).to_string(), LENGTH).into_owned()
    }

    /// `value` with its durations in units.
    #[inline]
    fn readable(&self, value: Data) -> Data {
        self.provenance.readable(self.steps, &value).unwrap_or(value)
    }
}
