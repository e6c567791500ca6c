//! A template, a reference page and a JSON Schema, all from the struct. See
//! [the guide](crate::guide::tooling).
//!
//! To write out loaded values, see [`Settings::export`](crate::Settings::export).

// This module may use `layers`, `resolved`, `shape` and all below them.
//
// - `template` writes the commented file, and `reference` the Markdown table. `facts` has the
//   sentences that both say of a key.
// - `schema` writes the JSON Schema.
// - `write` turns values into the text of each format. `edit` uses it too.
// - `figment` hands loaded values to figment.

mod facts;
#[cfg(feature = "figment")]
mod figment;
mod reference;
#[cfg(feature = "schemars")]
mod schema;
mod template;
pub(crate) mod write;

pub(crate) use self::reference::write as reference_of;
use crate::diagnostic::{DiagnosticKind, Error};
use crate::format::{Format, Syntax};
use crate::key::{Key, Step};
use crate::merge::{Codec, Overlay, Own};
use crate::resolved::{Purpose, Settings};
use crate::shape::Shape;
use crate::value::{Data, Entry};

/// A file that lists every key with its documentation, and sets nothing.
///
/// A line with one comment mark holds a default: uncommenting all of those loads as the defaults.
/// Lines with a doubled mark are documentation, and keys that have no default to show.
///
/// ```
/// use overlaid::{Format, Overlay, export};
///
/// #[derive(Overlay)]
/// struct Sound {
///     /// How loud it is.
///     #[overlay(default = 10, range(max = 100))]
///     volume: u8,
/// }
///
/// assert_eq!(
///     export::template::<Sound>(&Format::TOML)?,
///     "## How loud it is.\n## A whole number from 0 to 100.\n# volume = 10\n",
/// );
/// # Ok::<(), overlaid::Error>(())
/// ```
///
/// # Errors
///
/// For a [custom](Format::custom) format.
pub fn template<T: Overlay>(format: &Format) -> Result<String, Error> {
    template::write(&Codec::<T>::shape(&Own), &format.0)
}

/// A Markdown table of every key: its type, default, variable and documentation, and whether it is
/// required, computed or secret. Without a `prefix`, only variables from `env = "NAME"` are listed.
///
/// ```
/// use overlaid::{Overlay, export};
///
/// #[derive(Overlay)]
/// struct Sound {
///     /// Silences the speakers.
///     #[overlay(default = false)]
///     muted: bool,
/// }
///
/// let page = export::reference::<Sound>(Some("TV"));
/// assert!(page.ends_with("| `muted` | `true` or `false` | `false` | `TV_MUTED` | Silences the speakers. |\n"));
/// ```
pub fn reference<T: Overlay>(prefix: Option<&str>) -> String {
    reference_of(&Codec::<T>::shape(&Own), prefix)
}

/// The JSON Schema of one layer, for editors. No key is required, except inside the items of a
/// list.
///
/// ```
/// use overlaid::{Overlay, export};
///
/// #[derive(Overlay)]
/// struct Sound {
///     #[overlay(default = 10, range(max = 100))]
///     volume: u8,
/// }
///
/// let schema = export::schema::<Sound>().to_value();
/// assert_eq!(schema["properties"]["volume"]["maximum"], 100);
/// ```
#[cfg(feature = "schemars")]
pub fn schema<T: Overlay>() -> schemars::Schema {
    schema::write(&Codec::<T>::shape(&Own), &schema::Extras::default())
}

