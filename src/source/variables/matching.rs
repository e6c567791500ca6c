//! The keys that the name of a variable sets, and the messages for a name that fits several.
//!
//! A name finds the entries that lower layers have in a map. So by adding an entry, a layer could
//! redirect a variable to a key of its own choice. That must not happen to the variables of a policy,
//! or to a trusted key. These are called guarded here, and are matched without such layers.

use super::named::Variables;
use super::rivals::Precedence;
use crate::escape::{Quoted, alternatives, shorten};
use crate::key::{Key, Step};
use crate::layer::{Layer, Rank};
use crate::naming::{self, Fit, Matcher, Target};
use crate::problem::{DiagnosticKind, Problem};
use crate::shape::Guard;
use crate::source::Loader;

/// A key that a variable sets, and how strong its claim to that key is.
pub(super) struct Match {
    pub(super) target: Target,
    pub(super) precedence: Precedence,
}

pub(super) struct Matchers<'m> {
    pub(super) loader: &'m Loader<'m>,
    /// It knows the keys of all lower layers.
    pub(super) all: Matcher<'m>,
    /// It knows only those of the layers that may redirect a guarded variable. It is `None` if all may.
    guarded: Option<Matcher<'m>>,
}

fn is_trusted(layer: &Layer) -> bool {
    !layer.is_untrusted
}

fn is_trusted_default_or_policy(layer: &Layer) -> bool {
    layer.rank != Rank::Ordinary && is_trusted(layer)
}

impl<'m> Matchers<'m> {
    pub(super) fn new(loader: &'m Loader<'m>, adds_root_keys: bool) -> Self {
        let may_redirect: fn(&Layer) -> bool = match loader.rank {
            Rank::Enforced => is_trusted_default_or_policy,
            Rank::Default | Rank::Ordinary => is_trusted,
        };
        let all = loader.matcher(adds_root_keys);
        if loader.layers.iter().all(may_redirect) {
            return Self { loader, all, guarded: None };
        }
        Self { loader, all, guarded: Some(loader.matcher_among(adds_root_keys, may_redirect)) }
    }

    /// Whether `fit` is one key, which a policy is setting or which bears on a trusted key.
    fn is_guarded(&self, fit: &Fit) -> bool {
        let Fit::One(Target { key: Key(steps), .. }) = fit else { return false };
        let Loader { shape, search, rank, .. } = self.loader;
        *rank == Rank::Enforced
            || shape.touches_trusted(&shape.current_key(steps).0)
            || search.guards.covered(Guard::Trusted, steps, shape).is_some()
            || search.guards.trusts_key_inside(steps, shape)
    }

    /// Returns what `name` fits, and the key that a layer would have redirected it to, if that was
    /// refused.
    fn find(&self, name: &str, text: Option<&str>, is_inline: bool) -> (Fit, Option<Key>) {
        let fit = self.all.find(name, text, is_inline);
        let Some(guarded) = &self.guarded else { return (fit, None) };
        let guarded_fit = guarded.find(name, text, is_inline);
        if !self.is_guarded(&fit) && !self.is_guarded(&guarded_fit) {
            return (fit, None);
        }
        let Fit::One(target) = fit else { return (guarded_fit, None) };
        if let Fit::One(guarded_target) = &guarded_fit
            && guarded_target.key == target.key
        {
            return (Fit::One(target), None);
        }
        (guarded_fit, Some(target.key))
    }
}

impl Variables {
    /// The keys that a variable of this name sets. `text` is its value, if that is known, and
    /// `is_inline` says whether that may be a list or a table.
    pub(super) fn find(
        &self,
        name: &str,
        text: Option<&str>,
        is_inline: bool,
        matchers: &Matchers<'_>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<Match>, Problem> {
        if self.owns_all && name.contains(char::REPLACEMENT_CHARACTER) {
            let sentence = format!("the name `{}` is not valid UTF-8", shorten(name, 100));
            return Err(Problem::new(DiagnosticKind::Encoding, sentence));
        }
        let mut matches = Vec::new();
        for (declared, key, shape) in &self.special.variables {
            if *declared == name {
                let target = Target { key: key.clone(), shape: shape.clone(), is_new_entry: false };
                matches.push(Match { target, precedence: Precedence::Declared });
            }
        }
        let is_declared = !matches.is_empty();

        let Some(rest) = self.after_prefix(name) else { return Ok(matches) };
        let (fit, refused) = matchers.find(rest, text, is_inline);
        if let Some(key) = refused {
            warnings.push(not_redirected(name, &key));
        }
        match fit {
            Fit::None => {}
            // A name that a field has declared is taken, so it adds no entry and is not ambiguous.
            Fit::One(Target { is_new_entry: true, .. }) | Fit::Several(_) if is_declared => {}
            Fit::One(target) => matches.push(Match { target, precedence: Precedence::Matched }),
            Fit::Several(keys) => {
                let predicate = format!("fits more than one key: {}", alternatives(&keys));
                let mut problem = about_name(DiagnosticKind::Conflict, name, &predicate);
                for key in &keys {
                    if let Some(help) = self.how_to_set(key, text, is_inline, &matchers.all) {
                        problem.0.help.push(help);
                    }
                }
                return Err(problem);
            }
            // The name may well be another program's.
            Fit::TooComplex if !self.owns_all => {}
            Fit::TooComplex => {
                return Err(about_name(DiagnosticKind::Limit, name, "has too many parts"));
            }
            Fit::TooCommon => {
                let predicate = "is spelt like too many keys to tell which it means";
                return Err(about_name(DiagnosticKind::Limit, name, predicate));
            }
        }
        Ok(matches)
    }

    /// How to write a variable that sets `key` and no other. Each advice is tried before it is given.
    fn how_to_set(
        &self,
        key: &Key,
        text: Option<&str>,
        is_inline: bool,
        matcher: &Matcher<'_>,
    ) -> Option<String> {
        if exact_name_fits(key, text, is_inline, matcher) {
            return Some(format!("write `{}` for `{key}`", naming::exact_name(&self.prefix, key)));
        }
        // No variable's name tells `a.b` from `a-b`, but a table in its value does.
        let mut table = key.clone();
        let mut value = "…".to_owned();
        while let Some(Step::Name(name)) = table.0.pop()
            && !table.is_root()
        {
            value = format!("{{ {} = {value} }}", Quoted(&name));
            if exact_name_fits(&table, None, true, matcher) {
                let variable = naming::exact_name(&self.prefix, &table);
                return Some(format!("write `{variable}={value}` for `{key}`"));
            }
        }
        None
    }
}

/// Whether the spelling of `key` with `__` leads back to that key alone.
fn exact_name_fits(key: &Key, text: Option<&str>, is_inline: bool, matcher: &Matcher<'_>) -> bool {
    match matcher.find(&naming::exact_name("", key), text, is_inline) {
        Fit::One(target) => target.key == *key,
        _ => false,
    }
}

fn about_name(kind: DiagnosticKind, name: &str, predicate: &str) -> Problem {
    Problem::new(kind, format!("`{}` {predicate}", shorten(name, 100)))
}

/// The warning for a guarded variable that a layer would have redirected to `key`.
fn not_redirected(name: &str, key: &Key) -> Problem {
    let predicate =
        format!("does not set `{key}`, because only a layer with less authority has that key");
    about_name(DiagnosticKind::Ambiguous, name, &predicate)
        .help("give that key in a layer of defaults, or set it in a file")
        .warning()
}
