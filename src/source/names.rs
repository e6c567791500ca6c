//! Matching a name such as `HTTP_POOL_MAX_IDLE` against the keys of a type.

use std::cell::OnceCell;
use std::cmp::Reverse;

use super::known::Known;
use super::{Layer, Loader};
use crate::key::{Key, Step, parse_index};
use crate::limits::{self, Limits};
use crate::shape::{Expect, Rest, Shape};

/// Ways to split one name that are tried. Maps inside maps multiply them.
const ATTEMPTS: usize = 10_000;
/// Bytes of a name.
const LENGTH: usize = 1024;

#[derive(Clone)]
pub(super) struct Target {
    pub(super) key: Key,
    pub(super) shape: Shape,
    /// The last step is a map's key that no lower layer has.
    pub(super) is_new_entry: bool,
}

pub(super) enum Fit {
    None,
    One(Target),
    Several(Vec<Key>),
    TooComplex,
}

pub(super) struct Matcher<'m> {
    loader: &'m Loader<'m>,
    /// Whether a name may add a key to a map at the root.
    adds_root_keys: bool,
    known: OnceCell<Known>,
    secret_names: OnceCell<Vec<&'static str>>,
}

/// Of the keys that fit a name, the cheapest wins. Fields compare in order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Cost {
    /// The key is a table, and the value is not.
    is_misfit: bool,
    new_entries: usize,
    /// Single underscores taken for separators, in a name that has double ones.
    loose_separators: usize,
    old_entries: Reverse<usize>,
}

struct Search<'s> {
    matcher: &'s Matcher<'s>,
    is_inline: bool,
    has_double: bool,
    steps: Vec<Step>,
    best: Vec<Target>,
    cost: Cost,
    attempts: usize,
}

impl<'m> Matcher<'m> {
    pub(super) fn new(loader: &'m Loader<'m>, adds_root_keys: bool) -> Self {
        Self { loader, adds_root_keys, known: OnceCell::new(), secret_names: OnceCell::new() }
    }

    /// `name` may start with the separator that followed a prefix.
    pub(super) fn find(&self, name: &str, is_inline: bool) -> Fit {
        if name.len() > LENGTH {
            return Fit::TooComplex;
        }
        let mut search = Search {
            matcher: self,
            is_inline,
            has_double: name.contains("__"),
            steps: Vec::new(),
            best: Vec::new(),
            cost: Cost::default(),
            attempts: 0,
        };
        search.inside(
            self.loader.shape,
            name.strip_prefix("__").or_else(|| name.strip_prefix('_')).unwrap_or(name),
            Cost::default(),
        );
        match search.best.len() {
            _ if search.attempts > ATTEMPTS => Fit::TooComplex,
            0 | 1 => search.best.pop().map_or(Fit::None, Fit::One),
            _ => Fit::Several(search.best.into_iter().take(8).map(|target| target.key).collect()),
        }
    }

    pub(super) fn secret_names(&self) -> &[&'static str] {
        self.secret_names.get_or_init(|| self.loader.shape.secret_names())
    }

    fn known(&self, steps: &[Step]) -> Option<&Known> {
        let build = || {
            Known::new(
                self.loader.base.cloned().or_else(|| self.loader.shape.defaults()),
                &Layer::roots(&self.loader.layers),
            )
        };
        self.known.get_or_init(build).at(steps)
    }
}

