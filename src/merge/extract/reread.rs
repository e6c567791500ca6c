//! The other ways to give a value that the type has refused.
//!
//! A type that reads a copy cannot say what it wants beforehand. So it may get a number where the
//! text of a variable was meant, a string for a list, or a null that was meant as a reset.

use super::combine::{Merger, Null};
use super::draft::{Content, Draft, Path, Status};
use super::locate::locate;
use super::settle::Extraction;
use super::site::{Outcome, Site};
use super::survey;
use super::wish::WishKind;
use crate::document::{Expect, Guess, Node, Unreadable, ValueKind, choose, looks_inline};
use crate::quirks::{self, KnownVisitor};
use crate::value::{Data, units};

/// A value is given in another way at most this often.
const REREADINGS: u8 = 4;
/// With up to this many texts inside one value, each choice of those that stay strings is tried.
const MIXED_TEXTS: usize = 9;
/// With up to this many, each is tried as the one exception.
const SINGLED_TEXTS: usize = 64;
/// From this many nulls in one table on, they are dealt with together.
const MANY_NULLS: usize = 16;

impl<'a> Extraction<'a> {
    /// Looks for a way to give the value at `path` that gets the type past it.
    pub(super) fn reread(
        &self,
        site: &Site<'a>,
        draft: &mut Draft<'a>,
        path: &Path,
        baseline: &Outcome,
    ) -> bool {
        let original = draft.at(path).clone();
        if original.is_null()
            && original.index.is_none()
            && original.source().is_some()
            && (!path.is_empty() || !site.is_root())
        {
            self.take_null_as_reset(site, draft, path);
            return true;
        }
        if original.status != Status::Given || original.progress.rereadings >= REREADINGS {
            return false;
        }
        for mut candidate in readings(&self.merger, &original, baseline) {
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
        for inner in draft.at(path).paths().into_iter().skip(1) {
            let key = [path, &inner].concat();
            let text = draft.at(&key);
            let Some(node) =
                text.written().filter(|node| node.is_untyped() && text.progress.rereadings == 0)
            else {
                continue;
            };
            let is_inline = node.is_variable_text() && looks_inline(node.text());
            if !is_inline && !node.is_ambiguous() || site.work() > survey::WORK {
                continue;
            }
            let Some(wish) = survey::wish_at(site, draft, &key) else { continue };
            let text = draft.at_mut(&key);
            if self.merger.give_text_as(text, wish.expect) {
                text.progress.rereadings += 1;
                has_changed = true;
            }
        }
        has_changed
    }

    fn take_null_as_reset(&self, site: &Site<'a>, draft: &mut Draft<'a>, path: &Path) {
        if let Some((_, table)) = path.split_last()
            && draft.at(table).children.iter().filter(|child| child.is_null()).count() > MANY_NULLS
            && self.remove_null_entries(site, draft, path)
        {
            return;
        }
        let is_tag =
            survey::wish_at(site, draft, path).is_some_and(|wish| wish.kind == WishKind::Tag);
        let null = draft.at_mut(path);
        let mut inputs = self.merger.inputs(null);
        // A null for a tag says nothing, so the variant of the layers below stays.
        if is_tag {
            inputs.retain(|node| !node.is_null());
        }
        self.merger.fill(null, inputs, Null::Reset);
    }

    /// Removes all null entries beside the one at `path`, if their table is a map.
    fn remove_null_entries(&self, site: &Site<'a>, draft: &mut Draft<'a>, path: &Path) -> bool {
        let table = &path[..path.len() - 1];
        let name = draft.at(path).name.to_string();
        if !survey::takes_any_key(site, draft, table, &name) {
            return false;
        }
        let mut nulls = draft.at(table).hidden();
        nulls.retain(|position| draft.at(table).children[*position].is_null());
        let entries = survey::without_fields(site, draft, table, nulls).unwrap_or_default();
        for position in &entries {
            let null = &mut draft.at_mut(table).children[*position];
            self.merger.fill(null, self.merger.inputs(null), Null::Remove);
        }
        !entries.is_empty()
    }
}

/// Whether the type no longer refuses the value at `path`. If that was text and is now a list or a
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
    let is_inside_in_sight = outcome.slot.is_some_and(|slot| slot > draft.slot.get());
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
pub(super) fn readings<'a>(
    merger: &Merger<'a>,
    draft: &Draft<'a>,
    baseline: &Outcome,
) -> Vec<Draft<'a>> {
    let mut readings = Vec::new();
    let can_ask = !draft.is_buffered() && draft.asked.expect != Some(Expect::Any);
    if let Some(node) = draft.written().filter(|node| node.is_textual()) {
        readings.extend(
            meanings(node, baseline)
                .into_iter()
                .map(|data| Draft { content: Content::Made(data), ..draft.clone() }),
        );
    }
    // A table whose parts are read in sight has had the refusals of those parts answered already.
    if draft.children.is_empty() || !can_ask {
        add_guesses(draft, can_ask, &mut readings);
    }
    if let Some(node) = draft.written().filter(|node| node.is_untyped() && draft.index.is_none()) {
        let is_asked_for =
            matches!(draft.asked.expect, Some(Expect::List | Expect::Map | Expect::Struct(_)));
        if (!can_ask || is_asked_for) && (node.entries().is_some() || node.items().is_some()) {
            let mut expanded = draft.clone();
            merger.expand(&mut expanded);
            if !can_ask && expanded.children.len() == 1 {
                readings.push(expanded.clone());
                expanded.children[0].content = Content::Written(Guess::Nothing);
            }
            readings.push(expanded);
        }
    }
    if draft.live.last().is_some_and(|node| node.edits_list())
        && !matches!(draft.content, Content::List)
    {
        let mut list = draft.clone();
        merger.fill_as(&mut list, merger.inputs(draft), Null::Value, true);
        readings.push(list);
    }
    if draft.is_buffered() {
        readings.extend(without_nulls(merger, draft));
    }
    readings
}

