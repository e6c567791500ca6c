//! What can be found out of a value in an enum without a tag, by changing it and reading it again.

use super::draft::{Draft, Nodes, Part};
use super::site::{JUNK, Site};
use crate::document::Unreadable;
use crate::key::Step;
use crate::value::Data;

/// Keys of one table that are tried against each other.
const RIVALS: usize = 32;

impl Site {
    /// In an enum without a tag that is flattened, a lower layer's variant may keep that of a
    /// higher one from being tried. Takes out a key of the lower one for each key that is passed
    /// over.
    pub(crate) fn prefer_higher(&self, draft: &mut Draft, nodes: Nodes<'_>) {
        let layer = |value: &Draft| value.source.map(|(layer, _)| layer);
        let fits = |table: &Draft| self.fit(&mut table.clone(), nodes).is_ok();
        let is_passed_over = |table: &Draft, name: &str| {
            let mut trial = table.clone();
            trial.put(name, Data::Unknown.into());
            fits(&trial)
        };
        let entries = draft.entries()[..draft.entries().len().min(RIVALS)].to_vec();
        for (name, value) in &entries {
            let mut lower =
                entries.iter().filter(|(_, other)| layer(other) < layer(value)).peekable();
            if lower.peek().is_none() || !is_passed_over(draft, name) {
                continue;
            }
            for (rival, _) in lower {
                let mut trial = draft.clone();
                trial.put(rival, Draft::default());
                if fits(&trial) && !is_passed_over(&trial, name) {
                    *draft = trial;
                    break;
                }
            }
        }
    }

    /// Sets `name` to null in the table at `steps`, if that is a struct with such an option.
    /// Returns whether it did.
    pub(crate) fn clear(
        &self,
        draft: &mut Draft,
        steps: &[Step],
        name: &str,
        nodes: Nodes<'_>,
    ) -> bool {
        let with = |name: &str, value: Data| {
            let mut trial = draft.clone();
            trial.at_mut(steps).filter(|table| table.get(name).is_none())?.put(name, value.into());
            Some((self.fit(&mut trial, nodes).map_err(|failure| failure.reason), trial))
        };
        let is_struct = matches!(
            with(JUNK, Data::Unknown),
            Some((Ok(()) | Err(Unreadable::UnknownField(_)), _))
        );
        let Some((Ok(()), cleared)) = with(name, Data::Null).filter(|_| is_struct) else {
            return false;
        };
        *draft = cleared;
        true
    }

    /// The field that `name` is a name of, in the table at `steps`. One that is given twice says
    /// it.
    pub(crate) fn field_named(
        &self,
        draft: &Draft,
        steps: &[Step],
        name: &str,
        nodes: Nodes<'_>,
    ) -> Option<&'static str> {
        let mut trial = draft.clone();
        let Part::Table(entries) = &mut trial.at_mut(steps)?.part else { return None };
        entries.push(entries.iter().find(|(own, _)| own == name)?.clone());
        match self.attempt(&trial, nodes).err()?.reason {
            Unreadable::RepeatedField(own) => Some(own),
            _ => None,
        }
    }
}
