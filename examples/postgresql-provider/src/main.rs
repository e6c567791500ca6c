//! A Terraform provider for the settings of a PostgreSQL server, at `example.test/local/pgconf`.

mod client;

use std::time::Duration;

use overlaid::provider::{Changes, ReadMode, Remote, Schema, Untyped};
use overlaid::{Env, Overlay};
use overlaid_terraform::{Object, Provider, Resource, Result};

use self::client::{Client, Connection};

/// All that `ALTER SYSTEM` has set on the server.
#[derive(Overlay)]
pub struct Server {}

impl Resource for Server {
    type Connection = Connection;
    type Settings = Untyped;

    const PREEXISTS: bool = true;
    /// The client waits for the reload, so what is still pending needs a restart.
    const PATIENCE: Duration = Duration::ZERO;

    fn schema() -> Schema {
        Schema::untyped()
            .read_mode(ReadMode::Marked)
            .key_function(str::to_lowercase)
            .remote_respells()
            .remote_has_fixed_keys()
            .secret("primary_conninfo")
    }

    async fn read(server: &Object<Self>) -> Result<Option<Remote>> {
        let client = Client::connect(&server.connection).await?;
        let (settings, stored) = (client.settings().await?, client.stored().await?);
        let pending = settings.iter().filter(|setting| setting.needs_restart);
        let remote = Remote::new(settings.iter().map(|setting| (&setting.name, &setting.value)))
            .pending(pending.map(|setting| &setting.name))
            .overridden(stored.keys())
            .stored(&stored);
        Ok(Some(remote))
    }

    async fn send(server: &Object<Self>, changes: &Changes) -> Result<()> {
        let client = Client::connect(&server.connection).await?;
        let altered = client.alter(changes).await;
        // What was written before a refusal has to take effect too.
        altered.and(client.reload().await)
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    Provider::new("pgconf")
        .under(Env::prefixed("PGCONF"))
        .resource::<Server>("server")
        .serve()
        .await
}
