//! Asking the types inside a value that is read whole for their shapes, if they have any.

use std::any::type_name;
use std::marker::PhantomData;

use super::{Overlay, Shape};

/// The name of a type, and its shape.
pub type Part = Option<(&'static str, Shape)>;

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

pub fn nothing() -> Vec<Part> {
    Vec::new()
}
