//! A [`Resource`] as Terraform sees it: validate, plan, Read and import.

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use async_trait::async_trait;
use overlaid::provider::{Attribute, Map, Plan, Schema, State};
use tf_provider::schema::AttributeConstraint::{Computed, Optional};
use tf_provider::value::{ValueAny, ValueEmpty};
use tf_provider::{AttributePath, Diagnostics};

use crate::attributes::{Attributes, string_map};
use crate::report::Report;
use crate::wire::{self, ALL_SETTINGS, Block, SENSITIVE_SETTINGS, SETTINGS};
use crate::{Object, Resource, Result};

pub(crate) struct Configured<C> {
    pub(crate) default_settings: Map,
    /// An error while the provider block has unknown values.
    pub(crate) connection: std::result::Result<Arc<C>, overlaid::Error>,
}

pub(crate) struct Adapter<R: Resource> {
    configured: Arc<OnceLock<Configured<R::Connection>>>,
    pub(crate) attributes: Attributes,
    /// Terraform does not say when it plans again during apply, but it has then read nothing.
    has_read: AtomicBool,
}

pub(crate) type Private = Option<String>;
/// `None` is an object that is gone.
pub(crate) type Stored = (Option<Block>, Private);

impl<R: Resource> Adapter<R> {
    pub(crate) fn new(configured: Arc<OnceLock<Configured<R::Connection>>>) -> Self {
        let attributes = Attributes::standing_alone::<R>(R::ASSIGNED);
        Self { configured, attributes, has_read: AtomicBool::new(false) }
    }

    /// The schema for one object, whose `sensitive` keys are secrets.
    pub(crate) fn schema_with(&self, sensitive: BTreeSet<String>) -> Schema<R::Settings> {
        let mut schema = if R::PREEXISTS { R::schema().remote_preexists() } else { R::schema() };
        if let Some(configured) = self.configured.get().filter(|_| R::TAKES_DEFAULTS) {
            let mut defaults = configured.default_settings.clone();
            if let Map::Known(elements) = &mut defaults {
                elements.retain(|key, _| !sensitive.contains(key));
            }
            schema = schema.default_settings(defaults);
        }
        sensitive.into_iter().fold(schema, Schema::secret)
    }

    /// A sensitive key that was null is in doubt, and only a secret is reset from there.
    pub(crate) fn schema_for_change(
        &self,
        prior: Option<&Block>,
        config: &Block,
    ) -> Schema<R::Settings> {
        let before = prior.map_or(Map::Null, |prior| wire::map(prior, SENSITIVE_SETTINGS));
        let in_doubt = wire::elements(&before).filter(|(_, value)| **value == Attribute::Null);
        self.schema_with(
            sensitive_keys(&[config])
                .into_iter()
                .chain(in_doubt.map(|(key, _)| key.clone()))
                .collect(),
        )
    }

    pub(crate) fn object(&self, block: &Block) -> Result<Object<R>> {
        let configured = self.configured.get().ok_or("the provider is not configured")?;
        let mut texts = self.attributes.texts(block);
        if let Map::Known(texts) = &mut texts {
            texts.retain(|name, text| {
                *text != Attribute::Unknown || !R::ASSIGNED.contains(&&**name)
            });
        }
        let attributes = Schema::<R>::new().load(&texts)?.into_inner();
        Ok(Object { connection: configured.connection.clone()?, attributes })
    }

    async fn refresh(&self, prior: &Block, private: Private) -> Result<Stored> {
        self.has_read.store(true, Ordering::Relaxed);
        let Some(remote) = R::read(&self.object(prior)?).await? else { return Ok((None, None)) };
        let schema = self.schema_with(sensitive_keys(&[prior]));
        let state = schema.read(&wire::state(prior, private.as_deref())?, &remote).state;
        Ok(stored(prior.clone(), state, &[prior]))
    }

