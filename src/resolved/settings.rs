//! The flat views: `settings` and `all_settings`.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

use serde_core::{Serialize, Serializer};

use super::{History, Kind, Origin, Provenance};
use crate::key::{Key, Step, Steps};
use crate::shape::Shape;
use crate::value::{Data, Entry, Value};

/// A listing lines up its origins after the lines that have at most this many characters.
const ALIGNED_WIDTH: usize = 60;

/// Keys with their values and origins, flat, and in the order of the struct. A list is one value.
///
/// It serializes as `{"picture.contrast": 56}`, and displays as one line for each key. Secrets are
/// hidden until [`reveal_secrets`](Self::reveal_secrets) is called.
///
/// ```
/// use overlaid::{Layers, Overlay, Text};
///
/// #[derive(Default, Overlay)]
/// struct Sound {
///     volume: u8,
///     muted: bool,
/// }
///
/// let sound = Layers::new().with(Text::toml("user", "volume = 30")).load::<Sound>()?;
/// assert_eq!(serde_json::to_string(&sound.settings())?, r#"{"volume":30}"#);
/// assert_eq!(sound.all_settings().to_strings()["muted"], "false");
/// assert_eq!(sound.all_settings().layer("user").len(), 1);
/// for setting in sound.all_settings() {
///     println!("{} is {}, from {}", setting.key(), setting.value(), setting.origin());
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Settings {
    settings: Vec<Setting>,
    /// The positions of the settings, in the order of their keys.
    by_key: OnceLock<Vec<usize>>,
    pub(crate) provenance: Arc<Provenance>,
    pub(super) view: Arc<Data>,
    pub(super) filter: Filter,
}

/// Which keys some [`Settings`] have, and how they show them.
#[derive(Clone, Default)]
pub(super) struct Filter {
    /// Only the keys that a layer set.
    pub(super) is_set_only: bool,
    /// Only the keys whose value comes from this layer, whatever `is_set_only` says.
    pub(super) layer: Option<String>,
    pub(super) reveals_secrets: bool,
}

impl Filter {
    #[inline]
    pub(super) fn admits(&self, history: &History<'_>) -> bool {
        match &self.layer {
            Some(layer) => history.origin().layer() == Some(layer),
            None => !self.is_set_only || history.kind() == Kind::Set,
        }
    }
}

/// One key of [`Settings`].
#[derive(Clone, Debug)]
pub struct Setting {
    key: String,
    value: Value,
    /// The value with its durations in units, if it has any.
    readable: Option<Value>,
    origin: Origin,
}

impl Setting {
    #[inline]
    fn new(provenance: &Provenance, steps: &[Step], value: Data, origin: Origin) -> Self {
        let readable = provenance.readable(steps, &value).map(Value);
        Self { key: Steps(steps).to_string(), value: Value(value), readable, origin }
    }

    /// The key, as a TOML dotted key.
    #[inline]
    pub fn key(&self) -> &str {
        &self.key
    }

    /// The value as listings show it.
    #[inline]
    pub(super) fn readable(&self) -> &Value {
        self.readable.as_ref().unwrap_or(&self.value)
    }

    /// The value in effect.
    #[inline]
    pub fn value(&self) -> &Value {
        &self.value
    }

    /// Where the value comes from.
    #[inline]
    pub fn origin(&self) -> &Origin {
        &self.origin
    }
}

/// Whether serde's attributes let `entry` be shown. What a layer set is never skipped for its
/// value.
#[inline]
pub(super) fn is_shown(entry: &Entry, history: &History<'_>) -> bool {
    if matches!(entry.rules, Some(rules) if rules.skip_serializing) {
        return false;
    }
    !entry.omitted || history.kind() == Kind::Set
}

