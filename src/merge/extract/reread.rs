//! The alternatives of a value that the type has refused, which are the other things that it may mean.
//!
//! A type that reads a copy cannot say what it wants beforehand. So it may get a number where the
//! text of a variable was meant, a string for a list, or a null that was meant as a reset.

use super::combine::{Merger, Null, drop_nulls};
use super::draft::{Content, Draft, Path, Status, parent};
use super::locate::locate;
use super::questions;
use super::settle::Extraction;
use super::site::{Outcome, Site};
use super::wish::WishKind;
use crate::document::{Expect, Guess, Node, Unreadable, ValueKind, choose, looks_inline};
use crate::quirks::{self, KnownVisitor};
use crate::value::{Data, units};

/// A value is given in another way at most this often.
const MAX_REREADINGS: u8 = 4;
/// With up to this many texts inside one value, each choice of those that stay strings is tried.
const MIXED_TEXTS: usize = 9;
/// With up to this many, each is tried as the one exception.
const SINGLED_TEXTS: usize = 64;
/// From this many nulls in one table on, they are dealt with together.
const MANY_NULLS: usize = 16;

impl<'a> Extraction<'a> {
    /// Looks for a way to give the value at `path` that gets the type past it. Returns whether
    /// there is one.
    pub(super) fn reread(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> bool {
        let original = draft.at(path).clone();
        let is_root = path.is_empty() && site.is_root();
        if original.is_null() && original.source().is_some() && !original.is_item() && !is_root {
            self.take_null_as_reset(site, draft, path);
            return true;
        }
        if original.status != Status::Given || original.progress.rereadings >= MAX_REREADINGS {
            return false;
        }
        for mut candidate in alternatives(&self.merger, &original, baseline) {
            let is_expanded = candidate.children.len() > original.children.len()
                || candidate.is_table() != original.is_table();
            candidate.progress.rereadings += 1;
            *draft.at_mut(path) = candidate;
            if gets_past(site, draft, path, baseline, is_expanded) {
                return true;
            }
        }
        *draft.at_mut(path) = original;
        false
    }

    /// An untagged enum says the same until all inside it is right, so its texts cannot be mended one
    /// by one. This asks what is wanted of each text inside the value at `path`, and gives it as that.
    /// Returns whether any text is given in another way now.
    pub(super) fn give_texts_as_wished(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
    ) -> bool {
        // A flattened struct is only read once the texts before it are right.
        let mut has_changed = false;
        while self.give_reached_texts(site, draft, path) {
            has_changed = true;
        }
        has_changed
    }

    /// The same, for the texts that the type gets to as things are.
    fn give_reached_texts(&self, site: &Site<'a>, draft: &mut Draft<'a>, path: &Path) -> bool {
        let mut has_changed = false;
        for inner in draft.at(path).paths() {
            let key = [path, &inner].concat();
            if inner.is_empty() || !is_unsettled_text(draft.at(&key)) || site.is_exhausted() {
                continue;
            }
            let Some(wish) = questions::wish_at(site, draft, &key) else { continue };
            let text = draft.at_mut(&key);
            if self.merger.give_text_as(text, wish.expect) {
                text.progress.rereadings += 1;
                has_changed = true;
            }
        }
        has_changed
    }

    /// Merges the value at `path` again, since the type does not take its null as a value.
    fn take_null_as_reset(&self, site: &Site<'a>, draft: &mut Draft<'a>, path: &Path) {
        if !path.is_empty()
            && count_nulls(draft.at(parent(path))) > MANY_NULLS
            && self.remove_null_entries(site, draft, path)
        {
            return;
        }
        let is_tag = questions::wish_kind_at(site, draft, path) == Some(WishKind::Tag);
        let null = draft.at_mut(path);
        let mut inputs = self.merger.inputs(null);
        // A null for a tag says nothing, so the variant of the layers below stays.
        if is_tag {
            drop_nulls(&mut inputs);
        }
        self.merger.fill(null, inputs, Null::Reset);
    }

    /// Removes all null entries beside the one at `path`, if their table is a map. Returns whether
    /// it did.
    fn remove_null_entries(&self, site: &Site<'a>, draft: &mut Draft<'a>, path: &Path) -> bool {
        let table = parent(path);
        let name = draft.at(path).name.to_string();
        if !questions::takes_any_key(site, draft, table, &name) {
            return false;
        }
        let mut nulls = Vec::new();
        for position in draft.at(table).out_of_sight() {
            if draft.at(table).children[position].is_null() {
                nulls.push(position);
            }
        }
        let entries = questions::without_fields(site, draft, table, nulls);
        for &position in &entries {
            self.merger.refill(&mut draft.at_mut(table).children[position], Null::Remove);
        }
        !entries.is_empty()
    }
}

/// Whether `draft` is untyped text that can mean several things, and is still given as at first.
fn is_unsettled_text(draft: &Draft<'_>) -> bool {
    let Some(node) = draft.written() else { return false };
    if !node.is_untyped() || draft.progress.rereadings > 0 {
        return false;
    }
    (node.is_variable_text() && looks_inline(node.text())) || node.is_ambiguous()
}

fn count_nulls(table: &Draft<'_>) -> usize {
    let mut count = 0;
    for child in &table.children {
        count += usize::from(child.is_null());
    }
    count
}

/// Whether the type gets past the value at `path`. If that is text which `is_expanded` to a list or a
/// table, a refusal of one of its parts counts as getting past the text.
fn gets_past(
    site: &Site<'_>,
    draft: &mut Draft<'_>,
    path: &Path,
    baseline: &Outcome,
    is_expanded: bool,
) -> bool {
    let outcome = site.attempt(draft);
    let Some(refusal) = &outcome.refusal else { return true };
    let is_inside_in_sight = matches!(outcome.slot, Some(slot) if slot > draft.slot.get());
    if is_expanded && (is_inside_in_sight || matches!(refusal.reason, Unreadable::MissingField(_)))
    {
        return true;
    }
    // A struct that finds a second key for a field has read the first.
    if matches!(refusal.reason, Unreadable::RepeatedField(_)) && outcome.refusal != baseline.refusal
    {
        return true;
    }
    if path.is_empty() {
        return false;
    }
    draft.note(&outcome.asked);
    let culprit = locate(site, draft, &outcome);
    if culprit.starts_with(path) {
        return is_expanded && culprit.len() > path.len();
    }
    // An untagged enum around the value says the same until all inside it is right.
    outcome.refusal != baseline.refusal || !path.starts_with(&culprit)
}

/// Each other thing that the layers may mean by `draft`, the likeliest first.
pub(super) fn alternatives<'a>(
    merger: &Merger<'a>,
    draft: &Draft<'a>,
    baseline: &Outcome,
) -> Vec<Draft<'a>> {
    let mut found = Vec::new();
    // Whether the type told our reader what it wants here.
    let has_asked = !draft.is_buffered() && draft.asked.expect != Some(Expect::Any);
    add_meanings(draft, baseline, &mut found);
    // A table whose parts are read in sight has had the refusals of those parts answered already.
    if draft.children.is_empty() || !has_asked {
        add_guesses(draft, has_asked, &mut found);
    }
    add_expansions(merger, draft, has_asked, &mut found);
    // A table of `add` and `remove` may be the edit of a list.
    if let Some(last) = draft.live.last()
        && last.edits_list()
        && !matches!(draft.content, Content::List)
    {
        let mut list = draft.clone();
        merger.fill_as(&mut list, merger.inputs(draft), Null::Value, true);
        found.push(list);
    }
    if draft.is_buffered() {
        add_resets(merger, draft, &mut found);
    }
    found
}

