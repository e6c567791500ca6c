//! Structs and enums that derive `Overlay`. Only this thin part is compiled for each of them,
//! so it hands over to functions that are not generic, and keeps rare paths out of line.

use super::discardable::Discardable;
use super::place::State;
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

/// A record, with its type out of sight.
pub(super) trait Shown {
    fn add_fields(&self, view: &mut View);
}

impl<T: Record> Shown for T {
    fn add_fields(&self, view: &mut View) {
        self.view_fields(view);
    }
}

/// A record's place, with its type out of sight.
pub(super) trait AnyRecord {
    /// The variant that is held, or else the default one.
    fn variant(&self) -> Option<usize>;

    /// Merges the fields of the walk's variant.
    fn fill(&mut self, is_afresh: bool, walk: &mut Walk<'_, '_>);
}

struct RecordPlace<'p, T> {
    place: Place<'p, T>,
    fresh: Discardable<T>,
}

impl<T: Record> AnyRecord for RecordPlace<'_, T> {
    fn variant(&self) -> Option<usize> {
        if const { matches!(T::INFO.layout, Layout::Struct) } {
            return Some(0);
        }
        self.place.held.as_deref().map(T::variant).or_else(|| T::start().as_ref().map(T::variant))
    }

    fn fill(&mut self, is_afresh: bool, walk: &mut Walk<'_, '_>) {
        let (held, default) = match &mut self.place.held {
            Some(held) if !is_afresh => (&mut **held, self.place.default.as_deref_mut()),
            _ => return self.create(walk),
        };
        walk.state = State {
            is_read_only: self.place.state.is_read_only || walk.is_discarded,
            ..self.place.state
        };
        match default {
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

    #[inline(never)]
    fn create(&mut self, walk: &mut Walk<'_, '_>) {
        walk.state = State::DEFAULT;
        let mut value = Discardable::from(T::start());
        match &mut *value {
            Some(start) if start.variant() == walk.position => update(start, None, walk),
            _ if T::IS_ASSEMBLED => {
                value = T::assemble(walk.position, walk).into();
                value.iter_mut().for_each(|value| finish(value, walk));
            }
            _ => return,
        }
        if !walk.is_discarded {
            std::mem::swap(&mut self.fresh, &mut value);
        }
    }
}

#[inline(never)]
fn update<T: Record>(value: &mut T, mut default: Option<&mut T>, walk: &mut Walk<'_, '_>) {
    if let Some(default) = default.as_mut().filter(|_| !walk.state.is_stated) {
        default.prime();
    }
    if walk.state.is_default && !walk.state.is_read_only && !walk.state.is_stated {
        value.prime();
    }
    value.merge_fields(default, walk);
    finish(value, walk);
}

#[cold]
#[inline(never)]
fn update_from_default<T: Record>(value: &mut T, walk: &mut Walk<'_, '_>) {
    let mut default = RecordPlace::<T>::vacant();
    untouched(T::INFO, value.variant(), &mut default, None);
    update(value, default.fresh.as_mut(), walk);
}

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
fn untouched(
    info: &'static Info,
    variant: usize,
    target: &mut dyn AnyRecord,
    defaults_view: Option<&mut View>,
) {
    let mut cx = Context::new(&[], Problems::default(), Mode::Inspect);
    let mut walk = Walk::new(info, variant, &[], &mut cx);
    walk.defaults_view = defaults_view;
    target.fill(true, &mut walk);
}

/// For [`Info::defaults`].
#[cold]
pub fn defaults<T: Record>(variant: Option<usize>) -> Option<Data> {
    fn collect(
        info: &'static Info,
        variant: Option<usize>,
        target: &mut dyn AnyRecord,
    ) -> Option<Data> {
        let (variant, mut view) = (variant.or_else(|| target.variant())?, View::default());
        untouched(info, variant, target, Some(&mut view));
        Some(view.finish(info, variant))
    }
    collect(T::INFO, variant, &mut RecordPlace::<T>::vacant())
}
