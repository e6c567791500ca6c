use std::sync::Mutex;

use overlaid::source::Serialized;
use overlaid::{Env, Layers};
use rocket::config::LogLevel;
use rocket::data::ToByteUnit;
use rocket::fairing::AdHoc;
use rocket::figment::Figment;
use rocket::tokio::io::{AsyncReadExt, AsyncWriteExt};
use rocket::{Config, tokio};

use crate::file;

#[rocket::get("/")]
fn hello() -> &'static str {
    "hello"
}

#[rocket::async_test]
async fn a_rocket_serves_from_two_files_and_variables() {
    let folder = tempfile::tempdir().unwrap();
    let variables = [
        ("ROCKET_PORT", "0"),
        ("ROCKET_SHUTDOWN_MERCY", "1"),
        ("ROCKET_LIMITS_JSON", "2MiB"),
        ("ROCKET_CLI_COLORS", "false"),
    ];
    let config = Layers::new()
        .defaults(Serialized::new("rocket", &Config::default()))
        .with(file(
            &folder,
            "app.toml",
            "ident = 'den'\nlog_level = 'off'\nshutdown.grace = 1\nlimits.form = '1KiB'",
        ))
        .with(file(&folder, "user.toml", "temp_dir = 'tmp'\nshutdown.ctrlc = false"))
        .with(Env::prefixed("ROCKET").vars(variables))
        .strict()
        .extract::<Config>()
        .unwrap();
    assert_eq!(
        (config.shutdown.grace, config.shutdown.mercy, config.shutdown.ctrlc),
        (1, 1, false)
    );
    assert_eq!(
        ["form", "json"].map(|name| config.limits.get(name)),
        [Some(1.kibibytes()), Some(2.mebibytes())]
    );
    assert_eq!(
        (config.log_level, config.temp_dir.relative()),
        (LogLevel::Off, folder.path().join("tmp"))
    );
    assert_eq!((config.settings().len(), config.warnings().len()), (10, 0));

    let (started, port) = tokio::sync::oneshot::channel();
    let started = Mutex::new(Some(started));
    let tell_port = AdHoc::on_liftoff("port", move |rocket| {
        started.lock().unwrap().take().unwrap().send(rocket.config().port).unwrap();
        Box::pin(async {})
    });
    tokio::spawn(
        rocket::custom(&*config).mount("/", rocket::routes![hello]).attach(tell_port).launch(),
    );
    let mut stream =
        tokio::net::TcpStream::connect(("127.0.0.1", port.await.unwrap())).await.unwrap();
    stream.write_all(b"GET / HTTP/1.0\r\n\r\n").await.unwrap();
    let mut response = String::new();
    stream.read_to_string(&mut response).await.unwrap();
    assert!(response.contains("server: den") && response.ends_with("hello"), "{response}");
}

#[test]
fn as_a_provider_a_result_keeps_its_files_and_its_profile() {
    let folder = tempfile::tempdir().unwrap();
    let figment = |text| {
        let layers = Layers::new().with(file(&folder, "Rocket.toml", text).profile("staging"));
        Figment::from(Config::default()).merge(layers.load::<serde_json::Value>().unwrap())
    };
    let config = Config::from(figment("staging.temp_dir = 'tmp'"));
    assert_eq!(
        (config.temp_dir.relative(), config.profile.as_str()),
        (folder.path().join("tmp"), "staging".into())
    );
    let error = figment("default.port = 'x'").extract::<Config>().unwrap_err().to_string();
    assert!(error.contains("Rocket.toml") && error.contains("port"), "{error}");
}
