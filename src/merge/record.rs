//! Structs and enums that derive `Overlay`. Only this thin part is compiled for each of them,
//! so it hands over to functions that are not generic, and keeps rare paths out of line.

use super::place::State;
use super::spare::Spare;
use super::view::View;
use super::walk::Walk;
use super::{Codec, Context, Mode, Place, variant};
use crate::diagnostic::Problems;
use crate::document::Node;
use crate::shape::{Info, Layout, Shape};
use crate::value::Data;

/// What the derive implements. Each method goes through the fields in the order of [`Info`].
pub trait Record: Sized {
    /// The description of the type.
    const INFO: &'static Info;
    /// Whether [`start`](Self::start) can fail to give the wanted variant. If not, `assemble` is never compiled.
    const IS_ASSEMBLED: bool;
    /// Whether there is a [`validate`](Self::validate) function.
    const IS_VALIDATED: bool = false;

    /// The type's `Default`, if it has one.
    fn start() -> Option<Self>;

    /// Applies `#[serde(default = "…")]`, which `Default` knows nothing of.
    fn prime(&mut self) {}

    /// The position of the variant.
    fn variant(&self) -> usize {
        0
    }

    /// Calls [`Walk::field`] for each field.
    fn merge_fields(&mut self, donor: Option<&mut Self>, walk: &mut Walk<'_, '_>);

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
        let mut target = Typed { place, fresh: None.into() };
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
pub(super) trait Target {
    /// The variant that is held, or else the default one.
    fn variant(&self) -> Option<usize>;

    /// Merges the fields of the walk's variant.
    fn fill(&mut self, is_afresh: bool, walk: &mut Walk<'_, '_>);
}

struct Typed<'p, T> {
    place: Place<'p, T>,
    fresh: Spare<T>,
}

impl<T: Record> Target for Typed<'_, T> {
    fn variant(&self) -> Option<usize> {
        if const { matches!(T::INFO.layout, Layout::Struct) } {
            return Some(0);
        }
        self.place.held.as_deref().map(T::variant).or_else(|| T::start().as_ref().map(T::variant))
    }

    fn fill(&mut self, is_afresh: bool, walk: &mut Walk<'_, '_>) {
        let (held, donor) = match &mut self.place.held {
            Some(held) if !is_afresh => (&mut **held, self.place.donor.as_deref_mut()),
            _ => return self.create(walk),
        };
        walk.state = State {
            is_frozen: self.place.state.is_frozen || walk.is_rehearsal,
            ..self.place.state
        };
        match donor {
            Some(donor) if donor.variant() == held.variant() => update(held, Some(donor), walk),
            _ if walk.needs_donor() => update_from_default(held, walk),
            _ => update(held, None, walk),
        }
    }
}

impl<T: Record> Typed<'_, T> {
    fn vacant() -> Self {
        Self { place: Place::vacant(), fresh: None.into() }
    }

    #[inline(never)]
    fn create(&mut self, walk: &mut Walk<'_, '_>) {
        walk.state = State::PRISTINE;
        let mut value = Spare::from(T::start());
        match &mut *value {
            Some(start) if start.variant() == walk.position => update(start, None, walk),
            _ if T::IS_ASSEMBLED => {
                value = T::assemble(walk.position, walk).into();
                value.iter_mut().for_each(|value| finish(value, walk));
            }
            _ => return,
        }
        if !walk.is_rehearsal {
            std::mem::swap(&mut self.fresh, &mut value);
        }
    }
}

#[inline(never)]
fn update<T: Record>(value: &mut T, mut donor: Option<&mut T>, walk: &mut Walk<'_, '_>) {
    if let Some(donor) = &mut donor {
        donor.prime();
    }
    if walk.state.is_pristine && !walk.state.is_frozen {
        value.prime();
    }
    value.merge_fields(donor, walk);
    finish(value, walk);
}

#[cold]
#[inline(never)]
fn update_from_default<T: Record>(value: &mut T, walk: &mut Walk<'_, '_>) {
    let mut default = Typed::<T>::vacant();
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

/// Makes a variant as no layer has touched it. `survey` gets the fields that have a default, even if others have none.
fn untouched(
    info: &'static Info,
    variant: usize,
    target: &mut dyn Target,
    survey: Option<&mut View>,
) {
    let mut cx = Context::new(&[], Problems::default(), Mode::Survey);
    let mut walk = Walk::new(info, variant, &[], &mut cx);
    walk.survey = survey;
    target.fill(true, &mut walk);
}

/// For [`Info::defaults`].
#[cold]
pub fn defaults<T: Record>(variant: Option<usize>) -> Option<Data> {
    fn survey(
        info: &'static Info,
        variant: Option<usize>,
        target: &mut dyn Target,
    ) -> Option<Data> {
        let (variant, mut view) = (variant.or_else(|| target.variant())?, View::default());
        untouched(info, variant, target, Some(&mut view));
        Some(view.finish(info, variant))
    }
    survey(T::INFO, variant, &mut Typed::<T>::vacant())
}
