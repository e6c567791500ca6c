//! What a struct says of each key, and maps of strings as its layers.

use std::fmt::Write;

use super::Map;
use super::items::{ActiveRules, DEFAULT_SETTINGS, Item, Items, Role, SETTINGS};
use crate::diagnostic::{DiagnosticKind, Error};
use crate::document::{Label, LabelName};
use crate::escape::Quoted;
use crate::key::{Key, Name, Step, Steps};
use crate::layer::{Layer, Trace};
use crate::layers::resolve;
use crate::limits::Limits;
use crate::merge::{Codec, Context, Mode, Overlay, Own, Place};
use crate::problem::{Problem, Problems, Spot};
use crate::resolved::Resolved;
use crate::shape::{FixedKey, Secrecy, Shape, Style};
use crate::source::{Assignments, Given, Loader};
use crate::value::{Data, Supply};

#[derive(Clone)]
pub(super) struct Model {
    pub(super) shape: Shape,
    has_secrets: bool,
    /// Pairs of a fixed key that needs quotes, such as `"retention.ms"`, and the same without.
    unquoted: Vec<(String, String)>,
    /// Merges, and gives the view even if some values were refused.
    pub(super) merge: fn(&[Layer], Problems, Mode) -> Merged,
}

type Merged = (Option<Data>, Trace, Problems);

/// Whether `key` is plainly the one spelling of `steps`.
#[inline]
fn is_spelt(key: &str, steps: &[Step]) -> bool {
    let after = |rest: &'_ str, step: &Step| {
        step.as_name()
            .filter(|name| Name(name).is_bare() && rest.starts_with(name))
            .map(|name| name.len() + 1)
    };
    steps.iter().try_fold(0, |start, step| Some(start + after(key.get(start..)?, step)?))
        == Some(key.len() + 1)
}

/// A key keeps its quotes if it would name another key without them.
#[inline]
fn unquoted(shape: &Shape) -> Vec<(String, String)> {
    let is_taken = |plain: &str| {
        let path =
            Key::parse(plain).map(|key| (shape.path(&key.0), key.0.len())).unwrap_or_default();
        path.0.len() == path.1 && path.0.last().is_some_and(|child| child.field.is_some())
    };
    let pair = |item: &FixedKey| {
        let names: Vec<_> = item.key.0.iter().filter_map(Step::as_name).collect();
        let needs_quotes = !names.iter().all(|name| Name(name).is_bare());
        needs_quotes
            .then(|| (item.key.to_string(), names.join(".")))
            .filter(|(_, plain)| !is_taken(plain))
    };
    FixedKey::root(shape).all().into_iter().filter_map(pair).collect()
}

impl Model {
    pub(super) fn of<T: Overlay>() -> Self {
        let merge = |layers: &[Layer], problems, mode| {
            let mut cx = Context::new(layers, problems, mode);
            let value: Option<T> = Own.merge(Place::vacant(), &Layer::roots(layers), &mut cx);
            (value.map(|value| Own.view(&value)), cx.trace, cx.problems)
        };
        let shape = Codec::<T>::shape(&Own);
        Self { has_secrets: shape.holds_secret(), unquoted: unquoted(&shape), shape, merge }
    }

    /// The remote's name for what the struct spells `name`.
    #[inline]
    pub(super) fn plain_name<'n>(&'n self, name: &'n str) -> &'n str {
        self.unquoted.iter().find(|(quoted, _)| quoted == name).map_or(name, |(_, plain)| plain)
    }

    #[inline]
    pub(super) fn fixed_keys(&self) -> Vec<String> {
        FixedKey::root(&self.shape)
            .all()
            .iter()
            .filter(|item| item.children.is_empty())
            .map(|item| self.plain_name(&item.key.to_string()).to_owned())
            .collect()
    }

    /// Behind `flatten` or a tag, any key may be a secret. With the defaults around it, the type can
    /// tell that one is a number or a boolean.
    fn is_plainly_no_secret(&self, steps: &[Step]) -> bool {
        let is_marked =
            self.shape.path(steps).iter().any(|child| child.is_secret || child.shape.is_secret());
        let field = || self.shape.hidden_field(steps, &self.shape.defaults().unwrap_or(Data::Null));
        !is_marked && field().is_some_and(|field| !field.holds_secret())
    }

