//! What the two examples do not show: an id that the remote assigns, and values that show late.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

use overlaid::Overlay;
use overlaid::provider::{Changes, Map, Remote, Schema, Untyped};
use tf_provider::value::{Value, ValueAny};
use tf_provider::{AttributePath, Diagnostics, Resource as _};

use crate::adapter::{Adapter, Configured, Stored};
use crate::wire::{self, Block};
use crate::{Object, Resource, Result};

#[derive(Default, Overlay)]
struct Broker {
    #[serde(skip)]
    queue: Mutex<Simulated>,
}

#[derive(Default)]
struct Simulated {
    shown: BTreeMap<String, String>,
    sent: BTreeMap<String, String>,
    reads_until_shown: u8,
}

#[derive(Default, Overlay)]
struct Queue {
    id: Option<String>,
    #[overlay(requires_replace)]
    durable: bool,
    #[overlay(range(max = 9))]
    priority: u8,
}

impl Resource for Queue {
    type Connection = Broker;
    type Settings = Untyped;
    const ASSIGNED: &[&str] = &["id"];

    fn schema() -> Schema {
        Schema::untyped().remote_respells()
    }

    async fn read(object: &Object<Self>) -> Result<Option<Remote>> {
        let mut queue = object.connection.queue.lock().unwrap();
        queue.reads_until_shown = queue.reads_until_shown.saturating_sub(1);
        if queue.reads_until_shown == 0 {
            let sent = std::mem::take(&mut queue.sent);
            queue
                .shown
                .extend(sent.into_iter().map(|(key, value)| (key, value.replace("1m", "60"))));
        }
        let remote = Remote::new(&queue.shown).pending(queue.sent.keys());
        Ok(Some(remote).filter(|_| object.attributes.id.as_deref() == Some("q-7")))
    }

    async fn send(object: &Object<Self>, changes: &Changes) -> Result<()> {
        if let Some(token) = changes.set.get("token") {
            return Err(format!("bad token {token}").into());
        }
        let mut queue = object.connection.queue.lock().unwrap();
        (queue.sent, queue.reads_until_shown) = (changes.set.clone(), 3);
        Ok(())
    }

    async fn create(object: &mut Object<Self>, changes: &Changes) -> Result<()> {
        object.attributes.id = Some("q-7".to_owned());
        Self::send(object, changes).await
    }
}

fn adapter() -> Adapter<Queue> {
    let configured = Configured { default_settings: Map::Null, connection: Ok(Arc::default()) };
    Adapter::new(Arc::new(OnceLock::from(configured)))
}

fn config(attribute: &str, key: &str, value: &str) -> Block {
    let mut block = Block::new();
    wire::put(&mut block, attribute, Map::from_iter([(key, value)]));
    block
}

async fn create(adapter: &Adapter<Queue>, diags: &mut Diagnostics, config: Block) -> Stored {
    let (planned, private) =
        adapter.plan_create(diags, None, Some(config), Value::Null).await.unwrap();
    assert_eq!(planned.as_ref().unwrap()["id"], ValueAny::Unknown);
    adapter.create(diags, planned, None, private, Value::Null).await.unwrap()
}

#[tokio::test]
async fn create_keeps_the_id_and_waits_for_a_late_value() {
    let (adapter, mut diags) = (adapter(), Diagnostics::default());
    let (state, private) = create(&adapter, &mut diags, config("settings", "delay", "1m")).await;
    assert_eq!(state.as_ref().unwrap()["id"], ValueAny::String("q-7".into()));
    assert_eq!(
        wire::map(state.as_ref().unwrap(), "all_settings"),
        Map::from_iter([("delay", "60")])
    );

    let (read, _) = adapter.read(&mut diags, state, private, Value::Null).await.unwrap();
    assert_eq!(wire::map(&read.unwrap(), "settings"), Map::from_iter([("delay", "1m")]));
    assert!(adapter.import(&mut diags, "q-7".into()).await.is_some());
    assert_eq!(diags, Diagnostics::default());
    assert!(adapter.import(&mut diags, "q-8".into()).await.is_none());
}

#[tokio::test]
async fn an_own_attribute_is_checked_and_replaces_only_when_it_is_known_to_change() {
    let (adapter, mut diags) = (adapter(), Diagnostics::default());
    let mut config = config("settings", "delay", "1m");
    let (state, private) = create(&adapter, &mut diags, config.clone()).await;
    for (durable, paths) in
        [(ValueAny::Bool(false), 0), (ValueAny::Unknown, 0), (ValueAny::Bool(true), 1)]
    {
        config.insert("durable".into(), durable);
        let plan = adapter.plan_update(
            &mut diags,
            state.clone(),
            None,
            Some(config.clone()),
            private.clone(),
            Value::Null,
        );
        assert_eq!(plan.await.unwrap().2, vec![AttributePath::new("durable"); paths]);
    }
    config.insert("priority".into(), ValueAny::String("10".into()));
    adapter.validate(&mut diags, Some(config)).await;
    assert_eq!(diags.errors[0].attribute, AttributePath::new("priority"));
}

#[tokio::test]
async fn the_error_of_a_remote_shows_no_secret() {
    let mut diags = Diagnostics::default();
    create(&adapter(), &mut diags, config("sensitive_settings", "token", "hunter2")).await;
    assert_eq!(diags.errors[0].summary, "bad token <secret>");
}
