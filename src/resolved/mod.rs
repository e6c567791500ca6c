//! The parts of what [`Resolved`] tells.

// This module may use `diagnostic`, `layer`, `shape` and the modules below them. It reads the trace
// that the merge left, and never merges.
//
// - `provenance`: all that a load keeps besides the value, and the defaults of each key.
// - `history`: what each layer did to one key.
// - `settings`: the keys as a flat list. `diff` compares two such lists.
// - `explain`: one key's history as text.
// - `nest`: the settings as one nested value, for exports. `undo` knows the defaults that such a
//   value would be loaded onto.

mod diff;
mod explain;
mod history;
mod nest;
mod provenance;
mod settings;
mod undo;

use std::borrow::Cow;
use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, OnceLock};

pub use diff::{Change, Diff};
pub(crate) use history::History;
pub(crate) use nest::{Purpose, reloadable};
pub(crate) use provenance::Provenance;
use settings::Filter;
pub use settings::{Setting, Settings};

use crate::diagnostic::Diagnostic;
use crate::key::Key;
pub use crate::layer::{Kind, Origin};
use crate::layer::{Lookup, Search};
use crate::value::{Data, Value};

/// A loaded value that knows where each of its keys comes from. It dereferences to the value.
///
/// A key is spelled as a TOML dotted key, in the names that files use: `picture.contrast`,
/// `ttl."one.example"`, `peers[1].host`.
///
/// ```
/// use overlaid::{Kind, Layers, Overlay, Resolved, Text};
///
/// #[derive(Overlay)]
/// struct Sound {
///     #[overlay(default = 10)]
///     volume: u8,
///     muted: bool,
/// }
///
/// let sound: Resolved<Sound> = Layers::new()
///     .with(Text::toml("app", "volume = 20"))
///     .with(Text::toml("user", "volume = 30"))
///     .load()?;
///
/// assert_eq!(sound.volume, 30);
/// assert_eq!(sound.origin("muted").unwrap().kind(), Kind::Default);
/// assert_eq!((sound.settings().len(), sound.all_settings().len()), (1, 2));
/// assert_eq!(
///     sound.explain("volume").unwrap().to_string(),
///     "volume = 30\n  set by user:1:10\n  over 20 from app:1:10\n  over the default 10",
/// );
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone)]
pub struct Resolved<T> {
    value: T,
    /// Shows the value, as far as it can by itself.
    viewer: fn(&T) -> Data,
    pub(crate) provenance: Arc<Provenance>,
    warnings: Vec<Diagnostic>,
    search: Search,
    view: OnceLock<Arc<Data>>,
}

impl<T> Resolved<T> {
    pub(crate) fn new(
        value: T,
        viewer: fn(&T) -> Data,
        provenance: Provenance,
        warnings: Vec<Diagnostic>,
        search: Search,
    ) -> Self {
        Self {
            value,
            viewer,
            provenance: Arc::new(provenance),
            warnings,
            search,
            view: OnceLock::new(),
        }
    }

    /// The plain value. The text of the layers, which origins refer to, is freed.
    pub fn into_inner(self) -> T {
        self.value
    }

    /// What was wrong without stopping the load, such as unknown keys. The library never prints
    /// them.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The files that were read and those that were looked for, lowest first.
    pub fn files(&self) -> &[Lookup] {
        &self.search.files
    }

    /// The value as `Data`, with its secrets marked. It is made when it is first asked for.
    pub(crate) fn view(&self) -> &Arc<Data> {
        self.view.get_or_init(|| Arc::new(self.provenance.completed((self.viewer)(&self.value))))
    }

