//! Structs and enums that derive `Overlay`. Only this thin part is compiled for each of them,
//! so it hands over to functions that are not generic, and keeps rare paths out of line.

use super::discardable::Discardable;
use super::place::State;
use super::runs::{Onto, Outcome};
use super::view::View;
use super::walk::Walk;
use super::{Codec, Context, Mode, Place, variant};
use crate::document::Node;
use crate::problem::Problems;
use crate::shape::{Info, Layout, Shape};
use crate::value::Data;

/// What the derive implements. Each method goes through the fields in the order of [`Info`].
pub trait Record: Sized {
    /// The description of the type.
    const INFO: &'static Info;
    /// Whether [`start`](Self::start) can fail to give the wanted variant. If not, `assemble` is
    /// never compiled.
    const IS_ASSEMBLED: bool;
    /// Whether there is a [`validate`](Self::validate) function.
    const IS_VALIDATED: bool = false;

    /// The type's `Default`, if it has one.
    fn start() -> Option<Self>;

    /// Applies `#[serde(default = "…")]`, which `Default` knows nothing of, to a value that is that
    /// default as a whole.
    fn prime(&mut self) {}

    /// The position of the variant.
    fn variant(&self) -> usize {
        0
    }

    /// Calls [`Walk::field`] for each field.
    fn merge_fields(&mut self, default: Option<&mut Self>, walk: &mut Walk<'_, '_>);

    /// Calls [`Walk::build`] for each field of a variant, and puts the results together.
    fn assemble(variant: usize, walk: &mut Walk<'_, '_>) -> Option<Self>;

    /// Computes the fields that [`Walk::computes`] asks for.
    fn compute(&mut self, _: &mut Walk<'_, '_>) {}

    /// The verdict of `#[overlay(validate)]` on the type.
    fn validate(&self) -> Result<(), String> {
        Ok(())
    }

    /// Calls [`View::field`] for each field.
    fn view_fields(&self, view: &mut View);
}

/// The codec of a [`Record`].
pub struct Fields;

impl<T: Record> Codec<T> for Fields {
    fn shape(&self) -> Shape {
        Shape::of(T::INFO)
    }

    #[inline(never)]
    fn merge<'a>(
        &self,
        place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        let mut target = RecordPlace { place, fresh: None.into() };
        variant::merge(T::INFO, &mut target, inputs, cx);
        target.fresh.take()
    }

    fn view(&self, value: &T) -> Data {
        View::of(T::INFO, value.variant(), value)
    }
}

/// A record without its type, so that the code that shows it is not generic.
pub(super) trait Shown {
    fn add_fields(&self, view: &mut View);
}

impl<T: Record> Shown for T {
    fn add_fields(&self, view: &mut View) {
        self.view_fields(view);
    }
}

/// A record's place without its type, so that the code that picks a variant is not generic.
pub(super) trait AnyRecord {
    /// The variant that is held, or else the default one.
    fn variant(&self) -> Option<usize>;

    /// Merges the fields of the walk's variant.
    fn fill(&mut self, onto: Onto, walk: &mut Walk<'_, '_>);
}

struct RecordPlace<'p, T> {
    place: Place<'p, T>,
    /// Takes the value that is made if `place` is vacant, or holds another variant.
    fresh: Discardable<T>,
}

impl<T: Record> AnyRecord for RecordPlace<'_, T> {
    fn variant(&self) -> Option<usize> {
        if const { matches!(T::INFO.layout, Layout::Struct) } {
            return Some(0);
        }
        match &self.place.held {
            Some(held) => Some(held.variant()),
            None => Some(T::start()?.variant()),
        }
    }

    fn fill(&mut self, onto: Onto, walk: &mut Walk<'_, '_>) {
        let held = match &mut self.place.held {
            Some(held) if onto == Onto::Held => &mut **held,
            _ => return self.create(walk),
        };
        walk.state = self.place.state;
        walk.state.is_read_only |= walk.outcome == Outcome::Discarded;
        match self.place.default.as_deref_mut() {
            Some(default) if default.variant() == held.variant() => {
                update(held, Some(default), walk)
            }
            _ if walk.needs_default() => update_from_default(held, walk),
            _ => update(held, None, walk),
        }
    }
}

impl<T: Record> RecordPlace<'_, T> {
    fn vacant() -> Self {
        Self { place: Place::vacant(), fresh: None.into() }
    }

    /// Makes a value of the walk's variant: from `Default` if that gives this variant, or else from
    /// its fields.
    #[inline(never)]
    fn create(&mut self, walk: &mut Walk<'_, '_>) {
        walk.state = State::DEFAULT;
        let mut value = Discardable::from(T::start());
        match &mut *value {
            Some(start) if start.variant() == walk.position => update(start, None, walk),
            _ if T::IS_ASSEMBLED => {
                value = T::assemble(walk.position, walk).into();
                if let Some(value) = &mut *value {
                    finish(value, walk);
                }
            }
            _ => return,
        }
        if walk.outcome == Outcome::Kept {
            std::mem::swap(&mut self.fresh, &mut value);
        }
    }
}

/// Merges the fields of a value that exists. Null takes parts from `default`.
#[inline(never)]
fn update<T: Record>(value: &mut T, mut default: Option<&mut T>, walk: &mut Walk<'_, '_>) {
    if !walk.state.is_stated
        && let Some(default) = &mut default
    {
        default.prime();
    }
    if walk.state.is_default && !walk.state.is_read_only && !walk.state.is_stated {
        value.prime();
    }
    value.merge_fields(default, walk);
    finish(value, walk);
}

/// As [`update`], where the default that null needs has to be made first.
#[cold]
#[inline(never)]
fn update_from_default<T: Record>(value: &mut T, walk: &mut Walk<'_, '_>) {
    let mut default = RecordPlace::<T>::vacant();
    make_default(T::INFO, value.variant(), &mut default, None);
    update(value, default.fresh.as_mut(), walk);
}

/// Computes the fields that are pending, and then validates the whole.
fn finish<T: Record>(value: &mut T, walk: &mut Walk<'_, '_>) {
    value.compute(walk);
    if T::IS_VALIDATED
        && walk.is_whole()
        && let Err(reason) = value.validate()
    {
        walk.reject(reason, Fields.view(value));
    }
}

/// Makes a variant as no layer has touched it. `defaults_view` gets the fields that have a default,
/// even if others have none.
fn make_default(
    info: &'static Info,
    variant: usize,
    target: &mut dyn AnyRecord,
    defaults_view: Option<&mut View>,
) {
    let mut cx = Context::new(&[], Problems::default(), Mode::Inspect);
    let mut walk = Walk::new(info, variant, &[], &mut cx);
    walk.defaults_view = defaults_view;
    target.fill(Onto::Nothing, &mut walk);
}

/// The view of the defaults of a variant, or of the default variant. It is for [`Info::defaults`].
#[cold]
pub fn defaults<T: Record>(variant: Option<usize>) -> Option<Data> {
    view_defaults(T::INFO, variant, &mut RecordPlace::<T>::vacant())
}

fn view_defaults(
    info: &'static Info,
    variant: Option<usize>,
    target: &mut dyn AnyRecord,
) -> Option<Data> {
    let variant = match variant {
        Some(variant) => variant,
        None => target.variant()?,
    };
    let mut view = View::default();
    make_default(info, variant, target, Some(&mut view));
    Some(view.finish(info, variant))
}
