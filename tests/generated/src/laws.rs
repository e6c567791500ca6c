//! The laws of `extract`, for a type that has only `Deserialize`.

use std::cell::{Cell, RefCell};
use std::fmt::Debug;

use overlaid::diagnostic::DiagnosticKind;
use overlaid::{Env, Format, Layers, Resolved, Text};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer};
use serde_json::Value as Json;

/// One document, and two layers that merge to it.
pub struct Case {
    pub whole: &'static str,
    pub lower: &'static str,
    pub higher: &'static str,
}

thread_local! {
    static SEEN: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
    static READINGS: Cell<usize> = const { Cell::new(0) };
}

/// Text that is recorded whenever the type's own code sees it.
#[derive(Debug, Deserialize)]
#[serde(from = "String")]
pub struct Seen(#[expect(dead_code, reason = "it is compared through `Debug`")] String);

impl From<String> for Seen {
    fn from(text: String) -> Self {
        SEEN.with_borrow_mut(|seen| seen.push(text.clone()));
        Self(text)
    }
}

struct Counted<T>(T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Counted<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        READINGS.set(READINGS.get() + 1);
        T::deserialize(from).map(Self)
    }
}

/// What one load gave, apart from its type.
struct Loaded {
    value: String,
    warnings: Vec<String>,
    export: String,
}

type Extract<'e> = &'e dyn Fn(&Layers) -> Result<Loaded, overlaid::Error>;

pub fn check<T: DeserializeOwned + Debug>(cases: &[Case], from_toml: Option<fn(&str) -> T>) {
    for case in cases {
        let expected = format!("{:?}", serde_json::from_str::<T>(case.whole).unwrap());
        let toml = toml::to_string(&json(case.whole)).unwrap();
        assert!(from_toml.is_none_or(|read| format!("{:?}", read(&toml)) == expected));
        check_case(case, toml, &expected, &|layers| layers.extract::<Counted<T>>().map(loaded));
    }
}

fn loaded<T: Debug>(resolved: Resolved<Counted<T>>) -> Loaded {
    let settings = resolved.settings().reveal_secrets();
    assert!(settings.iter().all(|setting| resolved.origin(setting.key()).is_some()));
    Loaded {
        value: format!("{:?}", resolved.0),
        warnings: resolved.warnings().iter().map(ToString::to_string).collect(),
        export: settings.export(&Format::JSON).unwrap(),
    }
}

fn json(text: &str) -> Json {
    serde_json::from_str(text).unwrap()
}

