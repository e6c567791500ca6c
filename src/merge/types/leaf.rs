//! Types that are read whole, through `Deserialize`.

use std::any::type_name;
use std::ffi::OsString;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV4, SocketAddrV6};
use std::num::NonZero;
use std::path::PathBuf;

use secrecy::{ExposeSecret, SecretString};
use serde_core::de::{Deserialize, DeserializeOwned, Error};

use crate::document::{Doubt, Node, ReadError, Reader, Unreadable, ValueKind, is_mangled_path};
use crate::merge::engine::read;
use crate::merge::{Codec, Context, Overlay, Place};
use crate::shape::{Leaf, SchemaFn, Shape, Unseen};
use crate::value::Data;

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
        let leaf = Leaf {
            check: |reader| T::deserialize(reader).map(drop),
            type_id: typeid::of::<T>(),
            type_name: type_name::<T>(),
            schema,
            unseen: Vec::new,
            is_around_all: false,
            is_comparable: true,
        };
        Self { read: |reader| T::deserialize(reader), print, leaf, reads_back: true }
    }

    /// Reads through `#[serde(deserialize_with)]`; `check` is `read` without its result.
    pub fn with(read: ReadFn<T>, check: ReadFn<()>, print: PrintFn<T>) -> Self {
        Self {
            read,
            print,
            leaf: Leaf {
                check,
                type_id: typeid::of::<T>(),
                type_name: type_name::<T>(),
                schema: None,
                unseen: Vec::new,
                is_around_all: false,
                is_comparable: true,
            },
            reads_back: false,
        }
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
            (self.read)(reader).map(|read| value = Some(read))
        });
        value
    }

    /// For a field that no layer can set.
    pub(crate) fn unreadable(print: PrintFn<T>) -> Self {
        Self::exact(refuse, refuse, print)
    }
}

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
            read::warn_of_lost_default(
                &self.leaf,
                [(self.print)(held, self.read), (self.print)(value, self.read)],
                inputs,
                cx,
            );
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
        let read: ReadFn<Self> = |reader| {
            reader.os_text().map_or_else(|| Self::deserialize(reader), |text| Ok(text.into()))
        };
        // So that an empty variable leaves a path unset.
        let check: ReadFn<()> = |reader| {
            if String::deserialize(reader)?.is_empty() {
                Err(ReadError::custom("the path is empty"))
            } else {
                Ok(())
            }
        };
        let print: PrintFn<Self> = |path, _| Data::String(path.display().to_string());
        Paths(Foreign::exact(read, check, print))
    }
}

/// Adds `#[overlay(relative)]`.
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
        let file = inputs
            .last()
            .filter(|_| cx.scope.is_relative && !path.as_os_str().is_empty())
            .and_then(|node| cx.file_of(*node));
        // Absolute, so that it keeps its meaning when the program changes its directory.
        let folder =
            file.and_then(|file| Some(std::path::absolute(file).ok()?.parent()?.to_owned()));
        if let Some(&node) = inputs.last()
            && node.kind == ValueKind::String
            && node.text().contains(char::is_control)
            && node.raw().is_some_and(|raw| raw.contains('\\') && !is_mangled_path(raw))
        {
            cx.doubt(Vec::new(), node, Doubt::Backslash);
        }
        let path = if cx.scope.is_relative { crate::paths::with_home(path) } else { path };
        Some(match folder {
            Some(folder) => folder.join(path.strip_prefix(".").unwrap_or(&path)),
            None => path,
        })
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
