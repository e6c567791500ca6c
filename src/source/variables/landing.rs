//! The keys that the name of a variable lands on.
//!
//! A name finds the entries that lower layers have in a map. So a layer could draw a variable to an
//! entry of its own choice, which must not happen to a policy or to a trusted key.

use super::named::Variables;
use super::rivals::Rank;
use crate::escape::{Quoted, alternatives, shorten};
use crate::key::{Key, Step};
use crate::layer;
use crate::naming::{self, Fit, Matcher, Target};
use crate::problem::{DiagnosticKind, Problem};
use crate::shape::Guard;
use crate::source::Loader;

pub(super) struct Matchers<'m> {
    pub(super) loader: &'m Loader<'m>,
    /// It knows the keys of all lower layers.
    pub(super) all: Matcher<'m>,
    /// It knows those of the layers that may choose for a guarded variable, if there are others.
    guarded: Option<Matcher<'m>>,
}

impl<'m> Matchers<'m> {
    pub(super) fn new(loader: &'m Loader<'m>, adds_root_keys: bool) -> Self {
        let may_choose: fn(&layer::Layer) -> bool = match loader.rank {
            layer::Rank::Enforced => {
                |layer| layer.rank != layer::Rank::Ordinary && !layer.is_untrusted
            }
            _ => |layer| !layer.is_untrusted,
        };
        let has_others = !loader.layers.iter().all(may_choose);
        Self {
            loader,
            all: loader.matcher(adds_root_keys),
            guarded: has_others.then(|| loader.matcher_among(adds_root_keys, may_choose)),
        }
    }

    fn is_guarded(&self, fit: &Fit) -> bool {
        let Fit::One(Target { key: Key(steps), .. }) = fit else { return false };
        let Loader { shape, search, rank, .. } = self.loader;
        *rank == layer::Rank::Enforced
            || shape.touches_trusted(&shape.current_key(steps).0)
            || search.guards.covered(Guard::Trusted, steps, shape).is_some()
            || search.guards.names_key_inside(steps, shape)
    }

    /// Returns the fit, and the key that a layer without a say would have drawn the name to.
    fn find(&self, name: &str, text: Option<&str>, is_inline: bool) -> (Fit, Option<Key>) {
        let fit = self.all.find(name, text, is_inline);
        let Some(guarded) = &self.guarded else { return (fit, None) };
        let own = guarded.find(name, text, is_inline);
        if !self.is_guarded(&fit) && !self.is_guarded(&own) {
            return (fit, None);
        }
        match (fit, &own) {
            (Fit::One(drawn), Fit::One(target)) if drawn.key == target.key => {
                (Fit::One(drawn), None)
            }
            (Fit::One(drawn), _) => (own, Some(drawn.key)),
            _ => (own, None),
        }
    }
}

impl Variables {
    /// The keys that a variable of this name sets. `text` is its value, if that is known.
    pub(super) fn find(
        &self,
        name: &str,
        text: Option<&str>,
        is_inline: bool,
        matchers: &Matchers<'_>,
        warnings: &mut Vec<Problem>,
    ) -> Result<Vec<(Rank, Target)>, Problem> {
        let refusal = |kind, predicate: &str| {
            Problem::new(kind, format!("`{}` {predicate}", shorten(name, 100)))
        };
        if self.owns_all && name.contains(char::REPLACEMENT_CHARACTER) {
            return Err(Problem::new(
                DiagnosticKind::Encoding,
                format!("the name `{}` is not valid UTF-8", shorten(name, 100)),
            ));
        }
        let mut targets = Vec::new();
        for (own, key, shape) in &self.special.variables {
            if *own == name {
                targets.push((
                    Rank::Extra,
                    Target { key: key.clone(), shape: shape.clone(), is_new_entry: false },
                ));
            }
        }
        let Some(rest) = self.after_prefix(name) else { return Ok(targets) };
        let (fit, drawn) = matchers.find(rest, text, is_inline);
        if let Some(drawn) = drawn {
            let predicate = format!(
                "does not set `{drawn}`, because only a layer with less authority has that key"
            );
            warnings.push(
                refusal(DiagnosticKind::Ambiguous, &predicate)
                    .help("give that key in a layer of defaults, or set it in a file")
                    .warning(),
            );
        }
        match fit {
            Fit::One(target) if targets.is_empty() || !target.is_new_entry => {
                targets.push((Rank::Matched, target))
            }
            Fit::Several(keys) if targets.is_empty() => {
                let mut problem = refusal(
                    DiagnosticKind::Conflict,
                    &format!("fits more than one key: {}", alternatives(&keys)),
                );
                for key in &keys {
                    problem.0.help.extend(self.spelling_for(key, text, is_inline, &matchers.all));
                }
                return Err(problem);
            }
            Fit::TooComplex if self.owns_all => {
                return Err(refusal(DiagnosticKind::Limit, "has too many parts"));
            }
            Fit::TooCommon => {
                return Err(refusal(
                    DiagnosticKind::Limit,
                    "is spelt like too many keys to tell which it means",
                ));
            }
            _ => {}
        }
        Ok(targets)
    }

    /// How to write a variable that sets `key` and no other. Only what has been tried is offered.
    fn spelling_for(
        &self,
        key: &Key,
        text: Option<&str>,
        is_inline: bool,
        matcher: &Matcher<'_>,
    ) -> Option<String> {
        let fits = |key: &Key, text, is_inline| matches!(matcher.find(&naming::exact_name("", key), text, is_inline), Fit::One(target) if target.key == *key);
        if fits(key, text, is_inline) {
            return Some(format!("write `{}` for `{key}`", naming::exact_name(&self.prefix, key)));
        }
        // No variable's name tells `a.b` from `a-b`, but a table in its value does.
        let (mut table, mut value) = (key.clone(), "…".to_owned());
        while let Some(Step::Name(name)) = table.0.pop()
            && !table.is_root()
        {
            value = format!("{{ {} = {value} }}", Quoted(&name));
            if fits(&table, None, true) {
                return Some(format!(
                    "write `{}={value}` for `{key}`",
                    naming::exact_name(&self.prefix, &table)
                ));
            }
        }
        None
    }
}
