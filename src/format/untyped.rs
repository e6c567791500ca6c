//! Text that has no type yet. It is stored with the list or table that it can also be read as, so
//! that the field decides which it is.

use super::parse_inline;
use crate::document::{Builder, Form, Span, TooDeep, ValueKind, looks_inline};

/// Adds `text`, and then the list or table that it spells in brackets, in braces or with commas.
pub(crate) fn add_untyped(
    builder: &mut Builder<'_>,
    form: Form,
    text: &str,
    span: Span,
) -> Result<(), TooDeep> {
    builder.scalar(ValueKind::Untyped, text, span);
    builder.written_as(form);
    if looks_inline(text) {
        if let Some(inline) = parse_inline(text.trim()) {
            builder.also_read_as();
            builder.graft(inline.node(0, 0), span)?;
        }
    } else if text.contains(',') {
        builder.also_read_as();
        builder.open(ValueKind::List, span)?;
        builder.written_as(Form::Commas);
        for item in split_items(text) {
            builder.scalar(ValueKind::Untyped, item, span);
            builder.written_as(form);
        }
        builder.close();
    }
    Ok(())
}

/// The items between the commas of `text`. A comma inside the braces of a glob belongs to its item,
/// and nothing between two commas is no item.
fn split_items(text: &str) -> Vec<&str> {
    let mut commas = Vec::new();
    // For each open brace, the number of commas before it. Closing it forgets those since.
    let mut open_braces = Vec::new();
    for (offset, byte) in text.bytes().enumerate() {
        match byte {
            b',' => commas.push(offset),
            b'{' => open_braces.push(commas.len()),
            b'}' => {
                if let Some(count) = open_braces.pop() {
                    commas.truncate(count);
                }
            }
            _ => {}
        }
    }
    commas.push(text.len());
    let mut items = Vec::new();
    let mut start = 0;
    for end in commas {
        let item = text[start..end].trim();
        if !item.is_empty() {
            items.push(item);
        }
        start = end + 1;
    }
    items
}