#[cfg(feature = "schemars")]
impl crate::layers::Layers {
    /// The [JSON Schema](schema) of one file of this stack. It also takes the key by which the files
    /// include others. If the stack reads a YAML file, it takes a plain number or boolean for a string,
    /// and keys that hold anchors.
    ///
    /// ```
    /// use overlaid::{File, Layers, Overlay};
    ///
    /// #[derive(Default, Overlay)]
    /// struct Sound {
    ///     volume: u8,
    /// }
    ///
    /// let layers = Layers::new().with(File::new("app.toml").includes("include").optional());
    /// assert!(layers.schema::<Sound>().to_value()["properties"]["include"].is_object());
    /// ```
    pub fn schema<T: Overlay>(&self) -> schemars::Schema {
        let shape = Codec::<T>::shape(&Own);
        let search = self.gather(self.loader(&shape)).search;
        let extras =
            schema::Extras { include_keys: search.include_keys, is_for_yaml: search.has_yaml };
        schema::write(&shape, &extras)
    }
}

impl Settings {
    /// These settings as a nested TOML, JSON or YAML document, which loads back to the same value.
    ///
    /// Computed keys are left out, and so are secrets unless they were
    /// [revealed](Self::reveal_secrets).
    ///
    /// ```
    /// use overlaid::{Format, Layers, Overrides};
    ///
    /// let config = Layers::new().with(Overrides::new(["sound.volume=30"])).load::<toml::Table>()?;
    /// assert_eq!(config.settings().export(&Format::TOML)?, "[sound]\nvolume = 30\n");
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// For another format, and for TOML if a value without a schema holds a null.
    #[inline]
    pub fn export(&self, format: &Format) -> Result<String, Error> {
        let data = self.nest(Purpose::Reload { has_null: !matches!(format.0, Syntax::Toml) });
        match format.0 {
            Syntax::Toml => {
                write::toml(&for_toml(data, &self.provenance.shape)).map_err(not_in_toml)
            }
            Syntax::Json => Ok(write::json(&data, 0) + "\n"),
            Syntax::Yaml => Ok(write::yaml(&data, 0)),
            _ => Err(unsupported(&format.0)),
        }
    }
}

/// Respells what TOML cannot hold as it is: a root that is no table, and nulls.
#[inline]
fn for_toml(data: Data, shape: &Shape) -> Data {
    match (data, shape) {
        // A document is a table, also for an enum.
        (Data::String(variant), Shape::Enum(_)) => {
            Data::table(vec![Entry::new(variant, Data::table(Vec::new()))])
        }
        (data, _) => with_unset_markers(data, std::slice::from_ref(shape)),
    }
}

/// `data`, with `{ "$unset" = true }` for each null inside it that would be read back from that.
/// `shapes` are the types that `data` may have.
#[inline]
fn with_unset_markers(data: Data, shapes: &[Shape]) -> Data {
    match data {
        Data::List(items) => {
            let mut marked = Vec::with_capacity(items.len());
            for (index, item) in (0..).zip(items) {
                marked.push(child_with_unset_markers(item, shapes, &Step::Index(index)));
            }
            Data::List(marked)
        }
        Data::Table(table) => {
            let mut marked = Vec::with_capacity(table.entries.len());
            for entry in table.entries {
                let step = Step::Name(entry.name.clone());
                let value = child_with_unset_markers(entry.value, shapes, &step);
                marked.push(Entry::new(entry.name, value));
            }
            Data::table(marked)
        }
        other => other,
    }
}

#[inline]
fn child_with_unset_markers(child: Data, parent_shapes: &[Shape], step: &Step) -> Data {
    let shapes = Shape::all_inside(parent_shapes, step);
    match child {
        Data::Null if Shape::takes_as_null(&shapes, &Data::unset()) => Data::unset(),
        other => with_unset_markers(other, &shapes),
    }
}

#[inline]
fn not_in_toml(key: Key) -> Error {
    let message =
        format!("TOML cannot say that `{key}` is null or holds no table; export as JSON or YAML");
    Error::single(DiagnosticKind::Unsupported, Some(key.to_string()), &message)
}

#[inline]
fn unsupported(syntax: &Syntax) -> Error {
    let message = format!("this cannot be written as {}", syntax.name());
    Error::single(DiagnosticKind::Unsupported, None, &message)
}
