//! Kubernetes gives each pod variables for the services around it. A service that is named like the
//! application turns `APP_PORT` into `tcp://10.0.0.5:80`.

use super::Variable;
use crate::problem::{DiagnosticKind, Problem};

const PROTOCOLS: [&str; 3] = ["tcp", "udp", "sctp"];

/// Takes the service links out of `variables`, and says so.
pub(super) fn remove(variables: &mut Vec<Variable>) -> Option<Problem> {
    let candidates =
        variables.iter().filter_map(|variable| variable.name.strip_suffix("_SERVICE_HOST"));
    // `APP_SERVICE_HOST` alone may well be `service.host`.
    let is_service =
        |service: &&str| variables.iter().any(|variable| is_port_link(service, variable));
    let services: Vec<String> =
        candidates.take(256).filter(is_service).map(str::to_owned).collect();
    let is_link = |variable: &mut Variable| {
        services
            .iter()
            .any(|service| is_port_link(service, variable) || is_address(service, variable))
    };
    let names: Vec<String> =
        variables.extract_if(.., is_link).map(|variable| variable.name).collect();
    let sentence = format!(
        "these variables are Kubernetes service links, and are skipped: {}",
        crate::escape::shorten(&names.join(", "), 400)
    );
    (!names.is_empty()).then(|| {
        Problem::new(DiagnosticKind::UnknownKey, sentence)
            .help("set `enableServiceLinks: false` on the pod to be rid of them")
            .warning()
    })
}

fn is_address(service: &str, variable: &Variable) -> bool {
    let is_port = || variable.value.as_text().is_some_and(|text| text.parse::<u16>().is_ok());
    variable.name.strip_prefix(service).is_some_and(|rest| {
        matches!(rest, "_SERVICE_HOST" | "_SERVICE_PORT")
            || rest.starts_with("_SERVICE_PORT_") && is_port()
    })
}

/// `APP_PORT=tcp://…`, or `APP_PORT_80_TCP` and its parts.
fn is_port_link(service: &str, variable: &Variable) -> bool {
    let Some(rest) =
        variable.name.strip_prefix(service).and_then(|rest| rest.strip_prefix("_PORT"))
    else {
        return false;
    };
    match rest.split('_').collect::<Vec<_>>()[..] {
        [""] => variable
            .value
            .as_text()
            .and_then(|value| value.split_once("://"))
            .is_some_and(|(scheme, _)| PROTOCOLS.contains(&scheme)),
        ["", port, protocol] | ["", port, protocol, "PROTO" | "PORT" | "ADDR"] => {
            port.parse::<u16>().is_ok() && PROTOCOLS.contains(&&*protocol.to_lowercase())
        }
        _ => false,
    }
}
