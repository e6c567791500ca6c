//! The laws of `extract`: serde's own result, only values that somebody gave, and bounded work.
#![expect(dead_code, reason = "many types here are only read")]

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt;

use overlaid::source::Serialized;
use overlaid::{Env, Layers, Resolved, Text};
use serde::de::{self, DeserializeOwned, IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

fn files(texts: &[&str]) -> Layers {
    texts
        .iter()
        .fold(Layers::new(), |layers, text| layers.with(Text::toml("file", text.to_string())))
}

fn var(name: &str, value: &str) -> Env {
    Env::prefixed("APP").vars([(name, value)])
}

#[track_caller]
fn extract<T: DeserializeOwned>(layers: Layers) -> Resolved<T> {
    match layers.extract() {
        Ok(resolved) => resolved,
        Err(error) => panic!("refused: {error}"),
    }
}

/// One file has to give what the `toml` crate makes of it.
#[track_caller]
fn assert_reads_as_toml_does<T: DeserializeOwned + PartialEq + fmt::Debug>(text: &str) {
    let expected: T = toml::from_str(text).expect("BAD TEST: toml refuses this");
    assert_eq!(*extract::<T>(files(&[text])), expected);
}

#[derive(Debug, PartialEq, Deserialize)]
struct Holder<T> {
    it: T,
}

#[derive(Debug, PartialEq, Deserialize)]
struct Flat<T> {
    #[serde(flatten)]
    inner: T,
}

/// Gives a type a `Deserialize` that asks with `$ask`, and reads a table with `$read`.
macro_rules! by_hand {
    ($type:ident, $ask:ident($($argument:expr),*), |$map:ident| $read:expr) => {
        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                struct Table;
                impl<'de> Visitor<'de> for Table {
                    type Value = $type;
                    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                        f.write_str("a table")
                    }
                    fn visit_map<A: MapAccess<'de>>(self, mut $map: A) -> Result<$type, A::Error> {
                        Ok($read)
                    }
                }
                from.$ask($($argument,)* Table)
            }
        }
    };
}

/// Keys of its own, and any other key as a label.
#[derive(Debug, Default, PartialEq)]
struct Probe {
    port: u16,
    labels: BTreeMap<String, String>,
}

by_hand!(Probe, deserialize_map(), |map| {
    let mut probe = Probe::default();
    while let Some(key) = map.next_key::<String>()? {
        match &*key {
            "port" => probe.port = map.next_value()?,
            _ => drop(probe.labels.insert(key, map.next_value()?)),
        }
    }
    probe
});

#[derive(Debug, PartialEq, Deserialize)]
#[serde(untagged)]
enum Style {
    Name(String),
    Full {
        #[serde(alias = "color")]
        colour: Option<String>,
        bold: Option<bool>,
    },
}

#[test]
fn overriding_one_key_of_an_untagged_variant_keeps_that_variant() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Source {
        Git { git: String, branch: Option<String> },
        Registry { version: Option<String> },
    }
    let layers = files(&["it = { git = 'g', branch = 'main' }"]).with(var("APP_IT_BRANCH", "dev"));
    let expected = Source::Git { git: "g".into(), branch: Some("dev".into()) };
    assert_eq!(extract::<Holder<Source>>(layers).it, expected);
}

#[test]
fn an_alias_in_an_untagged_enum_keeps_the_keys_beside_it() {
    let layers = files(&["it = { color = 'red', bold = true }", "it.colour = 'blue'"]);
    let expected = Style::Full { colour: Some("blue".into()), bold: Some(true) };
    assert_eq!(extract::<Holder<Style>>(layers).it, expected);
}

#[test]
fn a_key_that_only_the_final_variant_has_is_kept_or_warned_of() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "kind", rename_all = "lowercase")]
    enum Store {
        Memory,
        Remote { host: Option<String> },
    }
    let layers = files(&["it.host = 'db'"])
        .defaults(Text::toml("built in", "it.kind = 'memory'"))
        .with(var("APP_IT_KIND", "remote"));
    let store = extract::<Holder<Store>>(layers);
    let is_kept = store.it == Store::Remote { host: Some("db".into()) };
    assert!(is_kept || !store.warnings().is_empty(), "{:?}, and no warning", store.it);
}

