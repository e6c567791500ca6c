//! Text that has no type yet. It is stored with the list or table that it can also be read as, so
//! that the field decides which it is.

use super::parse_inline;
use crate::document::{Builder, Form, Span, TooDeep, ValueKind, looks_inline};

pub(crate) fn add_untyped(
    builder: &mut Builder<'_>,
    form: Form,
    text: &str,
    span: Span,
) -> Result<(), TooDeep> {
    let add = |builder: &mut Builder<'_>, text| {
        builder.scalar(ValueKind::Untyped, text, span);
        builder.written_as(form);
    };
    add(builder, text);
    if looks_inline(text) {
        if let Some(inline) = parse_inline(text.trim()) {
            builder.also_read_as();
            builder.graft(inline.node(0, 0), span)?;
        }
    } else if text.contains(',') {
        builder.also_read_as();
        builder.open(ValueKind::List, span)?;
        builder.written_as(Form::Commas);
        text.trim_end().split_terminator(',').for_each(|item| add(builder, item.trim()));
        builder.close();
    }
    Ok(())
}
