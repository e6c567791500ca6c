//! The process environment.

use std::ffi::OsString;
use std::fmt;

use super::{Variable, Variables};
use crate::document::{Label, LabelName};
use crate::layer::Layer;
use crate::source::{Loader, Read, Source};

/// A layer of environment variables. Its name is `environment`.
///
/// Names are matched against the struct, and values are read by the field's type. See
/// [the guide](crate::guide::sources#variables).
///
/// ```
/// use overlaid::{Env, Layers, Overlay};
///
/// #[derive(Default, Overlay)]
/// struct App {
///     http_pool: Pool,
/// }
///
/// #[derive(Default, Overlay)]
/// struct Pool {
///     max_idle: u32,
/// }
///
/// let env = Env::prefixed("APP").vars([("APP_HTTP_POOL_MAX_IDLE", "8")]);
/// assert_eq!(Layers::new().with(env).load::<App>()?.http_pool.max_idle, 8);
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone)]
pub struct Env {
    pub(crate) prefix: String,
    vars: Option<Vec<(OsString, OsString)>>,
    reads_files: bool,
    ignored: Vec<String>,
}

impl Env {
    /// The variables that start with `prefix` and `_`. One that fits no key gives a warning.
    pub fn prefixed(prefix: impl Into<String>) -> Self {
        Self { prefix: prefix.into(), vars: None, reads_files: false, ignored: Vec::new() }
    }

    /// All variables that fit a key. The others are left alone without a warning.
    pub fn unprefixed() -> Self {
        Self::prefixed("")
    }

    /// Reads these pairs in place of the process environment, so that a test never touches it.
    #[must_use]
    pub fn vars(
        self,
        pairs: impl IntoIterator<Item = (impl Into<OsString>, impl Into<OsString>)>,
    ) -> Self {
        Self { vars: Some(os_pairs(pairs)), ..self }
    }

    /// Passes over the variables with these full names, such as `APP_CONFIG`, which have the prefix
    /// but are no settings.
    #[must_use]
    pub fn ignore(mut self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.ignored.extend(names.into_iter().map(Into::into));
        self
    }

    /// Lets `APP_TOKEN_FILE` name a file that holds the value of `token`. A field that is really
    /// named `token_file` wins, and setting both forms is an error.
    #[must_use]
    pub fn file_suffix(self) -> Self {
        Self { reads_files: true, ..self }
    }
}

pub(in crate::source) fn os_pairs(
    pairs: impl IntoIterator<Item = (impl Into<OsString>, impl Into<OsString>)>,
) -> Vec<(OsString, OsString)> {
    pairs.into_iter().map(|(name, value)| (name.into(), value.into())).collect()
}

fn variable((name, value): (OsString, OsString)) -> Variable {
    let name = name.into_string().unwrap_or_else(|name| name.to_string_lossy().into_owned());
    Variable::new(name.clone(), value.into(), Label::new(LabelName::Variable(name)))
}

impl Source for Env {}

impl Read for Env {
    fn read(&self, loader: &mut Loader<'_>) {
        let variables = Variables::new(&self.prefix, self.reads_files, loader);
        let is_ours = |(name, _): &(OsString, OsString)| {
            variables.concerns(name.as_encoded_bytes())
                && !self.ignored.iter().any(|own| name.eq_ignore_ascii_case(own))
        };
        let found = match &self.vars {
            Some(vars) => vars.iter().filter(|pair| is_ours(pair)).cloned().map(variable).collect(),
            // WebAssembly without a system has no variables, and panics when it is asked for them.
            None if cfg!(all(target_family = "wasm", target_os = "unknown")) => Vec::new(),
            None => std::env::vars_os().filter(is_ours).map(variable).collect(),
        };
        let mut problems = Vec::new();
        let (document, _) = variables.into_document(found, loader, &mut problems);
        loader.push(
            Layer { is_environment: true, ..Layer::new("environment", None).holding(document) },
            problems,
        );
    }
}

/// Leaves out the variables, which may hold secrets.
impl fmt::Debug for Env {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Env").field("prefix", &self.prefix).finish_non_exhaustive()
    }
}
