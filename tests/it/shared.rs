//! Real configuration and public conformance suites, from the folder that `OVERLAID_SHARED` names.

use std::path::{Path, PathBuf};

use overlaid::{File, Layers, Overlay, Text};
use serde_json::{Value, json};

use crate::support::*;

fn shared(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("OVERLAID_SHARED").expect("OVERLAID_SHARED names the folder"))
        .join(path)
}

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files(&path, extension)
            } else {
                Vec::from_iter(path.extension().is_some_and(|own| own == extension).then_some(path))
            }
        })
        .collect()
}

fn line_of(path: &Path, needle: &str) -> Option<usize> {
    std::fs::read_to_string(path)
        .unwrap()
        .lines()
        .position(|line| line.trim_start().starts_with(needle))
        .map(|index| index + 1)
}

#[test]
#[ignore = "needs OVERLAID_SHARED"]
fn yazi_light_merges_over_dark_through_the_merge_example() {
    fn merged(lower: &mut Value, higher: Value) {
        match (lower, higher) {
            (Value::Object(lower), Value::Object(higher)) => higher
                .into_iter()
                .for_each(|(key, value)| merged(lower.entry(key).or_insert(Value::Null), value)),
            (lower, higher) => *lower = higher,
        }
    }
    let paths = ["dark", "light"].map(|theme| shared(&format!("samples/yazi/theme-{theme}.toml")));
    let [mut expected, light] = paths
        .clone()
        .map(|path| toml::from_str::<Value>(&std::fs::read_to_string(path).unwrap()).unwrap());
    merged(&mut expected, light);
    let output = example("merge").args(&paths).output().unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&output.stdout).unwrap(), expected);
    let explained =
        example("merge").args(&paths).args(["--explain", "mgr.cwd.fg"]).output().unwrap();
    assert_mentions(
        String::from_utf8(explained.stdout).unwrap(),
        &["set by", "theme-light.toml:", "over", "theme-dark.toml:"],
    );
}

#[test]
#[ignore = "needs OVERLAID_SHARED"]
fn helix_languages_merge_by_name() {
    #[derive(Default, Overlay)]
    struct Languages {
        #[overlay(key = "name")]
        language: Vec<Language>,
        #[serde(flatten)]
        rest: toml::Table,
    }
    #[derive(Default, Overlay)]
    struct Language {
        name: String,
        indent: Option<Indent>,
        #[serde(flatten)]
        rest: toml::Table,
    }
    #[derive(Default, Overlay)]
    #[serde(rename_all = "kebab-case")]
    struct Indent {
        tab_width: u8,
        unit: String,
    }
    let (base, user) = (shared("samples/helix/languages.toml"), shared("samples/helix/user.toml"));
    let helix = Layers::new()
        .strict()
        .with(File::new(&base))
        .with(File::new(&user))
        .load::<Languages>()
        .unwrap();
    assert_eq!(helix.language.len(), 343);
    let rust = helix.language.iter().position(|language| language.name == "rust").unwrap();
    let indent = helix.language[rust].indent.as_ref().unwrap();
    assert_eq!((indent.tab_width, &*indent.unit), (2, "    "));
    let width = helix.origin(&format!("language[{rust}].indent.tab-width")).unwrap();
    assert_eq!(
        (width.path(), width.line()),
        (Some(&*user), line_of(&user, "indent = { tab-width = 2"))
    );
    assert_eq!(
        helix.origin(&format!("language[{rust}].indent.unit")).unwrap().path(),
        Some(&*base)
    );
}

