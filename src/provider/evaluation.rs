//! What a struct makes of maps of strings. They go through the same merge as any other layer.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::rc::Rc;

use super::active::ActiveRules;
use super::flatten::{Flattener, Setting};
use super::items::{Input, Item, Items, Role, SETTINGS, has_unknown, share_normal_forms, within};
use super::model::{Merged, Model};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Report};
use crate::merge::Mode;
use crate::problem::Problems;
use crate::resolved::{Kind, Provenance};
use crate::source::Loader;
use crate::value::{Data, Supply};

/// All that is in effect with some inputs over the defaults.
pub(super) struct Evaluation {
    pub(super) items: Items,
    pub(super) diagnostics: Vec<Diagnostic>,
    /// It is not known which keys there will be, because a value is unknown or was refused.
    pub(super) has_unknown_keys: bool,
}

/// The settings of a merged value, while they are being collected.
#[derive(Default)]
struct Collected {
    with_value: Vec<(String, Item)>,
    /// The ids of those that are null, are ignored, or are required and not set.
    without_value: HashSet<String>,
    /// A function that has not run yet may add or remove keys.
    has_unknown_keys: bool,
}

impl Collected {
    #[inline]
    fn add(&mut self, model: &Model, active: &ActiveRules<'_>, setting: Setting<'_>) {
        let kind = setting.history.kind();
        let supply = match setting.field {
            Some(field) => field.supply,
            None => Supply::Default,
        };
        let (id, mut item) = active.item(&setting.name, None);
        item.is_default = kind != Kind::Set;
        item.is_derived =
            item.is_default && matches!(supply, Supply::Computed | Supply::DefaultWith);

        // No function runs while another value is unknown or at fault, so its result is unknown.
        if item.is_derived && kind != Kind::Computed {
            self.has_unknown_keys |= model.may_change_keys(&setting.name);
        } else {
            item.text = Some(setting.history.as_written(setting.value).into_text());
        }

        let is_missing = supply == Supply::Required && item.is_default;
        if matches!(setting.value, Data::Null) || is_missing || item.role == Role::Ignored {
            self.without_value.insert(id);
        } else {
            item.normal = normal_form(setting.value);
            self.with_value.push((id, item));
        }
    }
}

