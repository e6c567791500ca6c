//! Kubernetes gives each pod variables for the services around it. A service that is named like the
//! application turns `APP_PORT` into `tcp://10.0.0.5:80`.

use super::Variable;
use crate::problem::{DiagnosticKind, Problem};

const PROTOCOLS: [&str; 3] = ["tcp", "udp", "sctp"];

/// Takes the service links out of `variables`, and says so.
pub(super) fn remove(variables: &mut Vec<Variable>) -> Option<Problem> {
    let services = services(variables);
    if services.is_empty() {
        return None;
    }
    let mut names = Vec::new();
    for variable in std::mem::take(variables) {
        let is_link =
            |service: &String| is_port_link(service, &variable) || is_address(service, &variable);
        if services.iter().any(is_link) {
            names.push(variable.name);
        } else {
            variables.push(variable);
        }
    }
    let names = names.join(", ");
    let sentence = format!(
        "these variables are Kubernetes service links, and are skipped: {}",
        crate::escape::shorten(&names, 400)
    );
    let problem = Problem::new(DiagnosticKind::UnknownKey, sentence);
    Some(problem.help("set `enableServiceLinks: false` on the pod to be rid of them").warning())
}

/// The services that have a host and a link to a port. `APP_SERVICE_HOST` alone may well be `service.host`.
fn services(variables: &[Variable]) -> Vec<String> {
    let (mut services, mut candidates) = (Vec::new(), 0);
    for variable in variables {
        let Some(service) = variable.name.strip_suffix("_SERVICE_HOST") else { continue };
        // Each takes a look at all variables.
        candidates += 1;
        if candidates <= 256 && variables.iter().any(|other| is_port_link(service, other)) {
            services.push(service.to_owned());
        }
    }
    services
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
