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
        for path in figment.metadata().filter_map(path_of) {
            loader.search.note(path, path.exists());
        }
        let mut profiles = match Provider::data(&figment) {
            Ok(profiles) => profiles,
            Err(error) => {
                let metadata = error.metadata.clone().unwrap_or_default();
                return custom::push(
                    Layer::new(&metadata.name, path_of(&metadata)),
                    Err(error.kind.to_string()),
                    loader,
                );
            }
        };
        let selected = self.profile.clone().unwrap_or_else(|| figment.profile().clone());
        let asked = selected.is_custom().then(|| selected.as_str().as_str().into());
        for profile in [Profile::Default, selected, Profile::Global] {
            let Some(dict) = profiles.remove(&profile) else { continue };
            let first = loader.layers.len();
            // A `Figment` is itself a provider, whose values come from several others.
            for metadata in figment.metadata() {
                let own = only(&dict, &|value| {
                    figment.get_metadata(value.tag()).is_some_and(|own| std::ptr::eq(own, metadata))
                });
                let name = if profile == Profile::Default {
                    metadata.name.to_string()
                } else {
                    format!("{} [{profile}]", metadata.name)
                };
                if !own.is_empty() {
                    let document = Data::try_of(&own)
                        .map_err(|error| error.to_string())
                        .and_then(|data| custom::to_document(&data));
                    let layer = Layer {
                        continues: loader.layers.len() > first,
                        profile: Option::clone(&asked),
                        ..Layer::new(&name, path_of(metadata))
                    };
                    custom::push(layer, document, loader);
                }
            }
        }
    }
}

fn path_of(metadata: &Metadata) -> Option<&Path> {
    metadata.source.as_ref()?.file_path()
}

fn only(dict: &Dict, keeps: &dyn Fn(&Value) -> bool) -> Dict {
    let kept = |value: &Value| match value.as_dict().filter(|inner| !inner.is_empty()) {
        Some(inner) => Some(only(inner, keeps)).filter(|inner| !inner.is_empty()).map(Value::from),
        None => keeps(value).then(|| value.clone()),
    };
    dict.iter().filter_map(|(key, value)| Some((key.clone(), kept(value)?))).collect()
}

impl fmt::Debug for Provided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Provided").field("profile", &self.profile).finish_non_exhaustive()
    }
}
