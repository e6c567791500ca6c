//! Untagged enums, whose keys choose the variant. If the keys of the higher layers can stand alone, and
//! choose another variant than the lower layers did, the keys of the lower variant go.

use super::draft::{Draft, Path, Status, Trick, joined};
use super::settle::Extraction;
use super::site::{Outcome, Site};
use super::survey::{self, Verdict};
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

impl<'a> Extraction<'a> {
    /// `verdicts` are those of the children of the table at `path`. Returns whether the draft changed.
    pub(super) fn follow_keys(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        verdicts: &[(usize, Verdict)],
        baseline: &Outcome,
    ) -> bool {
        let table = draft.at_mut(path);
        let is_tried_in_turn = verdicts
            .iter()
            .any(|(_, verdict)| matches!(verdict, Verdict::Read { is_contested: true, .. }));
        if !is_tried_in_turn || std::mem::replace(&mut table.progress.has_chosen_variant, true) {
            return false;
        }
        let (layers, rereadings) = (table.live.len(), count_rereadings(table));
        for start in (1..layers).rev() {
            let mut sides = self.sides(draft.at(path), verdicts, draft.at(path).live[start]);
            let mut given_up = self.given_up(site, draft, path, &sides, baseline);
            if given_up.is_none() && self.keep_needed(site, draft, path, &mut sides) {
                given_up = self.given_up(site, draft, path, &sides, baseline);
            }
            let Some(given_up) = given_up.filter(|keys| !keys.is_empty()) else { continue };
            for position in given_up {
                draft.at_mut(path).children[position].status = Status::Overruled;
            }
            return true;
        }
        // A text that is now given in another way may choose another variant further in.
        count_rereadings(draft.at(path)) > rereadings
    }

    /// Counts the keys that the type cannot do without as those of no variant. Inside another untagged
    /// enum, all keys of a struct look contested. Returns whether there were any.
    fn keep_needed(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        sides: &mut Sides,
    ) -> bool {
        if sides.only_lower.is_empty() || sides.only_higher.is_empty() {
            return false;
        }
        let mut has_needed = false;
        for side in [&mut sides.only_lower, &mut sides.only_higher] {
            for position in std::mem::take(side) {
                draft.at_mut(path).give_all(&[position], Trick::Withheld);
                let is_needed = !(site.attempt(draft).passes()
                    || self.give_texts_as_wished(site, draft, path)
                        && site.attempt(draft).passes());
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

    /// `boundary` is the lowest node of the higher side.
    fn sides(&self, table: &Draft<'a>, verdicts: &[(usize, Verdict)], boundary: Node<'a>) -> Sides {
        let mut sides = Sides::default();
        for (position, verdict) in verdicts {
            let inputs = self.merger.inputs(&table.children[*position]);
            let below = inputs.iter().filter(|node| self.is_below(**node, boundary)).count();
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
        if sides.only_lower.is_empty() || sides.only_higher.is_empty() {
            return None;
        }
        let (lower_outcome, read_below) =
            read_without(site, draft, path, &sides.only_higher, &sides.only_lower);
        // A key that was passed over may be text that the other variant has to get as a string.
        draft.at_mut(path).give_all(&read_below, Trick::Withheld);
        self.give_texts_as_wished(site, draft, path);
        for position in &sides.higher {
            if sides.unread.contains(position) {
                self.find_reading(site, draft, &joined(path, *position), baseline);
            }
        }
        draft.at_mut(path).give_all(&read_below, Trick::None);
        let (higher_outcome, read_above) =
            read_without(site, draft, path, &read_below, &sides.higher);
        let is_any_unread =
            |positions: &[usize]| positions.iter().any(|position| sides.unread.contains(position));
        // Each variant that is tried in vain is heard. So are those of an enum further in, which tell nothing.
        let children = &draft.at(path).children;
        let is_flat =
            sides.only_higher.iter().all(|position| children[*position].children.is_empty());
        let has_changed = lower_outcome.passes()
            && (is_any_unread(&read_below)
                || is_flat && lower_outcome.heard.len() != baseline.heard.len());
        let stands_alone = higher_outcome.passes() && !read_above.is_empty();
        if !stands_alone || read_below.is_empty() || !has_changed && !is_any_unread(&read_above) {
            return None;
        }
        // Beside a flattened enum, a table has keys that belong to no variant.
        let is_flattened = if path.is_empty() {
            !draft.is_buffered()
        } else {
            site.attempt_with(draft, path, Trick::SealedFirst).seals() < 2
        };
        Some(if is_flattened {
            rivals_of(site, draft, path, read_below, &read_above)
        } else {
            read_below
        })
    }
}

fn count_rereadings(draft: &Draft<'_>) -> usize {
    usize::from(draft.progress.rereadings)
        + draft.children.iter().map(count_rereadings).sum::<usize>()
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
        let (outcome, read) = read_without(site, draft, path, &others, &together);
        if outcome.passes() && read == together {
            rivals = others;
        }
    }
    rivals
}

/// Reads the table at `path` without the children at `withheld`. Returns the outcome, and those of
/// `asked` that the type reads then.
fn read_without(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    withheld: &[usize],
    asked: &[usize],
) -> (Outcome, Vec<usize>) {
    draft.at_mut(path).give_all(withheld, Trick::Withheld);
    let outcome = site.attempt(draft);
    let mut read = asked.to_vec();
    read.retain(|position| {
        !outcome.passes()
            || survey::verdict(site, draft, &joined(path, *position), &outcome).is_read()
    });
    draft.at_mut(path).give_all(withheld, Trick::None);
    (outcome, read)
}