/// Calls `visit` for each setting at or below `steps`, whose value is `value`. A section for which
/// `counts_as_empty` holds is one setting, an empty table.
#[inline]
pub(super) fn each_setting(
    steps: &mut Vec<Step>,
    value: &Data,
    history: &History<'_>,
    counts_as_empty: &dyn Fn(&[Step], &History<'_>) -> bool,
    visit: &mut dyn FnMut(&[Step], &Data, &History<'_>),
) {
    let section = match value {
        Data::Table(table) if table.is_section => table,
        _ => return visit(steps, value, history),
    };
    if counts_as_empty(steps, history) {
        return visit(steps, &Data::section(Vec::new()), history);
    }
    // An empty section has no keys to stand for it, so it is a setting itself, unless it is the root.
    if section.entries.is_empty() && !steps.is_empty() {
        return visit(steps, value, history);
    }
    for entry in &section.entries {
        let step = Step::Name(entry.name.clone());
        let history = history.child(&step);
        if is_shown(entry, &history) {
            steps.push(step);
            each_setting(steps, &entry.value, &history, counts_as_empty, visit);
            steps.pop();
        }
    }
}

/// Whether the section at `steps` is an option that the layers made `Some` with an empty table. No
/// key inside it is set, so the section itself has to be listed as set.
#[inline]
fn is_made_by_empty_table(provenance: &Provenance, steps: &[Step], history: &History<'_>) -> bool {
    history.is_empty_table()
        && matches!(provenance.shape.at(steps), Some(Shape::Option(_)))
        && provenance.default_at(steps).unwrap_or(Data::Null) == Data::Null
}

impl Settings {
    #[inline]
    pub(super) fn new(provenance: Arc<Provenance>, view: Arc<Data>, filter: Filter) -> Self {
        let mut settings = Vec::new();
        each_setting(
            &mut Vec::new(),
            &view,
            &provenance.root(),
            &|steps, history| {
                filter.is_set_only && is_made_by_empty_table(&provenance, steps, history)
            },
            &mut |steps, value, history| {
                if filter.admits(history) {
                    let value = history.as_written(value).without_skipped();
                    let value = if filter.reveals_secrets { value.revealed() } else { value };
                    settings.push(Setting::new(&provenance, steps, value, history.origin()));
                }
            },
        );
        Self { settings, by_key: OnceLock::new(), provenance, view, filter }
    }

    /// The setting of `key`.
    #[inline]
    pub fn get(&self, key: &str) -> Option<&Setting> {
        if let Some(setting) = self.get_exactly(key) {
            return Some(setting);
        }
        // The key may be quoted in another way, or use an alias or a former path.
        let Key(steps) = Key::parse(key).ok()?;
        self.get_exactly(&self.provenance.shape.current_key(&steps).to_string())
    }

    /// The setting whose key is spelled just as `key` is.
    #[inline]
    fn get_exactly(&self, key: &str) -> Option<&Setting> {
        let settings = &self.settings;
        let by_key = self.by_key.get_or_init(|| {
            crate::order::positions(settings.len(), &|left, right| {
                settings[left].key.cmp(&settings[right].key)
            })
        });
        let found = by_key.binary_search_by_key(&key, |&position| &settings[position].key).ok()?;
        Some(&settings[by_key[found]])
    }

    /// Whether there is a setting of `key`.
    #[inline]
    pub fn contains_key(&self, key: &str) -> bool {
        self.get(key).is_some()
    }

    /// The settings, in order.
    #[inline]
    pub fn iter(&self) -> std::slice::Iter<'_, Setting> {
        self.settings.iter()
    }

    /// The number of settings.
    #[inline]
    pub fn len(&self) -> usize {
        self.settings.len()
    }

    /// Whether there are none.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.settings.is_empty()
    }

    /// Only the keys whose value comes from the layer of this name.
    #[must_use]
    #[inline]
    pub fn layer(mut self, name: &str) -> Self {
        self.settings.retain(|setting| setting.origin.layer() == Some(name));
        self.by_key = OnceLock::new();
        self.filter.layer = Some(name.to_owned());
        self
    }

    /// The same settings with their secrets in clear, in every form that they are shown or exported
    /// in.
    #[must_use]
    #[inline]
    pub fn reveal_secrets(self) -> Self {
        Self::new(self.provenance, self.view, Filter { reveals_secrets: true, ..self.filter })
    }

    /// Each value as [text](Value::to_text). A key that is `None` has no text, and is left out.
    #[inline]
    pub fn to_strings(&self) -> BTreeMap<String, String> {
        let mut strings = BTreeMap::new();
        for setting in self {
            if !setting.value.is_null() {
                strings.insert(setting.key.clone(), setting.value.to_text());
            }
        }
        strings
    }
}

impl<'s> IntoIterator for &'s Settings {
    type Item = &'s Setting;
    type IntoIter = std::slice::Iter<'s, Setting>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl IntoIterator for Settings {
    type Item = Setting;
    type IntoIter = std::vec::IntoIter<Setting>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.settings.into_iter()
    }
}

impl Serialize for Settings {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter().map(|setting| (&setting.key, &setting.value)))
    }
}

impl fmt::Display for Settings {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = Vec::new();
        let mut width = 0;
        for setting in self {
            let line = format!("{} = {}", setting.key, setting.readable());
            let length = line.chars().count();
            if length <= ALIGNED_WIDTH {
                width = width.max(length);
            }
            lines.push(line);
        }
        for (line, setting) in lines.iter().zip(self) {
            writeln!(f, "{line:width$}  # {}", setting.origin)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Settings {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut map = f.debug_map();
        for setting in self {
            map.entry(&setting.key, &setting.value);
        }
        map.finish()
    }
}
