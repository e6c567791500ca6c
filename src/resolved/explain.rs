//! The winning value of a key, and each one that it shadows.

use std::fmt::Write;

use super::history::Event;
use super::settings::each_setting;
use super::{History, Kind, Provenance};
use crate::escape::shorten;
use crate::key::{Key, Step, Steps};
use crate::layer::Effect;
use crate::shape::Secrecy;
use crate::value::{Data, HIDDEN, Supply};

/// Characters of a value from a lower layer.
const LENGTH: usize = 120;

/// A section is explained by the settings inside it.
#[inline]
pub(super) fn explain(provenance: &Provenance, key: Key, value: &Data) -> String {
    let mut text = String::new();
    let has_secrets = provenance.guards.may_hold_secret(&provenance.shape);
    let history = provenance.at(&key.0);
    each_setting(&mut { key.0 }, value, &history, &|_, _| false, &mut |steps, value, history| {
        let secrecy = if has_secrets { provenance.secrecy(steps) } else { Secrecy::Clear };
        let is_secret = value.holds_secret() || matches!(secrecy, Secrecy::Under(_));
        let readable = |value: Data| provenance.readable(steps, &value).unwrap_or(value);
        let show = |value: Data| {
            // A secret that may be somewhere inside a key is not in a number or a boolean.
            let may_hold_secret = secrecy == Secrecy::Holds
                && value.as_float().is_none()
                && !matches!(value, Data::Bool(_));
            if (is_secret || may_hold_secret) && value != Data::Null {
                HIDDEN.to_owned()
            } else {
                shorten(&readable(value).to_string(), LENGTH).into_owned()
            }
        };
        let _ = writeln!(
            text,
            "{} = {}",
            Steps(steps),
            readable(history.as_written(value).without_skipped())
        );
        for line in lines(history, default(provenance, steps), &show) {
            let _ = writeln!(text, "  {line}");
        }
    });
    text.truncate(text.trim_end().len());
    text
}

/// The default, unless it is only a placeholder.
#[inline]
fn default(provenance: &Provenance, steps: &[Step]) -> Option<Data> {
    let field = provenance.shape.path(steps).last().and_then(|child| child.field);
    provenance
        .default_at(steps)
        .filter(|_| field.is_none_or(|field| field.rules.supply == Supply::Default))
}

#[inline]
fn lines(
    history: &History<'_>,
    default: Option<Data>,
    show: &dyn Fn(Data) -> String,
) -> Vec<String> {
    let winner = history.events.iter().rposition(|event| event.is_live);
    let line = |(position, event): (usize, &Event<'_>)| {
        let Some(node) = event.node else { return "computed from other keys".to_owned() };
        let place = history.origin_of(node);
        match event.effect {
            _ if Some(position) == winner && place.is_enforced() => format!("enforced by {place}"),
            Effect::Reset | Effect::Removed if Some(position) == winner => {
                format!("reset by null at {place}")
            }
            _ if Some(position) == winner && history.is_default(node) => {
                format!("left at its default from {place}")
            }
            _ if history.is_default(node) && !event.is_live => {
                format!("over the default {} from {place}", show(node.to_data()))
            }
            _ if Some(position) == winner => format!("set by {place}"),
            Effect::Part | Effect::Mixed | Effect::Whole if event.is_live => {
                format!("merged with {} from {place}", show(node.to_data()))
            }
            _ => format!("over {} from {place}", show(node.to_data())),
        }
    };
    let mut lines: Vec<String> = history.events.iter().enumerate().rev().map(line).collect();
    match (history.kind(), default) {
        (Kind::Default, _) if winner.is_none() => lines.insert(0, "left at its default".to_owned()),
        (Kind::Set, Some(default)) if !history.has_default() => {
            lines.push(format!("over the default {}", show(default)))
        }
        _ => {}
    }
    lines
}
