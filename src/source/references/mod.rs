//! `${NAME}` in the values of a file. References are expanded after parsing and in one pass, so a
//! variable's text is never taken for the file's syntax, or expanded again.
//!
//! This file looks variables up, `expansion` expands one text, and `values` does so for each text of
//! a document. They use documents and shapes, and the `Loader` for its limits.

mod expansion;
mod values;

use std::ffi::OsString;
use std::fmt;

pub(super) use expansion::Expansion;
pub(super) use values::expand_values;

use crate::problem::Unexpanded;

/// Whether a file's references are expanded, and from which variables.
#[derive(Clone, Default)]
pub(super) struct Interpolation {
    pub(super) is_on: bool,
    /// In place of the process environment, in the order of their names.
    vars: Option<Vec<(OsString, OsString)>>,
}

/// Leaves out the variables, which may hold secrets.
impl fmt::Debug for Interpolation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.is_on.fmt(f)
    }
}

impl Interpolation {
    pub(super) fn set_vars(&mut self, mut vars: Vec<(OsString, OsString)>) {
        crate::order::sort(&mut vars, |left, right| left.0.cmp(&right.0));
        self.vars = Some(vars);
    }

    /// The text of the variable `name`, if it is set.
    pub(super) fn variable(&self, name: &str) -> Result<Option<String>, Unexpanded> {
        let Some(value) = self.os_variable(name) else { return Ok(None) };
        match value.into_string() {
            Ok(text) => Ok(Some(text)),
            Err(_) => Err(Unexpanded::NotUnicode { name: name.to_owned() }),
        }
    }

    fn os_variable(&self, name: &str) -> Option<OsString> {
        let Some(vars) = &self.vars else { return std::env::var_os(name) };
        // Of several pairs with one name, the last counts.
        let end = vars.partition_point(|(other, _)| *other <= *name);
        let (nearest, value) = vars[..end].last()?;
        if nearest == name { Some(value.clone()) } else { None }
    }
}
