//! The diagnostics of one call, each at the attribute or the element that it is about.

use std::error::Error;
use std::sync::Arc;

use overlaid::diagnostic::{DiagnosticKind, Severity};
use overlaid::provider::Schema;

use crate::attributes::attribute_of;
use crate::fault::Fault;
use crate::secrets::Secrets;
use crate::value::{
    self, Block, DEFAULT_SETTINGS, SENSITIVE_SETTINGS, SETTINGS, WRITE_ONLY_SETTINGS,
};

/// An attribute of a block, or one element of it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Path {
    pub(crate) attribute: String,
    pub(crate) element: Option<String>,
}

impl Path {
    pub(crate) fn attribute(name: &str) -> Self {
        Self { attribute: name.to_owned(), element: None }
    }

    pub(crate) fn element(attribute: &str, key: &str) -> Self {
        Self { attribute: attribute.to_owned(), element: Some(key.to_owned()) }
    }

    fn is_sensitive(&self) -> bool {
        self.attribute == SENSITIVE_SETTINGS || self.attribute == WRITE_ONLY_SETTINGS
    }
}

pub(crate) struct Diagnostic {
    pub(crate) is_error: bool,
    pub(crate) summary: String,
    pub(crate) detail: String,
    pub(crate) path: Option<Path>,
}

pub(crate) struct Report {
    diagnostics: Vec<Diagnostic>,
    secrets: Arc<Secrets>,
    attributes: Vec<String>,
    /// The rules of the keys in `elements`.
    schema: Schema,
    /// The elements of the block's maps of settings, each with the remote's spelling of its key.
    elements: Vec<(String, Path)>,
}

impl Report {
    pub(crate) fn new(secrets: Arc<Secrets>) -> Self {
        Self {
            diagnostics: Vec::new(),
            secrets,
            attributes: Vec::new(),
            schema: Schema::untyped(),
            elements: Vec::new(),
        }
    }

    /// Says which block the diagnostics that follow are about.
    pub(crate) fn about(&mut self, block: &Block) {
        self.attributes = block.iter().map(|(name, _)| name.clone()).collect();
    }

    /// The same for a block with maps of settings, whose secrets become known.
    pub(crate) fn about_settings(&mut self, block: &Block, schema: Schema) {
        self.about(block);
        self.elements.clear();
        for attribute in [WRITE_ONLY_SETTINGS, SENSITIVE_SETTINGS, SETTINGS, DEFAULT_SETTINGS] {
            for (key, element) in value::elements(&block.map(attribute)) {
                let path = Path::element(attribute, key);
                if let Some(text) = element.known()
                    && (path.is_sensitive() || schema.is_secret(key))
                {
                    self.secrets.learn(text);
                }
                self.elements.push((schema.remote_key(key), path));
            }
        }
        self.schema = schema;
    }

    /// The element that `key` is or is inside of, or else its attribute.
    fn path(&self, key: &str) -> Option<Path> {
        let remote_key = self.schema.remote_key(key);
        for (element_key, path) in &self.elements {
            if let Some(rest) = remote_key.strip_prefix(element_key.as_str())
                && (rest.is_empty() || rest.starts_with(['.', '[']))
            {
                return Some(path.clone());
            }
        }
        let name = attribute_of(key);
        self.attributes.iter().any(|own| own == name).then(|| Path::attribute(name))
    }

    pub(crate) fn warn(&mut self, key: &str, summary: String, detail: &str) {
        let path = self.path(key);
        self.diagnostics.push(Diagnostic {
            is_error: false,
            summary,
            detail: detail.to_owned(),
            path,
        });
    }

    pub(crate) fn error(&mut self, path: Option<Path>, summary: String, detail: &str) {
        self.diagnostics.push(Diagnostic {
            is_error: true,
            summary,
            detail: detail.to_owned(),
            path,
        });
    }

    /// Adds diagnostics of the library.
    pub(crate) fn add_all(&mut self, diagnostics: &[overlaid::Diagnostic]) {
        for diagnostic in diagnostics {
            let converted = self.convert(diagnostic);
            self.diagnostics.push(converted);
        }
    }

    /// Adds the warnings or the errors of a validation.
    pub(crate) fn add_verdict(
        &mut self,
        verdict: Result<Vec<overlaid::Diagnostic>, overlaid::Error>,
    ) {
        match verdict {
            Ok(warnings) => self.add_all(&warnings),
            Err(error) => self.add_all(error.diagnostics()),
        }
    }

    /// Adds errors that are all about one attribute, whatever their keys are.
    pub(crate) fn add_at(&mut self, attribute: &str, error: &overlaid::Error) {
        for diagnostic in error.diagnostics() {
            let path = Some(Path::attribute(attribute));
            self.diagnostics.push(Diagnostic { path, ..self.convert(diagnostic) });
        }
    }

    fn convert(&self, diagnostic: &overlaid::Diagnostic) -> Diagnostic {
        let key = diagnostic.key().unwrap_or_default();
        let path = self.path(key);
        let is_sensitive = path.as_ref().is_some_and(Path::is_sensitive);
        let may_quote_value =
            matches!(diagnostic.kind(), DiagnosticKind::InvalidValue | DiagnosticKind::Validation);

        let mut summary = diagnostic.message().to_owned();
        let mut detail = diagnostic.help().join("\n");
        if is_sensitive && let Some(expected) = diagnostic.expected() {
            // A suggestion would give the value away too.
            (summary, detail) = (format!("`{key}` must be {expected}"), String::new());
        } else if is_sensitive && may_quote_value {
            (summary, detail) = (format!("`{key}` is not valid"), String::new());
        } else if may_quote_value {
            (summary, detail) = (self.secrets.mask(&summary), self.secrets.mask(&detail));
        }
        Diagnostic { is_error: diagnostic.severity() != Severity::Warning, summary, detail, path }
    }

    pub(crate) fn add_fault(&mut self, fault: Fault) {
        match fault {
            Fault::Invalid(error) => self.add_all(error.diagnostics()),
            Fault::Author(error) => self.add_authors_error(&*error),
            Fault::Panic(message) => {
                let summary = format!("the provider has panicked: {}", self.secrets.mask(&message));
                self.error(
                    None,
                    summary,
                    "This is a bug in the provider. TF_LOG=error shows where.",
                );
            }
            Fault::Interrupted => {
                self.error(None, "interrupted".to_owned(), "This step has changed nothing.");
            }
            Fault::Refused { summary, detail } => self.error(None, summary, detail),
        }
    }

    fn add_authors_error(&mut self, error: &(dyn Error + 'static)) {
        if let Some(error) = error.downcast_ref::<overlaid::Error>() {
            for diagnostic in error.diagnostics() {
                let mut converted = self.convert(diagnostic);
                converted.summary = self.secrets.mask(&converted.summary);
                converted.detail = self.secrets.mask(&converted.detail);
                self.diagnostics.push(converted);
            }
            return;
        }
        let mut text = error.to_string();
        let mut cause = error.source();
        while let Some(error) = cause {
            text = format!("{text}: {error}");
            cause = error.source();
        }
        self.error(None, self.secrets.mask(&text), "");
    }

    pub(crate) fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.diagnostics
    }
}
