//! Files that each format version wrote for users, in `tests/released`. They must always open whole.

#[path = "../released/settings.rs"]
mod settings;

use std::path::{Path, PathBuf};
use std::time::Duration;

use overlaid::{File, Layers};
use settings::{App, Peer, Store};

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/v1").join(name)
}

fn written() -> App {
    App {
        name: "Den \"2\" ${HOME}\n".to_owned(),
        token: "007".to_owned(),
        gain: 0.3,
        big: u64::MAX,
        folder: Some("~/x".to_owned()),
        timeout: Duration::new(90, 5),
        tags: ["base", "a", "b"].map(str::to_owned).into(),
        ttl: [("one.example".to_owned(), 60), ("add".to_owned(), 1)].into(),
        peers: vec![Peer { host: "db".to_owned(), port: 80 }],
        store: Store::Disk { path: r"C:\data".to_owned() },
        extra: serde_json::json!({ "list": { "add": [1] }, "$unset": true }),
    }
}

#[test]
fn edited_and_exported_files_open_whole() {
    let mut names = vec!["edited.toml", "edited.json", "exported.toml", "exported.json"];
    names.extend(cfg!(feature = "yaml").then_some("exported.yaml"));
    for name in names {
        let app = Layers::new().strict().with(File::new(stored(name))).load::<App>().unwrap();
        assert!(app.warnings().is_empty(), "{name}: {:?}", app.warnings());
        assert_eq!(*app, written(), "{name}");
    }
}

#[test]
fn files_with_unset_open_whole() {
    for name in ["../v2/edited.toml", "../v2/edited.json", "../v2/exported.toml"] {
        let app = Layers::new().strict().with(File::new(stored(name))).load::<App>().unwrap();
        assert!(app.warnings().is_empty(), "{name}: {:?}", app.warnings());
        assert_eq!(*app, App { folder: None, ..written() }, "{name}");
    }
}

#[cfg(feature = "edit")]
#[test]
fn an_edited_file_can_be_edited_again() {
    for name in ["edited.toml", "edited.json"] {
        let scratch = crate::support::Scratch::new();
        let file = File::new(scratch.write(name, std::fs::read(stored(name)).unwrap()));
        Layers::new().edit::<App>(file.clone()).set("gain", "0.5").unwrap();
        let app = Layers::new().with(file).load::<App>().unwrap();
        assert_eq!(*app, App { gain: 0.5, ..written() });
    }
}
