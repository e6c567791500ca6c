use std::collections::BTreeMap;
use std::fs;

use overlaid::diagnostic::DiagnosticKind::*;
use overlaid::edit::Editor;
use overlaid::{Error, File, Layers, Overlay};
use proptest::prelude::*;

use crate::support::*;

#[derive(Debug, Default, Overlay)]
#[overlay(validate = |app: &App| if app.a.n == 7 && app.a.b.n == 7 {
    Err("two sevens")
} else {
    Ok(())
})]
struct App {
    #[serde(alias = "title")]
    name: String,
    on: bool,
    a: Outer,
    list: Vec<u8>,
    peers: Vec<Inner>,
    map: BTreeMap<String, u8>,
    #[overlay(secret)]
    token: String,
}

#[derive(Debug, Default, Overlay)]
struct Outer {
    #[overlay(range(max = 100))]
    n: u8,
    b: Inner,
}

#[derive(Debug, Default, Overlay)]
struct Inner {
    n: u8,
    m: f64,
}

fn editor(path: &std::path::Path) -> Editor<App> {
    Layers::new().edit(File::new(path))
}

/// `key=value` sets, and `key` unsets.
fn apply(editor: &Editor<App>, command: &str) -> Result<(), Error> {
    command
        .split_once('=')
        .map_or_else(|| editor.unset(command).map(drop), |(key, value)| editor.set(key, value))
}

#[track_caller]
fn assert_edits(name: &str, cases: &[(&str, &str, &str)]) {
    let scratch = Scratch::new();
    for (before, command, after) in cases {
        let path = scratch.write(name, before);
        apply(&editor(&path), command)
            .unwrap_or_else(|error| panic!("{before:?} {command}: {error}"));
        assert_eq!(fs::read_to_string(path).unwrap(), *after, "{before:?} {command}");
    }
}

#[test]
fn toml_changes_in_one_place() {
    assert_edits(
        "a.toml",
        &[
            ("# top\n[a] # h\n  n   =  1 # c\n", "a.n=60", "# top\n[a] # h\n  n   =  60 # c\n"),
            (
                "a.n = 1\non = true\na.b.n = 2",
                "a.b.m=1",
                "a.n = 1\non = true\na.b.n = 2\na.b.m = 1.0",
            ),
            (
                "[a.b]\n  n = 1 # c\n\n# next\n[map]\n",
                "a.b.m=0.5",
                "[a.b]\n  n = 1 # c\n  m = 0.5\n\n# next\n[map]\n",
            ),
            ("[a.b]\nn = 1", "a.n=2", "[a.b]\nn = 1\n\n[a]\nn = 2\n"),
            ("# file\n\n# about a\n[a]\n", "on=yes", "# file\n\non = true\n\n# about a\n[a]\n"),
            ("# only", "name=007", "# only\nname = \"007\"\n"),
            ("", "name=a\"\n[b]", "name = \"a\\\"\\n[b]\"\n"),
            ("title = 'x'\n", "name=y", "title = \"y\"\n"),
            ("a = { n = 1 } # c\n", "a.b.n=2", "a = { n = 1, b.n = 2 } # c\n"),
            ("[map]\n", "map.\"x.y\"=1", "[map]\n\"x.y\" = 1\n"),
            ("list = [1]\n", "list=2,3", "list = [2, 3]\n"),
            ("list = [1]\n", "list[1]=2", "list = [1, 2]\n"),
            (
                "[[peers]]\nn = 1\n[[peers]]\n",
                "peers[1].n=2",
                "[[peers]]\nn = 1\n[[peers]]\nn = 2\n",
            ),
            ("[[peers]]\nn = 1\n", "peers=[{n = 2}]", "peers = [{ n = 2 }]\n"),
            ("[a]\nn = 1 # c\n", "a={ b = { n = 2 } }", "[a]\nn = 1 # c\nb = { n = 2 }\n"),
            (
                "on = true\r\n\n[a]\r\nn = 1\r\n",
                "name=x",
                "on = true\r\nname = \"x\"\r\n\n[a]\r\nn = 1\r\n",
            ),
            ("# above\nname = 'x' # beside\non = true\n", "name", "# above\n# beside\non = true\n"),
            ("on = true\n[a]\nn = 1\n# c\n[a.b]\nn = 2\n[map]\n", "a", "on = true\n# c\n[map]\n"),
            ("a = { n = 1, b.n = 2 }\n", "a.b.n", "a = { n = 1 }\n"),
            ("list = [\n  1, # one\n  2,\n]\n", "list[0]", "list = [\n  # one\n  2,\n]\n"),
        ],
    );
}

