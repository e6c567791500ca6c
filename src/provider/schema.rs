//! The public face: one call for each step of a resource's life.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::active::ActiveRules;
use super::items::Role;
use super::model::Model;
use super::rules::Rules;
use super::{Changes, Keys, Map, Plan, ReadMode, Refresh, Remote, State, Supplier};
use crate::diagnostic::{Diagnostic, Error};
use crate::merge::{Codec, Overlay, Own};
use crate::resolved::Resolved;
use crate::value::Value;

/// What a remote's settings are like, and how they pass through plan, apply, Read and import.
///
/// It is made from a struct with [`new`](Self::new), or for plain strings with
/// [`untyped`](Self::untyped). [The module](super) has an example.
#[must_use]
pub struct Schema<T = Untyped> {
    rules: Rules,
    settings: PhantomData<fn() -> T>,
}

/// Marks a [`Schema`] of plain strings, for a remote whose keys are known only at run time.
#[derive(Debug)]
pub enum Untyped {}

impl<T: Overlay> Schema<T> {
    /// Takes the keys, their defaults and checks, equality, `secret`, `computed`, `default_with`
    /// and `requires_replace` from `T`. The mode is [`ReadMode::KnownDefaults`].
    pub fn new() -> Self {
        Self {
            rules: Rules::new(Some(Model::of::<T>()), ReadMode::KnownDefaults),
            settings: PhantomData,
        }
    }

    /// The typed value of `settings` over `default_settings`, for a remote that takes it whole.
    ///
    /// # Errors
    ///
    /// As for [`plan`](Self::plan), and if a value is unknown.
    pub fn load(&self, settings: &Map) -> Result<Resolved<T>, Error> {
        ActiveRules::new(&self.rules).load(settings)
    }

    /// The fields of `value` with its secrets in clear, for what a provider's own code has made.
    /// No check runs.
    pub fn reveal(value: &T) -> Value {
        Value(Own.view(value).revealed())
    }
}

impl<T: Overlay> Default for Schema<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl Schema<Untyped> {
    /// Any key is allowed, and values are equal if their texts are. The mode is
    /// [`ReadMode::ManagedOnly`].
    ///
    /// ```
    /// use overlaid::provider::{Map, Remote, Schema};
    ///
    /// let schema = Schema::untyped().equality(|_key, a, b| a.eq_ignore_ascii_case(b));
    /// let plan = schema.plan(None, &Map::from_iter([("mode", "VIVID")]))?;
    /// assert_eq!(plan.state.all_settings, Map::Unknown);
    /// let state = schema.applied(&plan.state, &Remote::new([("mode", "vivid"), ("tint", "0")]))?;
    /// assert_eq!(schema.plan(Some(&state), &state.settings)?.state, state);
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    #[inline]
    pub fn untyped() -> Self {
        Self { rules: Rules::new(None, ReadMode::ManagedOnly), settings: PhantomData }
    }

    /// Gives the remote's defaults, and sets the mode to [`ReadMode::KnownDefaults`]. For tags,
    /// which have none, give an empty list.
    pub fn defaults(
        mut self,
        defaults: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
    ) -> Self {
        self.rules.defaults = Remote::new(defaults).values;
        self.read_mode(ReadMode::KnownDefaults)
    }

    /// Keys that the remote gives a value once, such as a serial number. Setting one is refused.
    pub fn computed(mut self, keys: impl Into<Keys>) -> Self {
        self.rules.computed.push(keys.into());
        self
    }

    /// Keys that cannot change without a new remote object.
    pub fn requires_replace(mut self, keys: impl Into<Keys>) -> Self {
        self.rules.requires_replace.push(keys.into());
        self
    }
}

impl<T> Schema<T> {
    /// The provider's `default_settings`, which stand under each resource's `settings`.
    pub fn default_settings(mut self, settings: Map) -> Self {
        self.rules.default_settings = settings;
        self
    }

    /// Says who knows the defaults.
    pub fn read_mode(mut self, mode: ReadMode) -> Self {
        self.rules.mode = mode;
        self
    }