    /// The keys that the text `key` may mean, likeliest first. It may use aliases and former paths.
    /// If a section was loaded, it may also start with the key of that section.
    fn spellings(&self, key: &str) -> Vec<Key> {
        let Ok(Key(steps)) = Key::parse(key) else { return Vec::new() };
        let shape = &self.provenance.shape;
        let section = &self.search.section;
        let mut keys = vec![Key(shape.canonical(steps.clone()))];
        if section.is_root() {
            keys.push(shape.current_key(&steps));
            return keys;
        }
        let whole = shape.clone().under(section);
        for full in [section.join(steps.clone()), Key(steps)] {
            if let Some(inside) = whole.current_key(&full.0).0.strip_prefix(&section.0[..]) {
                keys.push(Key(inside.to_vec()));
            }
        }
        keys
    }

    /// The first meaning of `key` that the view has, with its value.
    fn find(&self, key: &str) -> Option<(Key, Cow<'_, Data>)> {
        for key in self.spellings(key) {
            if let Some(value) = self.view().at(&key.0) {
                return Some((key, value));
            }
        }
        None
    }

    /// The value of a key or a whole section, with its secrets hidden.
    ///
    /// ```
    /// # use overlaid::{Layers, Text};
    /// let layers = Layers::new().with(Text::toml("app", "ports = [80, 443]"));
    /// let config = layers.load::<serde_json::Value>()?;
    /// assert_eq!(config.value_of("ports[1]").unwrap().as_u64(), Some(443));
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    pub fn value_of(&self, key: &str) -> Option<Value> {
        let (key, value) = self.find(key)?;
        Some(Value(self.provenance.at(&key.0).as_written(&value).without_skipped()))
    }

    /// The same, with each duration in units.
    #[cfg(feature = "clap")]
    pub(crate) fn readable_value_of(&self, key: &str) -> Option<Data> {
        let (Key(steps), _) = self.find(key)?;
        let Value(value) = self.value_of(key)?;
        Some(self.provenance.readable(&steps, &value).unwrap_or(value))
    }

    /// Where the value of `key` comes from; `None` if the result has no such key. For a section,
    /// that is the highest layer that holds any of it.
    pub fn origin(&self, key: &str) -> Option<Origin> {
        if let Some((key, _)) = self.find(key) {
            return Some(self.provenance.at(&key.0).origin());
        }
        for key in self.spellings(key) {
            if self.provenance.is_unshown_default(self.view(), &key.0) {
                return Some(self.provenance.at(&key.0).origin());
            }
        }
        None
    }

    /// The value of `key` and each one that it shadows, with their places.
    pub fn explain(&self, key: &str) -> Option<impl fmt::Display + use<T>> {
        let (key, value) = self.find(key)?;
        Some(explain::explain(&self.provenance, key, &value))
    }

    /// The keys that some layer set, even if to their default.
    pub fn settings(&self) -> Settings {
        self.filtered(Filter { is_set_only: true, ..Filter::default() })
    }

    /// All keys in effect: set, left at their default and computed.
    pub fn all_settings(&self) -> Settings {
        self.filtered(Filter::default())
    }

    fn filtered(&self, filter: Filter) -> Settings {
        Settings::new(Arc::clone(&self.provenance), Arc::clone(self.view()), filter)
    }

    /// What changed from this result to `newer`.
    ///
    /// ```
    /// # use overlaid::{Layers, Text};
    /// let load = |text| Layers::new().with(Text::toml("user", text)).load::<toml::Table>();
    /// let diff = load("volume = 10")?.diff(&load("volume = 30")?);
    /// assert_eq!(diff.to_string(), "~ volume = 30 (user:1:10), was 10 (user:1:10)\n");
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    pub fn diff(&self, newer: &Self) -> Diff {
        Diff::new(&self.all_settings(), &newer.all_settings())
    }
}

impl<T> Deref for Resolved<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> AsRef<T> for Resolved<T> {
    fn as_ref(&self) -> &T {
        &self.value
    }
}

/// Shows [`all_settings`](Self::all_settings), and not the value's own `Debug`, which may print
/// secrets.
impl<T> fmt::Debug for Resolved<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Resolved").field(&self.all_settings()).finish()
    }
}
