//! The methods about managed resources.

use prost::Message;

use super::messages::{
    ApplyRequest, ApplyResponse, CapableBlockRequest, IdentityData, ImportRequest, ImportResponse,
    ImportedResource, ListEvent, ListRequest, PlanRequest, PlanResponse, ReadRequest, ReadResponse,
    UpgradeIdentityResponse, UpgradeRequest, UpgradeStateResponse, Verdict,
};
use super::{Server, convert};
use crate::fault::{Fault, Outcome, catching_panics};
use crate::managed::{Apply, Found, Kind, Private, Stored};
use crate::plugin::Replies;
use crate::report::Report;
use crate::value::Block;

pub(super) async fn validate(
    server: &Server,
    request: CapableBlockRequest,
    _: &mut Verdict,
    report: &mut Report,
) -> Outcome<()> {
    let allows_write_only =
        request.client_capabilities.unwrap_or_default().write_only_attributes_allowed;
    let config = convert::config(request.config)?;
    server.resource(&request.type_name)?.validate(&config, allows_write_only, report);
    Ok(())
}

/// A stored state lacks the attributes that were added since, and those become null.
pub(super) async fn upgrade_state(
    server: &Server,
    request: UpgradeRequest,
    response: &mut UpgradeStateResponse,
    _: &mut Report,
) -> Outcome<()> {
    if request.version > convert::SCHEMA_VERSION {
        return Err(Fault::refused("the state was written by a newer provider", ""));
    }
    let kind = server.resource(&request.type_name)?;
    let block = convert::stored_block(request.raw)?;
    response.upgraded_state = convert::dynamic_value(&kind.attributes, block.as_ref());
    Ok(())
}

pub(super) async fn upgrade_identity(
    server: &Server,
    request: UpgradeRequest,
    response: &mut UpgradeIdentityResponse,
    _: &mut Report,
) -> Outcome<()> {
    let kind = server.resource(&request.type_name)?;
    response.upgraded_identity = identity(kind, convert::stored_block(request.raw)?.as_ref());
    Ok(())
}

pub(super) async fn read(
    server: &Server,
    request: ReadRequest,
    response: &mut ReadResponse,
    report: &mut Report,
) -> Outcome<()> {
    let (kind, session) = (server.resource(&request.type_name)?, &server.session);
    session.note_refresh();
    let mut stored = match convert::block(request.current_state)? {
        Some(block) => Some(Stored { block, private: Private::from_bytes(&request.private)? }),
        None => None,
    };
    // While the provider block is not known, the plan goes on from the prior state.
    response.deferred = server.deferral(request.client_capabilities.as_ref());
    if !session.awaits_values()
        && let Some(prior) = stored
    {
        stored = session.until_stopped(kind.refresh(session, prior, report)).await?;
    }

    let (block, private) = split(stored);
    response.new_state = convert::dynamic_value(&kind.attributes, block.as_ref());
    response.new_identity = identity(kind, block.as_ref());
    response.private = private;
    Ok(())
}

pub(super) async fn plan(
    server: &Server,
    request: PlanRequest,
    response: &mut PlanResponse,
    report: &mut Report,
) -> Outcome<()> {
    let kind = server.resource(&request.type_name)?;
    response.deferred = server.deferral(request.client_capabilities.as_ref());
    let Some(config) = convert::block(request.config)? else {
        // A destroy needs no plan, but it gets only the private state that the plan returns.
        response.planned_state = convert::dynamic_value(&kind.attributes, None);
        response.planned_private = request.prior_private;
        return Ok(());
    };

    let prior = convert::block(request.prior_state)?;
    let private = Private::from_bytes(&request.prior_private)?;
    let planned = kind.plan(&server.session, prior, private, &config, report)?;
    let Stored { block, private } = planned.stored;
    response.planned_state = convert::dynamic_value(&kind.attributes, Some(&block));
    response.planned_identity = identity(kind, Some(&block));
    response.planned_private = private.into_bytes();
    response.requires_replace = planned.replace.into_iter().map(convert::path).collect();
    Ok(())
}

/// To Terraform, an error with a null state means that the prior state still holds.
pub(super) async fn apply(
    server: &Server,
    request: ApplyRequest,
    response: &mut ApplyResponse,
    report: &mut Report,
) -> Outcome<()> {
    let (kind, session) = (server.resource(&request.type_name)?, &server.session);
    response.new_state = convert::dynamic_value(&kind.attributes, None);
    let prior = convert::block(request.prior_state)?;
    let private = Private::from_bytes(&request.planned_private)?;
    let Some(block) = convert::block(request.planned_state)? else {
        let Some(block) = prior else { return Ok(()) };
        return kind.destroy(session, &Stored { block, private }, report).await;
    };

    let config = convert::config(request.config)?;
    let apply = Apply::new(kind, session, prior, Stored { block, private }, &config, report)?;
    let mut stored = None;
    let outcome = catching_panics(Box::pin(apply.run(&mut stored, report))).await;

    let (block, private) = split(stored);
    response.new_state = convert::dynamic_value(&kind.attributes, block.as_ref());
    response.new_identity = identity(kind, block.as_ref());
    response.private = private;
    outcome
}

pub(super) async fn import(
    server: &Server,
    request: ImportRequest,
    response: &mut ImportResponse,
    _: &mut Report,
) -> Outcome<()> {
    let (kind, session) = (server.resource(&request.type_name)?, &server.session);
    response.deferred = server.deferral(request.client_capabilities.as_ref());
    if response.deferred.is_some() {
        return Ok(());
    }
    let wanted = match convert::block(request.identity.unwrap_or_default().identity_data)? {
        Some(identity) => identity,
        None => kind.parse_id(&request.id)?,
    };
    let Some(imported) = session.until_stopped(kind.import(session, &wanted)).await? else {
        return Err(kind.missing(&wanted));
    };
    response.imported_resources.push(ImportedResource {
        type_name: request.type_name,
        state: convert::dynamic_value(&kind.attributes, Some(&imported.block)),
        identity: identity(kind, Some(&imported.block)),
        private: imported.private.into_bytes(),
    });
    Ok(())
}

pub(super) async fn list(server: &Server, request: ListRequest, replies: &Replies) -> Outcome<()> {
    let (kind, session) = (server.resource(&request.type_name)?, &server.session);
    let send = |found: Found| {
        let mut event =
            ListEvent { display_name: kind.display_name(&found.identity), ..ListEvent::default() };
        if found.resource.is_some() {
            event.resource_object =
                convert::dynamic_value(&kind.attributes, found.resource.as_ref());
        }
        event.identity = Some(convert::identity_data(found.identity));
        replies.send(event.encode_to_vec());
    };
    let limit = usize::try_from(request.limit).unwrap_or(usize::MAX);
    session.until_stopped(kind.list(session, limit, request.include_resource_object, &send)).await
}

fn identity(kind: &Kind, block: Option<&Block>) -> Option<IdentityData> {
    kind.identity(block?).map(convert::identity_data)
}

fn split(stored: Option<Stored>) -> (Option<Block>, Vec<u8>) {
    match stored {
        Some(stored) => (Some(stored.block), stored.private.into_bytes()),
        None => (None, Vec::new()),
    }
}
