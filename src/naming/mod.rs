//! Between keys and the names of variables, such as `http_pool.max_idle` and `HTTP_POOL_MAX_IDLE`.

mod existing;
mod hidden;
mod matcher;
mod search;

pub(crate) use existing::ExistingKeys;
pub(crate) use hidden::{HiddenMatches, HiddenTables};
pub(crate) use matcher::{Fit, Matcher, Target};

use crate::key::{Key, Step};
use crate::shape::Shape;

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

pub(crate) fn plain_name(prefix: &str, key: &Key) -> String {
    join(prefix, "_", key, "_")
}

/// The spelling with `__`, which fits no other key.
pub(crate) fn exact_name(prefix: &str, key: &Key) -> String {
    join(prefix, if key.0.len() == 1 { "__" } else { "_" }, key, "__")
}

/// The simplest variable that sets `key`.
pub(crate) fn variable_name(shape: &Shape, prefix: &str, key: &Key) -> String {
    match Matcher::new(shape, true, || ExistingKeys::of(shape.defaults())).find(
        &plain_name("", key),
        None,
        true,
    ) {
        Fit::One(target) if target.key == *key => plain_name(prefix, key),
        _ => exact_name(prefix, key),
    }
}
