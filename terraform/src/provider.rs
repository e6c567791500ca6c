//! The provider: what it is made of, and the three ways to run its program.

use std::ffi::OsString;
use std::fmt;
use std::marker::PhantomData;
use std::path::Path;
use std::sync::Arc;

use overlaid::source::Source;
use overlaid::{Layers, Overlay};

use crate::catalog::{Catalog, Definition, Stateless};
use crate::erased::{Driver, Function, ProviderStruct};
use crate::fault::BoxFuture;
use crate::log::Log;
use crate::rpc::Server;
use crate::{Progress, Resource, Result, docs, plugin};

/// A provider whose block is the struct `C`, and `default_settings`. [The crate](crate) has an
/// example.
#[must_use]
pub struct Provider<C> {
    definition: Definition,
    connection: PhantomData<fn(C) -> C>,
}

impl<C: Overlay + Send + Sync + 'static> Provider<C> {
    /// A provider with no resources. Its program has to be named `terraform-provider-<name>`.
    pub fn new(name: impl Into<String>) -> Self {
        let definition = Definition {
            name: name.into(),
            provider_struct: ProviderStruct::of::<C>(),
            layers: Layers::new(),
            resources: Vec::new(),
            functions: Vec::new(),
        };
        Self { definition, connection: PhantomData }
    }

    /// Adds a source under the provider block, such as environment variables or a file of
    /// credentials. A later one wins, and an attribute that is null falls through to them.
    pub fn under(mut self, source: impl Source) -> Self {
        self.definition.layers = self.definition.layers.with(source);
        self
    }

    /// Adds the resource `<provider>_<name>`, with its [other blocks](crate::Extra).
    pub fn resource<R: Resource<Connection = C>>(mut self, name: impl Into<String>) -> Self {
        self.definition.resources.push((name.into(), Driver::of::<R>()));
        self
    }

    /// Adds the data source `<provider>_<name>`.
    ///
    /// The fields of `I` are what the user writes, and those of `O` are what `read` gives. They may
    /// be one struct: `read` then fills in the fields that the user has left out.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use overlaid::Overlay;
    /// use overlaid_terraform::{Provider, Result};
    ///
    /// #[derive(Overlay)]
    /// struct Connection {}
    ///
    /// /// Lists the files in a folder.
    /// #[derive(Overlay)]
    /// struct Folder {
    ///     #[overlay(required)]
    ///     path: String,
    /// }
    ///
    /// #[derive(Overlay)]
    /// struct Files {
    ///     names: Vec<String>,
    /// }
    ///
    /// async fn files(_: Arc<Connection>, folder: Folder) -> Result<Files> {
    ///     let mut names = Vec::new();
    ///     for entry in std::fs::read_dir(folder.path)? {
    ///         names.push(entry?.file_name().to_string_lossy().into_owned());
    ///     }
    ///     Ok(Files { names })
    /// }
    ///
    /// let provider = Provider::new("disk").data_source("files", files);
    /// ```
    pub fn data_source<I, O, F>(self, name: impl Into<String>, read: fn(Arc<C>, I) -> F) -> Self
    where
        I: Overlay + Send + Sync + 'static,
        O: Overlay + Send + Sync + 'static,
        F: Future<Output = Result<O>> + Send + 'static,
    {
        self.function(Stateless::DataSource, name.into(), Function::lookup(read))
    }

    /// Adds the ephemeral resource `<provider>_<name>`. It is like a
    /// [data source](Self::data_source), but what it gives never reaches the plan or the state.
    pub fn ephemeral<I, O, F>(self, name: impl Into<String>, open: fn(Arc<C>, I) -> F) -> Self
    where
        I: Overlay + Send + Sync + 'static,
        O: Overlay + Send + Sync + 'static,
        F: Future<Output = Result<O>> + Send + 'static,
    {
        self.function(Stateless::Ephemeral, name.into(), Function::lookup(open))
    }

    /// Adds the action `<provider>_<name>`, whose attributes are the fields of `I`.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// use overlaid::Overlay;
    /// use overlaid_terraform::{Progress, Provider, Result};
    ///
    /// #[derive(Overlay)]
    /// struct Connection {}
    ///
    /// /// Makes a folder.
    /// #[derive(Overlay)]
    /// struct Folder {
    ///     #[overlay(required)]
    ///     path: String,
    /// }
    ///
    /// async fn make(_: Arc<Connection>, folder: Folder, progress: Progress) -> Result<()> {
    ///     progress.report(&format!("Making {}", folder.path));
    ///     Ok(std::fs::create_dir_all(folder.path)?)
    /// }
    ///
    /// let provider = Provider::new("disk").action("make", make);
    /// ```
    pub fn action<I, F>(self, name: impl Into<String>, invoke: fn(Arc<C>, I, Progress) -> F) -> Self
    where
        I: Overlay + Send + Sync + 'static,
        F: Future<Output = Result<()>> + Send + 'static,
    {
        self.function(Stateless::Action, name.into(), Function::action(invoke))
    }

    fn function(mut self, role: Stateless, name: String, function: Function) -> Self {
        self.definition.functions.push((role, name, function));
        self
    }

    /// Writes the pages of the Terraform Registry for every block into `folder`, which is `docs`
    /// in a provider's repository. Their texts are the doc comments of your structs.
    ///
    /// # Errors
    ///
    /// If a page cannot be written.
    pub fn write_docs(&self, folder: impl AsRef<Path>) -> Result<()> {
        write_docs(&self.definition, folder.as_ref())
    }

    /// Serves Terraform, which has started this program, until it is done.
    ///
    /// Terraform takes the first line of standard output for the handshake, so the program must
    /// print nothing there before this call. From here on it may print what it likes.
    ///
    /// If a person has started the program, this call reads its arguments.
    ///
    /// | Arguments | What happens |
    /// |---|---|
    /// | `-debug SOURCE` | It waits for Terraform to attach, so that it can run in a debugger. `SOURCE` is its address in `required_providers`. |
    /// | `-docs FOLDER` | It [writes the docs](Self::write_docs). |
    ///
    /// # Errors
    ///
    /// If the connection to Terraform cannot be set up, or a person has started the program
    /// without one of those arguments.
    pub async fn serve(self) -> Result<()> {
        run(self.definition).await
    }
}