#[test]
fn fields_whose_keys_are_read_as_an_index_are_not_aliases_of_each_other() {
    const SIDES: &[&str] = &["left", "right"];
    #[derive(Deserialize)]
    #[serde(try_from = "String")]
    struct Side(usize);
    impl TryFrom<String> for Side {
        type Error = &'static str;
        fn try_from(name: String) -> Result<Self, Self::Error> {
            SIDES.iter().position(|side| *side == name).map(Side).ok_or("no such side")
        }
    }
    #[derive(Debug, PartialEq)]
    struct Margins([u8; 2]);
    by_hand!(Margins, deserialize_struct("Margins", SIDES), |map| {
        let mut margins = Margins([0; 2]);
        while let Some((Side(side), width)) = map.next_entry()? {
            margins.0[side] = width;
        }
        margins
    });
    assert_reads_as_toml_does::<Margins>("right = 9");
}

#[test]
fn a_variable_that_fits_two_entries_of_a_map_does_not_quietly_pick_the_capital() {
    let layers = files(&["it = { G = 'last', g = 'first' }"]).with(var("APP_IT_G", "top"));
    if let Ok(keys) = layers.extract::<Holder<BTreeMap<String, String>>>() {
        assert!(keys.it["G"] == "last" || !keys.warnings().is_empty(), "{:?}", keys.it);
    }
}

/// `http::HeaderMap` is such a map.
#[test]
fn a_map_whose_values_also_take_bytes_keeps_its_entries_behind_flatten() {
    type Headers = BTreeMap<String, std::ffi::CString>;
    assert_reads_as_toml_does::<Flat<Holder<Headers>>>("it.accept = 'json'");
}

#[test]
fn a_struct_that_takes_more_names_than_it_lists_gets_them() {
    #[derive(Debug, PartialEq)]
    struct AnyCase(u16);
    by_hand!(AnyCase, deserialize_struct("AnyCase", &["port"]), |map| {
        let mut port = 80;
        while let Some((key, value)) = map.next_entry::<String, u16>()? {
            if key.eq_ignore_ascii_case("port") {
                port = value;
            }
        }
        AnyCase(port)
    });
    assert_reads_as_toml_does::<AnyCase>("Port = 443");
}

/// A secret that checks its length.
#[derive(Deserialize)]
#[serde(try_from = "String")]
struct Token(String);

impl TryFrom<String> for Token {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        if text.len() >= 7 { Ok(Self(text)) } else { Err("too short") }
    }
}

#[track_caller]
fn assert_hidden<T: DeserializeOwned>(text: &str) {
    let shown = extract::<T>(files(&[text])).settings().to_string();
    assert!(!shown.contains("hunter2"), "{shown}");
}

#[test]
fn a_password_inside_a_json_value_is_hidden_by_its_name() {
    assert_hidden::<Holder<serde_json::Value>>("it.password = 'hunter2'");
}

#[test]
fn a_list_of_checked_tokens_is_hidden_as_one_token_is() {
    #[derive(Deserialize)]
    struct Api {
        tokens: Vec<Token>,
    }
    assert_hidden::<Api>("tokens = ['hunter2']");
}

#[test]
fn a_plain_string_named_password_is_not_in_the_debug_of_the_result() {
    #[derive(Deserialize)]
    struct Setup {
        admin_password: String,
    }
    let shown = format!("{:?}", extract::<Setup>(files(&["admin_password = 'hunter2'"])));
    assert!(!shown.contains("hunter2"), "{shown}");
}

/// Takes the file for well formed, as many small programs do.
#[derive(Debug, PartialEq, Deserialize)]
#[serde(from = "String")]
struct Colour(u32);

impl From<String> for Colour {
    fn from(text: String) -> Self {
        Self(u32::from_str_radix(&text[1..], 16).expect("a colour like #ff0000"))
    }
}

#[test]
fn listing_the_settings_of_a_valid_file_does_not_panic() {
    assert_eq!(extract::<Holder<Colour>>(files(&["it = '#ff'"])).settings().len(), 1);
}

