//! clap, figment and tracing.

use overlaid::{Layers, Overlay};

use crate::support::*;

#[derive(Debug, Default, Overlay)]
struct App {
    port: u16,
    verbose: u8,
    quiet: bool,
    tags: Vec<String>,
    cli: Section,
    #[overlay(secret)]
    token: String,
}

#[derive(Debug, Default, Overlay)]
struct Section {
    name: String,
}

#[cfg(feature = "clap")]
#[test]
fn only_arguments_that_were_given_are_a_layer() {
    #[derive(clap::Parser)]
    struct Cli {
        #[arg(long, default_value_t = 80)]
        port: u16,
        #[arg(short, action = clap::ArgAction::Count)]
        verbose: u8,
        #[arg(long)]
        quiet: bool,
        #[arg(long)]
        tags: Vec<String>,
        #[arg(long)]
        cli_name: Option<String>,
        #[arg(long)]
        dry_run: bool,
    }
    let load = |line: &str| {
        let matches = <Cli as clap::CommandFactory>::command().get_matches_from(line.split(' '));
        stack(&["port = 1\nquiet = true"])
            .with(overlaid::source::Arguments::new(&matches))
            .load::<App>()
            .unwrap()
    };
    let app = load("app -vv --tags a,b --cli-name 007 --dry-run");
    assert_eq!(
        flat(app.settings().layer("arguments")),
        serde_json::json!({"verbose": 2, "tags": ["a,b"], "cli.name": "007"})
    );
    assert_eq!((app.port, app.quiet, app.warnings().len()), (1, true, 0));
    assert_eq!(origin(&load("app --port 80"), "port"), "--port");
}

#[cfg(feature = "figment")]
#[test]
fn figment_providers_keep_their_name_and_profile() {
    use figment::Figment;
    use figment::providers::{Format, Toml};
    use overlaid::source::Provided;

    let text = "[default]\nport = 1\nverbose = 1\n[release]\nport = 2\nquiet = false\n[global]\n\
        quiet = true\n[debug]\nport = 3";
    let app = Layers::new()
        .with(Provided::new(Figment::from(Toml::string(text).nested()).select("release")))
        .load::<App>()
        .unwrap();
    assert_eq!((app.port, app.verbose, app.quiet), (2, 1, true));
    assert_eq!(origin(&app, "port"), "TOML source string [release]");

    let scratch = Scratch::new();
    let path = scratch.write("a.toml", "port = 1");
    let layers = Layers::new().with(Provided::from_fn(move || Toml::file(&path)));
    scratch.write("a.toml", "port = 2");
    let port = layers.load::<App>().unwrap().origin("port").unwrap();
    assert_eq!((port.layer(), port.path()), (Some("TOML file"), Some(&*scratch.path("a.toml"))));
    assert!(Layers::new().with(Provided::new(Toml::string("port ="))).load::<App>().is_err());
}

#[cfg(feature = "figment")]
#[test]
fn a_result_is_a_figment_provider_with_secrets_only_on_request() {
    let app = load::<App>(&["cli.name = 'n'\ntoken = 't'"]);
    let figment = figment::Figment::from(&app);
    assert_eq!(
        (
            figment.extract_inner::<String>("cli.name").unwrap(),
            figment.extract_inner::<u16>("port").unwrap()
        ),
        ("n".into(), 0)
    );
    assert!(!figment.contains("token"));
    assert_eq!(
        figment::Figment::from(app.all_settings().reveal_secrets())
            .extract_inner::<String>("token")
            .unwrap(),
        "t"
    );
}

#[cfg(feature = "tracing")]
#[test]
fn each_layer_is_an_event_without_its_values() {
    let scratch = Scratch::new();
    let log = std::fs::File::create(scratch.path("log")).unwrap();
    let subscriber = tracing_subscriber::fmt()
        .with_max_level(tracing::Level::TRACE)
        .without_time()
        .with_writer(std::sync::Arc::new(log))
        .finish();
    let layers = stack(&["token = 'hunter2'"])
        .with(overlaid::File::new("none.toml").optional())
        .with(env(&[("APP_CLI_NAME", "hunter2")]));
    // With a single subscriber, tracing asks only the thread that first meets an event, which may
    // be another test's.
    let _second =
        tracing::Dispatch::new(tracing_subscriber::fmt().with_writer(std::io::sink).finish());
    tracing::subscriber::with_default(subscriber, || layers.load::<App>()).unwrap();
    insta::assert_snapshot!(std::fs::read_to_string(scratch.path("log")).unwrap(), @r"
    DEBUG overlaid: read layer layer=1
    DEBUG overlaid: skipped layer layer=none.toml
    DEBUG overlaid: read layer layer=environment
    ");
}
