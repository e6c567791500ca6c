//! Loads each kind of source that needs no system, and panics if a result is wrong.
//! `.ci/platforms` builds it with the oldest Rust, and runs it as WebAssembly.

use std::collections::BTreeMap;
use std::ffi::OsString;

use overlaid::diagnostic::DiagnosticKind;
use overlaid::source::{Discover, Serialized};
use overlaid::{Env, File, Layers, Overlay, Overrides, Text};

#[derive(Debug, Overlay)]
struct Server {
    #[overlay(default = 80, range(min = 1))]
    port: u16,
    #[overlay(append)]
    hosts: Vec<String>,
    #[overlay(secret)]
    token: Option<String>,
    #[overlay(trusted)]
    shell: OsString,
    #[overlay(computed = is_privileged)]
    is_privileged: bool,
    store: Option<Store>,
}

fn is_privileged(server: &Server) -> bool {
    server.port < 1024
}

#[derive(Debug, PartialEq, Overlay, serde::Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Store {
    Memory,
    Disk { size: u64 },
}

fn main() {
    let layers = Layers::new()
        .defaults(Serialized::new("defaults", &BTreeMap::from([("shell", "sh")])))
        .with(Text::toml("toml", "hosts = ['a']"))
        .with(Text::json("json", r#"{ "store": { "kind": "disk", "size": 1 } }"#))
        .with(Text::yaml("yaml", "hosts: [b]"))
        .with(Env::prefixed("APP").vars([("APP_TOKEN", "hunter2"), ("APP_STORE_SIZE", "2")]))
        .with(Overrides::new(["port=8080"]));
    let server = layers.load::<Server>().unwrap();
    assert_eq!((server.port, server.is_privileged), (8080, false));
    assert_eq!(server.hosts, ["a", "b"]);
    assert_eq!(server.shell, "sh");
    assert_eq!(server.token.as_deref(), Some("hunter2"));
    assert_eq!(server.store, Some(Store::Disk { size: 2 }));
    assert!(!server.settings().to_string().contains("hunter2"));
    assert_eq!(*layers.section("store").extract::<Store>().unwrap(), Store::Disk { size: 2 });

    // Without a system these find nothing, and that is no mistake.
    let absent = Layers::new()
        .with(File::new("absent.toml").optional())
        .with(Discover::new("absent"))
        .with(Env::prefixed("ABSENT"));
    assert_eq!(absent.load::<Server>().unwrap().port, 80);

    let error = Layers::new().with(File::new("absent.toml")).load::<Server>().unwrap_err();
    assert_eq!(error.diagnostics()[0].kind(), DiagnosticKind::Io);
}
