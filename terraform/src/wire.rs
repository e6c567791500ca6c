//! Between tf-provider's values and overlaid's.

use std::collections::BTreeMap;

use overlaid::provider::{Attribute, Map, State};
use tf_provider::value::ValueAny;

pub(crate) const SETTINGS: &str = "settings";
pub(crate) const SENSITIVE_SETTINGS: &str = "sensitive_settings";
pub(crate) const ALL_SETTINGS: &str = "all_settings";
pub(crate) const DEFAULT_SETTINGS: &str = "default_settings";

/// The attributes of a block.
pub(crate) type Block = BTreeMap<String, ValueAny>;

/// A list or a map is given as JSON, which is how a setting holds one.
pub(crate) fn text(value: &ValueAny) -> Attribute<String> {
    match value {
        ValueAny::Null => Attribute::Null,
        _ if has_unknown(value) => Attribute::Unknown,
        ValueAny::String(text) => Attribute::Known(text.clone()),
        _ => Attribute::Known(value.json()),
    }
}

fn has_unknown(value: &ValueAny) -> bool {
    match value {
        ValueAny::List(items) => items.iter().any(has_unknown),
        ValueAny::Map(entries) => entries.values().any(has_unknown),
        _ => *value == ValueAny::Unknown,
    }
}

pub(crate) fn map(block: &Block, attribute: &str) -> Map {
    match block.get(attribute) {
        Some(ValueAny::Map(elements)) => {
            elements.iter().map(|(key, value)| (key, text(value))).collect()
        }
        Some(ValueAny::Unknown) => Map::Unknown,
        _ => Map::Null,
    }
}

pub(crate) fn elements(map: &Map) -> impl Iterator<Item = (&String, &Attribute<String>)> {
    map.known().into_iter().flatten()
}

fn value<T>(attribute: Attribute<T>, convert: impl FnOnce(T) -> ValueAny) -> ValueAny {
    match attribute {
        Attribute::Known(value) => convert(value),
        Attribute::Null => ValueAny::Null,
        Attribute::Unknown => ValueAny::Unknown,
    }
}

pub(crate) fn put(block: &mut Block, attribute: &str, map: Map) {
    let element = |(key, element)| (key, value(element, ValueAny::String));
    let map = value(map, |elements| ValueAny::Map(elements.into_iter().map(element).collect()));
    block.insert(attribute.to_owned(), map);
}

/// `settings` and `sensitive_settings` as one map.
pub(crate) fn written(block: &Block) -> Map {
    match [SETTINGS, SENSITIVE_SETTINGS].map(|attribute| map(block, attribute)) {
        [Map::Unknown, _] | [_, Map::Unknown] => Map::Unknown,
        [plain, Map::Null] => plain,
        both => both.iter().flat_map(elements).map(|(key, value)| (key, value.clone())).collect(),
    }
}

pub(crate) fn state(block: &Block, private: Option<&str>) -> Result<State, overlaid::Error> {
    State::new(written(block), map(block, ALL_SETTINGS)).with_private(private.unwrap_or_default())
}

/// Writes `state` into `block`. A key goes to `sensitive_settings` if that has it in one of
/// `sources`.
pub(crate) fn store(block: &mut Block, state: State, sources: &[&Block]) {
    let sensitive: Vec<Map> =
        sources.iter().map(|source| map(source, SENSITIVE_SETTINGS)).collect();
    let is_sensitive = |key: &str| sensitive.iter().any(|map| map.get(key).is_some());
    for (attribute, takes) in [(SETTINGS, false), (SENSITIVE_SETTINGS, true)] {
        let part: BTreeMap<_, _> = elements(&state.settings)
            .filter(|(key, _)| is_sensitive(key) == takes)
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect();
        let stays_null = part.is_empty() && map(block, attribute).known().is_none();
        put(block, attribute, if stays_null { Map::Null } else { Map::Known(part) });
    }
    put(block, ALL_SETTINGS, state.all_settings);
}
