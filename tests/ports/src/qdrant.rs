use std::path::{Path, PathBuf};

use overlaid::{Env, File, Layers};
use serde_json::Value;

macro_rules! structs {
    ($($name:ident { $($fields:tt)* })*) => {$(
        #[derive(Debug, PartialEq, serde::Deserialize)]
        struct $name { $($fields)* }
    )*};
}

structs! {
    Settings {
        log_level: String,
        storage: Storage,
        service: Service,
        cluster: Cluster,
        telemetry_disabled: bool,
        tls: Option<Tls>,
    }
    Storage {
        storage_path: PathBuf,
        snapshots_path: PathBuf,
        temp_path: Option<PathBuf>,
        on_disk_payload: bool,
        node_type: NodeType,
        wal: Wal,
        optimizers: Optimizers,
        #[serde(flatten)]
        rest: serde_json::Map<String, Value>,
    }
    Wal { wal_capacity_mb: usize, wal_segments_ahead: usize }
    Optimizers {
        deleted_threshold: f64,
        default_segment_number: usize,
        flush_interval_sec: u64,
        max_optimization_threads: Option<Threads>,
    }
    Service {
        host: String,
        http_port: u16,
        grpc_port: Option<u16>,
        max_workers: Option<usize>,
        enable_cors: bool,
        api_key: Option<String>,
    }
    Cluster { enabled: bool, p2p: Peers }
    Peers { port: Option<u16>, enable_tls: bool }
    Tls { cert: String, key: String, cert_ttl: Option<u64> }
}

#[derive(Debug, PartialEq, serde::Deserialize)]
enum NodeType {
    Normal,
    Listener,
}

#[derive(Debug, PartialEq, serde::Deserialize)]
#[serde(untagged)]
enum Threads {
    Count(usize),
    Named(String),
}

#[test]
#[ignore = "needs OVERLAID_SHARED"]
fn qdrant_extracts_to_what_config_gives() {
    let folder = Path::new(&std::env::var_os("OVERLAID_SHARED").unwrap()).join("samples/qdrant");
    let variables = [
        ("QDRANT__SERVICE__HTTP_PORT", "7000"),
        ("QDRANT__SERVICE__API_KEY", "0123"),
        ("QDRANT__CLUSTER__ENABLED", "true"),
        ("QDRANT__STORAGE__WAL__WAL_CAPACITY_MB", "8"),
    ];
    for mode in ["development", "production", "deb"] {
        let paths = [folder.join("config.yaml"), folder.join(format!("{mode}.yaml"))];
        let source = variables
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value.to_owned()))
            .collect();
        let theirs = config::Config::builder()
            .add_source(paths.clone().map(config::File::from).to_vec())
            .add_source(
                config::Environment::with_prefix("QDRANT").separator("__").source(Some(source)),
            );
        let ours = paths
            .iter()
            .map(File::new)
            .fold(Layers::new(), Layers::with)
            .with(Env::prefixed("QDRANT").vars(variables));

        let mut theirs: Settings = theirs.build().unwrap().try_deserialize().unwrap();
        theirs.storage.rest = without_nulls(theirs.storage.rest);
        let mut ours = ours.extract::<Settings>().unwrap().into_inner();
        ours.storage.rest = without_nulls(ours.storage.rest);
        assert_eq!(ours, theirs, "{mode}");
    }
}

/// In a map, null removes an entry here, and is a value to config.
fn without_nulls(map: serde_json::Map<String, Value>) -> serde_json::Map<String, Value> {
    let inner =
        |value| if let Value::Object(map) = value { without_nulls(map).into() } else { value };
    map.into_iter()
        .filter(|(_, value)| !value.is_null())
        .map(|(key, value)| (key, inner(value)))
        .collect()
}
