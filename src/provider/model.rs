//! What a struct says of maps of strings. They go through the same merge as any other layer.

use std::collections::{HashMap, HashSet};

use super::Map;
use super::items::{ActiveRules, DEFAULT_SETTINGS, Item, Items, Role, SETTINGS};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error, Report};
use crate::document::{Label, LabelName};
use crate::escape::Quoted;
use crate::key::{Key, Step, Steps};
use crate::layer::{Layer, Trace};
use crate::layers::resolve;
use crate::limits::Limits;
use crate::merge::{Codec, Context, Mode, Overlay, Own, Place};
use crate::problem::{Problem, Problems, Spot};
use crate::resolved::{History, Kind, Provenance, Resolved};
use crate::shape::{FixedKey, Secrecy, Shape, Style};
use crate::source::{Assignments, Given, Loader};
use crate::value::{Data, FieldRules, Supply};

#[derive(Clone)]
pub(super) struct Model {
    shape: Shape,
    has_secrets: bool,
    /// Merges, and gives the view even if some values were refused.
    merge: fn(&[Layer], Problems, Mode) -> Merged,
}

type Merged = (Option<Data>, Trace, Problems);

pub(super) struct Evaluation {
    pub(super) items: Items,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// Because of an unknown value, it is not known which keys there will be.
    pub(super) is_open: bool,
}

/// One setting of a merged value.
struct Flat<'f> {
    name: String,
    value: &'f Data,
    field: Option<&'static FieldRules>,
    history: &'f History<'f>,
}

