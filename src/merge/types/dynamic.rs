//! Values with no schema. On `serde_json::Value` the merge is RFC 7396.

use super::list::List;
use super::map::{Map, Mapping};
use crate::document::{Guess, Node, ValueKind};
use crate::layer::Effect;
use crate::merge::{Codec, Context, Overlay, Own, Place};
use crate::problem::{DiagnosticKind, Problem, Spot};
use crate::shape::Shape;
use crate::value::Data;

trait Dynamic: Overlay + From<Vec<Self>> + From<Self::Table> + serde_core::Serialize {
    type Table: Mapping<Key = String, Item = Self>;
    const HAS_NULL: bool;

    /// `data` is the scalar at `node`. Fails with what would have fitted.
    fn scalar(data: Data, node: Node<'_>) -> Result<Self, &'static str>;
    fn is_text(&self) -> bool;
    fn table(&self) -> Option<&Self::Table>;
    fn table_mut(&mut self) -> Option<&mut Self::Table>;
    fn list_mut(&mut self) -> Option<&mut Vec<Self>>;
}

struct Schemaless;

const TABLES: Map<Own, Own> = Map { key: Own, item: Own };

fn is_table(node: Node<'_>) -> bool {
    node.entries().is_some() && !node.edits_items()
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
        // A variable over a string stays a string, even if it looks like a number.
        let typed_below = inputs.iter().rfind(|node| !node.is_variable_text());
        let is_over_text = typed_below.map_or_else(
            || place.held.as_deref().is_some_and(D::is_text),
            |node| matches!(node.scalar(Guess::Natural), Some(Data::String(_))),
        );
        let discards = |lower, higher: Node<'_>| {
            if higher.edits_items() {
                is_table(lower)
            } else {
                !(is_table(lower) && is_table(higher))
            }
        };
        place.merge_runs(inputs, cx, discards, |mut place, run, cx| {
            let is_lowest = run.as_ptr() == inputs.as_ptr();
            let Some((&first, edits)) = run.split_first() else {
                return place.is_vacant().then(|| D::from(D::Table::default()));
            };
            if is_table(first) && !(is_over_text && first.is_variable_text()) {
                let table = if is_lowest { place.part(D::table_mut) } else { Place::vacant() };
                return TABLES.merge(table, run, cx).map(D::from);
            }
            if first.edits_items() {
                let list = if is_lowest { place.part(D::list_mut) } else { Place::vacant() };
                return List(Own).merge(list, run, cx).map(D::from);
            }
            let guess = if is_over_text && first.is_variable_text() {
                Guess::Nothing
            } else {
                Guess::Natural
            };
            let mut value: D = verbatim(first, guess)
                .map_err(|(node, expected)| refuse(first, node, expected, cx))
                .ok()?;
            cx.write(first, Effect::Whole);
            if edits.is_empty() {
                return Some(value);
            }
            let list = List(Own).merge(Place::new(&mut value).part(D::list_mut), edits, cx);
            Some(list.map_or(value, D::from))
        })
    }

    fn view(&self, value: &D) -> Data {
        value.table().map_or_else(|| Data::of(value), |table| TABLES.view(table))
    }
}

/// The value as it is written, nulls included.
fn verbatim<D: Dynamic>(node: Node<'_>, guess: Guess) -> Result<D, (Node<'_>, &'static str)> {
    let node = if guess == Guess::Nothing { node } else { node.inline() };
    if let Some(data) = node.scalar(guess) {
        return D::scalar(data, node).map_err(|expected| (node, expected));
    }
    let Some(entries) = node.entries() else {
        return node
            .any_items()
            .map(|item| verbatim(item, guess))
            .collect::<Result<Vec<D>, _>>()
            .map(D::from);
    };
    let mut table = D::Table::default();
    for (key, value) in entries {
        table.put(key.text().to_owned(), verbatim(value, guess)?);
    }
    Ok(table.into())
}

fn refuse(value: Node<'_>, node: Node<'_>, expected: &str, cx: &mut Context<'_>) {
    let key = cx.key().join(value.steps_to(node.index));
    cx.fail(match node.kind {
        ValueKind::Integer | ValueKind::Float => {
            Problem::must_be(DiagnosticKind::InvalidValue, key, expected.to_owned())
                .at(Spot::value(node))
        }
        _ => Problem::mismatch(key, node, expected.into()),
    });
}

const FITTING_NUMBER: &str = "a number that fits in 64 bits";
const PLAIN_VALUE: &str = "a boolean, a number, a string, a list or a table";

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
            Data::Float(value) => {
                // With `arbitrary_precision`, serde_json keeps the digits as they were written.
                let written = node.text().parse::<Number>().ok();
                let exact = written.filter(|number| number.as_f64() == Some(value));
                // JSON has no infinity and no NaN.
                let word = || value.to_string().to_lowercase().into();
                exact.or_else(|| Number::from_f64(value)).map_or_else(word, Self::Number)
            }
            _ if node.is_number() => return Err(FITTING_NUMBER),
            _ if node.kind == ValueKind::OsText => return Err(PLAIN_VALUE),
            Data::String(text) | Data::Datetime(text) => text.into(),
            _ => return Err(PLAIN_VALUE),
        })
    }
});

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
