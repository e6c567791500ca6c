//! Asking the types inside a value that is read whole for their shapes, if they have any.
//!
//! Method resolution makes the choice, as in [`probe`](super::probe): it tries `WithShape` first.

use std::any::type_name;
use std::marker::PhantomData;

use super::{Overlay, Shape};

/// The name of a type, and its shape.
pub type Part = Option<(&'static str, Shape)>;

/// Stands for a type inside the value. Unlike a `Probe`, it takes an unsized one.
pub struct Inner<T: ?Sized>(pub PhantomData<T>);

pub trait WithShape {
    fn part(&self) -> Part;
}

impl<T: Overlay> WithShape for &Inner<T> {
    fn part(&self) -> Part {
        Some((type_name::<T>(), super::shape::<T>()))
    }
}

pub trait WithoutShape {
    fn part(&self) -> Part {
        None
    }
}

impl<T: ?Sized> WithoutShape for Inner<T> {}

/// The `Unseen` function of a value with no such types inside.
pub fn nothing() -> Vec<Part> {
    Vec::new()
}
