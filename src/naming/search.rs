//! Trying each way to split one name into the steps of a key.

use std::cmp::Reverse;
use std::sync::Arc;

use super::{ExistingKeys, Matcher, Target};
use crate::document::{Document, Expect, choose};
use crate::key::{Key, LIST_EDITS, Step, parse_index};
use crate::shape::{Answer, Info, Rest, Role, Shape, Unlisted};
use crate::spelling::strip_name;
use crate::{limits, spelling};

/// Ways to split one name that are tried. Maps inside maps multiply them.
pub(super) const ATTEMPTS: usize = 10_000;

/// Of the keys that fit a name, the cheapest wins. Fields compare in order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    /// The key is a table, and the value is not.
    is_misfit: bool,
    /// The key cannot take the value in another way, as a table cannot take a list.
    is_refused: bool,
    /// The table could not say whether it has such a key.
    pub(super) is_guess: bool,
    pub(super) new_entries: usize,
    /// It is a key's former path, or edits a list, and not a key of today.
    is_former: bool,
    /// It is a part of a value that is read whole, as the `secs` of a duration are.
    is_part: bool,
    /// Single underscores taken for separators, in a name that has double ones.
    loose_separators: usize,
    old_entries: Reverse<usize>,
}

pub(super) struct NameSearch<'s, 'm> {
    pub(super) matcher: &'s Matcher<'m>,
    /// The value of the variable. It can tell a field from an entry of a map.
    pub(super) text: Option<&'s str>,
    pub(super) is_inline: bool,
    pub(super) is_too_common: bool,
    pub(super) has_double: bool,
    pub(super) steps: Vec<Step>,
    pub(super) best: Vec<Target>,
    pub(super) cost: Cost,
    pub(super) attempts: usize,
}

/// What a step of a key leads to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Field,
    /// An item of a list, or an entry that a map has.
    Item,
    NewEntry,
}

