//! Both ways with figment: its providers as layers, and our results as a provider.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use figment::value::{Dict, Map, Value};
use figment::{Metadata, Profile, Provider};

use super::{Layer, Loader, Read, Source, custom};
use crate::merge::Overlay;
use crate::resolved::{Purpose, Resolved, Settings};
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
    snapshot: Arc<dyn Fn() -> Snapshot + Send + Sync>,
    profile: Option<Profile>,
}

#[derive(Clone)]
struct Snapshot {
    name: String,
    path: Option<PathBuf>,
    profile: Option<Profile>,
    data: Result<Map<Profile, Dict>, String>,
}

impl Snapshot {
    fn of(provider: &impl Provider) -> Self {
        let metadata = provider.metadata();
        let path =
            metadata.source.as_ref().and_then(|source| source.file_path()).map(PathBuf::from);
        Self {
            name: metadata.name.into_owned(),
            path,
            profile: provider.profile(),
            data: provider.data().map_err(|error| error.to_string()),
        }
    }
}

impl Provided {
    /// Reads `provider` once, now: many providers cannot be sent between threads.
    pub fn new(provider: impl Provider) -> Self {
        let snapshot = Snapshot::of(&provider);
        Self { snapshot: Arc::new(move || snapshot.clone()), profile: None }
    }

    /// Makes and reads a provider afresh at each load.
    pub fn from_fn<P: Provider>(make: impl Fn() -> P + Send + Sync + 'static) -> Self {
        Self { snapshot: Arc::new(move || Snapshot::of(&make())), profile: None }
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
        let Snapshot { name, path, profile, data } = (self.snapshot)();
        path.iter().for_each(|path| loader.search.note(path, path.exists()));
        let mut profiles = match data {
            Ok(profiles) => profiles,
            Err(reason) => {
                return custom::push(Layer::new(&name, path.as_deref()), Err(reason), loader);
            }
        };
        for profile in
            [Some(Profile::Default), self.profile.clone().or(profile), Some(Profile::Global)]
                .into_iter()
                .flatten()
        {
            let Some(dict) = profiles.remove(&profile) else { continue };
            let name = if profile == Profile::Default {
                name.clone()
            } else {
                format!("{name} [{profile}]")
            };
            let document = Data::capture(&dict)
                .map_err(|error| error.to_string())
                .and_then(|data| custom::to_document(&data));
            custom::push(Layer::new(&name, path.as_deref()), document, loader);
        }
    }
}

impl fmt::Debug for Provided {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Provided").field("profile", &self.profile).finish_non_exhaustive()
    }
}

/// Gives the settings in the default profile. Secrets are left out, unless they were
/// [revealed](Settings::reveal_secrets).
impl Provider for Settings {
    fn metadata(&self) -> Metadata {
        Metadata::named("overlaid settings")
    }

    fn data(&self) -> figment::Result<Map<Profile, Dict>> {
        let dict = Value::serialize(self.nest(Purpose::HandOver))?
            .into_dict()
            .ok_or("the settings are not a table")?;
        Ok(Profile::Default.collect(dict))
    }
}

/// Gives [`all_settings`](Resolved::all_settings).
impl<T: Overlay> Provider for Resolved<T> {
    fn metadata(&self) -> Metadata {
        Metadata::named("overlaid settings")
    }

    fn data(&self) -> figment::Result<Map<Profile, Dict>> {
        self.all_settings().data()
    }
}
