//! `key=value` texts.

use std::collections::HashMap;
use std::fmt;

use super::{Assignments, Given};
use crate::document::{Label, LabelName, looks_inline};
use crate::key::{BadKey, Key, LIST_EDITS, Step, Steps};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::{Secrecy, Shape, harmless_start};
use crate::source::{Loader, Read, Source};

/// A layer of `key=value` texts, as from `--set`. Its name is `overrides`.
///
/// The value is all that follows the `=`, and is read by the field's type. A later text wins.
///
/// ```
/// use overlaid::{Layers, Overlay, Overrides};
///
/// #[derive(Default, Overlay)]
/// struct Server {
///     name: String,
///     ports: Vec<u16>,
/// }
///
/// let overrides = Overrides::new(["name=007", "ports=80,443", "ports[1]=8443"]);
/// let server = Layers::new().with(overrides).load::<Server>()?;
/// assert_eq!((&*server.name, &*server.ports), ("007", &[80, 8443][..]));
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone)]
pub struct Overrides(Vec<String>);

impl Overrides {
    /// Takes the texts. A malformed one is reported by the load.
    pub fn new(texts: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        Self(texts.into_iter().map(|text| text.as_ref().to_owned()).collect())
    }
}

#[inline]
fn split(text: &str) -> Result<(Key, &str), BadKey> {
    let (key, rest) = Key::parse_start(text)?;
    Ok((key, rest.strip_prefix('=').ok_or(BadKey::Syntax)?))
}

/// With its `=` mistyped, a secret becomes part of the key.
#[inline]
fn may_quote_a_secret(Key(steps): &Key, loader: &Loader<'_>) -> bool {
    let (guards, known) = (&loader.search.guards, loader.shape.path(steps).len());
    if matches!(guards.secrecy(loader.shape, steps), Secrecy::Under(length) if length < steps.len())
    {
        return true;
    }
    let unknown = Steps(&steps[known..]).to_string();
    known < steps.len() && harmless_start(&unknown, &guards.secret_names(loader.shape)).is_some()
}

#[inline]
fn malformed(text: &str, error: BadKey) -> Problem {
    let kind =
        if error == BadKey::TooDeep { DiagnosticKind::Limit } else { DiagnosticKind::Syntax };
    Problem::new(kind, "this is not of the form `key=value`")
        .quoting(text.to_owned())
        .help(error.to_string())
}

/// Whether `text` adds to a list or removes from it.
#[inline]
fn edits_list(text: &str, shape: &Shape) -> bool {
    let Ok((Key(steps), value)) = split(text) else { return false };
    let is_list =
        |steps: &[Step]| shape.at(&shape.current_key(steps).0).is_some_and(|own| own.takes_edits());
    match steps.split_last() {
        Some((Step::Name(name), list)) if LIST_EDITS.contains(&&**name) && is_list(list) => true,
        _ => value.trim_start().starts_with('{') && is_list(&steps),
    }
}

/// Adds one layer. The first of `texts` is the override of the number `first`.
#[inline]
fn push_layer(texts: &[String], first: usize, loader: &mut Loader<'_>) {
    let (mut assignments, mut problems) = (Assignments::default(), Vec::new());
    let mut last_whole = HashMap::new();
    let has_secrets = !texts.is_empty() && loader.may_hold_secret();
    for (number, text) in (first..).zip(texts) {
        let parsed = split(text);
        let name = match &parsed {
            Ok((key, _)) if !has_secrets || !may_quote_a_secret(key, loader) => {
                format!("--set {key}")
            }
            _ => format!("override {number}"),
        };
        let span = assignments.label(Label::new(LabelName::Argument(name)));
        match parsed {
            Ok((key, value)) => {
                let key = Key(loader.shape.canonical(key.0));
                if !looks_inline(value) {
                    last_whole.insert(key.clone(), span);
                }
                assignments.push(key, Given::Text(value.to_owned()), span);
            }
            Err(error) => problems.push(malformed(text, error).at(Spot::text(span))),
        }
    }
    // Setting a key again is no conflict here, as two variants in one file would be.
    assignments.values.retain(|(key, _, span)| last_whole.get(key).is_none_or(|last| span >= last));
    let layer = Layer::new("overrides", None).holding(assignments.into_document(&mut problems));
    loader.push(Layer { continues: first > 1, ..layer }, problems);
}

impl Source for Overrides {}

impl Read for Overrides {
    #[inline]
    fn read(&self, loader: &mut Loader<'_>) {
        // One layer removes before it adds, so each edit of a list gets its own, and they apply in order.
        let mut start = 0;
        for (position, text) in self.0.iter().enumerate() {
            if edits_list(text, loader.shape) {
                if start < position {
                    push_layer(&self.0[start..position], start + 1, loader);
                }
                push_layer(&self.0[position..=position], position + 1, loader);
                start = position + 1;
            }
        }
        if start < self.0.len() || start == 0 {
            push_layer(&self.0[start..], start + 1, loader);
        }
    }
}

/// Leaves out the texts, which may hold secrets.
impl fmt::Debug for Overrides {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Overrides").finish_non_exhaustive()
    }
}