    /// Keys whose values never appear in `all_settings`, besides those that the struct names.
    pub fn secret(mut self, keys: impl Into<Keys>) -> Self {
        self.rules.secret.push(keys.into());
        self
    }

    /// Also takes two texts for the same value if `equal(key, written, remote)` holds.
    pub fn equality(
        mut self,
        equal: impl Fn(&str, &str, &str) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.rules.equality = Some(Arc::new(equal));
        self
    }

    /// How the remote respells keys, such as `str::to_lowercase`. Two keys that collide are
    /// refused.
    pub fn key_function(
        mut self,
        respell: impl Fn(&str) -> String + Send + Sync + 'static,
    ) -> Self {
        self.rules.key_function = Some(Arc::new(respell));
        self
    }

    /// Keys that are in neither map and are never reset. Setting one is refused.
    pub fn ignore(mut self, keys: impl Into<Keys>) -> Self {
        self.rules.ignored.push(keys.into());
        self
    }

    /// Computed keys that any update may change, such as a revision.
    pub fn volatile(mut self, keys: impl Into<Keys>) -> Self {
        self.rules.volatile.push(keys.into());
        self
    }

    /// Takes keys that the provider has no default for, and does not manage, as the remote's own.
    /// They are kept in `all_settings`, which is then unknown as a whole on create.
    pub fn remote_adds_keys(mut self) -> Self {
        self.rules.adds_keys = true;
        self
    }

    /// For a remote that gives values back in a spelling of its own, such as `65536` for `64MB`.
    /// What it shows after an apply is [remembered](State::private) to stand for what was sent, and
    /// anything else is drift. So it has to refuse a bad value with an error.
    pub fn remote_respells(mut self) -> Self {
        self.rules.respells_values = true;
        self
    }

    /// For a remote that always has the same keys. Removing one from `settings` then makes that
    /// element of `all_settings` unknown, and not the whole map.
    pub fn remote_has_fixed_keys(mut self) -> Self {
        self.rules.has_fixed_keys = true;
        self
    }

    /// For an object that is there before its resource, and so may not be at its defaults.
    /// `all_settings` is unknown as a whole on create.
    pub fn remote_preexists(mut self) -> Self {
        self.rules.preexists = true;
        self
    }

    /// Sends `spell(key, text)` for each value, such as `yes` for `true`.
    pub fn send_as(mut self, spell: impl Fn(&str, &str) -> String + Send + Sync + 'static) -> Self {
        self.rules.send_as = Some(Arc::new(spell));
        self
    }

    /// Takes an empty secret on the remote to be unset, and not masked.
    pub fn empty_secret_is_unset(mut self) -> Self {
        self.rules.empty_secret_is_unset = true;
        self
    }

    /// `key` as the remote spells it, and as `all_settings` and [`Changes`] have it.
    pub fn remote_key(&self, key: &str) -> String {
        ActiveRules::new(&self.rules).id(key)
    }

    /// Whether the value of `key` is kept out of `all_settings`.
    pub fn is_secret(&self, key: &str) -> bool {
        ActiveRules::new(&self.rules).role(key) == Role::Secret
    }

    /// What the remote returns in place of a secret, besides asterisks, bullets or nothing.
    pub fn mask(mut self, mask: impl Into<String>) -> Self {
        self.rules.mask = Some(mask.into());
        self
    }

    /// Checks each known element on its own, and returns the warnings. It needs neither the remote
    /// nor `default_settings`; required keys and checks across keys wait for the plan.
    ///
    /// # Errors
    ///
    /// If a key cannot be set, two keys collide, or a value does not fit.
    pub fn validate(&self, settings: &Map) -> Result<Vec<Diagnostic>, Error> {
        ActiveRules::new(&self.rules).validate(settings)
    }

    /// Plans a create, or with `prior` an update.
    ///
    /// # Errors
    ///
    /// As for [`validate`](Self::validate), and if the settings as a whole fail a check.
    pub fn plan(&self, prior: Option<&State>, settings: &Map) -> Result<Plan, Error> {
        Ok(ActiveRules::new(&self.rules).plan(prior, settings)?.plan)
    }

