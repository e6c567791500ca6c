//! What a struct makes of maps of strings. They go through the same merge as any other layer.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::items::{ActiveRules, DEFAULT_SETTINGS, Item, Items, Role, SETTINGS, within};
use super::model::Model;
use crate::diagnostic::{Diagnostic, DiagnosticKind, Report};
use crate::key::{Step, Steps};
use crate::merge::Mode;
use crate::problem::Problems;
use crate::resolved::{History, Kind, Provenance};
use crate::shape::Shape;
use crate::source::Loader;
use crate::value::{Data, FieldRules, Strategy, Supply};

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

/// Says whether the `replace` table at a key is one setting.
type IsDocument<'i> = &'i dyn Fn(&[Step]) -> bool;

#[inline]
fn flatten(
    steps: &mut Vec<Step>,
    value: &Data,
    field: Option<&'static FieldRules>,
    history: &History<'_>,
    is_document: IsDocument<'_>,
    visit: &mut dyn FnMut(Flat<'_>),
) {
    let is_replaced = field.is_some_and(|field| field.strategy == Strategy::Replace);
    match value {
        Data::Table(_) if is_replaced && is_document(steps) => {
            // As it was written, because the merge takes a null for a removal.
            let written = history.written().filter(|_| history.kind() == Kind::Set);
            let value = &written.unwrap_or_else(|| value.clone()).sorted();
            visit(Flat { name: Steps(steps).to_string(), value, field, history });
        }
        Data::Table(table) if table.is_section => {
            for entry in &table.entries {
                let step = Step::Name(entry.name.clone());
                let history = history.child(&step);
                steps.push(step);
                // All inside a derived section is derived.
                let field = field.filter(|field| field.is_derived()).or(entry.rules);
                flatten(steps, &entry.value, field, &history, is_document, visit);
                steps.pop();
            }
        }
        _ => visit(Flat { name: Steps(steps).to_string(), value, field, history }),
    }
}

#[inline]
fn normal_form(value: &Data) -> Option<Rc<str>> {
    (!value.any(&mut |part| part.is_unprintable() || part.is_inexact()))
        .then(|| value.to_string().into())
}

impl Model {
    /// Whether the value at `steps` has no schema, and none of `layers` names a key inside it.
    #[inline]
    fn is_document(
        &self,
        active: &ActiveRules<'_>,
        steps: &[Step],
        layers: &[(&str, &Items)],
    ) -> bool {
        let name = Steps(steps).to_string();
        let names_inner = |(_, items): &(&str, &Items)| {
            within(items, &active.id(&name))
                .any(|(id, item)| *item.name.as_ref().unwrap_or(id) != name)
        };
        self.shape.at(steps).is_some_and(|shape| matches!(shape.core(), Shape::Any { .. }))
            && !layers.iter().any(names_inner)
    }

    #[inline]
    pub(super) fn evaluate(
        &self,
        active: &ActiveRules<'_>,
        layers: &[(&str, &Items)],
    ) -> Evaluation {
        // An unknown value would stop the merge of its enum, though a higher layer settles that.
        let counts = |attribute: &str, id: &str, item: &Item| {
            let higher = layers.last().filter(|(top, _)| *top != attribute);
            item.text.is_some() || higher.is_none_or(|(_, top)| within(top, id).next().is_none())
        };
        let Loader { layers: gathered, problems, search, .. } = self.gather(layers, &counts);
        let (view, trace, mut problems) =
            (self.merge)(&gathered, problems, Mode::Load { is_strict: true, is_complete: true });
        problems.kept.retain(|problem| problem.0.kind != DiagnosticKind::UnknownValue);
        let diagnostics = Report::diagnostics(problems.kept, &self.shape, &gathered, &search);
        let mut evaluation =
            Evaluation { items: Items::new(), diagnostics, is_open: view.is_none() };
        let provenance = Provenance::new(self.shape.clone(), gathered, trace, None);
        let (mut items, mut without_value) = (Vec::new(), HashSet::new());
        let view = view
            .or_else(|| self.shape.defaults())
            .unwrap_or_else(|| Data::section(Vec::new()))
            .revealed();
        let is_document = |steps: &[Step]| self.is_document(active, steps, layers);
        flatten(&mut Vec::new(), &view, None, &provenance.root(), &is_document, &mut |flat| {
            let (kind, supply) =
                (flat.history.kind(), flat.field.map_or(Supply::Default, |field| field.supply));
            let is_derived =
                kind != Kind::Set && matches!(supply, Supply::Computed | Supply::DefaultWith);
            let is_pending = is_derived && kind != Kind::Computed;
            let text = flat.history.as_written(flat.value).into_text();
            let (id, mut item) = active.item(&flat.name, None);
            item.text = Some(text).filter(|_| !is_pending);
            evaluation.is_open |= is_pending && self.may_change_keys(&flat.name);
            if matches!(flat.value, Data::Null)
                || supply == Supply::Required && kind != Kind::Set
                || item.role == Role::Ignored
            {
                without_value.insert(id);
            } else {
                items.push((
                    id,
                    Item {
                        normal: normal_form(flat.value),
                        is_derived,
                        is_default: kind != Kind::Set,
                        ..item
                    },
                ));
            }
        });
        evaluation.items = items.into_iter().collect();
        let is_setting =
            |id: &String| evaluation.items.contains_key(id) || without_value.contains(id);
        for (attribute, items) in layers {
            let mut unknown = items
                .iter()
                .filter(|(id, item)| item.text.is_none() && counts(attribute, id, item));
            // A section or a variant that lacks a value is not made, so its other keys are missing
            // too.
            evaluation.is_open |= unknown.any(|(id, item)| {
                !is_setting(id) || self.picks_variant(item.name.as_ref().unwrap_or(id))
            });
        }
        if evaluation.is_open
            && layers.iter().any(|(_, items)| items.values().any(|item| item.text.is_none()))
        {
            // It is not known yet which variant is chosen.
            evaluation.diagnostics.retain(|diagnostic| !diagnostic.is_of_other_variant);
        }
        evaluation.complete(self, layers, &without_value);
        evaluation
    }

    #[inline]
    pub(super) fn normalize(
        &self,
        active: &ActiveRules<'_>,
        items: &mut Items,
        context: &Items,
        is_wanted: &dyn Fn(&str) -> bool,
    ) {
        // Few values differ from those beside them, so few have to be merged.
        Item::share_normal_forms(items, context, |own, other| own.text == other.text);
        let open = items
            .iter()
            .filter(|(id, item)| item.is_readable() && item.normal.is_none() && is_wanted(id));
        let entries: BTreeSet<&str> = open.map(|(id, item)| item.entry(id)).collect();
        if entries.is_empty() {
            return;
        }
        // The other entries of a map make no difference to how one is read.
        let is_readable = |_: &str, id: &str, item: &Item| {
            item.is_readable() && (item.entry == 0 || entries.contains(item.entry(id)))
        };
        let given = [(DEFAULT_SETTINGS, context), (SETTINGS, &*items)];
        let Loader { layers, .. } = self.gather(&given, &is_readable);
        let (Some(view), trace, _) = (self.merge)(&layers, Problems::default(), Mode::Inspect)
        else {
            return;
        };
        let provenance = Provenance::new(self.shape.clone(), layers, trace, None);
        let mut forms = HashMap::new();
        let is_document = |steps: &[Step]| self.is_document(active, steps, &given);
        flatten(
            &mut Vec::new(),
            &view.revealed(),
            None,
            &provenance.root(),
            &is_document,
            &mut |flat| {
                // A text that the type refuses has no normal form.
                if flat.history.origin().layer() == Some(SETTINGS) {
                    forms.insert(flat.name, normal_form(flat.value));
                }
            },
        );
        for (id, item) in items.iter_mut().filter(|(_, item)| item.normal.is_none()) {
            item.normal = forms.remove(item.name.as_ref().unwrap_or(id)).flatten();
        }
    }
}

impl Evaluation {
    /// Adds what the merge could not read, and refuses a key that is no setting, with a value or
    /// `without`.
    #[inline]
    fn complete(&mut self, model: &Model, layers: &[(&str, &Items)], without: &HashSet<String>) {
        let is_sound = !self.is_open && !self.diagnostics.iter().any(Diagnostic::is_error);

        // A lower layer's key goes with its variant, if a higher one picks another.
        let is_outvoted = |id: &String, item: &Item| {
            layers.last().is_some_and(|(_, top)| !top.contains_key(id))
                && model.is_in_variant(item.name.as_ref().unwrap_or(id))
        };
        let mut strays = Vec::new();
        for (position, (_, items)) in layers.iter().enumerate() {
            let is_last = |id: &String| {
                layers[position + 1..].iter().all(|(_, higher)| !higher.contains_key(id))
            };
            for (id, item) in items.iter().filter(|(id, _)| is_last(id)) {
                if item.text.is_none() || !is_sound {
                    self.items.insert(id.clone(), item.clone());
                } else if !self.items.contains_key(id)
                    && !without.contains(id)
                    && !is_outvoted(id, item)
                {
                    strays.push(id);
                }
            }
        }
        crate::order::sort(&mut strays, Ord::cmp);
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
