//! Results as figment providers.

use figment::value::{Dict, Map, Value};
use figment::{Metadata, Profile, Provider};

use crate::merge::Overlay;
use crate::resolved::{Purpose, Resolved, Settings};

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