#[test]
fn json_changes_in_one_place() {
    assert_edits(
        "a.json",
        &[
            ("{ /* c */ \"on\" : true }", "on=off", "{ /* c */ \"on\" : false }"),
            (
                "{\n\t\"on\": true // c\n}\n",
                "a.b.n=1",
                "{\n\t\"on\": true, // c\n\t\"a\": { \"b\": { \"n\": 1 } }\n}\n",
            ),
            ("{\n  \"on\": true,\n}", "name=x", "{\n  \"on\": true,\n  \"name\": \"x\",\n}"),
            ("// c\n", "on=1", "// c\n{\n  \"on\": true\n}\n"),
            ("{\"a\": null}", "a.n=1", "{\"a\": { \"n\": 1 }}"),
            ("{}", "list=", "{ \"list\": [] }"),
            ("{\n  \"on\": true, // c\n  \"name\": \"x\"\n}", "name", "{\n  \"on\": true // c\n}"),
            ("{\"name\": \"a\", \"on\": true, \"name\": \"b\"}", "name", "{\"on\": true }"),
        ],
    );
}

#[test]
fn a_refusal_leaves_the_file_byte_for_byte() {
    let scratch = Scratch::new();
    let cases = [
        ("a.toml", "a.n = 1", "a.n=900", InvalidValue),
        ("a.toml", "a.n = 1", "on=maybe", WrongType),
        ("a.toml", "a.n = 1", "aa.n=1", UnknownKey),
        ("a.toml", "a.n = 1", "aa", UnknownKey),
        ("a.toml", "a.n = 7", "a.b.n=7", Validation),
        ("a.toml", "a.n = 1", "peers[1].n=1", InvalidValue),
        ("a.toml", "a.n = ", "on=true", Syntax),
        ("a.toml", "a.n = ", "a.n", Syntax),
        ("a.env", "ON", "on=false", Syntax),
    ];
    for (name, text, command, kind) in cases {
        let path = scratch.write(name, text);
        assert_eq!(
            apply(&editor(&path), command).unwrap_err().diagnostics()[0].kind(),
            kind,
            "{command}"
        );
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
    assert!(
        editor(&scratch.path("new/a.toml")).set("a.n", "900").is_err()
            && !scratch.path("new").exists()
    );
}

#[test]
fn a_value_is_checked_even_if_it_is_shadowed_and_faults_elsewhere_are_no_obstacle() {
    let scratch = Scratch::new();
    let path = scratch.write("a.toml", "on = 'x'\na.n = 900\nname = 1\n");
    let layers = Layers::new()
        .with(File::new(scratch.path("missing.toml")))
        .with(File::new(&path))
        .with(env(&[("APP_A_N", "1")]));
    let editor = layers.edit::<App>(File::new(&path));
    assert!(editor.set("a.n", "101").is_err());
    editor.set("a.n", "5").unwrap();
    assert_eq!((editor.unset("on").unwrap(), editor.unset("on").unwrap()), (true, false));
    assert_eq!(fs::read_to_string(&path).unwrap(), "a.n = 5\nname = 1\n");
}

#[test]
fn the_table_and_the_profile_of_the_file_are_where_keys_go() {
    let scratch = Scratch::new();
    let path = scratch.write("a.toml", "[tool.app.default]\non = true\n");
    Layers::new()
        .edit::<App>(File::new(&path).table("tool.app").profile("test"))
        .set("on", "no")
        .unwrap();
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        "[tool.app.default]\non = true\n\n[tool.app.test]\non = false\n"
    );
}