    /// What to send to the remote to get from `prior` to `planned`.
    ///
    /// # Errors
    ///
    /// As for [`plan`](Self::plan), and if a setting is still unknown.
    pub fn changes(&self, prior: Option<&State>, planned: &State) -> Result<Changes, Error> {
        ActiveRules::new(&self.rules).changes(prior, planned)
    }

    /// The state after the changes were sent: the plan, with its unknown values filled in from
    /// `remote`.
    ///
    /// # Errors
    ///
    /// If a managed key does not have its planned value, or a reset had no effect, and the key is
    /// not [pending](Remote::pending). Report that, and store [`failed`](Self::failed).
    pub fn applied(&self, planned: &State, remote: &Remote) -> Result<State, Error> {
        ActiveRules::new(&self.rules).applied(planned, remote)
    }

    /// The state after an apply that failed part-way: what the remote really has, so that the next
    /// plan holds the rest.
    pub fn failed(&self, prior: Option<&State>, planned: &State, remote: &Remote) -> State {
        ActiveRules::new(&self.rules).failed(prior, planned, remote)
    }

    /// What to send on destroy, to an object that outlives its resource: a reset of each managed
    /// key.
    pub fn released(&self, state: &State) -> Changes {
        ActiveRules::new(&self.rules).released(state)
    }

    /// Refreshes `prior` from the remote.
    pub fn read(&self, prior: &State, remote: &Remote) -> Refresh {
        ActiveRules::new(&self.rules).read(prior, remote)
    }

    /// The state of an imported object. `settings` gets the overrides, where the mode can tell
    /// them.
    pub fn import(&self, remote: &Remote) -> State {
        self.read(&State::default(), remote).state
    }

    /// The secrets that `remote` shows in clear, by key. Those that it masks are left out.
    pub fn secrets(&self, remote: &Remote) -> BTreeMap<String, String> {
        ActiveRules::new(&self.rules).secrets(remote)
    }

    /// The keys that somebody may have set on `remote`. In [`ReadMode::ManagedOnly`] nobody can
    /// tell, so these are all of its keys.
    pub fn maybe_set(&self, remote: &Remote) -> BTreeSet<String> {
        ActiveRules::new(&self.rules).maybe_set(remote)
    }

    /// What to send to put `keys` back to their defaults. It needs no remote.
    ///
    /// ```
    /// use overlaid::provider::Schema;
    ///
    /// let schema = Schema::untyped().key_function(str::to_lowercase).computed("serial");
    /// assert!(schema.resets(&["DateStyle"])?.reset.contains("datestyle"));
    /// assert!(schema.resets(&["serial"]).is_err());
    /// # Ok::<(), overlaid::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a key is not a setting, cannot be set, or cannot change without a new object.
    pub fn resets(&self, keys: &[&str]) -> Result<Changes, Error> {
        ActiveRules::new(&self.rules).resets(keys)
    }

    /// A Markdown table of the struct's keys, as [`export::reference`](crate::export::reference)
    /// writes it. An untyped schema has none.
    pub fn reference(&self) -> Option<String> {
        Some(crate::export::reference_of(&self.rules.model.as_ref()?.shape, None))
    }

    /// The same rules without the type, so that one list can hold the schemas of several structs.
    pub fn erase_type(self) -> Schema {
        Schema { rules: self.rules, settings: PhantomData }
    }

    /// Who gives each key of `all_settings` its value.
    pub fn suppliers(&self, state: &State) -> BTreeMap<String, Supplier> {
        ActiveRules::new(&self.rules).suppliers(state)
    }
}

impl<T> Clone for Schema<T> {
    fn clone(&self) -> Self {
        Self { rules: self.rules.clone(), settings: PhantomData }
    }
}

impl<T> fmt::Debug for Schema<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").field("read_mode", &self.rules.mode).finish_non_exhaustive()
    }
}
