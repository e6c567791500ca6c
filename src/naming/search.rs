//! Trying each way to split one name into the steps of a key.
//!
//! The search goes depth first. `inside` finds each key that the name can start with, `follow` steps
//! into it with the rest of the name, and `arrive` notes a key that has used up the whole name. Each
//! doubtful step adds to the `Cost` of a key, and the cheapest keys are the result.

use std::cmp::Reverse;
use std::sync::Arc;

use super::{ExistingKeys, Fit, Matcher, Target};
use crate::document::{Document, Expect, choose};
use crate::key::{Key, LIST_EDITS, Step, parse_index};
use crate::shape::{Answer, Info, Rest, Role, Shape, Unlisted};
use crate::spelling::strip_name;
use crate::{limits, spelling};

/// How many ways to split one name are tried. Maps inside maps multiply them.
const MAX_ATTEMPTS: usize = 10_000;
/// How many keys of the same cost are kept.
const MAX_TIES: usize = 16;
/// How many of those a message names.
const MAX_LISTED: usize = 8;

/// What speaks against a key. Of the keys that fit a name, the cheapest wins. The fields are
/// compared in order, so an earlier one outweighs all later ones.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// The key is a table, and the value is not.
    is_misfit: bool,
    /// The key cannot take the value for another reason, as a table cannot take a list.
    is_refused: bool,
    /// The table could not say whether it has such a key.
    is_guess: bool,
    /// How many of its steps add an entry to a map.
    new_entries: usize,
    /// It is a key's former path, or edits a list, and not a key of today.
    is_former: bool,
    /// It is a part of a value that is read whole, as the `secs` of a duration are.
    is_part: bool,
    /// Single underscores taken for separators, in a name that has double ones.
    loose_separators: usize,
    /// How many of its steps are entries that a lower layer has. More are better.
    old_entries: Reverse<usize>,
}

/// The search for the keys that one name fits.
pub(super) struct NameSearch<'s, 'm> {
    matcher: &'s Matcher<'m>,
    /// The value of the variable. It can tell a field from an entry of a map.
    text: Option<&'s str>,
    /// The value may be a list or a table.
    is_inline: bool,
    has_double_underscore: bool,
    /// The steps that have been taken on the way that is being tried.
    steps: Vec<Step>,
    /// The cheapest keys so far, which all have `best_cost`.
    best: Vec<Target>,
    best_cost: Cost,
    attempts: usize,
    /// Some map had too many keys like the name to try them all.
    is_too_common: bool,
}

/// What a step of a key leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Field,
    /// An item of a list, or an entry that a map has.
    Item,
    NewEntry,
}

impl<'s, 'm> NameSearch<'s, 'm> {
    /// Does the work of [`Matcher::find`].
    pub(super) fn run(
        matcher: &'s Matcher<'m>,
        name: &str,
        text: Option<&'s str>,
        is_inline: bool,
    ) -> Fit {
        let mut search = Self {
            matcher,
            text,
            is_inline,
            has_double_underscore: name.contains("__"),
            steps: Vec::new(),
            best: Vec::new(),
            best_cost: Cost::default(),
            attempts: 0,
            is_too_common: false,
        };
        search.inside(matcher.shape, strip_separator(name).unwrap_or(name), Cost::default());
        search.formerly_inside(matcher.shape, name.trim_start_matches('_'), Cost::default());
        if let Some(hidden) = &matcher.hidden {
            if let [only] = &search.best[..] {
                let is_sure = search.best_cost.new_entries == 0 && !search.best_cost.is_guess;
                hidden.note_result(Some(&only.key), is_sure);
            } else {
                hidden.note_result(None, false);
            }
        }
        search.into_fit()
    }

    fn into_fit(mut self) -> Fit {
        if self.attempts > MAX_ATTEMPTS {
            return Fit::TooComplex;
        }
        if self.is_too_common {
            return Fit::TooCommon;
        }
        if self.best.len() > 1 {
            let mut keys = Vec::new();
            for target in self.best.iter().take(MAX_LISTED) {
                keys.push(target.key.clone());
            }
            return Fit::Several(keys);
        }
        match self.best.pop() {
            Some(target) => Fit::One(target),
            None => Fit::None,
        }
    }

