//! What Terraform itself checks of a provider's answers.

use super::items::SETTINGS;
use super::{Attribute, Map, State};
use crate::diagnostic::{Diagnostic, DiagnosticKind, Error};
use crate::escape::Quoted;

const ALL_SETTINGS: &str = "all_settings";

/// What an earlier and a later value of one attribute have to agree on.
#[derive(Clone, Copy)]
enum Law {
    /// The plan has exactly what was configured.
    PlanIsConfiguration,
    /// The state after apply has what the plan knew.
    ApplyKeepsPlan,
    /// The final plan has what the first one knew.
    FinalPlanKeepsFirst,
}

impl Law {
    /// Whether an element may go from `earlier` to `later`.
    #[inline]
    fn allows(self, earlier: &Attribute<String>, later: &Attribute<String>) -> bool {
        if earlier == later {
            return true;
        }
        match self {
            Self::PlanIsConfiguration => false,
            // A value that is unknown after apply has a fault of its own.
            Self::ApplyKeepsPlan => *earlier == Attribute::Unknown || *later == Attribute::Unknown,
            Self::FinalPlanKeepsFirst => *earlier == Attribute::Unknown,
        }
    }

    /// What a message says of a value that breaks this law.
    #[inline]
    fn predicate(self) -> &'static str {
        match self {
            Self::PlanIsConfiguration => "in the plan differs from the configuration",
            Self::ApplyKeepsPlan => "after apply differs from the plan",
            Self::FinalPlanKeepsFirst => "in the final plan differs from the first",
        }
    }

    /// Adds a fault for each key of `attribute` that was changed, removed or added against this law.
    #[inline]
    fn check(self, attribute: &str, earlier: &Map, later: &Map, faults: &mut Vec<Diagnostic>) {
        let predicate = self.predicate();
        if std::mem::discriminant(earlier) != std::mem::discriminant(later) {
            let predicate = format!("{predicate}: null, empty and unknown are not the same");
            faults.push(fault(attribute, None, &predicate));
            return;
        }
        for (key, value) in earlier.elements() {
            match later.get(key) {
                Some(later) if self.allows(value, later) => {}
                _ => faults.push(fault(attribute, Some(key), predicate)),
            }
        }
        for (key, _) in later.elements() {
            if earlier.get(key).is_none() {
                faults.push(fault(attribute, Some(key), predicate));
            }
        }
    }
}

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
    Law::PlanIsConfiguration.check(SETTINGS, configured, &planned.settings, &mut faults);
    check_applied(SETTINGS, &planned.settings, &applied.settings, &mut faults);
    check_applied(ALL_SETTINGS, &planned.all_settings, &applied.all_settings, &mut faults);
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
    let law = Law::FinalPlanKeepsFirst;
    if first.settings != Map::Unknown {
        law.check(SETTINGS, &first.settings, &last.settings, &mut faults);
    }
    if first.all_settings != Map::Unknown {
        law.check(ALL_SETTINGS, &first.all_settings, &last.all_settings, &mut faults);
    }
    Error::check(faults).map(drop)
}

/// Adds a fault for whatever of `attribute` is unknown after apply, or is not as it was planned.
#[inline]
fn check_applied(attribute: &str, planned: &Map, applied: &Map, faults: &mut Vec<Diagnostic>) {
    let still_unknown = "is still unknown after apply";
    if *applied == Map::Unknown {
        faults.push(fault(attribute, None, still_unknown));
        return;
    }
    for (key, value) in applied.elements() {
        if *value == Attribute::Unknown {
            faults.push(fault(attribute, Some(key), still_unknown));
        }
    }
    if *planned != Map::Unknown {
        Law::ApplyKeepsPlan.check(attribute, planned, applied, faults);
    }
}

#[inline]
fn fault(attribute: &str, key: Option<&String>, predicate: &str) -> Diagnostic {
    let message = match key {
        Some(key) => format!("`{attribute}[{}]` {predicate}", Quoted(key)),
        None => format!("`{attribute}` {predicate}"),
    };
    Diagnostic::placeless(DiagnosticKind::Inconsistent, key.cloned(), &message)
}