    async fn adopt(&self, id: &str) -> Result<Stored> {
        let names = self.attributes.identity();
        let values: Vec<_> = id.splitn(names.len(), '/').collect();
        if values.len() < names.len() {
            let names: Vec<_> = names.iter().map(|name| name.as_str()).collect();
            return Err(format!("the id has to be `{}`", names.join("/")).into());
        }
        let mut block: Block =
            self.attributes.by_name.keys().map(|name| (name.clone(), ValueAny::Null)).collect();
        let value = |text: &str| ValueAny::String(text.to_owned());
        block.extend(names.into_iter().cloned().zip(values.into_iter().map(value)));
        let remote = R::read(&self.object(&block)?).await?.ok_or("there is no such object")?;
        Ok(stored(block, self.schema_with(BTreeSet::new()).import(&remote), &[]))
    }

    /// The plan of the settings, and that of the resource's own attributes.
    pub(crate) fn plans(
        &self,
        prior: Option<(&Block, &State)>,
        config: &Block,
    ) -> Result<[Plan; 2]> {
        let schema = self.schema_for_change(prior.map(|(block, _)| block), config);
        let settings = schema.plan(prior.map(|(_, state)| state), &wire::written(config))?;
        let own = Schema::<R>::new();
        let before =
            prior.map(|(block, _)| own.plan(None, &self.attributes.texts(block))).transpose()?;
        Ok([
            settings,
            own.plan(before.map(|plan| plan.state).as_ref(), &self.attributes.texts(config))?,
        ])
    }

    fn plan(
        &self,
        report: &mut Report<'_>,
        prior: Stored,
        mut config: Block,
    ) -> Result<(Stored, Vec<AttributePath>)> {
        let (prior, private) = prior;
        let state =
            prior.as_ref().map(|prior| wire::state(prior, private.as_deref())).transpose()?;
        let [plan, own] = self.plans(prior.as_ref().zip(state.as_ref()), &config)?;
        report.all(&plan.warnings);
        for key in
            [&plan, &own].into_iter().flat_map(|plan| plan.replace.difference(&plan.must_replace))
        {
            report.warn(
                key,
                format!("`{key}` is not known yet, and cannot change in place"),
                MAY_REPLACE,
            );
        }
        if !self.has_read.load(Ordering::Relaxed) {
            for key in plan.must_replace.iter().chain(&own.must_replace) {
                report.warn(
                    key,
                    format!("`{key}` changes, which takes a new object"),
                    MUST_REPLACE,
                );
            }
        }

        let is_listed = |key: &String| {
            state.iter().chain([&plan.state]).any(|state| state.all_settings.get(key).is_some())
        };
        let mut replace = Vec::new();
        for key in &plan.must_replace {
            if is_listed(key) {
                replace.push(AttributePath::new(ALL_SETTINGS).key(key.clone()));
            } else {
                // Terraform keeps those of them that change.
                replace
                    .extend([SETTINGS, SENSITIVE_SETTINGS, ALL_SETTINGS].map(AttributePath::new));
            }
        }
        let attribute =
            |key: &String| AttributePath::new(key.split('.').next().unwrap_or(key).to_owned());
        replace.extend(own.must_replace.iter().map(attribute));

        for name in R::ASSIGNED {
            let kept = prior.as_ref().and_then(|prior| prior.get(*name)).cloned();
            config.insert((*name).to_owned(), kept.unwrap_or(ValueAny::Unknown));
        }
        let private = plan.state.private();
        wire::put(&mut config, ALL_SETTINGS, plan.state.all_settings);
        Ok(((Some(config), Some(private)), replace))
    }
}

const MAY_REPLACE: &str = "\
    This is planned as an update. If the value turns out to differ, the apply stops before it \
    sends anything; apply again to replace the object.";
const MUST_REPLACE: &str = "\
    If this was planned as an update, nothing has been sent, and Terraform's error about the \
    final plan is no bug: apply again to replace the object.";

pub(crate) fn sensitive_keys(blocks: &[&Block]) -> BTreeSet<String> {
    let keys = |block: &&Block| {
        wire::elements(&wire::map(block, SENSITIVE_SETTINGS))
            .map(|(key, _)| key.clone())
            .collect::<Vec<_>>()
    };
    blocks.iter().flat_map(keys).collect()
}

pub(crate) fn stored(mut block: Block, state: State, sources: &[&Block]) -> Stored {
    let private = state.private();
    wire::store(&mut block, state, sources);
    (Some(block), Some(private))
}

#[async_trait]
impl<R: Resource> tf_provider::Resource for Adapter<R> {
    type State<'a> = Option<Block>;
    type PrivateState<'a> = Private;
    type ProviderMetaState<'a> = ValueEmpty;

