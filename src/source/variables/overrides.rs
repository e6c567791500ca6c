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

/// A layer of `key=value` texts that override single keys, as from a `--set` option on the command
/// line. Its name is `overrides`.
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

/// The key and the value of an override.
#[inline]
fn split(text: &str) -> Result<(Key, &str), BadKey> {
    let (key, rest) = Key::parse_start(text)?;
    Ok((key, rest.strip_prefix('=').ok_or(BadKey::Syntax)?))
}

/// Whether a message that names this key might show a secret. With its `=` mistyped, a secret
/// becomes part of the key.
#[inline]
fn may_quote_a_secret(Key(steps): &Key, loader: &Loader<'_>) -> bool {
    let guards = &loader.search.guards;
    let known = loader.shape.path(steps).len();
    // The key goes on past a secret.
    if let Secrecy::Under(length) = guards.secrecy(loader.shape, steps)
        && length < steps.len()
    {
        return true;
    }
    if known == steps.len() {
        return false;
    }
    let unknown = Steps(&steps[known..]).to_string();
    harmless_start(&unknown, &guards.secret_names(loader.shape)).is_some()
}

#[inline]
fn malformed(text: &str, error: BadKey) -> Problem {
    let kind =
        if error == BadKey::TooDeep { DiagnosticKind::Limit } else { DiagnosticKind::Syntax };
    Problem::new(kind, "this is not of the form `key=value`")
        .quoting(text.to_owned())
        .help(error.to_string())
}

/// Whether `text` adds to a list or removes from it, as `plugins.remove=a` and
/// `plugins={ remove = "a" }` do.
#[inline]
fn edits_list(text: &str, shape: &Shape) -> bool {
    let Ok((Key(steps), value)) = split(text) else { return false };
    if let Some((Step::Name(name), list)) = steps.split_last()
        && LIST_EDITS.contains(&&**name)
        && takes_edits(shape, list)
    {
        return true;
    }
    value.trim_start().starts_with('{') && takes_edits(shape, &steps)
}

/// Whether `steps`, which may be a former path, lead to a list that can be edited.
#[inline]
fn takes_edits(shape: &Shape, steps: &[Step]) -> bool {
    match shape.at(&shape.current_key(steps).0) {
        Some(list) => list.takes_edits(),
        None => false,
    }
}

/// Adds `texts` as one layer. Messages count overrides from 1, and these start at `first`.
#[inline]
fn push_layer(texts: &[String], first: usize, loader: &mut Loader<'_>) {
    let mut assignments = Assignments::default();
    let mut problems = Vec::new();
    // For each key, the last override that replaces it whole, and is not merged into it.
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
    // Setting a key again is not a conflict here, as two variants in one file would be, so what has
    // been replaced is dropped.
    assignments.values.retain(|assignment| match last_whole.get(&assignment.key) {
        Some(last) => assignment.span >= *last,
        None => true,
    });
    let mut layer = Layer::new("overrides", None).holding(assignments.into_document(&mut problems));
    layer.continues = first > 1;
    loader.push(layer, problems);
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
        // Even without any texts there is one layer.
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
