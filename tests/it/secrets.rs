use std::collections::BTreeMap;

use overlaid::{Format, Layers, Overlay, Overrides, Text};
use proptest::prelude::*;
use secrecy::{ExposeSecret, SecretString};
use serde_json::json;

use crate::support::*;

const MARKER: &str = "Zq7Zq7Zq7";

#[derive(Default, Overlay)]
#[overlay(validate = |app: &App| if app.port == 13 {
    Err(format!("unlucky for {:?}", app.password))
} else {
    Ok(())
})]
struct App {
    port: u16,
    #[overlay(secret)]
    password: String,
    debug: bool,
    db: Db,
    #[overlay(secret)]
    pin: Option<u16>,
    #[overlay(secret)]
    tokens: BTreeMap<String, u8>,
    users: Vec<Db>,
    #[overlay(secret)]
    address: Option<url::Url>,
    #[overlay(secret)]
    mode: Option<log::LevelFilter>,
}

#[derive(Default, Overlay)]
struct Db {
    pool: u8,
    #[overlay(validate = |key: &SecretString| if key.expose_secret().ends_with('!') {
        Err(format!("{} is too loud", key.expose_secret()))
    } else {
        Ok(())
    })]
    key: SecretString,
}

/// All that the library would show for a load.
fn everything<T: Overlay>(layers: &Layers) -> String {
    let outcome = match layers.load::<T>() {
        Err(error) => format!(
            "{error} {error:?} {} {} {:?}",
            error.colored(),
            json!(error),
            std::error::Error::source(&error)
        ),
        Ok(app) => {
            let all = app.all_settings();
            let explanations: String =
                all.iter().map(|setting| app.explain(setting.key()).unwrap().to_string()).collect();
            let export = all.export(&Format::JSON).unwrap();
            let diff = Layers::new().load::<T>().unwrap().diff(&app);
            format!(
                "{app:?} {all} {all:?} {} {:?} {:?} {explanations} {export} {diff} {diff:?}",
                json!(app.settings()),
                all.to_strings(),
                app.warnings()
            )
        }
    };
    format!("{layers:?} {outcome}")
}

#[track_caller]
fn assert_hidden(layers: Layers, still_shown: &[&str]) {
    let text = everything::<App>(&layers);
    assert!(!text.to_lowercase().contains("zq7"), "{text}");
    assert_mentions(text, still_shown);
}

