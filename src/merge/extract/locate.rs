//! Which value a type refused, where it read a copy and its error names no place.
//!
//! Sealing a value changes the outcome if the reading got as far as that value. A sealed copy after
//! it changes the outcome if the reading got past it. The culprit is reached, but not passed.

use super::aliases::MAX_FIELDS;
use super::draft::{Content, Draft, Path, Trick, joined, parent};
use super::site::{Outcome, Site};
use crate::document::{Found, Guess};

/// The child of a list or a table that holds the fault.
struct Lead {
    position: usize,
    /// Whether the fault can be traced further. An untagged enum has an error of its own, whatever is
    /// wrong inside it.
    goes_deeper: bool,
}

/// The path to the value that is the cause of `baseline`, the outcome of reading `draft`.
pub(super) fn locate(site: &Site<'_>, draft: &mut Draft<'_>, baseline: &Outcome) -> Vec<usize> {
    let mut path = Vec::new();
    if draft.is_buffered() || !draft.is_open() {
        return path;
    }
    let found = baseline.found();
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
        let Some(lead) = next else { return path };
        path.push(lead.position);
        if !lead.goes_deeper {
            return path;
        }
    }
}

/// The paths to the values out of sight that are what the type says it found.
fn suspects(draft: &Draft<'_>, found: Found) -> Vec<Vec<usize>> {
    let mut suspects = Vec::new();
    for path in draft.paths() {
        let value = draft.at(&path);
        if value.is_copy() && draft.children[path[0]].is_copy() && appearance(value) == found {
            suspects.push(path);
        }
    }
    suspects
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
    match data {
        Some(data) => Found::scalar(&data.into_text()),
        None => Found::Unsaid,
    }
}

/// The entry of the table at `path` that the reading reaches, but does not pass.
fn entry_at_fault(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    suspects: &[Vec<usize>],
    baseline: &Outcome,
) -> Option<Lead> {
    let mut culprit: Option<Lead> = None;
    for position in suspects_first(draft, path, suspects) {
        let entry = joined(path, position);
        if is_passed(site, draft, &entry, baseline) {
            continue;
        }
        let sealed = site.attempt_with(draft, &entry, Trick::Sealed);
        if !sealed.met_seal() {
            continue;
        }
        // If sealing the culprit so far changes nothing, then this entry is read before that one.
        if let Some(other) = &culprit {
            let both =
                site.attempt_with_all(draft, path, &[other.position, position], Trick::Sealed);
            if both.heard == sealed.heard {
                continue;
            }
        }
        culprit = Some(Lead { position, goes_deeper: sealed.ended_at_seal() });
        // A flattened enum never comes to a second key, so it seems not to be passed even if it is.
        // Of several such tables, the one that is read last has the fault.
        if !draft.at(&entry).is_table() || draft.at(path).children.len() > MAX_FIELDS {
            break;
        }
    }
    culprit
}

/// The positions of the entries out of sight in the table at `path`, with those first that hold a
/// suspect.
fn suspects_first(draft: &Draft<'_>, path: &Path, suspects: &[Vec<usize>]) -> Vec<usize> {
    let table = draft.at(path);
    let mut is_suspect = vec![false; table.children.len()];
    for suspect in suspects {
        if suspect.len() > path.len() && suspect.starts_with(path) {
            is_suspect[suspect[path.len()]] = true;
        }
    }
    let mut first = Vec::new();
    let mut others = Vec::new();
    for position in table.out_of_sight() {
        if is_suspect[position] {
            first.push(position);
        } else {
            others.push(position);
        }
    }
    first.extend_from_slice(&others);
    first
}

/// Whether the reading gets past the entry at `path`.
fn is_passed(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path, baseline: &Outcome) -> bool {
    if !site.attempt_with(draft, path, Trick::ThenSealed).came_to_copy(baseline) {
        return false;
    }
    // An enum that gets its content before its tag minds a second content before it reads the first.
    // So a list or a table is tried again, after the texts that follow it and may be its tag.
    let table = parent(path);
    let mut texts = Vec::new();
    for later in draft.at(table).present() {
        if later > path[table.len()] && draft.at(table).children[later].is_text() {
            texts.push(later);
        }
    }
    let is_scalar = draft.at(path).children.is_empty() && !draft.at(path).is_table();
    if texts.is_empty() || is_scalar {
        return true;
    }
    draft.at_mut(path).trick = Trick::ThenSealed;
    let outcome = site.attempt_with_all(draft, table, &texts, Trick::First);
    draft.at_mut(path).trick = Trick::None;
    outcome.came_to_copy(baseline) || outcome.refusal != baseline.refusal
}

/// The item of the list at `path` that the reading reaches, but does not pass. Items are read in order,
/// so the last one that is reached is found by halving.
fn item_at_fault(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    baseline: &Outcome,
) -> Option<Lead> {
    let positions = draft.at(path).present();
    let reached = positions.partition_point(|position| {
        site.attempt_with(draft, &joined(path, *position), Trick::Sealed).met_seal()
    });
    let position = positions[reached.checked_sub(1)?];
    let item = joined(path, position);
    let is_passed = site.attempt_with(draft, &item, Trick::ThenSealed).heard != baseline.heard;
    if is_passed {
        return None;
    }
    let sealed = site.attempt_with(draft, &item, Trick::Sealed);
    Some(Lead { position, goes_deeper: sealed.ended_at_seal() })
}
