//! The process environment.

use std::ffi::{OsStr, OsString};
use std::fmt;

use super::{Variable, Variables};
use crate::document::{Label, LabelName};
use crate::layer::Layer;
use crate::source::{Loader, Read, Source};

/// A layer of environment variables, which override the keys of the sources before it. Its name is
/// `environment`.
///
/// The name of each environment variable is matched against the struct, so nested keys need no
/// special separator, and its value is parsed by the field's type. See
/// [the guide](crate::guide::environment).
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
/// // `vars` stands in for the real environment variables. A program leaves it out.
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
    /// The environment variables that start with `prefix` and `_`. One that fits no key gives a warning.
    pub fn prefixed(prefix: impl Into<String>) -> Self {
        Self { prefix: prefix.into(), vars: None, reads_files: false, ignored: Vec::new() }
    }

    /// All environment variables that fit a key. The others are left alone without a warning.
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

    /// Passes over the environment variables with these full names, such as `APP_CONFIG`, which have
    /// the prefix but are not settings.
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

    /// The variables that are meant for this source, and are not ignored.
    fn collect(&self, variables: &Variables) -> Vec<Variable> {
        let mut found = Vec::new();
        if let Some(vars) = &self.vars {
            for (name, value) in vars {
                if self.takes(name, variables) {
                    found.push(variable(name.clone(), value.clone()));
                }
            }
            return found;
        }
        // WebAssembly without a system has no variables, and panics when it is asked for them.
        if cfg!(all(target_family = "wasm", target_os = "unknown")) {
            return found;
        }
        for (name, value) in std::env::vars_os() {
            if self.takes(&name, variables) {
                found.push(variable(name, value));
            }
        }
        found
    }

    #[inline]
    fn takes(&self, name: &OsStr, variables: &Variables) -> bool {
        variables.concerns(name.as_encoded_bytes())
            && !self.ignored.iter().any(|ignored| name.eq_ignore_ascii_case(ignored))
    }
}

pub(in crate::source) fn os_pairs(
    pairs: impl IntoIterator<Item = (impl Into<OsString>, impl Into<OsString>)>,
) -> Vec<(OsString, OsString)> {
    pairs.into_iter().map(|(name, value)| (name.into(), value.into())).collect()
}

fn variable(name: OsString, value: OsString) -> Variable {
    let name = match name.into_string() {
        Ok(name) => name,
        Err(name) => name.to_string_lossy().into_owned(),
    };
    Variable::new(name.clone(), value.into(), Label::new(LabelName::Variable(name)))
}

impl Source for Env {}

impl Read for Env {
    fn read(&self, loader: &mut Loader<'_>) {
        let variables = Variables::new(&self.prefix, self.reads_files, loader);
        let found = self.collect(&variables);
        let mut problems = Vec::new();
        let (document, _) = variables.into_document(found, loader, &mut problems);
        let mut layer = Layer::new("environment", None).holding(document);
        layer.is_environment = true;
        loader.push(layer, problems);
    }
}

/// Leaves out the variables, which may hold secrets.
impl fmt::Debug for Env {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Env").field("prefix", &self.prefix).finish_non_exhaustive()
    }
}