#[test]
fn the_encoding_stays() {
    let scratch = Scratch::new();
    let encodings: [fn(&str) -> Vec<u8>; 2] =
        [|text| text.into(), |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect()];
    for encode in encodings {
        let path = scratch.write("a.toml", encode("\u{feff}name = 'é'\r\n"));
        editor(&path).set("on", "true").unwrap();
        assert_eq!(fs::read(&path).unwrap(), encode("\u{feff}name = 'é'\r\non = true\r\n"));
    }
}

#[cfg(unix)]
#[test]
fn permissions_and_links_stay_and_a_new_secret_is_private() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let scratch = Scratch::new();
    let mode = |name: &str| fs::metadata(scratch.path(name)).unwrap().permissions().mode() & 0o777;
    let real = scratch.write("real/a.toml", "");
    fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("real/a.toml", scratch.path("link.toml")).unwrap();
    editor(&scratch.path("link.toml")).set("on", "true").unwrap();
    assert!(scratch.path("link.toml").is_symlink());
    assert_eq!(
        (
            fs::read_to_string(&real).unwrap(),
            mode("real/a.toml"),
            fs::read_dir(scratch.path("real")).unwrap().count()
        ),
        ("on = true\n".into(), 0o640, 1)
    );

    editor(&scratch.path("new/secret.json")).set("token", "t").unwrap();
    assert_eq!(mode("new/secret.json"), 0o600);
    fs::set_permissions(&real, fs::Permissions::from_mode(0o440)).unwrap();
    assert_mentions(editor(&real).set("on", "false").unwrap_err(), &["read-only"]);
}

#[test]
fn an_edit_replaces_the_file_and_does_not_write_into_it() {
    let scratch = Scratch::new();
    let path = scratch.write("a.toml", "on = false\n");
    fs::hard_link(&path, scratch.path("old.toml")).unwrap();
    editor(&path).set("on", "true").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "on = true\n");
    assert_eq!(fs::read_to_string(scratch.path("old.toml")).unwrap(), "on = false\n");
}

#[cfg(windows)]
#[test]
fn a_file_that_another_program_holds_open_is_not_written_in_place() {
    let scratch = Scratch::new();
    let path = scratch.write("a.toml", "on = false\n");
    let _reader = fs::File::open(&path).unwrap();
    assert_mentions(editor(&path).set("on", "true").unwrap_err(), &["has it open"]);
    assert_eq!(fs::read_to_string(&path).unwrap(), "on = false\n");
}

#[test]
fn writers_at_once_lose_no_change() {
    let scratch = Scratch::new();
    let path = &scratch.path("a.toml");
    std::thread::scope(|scope| {
        for writer in 0..4 {
            scope.spawn(move || {
                (0..10).for_each(|n| editor(path).set(&format!("map.k{writer}{n}"), "1").unwrap())
            });
        }
    });
    assert_eq!(Layers::new().with(File::new(path)).load::<App>().unwrap().map.len(), 40);
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_series_of_edits_changes_only_its_keys(
        (name, text) in prop::sample::select(vec![
            ("a.toml", "# kept\n"),
            ("a.toml", "a.b.n = 1 # kept\non = true\na.n = 1\n[map]\nx = 1"),
            ("a.toml", "a = { b = { n = 1 }, n = 1 } # kept\r\nmap = {\r\n  x = 1,\r\n}\r\n"),
            ("a.toml", "[a.b] # kept\nn = 1\n[map]\n[a]\n"),
            ("a.json", "{\"a\": {\"n\": 1 /* kept */, \"b\": {}}}"),
            ("a.json", "{\n  // kept\n  \"map\": {\n  },\n  \"on\": true\n}"),
        ]),
        edits in prop::collection::vec((
            prop::sample::select(vec!["a.n", "a.b.n", "map.x", "map.y", "name"]),
            prop::option::of(0..5_u8),
        ), 1..8),
    ) {
        let scratch = Scratch::new();
        let path = scratch.write(name, text);
        let settings = || Layers::new().with(File::new(&path)).load::<App>().unwrap().settings()
            .to_strings().into_iter().filter(|(key, _)| key != "map").collect::<BTreeMap<_, _>>();
        let mut expected = settings();
        for (key, value) in edits {
            let edit = value.map_or_else(|| key.to_owned(), |value| format!("{key}={value}"));
            apply(&editor(&path), &edit).unwrap();
            expected.remove(key);
            expected.extend(value.map(|value| (key.to_owned(), value.to_string())));
            prop_assert_eq!(&settings(), &expected);
        }
        prop_assert!(fs::read_to_string(&path).unwrap().contains("kept"));
    }
}

