//! figment's providers as layers.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use figment::value::{Dict, Value};
use figment::{Figment, Metadata, Profile, Provider};

use super::{Loader, Read, Source, custom};
use crate::layer::Layer;
use crate::value::Data;

/// The layers of a `figment::Provider`, under its own name: the default profile, then the selected
/// one, then the global one.
///
/// ```
/// use figment::providers::{Format, Toml};
/// use overlaid::{Layers, source::Provided};
///
/// let rocket = Toml::string("[default]\nport = 8000\n[release]\nport = 80").nested();
/// let config = Layers::new().with(Provided::new(rocket).profile("release")).load::<toml::Table>()?;
/// assert_eq!(config["port"].as_integer(), Some(80));
///
/// // And back: a result is a provider.
/// assert_eq!(figment::Figment::from(&config).extract_inner::<u16>("port").unwrap(), 80);
/// # Ok::<(), overlaid::Error>(())
/// ```
#[derive(Clone)]
pub struct Provided {
    figment: Arc<dyn Fn() -> Figment + Send + Sync>,
    profile: Option<Profile>,
}

impl Provided {
    /// Reads `provider` once, now: many providers cannot be sent between threads.
    pub fn new(provider: impl Provider) -> Self {
        let figment = Figment::from(provider);
        Self { figment: Arc::new(move || figment.clone()), profile: None }
    }

    /// Makes and reads a provider afresh at each load.
    pub fn from_fn<P: Provider>(make: impl Fn() -> P + Send + Sync + 'static) -> Self {
        Self { figment: Arc::new(move || Figment::from(make())), profile: None }
    }

    /// Selects a profile, in place of the one that the provider selects.
    #[must_use]
    pub fn profile(self, profile: impl Into<Profile>) -> Self {
        Self { profile: Some(profile.into()), ..self }
    }
}

impl Source for Provided {}

impl Read for Provided {
    fn read(&self, loader: &mut Loader<'_>) {
        let figment = (self.figment)();
        for metadata in figment.metadata() {
            if let Some(path) = path_of(metadata) {
                loader.search.note(path, path.exists());
            }
        }
        let mut profiles = match Provider::data(&figment) {
            Ok(profiles) => profiles,
            Err(error) => {
                let metadata = error.metadata.clone().unwrap_or_default();
                let layer = Layer::new(&metadata.name, path_of(&metadata));
                return custom::push(layer, Err(error.kind.to_string()), loader);
            }
        };
        let selected = self.profile.as_ref().unwrap_or(figment.profile());
        for profile in [&Profile::Default, selected, &Profile::Global] {
            // Taking it out keeps a profile from being read twice, if the selected one is built in.
            if let Some(dict) = profiles.remove(profile) {
                push_profile(&figment, profile, &dict, selected, loader);
            }
        }
    }
}

/// Adds `dict`, which holds the values of `profile`. A `Figment` joins several providers, and each
/// gets a layer for its own values, so that an origin can name it.
fn push_profile(
    figment: &Figment,
    profile: &Profile,
    dict: &Dict,
    selected: &Profile,
    loader: &mut Loader<'_>,
) {
    let first_layer = loader.layers.len();
    for provider in figment.metadata() {
        let values = values_from(provider, dict, figment);
        if values.is_empty() {
            continue;
        }
        let name = if *profile == Profile::Default {
            provider.name.to_string()
        } else {
            format!("{} [{profile}]", provider.name)
        };
        let mut layer = Layer::new(&name, path_of(provider));
        layer.continues = loader.layers.len() > first_layer;
        if selected.is_custom() {
            layer.profile = Some(selected.as_str().as_str().into());
        }
        let document = match Data::try_of(&values) {
            Ok(data) => custom::to_document(&data),
            Err(error) => Err(error.to_string()),
        };
        custom::push(layer, document, loader);
    }
}

fn path_of(metadata: &Metadata) -> Option<&Path> {
    metadata.source.as_ref()?.file_path()
}

/// The values in `dict` that have come from `provider`, with the tables that lead to them.
fn values_from(provider: &Metadata, dict: &Dict, figment: &Figment) -> Dict {
    let mut values = Dict::new();
    for (key, value) in dict {
        if let Some(table) = value.as_dict()
            && !table.is_empty()
        {
            let inner = values_from(provider, table, figment);
            if !inner.is_empty() {
                values.insert(key.clone(), Value::from(inner));
            }
        } else if let Some(origin) = figment.get_metadata(value.tag())
            && std::ptr::eq(origin, provider)
        {
            values.insert(key.clone(), value.clone());
        }
    }
    values
}

impl fmt::Debug for Provided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Provided").field("profile", &self.profile).finish_non_exhaustive()
    }
}
