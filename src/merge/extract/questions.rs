//! Questions about one key that the type reads out of sight.
//!
//! Nothing can be watched there. So each question gives the key with a trick, and takes the answer from
//! the errors that the type makes. The draft is afterwards as it was.

use super::draft::{Draft, Path, Trick};
use super::site::{Outcome, Site};
use super::wish::{Wish, WishKind};
use crate::document::{Found, Unreadable};
use crate::spelling;

/// A longer name gets no suggestion, because it has too many possible typos.
const MAX_MISSPELT_LENGTH: usize = 40;

/// What the type does with a key.
pub(super) enum Verdict {
    /// Some field reads it. It is contested if the type would try another variant without it.
    Read { wish: Wish, is_contested: bool },
    /// It would be read if it came first, as each variant of a flattened enum would.
    Outranked,
    /// It is read only by a variant or a flattened option that fails, and that the type passes over.
    Spoilt,
    /// No field looks at it.
    Unread,
}

impl Verdict {
    pub(super) fn is_read(&self) -> bool {
        matches!(self, Self::Read { .. })
    }
}

/// The verdict on the child at `position` of some table.
pub(super) struct KeyVerdict {
    pub(super) position: usize,
    pub(super) verdict: Verdict,
}

/// What the type does with the key at `path`. `baseline` is the outcome without any trick.
pub(super) fn verdict(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    baseline: &Outcome,
) -> Verdict {
    let sealed = site.attempt_with(draft, path, Trick::Sealed);
    let wish = Wish::of_sealed(&sealed, draft.at(path).slot.get());
    if let Some(wish) = wish
        && differs(&sealed, baseline)
    {
        return Verdict::Read { wish, is_contested: !sealed.ended_at_seal() };
    }
    let first = site.attempt_with(draft, path, Trick::SealedFirst);
    if !first.met_seal() {
        return Verdict::Unread;
    }
    if differs(&first, baseline) {
        return Verdict::Outranked;
    }
    // The seal may have taken the place of an error that the variant passes over further on. A second
    // key of the same name, after all others, leaves those errors as they are.
    if let Some(wish) = wish
        && differs(&site.attempt_with_last_copy(draft, path), baseline)
    {
        return Verdict::Read { wish, is_contested: true };
    }
    Verdict::Spoilt
}

/// Whether a seal made a difference. A variant that was going to fail anyway adds no error by failing
/// at the seal.
fn differs(sealed: &Outcome, baseline: &Outcome) -> bool {
    sealed.passes() != baseline.passes() || sealed.heard.len() != baseline.heard.len()
}

/// What the type wants at `path`, if it reads that at all.
pub(super) fn wish_at(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path) -> Option<Wish> {
    let is_entry = !path.is_empty() && !draft.at(path).is_item();
    let trick = if is_entry { Trick::SealedFirst } else { Trick::Sealed };
    let outcome = site.attempt_with(draft, path, trick);
    Wish::of_sealed(&outcome, draft.at(path).slot.get())
}

/// The kind of that wish.
pub(super) fn wish_kind_at(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
) -> Option<WishKind> {
    Some(wish_at(site, draft, path)?.kind)
}

/// What the type wants at `path`, in its own words. They tell two structs apart, and are alike for all
/// names of one field.
pub(super) fn wanted_at(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path) -> Option<Unreadable> {
    for refusal in site.attempt_with(draft, path, Trick::SealedFirst).heard {
        if refusal.found == Found::Sealed {
            return Some(refusal.reason);
        }
    }
    None
}

/// Whether some field would read the key at `path`, if that came first.
pub(super) fn is_reached(site: &Site<'_>, draft: &mut Draft<'_>, path: &Path) -> bool {
    site.attempt_with(draft, path, Trick::SealedFirst).met_seal()
}

/// Whether the table at `path`, which reads `name`, reads any key as a map does.
pub(super) fn takes_any_key(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    name: &str,
) -> bool {
    site.reads_any(draft, path, &[other_name(name)])
}

/// A name that no struct is likely to have beside `name`, and that a map which takes `name` takes too.
fn other_name(name: &str) -> String {
    let is_upper = name == name.to_uppercase();
    format!("{}0", if is_upper { name.to_lowercase() } else { name.to_uppercase() })
}

/// Those of `positions`, in the table at `path`, that are entries of a map and no fields of a struct.
///
/// All are given twice, and the type names one field at each reading. If that field was given by an
/// alias, we cannot tell which key it is, and so return none.
pub(super) fn without_fields(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    mut positions: Vec<usize>,
) -> Vec<usize> {
    loop {
        let outcome = site.attempt_with_all(draft, path, &positions, Trick::Twice);
        let Some(name) = outcome.repeated().pop() else { return positions };
        let keys = &draft.at(path).children;
        let Some(field) = positions.iter().position(|position| keys[*position].name == name) else {
            return Vec::new();
        };
        positions.remove(field);
    }
}

/// The key that an unknown one is a typo of. With no list of the keys, all likely ones are offered at
/// once, and the one that is read is found by halving.
pub(super) fn meant_key(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    position: usize,
) -> Option<String> {
    let name = &draft.at(path).children[position].name;
    if name.len() > MAX_MISSPELT_LENGTH {
        return None;
    }
    let slips = spelling::slips(name);
    let mut slips = &slips[..];
    if slips.is_empty() || !site.reads_any(draft, path, slips) {
        return None;
    }
    while slips.len() > 1 {
        let (first, second) = slips.split_at(slips.len() / 2);
        slips = if site.reads_any(draft, path, first) { first } else { second };
    }
    slips.first().cloned()
}
