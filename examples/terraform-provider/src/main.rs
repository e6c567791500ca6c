//! A Terraform provider for the televisions of the `tv` example, at `example.test/local/tv`.

mod device;
mod provider;
mod resource;
#[path = "../../tv/settings.rs"]
mod settings;
mod wire;

#[tokio::main]
async fn main() -> anyhow::Result<()> {
    tf_provider::serve("tv", provider::TvProvider::default()).await
}
