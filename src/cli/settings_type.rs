//! What the `config` subcommand can do with a type, whether that has the derive or not.

use serde_core::de::DeserializeOwned;

use crate::diagnostic::Error;
use crate::edit::Editor;
use crate::export;
use crate::format::Format;
use crate::layers::Layers;
use crate::merge::{Codec, Overlay, Own, Root};
use crate::resolved::Resolved;
use crate::shape::Shape;
use crate::source::File;

/// The operations on the program's settings type `T`. A type with the derive and one with only
/// `Deserialize` have different functions for each, so the rest of `cli` calls them through this.
pub(super) struct SettingsType<T> {
    pub(super) shape: Shape,
    pub(super) load: fn(&Layers) -> Result<Resolved<T>, Error>,
    pub(super) editor: fn(&Layers, File) -> Editor<T>,
    /// Only the derive knows the docs and the defaults that these need.
    pub(super) exports: Option<Exports>,
}

/// What `config schema` and `config template` print.
pub(super) struct Exports {
    pub(super) schema: fn(&Layers) -> schemars::Schema,
    pub(super) template: fn(&Format) -> Result<String, Error>,
}

impl<T> SettingsType<T> {
    /// For a type with the derive.
    pub(super) fn derived() -> Self
    where
        T: Overlay,
    {
        let exports = Exports { schema: Layers::schema::<T>, template: export::template::<T> };
        Self {
            shape: Codec::<T>::shape(&Own),
            load: Layers::load,
            editor: Layers::edit,
            exports: Some(exports),
        }
    }

    /// For a type that has only `Deserialize`.
    pub(super) fn extracted() -> Self
    where
        T: DeserializeOwned,
    {
        Self {
            shape: Root::<T>::new().shape(),
            load: Layers::extract,
            editor: Layers::edit_extracted,
            exports: None,
        }
    }
}