#[test]
fn a_flattened_struct_that_divides_by_its_width_does_not_panic() {
    #[derive(Deserialize)]
    struct Ends {
        low: u32,
        high: u32,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(from = "Ends")]
    struct Step(u32);
    impl From<Ends> for Step {
        fn from(ends: Ends) -> Self {
            Self(100 / (ends.high - ends.low))
        }
    }
    assert_reads_as_toml_does::<Flat<Step>>("low = 0\nhigh = 10");
}

thread_local!(static READS: Cell<u32> = const { Cell::new(0) });

/// Counts how often the type is run, which does not depend on the machine.
struct Counted<T>(T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Counted<T> {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        READS.set(READS.get() + 1);
        T::deserialize(from).map(Self)
    }
}

#[track_caller]
fn assert_is_quick<T: DeserializeOwned>(layers: Layers) {
    READS.set(0);
    extract::<Counted<T>>(layers);
    assert!(READS.get() < 1000, "the type was read {} times", READS.get());
}

#[test]
fn a_tagged_enum_whose_first_variant_holds_itself_is_learned_quickly() {
    #[derive(Deserialize)]
    #[serde(tag = "op", rename_all = "lowercase")]
    enum Filter {
        Not { of: Box<Counted<Filter>> },
        Is { name: String },
    }
    assert_is_quick::<Filter>(files(&["op = 'is'\nname = 'a'"]));
}

#[test]
fn a_variable_for_a_nested_tagged_enum_does_not_try_every_chain_of_variants() {
    #[derive(Deserialize)]
    #[serde(tag = "kind", rename_all = "lowercase")]
    enum Store {
        Disk { path: String },
        Cache { inner: Box<Store> },
        Retry { inner: Box<Store> },
        Gzip { inner: Box<Store> },
    }
    let nest = |inner: String, _| format!("{{ kind = 'retry', inner = {inner} }}");
    let store = (0..4).fold("{ kind = 'disk', path = 'a' }".to_owned(), nest);
    let path = var("APP_IT_INNER_INNER_INNER_INNER_PATH", "b");
    assert_is_quick::<Holder<Store>>(files(&[&format!("it = {store}")]).with(path));
}

#[test]
fn a_field_that_makes_its_folder_makes_no_other() {
    thread_local!(static ROOT: RefCell<tempfile::TempDir> = RefCell::new(tempfile::tempdir().unwrap()));
    fn folder<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
        let name = String::deserialize(from)?;
        let path = ROOT.with_borrow(|root| root.path().join(name.trim_start_matches('/')));
        std::fs::create_dir_all(path).map(|()| name).map_err(de::Error::custom)
    }
    #[derive(Deserialize)]
    struct Paths {
        #[serde(deserialize_with = "folder")]
        cache: String,
    }
    extract::<Flat<Paths>>(files(&["cache = 'real'"]));
    let made = ROOT.with_borrow(|root| std::fs::read_dir(root.path()).unwrap());
    assert_eq!(made.map(|entry| entry.unwrap().file_name()).collect::<Vec<_>>(), ["real"]);
}

#[derive(Deserialize)]
struct Files {
    cert: Option<String>,
    key: Option<String>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(try_from = "Files")]
struct Tls(Option<(String, String)>);

impl TryFrom<Files> for Tls {
    type Error = &'static str;
    fn try_from(files: Files) -> Result<Self, Self::Error> {
        if files.cert.is_some() != files.key.is_some() {
            return Err("cert and key go together");
        }
        Ok(Self(files.cert.zip(files.key)))
    }
}

#[test]
fn a_struct_that_checks_two_keys_together_loads_behind_flatten() {
    assert_reads_as_toml_does::<Flat<Holder<Tls>>>("it = { cert = 'c', key = 'k' }");
}