#[test]
fn a_secret_is_shown_nowhere_and_its_place_still_is() {
    let cases: [(&[&str], &[&str]); 14] = [
        (
            &["password = '@'\ndb.key = '@'\ntokens.'@' = 1\nusers = [{key = '@'}]"],
            &["<secret>", "1:1:12"],
        ),
        (
            &["password = '@'\nusers = [{key = '@'}]", "password = 'new'\nusers = []"],
            &["over <secret> from 1:1:12"],
        ),
        (&["pin = '@'"], &["`pin` must be a whole number", "1:1:7", "pin = <secret>"]),
        (&["password = ['@']"], &["`password` must be a string"]),
        (&["db = '@'\nusers = '@'"], &["`db` must be a table"]),
        (&["db = { key = '@', pool = 'x' } # @"], &["`db.pool`", "pool = 'x'"]),
        (&[r#"{"port": "x", "password": "@"}"#], &["`port`"]),
        (&["pasword = '@'\nother = '@'"], &["`pasword`", "did you mean `password`?"]),
        (&["password = \"@"], &["1:1:", "password ="]),
        (&["password = '''\n@ = 1\n@ = ''\n"], &["syntax"]),
        (&["tokens.'@' = 'x'"], &["`tokens` holds a key"]),
        (&["address = '@'\nmode = '@'"], &["`address` is not valid", "`mode` must be"]),
        (&["db.key = '@!'"], &["<secret> is too loud"]),
        (&["password = '@'\nport = 13"], &["unlucky for <secret>"]),
    ];
    for (texts, still_shown) in cases {
        let texts: Vec<String> = texts.iter().map(|text| text.replace('@', MARKER)).collect();
        assert_hidden(stack(&texts.iter().map(String::as_str).collect::<Vec<_>>()), still_shown);
    }
}

#[test]
fn nor_from_variables_overrides_and_other_sources() {
    let inline = format!("{{ key = '{MARKER}', pool = 'x' }}");
    assert_hidden(
        Layers::new().with(env(&[
            ("APP_PIN", MARKER),
            ("APP_PASWORD", MARKER),
            ("APP_DB", &inline),
        ])),
        &["APP_PIN", "APP_PASWORD", "`db.pool`"],
    );
    assert_hidden(
        Layers::new().with(env(&[("APP_PASSWORD_FILE", MARKER)]).file_suffix()),
        &["APP_PASSWORD_FILE"],
    );
    assert_hidden(
        Layers::new().with(Overrides::new([format!("pin={MARKER}"), format!("password:{MARKER}")])),
        &["--set pin", "override 2"],
    );
    assert_hidden(
        Layers::new().with(overlaid::source::from_fn("vault", || Err(MARKER))),
        &["vault"],
    );
    #[cfg(feature = "yaml")]
    for text in [
        "password: &p @\nport: *p",
        "password: *@",
        "password: !@",
        "password: {@}",
        "password: a: @",
    ] {
        assert_hidden(
            Layers::new().with(Text::yaml("a.yaml", text.replace('@', MARKER))),
            &["a.yaml:"],
        );
    }
}

#[test]
fn a_catch_all_map_hides_a_misspelt_secret() {
    #[derive(Default, Overlay)]
    struct Open {
        password: SecretString,
        #[serde(flatten)]
        extra: BTreeMap<String, String>,
    }
    let text = everything::<Open>(&stack(&[&format!("pasword = '{MARKER}'\nother = 'visible'")]));
    assert!(!text.contains(MARKER) && text.contains("visible"), "{text}");
}

#[test]
fn a_secret_struct_keeps_its_keys() {
    #[derive(Default, Overlay)]
    struct Outer {
        #[overlay(secret)]
        db: Db,
    }
    assert_eq!(
        flat(load::<Outer>(&["db.pool = 7"]).all_settings()),
        json!({"db.pool": "<secret>", "db.key": "<secret>"})
    );
}

#[test]
fn revealing_takes_an_explicit_call() {
    let app = load::<App>(&["password = 'a'\ndb.key = 'b'"]);
    assert_eq!((&*app.password, app.db.key.expose_secret()), ("a", "b"));
    assert_eq!(app.value_of("password").unwrap().as_str(), None);
    assert_eq!(flat(app.settings().reveal_secrets()), json!({"password": "a", "db.key": "b"}));
    assert_eq!(
        app.diff(&load(&["password = 'c'\ndb.key = 'b'"])).to_string(),
        "~ password = <secret> (1:1:12), was <secret> (1:1:12)\n"
    );
}

fn samples() -> Vec<(Format, &'static str)> {
    vec![
        (
            Format::TOML,
            "port = 80\npassword = \"@\"\ndebug = true\nusers = [{ pool = 1, key = '@' }]\n[db]\n\
             key = \"\"\"\n@\n\"\"\"\npool = 4\n",
        ),
        (
            Format::JSON,
            "{\"port\": 80, \"password\": \"@\", \"debug\": true,\n\
             \"db\": {\"key\": \"@\", \"pool\": 4}}",
        ),
        (
            Format::dotenv("APP"),
            "APP_PORT=80\nAPP_PASSWORD=@\nAPP_DEBUG=on\nexport APP_DB_KEY=\"@\"\nAPP_DB_POOL=4\n",
        ),
        #[cfg(feature = "yaml")]
        (
            Format::YAML,
            "port: 80\npassword: @\ndebug: true\ndb:\n  key: \"@\"\n  pool: 4\n\
             users:\n  - {pool: 1, key: @}\n",
        ),
    ]
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn no_damage_to_a_file_shows_its_secret(
        (format, sample) in prop::sample::select(samples()),
        damage in prop::collection::vec(
            (any::<prop::sample::Index>(), 0..3_usize, "[\"'=:,{}\\[\\]#\\\\\n \t&*!|x1-]{0,2}"),
            1..4
        ),
    ) {
        let mut text = sample.to_owned();
        for (position, removed, inserted) in damage {
            let start = position.index(text.len());
            text.replace_range(start..(start + removed).min(text.len()), &inserted);
        }
        let text = text.replace('@', MARKER);
        let shown = everything::<App>(&Layers::new().with(Text::new("file", text.clone(), format)));
        prop_assert!(!shown.to_lowercase().contains("zq7"), "{text}\n\n{shown}");
    }
}

#[test]
fn a_value_that_is_read_whole_is_hidden_if_a_type_inside_has_a_secret() {
    #[derive(Debug, Default, Overlay, serde::Deserialize, serde::Serialize)]
    struct Login {
        #[overlay(secret)]
        pass: String,
    }
    #[derive(Debug, Overlay, serde::Deserialize)]
    #[serde(untagged)]
    #[expect(dead_code, reason = "it is only read and shown")]
    enum Either {
        Many(Vec<Either>),
        Parts(Login),
    }
    #[derive(Default, Overlay)]
    struct Holder {
        either: Option<Either>,
        slice: Box<[Login]>,
        locked: BTreeMap<url::Url, std::sync::Mutex<Login>>,
        #[serde(deserialize_with = "serde::Deserialize::deserialize")]
        with: Login,
        own: std::sync::Mutex<Vec<Plain>>,
    }
    #[derive(Overlay, serde::Deserialize, serde::Serialize)]
    struct Plain(std::sync::Mutex<Vec<Plain>>);

    let login = format!("{{ pass = '{MARKER}' }}");
    let layers = stack(&[&format!(
        "either = {login}\nslice = [{login}]\nlocked.'a:b' = {login}\nwith = {login}\nown = [[]]"
    )]);
    let expected = json!({
        "either": "<secret>", "slice": "<secret>", "locked.\"a:b\"": "<secret>", "with": "<secret>",
        "own": [[]]
    });
    assert_eq!(flat(layers.load::<Holder>().unwrap().settings()), expected);
    assert!(!everything::<Holder>(&layers).contains(MARKER));
    assert!(
        !everything::<Holder>(&stack(&[&format!("slice = {login}\neither = '{MARKER}'")]))
            .contains(MARKER)
    );
}

#[test]
fn a_mistyped_override_is_not_named_by_its_key() {
    let text = everything::<App>(
        &Layers::new().with(overlaid::Overrides::new([format!("db.key:{MARKER}==")])),
    );
    assert!(!text.contains(MARKER) && text.contains("override 1"), "{text}");
}

#[test]
fn a_secret_elsewhere_does_not_hide_why_an_address_is_refused() {
    #[derive(Debug, Default, Overlay)]
    struct Server {
        password: SecretString,
        listen: Option<std::net::SocketAddr>,
    }
    assert_mentions(
        fail::<Server>(&["listen = 'localhost:80'"]),
        &["invalid socket address", "localhost:80"],
    );
}

#[test]
fn a_value_that_ran_into_the_line_of_a_secret_is_hidden() {
    for line in ["8APP=ASSWORD=", "8passwor ", "8passwor"] {
        let text = everything::<App>(
            &Layers::new().with(env(&[("APP_PORT", &format!("{line}{MARKER}"))])),
        );
        assert!(!text.contains(MARKER) && text.contains("APP_PORT"), "{text}");
    }
}

#[test]
fn a_name_that_ran_into_a_secret_is_cut_and_a_mere_typo_is_not() {
    let app = load::<App>(&[&format!(
        "ssword{MARKER}debug = true\npaword{MARKER} = 1\npasswrod = 1\npassage = 1"
    )]);
    let keys: Vec<_> = app.warnings().iter().filter_map(|warning| warning.key()).collect();
    assert_eq!(keys, ["\"ssword…\"", "\"paword…\"", "passwrod", "passage"]);
}

#[test]
fn a_secret_is_found_among_many_meanings_of_one_key() {
    #[derive(Debug, Default, Overlay)]
    struct Open {
        pin: u8,
    }
    #[derive(Debug, Default, Overlay)]
    struct Closed {
        #[overlay(secret)]
        pin: u8,
    }
    macro_rules! choice {
        ($($variant:ident)*) => {
            #[derive(Debug, Overlay)]
            #[serde(tag = "kind")]
            enum Choice { $($variant { inner: Open },)* Last { inner: Closed } }
        };
    }
    choice!(V0 V1 V2 V3 V4 V5 V6 V7 V8 V9 V10 V11 V12 V13 V14 V15 V16 V17 V18 V19 V20 V21 V22 V23 V24 V25 V26 V27 V28 V29 V30 V31 V32 V33 V34 V35 V36 V37 V38 V39 V40 V41 V42 V43 V44 V45 V46 V47 V48 V49 V50 V51 V52 V53 V54 V55 V56 V57 V58 V59 V60 V61 V62 V63 V64 V65 V66 V67 V68 V69);

    let text = format!("kind = 'Last'\ninner.pin = '{MARKER}'");
    let error =
        Layers::new().with(Text::toml("user", text)).load::<Choice>().unwrap_err().to_string();
    assert!(error.contains("inner.pin") && !error.contains(MARKER), "{error}");
}
