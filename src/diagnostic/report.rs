//! Problems to diagnostics: in order, with advice, and without secrets.

use std::cell::OnceCell;

use super::excerpt::{self, Disclosure};
use super::{Diagnostic, DiagnosticKind};
use crate::document::{Form, Span};
use crate::escape::{Printable, Quoted, shorten};
use crate::key::{Key, Name, Step};
use crate::layer::{Layer, Origin, Search};
use crate::naming::variable_name;
use crate::problem::{At, Facts, Problem, Reason, Spot};
use crate::shape::{FixedKey, Secrecy, Shape, harmless_start, may_have_run_on};
use crate::spelling;
use crate::value::{Data, HIDDEN};

/// Advice takes a search of all keys, so only this many problems get it.
const ADVISED: usize = 200;

pub(crate) struct Report<'r> {
    shape: &'r Shape,
    layers: &'r [Layer],
    search: &'r Search,
    /// The names of the secrets, if the type has any secret.
    secrets: Option<Vec<String>>,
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
        let mut advised = [0, 0];
        let diagnose = |problem: Problem| {
            let count = &mut advised[usize::from(problem.is_error())];
            *count += 1;
            report.diagnose(*problem.0, *count <= ADVISED)
        };
        problems.into_iter().map(diagnose).collect()
    }

    fn fixed_keys(&self) -> &FixedKey {
        self.fixed_keys.get_or_init(|| FixedKey::root(self.shape))
    }

    fn in_full(&self, key: &Key) -> Key {
        self.search.section.join(key.0.iter().cloned())
    }

    fn span(&self, spot: Spot) -> Option<Span> {
        match spot.at {
            At::Value(index) | At::Name(index) => {
                Some(self.layers[spot.layer as usize].document.node(0, index).span())
            }
            At::Text(span) | At::Label(span) => Some(span),
            At::Layer => None,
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
        let key = facts.key.take();
        if let (Some(Reason::Judging(_, value)), Some(key)) = (&mut facts.reason, &key) {
            self.search.guards.conceal(value, &mut key.0.clone(), self.shape);
        }
        let full_key = key.as_ref().map(|key| self.in_full(key));
        let mut message = match &full_key {
            Some(key) if key.is_root() => format!("the configuration {}", facts.message),
            Some(key) => format!("`{}` {}", shorten(&key.to_string(), 200), facts.message),
            None => facts.message,
        };
        let full_key = full_key.filter(|key| !key.is_root());
        let key = key.filter(|_| full_key.is_some());
        match facts.reason.map(|reason| self.safe(reason, disclosure)) {
            Some(Some(reason)) => message = format!("{message}: {}", shorten(reason.trim(), 500)),
            Some(None) => {
                facts.help.push("the reason is not shown, because it may quote a secret".to_owned())
            }
            None => {}
        }
        let mut help: Vec<String> = facts
            .suggestion
            .filter(|_| disclosure.shows_value())
            .map(|name| format!("did you mean `{name}`?"))
            .into_iter()
            .collect();
        let is_of_other_variant = facts.kind == DiagnosticKind::UnknownKey
            && facts.help.is_empty()
            && key.as_ref().is_some_and(|key| self.is_member(key));
        match (&key, facts.kind) {
            _ if is_of_other_variant => {
                help.push("it belongs to another variant than the one that is chosen".to_owned())
            }
            (Some(key), DiagnosticKind::UnknownKey)
                if is_advised && disclosure != Disclosure::Nothing && facts.help.is_empty() =>
            {
                help.extend(self.nearest_key(key))
            }
            (Some(key), DiagnosticKind::Untrusted) if self.is_settable(key) => {
                help.push(self.trusted_places(key))
            }
            (Some(key), DiagnosticKind::Missing) if is_advised && facts.spot.is_none() => {
                help.extend(self.ways_to_set(key, facts.expected.as_deref()))
            }
            _ => {}
        }
        help.extend(facts.help);
        let excerpt = |spot: Spot| {
            excerpt::of(&self.layers[spot.layer as usize].document, spot.at, disclosure, self.shape)
        };
        Diagnostic {
            severity: facts.severity,
            kind: facts.kind,
            key: full_key.map(|key| key.to_string()),
            message: Printable(&message).to_string(),
            expected: facts.expected,
            origin: facts.spot.map(|spot| self.origin(spot)),
            excerpt: facts.spot.and_then(excerpt),
            label: facts.found,
            notes: facts
                .also
                .iter()
                .map(|(label, spot)| format!("{label} at {}", self.origin(*spot)))
                .collect(),
            help: help.iter().map(|help| Printable(help).to_string()).collect(),
            is_of_other_variant,
        }
    }

    /// How much of the text at a problem may be shown. Cuts its key where the rest is part of a
    /// secret.
    fn disclosure(&self, facts: &mut Facts) -> Disclosure {
        let Some(secrets) = &self.secrets else { return Disclosure::Line };
        let Some(key) = &mut facts.key else { return Disclosure::Name };
        let may_hold_a_secret = |spot: Spot| {
            let At::Value(index) = spot.at else { return false };
            may_have_run_on(
                self.layers[spot.layer as usize].document.node(0, index).text(),
                secrets,
            )
        };
        let hides_name = facts.kind == DiagnosticKind::UnknownKey
            && facts.spot.is_some_and(|spot| self.cut_unknown_name(key, spot, secrets));
        match self.search.guards.secrecy(self.shape, &key.0) {
            Secrecy::Under(length) if length < key.0.len() => {
                key.0.truncate(length);
                facts.message.insert_str(0, "holds a key that ");
                Disclosure::Nothing
            }
            _ if hides_name => Disclosure::Nothing,
            Secrecy::Under(_) => Disclosure::Secret,
            Secrecy::Clear
                if facts.kind != DiagnosticKind::UnknownKey
                    && !facts.spot.is_some_and(may_hold_a_secret) =>
            {
                Disclosure::Value
            }
            _ => Disclosure::Name,
        }
    }

    /// Cuts the last name of an unknown `key` where a secret may have run into it. Returns whether
    /// it did.
    fn cut_unknown_name(&self, key: &mut Key, spot: Spot, secrets: &[String]) -> bool {
        let (At::Name(index), Some(Step::Name(name))) = (spot.at, key.0.last_mut()) else {
            return false;
        };
        let is_typo = || {
            spelling::nearest(name, self.fixed_keys().all().iter().map(|item| item.name()))
                .is_some()
        };
        if Name(name).is_bare() && is_typo() {
            return false;
        }
        let has_value =
            self.layers[spot.layer as usize].document.node(0, index + 1).form != Form::Bare;
        let start = if has_value { harmless_start(name, secrets) } else { Some("…".to_owned()) };
        let Some(start) = start else { return false };
        *name = start.into();
        true
    }

    fn safe(&self, reason: Reason, disclosure: Disclosure) -> Option<String> {
        match reason {
            Reason::Quoting(reason) => disclosure.shows_value().then_some(reason),
            Reason::Judging(reason, value) => {
                let is_secret = matches!(disclosure, Disclosure::Secret | Disclosure::Nothing);
                scrub(reason, &if is_secret { value.concealed() } else { value })
            }
        }
    }

    /// Whether the type has `key` in one of its variants.
    fn is_member(&self, key: &Key) -> bool {
        let Some((Step::Name(name), parent)) = key.0.split_last() else { return false };
        let Some(table) = self.shape.at(parent) else { return false };
        table.member_list().iter().any(|member| member.has_name(name))
    }

    fn nearest_key(&self, key: &Key) -> Option<String> {
        let (last, parent) = key.0.split_last()?;
        let name = last.as_name()?;
        let path = self.shape.path(parent);
        let siblings = path.last().map_or(self.shape, |child| &child.shape).member_list();
        let mut names = Vec::new();
        for member in siblings {
            names.append(&mut member.names());
        }
        if let Some(sibling) = spelling::nearest(name, &names[..]) {
            return Some(format!("did you mean `{sibling}`?"));
        }
        let mut items = self.fixed_keys().all();
        items.retain(|item| !key.0.starts_with(&item.key.0));
        // `"picture.contrast"` and `picture_contrast` are tried as whole keys.
        let (mut last_names, mut whole_keys) = (Vec::new(), Vec::new());
        for item in &items {
            last_names.push(item.name().to_owned());
            whole_keys.push(run_together(&item.key));
        }
        let near = spelling::position_of_nearest(name, &last_names)
            .or_else(|| spelling::position_of_nearest(&run_together(key), &whole_keys))?;
        let near = self.in_full(&items[near].key);
        let place = if near.0.len() == 1 && !parent.is_empty() { ", at the top level" } else { "" };
        Some(format!("did you mean `{near}`{place}?"))
    }

    fn is_settable(&self, key: &Key) -> bool {
        self.shape
            .path(&key.0)
            .iter()
            .all(|child| child.field.is_none_or(|field| field.rules.is_settable()))
    }

    fn trusted_places(&self, key: &Key) -> String {
        let files = || {
            self.search
                .files
                .iter()
                .rev()
                .filter(|file| !self.search.untrusted.iter().any(|own| own == file.path()))
        };
        let file = files()
            .find(|file| file.is_found())
            .or_else(|| {
                files().find(|file| file.path().extension().is_some_and(|own| own == "toml"))
            })
            .or_else(|| files().next());
        let variables = self.variables(key);
        let places = [
            file.map(|file| format!("in {}", file.path().display())),
            (!variables.is_empty()).then(|| format!("by the variable {variables}")),
        ];
        match places.into_iter().flatten().collect::<Vec<_>>().join(", or ") {
            none if none.is_empty() => {
                "only the program, or a source that it trusts, can set it".to_owned()
            }
            places => format!("it can be set {places}"),
        }
    }

    /// The variables that set `key`, as a sentence lists them.
    fn variables(&self, key: &Key) -> String {
        let own = self
            .shape
            .path(&key.0)
            .last()
            .and_then(|child| child.field?.env)
            .filter(|_| !self.search.prefixes.is_empty());
        let (shape, key) = (self.shape.clone().under(&self.search.section), &self.in_full(key));
        let mut variables = Vec::new();
        for prefix in &self.search.prefixes {
            variables.push(variable_name(&shape, prefix, key));
        }
        variables.extend(own.map(str::to_owned));
        crate::escape::alternatives(variables)
    }

    fn ways_to_set(&self, key: &Key, expected: Option<&str>) -> Vec<String> {
        let variables = self.variables(key);
        let mut ways =
            vec![format!("set `{}` to {}", self.in_full(key), expected.unwrap_or("a value"))];
        if !variables.is_empty() {
            ways.push(format!("or set the variable {variables}"));
        }
        for (is_found, verb) in [(true, "read"), (false, "looked for, but not found")] {
            let paths: Vec<_> = self
                .search
                .files
                .iter()
                .filter(|file| file.is_found() == is_found)
                .map(|file| file.path().display().to_string())
                .collect();
            if !paths.is_empty() {
                ways.push(format!("files {verb}: {}", shorten(&paths.join(", "), 1000)));
            }
        }
        ways
    }
}