    /// Notes in `item` what the struct says of `key`, and returns the struct's spelling if it may
    /// differ.
    #[inline]
    pub(super) fn classify(&self, key: &str, item: &mut Item) -> Option<String> {
        let quoted = self.unquoted.iter().find(|(_, plain)| plain == key);
        let key = quoted.map_or(key, |(quoted, _)| quoted);
        let Ok(Key(steps)) = Key::parse(key) else {
            item.role = Role::Foreign;
            return None;
        };
        let path = self.shape.path(&steps);
        let mut fields = path.iter().filter_map(|child| child.field);
        item.role = match () {
            () if self.has_secrets
                && self.shape.secrecy(&steps) != Secrecy::Clear
                && path.len() == steps.len()
                && !self.is_plainly_no_secret(&steps) =>
            {
                Role::Secret
            }
            () if fields.clone().any(|field| field.rules.supply == Supply::Computed) => {
                Role::Computed
            }
            () if path.len() < steps.len() => Role::Foreign,
            () => Role::Plain,
        };
        item.replaces = fields.any(|field| field.requires_replace);
        let steps = Shape::canonical_along(&path, steps);
        let mut parents = [&self.shape].into_iter().chain(path.iter().map(|child| &child.shape));
        let map = parents.position(|parent| matches!(parent, Shape::Map { .. }));
        let is_as_given = quoted.is_none() && is_spelt(key, &steps);
        let name = (!is_as_given).then(|| Steps(&steps).to_string());
        item.entry = match map.and_then(|depth| steps.get(..=depth)) {
            Some(entry) if entry.len() == steps.len() => name.as_deref().unwrap_or(key).len(),
            entry => entry.map_or(0, |entry| Steps(entry).to_string().len()),
        };
        name
    }

    /// Whether the value of `name` decides which other keys there are.
    #[inline]
    pub(super) fn picks_variant(&self, name: &str) -> bool {
        let path = Key::parse(name).map(|key| self.shape.path(&key.0)).unwrap_or_default();
        match path.last().map(|child| child.shape.core()) {
            Some(Shape::Enum(info) | Shape::Tag(info)) => {
                info.variants.iter().any(|variant| variant.style != Style::Unit)
            }
            _ => false,
        }
    }

    /// Whether the function that gives `name` may give no value, or several.
    #[inline]
    pub(super) fn may_change_keys(&self, name: &str) -> bool {
        let path = Key::parse(name).map(|key| self.shape.path(&key.0)).unwrap_or_default();
        let derived =
            path.iter().find(|child| child.field.is_some_and(|field| field.rules.is_derived()));
        derived.is_some_and(|child| child.shape.is_nullable() || child.shape.is_table())
    }

    #[inline]
    pub(super) fn is_in_variant(&self, name: &str) -> bool {
        let path = Key::parse(name).map(|key| self.shape.path(&key.0)).unwrap_or_default();
        let has_variants = |shape: &Shape| {
            matches!(shape.core(), Shape::Enum(_))
                || shape.member_list().iter().any(|member| matches!(member.shape(), Shape::Tag(_)))
        };
        has_variants(&self.shape) || path.iter().any(|child| has_variants(&child.shape))
    }

    #[inline]
    pub(super) fn gather(
        &self,
        layers: &[(&str, &Items)],
        admits: &dyn Fn(&str, &str, &Item) -> bool,
    ) -> Loader<'_> {
        let mut loader = Loader::new(&self.shape, Limits::default());
        for (attribute, items) in layers {
            let (mut assignments, mut problems) = (Assignments::default(), Vec::new());
            for (id, item) in items.iter().filter(|(id, item)| admits(attribute, id, item)) {
                let name = item.name.as_ref().unwrap_or(id);
                let mut label = String::with_capacity(attribute.len() + name.len() + 4);
                let _ = write!(label, "{attribute}[{}]", Quoted(name));
                let span = assignments.label(Label::new(LabelName::Argument(label)));
                match Key::parse(name) {
                    Ok(key) => assignments.push(
                        key,
                        item.text.clone().map_or(Given::Unknown, Given::Text),
                        span,
                    ),
                    Err(error) => problems.push(
                        Problem::about(
                            DiagnosticKind::UnknownKey,
                            Key(vec![Step::name(name)]),
                            "is not a known key",
                        )
                        .at(Spot::label(span))
                        .help(error.to_string()),
                    ),
                }
            }
            let document = assignments.into_document(&mut problems);
            loader.push(
                Layer { is_literal: true, ..Layer::new(attribute, None).holding(document) },
                problems,
            );
        }
        loader
    }
}

impl ActiveRules<'_> {
    pub(super) fn load<T: Overlay>(&self, settings: &Map) -> Result<Resolved<T>, Error> {
        let mut diagnostics = Vec::new();
        let (inherited, own) = (
            self.admit(DEFAULT_SETTINGS, &self.rules.default_settings, &mut diagnostics),
            self.admit(SETTINGS, settings, &mut diagnostics),
        );
        diagnostics.extend(self.unknown_maps(settings));
        Error::check(diagnostics)?;
        resolve(
            Model::of::<T>()
                .gather(&[(DEFAULT_SETTINGS, &inherited), (SETTINGS, &own)], &|_, _, _| true),
            None,
            true,
        )
    }
}
