//! Where a value comes from.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use serde_core::ser::{Serialize, SerializeMap, Serializer};

use super::{Layer, Rank};
use crate::document::{LabelName, Position, Span};
use crate::escape::Printable;

/// How a key got its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    /// No layer set it but one of [defaults](crate::Layers::defaults), or null reset it.
    Default,
    /// A layer set it, perhaps to a value that equals the default.
    Set,
    /// A `computed` or `default_with` function gave it.
    Computed,
}

/// Where a value, or a problem, comes from.
///
/// It displays as `user.toml:3:12`, as the name of a variable, or as `default` or `computed`.
///
/// ```
/// use overlaid::{Env, Kind, Layers, Overlay, Text};
///
/// #[derive(Default, Overlay)]
/// struct Sound {
///     volume: u8,
///     muted: bool,
/// }
///
/// let sound = Layers::new()
///     .with(Text::toml("user", "volume = 30"))
///     .with(Env::prefixed("TV").vars([("TV_MUTED", "yes")]))
///     .load::<Sound>()?;
/// let volume = sound.origin("volume").unwrap();
/// assert_eq!((volume.kind(), volume.layer()), (Kind::Set, Some("user")));
/// assert_eq!((volume.line(), volume.column()), (Some(1), Some(10)));
/// assert_eq!(sound.origin("muted").unwrap().variable(), Some("TV_MUTED"));
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Origin {
    kind: Kind,
    is_enforced: bool,
    layer: Option<Arc<str>>,
    path: Option<Arc<Path>>,
    position: Option<Position>,
    name: Option<LabelName>,
}

impl Origin {
    /// The origin of a value that no layer gave.
    pub(crate) fn unset(kind: Kind) -> Self {
        Self { kind, is_enforced: false, layer: None, path: None, position: None, name: None }
    }

    /// The origin of the value at `span` in `layer`, or of the key there if `is_name`.
    pub(crate) fn set(layer: &Layer, span: Span, is_name: bool) -> Self {
        let document = &layer.document;
        let mut origin = Self {
            kind: if layer.rank == Rank::Default { Kind::Default } else { Kind::Set },
            is_enforced: layer.rank == Rank::Enforced,
            layer: Some(Arc::clone(&layer.name)),
            path: layer.path.clone(),
            position: None,
            name: None,
        };
        if let Some(range) = document.range(span, is_name) {
            origin.position = Some(document.position(range.start));
        }
        let label = document.label(span);
        if let Some(label) = label
            && let Some(path) = label.path.as_deref()
        {
            origin.path = Some(Arc::from(path));
        }
        // The variables that were expanded into a text say more than its label does.
        origin.name = match document.variables_at(span) {
            Some([name]) => Some(LabelName::Variable(name.clone())),
            Some(names) => Some(LabelName::Variables(names.join(", "))),
            None => label.map(|label| label.name.clone()),
        };
        origin
    }

    /// Whether the key was set, left at its default or computed.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// Whether a [policy](crate::Layers::enforce) set it.
    pub fn is_enforced(&self) -> bool {
        self.is_enforced
    }

    /// The name of the layer that set it.
    pub fn layer(&self) -> Option<&str> {
        self.layer.as_deref()
    }

    /// The file that holds the value.
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// The line of the value, from 1.
    pub fn line(&self) -> Option<usize> {
        Some(self.position?.line)
    }

    /// The column of the value, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        Some(self.position?.column)
    }

    /// The variable that set it.
    pub fn variable(&self) -> Option<&str> {
        match &self.name {
            Some(LabelName::Variable(name) | LabelName::FileVariable(name)) => Some(name),
            _ => None,
        }
    }

    /// The name of a file's layer, if it differs from the path that `Display` shows.
    pub(crate) fn unshown_layer(&self) -> Option<&str> {
        if self.name.is_some() {
            return None;
        }
        let layer = self.layer()?;
        if self.path()?.display().to_string() == layer { None } else { Some(layer) }
    }

    /// The file or else the layer, with the line and the column if they are known.
    fn place(&self) -> String {
        let source = match (self.path(), self.layer()) {
            (Some(path), _) => path.display().to_string(),
            (None, Some(layer)) => layer.to_owned(),
            (None, None) if self.kind == Kind::Computed => "computed".to_owned(),
            (None, None) => "default".to_owned(),
        };
        match self.position {
            Some(Position { line, column }) => format!("{source}:{line}:{column}"),
            None => source,
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let place = self.place();
        let text = match self.name.as_ref().and_then(LabelName::text) {
            Some(name) if self.position.is_some() || self.path.is_some() => {
                format!("{place} ({name})")
            }
            Some(name) => name.to_owned(),
            None => place,
        };
        f.pad(&Printable(&text).to_string())
    }
}

impl fmt::Debug for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A map of `kind` (`default`, `set` or `computed`) and whichever of `layer`, `path`, `line`,
/// `column` and `variable` are known.
impl Serialize for Origin {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let kind = match self.kind {
            Kind::Default => "default",
            Kind::Set => "set",
            Kind::Computed => "computed",
        };
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("kind", kind)?;
        if let Some(layer) = self.layer() {
            map.serialize_entry("layer", layer)?;
        }
        if let Some(path) = self.path() {
            map.serialize_entry("path", path.display().to_string().as_str())?;
        }
        if let Some(variable) = self.variable() {
            map.serialize_entry("variable", variable)?;
        }
        if let Some(Position { line, column }) = self.position {
            map.serialize_entry("line", &line)?;
            map.serialize_entry("column", &column)?;
        }
        map.end()
    }
}
