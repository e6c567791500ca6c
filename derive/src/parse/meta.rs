//! The syntax of the entries in `#[overlay(…)]` and `#[serde(…)]`, and of doc comments.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::ext::IdentExt;
use syn::parse::{Parse, ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::spanned::Spanned;
use syn::{Attribute, Expr, ExprLit, Ident, Lit, LitStr, Meta, MetaNameValue, Token};

use crate::Errors;

/// An attribute that the user may have written. A flag has the value `()`.
pub(crate) type Attr<T = ()> = Option<Given<T>>;

/// The value of an attribute, and the span of its name.
pub(crate) struct Given<T = ()> {
    pub(crate) value: T,
    pub(crate) span: Span,
}

/// In `quote!`, an attribute stands for its value.
impl<T: ToTokens> ToTokens for Given<T> {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.value.to_tokens(tokens);
    }
}

/// A flag that follows from something else that the user wrote, at `span`.
pub(super) fn implied_flag(span: Span) -> Attr {
    Some(Given { value: (), span })
}

/// One entry, such as `rename = "a"`. Its name has been read, and its methods read the rest.
pub(super) struct Entry<'e> {
    /// It stands in `#[serde(…)]`, and not in `#[overlay(…)]`.
    pub(super) is_serde: bool,
    pub(super) name: Ident,
    input: ParseStream<'e>,
}

/// The attributes of a type, of a variant or of a field, which are filled in entry by entry.
pub(super) trait FromEntries: Default {
    /// Reads an entry of `#[serde(…)]` with its value. We honour those, so that a key is spelled as
    /// serde would spell it.
    fn read_serde(&mut self, name: &str, entry: &Entry<'_>) -> syn::Result<()>;

    /// Reads an entry of `#[overlay(…)]`.
    fn read_overlay(&mut self, name: &str, entry: &Entry<'_>) -> syn::Result<()>;

    /// Reads all entries of `attrs`. After a mistake it goes on with the next one.
    fn parse(attrs: &[Attribute], errors: &mut Errors) -> Self {
        let mut parsed = Self::default();
        for attr in attrs {
            let is_serde = attr.path().is_ident("serde");
            if !is_serde && !attr.path().is_ident("overlay") {
                continue;
            }
            let result = attr.parse_args_with(|input: ParseStream<'_>| {
                while !input.is_empty() {
                    let entry = Entry { is_serde, name: Ident::parse_any(input)?, input };
                    errors.note(entry.read_into(&mut parsed));
                    skip_past_comma(input)?;
                }
                Ok(())
            });
            errors.note(result);
        }
        parsed
    }
}

/// Goes to the next entry, over whatever a mistake has left unread.
fn skip_past_comma(input: ParseStream<'_>) -> syn::Result<()> {
    while !input.is_empty() {
        if input.parse::<Option<Token![,]>>()?.is_some() {
            break;
        }
        input.parse::<TokenTree>()?;
    }
    Ok(())
}

impl Entry<'_> {
    fn read_into(&self, attrs: &mut impl FromEntries) -> syn::Result<()> {
        let name = self.name.to_string();
        if self.is_serde {
            attrs.read_serde(&name, self)?;
        } else {
            attrs.read_overlay(&name, self)?;
        }
        if !self.input.is_empty() && !self.input.peek(Token![,]) {
            return Err(self.input.error("expected `,`"));
        }
        Ok(())
    }

    /// An error that points at the entry's name.
    pub(super) fn error(&self, message: impl std::fmt::Display) -> syn::Error {
        syn::Error::new(self.name.span(), message)
    }

    /// The error for an attribute of serde's that only its own derives can follow.
    pub(super) fn refusal(&self, cure: &str) -> syn::Error {
        self.error(format!("`{}` cannot be honoured; remove `Overlay` here, and {cure}", self.name))
    }

    /// The error for a name that `place` does not take. The lists hold the names that it does take.
    pub(super) fn unknown(
        &self,
        place: &str,
        overlay_names: &[&str],
        serde_names: &[&str],
    ) -> syn::Error {
        let name = self.name.to_string();
        let message = if self.is_serde && overlay_names.contains(&name.as_str()) {
            format!("write `#[overlay({name})]`, not `#[serde({name})]`")
        } else if self.is_serde {
            format!("serde has no attribute `{name}` for {place}")
        } else if serde_names.contains(&name.as_str()) {
            format!("write `#[serde({name} …)]`; it needs none of serde's derives")
        } else if overlay_names.is_empty() {
            format!("`#[overlay]` has no attributes for {place}")
        } else {
            let expected = overlay_names.join("`, `");
            format!("`{name}` is not an attribute for {place}; expected one of `{expected}`")
        };
        self.error(message)
    }