/// Adds what our own reader makes of a text for a type that it can watch: a variant in another case, or
/// a duration with units.
fn add_meanings<'a>(draft: &Draft<'a>, baseline: &Outcome, found: &mut Vec<Draft<'a>>) {
    let Some(node) = draft.written() else { return };
    if !node.is_textual() {
        return;
    }
    for refusal in &baseline.heard {
        if let Some(data) = meaning(node, &refusal.reason) {
            found.push(Draft { content: Content::Made(data), ..draft.clone() });
        }
    }
}

/// What `text` means to a type that refused it for `reason`.
fn meaning(text: Node<'_>, reason: &Unreadable) -> Option<Data> {
    match reason {
        Unreadable::Variant(names) => Some(Data::text(choose(text, names)?)),
        Unreadable::Type(expected)
            if quirks::visitor_expecting(&expected.words) == Some(KnownVisitor::Duration) =>
        {
            Some(Data::of(&units::duration(text.text())?))
        }
        _ => None,
    }
}

/// Adds the list or the table that the untyped text of `draft` spells out.
fn add_expansions<'a>(
    merger: &Merger<'a>,
    draft: &Draft<'a>,
    has_asked: bool,
    found: &mut Vec<Draft<'a>>,
) {
    let Some(node) = draft.written() else { return };
    let may_want_parts = !has_asked
        || matches!(draft.asked.expect, Some(Expect::List | Expect::Map | Expect::Struct(_)));
    if !node.is_untyped() || draft.is_item() || !may_want_parts {
        return;
    }
    if node.entries().is_none() && node.items().is_none() {
        return;
    }
    let mut expanded = draft.clone();
    merger.expand(&mut expanded);
    // An only part is also tried as a string.
    if !has_asked && expanded.children.len() == 1 {
        found.push(expanded.clone());
        expanded.children[0].content = Content::Written(Guess::Nothing);
    }
    found.push(expanded);
}

