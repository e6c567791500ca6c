//! A default that is written as a string: converted if its type can, and else parsed.
//!
//! Method resolution makes the choice, as in [`probe`](super::probe): it tries `ByFrom` first.

use std::fmt::Display;
use std::marker::PhantomData;
use std::str::FromStr;

use super::probe::Probe;

pub struct Converter<T>(PhantomData<T>);
pub struct Parser<T>(PhantomData<T>);

pub trait ByFrom<T> {
    fn text_maker(&self) -> Converter<T> {
        Converter(PhantomData)
    }
}

impl<T: From<&'static str>> ByFrom<T> for &Probe<T> {}

pub trait ByParsing<T> {
    fn text_maker(&self) -> Parser<T> {
        Parser(PhantomData)
    }
}

impl<T> ByParsing<T> for Probe<T> {}

impl<T: From<&'static str>> Converter<T> {
    pub fn make(self, text: &'static str) -> T {
        text.into()
    }
}

impl<T> Parser<T> {
    #[track_caller]
    pub fn make(self, text: &str) -> T
    where
        T: Parsed,
    {
        // `Default` cannot fail, and this text is part of the program, not of its input.
        T::parse(text).unwrap_or_else(|reason| {
            panic!("the string in this `#[overlay]` attribute is not valid: {reason}")
        })
    }
}

#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be made from a string",
    label = "has neither `From<&str>` nor `FromStr`",
    note = "write an expression of the field's type"
)]
pub trait Parsed: Sized {
    fn parse(text: &str) -> Result<Self, String>;
}

#[diagnostic::do_not_recommend]
impl<T: FromStr<Err: Display>> Parsed for T {
    fn parse(text: &str) -> Result<Self, String> {
        text.parse().map_err(|error: T::Err| error.to_string())
    }
}
