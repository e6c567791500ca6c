//! The flat views: `settings` and `all_settings`.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, OnceLock};

use serde_core::{Serialize, Serializer};

use super::{History, Kind, Origin, Provenance};
use crate::key::{Key, Step, Steps};
use crate::shape::Shape;
use crate::value::{Data, Entry, Value};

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
    by_key: OnceLock<Vec<usize>>,
    pub(crate) provenance: Arc<Provenance>,
    pub(super) view: Arc<Data>,
    pub(super) filter: Filter,
}

#[derive(Clone, Default)]
pub(super) struct Filter {
    pub(super) is_set_only: bool,
    pub(super) layer: Option<String>,
    pub(super) reveals: bool,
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
    !entry.rules.is_some_and(|rules| rules.skip_serializing)
        && (!entry.omitted || history.kind() == Kind::Set)
}

/// Calls `visit` for each setting at or below `steps`, whose value is `value`.
#[inline]
pub(super) fn each_setting(
    steps: &mut Vec<Step>,
    value: &Data,
    history: &History<'_>,
    is_only_made: &dyn Fn(&[Step], &History<'_>) -> bool,
    visit: &mut dyn FnMut(&[Step], &Data, &History<'_>),
) {
    match value {
        Data::Table(table) if table.is_section && is_only_made(steps, history) => {
            visit(steps, &Data::section(Vec::new()), history)
        }
        Data::Table(table)
            if table.is_section && (!table.entries.is_empty() || steps.is_empty()) =>
        {
            for entry in &table.entries {
                let step = Step::Name(entry.name.clone());
                let history = history.child(&step);
                if is_shown(entry, &history) {
                    steps.push(step);
                    each_setting(steps, &entry.value, &history, is_only_made, visit);
                    steps.pop();
                }
            }
        }
        _ => visit(steps, value, history),
    }
}

impl Settings {
    #[inline]
    pub(super) fn new(provenance: Arc<Provenance>, view: Arc<Data>, filter: Filter) -> Self {
        let mut settings = Vec::new();
        // An empty table is what makes an option `Some`.
        let is_made = |steps: &[Step], history: &History<'_>| {
            filter.is_set_only
                && history.is_empty_table()
                && matches!(provenance.shape.at(steps), Some(Shape::Option(_)))
                && provenance.default_at(steps).is_none_or(|default| default == Data::Null)
        };
        each_setting(
            &mut Vec::new(),
            &view,
            &provenance.root(),
            &is_made,
            &mut |steps, value, history| {
                if filter.admits(history) {
                    let value = history.as_written(value).without_skipped();
                    let value = Value(if filter.reveals { value.revealed() } else { value });
                    settings.push(Setting {
                        key: Steps(steps).to_string(),
                        readable: provenance.readable(steps, &value.0).map(Value),
                        value,
                        origin: history.origin(),
                    });
                }
            },
        );
        Self { settings, by_key: OnceLock::new(), provenance, view, filter }
    }

    /// The setting of `key`.
    #[inline]
    pub fn get(&self, key: &str) -> Option<&Setting> {
        let compare =
            |left: usize, right: usize| self.settings[left].key.cmp(&self.settings[right].key);
        let by_key = self.by_key.get_or_init(|| crate::order::positions(self.len(), &compare));
        let find =
            |key: &str| by_key.binary_search_by_key(&key, |&index| &self.settings[index].key).ok();
        let respelt =
            || find(&self.provenance.shape.current_key(&Key::parse(key).ok()?.0).to_string());
        find(key).or_else(respelt).map(|found| &self.settings[by_key[found]])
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
    pub fn layer(self, name: &str) -> Self {
        let settings = self
            .settings
            .into_iter()
            .filter(|setting| setting.origin.layer() == Some(name))
            .collect();
        Self {
            settings,
            by_key: OnceLock::new(),
            filter: Filter { layer: Some(name.to_owned()), ..self.filter },
            ..self
        }
    }

    /// The same settings with their secrets in clear, in every form that they are shown or exported
    /// in.
    #[must_use]
    #[inline]
    pub fn reveal_secrets(self) -> Self {
        Self::new(self.provenance, self.view, Filter { reveals: true, ..self.filter })
    }

    /// Each value as [text](Value::to_text). A key that is `None` has no text, and is left out.
    #[inline]
    pub fn to_strings(&self) -> BTreeMap<String, String> {
        self.iter()
            .filter(|setting| !setting.value.is_null())
            .map(|setting| (setting.key.clone(), setting.value.to_text()))
            .collect()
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
        let lines: Vec<String> = self
            .iter()
            .map(|setting| format!("{} = {}", setting.key, setting.readable()))
            .collect();
        let width = lines
            .iter()
            .map(|line| line.chars().count())
            .filter(|width| *width <= 60)
            .max()
            .unwrap_or(0);
        lines
            .iter()
            .zip(self)
            .try_for_each(|(line, setting)| writeln!(f, "{line:width$}  # {}", setting.origin))
    }
}

impl fmt::Debug for Settings {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter().map(|setting| (&setting.key, &setting.value))).finish()
    }
}