    fn schema(&self, _: &mut Diagnostics) -> Option<tf_provider::schema::Schema> {
        let mut sensitive = string_map(
            Optional,
            "Settings whose values are hidden, and are not in `all_settings`.",
        );
        sensitive.sensitive = true;
        Some(self.attributes.schema([
            (SETTINGS, string_map(Optional, "The settings that this resource manages.")),
            (SENSITIVE_SETTINGS, sensitive),
            (ALL_SETTINGS, string_map(Computed, "All settings in effect, but for secrets.")),
        ]))
    }

    async fn validate<'a>(&self, diags: &mut Diagnostics, config: Option<Block>) -> Option<()> {
        let config = config?;
        let mut report = Report::new(diags, R::schema(), &config);
        let (plain, sensitive) = (wire::map(&config, SETTINGS), sensitive_keys(&[&config]));
        for key in sensitive.iter().filter(|key| plain.get(key).is_some()) {
            let (summary, path) =
                (format!("`{}` is in `{SETTINGS}` too", key.escape_debug()), report.path(key));
            report.diags.error(summary, "keep one of them", path);
        }
        report.verdict(Schema::<R>::new().validate(&self.attributes.texts(&config)));
        report.verdict(R::schema().validate(&wire::written(&config)));
        Some(())
    }

    async fn read<'a>(
        &self,
        diags: &mut Diagnostics,
        prior: Option<Block>,
        private: Private,
        _: ValueEmpty,
    ) -> Option<Stored> {
        let prior = prior?;
        let result = self.refresh(&prior, private).await;
        Report::new(diags, R::schema(), &prior).ok(result)
    }

    async fn plan_create<'a>(
        &self,
        diags: &mut Diagnostics,
        _: Option<Block>,
        config: Option<Block>,
        _: ValueEmpty,
    ) -> Option<Stored> {
        let mut report = Report::new(diags, R::schema(), config.as_ref()?);
        let result = self.plan(&mut report, (None, None), config?);
        report.ok(result).map(|(planned, _)| planned)
    }

    async fn plan_update<'a>(
        &self,
        diags: &mut Diagnostics,
        prior: Option<Block>,
        _: Option<Block>,
        config: Option<Block>,
        private: Private,
        _: ValueEmpty,
    ) -> Option<(Option<Block>, Private, Vec<AttributePath>)> {
        let mut report = Report::new(diags, R::schema(), config.as_ref()?);
        let result = self.plan(&mut report, (prior, private), config?);
        report.ok(result).map(|((planned, private), replace)| (planned, private, replace))
    }

    async fn plan_destroy<'a>(
        &self,
        _: &mut Diagnostics,
        _: Option<Block>,
        private: Private,
        _: ValueEmpty,
    ) -> Option<Private> {
        Some(private)
    }

    async fn create<'a>(
        &self,
        diags: &mut Diagnostics,
        planned: Option<Block>,
        _: Option<Block>,
        private: Private,
        _: ValueEmpty,
    ) -> Option<Stored> {
        let mut report = Report::new(diags, R::schema(), planned.as_ref()?);
        let result = self.apply(&mut report, None, planned?, private).await;
        report.ok(result)
    }

    async fn update<'a>(
        &self,
        diags: &mut Diagnostics,
        prior: Option<Block>,
        planned: Option<Block>,
        _: Option<Block>,
        private: Private,
        _: ValueEmpty,
    ) -> Option<Stored> {
        let mut report = Report::new(diags, R::schema(), planned.as_ref()?);
        let result = self.apply(&mut report, prior.as_ref(), planned?, private.clone()).await;
        report.ok(result).or(Some((prior, private)))
    }

    async fn destroy<'a>(
        &self,
        diags: &mut Diagnostics,
        prior: Option<Block>,
        private: Private,
        _: ValueEmpty,
    ) -> Option<()> {
        let prior = prior?;
        let result = self.delete(&prior, private).await;
        Report::new(diags, R::schema(), &prior).ok(result)
    }

    async fn import<'a>(&self, diags: &mut Diagnostics, id: String) -> Option<Stored> {
        let result = self.adopt(&id).await;
        Report::new(diags, R::schema(), &Block::new()).ok(result)
    }
}
