//! The resource `tv_device`. Each step is one call to the library.

use std::sync::{Arc, OnceLock};

use anyhow::{Context, Result, ensure};
use async_trait::async_trait;
use overlaid::provider::{Schema, State};
use serde::{Deserialize, Serialize};
use tf_provider::schema::AttributeConstraint::{Computed, Optional, Required};
use tf_provider::schema::AttributeType;
use tf_provider::value::{Value, ValueEmpty};
use tf_provider::{AttributePath, Diagnostics, Resource};

use crate::device::Device;
use crate::provider::Configured;
use crate::settings::Tv;
use crate::wire::{self, WireMap, reported};

#[derive(Serialize, Deserialize)]
pub struct Attributes {
    name: Value<String>,
    settings: WireMap,
    all_settings: WireMap,
}

/// Null for a TV that is gone.
type Object = Value<Attributes>;
/// This provider knows the defaults, so it need not keep `State::inherited`.
type Private = ValueEmpty;

impl Attributes {
    fn state(&self) -> State {
        State::new(wire::from_wire(&self.settings), wire::from_wire(&self.all_settings))
    }

    fn with(self, state: State) -> (Object, Private) {
        let (settings, all_settings) =
            (wire::to_wire(state.settings), wire::to_wire(state.all_settings));
        (Value::Value(Self { name: self.name, settings, all_settings }), Value::Null)
    }
}

fn attributes(object: Object) -> Result<Attributes> {
    object.as_option().context("the resource is null")
}

pub struct TvDevice(pub Arc<OnceLock<Configured>>);

impl TvDevice {
    fn configured(&self) -> Result<&Configured> {
        self.0.get().context("the provider is not configured")
    }

    fn open(&self, tv: &Attributes) -> Result<(&Schema<Tv>, Device)> {
        let Configured { schema, directory } = self.configured()?;
        Ok((
            schema,
            Device::new(
                &directory.clone()?,
                tv.name.as_deref_option().context("the name is not known")?,
            )?,
        ))
    }

    fn refresh(&self, prior: Object) -> Result<(Object, Private)> {
        let prior = attributes(prior)?;
        let (schema, device) = self.open(&prior)?;
        let Some(remote) = device.read()? else { return Ok((Value::Null, Value::Null)) };
        let state = schema.read(&prior.state(), &remote).state;
        Ok(prior.with(state))
    }

    fn plan(
        &self,
        prior: Option<Attributes>,
        config: Object,
    ) -> Result<(Object, Private, Vec<AttributePath>)> {
        let config = attributes(config)?;
        let plan = self
            .configured()?
            .schema
            .plan(prior.as_ref().map(Attributes::state).as_ref(), &config.state().settings)?;
        let renamed =
            prior.filter(|prior| prior.name != config.name).map(|_| AttributePath::new("name"));
        let replace = plan
            .replace
            .into_iter()
            .map(|key| AttributePath::new("all_settings").key(key))
            .chain(renamed)
            .collect();
        let (planned, private) = config.with(plan.state);
        Ok((planned, private, replace))
    }

    /// After a failure, the state says what the TV really has.
    fn apply(
        &self,
        diags: &mut Diagnostics,
        prior: Option<State>,
        planned: Object,
    ) -> Result<(Object, Private)> {
        let tv = attributes(planned)?;
        let ((schema, device), planned) = (self.open(&tv)?, tv.state());
        ensure!(
            prior.is_some() || device.read()?.is_none(),
            "a TV of this name exists already; import it"
        );
        let changes = schema.changes(prior.as_ref(), &planned)?;
        let sent =
            if prior.is_some() && changes.is_empty() { Ok(()) } else { device.send(&changes) };
        let Some(remote) = device.read()? else {
            return sent.and(Err(anyhow::anyhow!("the TV is gone")));
        };
        let applied = reported(diags, sent.and_then(|()| Ok(schema.applied(&planned, &remote)?)));
        Ok(tv.with(applied.unwrap_or_else(|| schema.failed(prior.as_ref(), &planned, &remote))))
    }