impl<C> fmt::Debug for Provider<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Provider").field("name", &self.definition.name).finish_non_exhaustive()
    }
}

fn write_docs(definition: &Definition, folder: &Path) -> Result<()> {
    Ok(docs::write(&definition.name, &Catalog::new(definition), folder)?)
}

/// The future is boxed so that its code is compiled here, and not in the author's crate.
#[inline(never)]
fn run(definition: Definition) -> BoxFuture<'static, Result<()>> {
    Box::pin(async move {
        if plugin::is_started_by_terraform() {
            let (server, log) = start(definition, Log::is_wanted());
            return plugin::serve(server, log).await;
        }

        let arguments: Vec<OsString> = std::env::args_os().skip(1).collect();
        let value = arguments.get(1);
        match arguments.first().and_then(|flag| flag.to_str()) {
            Some("-docs" | "--docs") => {
                write_docs(&definition, value.map_or(Path::new("docs"), Path::new))
            }
            Some("-debug" | "--debug") => {
                // To Terraform, a bare name is a provider of the namespace `hashicorp`.
                let source =
                    value.map_or(definition.name.clone(), |source| source.display().to_string());
                let (server, log) = start(definition, true);
                plugin::serve_for_debugger(server, log, &source).await
            }
            _ => Err("this program is a plugin for Terraform to start; \
                      by hand, give it `-debug SOURCE` or `-docs FOLDER`"
                .into()),
        }
    })
}

fn start(definition: Definition, logs_events: bool) -> (Arc<Server>, Log) {
    let server = Server::new(definition);
    let log = Log::new(Arc::clone(&server.session.secrets));
    log.take_panics();
    if logs_events {
        log.take_events();
    }
    (Arc::new(server), log)
}
