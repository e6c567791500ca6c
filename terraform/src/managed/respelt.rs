//! Drift in a secret that the remote shows in a spelling of its own, such as `100mb` as bytes.
//!
//! The private state may not hold that spelling, so it holds a fingerprint of it. The fingerprint
//! is keyed with the written value, and tells nothing to a reader who lacks that.

use std::collections::BTreeMap;

use base64::Engine;
use overlaid::provider::{Attribute, Map, Remote, Schema, State};
use ring::hmac;

use super::object::RemoteObject;
use crate::value;

type Fingerprints = BTreeMap<String, String>;

/// The fingerprint of what `remote` shows for each respelt secret of `state`.
fn fingerprints(schema: &Schema, state: &State, remote: &Remote) -> Fingerprints {
    let mut found = Fingerprints::new();
    let respelt: Vec<&str> = state.respelt_secrets().collect();
    if respelt.is_empty() {
        return found;
    }
    let shown = schema.secrets(remote);
    for (key, element) in value::elements(&state.settings) {
        let key = schema.remote_key(key);
        if let Some(written) = element.known()
            && respelt.contains(&key.as_str())
        {
            let text = shown.get(&key).map_or("", String::as_str);
            let tag =
                hmac::sign(&hmac::Key::new(hmac::HMAC_SHA256, written.as_bytes()), text.as_bytes());
            found.insert(key, base64::engine::general_purpose::STANDARD_NO_PAD.encode(tag));
        }
    }
    // A pending key still shows its old value.
    for key in remote.pending_keys() {
        found.remove(&schema.remote_key(key));
    }
    found
}

/// Makes each secret of `state` null whose fingerprint has changed, so that the plan sends it again.
pub(super) fn mark_drift(
    schema: &Schema,
    state: &mut State,
    remote: &Remote,
    known: &mut Fingerprints,
) {
    let now = fingerprints(schema, state, remote);
    let Map::Known(elements) = &mut state.settings else { return };
    if now.is_empty() {
        return;
    }
    for (key, element) in elements {
        let key = schema.remote_key(key);
        if let (Some(old), Some(new)) = (known.get(&key), now.get(&key))
            && old != new
        {
            *element = Attribute::Null;
            known.remove(&key);
        }
    }
}

/// Adds the fingerprints that `known` lacks.
///
/// Some remotes show a secret differently each time, with a new salt, and that is no drift. So a
/// fingerprint is kept only if a second reading agrees with `remote`.
pub(super) async fn remember(
    object: &RemoteObject<'_>,
    schema: &Schema,
    state: &State,
    remote: &Remote,
    known: &mut Fingerprints,
) {
    let mut new = fingerprints(schema, state, remote);
    new.retain(|key, _| !known.contains_key(key));
    if new.is_empty() {
        return;
    }
    // If this fails, the next refresh tries again.
    let Ok(Some(second)) = object.read().await else { return };
    let second = fingerprints(schema, state, &second);
    new.retain(|key, fingerprint| second.get(key) == Some(fingerprint));
    known.append(&mut new);
}