/// Takes the secrets of `value` out of `text`. Gives up where a secret's own text is not known.
fn scrub(text: String, value: &Data) -> Option<String> {
    let (mut secrets, mut is_opaque) = (Vec::new(), false);
    value.any(&mut |data| {
        if let Data::Secret(inner) = data {
            is_opaque |= inner.any(&mut |part| {
                match part {
                    Data::Table(table) => secrets.extend(
                        table
                            .entries
                            .iter()
                            .filter(|entry| entry.rules.is_none())
                            .map(|entry| entry.name.to_string()),
                    ),
                    Data::List(_) | Data::Secret(_) | Data::Null => {}
                    scalar => secrets.push(scalar.to_text()),
                }
                matches!(part, Data::Opaque(_))
            });
        }
        false
    });
    for secret in std::mem::take(&mut secrets) {
        secrets.push(format!("{secret:?}"));
        secrets.push(Quoted(&secret).to_string());
        secrets.push(secret.trim().to_owned());
        secrets.push(secret);
    }
    secrets.retain(|secret| !secret.is_empty());
    crate::order::sort(&mut secrets, |left, right| right.len().cmp(&left.len()));
    let scrubbed = secrets.iter().fold(text, |text, secret| text.replace(secret.as_str(), "\0"));
    (!is_opaque).then(|| scrubbed.replace('\0', HIDDEN))
}

/// The names of `key` with nothing between them.
fn run_together(key: &Key) -> String {
    let mut text = String::new();
    for step in &key.0 {
        text.push_str(step.as_name().unwrap_or_default());
    }
    text.replace('.', "")
}
