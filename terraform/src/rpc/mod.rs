//! The methods of plugin protocol 6.10.
//!
//! Each handler turns a request into values, calls the module that knows what the step means, and
//! fills in the response. It fills that in as it goes, so that an error or a panic loses nothing.

mod convert;
mod messages;
mod procedures;
mod provider;
mod resources;
mod server;

use std::sync::Arc;

use bytes::Bytes;
use prost::{DecodeError, Message};

use self::messages::{ActionEvent, Empty, ListEvent, Verdict};
pub(crate) use self::server::Server;
use crate::catalog::Stateless;
use crate::fault::{BoxFuture, Outcome, catching_panics};
use crate::plugin::{Replies, Service};
use crate::report::Report;

impl Service for Server {
    fn answer(
        self: Arc<Self>,
        method: String,
        request: Bytes,
        replies: Replies,
    ) -> BoxFuture<'static, ()> {
        Box::pin(async move {
            if let Err(error) = dispatch(&self, &method, request, &replies).await {
                replies.refuse_message(error.to_string());
            }
        })
    }
}

async fn dispatch(
    server: &Server,
    method: &str,
    request: Bytes,
    replies: &Replies,
) -> Result<(), DecodeError> {
    let mut report = Report::new(Arc::clone(&server.session.secrets));

    // Runs the handler of a method with one response, and sends that with the diagnostics.
    macro_rules! respond {
        ($handler:path $(, $argument:expr)?) => {{
            let request = Message::decode(request)?;
            let mut response = Default::default();
            let handling = $handler(server, $($argument,)? request, &mut response, &mut report);
            let outcome = catching_panics(Box::pin(handling)).await;
            response.diagnostics = conclude(report, outcome);
            replies.send(response.encode_to_vec());
        }};
    }

    match method {
        "GetProviderSchema" => respond!(provider::schemas),
        "GetResourceIdentitySchemas" => respond!(provider::identity_schemas),
        "ValidateProviderConfig" => respond!(provider::validate),
        "ConfigureProvider" => respond!(provider::configure),
        "StopProvider" => {
            server.session.stop();
            replies.send(Empty {}.encode_to_vec());
        }

        "ValidateResourceConfig" => respond!(resources::validate),
        "UpgradeResourceState" => respond!(resources::upgrade_state),
        "UpgradeResourceIdentity" => respond!(resources::upgrade_identity),
        "ReadResource" => respond!(resources::read),
        "PlanResourceChange" => respond!(resources::plan),
        "ApplyResourceChange" => respond!(resources::apply),
        "ImportResourceState" => respond!(resources::import),
        "ListResource" => {
            let listing = resources::list(server, Message::decode(request)?, replies);
            let outcome = catching_panics(Box::pin(listing)).await;
            let diagnostics = conclude(report, outcome);
            if !diagnostics.is_empty() {
                replies.send(ListEvent { diagnostics, ..ListEvent::default() }.encode_to_vec());
            }
        }

        "ValidateDataResourceConfig" => respond!(procedures::validate, Stateless::DataSource),
        "ValidateEphemeralResourceConfig" => respond!(procedures::validate, Stateless::Ephemeral),
        "ValidateActionConfig" => respond!(procedures::validate, Stateless::Action),
        "ReadDataSource" => respond!(procedures::read_data_source),
        "OpenEphemeralResource" => respond!(procedures::open_ephemeral),
        "PlanAction" => respond!(procedures::plan_action),
        "InvokeAction" => {
            let invoking =
                procedures::invoke_action(server, Message::decode(request)?, replies, &mut report);
            let outcome = catching_panics(Box::pin(invoking)).await;
            let completed = Some(Verdict { diagnostics: conclude(report, outcome) });
            replies.send(ActionEvent { progress: None, completed }.encode_to_vec());
        }

        // A `list` block has no attributes, and an ephemeral resource holds nothing open.
        "ValidateListResourceConfig" | "RenewEphemeralResource" | "CloseEphemeralResource" => {
            replies.send(Empty {}.encode_to_vec());
        }
        // Terraform calls the others only for what a schema or a capability has offered.
        _ => replies.refuse_method(method),
    }
    Ok(())
}

fn conclude(mut report: Report, outcome: Outcome<()>) -> Vec<messages::Diagnostic> {
    if let Err(fault) = outcome {
        report.add_fault(fault);
    }
    report.into_diagnostics().into_iter().map(convert::diagnostic).collect()
}
