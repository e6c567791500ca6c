//! Diagnostics as text and as data.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::{Diagnostic, Severity};
use crate::escape::Printable;
use crate::quirks;

impl Diagnostic {
    pub(super) fn render(&self, is_colored: bool) -> String {
        let level = if self.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message).id(self.kind.code()));
        if let Some(origin) = &self.origin {
            // Given as text, because the column of a shortened excerpt is not the column in the
            // file.
            group = group.element(annotate_snippets::Origin::path(origin.to_string()));
        }
        if let Some(excerpt) = &self.excerpt {
            let line = self.origin.as_ref().and_then(|origin| origin.line());
            let underline =
                AnnotationKind::Primary.span(excerpt.underline.clone()).label(self.label);
            group = group.element(
                Snippet::source(&excerpt.text)
                    .line_start(line.unwrap_or(1))
                    .line_numbering(line.is_some())
                    .annotation(underline),
            );
        }
        let layer = self
            .origin
            .as_ref()
            .and_then(|origin| origin.unshown_layer())
            .map(|name| format!("in the layer `{}`", Printable(name)));
        let label = self.label.filter(|_| self.excerpt.is_none());
        let notes =
            label.into_iter().chain(layer.as_deref()).chain(self.notes.iter().map(String::as_str));
        group = group
            .elements(notes.map(|note| Level::NOTE.message(note)))
            .elements(self.help.iter().map(|help| Level::HELP.message(help)));
        let text = if is_colored { Renderer::styled() } else { Renderer::plain() }
            .term_width(400)
            .render(&[group]);
        // The excerpt gets an empty header of its own, after the title, the place and a rule.
        let is_extra_header = |number: usize, line: &str| {
            number == 3 && self.excerpt.is_some() && quirks::is_snippet_header(line)
        };
        text.lines()
            .enumerate()
            .filter(|(number, line)| !is_extra_header(*number, line))
            .map(|(_, line)| line)
            .collect::<Vec<_>>()
            .join("\n")
    }
}

impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Diagnostic", 7)?;
        fields.serialize_field(
            "severity",
            if self.severity == Severity::Error { "error" } else { "warning" },
        )?;
        fields.serialize_field("kind", self.kind.code())?;
        fields.serialize_field("key", &self.key)?;
        fields.serialize_field("message", &self.message)?;
        fields.serialize_field("expected", &self.expected)?;
        fields.serialize_field("origin", &self.origin)?;
        fields.serialize_field("help", &self.help)?;
        fields.end()
    }
}
