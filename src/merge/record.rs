//! Structs and enums that derive `Overlay`. Only this thin part is compiled for each of them.

use super::place::State;
use super::view::View;
use super::walk::Walk;
use super::{Codec, Context, Mode, Place, variant};
use crate::diagnostic::Problems;
use crate::document::Node;
use crate::shape::{Info, Shape};
use crate::value::Data;

/// What the derive implements. Each method goes through the fields in the order of [`Info`].
pub trait Record: Sized {
    /// The description of the type.
    const INFO: &'static Info;
    /// Whether [`start`](Self::start) can fail to give the wanted variant. If not, `assemble` is never compiled.
    const IS_ASSEMBLED: bool;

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

    fn merge<'a>(
        &self,
        place: Place<'_, T>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<T> {
        let mut target = Typed { place, fresh: None };
        variant::merge(T::INFO, &mut target, inputs, cx);
        target.fresh
    }

    fn view(&self, value: &T) -> Data {
        let mut view = View::default();
        value.view_fields(&mut view);
        view.finish(T::INFO, value.variant())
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
    fresh: Option<T>,
}

impl<T: Record> Target for Typed<'_, T> {
    fn variant(&self) -> Option<usize> {
        self.place.held.as_deref().map(T::variant).or_else(|| T::start().as_ref().map(T::variant))
    }

    fn fill(&mut self, is_afresh: bool, walk: &mut Walk<'_, '_>) {
        match self.place.held.as_deref_mut().filter(|_| !is_afresh) {
            Some(held) => {
                walk.state = State {
                    is_frozen: self.place.state.is_frozen || walk.is_rehearsal,
                    ..self.place.state
                };
                let mut donor = self
                    .place
                    .donor
                    .as_deref_mut()
                    .filter(|donor| donor.variant() == held.variant());
                let mut own_donor = if donor.is_none() && walk.needs_donor() {
                    default_of(held.variant(), None)
                } else {
                    None
                };
                donor.iter_mut().for_each(|donor| donor.prime());
                update(held, donor.or(own_donor.as_mut()), walk);
            }
            None => self.fresh = create(walk).filter(|_| !walk.is_rehearsal),
        }
    }
}

fn update<T: Record>(value: &mut T, donor: Option<&mut T>, walk: &mut Walk<'_, '_>) {
    if walk.state.is_pristine && !walk.state.is_frozen {
        value.prime();
    }
    value.merge_fields(donor, walk);
    finish(value, walk);
}

fn create<T: Record>(walk: &mut Walk<'_, '_>) -> Option<T> {
    walk.state = State::PRISTINE;
    if let Some(mut value) = T::start().filter(|value| value.variant() == walk.position) {
        update(&mut value, None, walk);
        return Some(value);
    }
    if !T::IS_ASSEMBLED {
        return None;
    }
    let mut value = T::assemble(walk.position, walk)?;
    finish(&mut value, walk);
    Some(value)
}

fn finish<T: Record>(value: &mut T, walk: &mut Walk<'_, '_>) {
    value.compute(walk);
    if walk.is_whole()
        && let Err(reason) = value.validate()
    {
        walk.reject(reason, Fields.view(value));
    }
}

/// A variant as no layer has touched it. `survey` gets the fields that have a default, even if others have none.
fn default_of<T: Record>(variant: usize, survey: Option<&mut View>) -> Option<T> {
    let mut cx = Context::new(&[], Problems::default(), Mode::Survey);
    let mut walk = Walk::new(T::INFO, variant, &[], &mut cx);
    walk.survey = survey;
    create(&mut walk)
}

/// For [`Info::defaults`].
pub fn defaults<T: Record>(variant: Option<usize>) -> Option<Data> {
    let variant = variant.or_else(|| T::start().as_ref().map(T::variant))?;
    let mut view = View::default();
    default_of::<T>(variant, Some(&mut view));
    Some(view.finish(T::INFO, variant))
}