/// As `serde_with::with_prefix!` does, it names its key without the prefix in errors.
#[test]
fn a_flattened_struct_whose_keys_have_a_prefix_loads() {
    #[derive(Debug, PartialEq)]
    struct Database(u16);
    by_hand!(Database, deserialize_map(), |map| {
        let mut port = None;
        while let Some(key) = map.next_key::<String>()? {
            match key.strip_prefix("db_") {
                Some("port") if port.is_some() => return Err(de::Error::duplicate_field("port")),
                Some("port") => port = Some(map.next_value()?),
                _ => drop(map.next_value::<IgnoredAny>()?),
            }
        }
        Database(port.ok_or_else(|| de::Error::missing_field("port"))?)
    });
    assert_reads_as_toml_does::<Flat<Database>>("db_port = 5432");
}

#[test]
fn two_layers_can_set_a_known_key_of_a_table_that_also_takes_labels() {
    assert_eq!(extract::<Probe>(files(&["port = 80", "port = 81"])).port, 81);
}

#[test]
fn a_types_own_default_loads_if_an_option_has_a_function_to_read_it() {
    fn trimmed<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
        Ok(Option::<String>::deserialize(from)?.map(|text| text.trim().to_owned()))
    }
    #[derive(Default, Serialize, Deserialize)]
    struct Client {
        #[serde(deserialize_with = "trimmed")]
        proxy: Option<String>,
    }
    let layers = Layers::new().defaults(Serialized::new("defaults", &Client::default()));
    assert_eq!(extract::<Client>(layers).proxy, None);
}

#[test]
fn a_section_can_be_an_item_of_a_list() {
    let layers = files(&["peers = [{ it = 1 }, { it = 2 }]"]).section("peers[1]");
    assert_eq!(extract::<Holder<u8>>(layers).it, 2);
}

#[track_caller]
fn assert_quiet<T: DeserializeOwned>(layers: Layers) {
    let warnings: Vec<_> =
        extract::<T>(layers).warnings().iter().map(|w| w.message().to_owned()).collect();
    assert!(warnings.is_empty(), "{warnings:?}");
}

#[test]
fn a_types_own_default_gives_no_warning_for_a_field_that_is_only_written() {
    #[derive(Default, Serialize, Deserialize)]
    struct Config {
        #[serde(skip_deserializing)]
        loaded_from: String,
    }
    assert_quiet::<Config>(Layers::new().defaults(Serialized::new("defaults", &Config::default())));
}

#[test]
fn the_tag_that_serde_writes_for_a_struct_is_no_unknown_key() {
    #[derive(Default, Serialize, Deserialize)]
    #[serde(tag = "version", rename = "v1")]
    struct Config {
        port: u16,
    }
    assert_quiet::<Config>(files(&[&toml::to_string(&Config::default()).unwrap()]));
}

#[test]
fn a_list_with_a_bad_item_behind_flatten_is_not_said_to_be_no_list() {
    let error =
        files(&["it = [{ it = 1 }]"]).extract::<Flat<Holder<Vec<Holder<String>>>>>().unwrap_err();
    assert_ne!(error.diagnostics()[0].message(), "`it` must be a list", "{error}");
}

#[test]
fn the_reason_that_an_untagged_enum_gives_is_shown() {
    #[derive(Debug, Deserialize)]
    #[serde(untagged, expecting = "a switch or a list of shells")]
    enum Shells {
        All(bool),
        Only(Vec<String>),
    }
    let error = files(&["it = 3"]).extract::<Holder<Shells>>().unwrap_err().to_string();
    assert!(error.contains("a switch or a list of shells"), "{error}");
}

#[cfg(feature = "yaml")]
#[test]
fn a_variable_over_plain_yaml_text_stays_text_as_it_does_under_load() {
    let layers = Layers::new().with(Text::yaml("file", "pin: abc")).with(var("APP_PIN", "123"));
    assert_eq!(extract::<serde_json::Value>(layers)["pin"], "123");
}

#[track_caller]
fn readings<T: DeserializeOwned>(layers: Layers) -> u32 {
    READS.set(0);
    extract::<Counted<T>>(layers);
    READS.get()
}

