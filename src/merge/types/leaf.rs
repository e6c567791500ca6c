//! Types that are read whole, through `Deserialize`.

use std::any::{TypeId, type_name};
use std::ffi::OsString;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV4, SocketAddrV6};
use std::num::NonZero;
use std::path::PathBuf;

use secrecy::{ExposeSecret, SecretString};
use serde_core::de::{Deserialize, DeserializeOwned, Error};

use crate::document::{Doubt, Node, ReadError, Reader, Unreadable, ValueKind, is_mangled_path};
use crate::merge::engine::{read, replaced};
use crate::merge::{Codec, Context, Overlay, Place};
use crate::shape::{Leaf, SchemaFn, Shape, Unseen};
use crate::value::Data;

/// Deserializes a value.
pub(crate) type ReadFn<T> = fn(Reader<'_>) -> Result<T, ReadError>;
/// Shows a value. It may read candidate spellings to find one that fits.
pub(crate) type PrintFn<T> = fn(&T, ReadFn<T>) -> Data;

/// The codec of a type that is read whole.
pub struct Foreign<T> {
    pub(in crate::merge) read: ReadFn<T>,
    pub(in crate::merge) print: PrintFn<T>,
    pub(in crate::merge) leaf: Leaf,
    /// Whether what `print` gives can be read again.
    reads_back: bool,
}

impl<T> Foreign<T> {
    /// Reads through the type's own `Deserialize`.
    #[inline]
    pub fn new(print: PrintFn<T>, schema: Option<SchemaFn>) -> Self
    where
        T: DeserializeOwned,
    {
        let mut leaf = new_leaf(
            |reader| T::deserialize(reader).map(drop),
            typeid::of::<T>(),
            type_name::<T>(),
        );
        leaf.schema = schema;
        Self { read: |reader| T::deserialize(reader), print, leaf, reads_back: true }
    }

    /// Reads through `#[serde(deserialize_with)]`; `check` is `read` without its result.
    pub fn with(read: ReadFn<T>, check: ReadFn<()>, print: PrintFn<T>) -> Self {
        let leaf = new_leaf(check, typeid::of::<T>(), type_name::<T>());
        Self { read, print, leaf, reads_back: false }
    }

    /// As [`with`](Self::with), where `read` takes all that `print` gives.
    pub(super) fn exact(read: ReadFn<T>, check: ReadFn<()>, print: PrintFn<T>) -> Self {
        Self { reads_back: true, ..Self::with(read, check, print) }
    }

    /// Says that those of `unseen` which the name of `T` mentions are inside it.
    #[inline]
    pub fn within(mut self, unseen: Unseen) -> Self {
        self.leaf.unseen = unseen;
        self
    }

    /// Says whether a view that has lost some of the value would be marked as such.
    #[inline]
    pub(crate) fn checked(mut self, is_checked: bool) -> Self {
        self.leaf.is_comparable = is_checked;
        self
    }

    /// Says that all of `unseen` are inside `T`.
    pub fn around(mut self, unseen: Unseen) -> Self {
        self.leaf.is_around_all = true;
        self.within(unseen)
    }

    /// The value of the highest layer, after all have been read.
    pub(super) fn read_each<'a>(
        &self,
        is_vacant: bool,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        let mut value = None;
        read::each(&self.leaf, is_vacant, inputs, cx, &mut |reader| {
            value = Some((self.read)(reader)?);
            Ok(())
        });
        value
    }

    /// For a field that no layer can set.
    pub(crate) fn unreadable(print: PrintFn<T>) -> Self {
        Self::exact(refuse, refuse, print)
    }
}

#[inline]
fn new_leaf(check: ReadFn<()>, type_id: TypeId, type_name: &'static str) -> Leaf {
    Leaf {
        check,
        type_id,
        type_name,
        schema: None,
        unseen: Vec::new,
        is_around_all: false,
        is_comparable: true,
    }
}

/// The [`ReadFn`] of a value that no layer can set.
pub(super) fn refuse<T>(_: Reader<'_>) -> Result<T, ReadError> {
    Err(Unreadable::ReadOnly.into())
}

impl<T> Codec<T> for Foreign<T> {
    fn shape(&self) -> Shape {
        Shape::Leaf(self.leaf)
    }

    fn merge<'a>(
        &self,
        place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        let value = self.read_each(place.is_vacant(), inputs, cx);
        if let (Some(held), Some(value), Some(last)) = (place.held, &value, inputs.last())
            && last.kind == ValueKind::Table
            && place.state.is_default
        {
            let default = (self.print)(held, self.read);
            let value = (self.print)(value, self.read);
            replaced::warn_of_lost_default(&self.leaf, default, value, inputs, cx);
        }
        value
    }

    fn view(&self, value: &T) -> Data {
        let data = (self.print)(value, self.read);
        let data = if self.reads_back { data } else { data.opaque() };
        if self.shape().is_secret() { data.concealed() } else { data }
    }

    fn is_leaf(&self) -> bool {
        true
    }
}