/// Adds `draft` with other types for the scalars in it that can have several.
fn add_guesses<'a>(draft: &Draft<'a>, has_asked: bool, found: &mut Vec<Draft<'a>>) {
    // The paths to the texts whose type is open, and to those of them that look like more than a
    // string.
    let mut texts = Vec::new();
    let mut ambiguous = Vec::new();
    // The paths to all that may be an integer or a date.
    let mut numbers = Vec::new();
    for path in draft.paths() {
        let Some(node) = draft.at(&path).written() else { continue };
        if node.is_untyped() && !has_asked {
            texts.push(path.clone());
            if node.is_ambiguous() {
                ambiguous.push(path.clone());
            }
        }
        if node.is_untyped() || matches!(node.kind, ValueKind::Integer | ValueKind::Datetime) {
            numbers.push(path);
        }
    }
    if !texts.is_empty() {
        for guess in [Guess::Lossless, Guess::Nothing, Guess::Eager, Guess::Boolean] {
            found.push(with_guess(draft, &texts, guess));
        }
    }
    // Formats differ in how they hand over an integer or a date, and a visitor may know only one way.
    if !numbers.is_empty() {
        for guess in [Guess::Signed, Guess::Unsigned] {
            found.push(with_guess(draft, &numbers, guess));
        }
    }
    for mut strings in mixtures(ambiguous.len()) {
        let mut mixed = draft.clone();
        for path in &ambiguous {
            let guess = if strings & 1 == 1 { Guess::Nothing } else { Guess::Eager };
            mixed.at_mut(path).content = Content::Written(guess);
            strings >>= 1;
        }
        found.push(mixed);
    }
}

fn with_guess<'a>(draft: &Draft<'a>, paths: &[Vec<usize>], guess: Guess) -> Draft<'a> {
    let mut guessed = draft.clone();
    for path in paths {
        guessed.at_mut(path).content = Content::Written(guess);
    }
    guessed
}

/// The choices of some, but not all, of `count` texts that stay strings. Each is a mask with a bit
/// for each text.
fn mixtures(count: usize) -> Vec<u64> {
    let mut masks = Vec::new();
    if count <= MIXED_TEXTS {
        // Those with the fewest strings come first.
        for strings in 1..count {
            for mask in 0..1_u64 << count {
                if mask.count_ones() as usize == strings {
                    masks.push(mask);
                }
            }
        }
    } else if count <= SINGLED_TEXTS {
        for number in 0..count {
            masks.push(1 << number);
            masks.push(!(1 << number));
        }
    }
    masks
}

/// Adds `draft` with the nulls inside it taken as resets: each alone if they are few, and then all.
fn add_resets<'a>(merger: &Merger<'a>, draft: &Draft<'a>, found: &mut Vec<Draft<'a>>) {
    let mut nulls = Vec::new();
    for path in draft.paths() {
        if !path.is_empty() && draft.at(&path).is_null() && !draft.at(&path).is_item() {
            nulls.push(path);
        }
    }
    if nulls.len() <= MANY_NULLS {
        for path in &nulls {
            let mut reset = draft.clone();
            merger.refill(reset.at_mut(path), Null::Reset);
            found.push(reset);
        }
    }
    if nulls.len() > 1 {
        let mut reset = draft.clone();
        for path in &nulls {
            merger.refill(reset.at_mut(path), Null::Reset);
        }
        found.push(reset);
    }
}
