//! Diagnostics as text, laid out as a compiler's are, and as data.

use std::fmt::Write;

use serde_core::ser::{Serialize, SerializeStruct, Serializer};
use unicode_width::UnicodeWidthStr;

use super::{Diagnostic, Severity};
use crate::escape::Printable;

/// The parameters of ANSI's styles.
const BOLD: &str = "1";
const RED: &str = "1;91";
const YELLOW: &str = "1;33";
const BLUE: &str = "1;94";

impl Diagnostic {
    fn level(&self) -> (&'static str, &'static str) {
        if self.severity == Severity::Error { ("error", RED) } else { ("warning", YELLOW) }
    }

    pub(super) fn render(&self, is_colored: bool) -> String {
        let styled = |style: &str, text: &str| {
            if is_colored { format!("\u{1b}[{style}m{text}\u{1b}[0m") } else { text.to_owned() }
        };
        let (level, color) = self.level();
        let mut text = styled(color, &format!("{level}[{}]", self.kind.code()));
        text += &styled(BOLD, &format!(": {}", self.message));

        let line = self.excerpt.as_ref().and_then(|_| self.origin.as_ref()?.line());
        let number = line.map(|line| line.to_string()).unwrap_or_default();
        let margin = " ".repeat(number.len());
        let rule = styled(BLUE, &format!("{margin} |"));
        if let Some(origin) = &self.origin {
            let _ = write!(text, "\n{margin}{} {origin}", styled(BLUE, "-->"));
        }
        if let Some(excerpt) = &self.excerpt {
            let indent = " ".repeat(excerpt.text[..excerpt.underline.start].width());
            let mut marks = "^".repeat(excerpt.text[excerpt.underline.clone()].width().max(1));
            if let Some(label) = self.label {
                let _ = write!(marks, " {label}");
            }
            let line = format!("{} {}", styled(BLUE, &format!("{number} |")), excerpt.text);
            let marks = styled(color, &marks);
            let _ = write!(text, "\n{rule}\n{}\n{rule} {indent}{marks}", line.trim_end());
        }

        let mut remarks = String::new();
        let mut remark = |kind: &str, words: &str| {
            let _ =
                write!(remarks, "\n{margin} {} {}: {words}", styled(BLUE, "="), styled(BOLD, kind));
        };
        if let (Some(label), None) = (self.label, &self.excerpt) {
            remark("note", label);
        }
        if let Some(layer) = self.origin.as_ref().and_then(|origin| origin.unshown_layer()) {
            remark("note", &format!("in the layer `{}`", Printable(layer)));
        }
        self.notes.iter().for_each(|note| remark("note", note));
        self.help.iter().for_each(|help| remark("help", help));
        if !remarks.is_empty() && (self.excerpt.is_some() || self.origin.is_none()) {
            let _ = write!(text, "\n{rule}");
        }
        text + &remarks
    }
}

impl Serialize for Diagnostic {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut fields = serializer.serialize_struct("Diagnostic", 7)?;
        fields.serialize_field("severity", self.level().0)?;
        fields.serialize_field("kind", self.kind.code())?;
        fields.serialize_field("key", &self.key)?;
        fields.serialize_field("message", &self.message)?;
        fields.serialize_field("expected", &self.expected)?;
        fields.serialize_field("origin", &self.origin)?;
        fields.serialize_field("help", &self.help)?;
        fields.end()
    }
}
