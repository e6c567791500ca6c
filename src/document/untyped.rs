//! Text that has no type yet. It is stored with the list or table that it can also be read as, so
//! that the field decides which it is.

use super::{Alternative, Builder, Span, Tag, TooDeep};
use crate::format;

impl Builder<'_> {
    pub(crate) fn untyped(&mut self, tag: Tag, text: &str, span: Span) -> Result<(), TooDeep> {
        self.scalar(tag, text, span);
        if looks_inline(text) {
            match format::parse_inline(text.trim()) {
                Some(inline) => self.alternative(Alternative::Inline, |builder| {
                    builder.graft(inline.node(0, 0), span)
                }),
                None => Ok(()),
            }
        } else if text.contains(',') {
            self.alternative(Alternative::Commas, |builder| {
                builder.open(Tag::List, span)?;
                for item in text.trim_end().split_terminator(',') {
                    builder.scalar(tag, item.trim(), span);
                }
                builder.close();
                Ok(())
            })
        } else {
            Ok(())
        }
    }
}

/// Whether `text` is meant as an inline list or table. If it is and does not parse, splitting it
/// at commas would hide the mistake. `[::1]:80` is not.
pub(crate) fn looks_inline(text: &str) -> bool {
    let text = text.trim();
    match text.strip_prefix('[') {
        Some(rest) => {
            let address = rest.split_once(']').map_or("", |(address, _)| address);
            address.parse::<std::net::Ipv6Addr>().is_err()
        }
        None => text.starts_with('{'),
    }
}
