//! Handing problems to Terraform, each at the element that it is about.

use std::error::Error;

use overlaid::Diagnostic;
use overlaid::diagnostic::{DiagnosticKind, Severity};
use overlaid::provider::Schema;
use tf_provider::{AttributePath, Diagnostics};

use crate::Result;
use crate::wire::{self, Block, DEFAULT_SETTINGS, SENSITIVE_SETTINGS, SETTINGS};

pub(crate) struct Report<'r> {
    pub(crate) diags: &'r mut Diagnostics,
    /// The elements of the block's maps, by the remote's spelling of their keys.
    elements: Vec<(String, &'static str, String)>,
    attributes: Vec<String>,
    remote_key: Box<dyn Fn(&str) -> String + Send>,
    secrets: Vec<String>,
}

impl<'r> Report<'r> {
    pub(crate) fn new<T: 'static>(
        diags: &'r mut Diagnostics,
        schema: Schema<T>,
        block: &Block,
    ) -> Self {
        let (mut elements, mut secrets) = (Vec::new(), Vec::new());
        for attribute in [SENSITIVE_SETTINGS, SETTINGS, DEFAULT_SETTINGS] {
            for (key, value) in wire::elements(&wire::map(block, attribute)) {
                elements.push((schema.remote_key(key), attribute, key.clone()));
                if attribute == SENSITIVE_SETTINGS || schema.is_secret(key) {
                    secrets.extend(value.known().filter(|secret| !secret.is_empty()).cloned());
                }
            }
        }
        secrets.sort_by_key(|secret| std::cmp::Reverse(secret.len()));
        let remote_key = Box::new(move |key: &str| schema.remote_key(key));
        Self { diags, elements, attributes: block.keys().cloned().collect(), remote_key, secrets }
    }

    /// The map and the element that `key` is, or is inside of.
    fn element(&self, key: &str) -> Option<(&'static str, &String)> {
        let key = (self.remote_key)(key);
        let holds = |id: &str| {
            key.strip_prefix(id).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        self.elements.iter().find(|(id, ..)| holds(id)).map(|(_, attribute, key)| (*attribute, key))
    }

    pub(crate) fn path(&self, key: &str) -> AttributePath {
        match self.element(key) {
            Some((attribute, key)) => AttributePath::new(attribute).key(key.clone()),
            None if self.attributes.iter().any(|name| name == key) => {
                AttributePath::new(key.to_owned())
            }
            None => AttributePath::root(),
        }
    }

    pub(crate) fn warn(&mut self, key: &str, summary: String, detail: &'static str) {
        let path = self.path(key);
        self.diags.warning(summary, detail, path);
    }

    pub(crate) fn all(&mut self, diagnostics: &[Diagnostic]) {
        for diagnostic in diagnostics {
            let key = diagnostic.key().unwrap_or_default();
            let is_sensitive = self.element(key).is_some_and(|(map, _)| map == SENSITIVE_SETTINGS);
            let may_quote = matches!(
                diagnostic.kind(),
                DiagnosticKind::InvalidValue | DiagnosticKind::Validation
            );
            let (summary, detail) = match diagnostic.expected() {
                // A suggestion would give the value away too.
                Some(expected) if is_sensitive => {
                    (format!("`{key}` must be {expected}"), String::new())
                }
                None if is_sensitive && may_quote => {
                    (format!("`{key}` is not valid"), String::new())
                }
                _ if may_quote => {
                    (self.scrubbed(diagnostic.message()), diagnostic.help().join("\n"))
                }
                _ => (diagnostic.message().to_owned(), diagnostic.help().join("\n")),
            };
            let path = self.path(key);
            match diagnostic.severity() {
                Severity::Warning => self.diags.warning(summary, detail, path),
                _ => self.diags.error(summary, detail, path),
            }
        }
    }

    fn scrubbed(&self, text: &str) -> String {
        let marked =
            self.secrets.iter().fold(text.to_owned(), |text, secret| text.replace(secret, "\0"));
        marked.replace('\0', "<secret>")
    }

    /// The value, or else `None` with the error reported.
    pub(crate) fn ok<T>(&mut self, result: Result<T>) -> Option<T> {
        let error = match result {
            Ok(value) => return Some(value),
            Err(error) => error,
        };
        if let Some(error) = error.downcast_ref::<overlaid::Error>() {
            self.all(error.diagnostics());
            return None;
        }
        let chain = std::iter::successors(Some(&*error as &dyn Error), |error| (*error).source());
        let text = self.scrubbed(&chain.map(ToString::to_string).collect::<Vec<_>>().join(": "));
        self.diags.root_error_short(text);
        None
    }

    /// Reports the outcome of a validation.
    pub(crate) fn verdict(
        &mut self,
        result: std::result::Result<Vec<Diagnostic>, overlaid::Error>,
    ) {
        self.all(result.as_deref().unwrap_or_else(|error| error.diagnostics()));
    }
}
