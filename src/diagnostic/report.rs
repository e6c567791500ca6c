//! Problems to diagnostics: in order, with advice, and without secrets.

use std::cell::OnceCell;

use super::excerpt::{self, Disclosure};
use super::secrets::safe;
use super::{Diagnostic, DiagnosticKind};
use crate::document::{Node, Span};
use crate::escape::{Printable, shorten};
use crate::key::Key;
use crate::layer::{Layer, Origin, Search};
use crate::problem::{At, Facts, Problem, Reason, Spot};
use crate::shape::{FixedKey, Shape};

/// Advice takes a search of all keys, so only this many errors, and as many warnings, get it.
const ADVISED: usize = 200;

/// What the problems of one load are explained against.
pub(crate) struct Report<'r> {
    pub(super) shape: &'r Shape,
    pub(super) layers: &'r [Layer],
    pub(super) search: &'r Search,
    /// The names of the secrets, if the type has any secret.
    pub(super) secrets: Option<Vec<String>>,
    fixed_keys: OnceCell<FixedKey>,
}

impl<'r> Report<'r> {
    pub(crate) fn diagnostics(
        mut problems: Vec<Problem>,
        shape: &'r Shape,
        layers: &'r [Layer],
        search: &'r Search,
    ) -> Vec<Diagnostic> {
        if problems.is_empty() {
            return Vec::new();
        }
        // Nothing is known of the other sections of a layer, so they may have secrets.
        let has_secrets = search.guards.may_hold_secret(shape)
            || layers.iter().any(|layer| !layer.section.is_root());
        let secrets = if has_secrets { Some(search.guards.secret_names(shape)) } else { None };
        let report = Self { shape, layers, search, secrets, fixed_keys: OnceCell::new() };

        crate::order::sort(&mut problems, |left, right| {
            report.place(left).cmp(&report.place(right))
        });
        // A YAML alias repeats a reference, which is still one mistake.
        problems.dedup_by(|later, earlier| {
            is_unset_reference(later)
                && is_unset_reference(earlier)
                && report.place(later) == report.place(earlier)
        });
        let mut diagnostics = Vec::new();
        let mut errors = 0;
        let mut warnings = 0;
        for problem in problems {
            let count = if problem.is_error() { &mut errors } else { &mut warnings };
            *count += 1;
            diagnostics.push(report.diagnose(*problem.0, *count <= ADVISED));
        }
        diagnostics
    }

    /// What problems are sorted by: the layer, and the place in it. Those without a place come last.
    fn place(&self, problem: &Problem) -> (u32, Option<Span>) {
        match problem.0.spot {
            Some(spot) => (spot.layer, self.span(spot)),
            None => (u32::MAX, None),
        }
    }

    pub(super) fn layer(&self, spot: Spot) -> &'r Layer {
        &self.layers[spot.layer as usize]
    }

    /// The key or the value that `spot` points at.
    pub(super) fn node(&self, spot: Spot) -> Option<Node<'r>> {
        let (At::Value(index) | At::Name(index)) = spot.at else { return None };
        Some(self.layer(spot).document.node(spot.layer, index))
    }

    pub(super) fn fixed_keys(&self) -> &FixedKey {
        self.fixed_keys.get_or_init(|| FixedKey::root(self.shape))
    }

    /// `key` as the files have it, with the section that was loaded before it.
    pub(super) fn in_full(&self, key: &Key) -> Key {
        self.search.section.join(key.0.iter().cloned())
    }

    fn span(&self, spot: Spot) -> Option<Span> {
        match spot.at {
            At::Text(span) | At::Label(span) => Some(span),
            _ => self.node(spot).map(Node::span),
        }
    }

    fn origin(&self, spot: Spot) -> Origin {
        Origin::set(self.layer(spot), self.span(spot).unwrap_or(Span::NOWHERE), spot.at.is_name())
    }

    fn diagnose(&self, mut facts: Facts, is_advised: bool) -> Diagnostic {
        // This may cut the key, so it comes before all that uses the key.
        let disclosure = self.disclosure(&mut facts);
        let key = facts.key.as_ref().map(|key| self.in_full(key));
        let message = self.message(&mut facts, key.as_ref(), disclosure);
        let key = match key {
            Some(key) if !key.is_root() => Some(key.to_string()),
            _ => None,
        };
        let is_of_other_variant = self.is_of_other_variant(&facts);

        let mut help = Vec::new();
        if let Some(name) = facts.suggestion
            && disclosure.shows_value()
        {
            help.push(format!("did you mean `{name}`?"));
        }
        if is_of_other_variant {
            help.push("it belongs to another variant than the one that is chosen".to_owned());
        } else if is_advised && disclosure != Disclosure::Nothing {
            self.advise(&facts, &mut help);
        }
        help.append(&mut facts.help);
        for line in &mut help {
            *line = Printable(line).to_string();
        }

        let mut diagnostic = Diagnostic {
            severity: facts.severity,
            expected: facts.expected,
            label: facts.found,
            help,
            is_of_other_variant,
            ..Diagnostic::placeless(facts.kind, key, &message)
        };
        if let Some(spot) = facts.spot {
            diagnostic.origin = Some(self.origin(spot));
            diagnostic.excerpt =
                excerpt::of(&self.layer(spot).document, spot.at, disclosure, self.shape);
        }
        if let Some((label, spot)) = facts.also {
            diagnostic.notes.push(format!("{label} at {}", self.origin(spot)));
        }
        diagnostic
    }

    /// The first line. `key` is that of `facts`, in full.
    fn message(&self, facts: &mut Facts, key: Option<&Key>, disclosure: Disclosure) -> String {
        let message = match key {
            Some(key) if key.is_root() => format!("the configuration {}", facts.message),
            Some(key) => format!("`{}` {}", shorten(&key.to_string(), 200), facts.message),
            None => facts.message.clone(),
        };
        let Some(mut reason) = facts.reason.take() else { return message };
        if let (Reason::Judging(_, value), Some(key)) = (&mut reason, &facts.key) {
            self.search.guards.conceal(value, &mut key.0.clone(), self.shape);
        }
        let Some(reason) = safe(reason, disclosure) else {
            facts.help.push("the reason is not shown, because it may quote a secret".to_owned());
            return message;
        };
        format!("{message}: {}", shorten(reason.trim(), 500))
    }
}

/// Whether `problem` is a `${NAME}` whose variable is not set.
fn is_unset_reference(problem: &Problem) -> bool {
    problem.0.kind == DiagnosticKind::Missing && problem.offset().is_some()
}
