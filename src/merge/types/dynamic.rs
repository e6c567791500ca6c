//! Values with no schema. On `serde_json::Value` the merge is RFC 7396.

use super::list::List;
use super::map::{Map, Mapping};
use crate::document::{Guess, Node, ValueKind};
use crate::layer::Effect;
use crate::merge::{Codec, Context, Overlay, Own, Place};
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::Shape;
use crate::value::Data;

/// `serde_json::Value` or `toml::Value`.
trait Dynamic: Overlay + From<Vec<Self>> + From<Self::Table> + serde_core::Serialize {
    type Table: Mapping<Key = String, Item = Self>;
    const HAS_NULL: bool;

    /// Converts `data`, which is the scalar at `node`. An error says what would have fitted.
    fn scalar(data: Data, node: Node<'_>) -> Result<Self, &'static str>;
    fn is_text(&self) -> bool;
    fn table(&self) -> Option<&Self::Table>;
    fn table_mut(&mut self) -> Option<&mut Self::Table>;
    fn list_mut(&mut self) -> Option<&mut Vec<Self>>;
}

/// The codec of a [`Dynamic`] value.
struct Schemaless;

const TABLES: Map<Own, Own> = Map { key: Own, item: Own };

/// Whether `node` is a table of keys, and not one that addresses the items of a list.
fn is_table(node: Node<'_>) -> bool {
    node.entries().is_some() && !node.edits_items()
}

/// Tables merge with tables, and edits by index with anything else. All other values replace.
fn starts_run(lower: Node<'_>, higher: Node<'_>) -> bool {
    if higher.edits_items() {
        return is_table(lower);
    }
    !(is_table(lower) && is_table(higher))
}

/// Whether the highest of `inputs` that is no variable is a string, if there is such a node.
fn is_typed_as_text(inputs: &[Node<'_>]) -> Option<bool> {
    let typed = inputs.iter().rfind(|node| !node.is_variable_text())?;
    Some(matches!(typed.scalar(Guess::Natural), Some(Data::String(_))))
}

impl<D: Dynamic> Codec<D> for Schemaless {
    fn shape(&self) -> Shape {
        Shape::Any { has_null: D::HAS_NULL }
    }

    fn merge<'a>(
        &self,
        place: Place<'_, D>,
        inputs: &[Node<'a>],
        cx: &mut Context<'a>,
    ) -> Option<D> {
        let is_over_text = match is_typed_as_text(inputs) {
            Some(is_text) => is_text,
            None => place.held.as_deref().is_some_and(D::is_text),
        };
        place.merge_runs(inputs, cx, &starts_run, |place, run, cx| {
            // A later run has discarded the held value together with the runs below it.
            let is_lowest = run.as_ptr() == inputs.as_ptr();
            merge_run(if is_lowest { place } else { Place::vacant() }, is_over_text, run, cx)
        })
    }

    fn view(&self, value: &D) -> Data {
        match value.table() {
            Some(table) => TABLES.view(table),
            None => Data::of(value),
        }
    }
}

/// Merges one run: tables, or else a value and the edits of its items.
fn merge_run<'a, D: Dynamic>(
    mut place: Place<'_, D>,
    is_over_text: bool,
    run: &[Node<'a>],
    cx: &mut Context<'a>,
) -> Option<D> {
    let Some((&first, edits)) = run.split_first() else {
        return if place.is_vacant() { Some(D::from(D::Table::default())) } else { None };
    };
    // A variable over a string stays a string, even if it looks like a number or a table.
    let stays_text = is_over_text && first.is_variable_text();
    if is_table(first) && !stays_text {
        return TABLES.merge(place.part(D::table_mut), run, cx).map(D::from);
    }
    if first.edits_items() {
        return List(Own).merge(place.part(D::list_mut), run, cx).map(D::from);
    }
    let guess = if stays_text { Guess::Nothing } else { Guess::Natural };
    let mut value: D = match verbatim(first, guess) {
        Ok(value) => value,
        Err(misfit) => {
            misfit.report(first, cx);
            return None;
        }
    };
    cx.write(first, Effect::Whole);
    if !edits.is_empty()
        && let Some(list) = List(Own).merge(Place::new(&mut value).part(D::list_mut), edits, cx)
    {
        return Some(D::from(list));
    }
    Some(value)
}

/// The value as it is written, nulls included.
fn verbatim<D: Dynamic>(node: Node<'_>, guess: Guess) -> Result<D, Misfit<'_>> {
    let node = if guess == Guess::Nothing { node } else { node.inline() };
    if let Some(data) = node.scalar(guess) {
        return D::scalar(data, node).map_err(|expected| Misfit { node, expected });
    }
    if let Some(entries) = node.entries() {
        let mut table = D::Table::default();
        for (key, value) in entries {
            table.put(key.text().to_owned(), verbatim(value, guess)?);
        }
        return Ok(table.into());
    }
    let mut list: Vec<D> = Vec::new();
    for item in node.any_items() {
        list.push(verbatim(item, guess)?);
    }
    Ok(list.into())
}

/// A scalar that a [`Dynamic`] value cannot hold.
struct Misfit<'a> {
    node: Node<'a>,
    expected: &'static str,
}

impl Misfit<'_> {
    /// Reports it as a part of `whole`, which is the value of the current key.
    fn report(self, whole: Node<'_>, cx: &mut Context<'_>) {
        let Self { node, expected } = self;
        let key = cx.key().join(whole.steps_to(node.index));
        cx.fail(if node.is_number() {
            Problem::must_be(DiagnosticKind::InvalidValue, key, expected.to_owned())
                .at(Spot::value(node))
        } else {
            Problem::mismatch(key, node, expected.into())
        });
    }
}

const FITTING_NUMBER: &str = "a number that fits in 64 bits";
const PLAIN_VALUE: &str = "a boolean, a number, a string, a list or a table";

/// Implements what the two types have in common. The braces hold the rest of [`Dynamic`].
macro_rules! dynamic {
    ($value:ty, $table:ty, $as_table:ident, $as_table_mut:ident, { $($rest:item)* }) => {
        impl Overlay for $value {
            fn __codec() -> impl Codec<Self> {
                Schemaless
            }
        }

        impl Overlay for $table {
            fn __codec() -> impl Codec<Self> {
                TABLES
            }
        }

        impl Dynamic for $value {
            type Table = $table;

            fn is_text(&self) -> bool {
                self.as_str().is_some()
            }

            fn table(&self) -> Option<&$table> {
                self.$as_table()
            }

            fn table_mut(&mut self) -> Option<&mut $table> {
                self.$as_table_mut()
            }

            fn list_mut(&mut self) -> Option<&mut Vec<Self>> {
                self.as_array_mut()
            }

            $($rest)*
        }
    };
}

#[cfg(feature = "json")]
dynamic!(serde_json::Value, serde_json::Map<String, serde_json::Value>, as_object, as_object_mut, {
    const HAS_NULL: bool = true;

    #[inline]
    fn scalar(data: Data, node: Node<'_>) -> Result<Self, &'static str> {
        use serde_json::Number;
        Ok(match data {
            Data::Null => Self::Null,
            Data::Bool(value) => value.into(),
            Data::Integer(value) => Number::from_i128(value).ok_or(FITTING_NUMBER)?.into(),
            Data::Huge(value) => Number::from_u128(value).ok_or(FITTING_NUMBER)?.into(),
            Data::Float(value) => json_float(value, node.text()),
            _ if node.is_number() => return Err(FITTING_NUMBER),
            _ if node.kind == ValueKind::OsText => return Err(PLAIN_VALUE),
            Data::String(text) | Data::Datetime(text) => text.into(),
            _ => return Err(PLAIN_VALUE),
        })
    }
});

/// `value`, which was `written` so, as a JSON number if it can be one.
#[cfg(feature = "json")]
#[inline]
fn json_float(value: f64, written: &str) -> serde_json::Value {
    // With `arbitrary_precision`, serde_json keeps the digits as they were written.
    if let Ok(number) = written.parse::<serde_json::Number>()
        && number.as_f64() == Some(value)
    {
        return number.into();
    }
    match serde_json::Number::from_f64(value) {
        Some(number) => number.into(),
        // JSON has no infinity and no NaN, so they become words.
        None => value.to_string().to_lowercase().into(),
    }
}

#[cfg(feature = "toml")]
dynamic!(toml::Value, toml::Table, as_table, as_table_mut, {
    const HAS_NULL: bool = false;

    #[inline]
    fn scalar(data: Data, node: Node<'_>) -> Result<Self, &'static str> {
        Ok(match data {
            Data::Bool(value) => value.into(),
            Data::Integer(value) => i64::try_from(value).map_err(|_| FITTING_NUMBER)?.into(),
            Data::Float(value) => value.into(),
            Data::Datetime(text) => Self::Datetime(text.parse().map_err(|_| "a date or a time")?),
            _ if node.is_number() => return Err(FITTING_NUMBER),
            Data::String(text) if node.kind != ValueKind::OsText => text.into(),
            _ => return Err(PLAIN_VALUE),
        })
    }
});
