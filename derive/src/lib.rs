//! The derive macro of [`overlaid`](https://docs.rs/overlaid). Use it through that crate.
//!
//! It works in three steps: `parse` reads the attributes, `check` refuses those that do not fit
//! together, and `expand` writes a static table and a thin dispatch. The logic is in the library.
//! `crate_path` finds the name under which the generated code reaches the library.

mod check;
mod crate_path;
mod expand;
mod parse;

use proc_macro::TokenStream;
use syn::{DeriveInput, parse_macro_input};

/// It needs no other derive, and works beside those of serde.
#[proc_macro_derive(Overlay, attributes(overlay, serde))]
pub fn derive_overlay(input: TokenStream) -> TokenStream {
    let input = parse_macro_input!(input as DeriveInput);
    let mut errors = Errors::default();
    let item = parse::item(&input, &mut errors);
    // What is checked after a misread attribute would only repeat that mistake.
    if errors.0.is_empty() {
        check::item(&item, &mut errors);
    }
    if errors.0.is_empty() {
        return expand::item(&item).into();
    }
    let mut tokens = expand::fallback(&item);
    for error in &errors.0 {
        tokens.extend(error.to_compile_error());
    }
    tokens.into()
}

/// All mistakes are gathered before giving up.
#[derive(Default)]
struct Errors(Vec<syn::Error>);

impl Errors {
    fn add(&mut self, span: proc_macro2::Span, message: impl std::fmt::Display) {
        self.0.push(syn::Error::new(span, message));
    }

    /// Keeps the error of `result`, if it has one.
    fn note(&mut self, result: syn::Result<()>) {
        if let Err(error) = result {
            self.0.push(error);
        }
    }
}
