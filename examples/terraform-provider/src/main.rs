//! A Terraform provider for the televisions of the `tv` example, at `example.test/local/tv`.

mod device;
#[path = "../../tv/settings.rs"]
mod settings;

use std::path::PathBuf;

use overlaid::provider::{Changes, Remote, Schema};
use overlaid::{Env, Overlay};
use overlaid_terraform::{Object, Provider, Resource, Result};

use crate::device::Device;
use crate::settings::Tv;

/// Simulated televisions.
#[derive(Overlay)]
struct Connection {
    /// Where the TVs are. It may also be given as TV_DIRECTORY.
    #[overlay(required)]
    directory: PathBuf,
}

/// A television.
#[derive(Overlay)]
struct TvDevice {
    /// The name of the TV's file.
    #[overlay(required, requires_replace, validate = Device::check_name)]
    name: String,
}

fn device(tv: &Object<TvDevice>) -> Device {
    Device::new(&tv.connection.directory, &tv.attributes.name)
}

impl Resource for TvDevice {
    type Connection = Connection;
    type Settings = Tv;

    fn schema() -> Schema<Tv> {
        Schema::new()
    }

    async fn read(tv: &Object<Self>) -> Result<Option<Remote>> {
        Ok(device(tv).read()?)
    }

    async fn send(tv: &Object<Self>, changes: &Changes) -> Result<()> {
        Ok(device(tv).send(changes)?)
    }

    async fn delete(tv: &Object<Self>, _: &Changes) -> Result<()> {
        Ok(device(tv).delete()?)
    }

    async fn list(connection: &Connection) -> Result<Vec<Self>> {
        Ok(Device::names(&connection.directory)?.into_iter().map(|name| Self { name }).collect())
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    Provider::new("tv").under(Env::prefixed("TV")).resource::<TvDevice>("device").serve().await
}
