//! Untagged enums, whose keys choose the variant. If the keys of the higher layers can stand alone, and
//! choose another variant than the lower layers did, the keys of the lower variant go.
//!
//! A key is *contested* if the enum would try its next variant without it. A `Site` is the place in
//! the type to which a reading is led, and a `Draft` the merged values that it is given there.

use super::draft::{Draft, Path, Status, Trick, joined};
use super::questions::{self, KeyVerdict, Verdict};
use super::settle::Extraction;
use super::site::{Outcome, Site};
use crate::document::Node;

/// The children of a table, by the side of a boundary between layers that has them.
#[derive(Default)]
struct Sides {
    /// Those that may belong to a variant, and that only the lower layers have.
    only_lower: Vec<usize>,
    /// The same for the higher layers.
    only_higher: Vec<usize>,
    /// All that the higher layers have.
    higher: Vec<usize>,
    /// Those of the whole table that the type does not read as things are.
    unread: Vec<usize>,
}

impl Sides {
    /// Whether each side has keys of its own, and so may choose a variant of its own.
    fn may_differ(&self) -> bool {
        !self.only_lower.is_empty() && !self.only_higher.is_empty()
    }

    fn is_any_unread(&self, positions: &[usize]) -> bool {
        positions.iter().any(|position| self.unread.contains(position))
    }
}

/// What came of reading a table without some of its keys.
struct Partial {
    outcome: Outcome,
    /// Those of the keys in question that the type read. If it refused the table, that is all of them.
    read: Vec<usize>,
}

impl<'a> Extraction<'a> {
    /// Overrules the keys of a lower variant, at the highest boundary between layers where the
    /// variant changes. `verdicts` are those of the children of the table at `path`. Returns
    /// whether the draft changed.
    pub(super) fn follow_keys(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        verdicts: &[KeyVerdict],
        baseline: &Outcome,
    ) -> bool {
        let table = draft.at_mut(path);
        let is_untagged = verdicts
            .iter()
            .any(|key| matches!(key.verdict, Verdict::Read { is_contested: true, .. }));
        if !is_untagged || table.progress.has_chosen_variant {
            return false;
        }
        table.progress.has_chosen_variant = true;
        let rereadings = count_rereadings(table);
        for start in (1..table.live.len()).rev() {
            let mut sides = self.sides(draft.at(path), verdicts, draft.at(path).live[start]);
            let mut given_up = self.given_up(site, draft, path, &sides, baseline);
            if given_up.is_none() && self.exempt_needed_keys(site, draft, path, &mut sides) {
                given_up = self.given_up(site, draft, path, &sides, baseline);
            }
            if let Some(given_up) = given_up
                && !given_up.is_empty()
            {
                for position in given_up {
                    draft.at_mut(path).children[position].status = Status::Overruled;
                }
                return true;
            }
        }
        // A text that the questions gave in another way may choose another variant further in.
        count_rereadings(draft.at(path)) > rereadings
    }

    /// Takes the keys that the type cannot do without out of `sides`, so that they are never given up.
    /// They belong to no variant, but inside another untagged enum they look contested. Returns
    /// whether there were any.
    fn exempt_needed_keys(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        sides: &mut Sides,
    ) -> bool {
        if !sides.may_differ() {
            return false;
        }
        let mut has_needed = false;
        for side in [&mut sides.only_lower, &mut sides.only_higher] {
            for position in std::mem::take(side) {
                draft.at_mut(path).give_all(&[position], Trick::Withheld);
                let mut is_needed = !site.attempt(draft).passes();
                if is_needed && self.give_texts_as_wished(site, draft, path) {
                    is_needed = !site.attempt(draft).passes();
                }
                draft.at_mut(path).give_all(&[position], Trick::None);
                if is_needed {
                    has_needed = true;
                } else {
                    side.push(position);
                }
            }
        }
        has_needed
    }

