//! The methods about data sources, ephemeral resources and actions.

use std::sync::Arc;

use prost::Message;

use super::messages::{
    ActionEvent, ActionProgress, BlockRequest, CapableBlockRequest, OpenResponse,
    PlanActionResponse, ReadDataRequest, ReadDataResponse, Verdict,
};
use super::{Server, convert};
use crate::Progress;
use crate::attributes::{Attributes, Presence};
use crate::catalog::Stateless;
use crate::fault::Outcome;
use crate::plugin::Replies;
use crate::report::Report;
use crate::value::{Block, Value};

pub(super) async fn validate(
    server: &Server,
    role: Stateless,
    request: BlockRequest,
    _: &mut Verdict,
    report: &mut Report,
) -> Outcome<()> {
    let config = convert::config(request.config)?;
    report.about(&config);
    server.procedure(role, &request.type_name)?.validate(&config, report);
    Ok(())
}

pub(super) async fn read_data_source(
    server: &Server,
    request: ReadDataRequest,
    response: &mut ReadDataResponse,
    report: &mut Report,
) -> Outcome<()> {
    let (source, session) =
        (server.procedure(Stateless::DataSource, &request.type_name)?, &server.session);
    let config = convert::config(request.config)?;
    report.about(&config);
    // Unless it is deferred, a data source has to give known values, and so fails without a remote.
    response.deferred = server.deferral(request.client_capabilities.as_ref());
    let block = match response.deferred {
        Some(_) => with_unknown_results(source.attributes(), config),
        None => session.until_stopped(source.run(session, config, Progress::unseen())).await?,
    };
    response.state = convert::dynamic_value(source.attributes(), Some(&block));
    Ok(())
}

pub(super) async fn open_ephemeral(
    server: &Server,
    request: CapableBlockRequest,
    response: &mut OpenResponse,
    report: &mut Report,
) -> Outcome<()> {
    let (resource, session) =
        (server.procedure(Stateless::Ephemeral, &request.type_name)?, &server.session);
    let config = convert::config(request.config)?;
    report.about(&config);
    response.deferred = server.deferral(request.client_capabilities.as_ref());
    // Terraform opens it again during the apply.
    let block = if session.awaits_values() {
        with_unknown_results(resource.attributes(), config)
    } else {
        session.until_stopped(resource.run(session, config, Progress::unseen())).await?
    };
    response.result = convert::dynamic_value(resource.attributes(), Some(&block));
    Ok(())
}

/// Values that were unknown to the validation may be known by now.
pub(super) async fn plan_action(
    server: &Server,
    request: CapableBlockRequest,
    response: &mut PlanActionResponse,
    report: &mut Report,
) -> Outcome<()> {
    response.deferred = server.deferral(request.client_capabilities.as_ref());
    let config = convert::config(request.config)?;
    report.about(&config);
    server.procedure(Stateless::Action, &request.type_name)?.validate(&config, report);
    Ok(())
}

/// An action changes the remote, so once it has begun it runs to its end, also after Ctrl-C.
pub(super) async fn invoke_action(
    server: &Server,
    request: BlockRequest,
    replies: &Replies,
    report: &mut Report,
) -> Outcome<()> {
    let action = server.procedure(Stateless::Action, &request.type_name)?;
    let config = convert::config(request.config)?;
    report.about(&config);

    // The author's code may keep its `Progress`, which must not keep the call open.
    let replies = Arc::new(replies.clone());
    let (while_running, secrets) = (Arc::downgrade(&replies), Arc::clone(&server.session.secrets));
    let progress = Progress::new(move |message| {
        if let Some(replies) = while_running.upgrade() {
            let progress = Some(ActionProgress { message: secrets.mask(message) });
            replies.send(ActionEvent { progress, completed: None }.encode_to_vec());
        }
    });
    action.run(&server.session, config, progress).await?;
    Ok(())
}

fn with_unknown_results(attributes: &Attributes, mut config: Block) -> Block {
    for (name, attribute) in &attributes.by_name {
        let is_result =
            matches!(attribute.presence, Presence::Computed | Presence::OptionalOrComputed);
        if is_result && *config.get(name) == Value::Null {
            config.set(name, Value::Unknown);
        }
    }
    config
}
