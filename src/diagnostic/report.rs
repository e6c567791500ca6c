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

/// Advice takes a search of all keys, so only this many problems get it.
const ADVISED: usize = 200;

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
        let report = Self {
            shape,
            layers,
            search,
            // Nothing is known of the other sections.
            secrets: (search.guards.may_hold_secret(shape)
                || layers.iter().any(|layer| !layer.section.is_root()))
            .then(|| search.guards.secret_names(shape)),
            fixed_keys: OnceCell::new(),
        };
        let place = |problem: &Problem| {
            problem.0.spot.map_or((u32::MAX, None), |spot| (spot.layer, report.span(spot)))
        };
        crate::order::sort(&mut problems, |left, right| place(left).cmp(&place(right)));
        // A YAML alias repeats a reference, which is still one mistake.
        problems.dedup_by(|later, earlier| {
            let is_reference =
                |own: &Problem| own.0.kind == DiagnosticKind::Missing && own.offset().is_some();
            is_reference(later) && is_reference(earlier) && place(later) == place(earlier)
        });
        let (mut diagnostics, mut counts) = (Vec::new(), [0, 0]);
        for problem in problems {
            let count = &mut counts[usize::from(problem.is_error())];
            *count += 1;
            diagnostics.push(report.diagnose(*problem.0, *count <= ADVISED));
        }
        diagnostics
    }

    /// The key or the value that `spot` points at.
    pub(super) fn node(&self, spot: Spot) -> Option<Node<'r>> {
        let (At::Value(index) | At::Name(index)) = spot.at else { return None };
        Some(self.layers[spot.layer as usize].document.node(spot.layer, index))
    }

    pub(super) fn fixed_keys(&self) -> &FixedKey {
        self.fixed_keys.get_or_init(|| FixedKey::root(self.shape))
    }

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
        Origin::set(
            &self.layers[spot.layer as usize],
            self.span(spot).unwrap_or(Span::NOWHERE),
            spot.at.is_name(),
        )
    }

    fn diagnose(&self, mut facts: Facts, is_advised: bool) -> Diagnostic {
        let disclosure = self.disclosure(&mut facts);
        let key = facts.key.as_ref().map(|key| self.in_full(key));
        let message = self.message(&mut facts, key.as_ref(), disclosure);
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
        let mut diagnostic = Diagnostic::placeless(
            facts.kind,
            key.filter(|key| !key.is_root()).map(|key| key.to_string()),
            &message,
        );
        if let Some(spot) = facts.spot {
            diagnostic.origin = Some(self.origin(spot));
            diagnostic.excerpt = excerpt::of(
                &self.layers[spot.layer as usize].document,
                spot.at,
                disclosure,
                self.shape,
            );
        }
        if let Some((label, spot)) = facts.also {
            diagnostic.notes.push(format!("{label} at {}", self.origin(spot)));
        }
        (diagnostic.severity, diagnostic.expected, diagnostic.label) =
            (facts.severity, facts.expected, facts.found);
        (diagnostic.help, diagnostic.is_of_other_variant) = (help, is_of_other_variant);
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
