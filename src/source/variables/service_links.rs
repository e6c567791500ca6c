//! Kubernetes gives each pod variables for the services around it. A service that is named like the
//! application turns `APP_PORT` into `tcp://10.0.0.5:80`.

use super::Variable;
use crate::problem::{DiagnosticKind, Problem};

const PROTOCOLS: [&str; 3] = ["tcp", "udp", "sctp"];

/// How many possible services are looked into. Each takes a look at all variables.
const MAX_SERVICES: usize = 256;

/// Takes the service links out of `variables`, with one warning for them all.
pub(super) fn remove(variables: &mut Vec<Variable>, problems: &mut Vec<Problem>) {
    let services = services(variables);
    if services.is_empty() {
        return;
    }
    let mut names = Vec::new();
    for variable in std::mem::take(variables) {
        if services
            .iter()
            .any(|service| is_port_link(service, &variable) || is_address(service, &variable))
        {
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
    let help = "set `enableServiceLinks: false` on the pod to be rid of them";
    problems.push(Problem::new(DiagnosticKind::UnknownKey, sentence).help(help).warning());
}

/// The services that have a host and a link to a port. `APP_SERVICE_HOST` alone may well be
/// `service.host`.
fn services(variables: &[Variable]) -> Vec<String> {
    let mut services = Vec::new();
    let mut candidates = 0;
    for variable in variables {
        let Some(service) = variable.name.strip_suffix("_SERVICE_HOST") else { continue };
        candidates += 1;
        if candidates <= MAX_SERVICES && variables.iter().any(|other| is_port_link(service, other))
        {
            services.push(service.to_owned());
        }
    }
    services
}

/// Whether it is `APP_SERVICE_HOST`, `APP_SERVICE_PORT`, or a named port such as
/// `APP_SERVICE_PORT_HTTP=80`.
fn is_address(service: &str, variable: &Variable) -> bool {
    let Some(rest) = variable.name.strip_prefix(service) else { return false };
    if matches!(rest, "_SERVICE_HOST" | "_SERVICE_PORT") {
        return true;
    }
    rest.starts_with("_SERVICE_PORT_") && variable.value.as_text().is_some_and(is_port)
}

/// Whether it is `APP_PORT=tcp://…`, or `APP_PORT_80_TCP` or one of its parts.
fn is_port_link(service: &str, variable: &Variable) -> bool {
    let Some(rest) = variable.name.strip_prefix(service) else { return false };
    if rest == "_PORT" {
        return variable.value.as_text().is_some_and(is_link_url);
    }
    let Some(rest) = rest.strip_prefix("_PORT_") else { return false };
    let Some((port, rest)) = rest.split_once('_') else { return false };
    let protocol = match rest.split_once('_') {
        None => rest,
        Some((protocol, "PROTO" | "PORT" | "ADDR")) => protocol,
        Some(_) => return false,
    };
    is_port(port) && PROTOCOLS.contains(&&*protocol.to_lowercase())
}

fn is_port(text: &str) -> bool {
    text.parse::<u16>().is_ok()
}

fn is_link_url(text: &str) -> bool {
    let Some((scheme, _)) = text.split_once("://") else { return false };
    PROTOCOLS.contains(&scheme)
}
