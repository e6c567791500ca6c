//! Matching a name such as `HTTP_POOL_MAX_IDLE` against the keys of a type.

use std::cell::{LazyCell, RefCell};
use std::cmp::Reverse;
use std::sync::Arc;

use super::{ExistingKeys, HiddenTables};
use crate::document::{Document, Expect, choose};
use crate::key::{Key, LIST_EDITS, Step, parse_index};
use crate::shape::{Answer, Info, Move, Rest, Shape, Unlisted};
use crate::spelling::strip_name;
use crate::{limits, spelling};

/// Ways to split one name that are tried. Maps inside maps multiply them.
const ATTEMPTS: usize = 10_000;
/// Bytes of a name.
const LENGTH: usize = 1024;

#[derive(Clone)]
pub(crate) struct Target {
    pub(crate) key: Key,
    pub(crate) shape: Shape,
    /// The last step is a map's key that no lower layer has.
    pub(crate) is_new_entry: bool,
}

pub(crate) enum Fit {
    None,
    One(Target),
    Several(Vec<Key>),
    TooComplex,
}

pub(crate) struct Matcher<'m> {
    shape: &'m Shape,
    /// Whether a name may add a key to a map at the root.
    adds_root_keys: bool,
    pub(crate) moves: &'m [Move],
    /// Without these, the keys of a table that serde reads out of sight are not known.
    pub(crate) hidden: Option<HiddenTables<'m>>,
    /// The value of the variable that is being matched.
    text: RefCell<Option<String>>,
    /// Few names lead into a map, so these are only gathered on demand.
    existing_keys: LazyCell<ExistingKeys, Box<dyn FnOnce() -> ExistingKeys + 'm>>,
}

/// Of the keys that fit a name, the cheapest wins. Fields compare in order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// The key is a table, and the value is not.
    is_misfit: bool,
    /// The key cannot take the value in another way, as a table cannot take a list.
    is_refused: bool,
    /// The table could not say whether it has such a key.
    is_guess: bool,
    new_entries: usize,
    /// It is a key's former path, or edits a list, and not a key of today.
    is_former: bool,
    /// Single underscores taken for separators, in a name that has double ones.
    loose_separators: usize,
    old_entries: Reverse<usize>,
}

struct NameSearch<'s, 'm> {
    matcher: &'s Matcher<'m>,
    is_inline: bool,
    is_list: bool,
    has_double: bool,
    steps: Vec<Step>,
    best: Vec<Target>,
    cost: Cost,
    attempts: usize,
}

impl<'m> Matcher<'m> {
    pub(crate) fn new(
        shape: &'m Shape,
        adds_root_keys: bool,
        existing_keys: impl FnOnce() -> ExistingKeys + 'm,
    ) -> Self {
        Self {
            shape,
            adds_root_keys,
            moves: &[],
            hidden: None,
            text: RefCell::default(),
            existing_keys: LazyCell::new(Box::new(existing_keys)),
        }
    }

    /// Says which value the next names are for. It can tell a field from an entry of a map.
    pub(crate) fn set_text(&self, text: Option<&str>) {
        self.text.replace(text.map(str::to_owned));
    }

    /// The key that differs from `key` only by having one of its names in lower case, if there is
    /// one. A variable in capitals fits both.
    pub(crate) fn twin(&self, Key(steps): &Key) -> Option<Key> {
        for (depth, step) in steps.iter().enumerate() {
            let Some(name) = step.as_name().filter(|name| !name.contains(char::is_lowercase))
            else {
                continue;
            };
            let lower = name.to_lowercase();
            if lower != name
                && self
                    .existing_keys
                    .at(&steps[..depth])
                    .is_some_and(|keys| keys.has(name) && keys.has(&lower))
            {
                let mut twin = steps.clone();
                twin[depth] = Step::name(lower);
                return Some(Key(twin));
            }
        }
        None
    }

    /// Whether `name` starts with the section that is loaded, and not with another of a longer
    /// name.
    pub(crate) fn is_in_section(&self, mut name: &str) -> bool {
        let (Key(section), _) = self.shape.section();
        for (depth, own) in section.iter().enumerate() {
            let start = name.trim_start_matches('_');
            let Some(rest) = strip_step(start, own) else { return false };
            let mut ends = start.match_indices('_').map(|(at, _)| at).chain([start.len()]);
            let is_other = |keys: &ExistingKeys| {
                ends.any(|end| {
                    end > start.len() - rest.len() && !keys.matching(&start[..end]).is_empty()
                })
            };
            if self.existing_keys.at(&section[..depth]).is_some_and(is_other) {
                return false;
            }
            name = rest;
        }
        true
    }

