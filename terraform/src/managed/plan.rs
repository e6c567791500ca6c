//! Planning a create or an update. It needs no remote.

use overlaid::provider::{Map, Plan};

use super::change::Change;
use super::{Kind, Private, Stored};
use crate::Extra;
use crate::attributes::attribute_of;
use crate::fault::Outcome;
use crate::report::{Path, Report};
use crate::session::Session;
use crate::value::{
    ALL_SETTINGS, Block, SENSITIVE_SETTINGS, SETTINGS, Value, WRITE_ONLY_SETTINGS,
    WRITE_ONLY_VERSION,
};

const MAY_REPLACE: &str = "\
    This is planned as an update. If the value turns out to differ, the apply stops before it \
    sends anything; apply again to replace the object.";
const MUST_REPLACE: &str = "\
    If this was planned as an update, nothing has been sent, and Terraform's error about the \
    final plan is no bug: apply again to replace the object.";

const UNLISTED_KEYS: &str = "\
    The map is missing or under `ignore_changes`, and its version has not changed. To reset its \
    keys, remove the version too.";

pub(crate) struct Planned {
    pub(crate) stored: Stored,
    /// What changes, and cannot without a new object.
    pub(crate) replace: Vec<Path>,
}

impl Kind {
    /// In a replacement there is no `prior`, but `private` is still that of the old object.
    pub(crate) fn plan(
        &self,
        session: &Session,
        prior: Option<Block>,
        mut private: Private,
        config: &Block,
        report: &mut Report,
    ) -> Outcome<Planned> {
        self.introduce(config, report);
        let prior = prior.map(|block| Stored { block, private: private.clone() });
        let change = Change::new(self, session, prior.as_ref(), config)?;
        let mut settings = change.schema.plan(change.prior_state(), &change.written)?;
        let attributes = self.plan_attributes(&change, config)?;
        report.add_all(&settings.warnings);
        warn_of_replacing(session, &settings, report);
        warn_of_replacing(session, &attributes, report);

        if change.write_only.keeps_unlisted_keys() {
            let summary = format!("the keys of `{WRITE_ONLY_SETTINGS}` stay as they are");
            report.warn(WRITE_ONLY_VERSION, summary, UNLISTED_KEYS);
        }
        // Terraform applies only a plan that differs from the state.
        if prior.is_some() && change.write_only.needs_apply() {
            settings.state.all_settings = Map::Unknown;
        }
        let mut replace = self.paths_to_replace(&change, &settings);
        for key in &attributes.must_replace {
            replace.push(Path::attribute(attribute_of(key)));
        }

        let mut block = self.attributes.select(config);
        for name in self.driver.assigned {
            block.set(
                name,
                prior.as_ref().map_or(Value::Unknown, |prior| prior.block.get(name).clone()),
            );
        }
        private.planned = Some(settings.state.private());
        block.set_map(ALL_SETTINGS, settings.state.all_settings);
        Ok(Planned { stored: Stored { block, private }, replace })
    }

    /// The resource's own attributes are planned as settings too, for their checks and `requires_replace`.
    fn plan_attributes(&self, change: &Change, config: &Block) -> Outcome<Plan> {
        let schema = (self.driver.attributes.description.schema)();
        let mut before = None;
        if let Some(prior) = &change.prior {
            before = Some(schema.plan(None, &self.own.texts(&prior.attributes))?.state);
        }
        Ok(schema.plan(before.as_ref(), &self.own.texts(config))?)
    }

    /// Terraform wants each path to exist in the prior or the planned value.
    fn paths_to_replace(&self, change: &Change, plan: &Plan) -> Vec<Path> {
        let mut paths = Vec::new();
        for key in &plan.must_replace {
            let was_listed =
                change.prior_state().is_some_and(|prior| prior.all_settings.get(key).is_some());
            if was_listed || plan.state.all_settings.get(key).is_some() {
                paths.push(Path::element(ALL_SETTINGS, key));
                continue;
            }
            // Terraform keeps those of them that change.
            paths.extend([SETTINGS, SENSITIVE_SETTINGS, ALL_SETTINGS].map(Path::attribute));
            if self.has(Extra::WriteOnly) {
                paths.push(Path::attribute(WRITE_ONLY_VERSION));
            }
        }
        paths
    }
}

/// We never destroy on a guess, so an unknown value is planned as an update. These warnings explain
/// what follows if it turns out to differ.
fn warn_of_replacing(session: &Session, plan: &Plan, report: &mut Report) {
    for key in plan.replace.difference(&plan.must_replace) {
        report.warn(
            key,
            format!("`{key}` is not known yet, and cannot change in place"),
            MAY_REPLACE,
        );
    }
    if session.may_be_applying() {
        for key in &plan.must_replace {
            report.warn(key, format!("`{key}` changes, which takes a new object"), MUST_REPLACE);
        }
    }
}
