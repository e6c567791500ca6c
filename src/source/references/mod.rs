//! `${NAME}` in the values of a file. References are expanded after parsing and in one pass, so a
//! variable's text is never taken for the file's syntax, or expanded again.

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

    pub(super) fn variable(&self, name: &str) -> Result<Option<String>, Unexpanded> {
        let value = match &self.vars {
            Some(vars) => match vars[..vars.partition_point(|(own, _)| *own <= *name)].last() {
                Some((own, value)) if own == name => Some(value.clone()),
                _ => None,
            },
            None => std::env::var_os(name),
        };
        match value.map(OsString::into_string) {
            Some(Ok(text)) => Ok(Some(text)),
            Some(Err(_)) => Err(Unexpanded::NotUnicode { name: name.to_owned() }),
            None => Ok(None),
        }
    }
}