#[test]
fn an_index_means_the_item_that_the_result_has_there() {
    #[derive(Default, Overlay)]
    struct Lists {
        #[overlay(key = "name")]
        keyed: Vec<BTreeMap<String, String>>,
        #[overlay(append)]
        appended: Vec<String>,
    }
    let scratch = Scratch::new();
    let path = scratch.write("a.toml", "appended = ['b']\n[[keyed]]\nname = 'b'\n");
    let editor = stack(&["keyed = [{name = 'a'}, {name = 'b'}]\nappended = ['a']"])
        .edit::<Lists>(File::new(&path));
    for key in ["keyed[0].port", "appended[0]"] {
        assert_eq!(faults(&editor.set(key, "z").unwrap_err()), [(Unsupported, key)]);
        assert!(editor.unset(key).is_err());
    }
    editor.set("keyed[1].port", "x").and_then(|()| editor.set("appended[1]", "y")).unwrap();
    assert_eq!(
        fs::read_to_string(&path).unwrap(),
        "appended = [\"y\"]\n[[keyed]]\nname = 'b'\nport = \"x\"\n"
    );
}

#[test]
fn a_table_that_names_another_variant_replaces_the_old_one() {
    #[derive(Overlay)]
    #[serde(tag = "type")]
    enum Cache {
        Off,
        Disk { size: u8 },
    }
    let scratch = Scratch::new();
    let path = scratch.write("a.toml", "[cache]\ntype = 'Disk'\nsize = 1\n");
    let editor = Layers::new().edit::<BTreeMap<String, Cache>>(File::new(&path));
    editor.set("cache", "{ size = 2 }").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "[cache]\ntype = 'Disk'\nsize = 2\n");
    editor.set("cache", "{ type = 'Off' }").unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), "cache = { type = \"Off\" }\n");
}

#[test]
fn a_table_sets_all_its_keys_beside_those_that_are_there() {
    let (map, a) = (r#"map={"x": 2, "y": 3, "z": 4}"#, r#"a={"n": 1, "b": {"n": 2}}"#);
    assert_edits(
        "a.toml",
        &[
            ("[map]\n  x = 1 # c\n\n[a]\n", map, "[map]\n  x = 2 # c\n  y = 3\n  z = 4\n\n[a]\n"),
            ("map.x = 1", map, "map.x = 2\nmap.y = 3\nmap.z = 4"),
            ("map = { x = 1 }\n", map, "map = { x = 2, y = 3, z = 4 }\n"),
            ("[a.b]\nm = 1", a, "[a.b]\nm = 1\nn = 2\n\n[a]\nn = 1\n"),
            ("a = {\n  b.m = 1\n}\n", a, "a = {\n  b.m = 1,\n  n = 1,\n  b.n = 2\n}\n"),
        ],
    );
    let (one, three) = ("{\"map\": {\n  \"x\": 1 // c\n}}", "2, // c\n  \"y\": 3,\n  \"z\": 4");
    assert_edits("a.json", &[(one, map, &one.replace("1 // c", three))]);
}