impl Search<'_> {
    /// Looks for `name` among the keys inside `shape`.
    fn inside(&mut self, shape: &Shape, name: &str, cost: Cost) {
        self.attempts += if self.steps.len() < limits::DEPTH - 1 { 1 } else { ATTEMPTS };
        if self.attempts > ATTEMPTS || name.is_empty() {
            return;
        }
        let (digits, after) = name.split_at(name.find('_').unwrap_or(name.len()));
        if let Some((index, item)) =
            parse_index(digits).and_then(|index| Some((index, shape.item(index)?)))
        {
            let is_schemaless = matches!(shape.core(), Shape::Any { .. });
            if !is_schemaless || self.matcher.known(&self.steps).is_some_and(|known| known.is_list)
            {
                return self.follow(Step::Index(index), item.shape, after, cost, false);
            }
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
        if let Some(rest) = rest {
            self.entries(&rest, name, cost);
        }
    }

    /// Tries each start of `name` as the key of a map.
    fn entries(&mut self, map: &Rest, name: &str, cost: Cost) {
        if let Some(keys) = map.key.as_ref().and_then(fixed_keys) {
            for (key, after) in
                keys.into_iter().filter_map(|key| Some((key, strip_name(name, key)?)))
            {
                self.follow(Step::fixed(key), map.item.clone(), after, cost, false);
            }
            return;
        }
        let known = self.matcher.known(&self.steps);
        let is_schemaless = matches!(map.item.core(), Shape::Any { .. });
        let first_double = name.find("__").unwrap_or(name.len());
        for end in
            name.match_indices('_').map(|(at, _)| at).chain([name.len()]).filter(|end| *end > 0)
        {
            let (start, after) = name.split_at(end);
            let existing = known.map(|known| known.matching(start)).unwrap_or_default();
            // With no schema, only `__` or an existing table says where a key ends.
            let may_end = |is_container: bool| {
                !is_schemaless || is_container || after.is_empty() || after.starts_with("__")
            };
            for (key, _) in existing.iter().filter(|(_, inner)| may_end(inner.is_container())) {
                self.follow(
                    Step::name(*key),
                    map.item.clone(),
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
                    map.item.clone(),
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
            let cost = Cost { is_misfit: !self.is_inline && shape.is_table(), ..cost };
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

/// The keys of a map whose key is an enum.
fn fixed_keys(key: &Shape) -> Option<Vec<&'static str>> {
    match (key.core(), key.expect()) {
        (Shape::Enum(info), _) => {
            Some(info.readable_variants().map(|(_, variant)| variant.name).collect())
        }
        (_, Some(Expect::Choice(names))) => Some(names.to_vec()),
        _ => None,
    }
}

/// What is left of `name` after `key`. Case makes no difference, any punctuation in `key` may be
/// written `_`, and so may the boundary between two words of `camelCase`.
#[inline]
pub(super) fn strip_name<'n>(name: &'n str, key: &str) -> Option<&'n str> {
    // Most keys are ruled out by the first byte that differs in more than the bit of its case.
    let rest =
        match name.bytes().zip(key.bytes()).find(|(own, expected)| (own ^ expected) & !0x20 != 0) {
            Some((own, expected)) if own.is_ascii_alphanumeric() && expected.is_ascii() => {
                return None;
            }
            None if name.get(..key.len())?.eq_ignore_ascii_case(key) => &name[key.len()..],
            _ => strip_respelt(name, key)?,
        };
    (rest.is_empty() || rest.starts_with('_')).then_some(rest)
}

fn strip_respelt<'n>(name: &'n str, key: &str) -> Option<&'n str> {
    let mut rest = name;
    let mut previous = None;
    for expected in key.chars() {
        let starts_word = previous.is_some_and(|previous: char| {
            previous.is_alphanumeric()
                && (expected.is_uppercase() || expected.is_numeric() && !previous.is_numeric())
        });
        let mut chars = rest.strip_prefix('_').filter(|_| starts_word).unwrap_or(rest).chars();
        let found = chars.next()?;
        let is_same = found.eq_ignore_ascii_case(&expected)
            || !expected.is_ascii() && found.to_lowercase().eq(expected.to_lowercase());
        if !(is_same || found == '_' && !expected.is_alphanumeric()) {
            return None;
        }
        (rest, previous) = (chars.as_str(), Some(expected));
    }
    Some(rest)
}

fn spell(step: &Step) -> String {
    let name = match step {
        Step::Index(index) => return index.to_string(),
        Step::Name(name) => name,
    };
    let mut spelt = String::new();
    for (c, previous) in name.chars().zip([' '].into_iter().chain(name.chars())) {
        if c.is_uppercase() && previous.is_lowercase() || !c.is_alphanumeric() {
            spelt.push('_');
        }
        if c.is_alphanumeric() {
            // `ß` has no capital of one letter.
            spelt
                .push(c.to_uppercase().next().filter(|_| c.to_uppercase().len() == 1).unwrap_or(c));
        }
    }
    spelt
}

fn join(prefix: &str, after_prefix: &str, key: &Key, separator: &str) -> String {
    let name = key.0.iter().map(spell).collect::<Vec<_>>().join(separator);
    if prefix.is_empty() && after_prefix == "_" {
        name
    } else {
        format!("{}{after_prefix}{name}", prefix.trim_end_matches('_'))
    }
}

pub(super) fn plain_name(prefix: &str, key: &Key) -> String {
    join(prefix, "_", key, "_")
}

/// The spelling with `__`, which fits no other key.
pub(super) fn exact_name(prefix: &str, key: &Key) -> String {
    join(prefix, if key.0.len() == 1 { "__" } else { "_" }, key, "__")
}

/// The simplest variable that sets `key`.
pub(crate) fn variable_name(shape: &Shape, prefix: &str, key: &Key) -> String {
    let loader = Loader::new(shape, Limits::default());
    match Matcher::new(&loader, true).find(&plain_name("", key), true) {
        Fit::One(target) if target.key == *key => plain_name(prefix, key),
        _ => exact_name(prefix, key),
    }
}
