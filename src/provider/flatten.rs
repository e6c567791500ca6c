//! Taking a merged value apart into settings, each with one dotted key.

use super::active::ActiveRules;
use super::items::{Input, within};
use crate::key::{Step, Steps};
use crate::resolved::{History, Kind};
use crate::shape::Shape;
use crate::value::{Data, FieldRules, Strategy};

/// One setting of a merged value.
pub(super) struct Setting<'s> {
    /// Its key as the struct spells it.
    pub(super) name: String,
    pub(super) value: &'s Data,
    /// The rules of its field, or of the derived section that it is in.
    pub(super) field: Option<&'static FieldRules>,
    pub(super) history: &'s History<'s>,
}

/// A walk over the value of the type `shape` that `inputs` were merged to.
pub(super) struct Flattener<'f> {
    pub(super) active: &'f ActiveRules<'f>,
    pub(super) shape: &'f Shape,
    pub(super) inputs: &'f [Input<'f>],
}

impl Flattener<'_> {
    /// Calls `visit` for each setting of `view`.
    #[inline]
    pub(super) fn run(&self, view: &Data, root: &History<'_>, visit: &mut dyn FnMut(Setting<'_>)) {
        self.walk(&mut Vec::new(), view, None, root, visit);
    }

    #[inline]
    fn walk(
        &self,
        steps: &mut Vec<Step>,
        value: &Data,
        field: Option<&'static FieldRules>,
        history: &History<'_>,
        visit: &mut dyn FnMut(Setting<'_>),
    ) {
        match value {
            Data::Table(_) if self.is_one_document(steps, field) => {
                let value = &document_as_written(value, history).sorted();
                visit(Setting { name: Steps(steps).to_string(), value, field, history });
            }
            Data::Table(table) if table.is_section => {
                for entry in &table.entries {
                    // All that is inside a derived section is derived.
                    let field = match field {
                        Some(section) if section.is_derived() => field,
                        _ => entry.rules,
                    };
                    let step = Step::Name(entry.name.clone());
                    let history = history.child(&step);
                    steps.push(step);
                    self.walk(steps, &entry.value, field, &history, visit);
                    steps.pop();
                }
            }
            _ => visit(Setting { name: Steps(steps).to_string(), value, field, history }),
        }
    }

    /// Whether the table at `steps` is one setting. It is so if its field has `replace`, its type has
    /// no schema, and no input names a key inside it.
    #[inline]
    fn is_one_document(&self, steps: &[Step], field: Option<&FieldRules>) -> bool {
        let Some(FieldRules { strategy: Strategy::Replace, .. }) = field else { return false };
        let Some(shape) = self.shape.at(steps) else { return false };
        if !matches!(shape.core(), Shape::Any { .. }) {
            return false;
        }
        let name = Steps(steps).to_string();
        let outer = self.active.id(&name);
        for input in self.inputs {
            for (id, item) in within(input.items, &outer) {
                if item.name(id) != name {
                    return false;
                }
            }
        }
        true
    }
}

/// The merge takes a null for a removal, so a document that was set is taken as it was written.
#[inline]
fn document_as_written(merged: &Data, history: &History<'_>) -> Data {
    match history.written() {
        Some(written) if history.kind() == Kind::Set => written,
        _ => merged.clone(),
    }
}
