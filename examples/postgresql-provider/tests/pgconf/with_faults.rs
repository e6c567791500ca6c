//! The example provider, with the faults that a history asks for around its two functions.

#[allow(dead_code, reason = "its `main` is not ours")]
#[path = "../../src/main.rs"]
mod example;
#[path = "../../../../terraform/tests/lab/src/faults.rs"]
mod faults;

use std::sync::Arc;
use std::time::Duration;

use overlaid::Overlay;
use overlaid::provider::{Changes, Remote, Schema, Untyped};
use overlaid_terraform::{Object, Provider, Resource, Result};

use self::example::Server;

#[derive(Overlay)]
struct Faulty {}

fn real(faulty: &Object<Faulty>) -> Object<Server> {
    Object::new(Arc::clone(&faulty.connection), Server {})
}

impl Resource for Faulty {
    type Connection = <Server as Resource>::Connection;
    type Settings = Untyped;

    const PREEXISTS: bool = Server::PREEXISTS;
    const PATIENCE: Duration = Server::PATIENCE;

    fn schema() -> Schema {
        Server::schema()
    }

    async fn read(faulty: &Object<Self>) -> Result<Option<Remote>> {
        faults::read(Server::read(&real(faulty))).await
    }

    async fn send(faulty: &Object<Self>, changes: &Changes) -> Result<()> {
        let server = real(faulty);
        faults::write(Server::read(&server), Server::send(&server, changes)).await
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    Provider::new("pgconf").resource::<Faulty>("server").serve().await
}
