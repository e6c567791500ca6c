//! What Terraform itself checks of a provider's answers.

use super::{Attribute, Map, State};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};
use crate::escape::Quoted;

/// Checks, as Terraform would, that the planned `settings` are exactly the configured ones, that
/// what the plan knew is the same after apply, and that nothing is unknown after apply.
///
/// It is for the tests of a provider that changes plans or states itself. No message shows a value.
///
/// ```
/// use overlaid::provider::{Map, State, check_laws};
///
/// let settings = Map::from_iter([("muted", "off")]);
/// let planned = State::new(settings.clone(), Map::from_iter([("muted", "off")]));
/// let applied = State::new(settings.clone(), Map::from_iter([("muted", "false")]));
///
/// let error = check_laws(&settings, &planned, &applied).unwrap_err();
/// assert_eq!(error.diagnostics()[0].key(), Some("muted"));
/// ```
///
/// # Errors
///
/// With one diagnostic for each key at fault.
#[inline]
pub fn check_laws(configured: &Map, planned: &State, applied: &State) -> Result<(), Error> {
    let mut faults = Vec::new();
    compare(
        "settings",
        configured,
        &planned.settings,
        "in the plan differs from the configuration",
        |_, _| false,
        &mut faults,
    );
    for (attribute, planned, applied) in [
        ("settings", &planned.settings, &applied.settings),
        ("all_settings", &planned.all_settings, &applied.all_settings),
    ] {
        let unknown_keys = applied
            .elements()
            .filter(|(_, value)| **value == Attribute::Unknown)
            .map(|(key, _)| Some(key));
        let unknown = unknown_keys.chain((*applied == Map::Unknown).then_some(None));
        faults.extend(unknown.map(|key| fault(attribute, key, "is still unknown after apply")));
        if *planned != Map::Unknown && *applied != Map::Unknown {
            compare(
                attribute,
                planned,
                applied,
                "after apply differs from the plan",
                |planned, applied| [planned, applied].contains(&&Attribute::Unknown),
                &mut faults,
            );
        }
    }
    Error::check(faults).map(drop)
}

/// Checks, as Terraform would, that the plan which is made again during apply agrees with all that
/// the `first` one knew.
///
/// ```
/// use overlaid::provider::{Attribute, Map, State, check_final_plan};
///
/// let plan = |volume: Attribute<String>| State::new(Map::Null, Map::from_iter([("volume", volume)]));
/// assert!(check_final_plan(&plan(Attribute::Unknown), &plan("30".into())).is_ok());
/// assert!(check_final_plan(&plan("20".into()), &plan("30".into())).is_err());
/// ```
///
/// # Errors
///
/// With one diagnostic for each key at fault.
#[inline]
pub fn check_final_plan(first: &State, last: &State) -> Result<(), Error> {
    let mut faults = Vec::new();
    for (attribute, first, last) in [
        ("settings", &first.settings, &last.settings),
        ("all_settings", &first.all_settings, &last.all_settings),
    ] {
        if *first != Map::Unknown {
            let predicate = "in the final plan differs from the first";
            compare(
                attribute,
                first,
                last,
                predicate,
                |first, _| *first == Attribute::Unknown,
                &mut faults,
            );
        }
    }
    Error::check(faults).map(drop)
}

#[inline]
fn compare(
    attribute: &str,
    earlier: &Map,
    later: &Map,
    predicate: &str,
    may_differ: fn(&Attribute<String>, &Attribute<String>) -> bool,
    faults: &mut Vec<Diagnostic>,
) {
    if std::mem::discriminant(earlier) != std::mem::discriminant(later) {
        return faults.push(fault(
            attribute,
            None,
            &format!("{predicate}: null, empty and unknown are not the same"),
        ));
    }
    let is_kept = |key: &str, value: &Attribute<String>| {
        later.get(key).is_some_and(|own| own == value || may_differ(value, own))
    };
    let changed = earlier.elements().filter(|(key, value)| !is_kept(key, value));
    let added = later.elements().filter(|(key, _)| earlier.get(key).is_none());
    faults.extend(changed.chain(added).map(|(key, _)| fault(attribute, Some(key), predicate)));
}

#[inline]
fn fault(attribute: &str, key: Option<&String>, predicate: &str) -> Diagnostic {
    let element = key.map(|key| format!("[{}]", Quoted(key))).unwrap_or_default();
    Diagnostic::placeless(
        DiagnosticKind::Inconsistent,
        key.cloned(),
        &format!("`{attribute}{element}` {predicate}"),
    )
}
