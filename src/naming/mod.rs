//! Between keys and the names of variables, such as `http_pool.max_idle` and `HTTP_POOL_MAX_IDLE`.
//!
//! This file spells a key as a name. The other way takes a search, because an underscore may stand
//! between two steps of a key or inside one. The module uses shapes and documents, and knows
//! nothing of layers or sources.
//!
//! - `matcher` is the way in: it tells which key a name fits.
//! - `search` tries each way to split a name, and ranks the keys that it finds.
//! - `existing` indexes the keys that the defaults and the lower layers have.
//! - `hidden` serves the tables whose keys depend on the values in them.

mod existing;
mod hidden;
mod matcher;
mod search;

pub(crate) use existing::ExistingKeys;
pub(crate) use hidden::{HiddenMatches, HiddenTables};
pub(crate) use matcher::{Fit, Matcher, Target};

use crate::key::{Key, Step};
use crate::shape::Shape;

/// The name of the variable for `key` with single underscores. It may fit other keys too.
pub(crate) fn plain_name(prefix: &str, key: &Key) -> String {
    join(prefix, "_", key, "_")
}

/// The spelling with `__`, which fits no other key.
pub(crate) fn exact_name(prefix: &str, key: &Key) -> String {
    // A key of one step has no separator of its own, so the `__` goes after the prefix.
    let after_prefix = if key.0.len() == 1 { "__" } else { "_" };
    join(prefix, after_prefix, key, "__")
}

/// The simplest variable that sets `key`.
pub(crate) fn variable_name(shape: &Shape, prefix: &str, key: &Key) -> String {
    let matcher = Matcher::new(shape, true, || ExistingKeys::of(shape.defaults()));
    match matcher.find(&plain_name("", key), None, true) {
        Fit::One(target) if target.key == *key => plain_name(prefix, key),
        _ => exact_name(prefix, key),
    }
}

/// `prefix`, `after_prefix`, and then the steps of `key` with `separator` between them.
fn join(prefix: &str, after_prefix: &str, key: &Key, separator: &str) -> String {
    let mut name = prefix.trim_end_matches('_').to_owned();
    // Without a prefix, a single underscore would separate nothing.
    if !prefix.is_empty() || after_prefix != "_" {
        name.push_str(after_prefix);
    }
    for (depth, step) in key.0.iter().enumerate() {
        if depth > 0 {
            name.push_str(separator);
        }
        match step {
            Step::Index(index) => name.push_str(&index.to_string()),
            Step::Name(own) => push_in_capitals(&mut name, own),
        }
    }
    name
}

/// Appends `name` in capitals, with `_` for punctuation and between the words of `camelCase`.
fn push_in_capitals(out: &mut String, name: &str) {
    let mut follows_lowercase = false;
    for c in name.chars() {
        let starts_word = c.is_uppercase() && follows_lowercase;
        if starts_word || !c.is_alphanumeric() {
            out.push('_');
        }
        if c.is_alphanumeric() {
            out.push(capital(c));
        }
        follows_lowercase = c.is_lowercase();
    }
}

/// The capital of `letter`. One whose capital takes several letters, as that of `ß` does, stays.
fn capital(letter: char) -> char {
    let mut capitals = letter.to_uppercase();
    match (capitals.next(), capitals.next()) {
        (Some(capital), None) => capital,
        _ => letter,
    }
}