#[cfg(feature = "yaml")]
#[test]
#[ignore = "needs OVERLAID_SHARED"]
fn qdrant_loads_from_two_files_and_a_variable() {
    #[derive(Default, Overlay)]
    struct Qdrant {
        log_level: String,
        service: Service,
        storage: Storage,
    }
    #[derive(Default, Overlay)]
    struct Service {
        host: String,
        http_port: u16,
        max_request_size_mb: u32,
    }
    #[derive(Default, Overlay)]
    struct Storage {
        storage_path: PathBuf,
        temp_path: Option<PathBuf>,
    }
    let (base, development) =
        (shared("samples/qdrant/config.yaml"), shared("samples/qdrant/development.yaml"));
    let variables =
        overlaid::Env::prefixed("QDRANT").vars([("QDRANT__SERVICE__HTTP_PORT", "7000")]);
    let qdrant = Layers::new()
        .with(File::new(&base))
        .with(File::new(&development))
        .with(variables)
        .load::<Qdrant>()
        .unwrap();
    assert_eq!(
        (
            &*qdrant.log_level,
            &*qdrant.service.host,
            qdrant.service.http_port,
            qdrant.service.max_request_size_mb
        ),
        ("DEBUG", "127.0.0.1", 7000, 32)
    );
    assert_eq!(origin(&qdrant, "service.http_port"), "QDRANT__SERVICE__HTTP_PORT");
    for (key, path, line) in [
        ("log_level", &development, "log_level:"),
        ("service.host", &development, "host:"),
        ("storage.storage_path", &base, "storage_path:"),
        ("storage.temp_path", &base, "temp_path:"),
    ] {
        let origin = qdrant.origin(key).unwrap();
        assert_eq!((origin.path(), origin.line()), (Some(&**path), line_of(path, line)), "{key}");
    }
}

#[test]
#[ignore = "needs OVERLAID_SHARED"]
fn valid_toml_loads_as_the_toml_crate_reads_it() {
    let paths = files(&shared("suites/toml-test/valid"), "toml");
    assert!(paths.len() > 200);
    for path in paths {
        let ours = Layers::new().with(File::new(&path)).load::<toml::Table>().unwrap().into_inner();
        let theirs: toml::Table = toml::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
        // Through `Debug`, because NaN does not equal itself.
        assert_eq!(format!("{ours:?}"), format!("{theirs:?}"), "{}", path.display());
    }
}

#[test]
#[ignore = "needs OVERLAID_SHARED"]
fn invalid_toml_is_refused() {
    let paths = files(&shared("suites/toml-test/invalid"), "toml");
    assert!(paths.len() > 400);
    let is_utf16 = |path: &PathBuf| {
        matches!(std::fs::read(path).unwrap()[..], [0xff, 0xfe, ..] | [0xfe, 0xff, ..])
    };
    let accepted: Vec<_> = paths
        .into_iter()
        .filter(|path| {
            !is_utf16(path) && Layers::new().with(File::new(path)).load::<Value>().is_ok()
        })
        .collect();
    assert_eq!(accepted, Vec::<PathBuf>::new());
}

#[test]
#[ignore = "needs OVERLAID_SHARED"]
fn json_reads_as_serde_json_reads_it() {
    fn without_null_members(value: Value) -> Value {
        match value {
            Value::Object(map) => map
                .into_iter()
                .filter(|(_, value)| !value.is_null())
                .map(|(key, value)| (key, without_null_members(value)))
                .collect(),
            other => other,
        }
    }
    let paths = files(&shared("suites/json-test-suite"), "json");
    assert!(paths.len() > 90);
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        let ours = Layers::new()
            .with(Text::json("suite", format!("{{\"key\": {text}}}")))
            .load::<Value>()
            .unwrap()
            .into_inner();
        assert_eq!(
            ours,
            without_null_members(json!({"key": serde_json::from_str::<Value>(&text).unwrap()})),
            "{}",
            path.display()
        );
    }
}

#[test]
#[ignore = "needs OVERLAID_SHARED"]
fn a_user_edits_the_lists_of_helix_without_repeating_them() {
    #[derive(Default, Overlay)]
    struct Languages {
        #[overlay(key = "name")]
        language: Vec<Language>,
    }
    #[derive(Default, Overlay)]
    struct Language {
        name: String,
        roots: Vec<String>,
    }
    let base = shared("samples/helix/languages.toml");
    let user = "[language]\nremove = ['toml']\n[[language.add]]\nname = 'rust'\n\
                roots = { add = ['rust-project.json'], remove = ['Cargo.lock'] }";
    let layers = Layers::new().with(File::new(&base));
    let (before, helix) = (
        layers.load::<Languages>().unwrap(),
        layers.with(Text::toml("user", user)).load::<Languages>().unwrap(),
    );
    let rust = helix.language.iter().position(|language| language.name == "rust").unwrap();
    assert_eq!(helix.language[rust].roots, ["Cargo.toml", "rust-project.json"]);
    assert_eq!(helix.language.len(), before.language.len() - 1);
    let layer = |index| {
        helix
            .origin(&format!("language[{rust}].roots[{index}]"))
            .unwrap()
            .layer()
            .unwrap()
            .to_owned()
    };
    assert_eq!([layer(0), layer(1)], [base.display().to_string(), "user".to_owned()]);
}