/// What our own reader makes of a text for a type that it can watch: a variant in another case, or a
/// duration with units.
fn meanings(text: Node<'_>, baseline: &Outcome) -> Vec<Data> {
    let mut meanings = Vec::new();
    for refusal in &baseline.heard {
        match &refusal.reason {
            Unreadable::Variant(names) => {
                meanings.extend(choose(text, names).map(Data::text));
            }
            Unreadable::Type(expected)
                if quirks::visitor_expecting(&expected.words) == Some(KnownVisitor::Duration) =>
            {
                meanings.extend(units::duration(text.text()).map(|duration| Data::of(&duration)));
            }
            _ => {}
        }
    }
    meanings
}

/// Adds `draft` with other types for the scalars in it that can have several.
fn add_guesses<'a>(draft: &Draft<'a>, can_ask: bool, readings: &mut Vec<Draft<'a>>) {
    let (mut texts, mut numbers) = (Vec::new(), Vec::new());
    for path in draft.paths() {
        match draft.at(&path).written() {
            Some(node) if node.is_untyped() && !can_ask => texts.push(path),
            Some(node)
                if node.is_untyped()
                    || matches!(node.kind, ValueKind::Integer | ValueKind::Datetime) =>
            {
                numbers.push(path)
            }
            _ => {}
        }
    }
    let guessed = |paths: &[Vec<usize>], guess_for: &dyn Fn(usize) -> Guess| {
        let mut guessed = draft.clone();
        for (number, path) in paths.iter().enumerate() {
            guessed.at_mut(path).content = Content::Written(guess_for(number));
        }
        guessed
    };
    if !texts.is_empty() {
        for guess in [Guess::Lossless, Guess::Nothing, Guess::Eager, Guess::Boolean] {
            readings.push(guessed(&texts, &|_| guess));
        }
    }
    numbers.extend(texts.iter().cloned());
    // Formats differ in how they hand over an integer or a date, and a visitor may know only one way.
    if !numbers.is_empty() {
        for guess in [Guess::Signed, Guess::Unsigned] {
            readings.push(guessed(&numbers, &|_| guess));
        }
    }
    texts.retain(|path| draft.at(path).written().is_some_and(Node::is_ambiguous));
    for strings in mixtures(texts.len()) {
        readings.push(guessed(&texts, &|number| {
            if strings >> number & 1 == 1 { Guess::Nothing } else { Guess::Eager }
        }));
    }
}

/// The sets of texts to keep as strings, each as a mask, the smallest first.
fn mixtures(count: usize) -> Vec<u64> {
    if count <= MIXED_TEXTS {
        let mut masks: Vec<u64> = (1..(1 << count) - 1).collect();
        crate::order::sort(&mut masks, |left, right| left.count_ones().cmp(&right.count_ones()));
        return masks;
    }
    let mut masks = Vec::new();
    for number in (0..count).filter(|_| count <= SINGLED_TEXTS) {
        masks.extend([1 << number, !(1 << number)]);
    }
    masks
}

/// `draft` with the nulls inside it taken as resets: each alone if they are few, and then all.
fn without_nulls<'a>(merger: &Merger<'a>, draft: &Draft<'a>) -> Vec<Draft<'a>> {
    let mut nulls = draft.paths();
    nulls.retain(|path| {
        !path.is_empty() && draft.at(path).is_null() && draft.at(path).index.is_none()
    });
    let reset = |paths: &[Vec<usize>]| {
        let mut reset = draft.clone();
        for path in paths {
            let null = reset.at_mut(path);
            merger.fill(null, merger.inputs(null), Null::Reset);
        }
        reset
    };
    let mut readings = Vec::new();
    if nulls.len() <= MANY_NULLS {
        readings.extend(nulls.chunks(1).map(reset));
    }
    if nulls.len() > 1 {
        readings.push(reset(&nulls));
    }
    readings
}
