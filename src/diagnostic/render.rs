//! Diagnostics as text, laid out as a compiler's are, and as data.

use std::fmt::Write;

use serde_core::ser::{Serialize, SerializeStruct, Serializer};
use unicode_width::UnicodeWidthStr;

use super::Diagnostic;
use crate::escape::Printable;

/// The parameters of ANSI's styles.
const BOLD: &str = "1";
const RED: &str = "1;91";
const YELLOW: &str = "1;33";
const BLUE: &str = "1;94";

/// Writes text with ANSI's styles, or without.
#[derive(Clone, Copy)]
struct Pen {
    is_colored: bool,
}

impl Pen {
    fn styled(self, style: &str, text: &str) -> String {
        if self.is_colored { format!("\u{1b}[{style}m{text}\u{1b}[0m") } else { text.to_owned() }
    }

    /// A line such as `= help: …`, with the line break before it.
    fn remark(self, margin: &str, kind: &str, words: &str) -> String {
        format!("\n{margin} {} {}: {words}", self.styled(BLUE, "="), self.styled(BOLD, kind))
    }
}

impl Diagnostic {
    fn level(&self) -> &'static str {
        if self.is_error() { "error" } else { "warning" }
    }

    pub(super) fn render(&self, is_colored: bool) -> String {
        let pen = Pen { is_colored };
        let color = if self.is_error() { RED } else { YELLOW };
        let mut text = pen.styled(color, &format!("{}[{}]", self.level(), self.kind.code()));
        text += &pen.styled(BOLD, &format!(": {}", self.message));

        let number = self.line_number();
        let margin = " ".repeat(number.len());
        let rule = pen.styled(BLUE, &format!("{margin} |"));
        if let Some(origin) = &self.origin {
            let _ = write!(text, "\n{margin}{} {origin}", pen.styled(BLUE, "-->"));
        }
        if let Some(excerpt) = &self.excerpt {
            let indent = " ".repeat(excerpt.text[..excerpt.underline.start].width());
            let mut marks = "^".repeat(excerpt.text[excerpt.underline.clone()].width().max(1));
            if let Some(label) = self.label {
                let _ = write!(marks, " {label}");
            }
            let line = format!("{} {}", pen.styled(BLUE, &format!("{number} |")), excerpt.text);
            let marks = pen.styled(color, &marks);
            let _ = write!(text, "\n{rule}\n{}\n{rule} {indent}{marks}", line.trim_end());
        }

        let remarks = self.remarks(pen, &margin);
        // A rule sets off the remarks, unless they follow straight on the line with the place.
        if !remarks.is_empty() && (self.excerpt.is_some() || self.origin.is_none()) {
            let _ = write!(text, "\n{rule}");
        }
        text + &remarks
    }

    /// The number that stands before the excerpt. It is empty if there is no excerpt from a file.
    fn line_number(&self) -> String {
        if self.excerpt.is_some()
            && let Some(origin) = &self.origin
            && let Some(line) = origin.line()
        {
            return line.to_string();
        }
        String::new()
    }

    /// The lines of notes and help.
    fn remarks(&self, pen: Pen, margin: &str) -> String {
        let mut text = String::new();
        // Without an excerpt, the label has no underline to stand beside.
        if let (Some(label), None) = (self.label, &self.excerpt) {
            text += &pen.remark(margin, "note", label);
        }
        if let Some(origin) = &self.origin
            && let Some(layer) = origin.unshown_layer()
        {
            text += &pen.remark(margin, "note", &format!("in the layer `{}`", Printable(layer)));
        }
        for note in &self.notes {
            text += &pen.remark(margin, "note", note);
        }
        for help in &self.help {
            text += &pen.remark(margin, "help", help);
        }
        text
    }
}

impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Diagnostic", 7)?;
        fields.serialize_field("severity", self.level())?;
        fields.serialize_field("kind", self.kind.code())?;
        fields.serialize_field("key", &self.key)?;
        fields.serialize_field("message", &self.message)?;
        fields.serialize_field("expected", &self.expected)?;
        fields.serialize_field("origin", &self.origin)?;
        fields.serialize_field("help", &self.help)?;
        fields.end()
    }
}