    fn adopt(&self, name: String) -> Result<(Object, Private)> {
        let tv = Attributes {
            name: Value::Value(name),
            settings: Value::Null,
            all_settings: Value::Null,
        };
        let (schema, device) = self.open(&tv)?;
        Ok(tv.with(schema.import(&device.read()?.context("there is no TV of this name")?)))
    }
}

#[async_trait]
impl Resource for TvDevice {
    type State<'a> = Object;
    type PrivateState<'a> = Private;
    type ProviderMetaState<'a> = ValueEmpty;

    fn schema(&self, _: &mut Diagnostics) -> Option<tf_provider::schema::Schema> {
        wire::schema(
            "A television.",
            [
                ("name", AttributeType::String, Required, "The name of the TV's file."),
                (
                    "settings",
                    wire::string_map(),
                    Optional,
                    "The settings that this resource manages.",
                ),
                (
                    "all_settings",
                    wire::string_map(),
                    Computed,
                    "All settings in effect, but for secrets.",
                ),
            ],
        )
    }

    async fn validate<'a>(&self, diags: &mut Diagnostics, config: Object) -> Option<()> {
        let config = reported(diags, attributes(config))?;
        reported(diags, config.name.as_deref_option().map_or(Ok(()), Device::check_name));
        let result = Schema::<Tv>::new().validate(&config.state().settings);
        wire::report(
            diags,
            result.as_deref().unwrap_or_else(|error| error.diagnostics()),
            &AttributePath::new("settings"),
        );
        result.ok().map(drop)
    }

    async fn read<'a>(
        &self,
        diags: &mut Diagnostics,
        prior: Object,
        _: Private,
        _: ValueEmpty,
    ) -> Option<(Object, Private)> {
        reported(diags, self.refresh(prior))
    }

    async fn plan_create<'a>(
        &self,
        diags: &mut Diagnostics,
        _: Object,
        config: Object,
        _: ValueEmpty,
    ) -> Option<(Object, Private)> {
        reported(diags, self.plan(None, config)).map(|(planned, private, _)| (planned, private))
    }

    async fn plan_update<'a>(
        &self,
        diags: &mut Diagnostics,
        prior: Object,
        _: Object,
        config: Object,
        _: Private,
        _: ValueEmpty,
    ) -> Option<(Object, Private, Vec<AttributePath>)> {
        reported(diags, self.plan(prior.as_option(), config))
    }

    async fn plan_destroy<'a>(
        &self,
        _: &mut Diagnostics,
        _: Object,
        private: Private,
        _: ValueEmpty,
    ) -> Option<Private> {
        Some(private)
    }

    async fn create<'a>(
        &self,
        diags: &mut Diagnostics,
        planned: Object,
        _: Object,
        _: Private,
        _: ValueEmpty,
    ) -> Option<(Object, Private)> {
        let result = self.apply(diags, None, planned);
        reported(diags, result)
    }

    async fn update<'a>(
        &self,
        diags: &mut Diagnostics,
        prior: Object,
        planned: Object,
        _: Object,
        _: Private,
        _: ValueEmpty,
    ) -> Option<(Object, Private)> {
        let result = self.apply(diags, prior.as_ref_option().map(Attributes::state), planned);
        reported(diags, result).or(Some((prior, Value::Null)))
    }

    async fn destroy<'a>(
        &self,
        diags: &mut Diagnostics,
        prior: Object,
        _: Private,
        _: ValueEmpty,
    ) -> Option<()> {
        reported(diags, attributes(prior).and_then(|tv| self.open(&tv)?.1.delete()))
    }

    async fn import<'a>(&self, diags: &mut Diagnostics, name: String) -> Option<(Object, Private)> {
        reported(diags, self.adopt(name))
    }
}