    /// Sorts the keys of `table` by side. `boundary` is the lowest node of the higher side.
    fn sides(&self, table: &Draft<'a>, verdicts: &[KeyVerdict], boundary: Node<'a>) -> Sides {
        let mut sides = Sides::default();
        for KeyVerdict { position, verdict } in verdicts {
            let inputs = self.merger.inputs(&table.children[*position]);
            let mut below = 0;
            for &node in &inputs {
                below += usize::from(self.is_below(node, boundary));
            }
            if !verdict.is_read() {
                sides.unread.push(*position);
            }
            if below < inputs.len() {
                sides.higher.push(*position);
            }
            if matches!(verdict, Verdict::Read { is_contested: false, .. }) {
                continue;
            }
            if below == inputs.len() {
                sides.only_lower.push(*position);
            } else if below == 0 {
                sides.only_higher.push(*position);
            }
        }
        sides
    }

    /// The keys of the lower variant, if the two sides choose different ones.
    fn given_up(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        sides: &Sides,
        baseline: &Outcome,
    ) -> Option<Vec<usize>> {
        if !sides.may_differ() {
            return None;
        }
        let lower = read_without(site, draft, path, &sides.only_higher, &sides.only_lower);
        // A key that was passed over may be text that the other variant has to get as a string.
        draft.at_mut(path).give_all(&lower.read, Trick::Withheld);
        self.give_texts_as_wished(site, draft, path);
        for position in &sides.higher {
            if sides.unread.contains(position) {
                self.find_alternative(site, draft, &joined(path, *position), baseline);
            }
        }
        draft.at_mut(path).give_all(&lower.read, Trick::None);
        let higher = read_without(site, draft, path, &lower.read, &sides.higher);
        let stands_alone = higher.outcome.passes() && !higher.read.is_empty();
        if !stands_alone || lower.read.is_empty() {
            return None;
        }

        // A side chooses another variant than the whole table if the type reads a key of it that is
        // unread in the whole. The number of errors tells that too, since each variant that is tried in
        // vain makes one. But so do those of an enum further in, so it only counts for scalars.
        let children = &draft.at(path).children;
        let are_scalars =
            sides.only_higher.iter().all(|position| children[*position].children.is_empty());
        let has_other_errors = are_scalars && lower.outcome.heard.len() != baseline.heard.len();
        let lower_differs =
            lower.outcome.passes() && (sides.is_any_unread(&lower.read) || has_other_errors);
        if !lower_differs && !sides.is_any_unread(&higher.read) {
            return None;
        }

        // Beside a flattened enum, a table has keys that belong to no variant.
        let is_flattened = if path.is_empty() {
            !draft.is_buffered()
        } else {
            site.attempt_with(draft, path, Trick::SealedFirst).seals() < 2
        };
        if is_flattened {
            return Some(rivals_of(site, draft, path, lower.read, &higher.read));
        }
        Some(lower.read)
    }
}

/// How often `draft` and all inside it have been given in another way.
fn count_rereadings(draft: &Draft<'_>) -> usize {
    let mut count = usize::from(draft.progress.rereadings);
    for child in &draft.children {
        count += count_rereadings(child);
    }
    count
}

/// Those of `lower` that the type does not read together with all of `higher`, in the table at `path`.
fn rivals_of(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    lower: Vec<usize>,
    higher: &[usize],
) -> Vec<usize> {
    let mut rivals = lower.clone();
    for position in lower {
        let mut others = rivals.clone();
        others.retain(|other| *other != position);
        let together = joined(higher, position);
        let partial = read_without(site, draft, path, &others, &together);
        if partial.outcome.passes() && partial.read == together {
            rivals = others;
        }
    }
    rivals
}

/// Reads the table at `path` without the children at `withheld`, and asks about those at `asked`.
fn read_without(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    withheld: &[usize],
    asked: &[usize],
) -> Partial {
    draft.at_mut(path).give_all(withheld, Trick::Withheld);
    let outcome = site.attempt(draft);
    let mut read = Vec::new();
    for &position in asked {
        if !outcome.passes()
            || questions::verdict(site, draft, &joined(path, position), &outcome).is_read()
        {
            read.push(position);
        }
    }
    draft.at_mut(path).give_all(withheld, Trick::None);
    Partial { outcome, read }
}
