//! What a resource remembers besides its attributes. Terraform stores it, and never shows it.
//!
//! It is MessagePack, and holds no secret. Format version 1 stored null, and version 2 only the
//! text of `State::private`. Version 3 is a map, in which that text is `settings`.

use std::collections::{BTreeMap, BTreeSet};

use overlaid::provider::Map;

use super::ownership::Ownership;
use crate::fault::{Fault, Outcome};
use crate::value::{self, Block, Value};

const VERSION: u8 = 3;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Private {
    /// The private part of the settings' state.
    pub(super) settings: String,
    /// The same for the planned settings. A plan adds it, and leaves all else as it was, because
    /// Terraform hands the planned private state to the destroy of a replacement too.
    pub(super) planned: Option<String>,
    pub(super) ownership: Ownership,
    /// The keys that were given through `sensitive_settings_wo`, as the remote spells them.
    pub(super) write_only: BTreeSet<String>,
    /// Those of them that a failed apply was to send or reset.
    pub(super) unsent: BTreeSet<String>,
    /// The keys to which a failed apply may have sent a secret. They stay out of `all_settings`
    /// until they are set or reset, whatever the maps hold.
    pub(super) hidden: BTreeSet<String>,
    /// For each secret that the remote respells, a fingerprint of what it showed.
    pub(super) fingerprints: BTreeMap<String, String>,
    /// The object was imported, and has not been applied since.
    pub(super) is_imported: bool,
    /// The create has failed, so Terraform has marked the resource as tainted.
    pub(super) is_unfinished: bool,
    /// The object may have been created, but no read has found it yet.
    pub(super) is_unseen: bool,
}

impl Private {
    pub(crate) fn from_bytes(bytes: &[u8]) -> Outcome<Self> {
        if bytes.is_empty() {
            return Ok(Self::default());
        }
        let private = match Value::from_msgpack(bytes) {
            Some(Value::Null) => Some(Self::default()),
            Some(Value::String(settings)) => Some(Self { settings, ..Self::default() }),
            Some(value) => Block::from_value(value).and_then(Self::from_fields),
            None => None,
        };
        private.ok_or_else(|| {
            Fault::refused("the private state is damaged, or was written by a newer provider", "")
        })
    }

    fn from_fields(fields: Block) -> Option<Self> {
        if *fields.get("version") != Value::Number(VERSION.into()) {
            return None;
        }
        let mut fingerprints = BTreeMap::new();
        for (key, fingerprint) in value::elements(&fields.map("fingerprints")) {
            fingerprints.insert(key.clone(), fingerprint.known()?.clone());
        }
        let tried = match fields.get("tried") {
            Value::Null => None,
            keys => Some(read_keys(keys)?),
        };
        Some(Self {
            settings: fields.get("settings").to_text().known()?.clone(),
            planned: fields.get("planned").to_text().known().cloned(),
            ownership: Ownership { tried, unconfirmed: read_keys(fields.get("unconfirmed"))? },
            write_only: read_keys(fields.get("write_only"))?,
            unsent: read_keys(fields.get("unsent"))?,
            hidden: read_keys(fields.get("hidden"))?,
            fingerprints,
            is_imported: *fields.get("imported") == Value::Bool(true),
            is_unfinished: *fields.get("unfinished") == Value::Bool(true),
            is_unseen: *fields.get("unseen") == Value::Bool(true),
        })
    }

    pub(crate) fn into_bytes(self) -> Vec<u8> {
        let mut fields = Block::default();
        fields.set("version", Value::Number(VERSION.into()));
        fields.set("settings", Value::String(self.settings));
        fields.set("planned", self.planned.map_or(Value::Null, Value::String));
        fields.set("tried", self.ownership.tried.map_or(Value::Null, write_keys));
        fields.set("unconfirmed", write_keys(self.ownership.unconfirmed));
        fields.set("write_only", write_keys(self.write_only));
        fields.set("unsent", write_keys(self.unsent));
        fields.set("hidden", write_keys(self.hidden));
        fields.set_map("fingerprints", Map::from_iter(self.fingerprints));
        fields.set("imported", Value::Bool(self.is_imported));
        fields.set("unfinished", Value::Bool(self.is_unfinished));
        fields.set("unseen", Value::Bool(self.is_unseen));
        Value::from(fields).into_msgpack()
    }
}

fn read_keys(list: &Value) -> Option<BTreeSet<String>> {
    let Value::List(items) = list else { return None };
    let mut keys = BTreeSet::new();
    for item in items {
        let Value::String(key) = item else { return None };
        keys.insert(key.clone());
    }
    Some(keys)
}

fn write_keys(keys: BTreeSet<String>) -> Value {
    Value::List(keys.into_iter().map(Value::String).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keys(key: &str) -> BTreeSet<String> {
        BTreeSet::from([key.to_owned()])
    }

    #[test]
    fn all_that_is_written_is_read_back() {
        let private = Private {
            settings: "a".to_owned(),
            planned: Some("b".to_owned()),
            ownership: Ownership { tried: Some(keys("c")), unconfirmed: keys("d") },
            write_only: keys("e"),
            unsent: keys("f"),
            hidden: keys("i"),
            fingerprints: BTreeMap::from([("g".to_owned(), "h".to_owned())]),
            is_imported: true,
            is_unfinished: false,
            is_unseen: true,
        };
        assert_eq!(Private::from_bytes(&private.clone().into_bytes()).ok(), Some(private));
    }

    #[test]
    fn a_newer_or_damaged_state_is_refused() {
        let mut newer =
            Block::from_value(Value::from_msgpack(&Private::default().into_bytes()).unwrap())
                .unwrap();
        newer.set("version", Value::Number(4.into()));
        assert!(Private::from_bytes(&Value::from(newer).into_msgpack()).is_err());
        assert!(Private::from_bytes(&[0x85, 0xa1]).is_err());
    }
}
