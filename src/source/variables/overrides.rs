//! `key=value` texts.

use std::collections::HashMap;
use std::fmt;

use super::{Assignments, Given};
use crate::document::{Label, LabelName, looks_inline};
use crate::key::{BadKey, Key};
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::Secrecy;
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
    loader.shape.path(steps).len() < steps.len()
        || matches!(loader.search.guards.secrecy(loader.shape, steps), Secrecy::Under(length) if length < steps.len())
}

impl Source for Overrides {}

impl Read for Overrides {
    #[inline]
    fn read(&self, loader: &mut Loader<'_>) {
        let (mut assignments, mut problems) = (Assignments::default(), Vec::new());
        let mut last_whole = HashMap::new();
        let has_secrets = !self.0.is_empty() && loader.may_hold_secret();
        for (position, text) in (1..).zip(&self.0) {
            match split(text) {
                Ok((key, value)) => {
                    let name = if has_secrets && may_quote_a_secret(&key, loader) {
                        format!("override {position}")
                    } else {
                        format!("--set {key}")
                    };
                    let span = assignments.label(Label::new(LabelName::Argument(name)));
                    let key = Key(loader.shape.canonical(key.0));
                    if !looks_inline(value) {
                        last_whole.insert(key.clone(), span);
                    }
                    assignments.push(key, Given::Text(value.to_owned()), span);
                }
                Err(error) => {
                    let span = assignments
                        .label(Label::new(LabelName::Argument(format!("override {position}"))));
                    let kind = if error == BadKey::TooDeep {
                        DiagnosticKind::Limit
                    } else {
                        DiagnosticKind::Syntax
                    };
                    problems.push(
                        Problem::new(kind, "this is not of the form `key=value`")
                            .at(Spot::text(span))
                            .quoting(text.clone())
                            .help(error.to_string()),
                    );
                }
            }
        }
        // Setting a key again is no conflict here, as two variants in one file would be.
        assignments
            .values
            .retain(|(key, _, span)| last_whole.get(key).is_none_or(|last| span >= last));
        let document = assignments.into_document(&mut problems);
        loader.push(Layer::new("overrides", None).holding(document), problems);
    }
}

/// Leaves out the texts, which may hold secrets.
impl fmt::Debug for Overrides {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Overrides").finish_non_exhaustive()
    }
}