fn check_case(case: &Case, toml: String, expected: &str, extract: Extract<'_>) {
    let one = |text: String, format| Layers::new().with(Text::new("only", text, format));
    let lower = Layers::new().with(Text::json("lower", case.lower));
    let both = lower.clone().with(Text::json("higher", case.higher));
    let misspelt = Env::prefixed("APP").vars([("APP_THE_KYE", "1")]);
    // In YAML, a text without quotes has no type until a field reads it.
    let yaml = case.whole.replace("\":", "\": ").replace('"', "");

    let export =
        hold("one layer", &one(case.whole.into(), Format::JSON), 0, case, expected, extract);
    hold(&format!("its export {export}"), &one(export, Format::JSON), 0, case, expected, extract);
    hold("TOML", &one(toml, Format::TOML), 0, case, expected, extract);
    hold("YAML", &one(yaml, Format::YAML), 0, case, expected, extract);
    let export = hold("two layers", &both, 0, case, expected, extract);
    hold(&format!("their export {export}"), &one(export, Format::JSON), 0, case, expected, extract);
    let with_variables = |separator| {
        lower.clone().with(Env::prefixed("APP").vars(variables_of(case.higher, separator)))
    };
    // `{}` fits any table, so with single underscores it would make the fewest new entries of a map.
    let mut variables = with_variables(if case.higher.contains(":{}") { "__" } else { "_" });
    // A name that fits two entries of a map is told, and two underscores then say which is meant.
    if extract(&variables).is_err_and(|error| {
        error.diagnostics().iter().any(|own| own.kind() == DiagnosticKind::Conflict)
    }) {
        variables = with_variables("__");
    }
    let is_told = extract(&variables).map_or(true, |loaded| !loaded.warnings.is_empty());
    if !(is_told && spells_a_table_in_two_ways(case)) {
        hold("variables", &variables, 0, case, expected, extract);
    }
    hold("a misspelt variable", &both.clone().with(misspelt), 1, case, expected, extract);
    hold(
        "an unknown key",
        &both.with(Text::json("stray", r#"{"unknown": 1}"#)),
        usize::MAX,
        case,
        expected,
        extract,
    );
}

/// Holds one load to the laws, and returns its export. With `usize::MAX` for the number of warnings,
/// it has an unknown key, which an enum that is named by its one key refuses.
fn hold(
    what: &str,
    layers: &Layers,
    warnings: usize,
    case: &Case,
    expected: &str,
    extract: Extract<'_>,
) -> String {
    let Case { whole, lower, higher } = case;
    let context = format!("{what}\nwhole:  {whole}\nlower:  {lower}\nhigher: {higher}");
    SEEN.take();
    READINGS.set(0);
    let loaded = match extract(layers) {
        Ok(loaded) => loaded,
        Err(error) if warnings == usize::MAX && error.to_string().contains("stray") => {
            return String::new();
        }
        Err(error) => panic!("{context}\n{error}"),
    };
    assert_eq!(loaded.warnings.len(), warnings.min(1), "{context}\n{}", loaded.warnings.join("\n"));
    assert_eq!(loaded.value, expected, "{context}");
    // A variable gives its value as text, also where that is a number in the document.
    let variables = if what == "variables" { variables_of(higher, "_") } else { Vec::new() };
    for text in SEEN.take() {
        let is_in_file =
            [whole, lower, higher].iter().any(|own| own.contains(&format!("{text:?}")));
        let is_in_variable = variables.iter().any(|(_, value)| *value == text);
        assert!(is_in_file || is_in_variable, "{context}\nsaw {text:?}");
    }
    let keys = [lower, higher].map(|layer| layer.matches(':').count() + layer.matches(',').count());
    // Each word of a variable's name may be a key, in each spelling.
    let words: usize = variables.iter().map(|(name, _)| name.split('_').count()).sum();
    let limit = 300 * (keys[0] + keys[1] + words + 1);
    assert!(READINGS.get() <= limit, "{context}\nread {} times", READINGS.get());
    loaded.export
}

/// Whether one layer has a table under an alias, and the other has it under its own name. Out of sight,
/// that only shows once the table is complete, which it may not be without the variables.
fn spells_a_table_in_two_ways(case: &Case) -> bool {
    let has_alias_of_other = |layer: &str, other: &str| {
        layer
            .split("\"alias")
            .skip(1)
            .filter_map(|rest| rest.split_once('"'))
            .any(|(id, rest)| rest.starts_with(":{") && other.contains(&format!("ey{id}\":{{")))
    };
    has_alias_of_other(case.lower, case.higher) || has_alias_of_other(case.higher, case.lower)
}

fn variables_of(layer: &str, separator: &str) -> Vec<(String, String)> {
    let mut variables = Vec::new();
    add_variables(&json(layer), "APP", separator, &mut variables);
    variables
}

/// Adds a variable for each scalar in `value`. A list and an empty table are written as JSON.
fn add_variables(value: &Json, name: &str, separator: &str, variables: &mut Vec<(String, String)>) {
    match value {
        Json::Object(table) if !table.is_empty() || name == "APP" => {
            for (key, inner) in table {
                let key = key.replace('K', "_k").replace('-', "_").to_uppercase();
                add_variables(inner, &format!("{name}{separator}{key}"), separator, variables);
            }
        }
        Json::String(text) => variables.push((name.to_owned(), text.clone())),
        other => variables.push((name.to_owned(), other.to_string())),
    }
}