    /// Looks for `name` among the keys inside `shape`.
    fn inside(&mut self, shape: &Shape, name: &str, cost: Cost) {
        // A key that is too deep uses up all attempts, which ends the search.
        self.attempts += if self.steps.len() < limits::DEPTH - 1 { 1 } else { MAX_ATTEMPTS };
        if self.attempts > MAX_ATTEMPTS || name.is_empty() {
            return;
        }
        if let Shape::Section(step, inner) = shape {
            if let Some(after) = strip_step(name, step) {
                self.follow(step.clone(), inner, Part::Field, after, cost);
            }
            return;
        }

        // The first word may be the index of an item.
        let (digits, after) = name.split_at(name.find('_').unwrap_or(name.len()));
        if let Some(index) = parse_index(digits)
            && let Some(item) = shape.item(index)
        {
            // With no schema, a number is only an index where a lower layer has a list.
            let is_schemaless = matches!(shape.core(), Shape::Any { .. });
            if !is_schemaless || self.existing_keys(cost).is_some_and(|keys| keys.is_list) {
                return self.follow(Step::Index(index), &item.shape, Part::Item, after, cost);
            }
        }

        // The whole name may be an edit of a list, such as `REMOVE`.
        for edit in LIST_EDITS {
            if name.eq_ignore_ascii_case(edit) && shape.takes_edits() {
                let cost = Cost { is_former: true, ..cost };
                self.follow(Step::fixed(edit), &shape.core(), Part::Field, "", cost);
            }
        }

        // It may start with a field or a variant, or with an alias of one.
        let map = shape.members(&mut |member| {
            for spelling in std::iter::once(&member.name).chain(member.aliases) {
                if let Some(after) = strip_name(name, spelling) {
                    let is_part = cost.is_part || matches!(member.role, Role::Foreign);
                    let cost = Cost { is_part, ..cost };
                    self.follow(
                        Step::fixed(member.name),
                        &member.shape(),
                        Part::Field,
                        after,
                        cost,
                    );
                }
            }
        });

        // It may start with an entry, if the type takes other keys than its fixed ones.
        let Some(mut map) = map else { return };
        if let (Some(hidden), Some(unlisted)) = (&self.matcher.hidden, &mut map.unlisted) {
            *unlisted = hidden.informed(&self.steps, Arc::clone(unlisted));
        }
        self.entries(&map, name, cost);
    }

    /// Looks for `name` among the former paths that start at `shape`.
    fn formerly_inside(&mut self, shape: &Shape, name: &str, cost: Cost) {
        if !self.matcher.has_moves {
            return;
        }
        let cost = Cost { is_former: true, ..cost };
        for moved in &shape.special_fields().moves {
            for old in shape.spellings_of(&moved.old) {
                self.inside(&moved.shape.clone().under(&old), name, cost);
            }
        }
    }

    /// The keys that the lower layers have here. Those layers have had their keys moved, so a former
    /// path is looked up as the path of today.
    fn existing_keys(&self, cost: Cost) -> Option<&'s ExistingKeys> {
        if cost.is_former {
            return self.matcher.existing_keys.at(&self.matcher.shape.current_key(&self.steps).0);
        }
        self.matcher.existing_keys.at(&self.steps)
    }

    /// Tries each start of `name` as the key of a map.
    fn entries(&mut self, map: &Rest, name: &str, cost: Cost) {
        if let Some(key_shape) = &map.key
            && let Some(keys) = fixed_keys(key_shape)
        {
            for key in keys {
                if let Some(after) = strip_name(name, key) {
                    self.follow(Step::fixed(key), &map.item, Part::Item, after, cost);
                }
            }
            return;
        }
        for end in 1..name.len() + 1 {
            if ends_word(name, end) {
                self.entry(map, name, end, cost);
            }
        }
    }

    /// Tries `name` up to `end` as the key of a map.
    fn entry(&mut self, map: &Rest, name: &str, end: usize, mut cost: Cost) {
        let (start, after) = name.split_at(end);
        let mut existing = Vec::new();
        if let Some(keys) = self.existing_keys(cost) {
            let Some(matching) = keys.matching(start) else {
                self.is_too_common = true;
                return;
            };
            existing = matching;
        }

        // A type that cannot list its keys can still be asked whether it has this one.
        let answer;
        let mut item = &map.item;
        if let Some(unlisted) = &map.unlisted {
            answer = ask(unlisted, spellings(&existing, start), self.text);
            match &answer {
                Answer::Yes((key, shape)) => {
                    return self.follow(Step::name(key), shape, Part::Field, after, cost);
                }
                Answer::No => return,
                Answer::Any((_, shape)) => item = shape,
                Answer::Unsure => cost.is_guess = true,
            }
        }

        let refuses_text = self.refuses_text(item);
        cost.is_refused |= refuses_text && after.is_empty();
        let is_schemaless = match item.core() {
            Shape::Learned(learned) => !refuses_text && learned.expect() == Expect::Any,
            core => matches!(core, Shape::Any { .. }),
        };
        // With no schema, only `__` or an existing table says where a key ends.
        let may_end = !is_schemaless || after.is_empty() || after.starts_with("__");
        for (key, inner) in &existing {
            if may_end || inner.is_container() {
                let cost = Cost { old_entries: Reverse(cost.old_entries.0 + 1), ..cost };
                self.follow(Step::name(*key), item, Part::Item, after, cost);
            }
        }

        let may_add = self.matcher.adds_root_keys || !self.steps.is_empty();
        if !existing.is_empty() || !may_end || !may_add {
            return;
        }
        // The key of a new entry never reaches past a `__`.
        if name.find("__").is_none_or(|double| end <= double) {
            cost.new_entries += 1;
            self.follow(Step::name(start.to_lowercase()), item, Part::NewEntry, after, cost);
        }
    }

    /// Whether `item` is an enum, and has no variant that the value of the variable could be.
    fn refuses_text(&self, item: &Shape) -> bool {
        let Some(text) = self.text else { return false };
        match item.core() {
            Shape::Learned(learned) => {
                matches!(learned.expect(), Expect::Any | Expect::Choice(_))
                    && learned.refuses_text(text)
            }
            Shape::Enum(info) => !self.is_inline && !names_variant(text, info),
            _ => false,
        }
    }

    /// Takes `step`, after which `after` is left of the name.
    fn follow(&mut self, step: Step, shape: &Shape, part: Part, after: &str, mut cost: Cost) {
        self.steps.push(step);
        if after.is_empty() {
            self.arrive(shape, part == Part::NewEntry, cost);
        } else if let Some(name) = strip_separator(after) {
            if self.has_double_underscore && !after.starts_with("__") {
                cost.loose_separators += 1;
            }
            self.inside(shape, name, cost);
            // An item has no fixed path, so the former paths of its fields start at the item.
            if part != Part::Field {
                self.formerly_inside(shape, name, cost);
            }
        }
        self.steps.pop();
    }

    /// Keeps the key that has used up the whole name, unless a cheaper one is known. Its value is of
    /// this shape.
    fn arrive(&mut self, shape: &Shape, is_new_entry: bool, mut cost: Cost) {
        let is_list =
            self.is_inline && self.text.is_some_and(|text| text.trim_start().starts_with('['));
        cost.is_misfit = !self.is_inline && shape.is_table();
        cost.is_refused |= is_list && shape.is_table();
        // Without a prefix, `HOME` or `USER` is not meant for a section of that name.
        if cost.is_misfit && (is_new_entry || !self.matcher.adds_root_keys) {
            return;
        }
        if self.best.is_empty() || cost < self.best_cost {
            self.best.clear();
            self.best_cost = cost;
        }
        if cost == self.best_cost
            && self.best.len() < MAX_TIES
            && self.best.iter().all(|other| other.key.0 != self.steps)
        {
            let key = Key(self.steps.clone());
            self.best.push(Target { key, shape: shape.clone(), is_new_entry });
        }
    }
}

