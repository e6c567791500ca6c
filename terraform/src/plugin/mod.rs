//! The wire: how Terraform starts a plugin, connects to it, and ends it.
//!
//! This is the protocol of HashiCorp's `go-plugin`. It carries bytes, and knows nothing of what a
//! message means. It may use `log`.

mod grpc;
mod listener;
mod output;
mod tls;

use std::io::Write;
use std::sync::Arc;

use serde_json::json;
use tokio::sync::Notify;

use self::grpc::Endpoint;
pub(crate) use self::grpc::{Replies, Service};
use self::listener::Listener;
use self::output::Capture;
use self::tls::MutualTls;
use crate::Result;
use crate::log::{Level, Log};

/// Terraform sets this variable to this value, so that a plugin can tell that no person started it.
const COOKIE_NAME: &str = "TF_PLUGIN_MAGIC_COOKIE";
const COOKIE: &str = "d602bf8f470bc67ca7faa0386276bbdd4330efaf76d1a219cb4d6991ca9872b2";

const HANDSHAKE_VERSION: u8 = 1;
const PROTOCOL_VERSION: u8 = 6;

pub(crate) fn is_started_by_terraform() -> bool {
    std::env::var_os(COOKIE_NAME).is_some_and(|value| value == COOKIE)
}

/// Serves the Terraform that has started this program, until it is done with it.
pub(crate) async fn serve(service: Arc<dyn Service>, log: Log) -> Result<()> {
    check_versions(std::env::var("PLUGIN_PROTOCOL_VERSIONS").ok().as_deref())?;
    ignore_interrupts()?;
    // Terraform gives no certificate if it runs under TF_DISABLE_PLUGIN_TLS.
    let tls = match std::env::var("PLUGIN_CLIENT_CERT") {
        Ok(certificate) if !certificate.is_empty() => Some(MutualTls::new(&certificate)?),
        _ => None,
    };
    let listener = Listener::bind().await?;

    let handshake = format!(
        "{HANDSHAKE_VERSION}|{PROTOCOL_VERSION}|{}|{}|grpc|{}\n",
        listener.network(),
        listener.address(),
        tls.as_ref().map_or("", MutualTls::certificate),
    );
    let mut capture = Capture::start(log.clone())?;
    capture.write_to_terraform(&handshake)?;
    log.write(Level::Debug, &format!("listening on {} {}", listener.network(), listener.address()));

    let shutdown = Arc::new(Notify::new());
    let endpoint = Endpoint { service, tls, shutdown: Arc::clone(&shutdown), log };
    tokio::select! {
        result = accept_all(&listener, endpoint) => result,
        () = shutdown.notified() => Ok(()),
        () = parent_has_ended() => Ok(()),
    }
}

/// Serves any number of Terraform runs until Ctrl-C, so that a debugger can own this program.
///
/// `source` is the provider's address in `required_providers`. Terraform uses no TLS towards a
/// plugin that it has not started itself.
pub(crate) async fn serve_for_debugger(
    service: Arc<dyn Service>,
    log: Log,
    source: &str,
) -> Result<()> {
    let listener = Listener::bind().await?;
    let attachment = json!({ source: {
        "Protocol": "grpc",
        "ProtocolVersion": PROTOCOL_VERSION,
        "Pid": std::process::id(),
        // This keeps Terraform from ending the process.
        "Test": true,
        "Addr": { "Network": listener.network(), "String": listener.address() },
    }});
    let quoted = attachment.to_string().replace('\'', r"'\''");
    writeln!(
        std::io::stdout(),
        "The provider is waiting. Run Terraform with this environment variable:\n\n\
         TF_REATTACH_PROVIDERS='{quoted}'\n"
    )?;

    let endpoint = Endpoint { service, tls: None, shutdown: Arc::default(), log };
    tokio::select! {
        result = accept_all(&listener, endpoint) => result,
        result = tokio::signal::ctrl_c() => Ok(result?),
    }
}

/// `offered` is the list of major versions that Terraform speaks.
fn check_versions(offered: Option<&str>) -> Result<()> {
    let Some(offered) = offered else { return Ok(()) };
    for version in offered.split(',') {
        if version.trim().parse() == Ok(PROTOCOL_VERSION) {
            return Ok(());
        }
    }
    Err("this provider speaks plugin protocol 6, which needs Terraform 1.0 or later".into())
}

/// A terminal sends Ctrl-C to the whole process group. Terraform then asks us to stop, and waits
/// to hear what was done, so the signal must not end this program.
fn ignore_interrupts() -> std::io::Result<()> {
    #[cfg(unix)]
    let mut interrupts = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::interrupt())?;
    #[cfg(windows)]
    let mut interrupts = tokio::signal::windows::ctrl_c()?;
    tokio::spawn(async move { while interrupts.recv().await.is_some() {} });
    Ok(())
}

async fn accept_all(listener: &Listener, endpoint: Endpoint) -> Result<()> {
    let endpoint = Arc::new(endpoint);
    loop {
        let stream = listener.accept().await?;
        tokio::spawn(Arc::clone(&endpoint).serve(stream));
    }
}

/// A Terraform that is killed cannot end its plugins, and they would run for ever.
#[cfg(unix)]
async fn parent_has_ended() {
    use std::os::unix::process::parent_id;

    let parent = parent_id();
    while parent_id() == parent {
        tokio::time::sleep(std::time::Duration::from_secs(1)).await;
    }
}

#[cfg(not(unix))]
async fn parent_has_ended() {
    std::future::pending().await
}

#[cfg(test)]
mod tests {
    use super::check_versions;

    #[test]
    fn a_terraform_without_protocol_6_is_told_so() {
        assert!(check_versions(Some("5,6")).is_ok());
        assert!(check_versions(Some("4,5")).unwrap_err().to_string().contains("Terraform 1.0"));
    }
}
