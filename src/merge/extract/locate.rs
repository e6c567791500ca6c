//! Which value a type refused, where it read a copy and its error names no place.
//!
//! Sealing a value changes the outcome if the reading got as far as that value. A sealed copy after
//! it changes the outcome if the reading got past it. The culprit is reached, but not passed.

use super::aliases::FIELDS;
use super::draft::{Content, Draft, Path, Trick, joined};
use super::site::{Outcome, Site};
use crate::document::{Found, Guess, Node};

/// The path to the value that is the cause of `baseline`, the outcome of reading `draft`.
pub(super) fn locate(site: &Site<'_>, draft: &mut Draft<'_>, baseline: &Outcome) -> Vec<usize> {
    let mut path = Vec::new();
    if draft.is_buffered() || !draft.is_open() {
        return path;
    }
    let found = baseline.refusal.as_ref().map_or(Found::Unsaid, |refusal| refusal.found);
    let suspects = suspects(draft, found);
    if let ([only], Found::Scalar(_)) = (&suspects[..], found) {
        return only.clone();
    }
    loop {
        let next = match draft.at(&path).content {
            Content::Table => entry_at_fault(site, draft, &path, &suspects, baseline),
            Content::List => item_at_fault(site, draft, &path, baseline),
            _ => None,
        };
        let Some((position, sealed)) = next else { return path };
        path.push(position);
        // An untagged enum has an error of its own, whatever is wrong inside it.
        if !sealed.ended_at_seal() {
            return path;
        }
    }
}

/// The paths to the values out of sight that are what the type says it found.
fn suspects(draft: &Draft<'_>, found: Found) -> Vec<Vec<usize>> {
    let mut paths = draft.paths();
    paths.retain(|path| {
        draft.at(path).is_copy()
            && draft.children[path[0]].is_copy()
            && appearance(draft.at(path)) == found
    });
    paths
}

/// What an error would say that it found, if it were about `draft`.
fn appearance(draft: &Draft<'_>) -> Found {
    let data = match (&draft.content, draft.written()) {
        (Content::List, _) => return Found::List,
        (Content::Table, _) => return Found::Table,
        (_, Some(node)) if node.is_null() => return Found::Null,
        (Content::Written(Guess::Signed), Some(node)) => node.scalar(Guess::Natural),
        (Content::Written(guess), Some(node)) => node.scalar(*guess),
        (Content::Made(data), _) => Some(data.clone()),
        _ => None,
    };
    data.map_or(Found::Unsaid, |data| Found::scalar(&data.into_text()))
}

/// The position of the entry that holds the fault, and the outcome of sealing it.
fn entry_at_fault(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    suspects: &[Vec<usize>],
    baseline: &Outcome,
) -> Option<(usize, Outcome)> {
    let mut positions = draft.at(path).hidden();
    let mut is_suspect = vec![false; draft.at(path).children.len()];
    for position in suspects.iter().filter_map(|suspect| suspect.strip_prefix(path)?.first()) {
        is_suspect[*position] = true;
    }
    crate::order::sort(&mut positions, |left, right| is_suspect[*right].cmp(&is_suspect[*left]));
    let mut culprit: Option<(usize, Outcome)> = None;
    for position in positions {
        let entry = joined(path, position);
        if is_passed(site, draft, &entry, baseline) {
            continue;
        }
        let sealed = site.attempt_with(draft, &entry, Trick::Sealed);
        if !sealed.met_seal() {
            continue;
        }
        if let Some((earlier, _)) = culprit
            && site.attempt_with_all(draft, path, &[earlier, position], Trick::Sealed).heard
                == sealed.heard
        {
            continue;
        }
        // A flattened enum never comes to a second key, so it seems not to be passed even if it is.
        // Of several such tables, the one that is read last has the fault.
        let is_sure = !draft.at(&entry).is_table() || draft.at(path).children.len() > FIELDS;
        culprit = Some((position, sealed));
        if is_sure {
            break;
        }
    }
    culprit
}

/// Whether the reading gets past the entry at `path`.
fn is_passed(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path, baseline: &Outcome) -> bool {
    if !site.attempt_with(draft, path, Trick::ThenSealed).came_to_copy(baseline) {
        return false;
    }
    // An enum that gets its content before its tag minds a second content before it reads the first.
    let (position, table) = (path[path.len() - 1], &path[..path.len() - 1]);
    let mut texts = draft.at(table).present();
    texts.retain(|later| {
        *later > position
            && draft.at(table).children[*later].written().is_some_and(Node::is_textual)
    });
    if texts.is_empty() || draft.at(path).children.is_empty() && !draft.at(path).is_table() {
        return true;
    }
    draft.at_mut(path).trick = Trick::ThenSealed;
    let outcome = site.attempt_with_all(draft, table, &texts, Trick::First);
    draft.at_mut(path).trick = Trick::None;
    outcome.came_to_copy(baseline) || outcome.refusal != baseline.refusal
}

/// Items are read in order, so the last one that is reached is found by halving.
fn item_at_fault(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    baseline: &Outcome,
) -> Option<(usize, Outcome)> {
    let positions = draft.at(path).present();
    let reached = positions.partition_point(|position| {
        site.attempt_with(draft, &joined(path, *position), Trick::Sealed).met_seal()
    });
    let position = positions[reached.checked_sub(1)?];
    let item = joined(path, position);
    let is_passed = site.attempt_with(draft, &item, Trick::ThenSealed).heard != baseline.heard;
    (!is_passed).then(|| (position, site.attempt_with(draft, &item, Trick::Sealed)))
}
