//! Merging from a serde deserializer, with no stack of layers.
//!
//! It may use the modules that stand before it in docs/architecture.md.

use serde_core::de::{self, Deserializer};

use crate::diagnostic::Error;
use crate::document::{Document, Expect};
use crate::key::Step;
use crate::layer::Layer;
use crate::layers::{Loading, report, resolve};
use crate::limits::Limits;
use crate::merge::{Codec, Context, Mode, Overlay, Own, Place};
use crate::problem::Problems;
use crate::resolved::Resolved;
use crate::shape::Shape;
use crate::source::Loader;

/// Merges one layer, from any self-describing serde format, onto `target`. What the layer does not
/// hold is left alone.
///
/// `required`, computed values and validators belong to a whole [load](crate::Layers::load), and do
/// not run. There is nowhere for warnings to go, so an unknown key is ignored, as serde ignores it.
///
/// ```
/// use overlaid::Overlay;
///
/// #[derive(Default, Overlay)]
/// struct S {
///     x: f32,
///     y: String,
/// }
///
/// let mut s = S::default();
/// for layer in [r#"{"x": 5.0, "y": "app"}"#, r#"{"y": "user"}"#] {
///     overlaid::deserialize_in_place(&mut serde_json::Deserializer::from_str(layer), &mut s)?;
/// }
/// assert_eq!((s.x, &*s.y), (5.0, "user"));
/// # Ok::<(), serde_json::Error>(())
/// ```
///
/// # Errors
///
/// If the deserializer fails, or a value does not fit. `target` is then as it was.
pub fn deserialize_in_place<'de, D: Deserializer<'de>, T: Overlay>(
    deserializer: D,
    target: &mut T,
) -> Result<(), D::Error> {
    let shape = Codec::<T>::shape(&Own);
    let loader = gather(&shape, deserializer)?;
    merge(&loader, target).map_err(to_serde)
}

/// A whole load of one layer, for `#[overlay(deserialize)]`.
pub fn deserialize<'de, D: Deserializer<'de>, T: Overlay>(deserializer: D) -> Result<T, D::Error> {
    // The value may be inside one of its own type that is read whole.
    let _loading = Loading::start(crate::limits::DEPTH).map_err(to_serde)?;
    let shape = Codec::<T>::shape(&Own);
    let loader = gather(&shape, deserializer)?;
    resolve(loader, None, false).map(Resolved::into_inner).map_err(to_serde)
}

/// A loader whose one layer holds all that `deserializer` has.
fn gather<'de, D: Deserializer<'de>>(
    shape: &Shape,
    deserializer: D,
) -> Result<Loader<'_>, D::Error> {
    // Some formats only give a 128-bit integer if they are asked for one.
    let wide_at = |steps: &[Step]| wide_integer(&shape.at(steps)?);
    let document = Document::transcribe(deserializer, has_wide_integer(shape).then_some(&wide_at))?;
    Ok(loader_of(shape, document))
}

#[inline]
fn loader_of(shape: &Shape, document: Document) -> Loader<'_> {
    let mut loader = Loader::new(shape, Limits::default());
    loader.push(Layer::new("input", None).holding(document), []);
    loader
}

#[inline]
fn has_wide_integer(shape: &Shape) -> bool {
    shape.any(&mut |shape, _| wide_integer(shape).is_some())
}

/// Whether `shape` is a 128-bit integer, and if so whether it is signed.
#[inline]
fn wide_integer(shape: &Shape) -> Option<bool> {
    match shape.expect()? {
        Expect::Integer { signed, bits: 128 } => Some(signed),
        _ => None,
    }
}

/// Merges the layers of `loader` onto `target`, unless they have an error.
fn merge<T: Overlay>(loader: &Loader<'_>, target: &mut T) -> Result<(), Error> {
    let roots = Layer::roots(&loader.layers);
    let mode = Mode::InPlace { has_null: has_null(&loader.layers) };
    // `T` cannot be copied, so the first pass only looks for errors.
    let mut trial = Context::new(&loader.layers, Problems::default(), mode);
    Own.merge(Place::new(target).read_only(), &roots, &mut trial);
    report(loader, &loader.layers, trial.problems)?;
    let mut cx = Context::new(&loader.layers, Problems::default(), mode);
    if let Some(value) = Own.merge(Place::new(target), &roots, &mut cx) {
        *target = value;
    }
    report(loader, &loader.layers, cx.problems).map(drop)
}

#[inline]
fn has_null(layers: &[Layer]) -> bool {
    layers.iter().any(|layer| layer.document.has_null())
}

fn to_serde<E: de::Error>(error: Error) -> E {
    E::custom(summary(&error))
}

/// The first few errors on one line, as serde's errors are.
#[inline]
fn summary(error: &Error) -> String {
    const SHOWN: usize = 10;
    let mut messages = Vec::new();
    let mut more = 0;
    for diagnostic in error.diagnostics() {
        if !diagnostic.is_error() {
            continue;
        }
        if messages.len() < SHOWN {
            messages.push(diagnostic.message().to_owned());
        } else {
            more += 1;
        }
    }
    if more > 0 {
        messages.push(format!("and {more} more"));
    }
    messages.join("; ")
}