    /// Gives `attr` its value. It is a mistake if it had one already.
    pub(super) fn set<T>(&self, attr: &mut Attr<T>, value: T) -> syn::Result<()> {
        let earlier = attr.replace(Given { value, span: self.name.span() });
        if earlier.is_some() {
            let message = format!("`{}` repeats what an earlier attribute says", self.name);
            return Err(self.error(message));
        }
        Ok(())
    }

    pub(super) fn has_value(&self) -> bool {
        self.input.peek(Token![=])
    }

    /// Sets `attr` from an entry that is only a name.
    pub(super) fn flag(&self, attr: &mut Attr) -> syn::Result<()> {
        if self.has_value() {
            return Err(self.error(format!("`{}` takes no value", self.name)));
        }
        self.set(attr, ())
    }

    /// Reads `= value`. The error shows `example` in the place of the value.
    pub(super) fn value<T: Parse>(&self, example: &str) -> syn::Result<T> {
        if self.input.parse::<Token![=]>().is_ok()
            && let Ok(value) = self.input.parse()
        {
            return Ok(value);
        }
        Err(self.error(format!("write `{} = {example}`", self.name)))
    }

    /// Reads `= "…"`.
    pub(super) fn string(&self) -> syn::Result<LitStr> {
        self.value("\"…\"")
    }

    /// Reads `= function`, which may be in quotes as serde's are.
    pub(super) fn function(&self) -> syn::Result<Expr> {
        match self.value("function")? {
            Expr::Lit(ExprLit { lit: Lit::Str(path), .. }) => path.parse(),
            function => Ok(function),
        }
    }

    /// Reads `(…)`, which must not be empty, and returns what is inside.
    fn group(&self, example: &str) -> syn::Result<TokenStream> {
        if let Ok(TokenTree::Group(group)) = self.input.fork().parse()
            && !group.stream().is_empty()
        {
            self.input.parse::<TokenTree>()?;
            return Ok(group.stream());
        }
        Err(self.error(format!("write `{}({example})`", self.name)))
    }

    /// Reads `(a, b, …)`.
    pub(super) fn list(&self, example: &str) -> syn::Result<Vec<Expr>> {
        let list = Punctuated::<Expr, Token![,]>::parse_terminated.parse2(self.group(example)?)?;
        Ok(list.into_iter().collect())
    }

    /// Reads `(first = …, second = …)`, of which one may be left out, and returns the two values.
    pub(super) fn pair(&self, first: &str, second: &str) -> syn::Result<[Option<Expr>; 2]> {
        let group = self.group(&format!("{first} = …, {second} = …"))?;
        let usage = format!("expected `{first} = …` or `{second} = …`, each at most once");
        let parts = match Punctuated::<MetaNameValue, Token![,]>::parse_terminated.parse2(group) {
            Ok(parts) => parts,
            Err(error) => return Err(syn::Error::new(error.span(), usage)),
        };
        let mut first_value = None;
        let mut second_value = None;
        for part in parts {
            if part.path.is_ident(first) && first_value.is_none() {
                first_value = Some(part.value);
            } else if part.path.is_ident(second) && second_value.is_none() {
                second_value = Some(part.value);
            } else {
                return Err(syn::Error::new(part.path.span(), usage));
            }
        }
        Ok([first_value, second_value])
    }

    /// Reads `= "…"` or `(serialize = "…", deserialize = "…")`, and returns the string that holds
    /// for deserializing.
    pub(super) fn for_reading(&self) -> syn::Result<Option<LitStr>> {
        if self.has_value() {
            return Ok(Some(self.string()?));
        }
        match self.pair("serialize", "deserialize")? {
            [_, Some(value)] => Ok(Some(syn::parse2(value.into_token_stream())?)),
            [_, None] => Ok(None),
        }
    }

    /// Passes over an entry that only concerns the code that serde's own derives write.
    pub(super) fn ignore(&self) -> syn::Result<()> {
        self.for_reading()?;
        Ok(())
    }
}

/// The text of the doc comments among `attrs`, without the space that follows each `///`.
pub(super) fn docs(attrs: &[Attribute]) -> String {
    let mut comments = Vec::new();
    for attr in attrs {
        if attr.path().is_ident("doc")
            && let Meta::NameValue(doc) = &attr.meta
            && let Expr::Lit(ExprLit { lit: Lit::Str(text), .. }) = &doc.value
        {
            comments.push(text.value());
        }
    }
    let mut text = String::new();
    for line in comments.join("\n").lines() {
        text.push_str(line.strip_prefix(' ').unwrap_or(line).trim_end());
        text.push('\n');
    }
    text.trim().to_owned()
}
