//! How much of a problem's text may be shown.

use super::excerpt::Disclosure;
use super::{DiagnosticKind, Report};
use crate::document::Form;
use crate::escape::Quoted;
use crate::key::{Key, Name, Step};
use crate::problem::{At, Facts, Reason, Spot};
use crate::shape::{Secrecy, harmless_start, may_have_run_on};
use crate::spelling;
use crate::value::{Data, HIDDEN};

impl Report<'_> {
    /// How much of the problem may be shown. This also cuts the key of `facts` where the rest may be
    /// part of a secret.
    pub(super) fn disclosure(&self, facts: &mut Facts) -> Disclosure {
        let disclosure = self.disclosure_by_type(facts);
        let is_private = matches!(facts.spot, Some(spot) if self.layer(spot).is_private);
        if !is_private {
            return disclosure;
        }
        // Any text of a private layer may be a secret, and so may a name that the type does not know.
        if facts.kind == DiagnosticKind::UnknownKey
            && let Some(key) = &mut facts.key
            && let Some(Step::Name(name)) = key.0.last_mut()
            && !self.is_typo(name)
        {
            *name = "…".into();
        }
        Disclosure::Nothing
    }

    fn disclosure_by_type(&self, facts: &mut Facts) -> Disclosure {
        let Some(secrets) = &self.secrets else { return Disclosure::Line };
        let Some(key) = &mut facts.key else { return Disclosure::Name };
        let is_unknown = facts.kind == DiagnosticKind::UnknownKey;
        let mut is_name_cut = false;
        let mut has_run_on = false;
        if let Some(spot) = facts.spot {
            is_name_cut = is_unknown && self.cut_unknown_name(key, spot, secrets);
            has_run_on = self.value_may_have_run_on(spot, secrets);
        }
        let secrecy = self.search.guards.secrecy(self.shape, &key.0);
        // The last steps of the key are themselves part of a secret.
        if let Secrecy::Under(length) = secrecy
            && length < key.0.len()
        {
            key.0.truncate(length);
            facts.message.insert_str(0, "holds a key that ");
            return Disclosure::Nothing;
        }
        if is_name_cut {
            return Disclosure::Nothing;
        }
        match secrecy {
            Secrecy::Under(_) => Disclosure::Secret,
            // The value of an unknown key may be a secret under a wrong name.
            Secrecy::Clear if !is_unknown && !has_run_on => Disclosure::Value,
            Secrecy::Clear | Secrecy::Holds => Disclosure::Name,
        }
    }

    /// Whether `spot` is a value that may have swallowed the line of a secret, as it does if its
    /// closing quote is lost.
    fn value_may_have_run_on(&self, spot: Spot, secrets: &[String]) -> bool {
        !spot.at.is_name()
            && matches!(self.node(spot), Some(value) if may_have_run_on(value.text(), secrets))
    }

    /// Whether `name` is close to that of a key, and so is no part of a secret.
    fn is_typo(&self, name: &str) -> bool {
        let mut names = Vec::new();
        for item in self.fixed_keys().all() {
            names.push(item.name());
        }
        Name(name).is_bare() && spelling::nearest(name, &names).is_some()
    }

    /// Cuts the last name of an unknown `key` where a secret may have run into it. Returns whether it did.
    fn cut_unknown_name(&self, key: &mut Key, spot: Spot, secrets: &[String]) -> bool {
        let (At::Name(index), Some(Step::Name(name))) = (spot.at, key.0.last_mut()) else {
            return false;
        };
        if self.is_typo(name) {
            return false;
        }
        // A word that stands alone on its line may be all secret. A key's value is the node after it.
        let has_value = self.layer(spot).document.node(0, index + 1).form != Form::Bare;
        let start = if has_value { harmless_start(name, secrets) } else { Some("…".to_owned()) };
        let Some(start) = start else { return false };
        *name = start.into();
        true
    }
}

/// The words of a foreign type or parser, unless they may quote a secret.
pub(super) fn safe(reason: Reason, disclosure: Disclosure) -> Option<String> {
    match (reason, disclosure) {
        (Reason::Quoting(reason), _) if disclosure.shows_value() => Some(reason),
        (Reason::Quoting(_), _) => None,
        (Reason::Judging(reason, value), Disclosure::Secret | Disclosure::Nothing) => {
            scrub(reason, &value.concealed())
        }
        (Reason::Judging(reason, value), _) => scrub(reason, &value),
    }
}

/// Takes the secrets of `value` out of `text`. Gives up where a secret's own text is not known.
fn scrub(mut text: String, value: &Data) -> Option<String> {
    let mut secrets = Vec::new();
    gather_secrets(value, false, &mut secrets)?;
    let mut spellings = Vec::new();
    for secret in secrets {
        spellings.push(format!("{secret:?}"));
        spellings.push(Quoted(&secret).to_string());
        spellings.push(secret.trim().to_owned());
        spellings.push(secret);
    }
    // The longest go first, since one secret may be part of another.
    crate::order::sort(&mut spellings, |left, right| right.len().cmp(&left.len()));
    for spelling in &spellings {
        // `HIDDEN` only goes in at the end, or a short secret might be found inside that very word.
        if !spelling.is_empty() {
            text = text.replace(spelling.as_str(), "\0");
        }
    }
    Some(text.replace('\0', HIDDEN))
}

/// Adds the texts inside the secrets of `value`. It is `None` if one of them is a mere picture.
fn gather_secrets(value: &Data, is_secret: bool, found: &mut Vec<String>) -> Option<()> {
    match value {
        Data::Opaque(_) if is_secret => return None,
        Data::Opaque(inner) => gather_secrets(inner, false, found)?,
        Data::Secret(inner) => gather_secrets(inner, true, found)?,
        Data::List(items) => {
            for item in items {
                gather_secrets(item, is_secret, found)?;
            }
        }
        Data::Table(table) => {
            for entry in &table.entries {
                // The keys of a map are the user's own text.
                if is_secret && entry.rules.is_none() {
                    found.push(entry.name.to_string());
                }
                gather_secrets(&entry.value, is_secret, found)?;
            }
        }
        scalar if is_secret && *scalar != Data::Null => found.push(scalar.to_text()),
        _ => {}
    }
    Some(())
}
