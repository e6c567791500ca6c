//! Generated code needs nothing from the prelude, and is not fooled by the user's names.
#![no_implicit_prelude]
#![forbid(unsafe_code)]
#![deny(warnings, unused_qualifications, unused_results, clippy::pedantic)]
#![expect(dead_code, reason = "the decoys are never used")]

struct Option;
struct Some;
struct None;
struct Result;
struct Ok;
struct Default;
struct Vec;
struct Found;
mod core {}
mod overlaid {}

fn check(probe: &Probe) -> ::std::result::Result<(), &'static str> {
    (probe.walk > 0).then_some(()).ok_or("it does not walk")
}

fn one() -> u8 {
    1
}

#[derive(::overlaid::Overlay)]
#[overlay(deserialize, validate = check)]
struct Probe {
    #[overlay(default = "x", length(max = 3), one_of("x", "y"), env = "X", secret)]
    text: ::std::string::String,
    #[overlay(default = [1], append)]
    list: ::std::vec::Vec<u8>,
    #[overlay(computed = |probe| probe.walk + 1, range(min = 1))]
    value: u8,
    #[serde(default = "one", skip_serializing_if = "never")]
    walk: u8,
    choice: ::std::option::Option<Choice<u8>>,
}

#[expect(clippy::trivially_copy_pass_by_ref, reason = "serde's signature")]
fn never(_: &u8) -> bool {
    false
}

#[derive(::overlaid::Overlay)]
#[overlay(crate = ::overlaid)]
enum Choice<T> {
    Unit,
    Tuple(T, Plain),
    Struct {
        #[overlay(default_with = |_| 2)]
        field: u8,
    },
}

#[derive(::overlaid::Overlay)]
struct Plain {
    #[serde(default = "one")]
    number: u8,
    #[serde(with = "::humantime_serde")]
    wait: ::std::time::Duration,
}

#[test]
fn it_loads() {
    let probe = crate::support::load::<Probe>(&["list = [2]\nchoice.Struct = {}"]);
    ::std::assert_eq!((probe.value, &*probe.list), (2, &[1, 2][..]));
    ::std::assert!(::std::matches!(
        probe.choice,
        ::std::option::Option::Some(Choice::Struct { field: 2 })
    ));
}