    /// `name` may start with the separator that followed a prefix.
    pub(crate) fn find(&self, name: &str, is_inline: bool) -> Fit {
        if name.len() > LENGTH {
            return Fit::TooComplex;
        }
        let mut search = NameSearch {
            matcher: self,
            is_inline,
            is_list: is_inline
                && self
                    .text
                    .borrow()
                    .as_ref()
                    .is_some_and(|text| text.trim_start().starts_with('[')),
            has_double: name.contains("__"),
            steps: Vec::new(),
            best: Vec::new(),
            cost: Cost::default(),
            attempts: 0,
        };
        search.inside(
            self.shape,
            name.strip_prefix("__").or_else(|| name.strip_prefix('_')).unwrap_or(name),
            Cost::default(),
        );
        for moved in self.moves {
            let name = name.trim_start_matches('_');
            search.inside(
                &moved.shape.clone().under(&moved.old),
                name,
                Cost { is_former: true, ..Cost::default() },
            );
        }
        if let Some(hidden) = &self.hidden {
            let is_sure = matches!(&search.best[..], [_])
                && search.cost.new_entries == 0
                && !search.cost.is_guess;
            let only = search.best.first().filter(|_| search.best.len() == 1);
            hidden.note_result(only.map(|target| &target.key), is_sure);
        }
        match search.best.len() {
            _ if search.attempts > ATTEMPTS => Fit::TooComplex,
            0 | 1 => search.best.pop().map_or(Fit::None, Fit::One),
            _ => Fit::Several(search.best.into_iter().take(8).map(|target| target.key).collect()),
        }
    }
}

impl NameSearch<'_, '_> {
    /// Looks for `name` among the keys inside `shape`.
    fn inside(&mut self, shape: &Shape, name: &str, cost: Cost) {
        self.attempts += if self.steps.len() < limits::DEPTH - 1 { 1 } else { ATTEMPTS };
        if self.attempts > ATTEMPTS || name.is_empty() {
            return;
        }
        if let Shape::Section(own, inner) = shape {
            if let Some(after) = strip_step(name, own) {
                self.follow(own.clone(), (**inner).clone(), after, cost, false);
            }
            return;
        }
        let (digits, after) = name.split_at(name.find('_').unwrap_or(name.len()));
        if let Some((index, item)) =
            parse_index(digits).and_then(|index| Some((index, shape.item(index)?)))
        {
            let is_schemaless = matches!(shape.core(), Shape::Any { .. });
            if !is_schemaless
                || self
                    .matcher
                    .existing_keys
                    .at(&self.steps)
                    .is_some_and(|existing_keys| existing_keys.is_list)
            {
                return self.follow(Step::Index(index), item.shape, after, cost, false);
            }
        }
        for edit in LIST_EDITS
            .into_iter()
            .filter(|edit| name.eq_ignore_ascii_case(edit) && shape.takes_edits())
        {
            self.follow(
                Step::fixed(edit),
                shape.core(),
                "",
                Cost { is_former: true, ..cost },
                false,
            );
        }
        let rest = shape.members(&mut |member| {
            let mut attempt = |own| {
                if let Some(after) = strip_name(name, own) {
                    self.follow(Step::fixed(member.name), member.shape(), after, cost, false);
                }
            };
            attempt(member.name);
            member.aliases.iter().copied().for_each(attempt);
        });
        if let Some(mut rest) = rest {
            if let (Some(hidden), Some(unlisted)) = (&self.matcher.hidden, &mut rest.unlisted) {
                *unlisted = hidden.informed(&self.steps, Arc::clone(unlisted));
            }
            self.entries(&rest, name, cost);
        }
    }