impl Model {
    /// Merges `inputs`, lowest first, over the struct's defaults.
    #[inline]
    pub(super) fn evaluate(&self, active: &ActiveRules<'_>, inputs: &[Input<'_>]) -> Evaluation {
        let Loader { layers, problems, search, .. } =
            self.gather(inputs, &|input, id, item| enters_merge(inputs, input, id, item));
        let mode = Mode::Load { is_strict: true, is_complete: true };
        let Merged { view, trace, mut problems } = (self.merge)(&layers, problems, mode);
        // A plan may hold unknown values.
        problems.kept.retain(|problem| problem.0.kind != DiagnosticKind::UnknownValue);
        let diagnostics = Report::diagnostics(problems.kept, &self.shape, &layers, &search);

        let mut collected = Collected { has_unknown_keys: view.is_none(), ..Collected::default() };
        let provenance = Provenance::new(self.shape.clone(), layers, trace, None);
        let view = self.view_or_defaults(view).revealed();
        let flattener = Flattener { active, shape: &self.shape, inputs };
        flattener
            .run(&view, &provenance.root(), &mut |setting| collected.add(self, active, setting));

        let Collected { with_value, without_value, has_unknown_keys } = collected;
        let items = Items::from_iter(with_value);
        let has_unknown_keys =
            has_unknown_keys || self.unknown_value_hides_keys(inputs, &items, &without_value);
        let mut evaluation = Evaluation { items, diagnostics, has_unknown_keys };
        if has_unknown_keys && inputs.iter().any(|input| has_unknown(input.items)) {
            // It is not known yet which variant is chosen.
            evaluation.diagnostics.retain(|diagnostic| !diagnostic.is_of_other_variant);
        }
        self.account_for_inputs(inputs, &without_value, &mut evaluation);
        evaluation
    }

    #[inline]
    fn view_or_defaults(&self, view: Option<Data>) -> Data {
        if let Some(view) = view {
            return view;
        }
        match self.shape.defaults() {
            Some(defaults) => defaults,
            None => Data::section(Vec::new()),
        }
    }

    /// Whether an unknown value of `inputs` decides which keys there are.
    #[inline]
    fn unknown_value_hides_keys(
        &self,
        inputs: &[Input<'_>],
        merged: &Items,
        without_value: &HashSet<String>,
    ) -> bool {
        for &input in inputs {
            for (id, item) in input.items {
                if item.text.is_some() || !enters_merge(inputs, input, id, item) {
                    continue;
                }
                // A section or a variant that lacks a value is not made, so if this key is missing,
                // the others beside it are too.
                let is_missing = !merged.contains_key(id) && !without_value.contains(id);
                if is_missing || self.picks_variant(item.name(id)) {
                    return true;
                }
            }
        }
        false
    }

    /// Sees to the keys of `inputs` that the merged value does not show. Where the merge could not
    /// read an item, it is taken as it was written. A key that is not one setting is refused.
    #[inline]
    fn account_for_inputs(
        &self,
        inputs: &[Input<'_>],
        without_value: &HashSet<String>,
        evaluation: &mut Evaluation,
    ) {
        let is_reliable = !evaluation.has_unknown_keys
            && !evaluation.diagnostics.iter().any(Diagnostic::is_error);
        let mut refused = Vec::new();
        for (position, input) in inputs.iter().enumerate() {
            let higher = &inputs[position + 1..];
            for (id, item) in input.items {
                if higher.iter().any(|higher| higher.items.contains_key(id)) {
                    continue;
                }
                if item.text.is_none() || !is_reliable {
                    evaluation.items.insert(id.clone(), item.clone());
                    continue;
                }
                if evaluation.items.contains_key(id) || without_value.contains(id) {
                    continue;
                }
                // A lower input's key goes with its variant, if a higher input picks another.
                let may_be_overruled = !higher.is_empty() && self.is_in_variant(item.name(id));
                if !may_be_overruled {
                    refused.push(id);
                }
            }
        }
        crate::order::sort(&mut refused, Ord::cmp);
        for id in refused {
            evaluation.diagnostics.push(not_a_setting(id));
        }
    }

    /// Finds the normal forms of `items`, or at least of those for which `is_wanted` holds. `context`
    /// completes them to a value of the type.
    #[inline]
    pub(super) fn normalize(
        &self,
        active: &ActiveRules<'_>,
        items: &mut Items,
        context: &Items,
        is_wanted: &dyn Fn(&str) -> bool,
    ) {
        // Most texts are those of the context, so few have to be merged.
        share_normal_forms(items, context, |item, other| item.text == other.text);
        let mut map_entries = BTreeSet::new();
        for (id, item) in &*items {
            if item.lacks_normal_form() && is_wanted(id) {
                map_entries.insert(item.map_entry(id));
            }
        }
        if map_entries.is_empty() {
            return;
        }

        // The other entries of a map make no difference to how one is read, so they are left out.
        let inputs = [Input::inherited(context), Input::own(items)];
        let Loader { layers, .. } = self.gather(&inputs, &|_, id, item| {
            item.is_readable()
                && (item.map_entry_length == 0 || map_entries.contains(item.map_entry(id)))
        });
        let Merged { view, trace, .. } = (self.merge)(&layers, Problems::default(), Mode::Inspect);
        let Some(view) = view else { return };

        let provenance = Provenance::new(self.shape.clone(), layers, trace, None);
        let mut forms = HashMap::new();
        let flattener = Flattener { active, shape: &self.shape, inputs: &inputs };
        flattener.run(&view.revealed(), &provenance.root(), &mut |setting| {
            // If the type refuses a text, the value comes from below, and is no form of that text.
            if setting.history.origin().layer() == Some(SETTINGS) {
                forms.insert(setting.name, normal_form(setting.value));
            }
        });
        for (id, item) in items {
            if item.normal.is_none() {
                item.normal = forms.remove(item.name(id)).flatten();
            }
        }
    }
}

/// Whether an item of `input` enters the merge. An unknown value that the top input overrides does
/// not, because it would stop the merge of its enum although it makes no difference.
#[inline]
fn enters_merge(inputs: &[Input<'_>], input: Input<'_>, id: &str, item: &Item) -> bool {
    if item.text.is_some() {
        return true;
    }
    match inputs.last() {
        Some(top) if top.attribute != input.attribute => within(top.items, id).next().is_none(),
        _ => true,
    }
}

/// The text by which values of a type are compared. A value that cannot be printed exactly has none.
#[inline]
fn normal_form(value: &Data) -> Option<Rc<str>> {
    if value.any(&mut |part| part.is_unprintable() || part.is_inexact()) {
        return None;
    }
    Some(value.to_string().into())
}

#[inline]
fn not_a_setting(id: &str) -> Diagnostic {
    let message = format!(
        "`{id}` is not a setting of its own; set each key of a table, and a list as a whole"
    );
    Diagnostic::placeless(DiagnosticKind::UnknownKey, Some(id.to_owned()), &message)
}