#[cfg(all(feature = "edit", feature = "yaml"))]
mod edits {
    use std::fs;

    use super::*;

    /// A scalar of a file, by our key and by its JSON pointer.
    struct Scalar {
        key: String,
        pointer: String,
    }

    fn add_scalars(value: &Value, key: &str, pointer: &str, found: &mut Vec<Scalar>) {
        match value {
            Value::Object(table) => {
                for (name, inner) in table {
                    let step = name.replace('~', "~0").replace('/', "~1");
                    add_scalars(
                        inner,
                        &format!("{key}.{}", json!(name)),
                        &format!("{pointer}/{step}"),
                        found,
                    );
                }
            }
            Value::Array(items) => {
                for (index, item) in items.iter().enumerate() {
                    add_scalars(
                        item,
                        &format!("{key}[{index}]"),
                        &format!("{pointer}/{index}"),
                        found,
                    )
                }
            }
            _ => found.push(Scalar { key: key[1..].to_owned(), pointer: pointer.to_owned() }),
        }
    }

    /// Sets each scalar of a real file to another value and back. `read` is another crate's reader.
    fn set_each_key_and_put_it_back(sample: &str, read: fn(&str) -> Value) {
        let (scratch, original) = (Scratch::new(), fs::read_to_string(shared(sample)).unwrap());
        let path = scratch.write(sample, &original);
        let (editor, whole, mut scalars) =
            (Layers::new().edit::<Value>(File::new(&path)), read(&original), Vec::new());
        add_scalars(&whole, "", "", &mut scalars);
        assert!(!scalars.is_empty());
        // Each edit loads the file several times, so a large file is sampled unless all keys are asked for.
        let stride = if std::env::var_os("OVERLAID_EVERY_KEY").is_some() {
            1
        } else {
            1 + scalars.len() * original.len() / 1_000_000
        };
        for Scalar { key, pointer } in scalars.iter().step_by(stride) {
            let old = whole.pointer(pointer).unwrap();
            let new = match old {
                Value::String(_) => json!("no: #1.10"),
                Value::Bool(value) => json!(!value),
                _ => json!(12345),
            };
            for value in [&new, old] {
                let (key, text) = match value {
                    Value::String(text) => (key.as_str(), text.clone()),
                    // With no schema, the text `null` is a string, so a null is given inside a table.
                    Value::Null => {
                        let (table, name) = key.rsplit_once('.').unwrap();
                        (table, format!("{{ {name}: null }}"))
                    }
                    other => (key.as_str(), other.to_string()),
                };
                editor.set(key, &text).unwrap_or_else(|error| panic!("{sample}: {error}"));
                let (now, mut wanted) = (fs::read_to_string(&path).unwrap(), whole.clone());
                *wanted.pointer_mut(pointer).unwrap() = value.clone();
                assert!(
                    read(&now) == wanted,
                    "{sample}: {key} is {:?}",
                    read(&now).pointer(pointer)
                );
                let differing =
                    now.lines().zip(original.lines()).filter(|(left, right)| left != right).count();
                assert!(
                    differing <= 1 && now.lines().count() == original.lines().count(),
                    "{sample}: {key}"
                );
            }
            fs::write(&path, &original).unwrap();
        }
    }

    #[test]
    #[ignore = "needs OVERLAID_SHARED"]
    fn the_keys_of_yazi_are_set_and_put_back() {
        for name in ["theme-dark", "theme-light", "yazi-default"] {
            set_each_key_and_put_it_back(&format!("samples/yazi/{name}.toml"), |text| {
                toml::from_str(text).unwrap()
            });
        }
    }

    #[test]
    #[ignore = "needs OVERLAID_SHARED"]
    fn the_keys_of_helix_are_set_and_put_back() {
        for name in ["user", "languages"] {
            set_each_key_and_put_it_back(&format!("samples/helix/{name}.toml"), |text| {
                toml::from_str(text).unwrap()
            });
        }
    }

    #[test]
    #[ignore = "needs OVERLAID_SHARED"]
    fn the_keys_of_qdrant_are_set_and_put_back() {
        for name in ["config", "deb", "development", "production"] {
            set_each_key_and_put_it_back(&format!("samples/qdrant/{name}.yaml"), |text| {
                yaml_serde::from_str(text).unwrap()
            });
        }
    }
}