/// What is left of `name` after a leading `__` or `_`.
#[inline]
fn strip_separator(name: &str) -> Option<&str> {
    name.strip_prefix("__").or(name.strip_prefix('_'))
}

/// Whether `end` is the end of `name`, or the offset of an underscore in it.
#[inline]
pub(super) fn ends_word(name: &str, end: usize) -> bool {
    matches!(name.as_bytes().get(end), None | Some(b'_'))
}

/// What is left of `name` after the name or the index that `step` is.
pub(super) fn strip_step<'n>(name: &'n str, step: &Step) -> Option<&'n str> {
    match step {
        Step::Name(own) => strip_name(name, own),
        Step::Index(index) => strip_name(name, &index.to_string()),
    }
}

/// The keys that the start of a name may be: those that a layer has, and its spelling in each style.
fn spellings(existing: &[(&String, &ExistingKeys)], start: &str) -> Vec<String> {
    let mut spellings = Vec::new();
    for (key, _) in existing {
        spellings.push((*key).clone());
    }
    for spelling in spelling::key_spellings(start) {
        if !spellings.contains(&spelling) {
            spellings.push(spelling);
        }
    }
    spellings
}

/// Asks whether `unlisted` has a key with one of `spellings`. `text` is the value of the variable.
///
/// The first `Yes` wins, then the first `Any`, then `Unsure`, and `No` comes last.
fn ask(
    unlisted: &Arc<dyn Unlisted>,
    spellings: Vec<String>,
    text: Option<&str>,
) -> Answer<(String, Shape)> {
    if let Some(answer) = unlisted.rule_out(&spellings) {
        return answer;
    }
    let mut best = Answer::No;
    for spelling in spellings {
        match (Arc::clone(unlisted).key(&spelling), &best) {
            (Answer::Yes(field), _) => return Answer::Yes(field),
            (Answer::Any(field), _)
                if text.is_some_and(|text| unlisted.is_field(&spelling, text)) =>
            {
                return Answer::Yes(field);
            }
            (Answer::No, _) | (_, Answer::Any(_)) => {}
            (answer, _) => best = answer,
        }
    }
    best
}

/// Whether an enum takes the text of a variable for the name of a variant.
fn names_variant(text: &str, info: &Info) -> bool {
    let text = Document::of_text(text);
    choose(text.node(0, 0), &info.variant_spellings()).is_some()
        || info.variants.iter().any(|variant| variant.is_fallback)
}

/// The keys of a map whose key is an enum.
fn fixed_keys(key: &Shape) -> Option<Vec<&'static str>> {
    match (key.core(), key.expect()) {
        (Shape::Enum(info), _) => Some(info.variant_names()),
        (_, Some(Expect::Choice(names))) => Some(names.to_vec()),
        _ => None,
    }
}