fn flatten(
    steps: &mut Vec<Step>,
    value: &Data,
    field: Option<&'static FieldRules>,
    history: &History<'_>,
    visit: &mut dyn FnMut(Flat<'_>),
) {
    match value {
        Data::Table(table) if table.is_section => {
            for entry in &table.entries {
                let step = Step::Name(entry.name.clone());
                let history = history.child(&step);
                steps.push(step);
                // All inside a derived section is derived.
                flatten(
                    steps,
                    &entry.value,
                    field.filter(|field| field.is_derived()).or(entry.rules),
                    &history,
                    visit,
                );
                steps.pop();
            }
        }
        _ => visit(Flat { name: Steps(steps).to_string(), value, field, history }),
    }
}

fn normal_form(value: &Data) -> Option<String> {
    (!value.any(&mut Data::is_unprintable)).then(|| value.to_string())
}

impl Model {
    pub(super) fn of<T: Overlay>() -> Self {
        let merge = |layers: &[Layer], problems, mode| {
            let mut cx = Context::new(layers, problems, mode);
            let value: Option<T> = Own.merge(Place::vacant(), &Layer::roots(layers), &mut cx);
            (value.map(|value| Own.view(&value)), cx.trace, cx.problems)
        };
        let shape = Codec::<T>::shape(&Own);
        Self { has_secrets: shape.holds_secret(), shape, merge }
    }

    pub(super) fn fixed_keys(&self) -> Vec<String> {
        FixedKey::root(&self.shape)
            .all()
            .iter()
            .filter(|item| item.children.is_empty())
            .map(|item| item.key.to_string())
            .collect()
    }

    /// The key as the struct spells it, its role, and whether it requires a replacement.
    pub(super) fn classify(&self, key: &str) -> (String, Role, bool) {
        let Ok(Key(steps)) = Key::parse(key) else { return (key.to_owned(), Role::Foreign, false) };
        let path = self.shape.path(&steps);
        let mut fields = path.iter().filter_map(|child| child.field);
        let role = match () {
            () if self.has_secrets
                && self.shape.secrecy(&steps) != Secrecy::Clear
                && path.len() == steps.len() =>
            {
                Role::Secret
            }
            () if fields.clone().any(|field| field.rules.supply == Supply::Computed) => {
                Role::Computed
            }
            () if path.len() < steps.len() => Role::Foreign,
            () => Role::Plain,
        };
        (
            Key(self.shape.canonical(steps)).to_string(),
            role,
            fields.any(|field| field.requires_replace),
        )
    }

    /// Whether the value of `name` decides which other keys there are.
    fn picks_variant(&self, name: &str) -> bool {
        let path = Key::parse(name).map(|key| self.shape.path(&key.0)).unwrap_or_default();
        match path.last().map(|child| child.shape.core()) {
            Some(Shape::Enum(info) | Shape::Tag(info)) => {
                info.variants.iter().any(|variant| variant.style != Style::Unit)
            }
            _ => false,
        }
    }

    /// Whether the function that gives `name` may give no value, or several.
    fn may_change_keys(&self, name: &str) -> bool {
        let path = Key::parse(name).map(|key| self.shape.path(&key.0)).unwrap_or_default();
        let derived =
            path.iter().find(|child| child.field.is_some_and(|field| field.rules.is_derived()));
        derived.is_some_and(|child| child.shape.is_nullable() || child.shape.is_table())
    }

    fn is_in_variant(&self, name: &str) -> bool {
        let path = Key::parse(name).map(|key| self.shape.path(&key.0)).unwrap_or_default();
        let has_variants = |shape: &Shape| {
            matches!(shape.core(), Shape::Enum(_))
                || shape.member_list().iter().any(|member| matches!(member.shape(), Shape::Tag(_)))
        };
        has_variants(&self.shape) || path.iter().any(|child| has_variants(&child.shape))
    }

    fn gather(&self, layers: &[(&str, &Items)], admits: fn(&Item) -> bool) -> Loader<'_> {
        let mut loader = Loader::new(&self.shape, Limits::default());
        for (attribute, items) in layers {
            let (mut assignments, mut problems) = (Assignments::default(), Vec::new());
            for (id, item) in items.iter().filter(|(_, item)| admits(item)) {
                let name = item.name.as_ref().unwrap_or(id);
                let span = assignments.label(Label::new(LabelName::Argument(format!(
                    "{attribute}[{}]",
                    Quoted(name)
                ))));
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

    pub(super) fn evaluate(
        &self,
        active: &ActiveRules<'_>,
        layers: &[(&str, &Items)],
    ) -> Evaluation {
        let Loader { layers: gathered, problems, search, .. } = self.gather(layers, |_| true);
        let (view, trace, mut problems) =
            (self.merge)(&gathered, problems, Mode::Load { is_strict: true, is_complete: true });
        problems.kept.retain(|problem| problem.0.kind != DiagnosticKind::UnknownValue);
        let diagnostics = Report::diagnostics(problems.kept, &self.shape, &gathered, &search);
        let mut evaluation =
            Evaluation { items: Items::new(), diagnostics, is_open: view.is_none() };
        let provenance = Provenance::new(self.shape.clone(), gathered, trace, None);
        let (mut items, mut settings) = (Vec::new(), HashSet::new());
        let view = view
            .or_else(|| self.shape.defaults())
            .unwrap_or_else(|| Data::section(Vec::new()))
            .revealed();
        flatten(&mut Vec::new(), &view, None, &provenance.root(), &mut |flat| {
            let (kind, supply) =
                (flat.history.kind(), flat.field.map_or(Supply::Default, |field| field.supply));
            let is_derived =
                kind != Kind::Set && matches!(supply, Supply::Computed | Supply::DefaultWith);
            let is_pending = is_derived && kind != Kind::Computed;
            let text = flat.history.as_written(flat.value).to_text();
            let (id, item) = active.item(&flat.name, Some(&text).filter(|_| !is_pending));
            evaluation.is_open |= is_pending && self.may_change_keys(&flat.name);
            settings.insert(id.clone());
            if !(matches!(flat.value, Data::Null)
                || supply == Supply::Required && kind != Kind::Set
                || item.role == Role::Ignored)
            {
                items.push((id, Item { normal: normal_form(flat.value), is_derived, ..item }));
            }
        });
        evaluation.items = items.into_iter().collect();
        let mut written = layers.iter().flat_map(|(_, items)| items.iter());
        evaluation.is_open |= written.any(|(id, item)| {
            item.text.is_none() && self.picks_variant(item.name.as_ref().unwrap_or(id))
        });
        evaluation.complete(self, layers, &settings);
        evaluation
    }

    pub(super) fn normalize(&self, items: &mut Items, context: &Items) {
        let is_readable =
            |item: &Item| item.text.is_some() && matches!(item.role, Role::Plain | Role::Secret);
        let Loader { layers, .. } =
            self.gather(&[(DEFAULT_SETTINGS, context), (SETTINGS, items)], is_readable);
        let (Some(view), trace, _) = (self.merge)(&layers, Problems::default(), Mode::Inspect)
        else {
            return;
        };
        let provenance = Provenance::new(self.shape.clone(), layers, trace, None);
        let mut forms = HashMap::new();
        flatten(&mut Vec::new(), &view.revealed(), None, &provenance.root(), &mut |flat| {
            // A text that the type refuses has no normal form.
            if flat.history.origin().layer() == Some(SETTINGS) {
                forms.insert(flat.name, normal_form(flat.value));
            }
        });
        for (id, item) in items {
            item.normal = forms.remove(item.name.as_ref().unwrap_or(id)).flatten();
        }
    }
}

impl Evaluation {
    /// Adds what the merge could not read, and refuses a key that is not one of `settings`.
    fn complete(&mut self, model: &Model, layers: &[(&str, &Items)], settings: &HashSet<String>) {
        let is_sound = !self.is_open && !self.diagnostics.iter().any(Diagnostic::is_error);
        let written: HashMap<&String, &Item> =
            layers.iter().flat_map(|(_, items)| items.iter()).collect();
        // A lower layer's key goes with its variant, if a higher one picks another.
        let is_outvoted = |id: &String, item: &Item| {
            layers.last().is_some_and(|(_, top)| !top.contains_key(id))
                && model.is_in_variant(item.name.as_ref().unwrap_or(id))
        };
        let mut strays = Vec::new();
        for (id, item) in written {
            if item.text.is_none() || !is_sound {
                self.items.insert(id.clone(), item.clone());
            } else if !settings.contains(id) && !is_outvoted(id, item) {
                strays.push(id);
            }
        }
        strays.sort();
        let refuse = |id: &String| {
            Diagnostic::placeless(
                DiagnosticKind::UnknownKey,
                Some(id.clone()),
                &format!(
                    "`{id}` is not a setting of its own; set each key of a table, and a list as \
                     a whole"
                ),
            )
        };
        self.diagnostics.extend(strays.into_iter().map(refuse));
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
            Model::of::<T>().gather(&[(DEFAULT_SETTINGS, &inherited), (SETTINGS, &own)], |_| true),
            None,
            true,
        )
    }
}
