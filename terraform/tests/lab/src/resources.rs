//! One resource for each way in which an object comes to be.

use std::io::Write;

use overlaid::Overlay;
use overlaid::provider::{Changes, ReadMode, Remote, Schema, Untyped};
use overlaid_terraform::{Extra, Object, Resource, Result};

use crate::store::Store;
use crate::{Connection, faults};

/// An object that the user names.
#[derive(Overlay)]
pub struct Topic {
    /// Its name: "quoted", and
    /// on two lines.
    #[overlay(required, requires_replace)]
    name: String,
    #[overlay(default = 1)]
    partitions: u8,
    /// `read` cannot know this.
    #[overlay(requires_replace)]
    zone: Option<String>,
    #[overlay(secret)]
    password: String,
}

fn topic_store(topic: &Object<Topic>) -> Store {
    Store::new(&topic.connection.directory, &topic.attributes.name)
}

impl Resource for Topic {
    type Connection = Connection;
    type Settings = Untyped;

    fn schema() -> Schema {
        // This runs before and after the provider is configured, and must break nothing.
        println!("1|6|tcp|127.0.0.1:1|grpc|");
        Schema::untyped()
            .remote_respells()
            .secret("api_key")
            .secret("root_key")
            .requires_replace("root_key")
    }

    async fn read(topic: &Object<Self>) -> Result<Option<Remote>> {
        faults::read(topic_store(topic).read()).await
    }

    async fn send(topic: &Object<Self>, changes: &Changes) -> Result<()> {
        note_call(topic, changes)?;
        quote_request(topic, changes)?;
        let store = topic_store(topic);
        faults::write(store.read(), store.send(changes)).await
    }

    async fn delete(topic: &Object<Self>, _: &Changes) -> Result<()> {
        let store = topic_store(topic);
        faults::write(store.read(), store.delete()).await
    }
}

/// Adds a line to the file `sent`, for the tests to read.
fn note_call(topic: &Object<Topic>, changes: &Changes) -> Result<()> {
    let before = topic.before.as_ref().map(|before| before.partitions);
    let mut file = std::fs::File::options().create(true).append(true).open("sent")?;
    Ok(writeln!(
        file,
        "set {:?}, reset {:?}, changed {:?}, partitions {before:?} to {}",
        changes.set.keys(),
        changes.reset,
        topic.changed,
        topic.attributes.partitions,
    )?)
}

/// Shows the whole request in every way that a careless author would.
fn quote_request(topic: &Object<Topic>, changes: &Changes) -> Result<()> {
    let body = serde_json::to_string(&changes.set)?;
    let (token, password) = (&topic.connection.token, &topic.attributes.password);
    let request = format!("token {token}, password {password:?}, body {body}, again {body:?}");
    tracing::warn!(body, "an event with {request}");
    tracing::trace!("a fine event");
    println!("standard output with {request}");
    eprintln!("standard error with {request}");
    match changes.set.get("quote").map(String::as_str) {
        Some("in an error") => Err(format!("an error with {request}").into()),
        Some("in a panic") => panic!("a panic with {request}"),
        _ => Ok(()),
    }
}

/// An object that the remote names.
#[derive(Default, Overlay)]
pub struct Queue {
    id: Option<String>,
    #[overlay(requires_replace)]
    durable: bool,
    #[overlay(range(max = 9))]
    priority: u8,
}

fn queue_store(queue: &Object<Queue>) -> Store {
    Store::new(&queue.connection.directory, queue.attributes.id.as_deref().unwrap_or("no id"))
}

impl Resource for Queue {
    type Connection = Connection;
    type Settings = Untyped;

    const ASSIGNED: &[&str] = &["id"];

    fn schema() -> Schema {
        Schema::untyped()
    }

    async fn read(queue: &Object<Self>) -> Result<Option<Remote>> {
        faults::read(queue_store(queue).read()).await
    }

    async fn send(queue: &Object<Self>, changes: &Changes) -> Result<()> {
        let store = queue_store(queue);
        faults::write(store.read(), store.send(changes)).await
    }

    async fn create(queue: &mut Object<Self>, changes: &Changes) -> Result<()> {
        let creating = async {
            queue.attributes.id = Some(format!("q{}", std::process::id()));
            queue_store(queue).send(changes).await
        };
        faults::write(async { Ok(None) }, creating).await
    }

    async fn delete(queue: &Object<Self>, _: &Changes) -> Result<()> {
        let store = queue_store(queue);
        faults::write(store.read(), store.delete()).await
    }
}

/// An object that is there before its resource, and stays after it.
#[derive(Overlay)]
pub struct Server<const MARKS_OVERRIDES: bool> {}

impl<const MARKS_OVERRIDES: bool> Resource for Server<MARKS_OVERRIDES> {
    type Connection = Connection;
    type Settings = Untyped;

    const PREEXISTS: bool = true;

    fn schema() -> Schema {
        Schema::untyped().read_mode(if MARKS_OVERRIDES {
            ReadMode::Marked
        } else {
            ReadMode::ManagedOnly
        })
    }

    async fn read(server: &Object<Self>) -> Result<Option<Remote>> {
        faults::read(Store::new(&server.connection.directory, "server").read()).await
    }

    async fn send(server: &Object<Self>, changes: &Changes) -> Result<()> {
        let store = Store::new(&server.connection.directory, "server");
        faults::write(store.read(), store.send(changes)).await
    }
}

/// A resource whose author wants nothing but the resource.
#[derive(Overlay)]
pub struct Bare {}

#[derive(Overlay)]
pub struct BareSettings {
    #[overlay(required)]
    a: String,
}

impl Resource for Bare {
    type Connection = Connection;
    type Settings = BareSettings;

    const TAKES_DEFAULTS: bool = false;
    const WITHOUT: &[Extra] =
        &[Extra::DataSource, Extra::Ephemeral, Extra::WriteOnly, Extra::Identity, Extra::Reset];

    fn schema() -> Schema<BareSettings> {
        Schema::new()
    }

    async fn read(bare: &Object<Self>) -> Result<Option<Remote>> {
        Store::new(&bare.connection.directory, "bare").read().await
    }

    async fn send(bare: &Object<Self>, changes: &Changes) -> Result<()> {
        Store::new(&bare.connection.directory, "bare").send(changes).await
    }
}