    /// Tries each start of `name` as the key of a map.
    fn entries(&mut self, map: &Rest, name: &str, cost: Cost) {
        if let Some(keys) = map.key.as_ref().and_then(fixed_keys) {
            for key in keys {
                if let Some(after) = strip_name(name, key) {
                    self.follow(Step::fixed(key), map.item.clone(), after, cost, false);
                }
            }
            return;
        }
        let existing_keys = self.matcher.existing_keys.at(&self.steps);
        let first_double = name.find("__").unwrap_or(name.len());
        for end in 1..name.len() + 1 {
            if name.as_bytes().get(end).is_some_and(|next| *next != b'_') {
                continue;
            }
            let (start, after) = name.split_at(end);
            let existing = existing_keys
                .map(|existing_keys| existing_keys.matching(start))
                .unwrap_or_default();
            let (text, mut cost) = (self.matcher.text.borrow().clone(), cost);
            let item = match map
                .unlisted
                .as_ref()
                .map(|unlisted| ask(unlisted, spellings(&existing, start), text.as_deref()))
            {
                Some(Answer::Yes((key, shape))) => {
                    self.follow(Step::name(&key), shape, after, cost, false);
                    continue;
                }
                Some(Answer::No) => continue,
                Some(Answer::Any((_, shape))) => shape,
                Some(Answer::Unsure) => {
                    cost.is_guess = true;
                    map.item.clone()
                }
                None => map.item.clone(),
            };
            let is_schemaless = match item.core() {
                Shape::Learned(learned)
                    if matches!(learned.expect(), Expect::Any | Expect::Choice(_)) =>
                {
                    let is_refused = text.as_ref().is_some_and(|text| learned.refuses_text(text));
                    cost.is_refused |= is_refused && after.is_empty();
                    !is_refused && learned.expect() == Expect::Any
                }
                Shape::Enum(info) => {
                    let is_other_text = !self.is_inline
                        && text.as_ref().is_some_and(|text| !names_variant(text, info));
                    cost.is_refused |= is_other_text && after.is_empty();
                    false
                }
                core => matches!(core, Shape::Any { .. }),
            };
            // With no schema, only `__` or an existing table says where a key ends.
            let may_end = |is_container: bool| {
                !is_schemaless || is_container || after.is_empty() || after.starts_with("__")
            };
            for (key, _) in existing.iter().filter(|(_, inner)| may_end(inner.is_container())) {
                self.follow(
                    Step::name(*key),
                    item.clone(),
                    after,
                    Cost { old_entries: Reverse(cost.old_entries.0 + 1), ..cost },
                    false,
                );
            }
            if existing.is_empty()
                && end <= first_double
                && may_end(false)
                && (self.matcher.adds_root_keys || !self.steps.is_empty())
            {
                self.follow(
                    Step::name(start.to_lowercase()),
                    item,
                    after,
                    Cost { new_entries: cost.new_entries + 1, ..cost },
                    true,
                );
            }
        }
    }

    /// Takes `step`, after which `after` is left of the name.
    fn follow(&mut self, step: Step, shape: Shape, after: &str, cost: Cost, is_new_entry: bool) {
        self.steps.push(step);
        if let Some(name) = after.strip_prefix("__") {
            self.inside(&shape, name, cost);
        } else if let Some(name) = after.strip_prefix('_') {
            self.inside(
                &shape,
                name,
                Cost {
                    loose_separators: cost.loose_separators + usize::from(self.has_double),
                    ..cost
                },
            );
        } else if after.is_empty() {
            let cost = Cost {
                is_misfit: !self.is_inline && shape.is_table(),
                is_refused: cost.is_refused || self.is_list && shape.is_table(),
                ..cost
            };
            // Without a prefix, `HOME` or `USER` is not meant for a section of that name.
            if !cost.is_misfit || !is_new_entry && self.matcher.adds_root_keys {
                self.offer(Target { key: Key(self.steps.clone()), shape, is_new_entry }, cost);
            }
        }
        self.steps.pop();
    }

    fn offer(&mut self, target: Target, cost: Cost) {
        if self.best.is_empty() || cost < self.cost {
            self.best.clear();
            self.cost = cost;
        }
        if cost == self.cost
            && self.best.len() < 16
            && self.best.iter().all(|other| other.key != target.key)
        {
            self.best.push(target);
        }
    }
}

/// What is left of `name` after the name or the index that `step` is.
fn strip_step<'n>(name: &'n str, step: &Step) -> Option<&'n str> {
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