#[test]
fn many_aliases_across_layers_do_not_multiply_the_readings() {
    #[derive(Deserialize)]
    #[allow(dead_code)]
    struct Renamed {
        #[serde(alias = "old0")]
        new0: Option<u8>,
        #[serde(alias = "old1")]
        new1: Option<u8>,
        #[serde(alias = "old2")]
        new2: Option<u8>,
        #[serde(alias = "old3")]
        new3: Option<u8>,
        #[serde(alias = "old4")]
        new4: Option<u8>,
        #[serde(alias = "old5")]
        new5: Option<u8>,
        #[serde(flatten)]
        rest: BTreeMap<String, u8>,
    }
    let count = |aliases: u32| {
        let layer =
            |prefix| String::from_iter((0..aliases).map(|at| format!("{prefix}{at} = 1\n")));
        readings::<Renamed>(
            Layers::new()
                .with(Text::toml("old", layer("old")))
                .with(Text::toml("new", layer("new"))),
        )
    };
    let (three, six) = (count(3), count(6));
    assert!(six <= 8 * three, "{three} readings for three aliases, and {six} for six");
}

#[test]
fn aliases_are_joined_at_each_level_of_a_recursive_enum() {
    #[derive(Debug, Deserialize, PartialEq)]
    #[serde(untagged)]
    enum Chain {
        Link {
            name: String,
            #[serde(alias = "old_size")]
            size: u16,
            inner: Box<Chain>,
        },
        End {
            label: String,
            is_last: bool,
        },
    }
    let layers = files(&[
        "name = 'a'\nsize = 4\ninner = { inner.is_last = false, name = 'x', size = 8 }",
        "old_size = 3\ninner = { old_size = 7, inner = { is_last = true, label = 'c' }, name = 'b' }",
    ]);
    let link = |name: &str, size, inner| Chain::Link {
        name: name.to_owned(),
        size,
        inner: Box::new(inner),
    };
    let end = Chain::End { label: "c".to_owned(), is_last: true };
    assert_eq!(*layers.extract::<Chain>().unwrap(), link("a", 3, link("b", 7, end)));
}

#[test]
fn an_ordinary_load_reads_the_type_once() {
    #[derive(Deserialize)]
    struct Server {
        host: String,
        #[serde(alias = "listen")]
        port: u16,
        tags: Vec<String>,
        limits: BTreeMap<String, Holder<u8>>,
    }
    let layers = files(&[
        "host = 'a'\nport = 1\ntags = ['x']\nlimits.a.it = 1",
        "port = 2\nlimits.b.it = 2",
    ]);
    assert_eq!(readings::<Server>(layers.clone()), 1);
    // The first variable has the type probed, and later loads know it.
    let layers = layers.with(var("APP_PORT", "3"));
    readings::<Server>(layers.clone());
    assert_eq!(readings::<Server>(layers), 1);
}

#[test]
fn an_unknown_key_beside_a_flattened_struct_costs_the_same_with_any_number_of_other_keys() {
    #[derive(Deserialize)]
    struct Wide {
        a: Option<u8>,
        b: Option<u8>,
        c: Option<u8>,
        d: Option<u8>,
        e: Option<u8>,
    }
    let cost = |text: &str| {
        readings::<Flat<Wide>>(files(&[text, "unknown = 1"]));
        readings::<Flat<Wide>>(files(&[text, "unknown = 1"]))
            - readings::<Flat<Wide>>(files(&[text]))
    };
    assert_eq!(cost("a = 1"), cost("a = 1\nb = 1\nc = 1\nd = 1\ne = 1"));
}

#[test]
fn a_variable_finds_the_variant_that_a_higher_layer_chooses() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "kind", rename_all = "lowercase", rename_all_fields = "camelCase")]
    enum Store {
        Memory,
        Remote { host_name: String },
    }
    static FETCHES: std::sync::atomic::AtomicU8 = std::sync::atomic::AtomicU8::new(0);
    let higher = overlaid::source::from_fn("remote", || {
        FETCHES.fetch_add(1, std::sync::atomic::Ordering::Relaxed);
        toml::from_str("it.kind = 'remote'")
    });
    let variables = Env::prefixed("APP").vars([("APP_IT_HOST_NAME", "007"), ("APP_IT_HOTS", "x")]);
    let store = extract::<Holder<Store>>(Layers::new().with(variables).with(higher));
    assert_eq!(store.it, Store::Remote { host_name: "007".into() });
    assert_eq!(store.warnings().len(), 1, "{:?}", store.warnings());
    assert_eq!(FETCHES.load(std::sync::atomic::Ordering::Relaxed), 1);
}

