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
    pub(crate) fn unset(kind: Kind) -> Self {
        Self { kind, is_enforced: false, layer: None, path: None, position: None, name: None }
    }

    pub(crate) fn set(layer: &Layer, span: Span, is_name: bool) -> Self {
        let label = layer.document.label(span);
        Self {
            kind: if layer.rank == Rank::Default { Kind::Default } else { Kind::Set },
            is_enforced: layer.rank == Rank::Enforced,
            layer: Some(Arc::clone(&layer.name)),
            path: label
                .and_then(|label| label.path.as_deref().map(Arc::from))
                .or_else(|| layer.path.clone()),
            position: layer
                .document
                .range(span, is_name)
                .map(|range| layer.document.position(range.start)),
            name: match layer.document.variables_at(span) {
                Some([name]) => Some(LabelName::Variable(name.clone())),
                Some(names) => Some(LabelName::Variables(names.join(", "))),
                None => label.map(|label| label.name.clone()),
            },
        }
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
        self.position.map(|position| position.line)
    }

    /// The column of the value, in characters from 1.
    pub fn column(&self) -> Option<usize> {
        self.position.map(|position| position.column)
    }

    /// The variable that set it.
    pub fn variable(&self) -> Option<&str> {
        match &self.name {
            Some(LabelName::Variable(name) | LabelName::FileVariable(name)) => Some(name),
            _ => None,
        }
    }

    /// The layer's name, if it is a file's and the path does not give it away.
    pub(crate) fn unshown_layer(&self) -> Option<&str> {
        self.layer().filter(|layer| {
            self.name.is_none()
                && self.path().is_some_and(|path| path.display().to_string() != *layer)
        })
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let source = self
            .path()
            .map(|path| path.display().to_string())
            .or_else(|| self.layer().map(str::to_owned));
        let mut place = source.unwrap_or_else(|| {
            if self.kind == Kind::Computed { "computed" } else { "default" }.to_owned()
        });
        if let Some(Position { line, column }) = self.position {
            place = format!("{place}:{line}:{column}");
        }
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
        let path = self.path().map(|path| path.display().to_string());
        let mut map = serializer.serialize_map(None)?;
        for (name, text) in [
            ("kind", Some(kind)),
            ("layer", self.layer()),
            ("path", path.as_deref()),
            ("variable", self.variable()),
        ] {
            text.map_or(Ok(()), |text| map.serialize_entry(name, text))?;
        }
        if let Some(Position { line, column }) = self.position {
            map.serialize_entry("line", &line)?;
            map.serialize_entry("column", &column)?;
        }
        map.end()
    }
}
