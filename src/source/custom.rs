//! Layers that the program makes itself, through serde.

use std::any::TypeId;
use std::fmt;
use std::sync::Arc;

use serde_core::Serialize;

use super::{Loader, Read, Source};
use crate::document::Document;
use crate::layer::Layer;
use crate::problem::{DiagnosticKind, Problem};
use crate::value::Data;

/// A source of your own: `read` is called at each load, and deserializes a [`Document`] from any
/// self-describing serde format.
///
/// ```
/// use overlaid::{Layers, source};
///
/// # fn fetch() -> String { r#"{"port": 8080}"#.to_owned() }
/// let remote = source::from_fn("remote", || serde_json::from_str(&fetch()));
/// let config = Layers::new().with(remote).load::<toml::Table>()?;
/// assert_eq!(config.origin("port").unwrap().layer(), Some("remote"));
/// # Ok::<(), overlaid::Error>(())
/// ```
pub fn from_fn<E: fmt::Display>(
    name: impl Into<String>,
    read: impl Fn() -> Result<Document, E> + Send + Sync + 'static,
) -> impl Source {
    FromFn { name: name.into(), read: Box::new(move || read().map_err(|error| error.to_string())) }
}

struct FromFn {
    name: String,
    read: Box<dyn Fn() -> Result<Document, String> + Send + Sync>,
}

impl Source for FromFn {}

impl Read for FromFn {
    #[inline]
    fn read(&self, loader: &mut Loader<'_>) {
        let address = std::ptr::from_ref(self).addr();
        let fetched = loader.fetched.entry(address).or_insert_with(&self.read);
        push(Layer::new(&self.name, None), fetched.clone(), loader);
    }
}

impl fmt::Debug for FromFn {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromFn").field("name", &self.name).finish_non_exhaustive()
    }
}

/// Adds `layer` with its document, or with the reason why it has none.
#[inline]
pub(super) fn push(layer: Layer, document: Result<Document, String>, loader: &mut Loader<'_>) {
    match document {
        Ok(document) => {
            let mut problems = Vec::new();
            for repeat in &document.repeats {
                problems.push(Problem::repeated(repeat.key.clone(), repeat, false));
            }
            loader.push(layer.holding(document), problems);
        }
        Err(reason) => {
            let problem = Problem::new(DiagnosticKind::Io, "this layer cannot be read");
            loader.push(layer, [problem.quoting(reason)]);
        }
    }
}

/// The document for `data`. Null makes an empty one, which sets nothing.
#[inline]
pub(super) fn to_document(data: &Data) -> Result<Document, String> {
    if *data == Data::Null {
        Ok(Document::default())
    } else {
        Document::of_data(data).map_err(|error| error.to_string())
    }
}

/// A layer from any `Serialize` value, in which `None` says nothing: the key falls through to the
/// layers below.
///
/// ```
/// use overlaid::{Layers, Text, source::Serialized};
///
/// #[derive(serde::Serialize)]
/// struct Flags {
///     port: Option<u16>,
///     host: Option<String>,
/// }
///
/// let config = Layers::new()
///     .with(Text::toml("app", "port = 80\nhost = 'localhost'"))
///     .with(Serialized::new("flags", &Flags { port: Some(8080), host: None }))
///     .load::<serde_json::Value>()?;
/// assert_eq!(*config, serde_json::json!({ "port": 8080, "host": "localhost" }));
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone)]
pub struct Serialized {
    name: String,
    data: Result<Arc<Data>, String>,
    type_id: TypeId,
}

impl Serialized {
    /// Serializes `value` now. A failure is reported by the load.
    pub fn new(name: impl Into<String>, value: &(impl Serialize + ?Sized)) -> Self {
        let data = Data::try_of(value).map(Arc::new).map_err(|error| error.to_string());
        Self { name: name.into(), data, type_id: type_id_of(value) }
    }
}

fn type_id_of<T: ?Sized>(_: &T) -> TypeId {
    typeid::of::<T>()
}

/// `data` without the keys that are null. A table that had keys, all of them null, becomes null too.
#[inline]
fn without_nulls(data: Data) -> Data {
    match data {
        Data::Table(table) if !table.entries.is_empty() => {
            let mut entries = table.entries;
            for entry in &mut entries {
                entry.value = without_nulls(std::mem::replace(&mut entry.value, Data::Null));
            }
            entries.retain(|entry| !matches!(entry.value, Data::Null));
            if entries.is_empty() { Data::Null } else { Data::table(entries) }
        }
        Data::List(mut items) => {
            for item in &mut items {
                let was_table = matches!(item, Data::Table(_));
                *item = without_nulls(std::mem::replace(item, Data::Null));
                // An item keeps its place in the list, so a table that is left with nothing stays one.
                if was_table && matches!(item, Data::Null) {
                    *item = Data::table(Vec::new());
                }
            }
            Data::List(items)
        }
        other => other,
    }
}

impl Source for Serialized {}

impl Read for Serialized {
    #[inline]
    fn read(&self, loader: &mut Loader<'_>) {
        let layer = Layer {
            serialized: self.data.clone().ok(),
            is_own_value: loader.type_id == Some(self.type_id),
            ..Layer::new(&self.name, None)
        };
        let document = match &self.data {
            Ok(data) => to_document(&without_nulls(Data::clone(data))),
            Err(reason) => Err(reason.clone()),
        };
        push(layer, document, loader);
    }
}

/// Leaves out the value, which may hold secrets.
impl fmt::Debug for Serialized {
    #[inline]
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Serialized").field("name", &self.name).finish_non_exhaustive()
    }
}