#[test]
fn a_misspelt_variable_changes_nothing_else() {
    let style =
        extract::<Holder<Style>>(files(&["it = 'plain'"]).with(var("APP_IT_COLUOR", "red")));
    assert_eq!((&style.it, style.warnings().len()), (&Style::Name("plain".into()), 1));
    let absent =
        extract::<Holder<Option<Flat<Holder<u8>>>>>(Layers::new().with(var("APP_IT_TI", "1")));
    assert_eq!((&absent.it, absent.warnings().len()), (&None, 1));
}

#[test]
fn a_missing_key_is_an_error_even_if_its_type_cannot_bear_a_stand_in() {
    let error = files(&["other = 1"]).extract::<Holder<Colour>>().unwrap_err();
    assert!(error.diagnostics().iter().any(|own| own.key() == Some("it")), "{error}");
}

#[test]
fn an_error_inside_a_list_behind_flatten_has_its_full_key() {
    let text = "it = [{ it = 1 }, { it = 300 }, { it = 1 }, {}]";
    let error = files(&[text]).extract::<Flat<Holder<Vec<Holder<u8>>>>>().unwrap_err();
    let messages: Vec<_> = error.diagnostics().iter().map(|own| own.message()).collect();
    assert_eq!(
        messages,
        ["`it[1].it` must be a whole number from 0 to 255", "`it[3].it` is required, but not set"]
    );
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(untagged)]
enum Target {
    Url { url: String },
    Host { host: String },
}

#[test]
fn another_untagged_variant_leaves_the_keys_beside_its_flattened_enum() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Route {
        #[serde(flatten)]
        target: Target,
        fallback: Option<Target>,
    }
    let route = extract::<Flat<Route>>(files(&["url = 'a'\nfallback.host = 'b'", "host = 'c'"]));
    let (target, fallback) = (Target::Host { host: "c".into() }, Target::Host { host: "b".into() });
    assert_eq!(route.inner, Route { target, fallback: Some(fallback) });
    assert!(route.warnings().is_empty(), "{:?}", route.warnings());
}

#[test]
fn the_parts_of_a_table_meet_under_an_alias_inside_an_untagged_enum() {
    #[derive(Debug, PartialEq, Deserialize)]
    struct Login {
        #[serde(alias = "name")]
        user: String,
        pin: String,
    }
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(untagged)]
    enum Access {
        Private {
            #[serde(alias = "auth")]
            login: Login,
        },
        Public {
            port: u16,
        },
    }
    let layers = files(&["auth = { user = 'a', pin = 'x' }", "login.name = 'b'"]);
    let access = extract::<Access>(layers.with(var("APP_LOGIN_PIN", "1234")));
    let login = Login { user: "b".into(), pin: "1234".into() };
    assert_eq!(*access, Access::Private { login });
    assert!(access.warnings().is_empty(), "{:?}", access.warnings());
}

#[test]
fn a_variable_reaches_into_a_content_that_comes_before_its_tag() {
    #[derive(Debug, PartialEq, Deserialize)]
    #[serde(tag = "kind", content = "with", rename_all = "lowercase")]
    enum Sink {
        Queue { topic: String },
    }
    let layers = files(&["with.topic = 'a'", "kind = 'queue'"]).with(var("APP_WITH_TOPIC", "7"));
    assert_eq!(*extract::<Sink>(layers), Sink::Queue { topic: "7".into() });
}

#[test]
fn a_type_that_never_takes_what_it_asks_for_ends_in_an_error() {
    #[derive(Debug)]
    struct Insatiable;
    impl<'de> Deserialize<'de> for Insatiable {
        fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
            BTreeMap::<String, serde_json::Value>::deserialize(from)?;
            Err(de::Error::missing_field("more"))
        }
    }
    let error = files(&["a = 1"]).extract::<Insatiable>().unwrap_err();
    assert_eq!(error.diagnostics()[0].key(), Some("more"), "{error}");
}
