//! One name with its value: a variable, a line of a `.env` file, or a file that is named for a key.

use std::path::PathBuf;

use super::Given;
use crate::document::{Label, LabelName, Span};
use crate::format::encoding;
use crate::naming::Target;
use crate::problem::{Problem, Unexpanded};
use crate::shape::Secrecy;
use crate::source::Loader;

pub(in crate::source) struct Variable {
    pub(super) name: String,
    pub(super) value: Given,
    /// What origins and messages call it.
    pub(super) label: Label,
    /// A warning about its value, which is only given if it fits a key.
    pub(super) caveat: Option<Caveat>,
    /// It looks like a backup, so it only counts if it fits a key of the type's own.
    pub(in crate::source) is_leftover: bool,
    /// Why its references could not be expanded, which leaves it without a value.
    pub(super) unexpanded: Option<Unexpanded>,
}

/// The words of a warning about a key that is not known yet.
#[derive(Clone, Copy)]
pub(super) struct Caveat {
    /// What is said of the key.
    pub(super) predicate: &'static str,
    pub(super) help: &'static str,
}

impl Variable {
    pub(in crate::source) fn new(name: String, value: Given, label: Label) -> Self {
        Self { name, value, label, caveat: None, unexpanded: None, is_leftover: false }
    }

    /// Whether it is a line of a `.env` file. No other variable has a position in a text.
    pub(super) fn is_dotenv_line(&self) -> bool {
        self.label.span != Span::NOWHERE
    }

    /// Replaces the path that it holds with the bytes of that file. A path that must not be shown
    /// goes to `unlisted`.
    ///
    /// Returns whether it sets its key, which it does not if it is empty. One whose references could
    /// not be expanded does, so that the fault is reported for that key.
    pub(super) fn read_file(
        &mut self,
        loader: &Loader<'_>,
        unlisted: &mut Vec<PathBuf>,
    ) -> Result<bool, Problem> {
        let path = match &self.value {
            Given::Os(path) => PathBuf::from(path),
            Given::Text(path) if !path.is_empty() => PathBuf::from(path),
            _ => return Ok(self.unexpanded.is_some()),
        };
        let path = loader.search.anchored(&path);
        self.label.name = LabelName::FileVariable(self.name.clone());
        let bytes = loader.required_bytes(&path);
        // A text that names no file may be the secret itself, put in the wrong variable.
        if bytes.is_err() && loader.may_hold_secret() {
            unlisted.push(path);
        } else {
            self.label.path = Some(path);
        }
        self.value = Given::File(bytes?);
        Ok(true)
    }

    /// The text of the file that is its value, if it is one and holds text.
    pub(super) fn file_text(&self) -> Option<String> {
        match &self.value {
            Given::File(bytes) => text_of(bytes).ok(),
            _ => None,
        }
    }

    /// Its value as `target` gets it. A file becomes text, unless the key takes bytes and the file
    /// is not text or is a secret: a random key may well look like text.
    pub(super) fn value_for(&self, target: &Target, loader: &Loader<'_>) -> Result<Given, Problem> {
        let Given::File(bytes) = &self.value else { return Ok(self.value.clone()) };
        let text = text_of(bytes);
        if target.shape.takes_bytes() {
            let secrecy = loader.search.guards.secrecy(loader.shape, &target.key.0);
            if text.is_err() || matches!(secrecy, Secrecy::Under(_)) {
                return Ok(self.value.clone());
            }
        }
        Ok(Given::Text(text?))
    }
}

/// The text of a file that holds one value, without the line end that editors and `echo` add.
fn text_of(bytes: &[u8]) -> Result<String, Problem> {
    let text = encoding::decode(bytes.to_vec()).map_err(|fault| fault.problem)?;
    let text = encoding::without_padding(text.strip_prefix('\u{feff}').unwrap_or(&text));
    Ok(text.strip_suffix("\r\n").or(text.strip_suffix('\n')).unwrap_or(text).to_owned())
}
