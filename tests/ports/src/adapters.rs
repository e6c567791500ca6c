use std::time::Duration;

use overlaid::{Env, Layers, Text};
use serde_with::formats::CommaSeparator;
use serde_with::{DisplayFromStr, DurationSeconds, Map, OneOrMany, StringWithSeparator, serde_as};

#[serde_as]
#[derive(Debug, PartialEq, serde::Deserialize)]
struct Adapted {
    #[serde_as(as = "DisplayFromStr")]
    port: u16,
    #[serde_as(as = "Option<DurationSeconds>")]
    idle: Option<Duration>,
    #[serde_as(as = "StringWithSeparator::<CommaSeparator, u8>")]
    cores: Vec<u8>,
    #[serde_as(as = "OneOrMany<_>")]
    hosts: Vec<String>,
    #[serde_as(as = "Map<_, _>")]
    weights: Vec<(String, u8)>,
}

#[test]
fn serde_with_adapters_read_files_and_variables() {
    let variables = [
        ("APP_PORT", "80"),
        ("APP_IDLE", "30"),
        ("APP_CORES", "1,2"),
        ("APP_HOSTS", "7"),
        ("APP_WEIGHTS_B", "2"),
    ];
    let layers = Layers::new()
        .with(Text::toml("app", "port = '1'\nweights.a = 1"))
        .with(Env::prefixed("APP").vars(variables));
    let expected = Adapted {
        port: 80,
        idle: Some(Duration::from_secs(30)),
        cores: vec![1, 2],
        hosts: vec!["7".to_owned()],
        weights: vec![("a".to_owned(), 1), ("b".to_owned(), 2)],
    };
    assert_eq!(*layers.extract::<Adapted>().unwrap(), expected);
}
