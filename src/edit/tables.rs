//! Setting all keys of a table, in one that the file already has.

use super::layout::{self, Layout, Splice};
use super::splice::{EditedText, read_back, unsafe_edit};
use crate::document::{Node, ValueKind};
use crate::export::write;
use crate::format::Syntax;
use crate::key::{Key, Step};
use crate::problem::Problem;
use crate::shape::Shape;
use crate::value::{Data, Entry, Table};

impl EditedText<'_> {
    pub(super) fn is_merged(&self, key: &Key, old: Node<'_>, value: &Data) -> bool {
        old.kind == ValueKind::Table
            && !old.is_unset_marker()
            && *value != Data::unset()
            && !self.picks_another_variant(key, old, value)
    }

    /// Sets all of `table` in the one at `steps`. After a failure, the text is as it was.
    pub(super) fn merge(
        &mut self,
        steps: &[Step],
        key: &Key,
        table: &Table,
    ) -> Result<bool, Problem> {
        let (prefix, mut splices) = (&steps[..steps.len() - key.0.len()], Vec::new());
        let layout = Layout::new(self.as_str(), self.syntax);
        let merged = self
            .plan_merge(&layout, prefix, key, table, &mut splices)
            .ok_or_else(|| unsafe_edit(key))?;
        crate::order::sort(&mut splices, |left, right| left.range.start.cmp(&right.range.start));
        if splices.windows(2).any(|pair| pair[0].range.end > pair[1].range.start) {
            return Err(unsafe_edit(key));
        }
        let before = self.document.clone();
        self.apply(splices, key, steps, Some(merged)).inspect_err(|_| self.document = before)
    }

    /// Returns what the table at `key` will be, unless something in it has to be removed first.
    fn plan_merge(
        &self,
        layout: &Layout<'_>,
        prefix: &[Step],
        key: &Key,
        table: &Table,
        splices: &mut Vec<Splice>,
    ) -> Option<Data> {
        let (steps, nodes) = self.locate(prefix, key);
        let (old, mut added) = (*nodes.last()?, Vec::new());
        let mut merged = old.to_data();
        let mut new = Vec::new();
        for Entry { name, value, .. } in &table.entries {
            let key = key.join([Step::Name(name.clone())]);
            let (mut inner_steps, inner_nodes) = self.locate(prefix, &key);
            let (step, text) = (inner_steps.pop()?, write::inline(value, self.syntax)?);
            let changed = match (inner_nodes.get(nodes.len()).copied(), value) {
                (Some(node), Data::Table(inner)) if self.is_merged(&key, node, value) => {
                    self.plan_merge(layout, prefix, &key, inner, splices)?
                }
                (Some(node), _) if layout.is_value(node) => {
                    splices.push(Splice { range: layout::range(node), text: text.clone() });
                    read_back(&text, value)
                }
                (Some(_), _) => return None,
                (None, _) => {
                    new.push(Entry::new(name.clone(), read_back(&text, value)));
                    added.push((step, text));
                    continue;
                }
            };
            *merged.at_mut(&[step])? = changed;
        }
        let assignment = |(step, text): &(Step, String)| {
            write::assignment(step.as_name().unwrap_or_default(), text, self.syntax)
        };
        splices.extend((!added.is_empty()).then(|| match self.syntax {
            Syntax::Json => layout.append(old, &added.iter().map(assignment).collect::<Vec<_>>()),
            _ => layout.toml_entries(&nodes, &steps, &added),
        }));
        Some(merged.merged(Data::table(new)))
    }

    /// Whether `key` is an enum, of which `value` names another variant than the table `old` does.
    fn picks_another_variant(&self, key: &Key, old: Node<'_>, value: &Data) -> bool {
        let shape = self.shape.path(&key.0).pop().map(|child| child.shape.core());
        let (Some(Shape::Enum(info)), Data::Table(new)) = (shape, value) else { return false };
        match info.layout.tag() {
            Some(tag) => new.get(tag).is_some_and(|new| {
                old.get(tag).is_none_or(|old| old.text() != new.value.to_text())
            }),
            None => new.entries.iter().any(|entry| old.get(&entry.name).is_none()),
        }
    }
}
