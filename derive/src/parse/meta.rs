//! Reading the entries of `#[overlay(…)]` and `#[serde(…)]`.

use proc_macro2::{Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, ExprLit, Ident, Lit, LitStr, Meta, Token};

use crate::Errors;

/// The value of an attribute, and the span of its name.
pub(crate) struct Set<T = ()> {
    pub(crate) value: T,
    pub(crate) span: Span,
}

pub(crate) type Attr<T = ()> = Option<Set<T>>;

/// One entry, whose name has been read.
pub(super) struct Entry<'e> {
    pub(super) is_serde: bool,
    pub(super) name: Ident,
    input: ParseStream<'e>,
}

/// Calls `read` for each entry. After a mistake it goes on with the next one.
pub(super) fn each(
    attrs: &[Attribute],
    errors: &mut Errors,
    mut read: impl FnMut(&str, &Entry<'_>) -> syn::Result<()>,
) {
    for attr in
        attrs.iter().filter(|attr| attr.path().is_ident("overlay") || attr.path().is_ident("serde"))
    {
        let result = attr.parse_args_with(|input: ParseStream<'_>| {
            while !input.is_empty() {
                let entry = Entry {
                    is_serde: attr.path().is_ident("serde"),
                    name: Ident::parse_any(input)?,
                    input,
                };
                let ends = || {
                    if input.is_empty() || input.peek(Token![,]) {
                        Ok(())
                    } else {
                        Err(input.error("expected `,`"))
                    }
                };
                errors.0.extend(read(&entry.name.to_string(), &entry).and_then(|()| ends()).err());
                while !input.is_empty() && input.parse::<Option<Token![,]>>()?.is_none() {
                    input.parse::<TokenTree>()?;
                }
            }
            Ok(())
        });
        errors.0.extend(result.err());
    }
}

impl Entry<'_> {
    pub(super) fn error(&self, message: impl std::fmt::Display) -> syn::Error {
        syn::Error::new(self.name.span(), message)
    }

    /// For an attribute of serde's that only its own derives can follow.
    pub(super) fn refusal(&self, cure: &str) -> syn::Error {
        self.error(format!("`{}` cannot be honoured; remove `Overlay` here, and {cure}", self.name))
    }

    pub(super) fn set<T>(&self, attr: &mut Attr<T>, value: T) -> syn::Result<()> {
        match attr.replace(Set { value, span: self.name.span() }) {
            Some(_) => {
                Err(self.error(format!("`{}` repeats what an earlier attribute says", self.name)))
            }
            None => Ok(()),
        }
    }

    pub(super) fn has_value(&self) -> bool {
        self.input.peek(Token![=])
    }

    pub(super) fn flag(&self, attr: &mut Attr) -> syn::Result<()> {
        if self.has_value() {
            Err(self.error(format!("`{}` takes no value", self.name)))
        } else {
            self.set(attr, ())
        }
    }

    pub(super) fn value<T: Parse>(&self, example: &str) -> syn::Result<T> {
        let usage = || self.error(format!("write `{} = {example}`", self.name));
        self.input.parse::<Token![=]>().and_then(|_| self.input.parse()).map_err(|_| usage())
    }

    pub(super) fn string(&self) -> syn::Result<LitStr> {
        self.value("\"…\"")
    }

    /// A function, which may be in quotes as serde's are.
    pub(super) fn function(&self) -> syn::Result<Expr> {
        match self.value("function")? {
            Expr::Lit(ExprLit { lit: Lit::Str(path), .. }) => path.parse(),
            function => Ok(function),
        }
    }

    fn group(&self, example: &str) -> syn::Result<TokenStream> {
        match self.input.fork().parse() {
            Ok(TokenTree::Group(group)) if !group.stream().is_empty() => {
                self.input.parse::<TokenTree>().map(|_| group.stream())
            }
            _ => Err(self.error(format!("write `{}({example})`", self.name))),
        }
    }

    pub(super) fn list(&self, example: &str) -> syn::Result<Vec<Expr>> {
        Punctuated::<Expr, Token![,]>::parse_terminated
            .parse2(self.group(example)?)
            .map(|list| list.into_iter().collect())
    }

    /// The values of `name(first = …, second = …)`.
    pub(super) fn pair(&self, names: [&str; 2]) -> syn::Result<[Option<Expr>; 2]> {
        let mut values = [None, None];
        let usage = |span| {
            syn::Error::new(
                span,
                format!("expected `{} = …` or `{} = …`, each at most once", names[0], names[1]),
            )
        };
        let group = self.group(&format!("{} = …, {} = …", names[0], names[1]))?;
        for pair in Punctuated::<syn::MetaNameValue, Token![,]>::parse_terminated
            .parse2(group)
            .map_err(|error| usage(error.span()))?
        {
            let position = names
                .iter()
                .position(|name| pair.path.is_ident(name))
                .filter(|&position| values[position].is_none());
            values[position.ok_or_else(|| usage(syn::spanned::Spanned::span(&pair.path)))?] =
                Some(pair.value);
        }
        Ok(values)
    }

    /// The half of `name = "…"` or `name(serialize = "…", deserialize = "…")` that says how files
    /// are read.
    pub(super) fn for_reading(&self) -> syn::Result<Option<LitStr>> {
        if self.has_value() {
            return self.string().map(Some);
        }
        let [_, reading] = self.pair(["serialize", "deserialize"])?;
        reading.map(|value| syn::parse2(quote::ToTokens::into_token_stream(value))).transpose()
    }

    pub(super) fn unknown(
        &self,
        place: &str,
        overlay_names: &[&str],
        serde_names: &[&str],
    ) -> syn::Error {
        let name = self.name.to_string();
        self.error(match self.is_serde {
            true if overlay_names.contains(&&*name) => {
                format!("write `#[overlay({name})]`, not `#[serde({name})]`")
            }
            true => format!("serde has no attribute `{name}` for {place}"),
            false if serde_names.contains(&&*name) => {
                format!("write `#[serde({name} …)]`; it needs none of serde's derives")
            }
            false if overlay_names.is_empty() => {
                format!("`#[overlay]` has no attributes for {place}")
            }
            false => format!(
                "`{name}` is not an attribute for {place}; expected one of `{}`",
                overlay_names.join("`, `")
            ),
        })
    }
}

pub(super) fn docs(attrs: &[Attribute]) -> String {
    let texts = attrs.iter().filter(|attr| attr.path().is_ident("doc")).filter_map(|attr| {
        match &attr.meta {
            Meta::NameValue(syn::MetaNameValue {
                value: Expr::Lit(ExprLit { lit: Lit::Str(text), .. }),
                ..
            }) => Some(text.value()),
            _ => None,
        }
    });
    let text = texts.collect::<Vec<_>>().join("\n");
    text.lines()
        .map(|line| line.strip_prefix(' ').unwrap_or(line).trim_end())
        .collect::<Vec<_>>()
        .join("\n")
        .trim()
        .to_owned()
}