#[cfg(feature = "schemars")]
fn schema_of<T: schemars::JsonSchema>() -> Option<SchemaFn> {
    Some(schemars::SchemaGenerator::subschema_for::<T>)
}

#[cfg(not(feature = "schemars"))]
#[expect(clippy::extra_unused_type_parameters, reason = "it mirrors the one with the feature")]
fn schema_of<T>() -> Option<SchemaFn> {
    None
}

/// Implements [`Overlay`] for types whose `Deserialize` and `Serialize` do all that is needed.
macro_rules! leaves {
    ($schema:expr; $($type:ty),*) => {$(
        impl Overlay for $type {
            #[inline]
            fn __codec() -> impl Codec<Self> {
                Foreign::new(|value, _| Data::of(value), $schema)
            }
        }
    )*};
}

leaves!(None; (), char);
leaves!(schema_of::<Self>(); std::time::Duration);
leaves!(schema_of::<Self>(); NonZero<u8>, NonZero<u16>, NonZero<u32>, NonZero<u64>, NonZero<usize>);
leaves!(schema_of::<Self>(); IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV4, SocketAddrV6);

impl Overlay for SecretString {
    #[inline]
    fn __codec() -> impl Codec<Self> {
        let read: ReadFn<Self> = |reader| String::deserialize(reader).map(Self::from);
        let print: PrintFn<Self> = |value, _| Data::String(value.expose_secret().to_owned());
        Foreign::exact(read, |reader| String::deserialize(reader).map(drop), print)
    }
}

/// Text is what people write, though serde's own form is a table of bytes.
impl Overlay for OsString {
    #[inline]
    fn __codec() -> impl Codec<Self> {
        let read: ReadFn<Self> = |reader| match reader.os_text() {
            Some(text) => Ok(text.into()),
            None => read_os_string(reader),
        };
        let print: PrintFn<Self> = |text, _| Data::String(text.display().to_string());
        Foreign::exact(read, |reader| String::deserialize(reader).map(drop), print)
    }
}

fn read_os_string(reader: Reader<'_>) -> Result<OsString, ReadError> {
    let text = String::deserialize(reader).map(OsString::from);
    // serde has its own form only on these systems.
    #[cfg(any(unix, windows))]
    if text.is_err()
        && let Ok(bytes) = OsString::deserialize(reader)
    {
        return Ok(bytes);
    }
    text
}

impl Overlay for PathBuf {
    #[inline]
    fn __codec() -> impl Codec<Self> {
        let print: PrintFn<Self> = |path, _| Data::String(path.display().to_string());
        Paths(Foreign::exact(read_path, check_path, print))
    }
}

#[inline]
fn read_path(reader: Reader<'_>) -> Result<PathBuf, ReadError> {
    match reader.os_text() {
        Some(text) => Ok(text.into()),
        None => PathBuf::deserialize(reader),
    }
}

/// Refuses the empty text, so that an empty variable leaves a path unset.
#[inline]
fn check_path(reader: Reader<'_>) -> Result<(), ReadError> {
    if String::deserialize(reader)?.is_empty() {
        return Err(ReadError::custom("the path is empty"));
    }
    Ok(())
}

/// The codec of a path, which adds `#[overlay(relative)]` and a warning of backslashes.
struct Paths(Foreign<PathBuf>);

impl Codec<PathBuf> for Paths {
    #[inline]
    fn shape(&self) -> Shape {
        self.0.shape()
    }

    #[inline]
    fn merge<'a>(
        &self,
        place: Place<'_, PathBuf>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<PathBuf> {
        let path = self.0.merge(place, inputs, cx)?;
        if let Some(&node) = inputs.last()
            && has_doubtful_escape(node)
        {
            cx.doubt(Vec::new(), node, Doubt::Backslash);
        }
        if !cx.scope.is_relative {
            return Some(path);
        }
        let folder = match inputs.last() {
            Some(&node) if !path.as_os_str().is_empty() => folder_of(node, cx),
            _ => None,
        };
        let path = crate::paths::with_home(path);
        match folder {
            Some(folder) => Some(folder.join(path.strip_prefix(".").unwrap_or(&path))),
            None => Some(path),
        }
    }

    #[inline]
    fn view(&self, value: &PathBuf) -> Data {
        self.0.view(value)
    }

    #[inline]
    fn is_leaf(&self) -> bool {
        true
    }
}

/// Whether a backslash in the path at `node` was read as an escape, as in `"dir\new"`. A text that
/// is plainly such a path is warned of for every type, so it is left out here.
#[inline]
fn has_doubtful_escape(node: Node<'_>) -> bool {
    node.kind == ValueKind::String
        && node.text().contains(char::is_control)
        && node.raw().is_some_and(|raw| raw.contains('\\') && !is_mangled_path(raw))
}

/// The folder of the file that holds `node`. It is absolute, so that it keeps its meaning when the
/// program changes its directory.
#[inline]
fn folder_of(node: Node<'_>, cx: &Context<'_>) -> Option<PathBuf> {
    let file = std::path::absolute(cx.file_of(node)?).ok()?;
    Some(file.parent()?.to_owned())
}