impl<'s> NameSearch<'s, '_> {
    /// Looks for `name` among the keys inside `shape`.
    pub(super) fn inside(&mut self, shape: &Shape, name: &str, cost: Cost) {
        self.attempts += if self.steps.len() < limits::DEPTH - 1 { 1 } else { ATTEMPTS };
        if self.attempts > ATTEMPTS || name.is_empty() {
            return;
        }
        if let Shape::Section(own, inner) = shape {
            if let Some(after) = strip_step(name, own) {
                self.follow(own.clone(), inner, Part::Field, after, cost);
            }
            return;
        }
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
        for edit in LIST_EDITS {
            if name.eq_ignore_ascii_case(edit) && shape.takes_edits() {
                self.follow(
                    Step::fixed(edit),
                    &shape.core(),
                    Part::Field,
                    "",
                    Cost { is_former: true, ..cost },
                );
            }
        }
        let rest = shape.members(&mut |member| {
            for own in std::iter::once(&member.name).chain(member.aliases) {
                if let Some(after) = strip_name(name, own) {
                    let is_part = cost.is_part || matches!(member.role, Role::Foreign);
                    self.follow(
                        Step::fixed(member.name),
                        &member.shape(),
                        Part::Field,
                        after,
                        Cost { is_part, ..cost },
                    );
                }
            }
        });
        let Some(mut rest) = rest else { return };
        if let (Some(hidden), Some(unlisted)) = (&self.matcher.hidden, &mut rest.unlisted) {
            *unlisted = hidden.informed(&self.steps, Arc::clone(unlisted));
        }
        self.entries(&rest, name, cost);
    }

    /// Looks for `name` among the former paths that start at `shape`.
    pub(super) fn formerly_inside(&mut self, shape: &Shape, name: &str, cost: Cost) {
        if !self.matcher.has_moves {
            return;
        }
        for moved in &shape.special_fields().moves {
            for old in shape.spellings_of(&moved.old) {
                self.inside(
                    &moved.shape.clone().under(&old),
                    name,
                    Cost { is_former: true, ..cost },
                );
            }
        }
    }

    /// The keys that the lower layers have here. Theirs have been moved to their paths of today.
    fn existing_keys(&self, cost: Cost) -> Option<&'s ExistingKeys> {
        if cost.is_former {
            return self.matcher.existing_keys.at(&self.matcher.shape.current_key(&self.steps).0);
        }
        self.matcher.existing_keys.at(&self.steps)
    }

    /// Tries each start of `name` as the key of a map.
    fn entries(&mut self, map: &Rest, name: &str, cost: Cost) {
        if let Some(keys) = map.key.as_ref().and_then(fixed_keys) {
            for key in keys {
                if let Some(after) = strip_name(name, key) {
                    self.follow(Step::fixed(key), &map.item, Part::Item, after, cost);
                }
            }
            return;
        }
        for end in 1..name.len() + 1 {
            if name.as_bytes().get(end).is_none_or(|next| *next == b'_') {
                self.entry(map, name, end, cost);
            }
        }
    }

    /// Tries `name` up to `end` as the key of a map.
    fn entry(&mut self, map: &Rest, name: &str, end: usize, mut cost: Cost) {
        let (start, after) = name.split_at(end);
        let Some(existing) =
            self.existing_keys(cost).map_or(Some(Vec::new()), |keys| keys.matching(start))
        else {
            self.is_too_common = true;
            return;
        };
        let answer = map
            .unlisted
            .as_ref()
            .map(|unlisted| ask(unlisted, spellings(&existing, start), self.text));
        cost.is_guess |= matches!(answer, Some(Answer::Unsure));
        let item = match &answer {
            Some(Answer::Yes((key, shape))) => {
                return self.follow(Step::name(key), shape, Part::Field, after, cost);
            }
            Some(Answer::No) => return,
            Some(Answer::Any((_, shape))) => shape,
            Some(Answer::Unsure) | None => &map.item,
        };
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
                let old_entries = Reverse(cost.old_entries.0 + 1);
                self.follow(
                    Step::name(*key),
                    item,
                    Part::Item,
                    after,
                    Cost { old_entries, ..cost },
                );
            }
        }
        let may_add = self.matcher.adds_root_keys || !self.steps.is_empty();
        if existing.is_empty()
            && may_end
            && may_add
            && name.find("__").is_none_or(|double| end <= double)
        {
            let new_entries = cost.new_entries + 1;
            self.follow(
                Step::name(start.to_lowercase()),
                item,
                Part::NewEntry,
                after,
                Cost { new_entries, ..cost },
            );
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
        } else if let Some(name) = after.strip_prefix("__").or(after.strip_prefix('_')) {
            cost.loose_separators += usize::from(self.has_double && !after.starts_with("__"));
            self.inside(shape, name, cost);
            if part != Part::Field {
                self.formerly_inside(shape, name, cost);
            }
        }
        self.steps.pop();
    }

    /// The whole name has been used up, at a value of this shape.
    fn arrive(&mut self, shape: &Shape, is_new_entry: bool, mut cost: Cost) {
        let is_list =
            self.is_inline && self.text.is_some_and(|text| text.trim_start().starts_with('['));
        cost.is_misfit = !self.is_inline && shape.is_table();
        cost.is_refused |= is_list && shape.is_table();
        // Without a prefix, `HOME` or `USER` is not meant for a section of that name.
        if cost.is_misfit && (is_new_entry || !self.matcher.adds_root_keys) {
            return;
        }
        if self.best.is_empty() || cost < self.cost {
            self.best.clear();
            self.cost = cost;
        }
        if cost == self.cost
            && self.best.len() < 16
            && self.best.iter().all(|other| other.key.0 != self.steps)
        {
            self.best.push(Target {
                key: Key(self.steps.clone()),
                shape: shape.clone(),
                is_new_entry,
            });
        }
    }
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

/// The best answer for any of `spellings`. `text` is the value of the variable.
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
