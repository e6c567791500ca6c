//! The text of edited YAML and `.env` files, and of files whose keys move.

use std::collections::BTreeMap;
use std::fs;

use overlaid::diagnostic::DiagnosticKind;
use overlaid::{Error, File, Layers, Overlay};

use crate::support::*;

#[derive(Debug, Default, Overlay)]
struct App {
    name: String,
    #[overlay(was = "listen", was = "http.listen")]
    port: u16,
    #[overlay(was = "kube")]
    server: Server,
    other: Server,
    #[overlay(was = "old.list")]
    list: Vec<String>,
    peers: Vec<Peer>,
    map: BTreeMap<String, String>,
    extra: serde_json::Value,
}

#[derive(Debug, Default, Overlay)]
struct Server {
    host: String,
    port: u16,
    tls: Option<Tls>,
}

#[derive(Debug, Default, Overlay)]
struct Tls {
    cert: String,
    key: String,
}

#[derive(Debug, Default, Overlay)]
struct Peer {
    #[overlay(was = "addr")]
    host: String,
    port: u16,
}

/// `key=value` sets, `key` unsets, and nothing migrates.
fn edited(name: &str, before: &str, command: &str) -> Result<String, Error> {
    let scratch = Scratch::new();
    let path = scratch.write(name, before);
    let editor = Layers::new().edit::<App>(File::new(&path));
    let result = match command.split_once('=') {
        Some((key, value)) => editor.set(key, value),
        None if command.is_empty() => editor.migrate().map(drop),
        None => editor.unset(command).map(drop),
    };
    let after = fs::read_to_string(path).unwrap();
    assert!(result.is_ok() || after == before, "a refusal has changed {before:?}");
    result.map(|()| after)
}

/// Each case also runs with CRLF for its line ends.
#[track_caller]
fn assert_edits(name: &str, cases: &[(&str, &str, &str)]) {
    let mut wrong = Vec::new();
    for (before, command, after) in cases {
        for newline in if before.contains('\n') { &["\n", "\r\n"][..] } else { &["\n"] } {
            let found = edited(name, &before.replace('\n', newline), command)
                .map_err(|error| error.to_string());
            if found != Ok(after.replace('\n', newline)) {
                wrong.push(format!("{before:?} {command:?} gave {found:?}"));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn yaml_changes_in_one_place() {
    assert_edits(
        "a.yaml",
        &[
            ("# top\nport:   1 # c\n\nname: a\n", "port=2", "# top\nport:   2 # c\n\nname: a\n"),
            ("name: 'a'\n", "name=it's", "name: 'it''s'\n"),
            ("name: \"a\"\n", "name=b", "name: \"b\"\n"),
            (
                "name: | # c\n   a\n\nport: 1\n",
                "name=x\ny",
                "name: |- # c\n   x\n   y\n\nport: 1\n",
            ),
            ("name: # c\nport: 1\n", "name=a", "name: a # c\nport: 1\n"),
            (
                "server:\n    host: a\n    # port: 1\n# next\nport: 1\n",
                "server.port=2",
                "server:\n    host: a\n    port: 2\n    # port: 1\n# next\nport: 1\n",
            ),
            (
                "server:\n    host: a\n",
                "other.tls.cert=c",
                "server:\n    host: a\nother:\n    tls:\n        cert: c\n",
            ),
            ("server: # c\nport: 1\n", "server.port=2", "server: # c\n  port: 2\nport: 1\n"),
            ("server:\n  # host: a\n", "port=1", "server:\n  # host: a\nport: 1\n"),
            ("server: ~\n", "server.port=2", "server:\n  port: 2\n"),
            ("server: {host: a} # c\n", "server.port=2", "server: {host: a, port: 2} # c\n"),
            ("---\n# only\n", "port=1", "---\n# only\nport: 1\n"),
            ("", "list=a,b", "list: [a, b]\n"),
            ("list:\n- a # one\n- b\n", "list=a,c,d", "list:\n- a # one\n- c\n- d\n"),
            ("list:\n  - a\n  - b\nport: 1\n", "list=", "list: []\nport: 1\n"),
            ("list: ['a']\n", "list[1]=b", "list: ['a', 'b']\n"),
            ("peers:\n  - host: a\n", "peers[0].port=1", "peers:\n  - host: a\n    port: 1\n"),
            (
                "peers:\n  - host: a\n",
                "peers[1]={ host = 'b', port = 2 }",
                "peers:\n  - host: a\n  - host: b\n    port: 2\n",
            ),
            ("peers:\n  - host: a\n    port: 1\n", "peers[0].host", "peers:\n  - port: 1\n"),
            ("peers:\n  - host: a\n  - host: b\n", "peers[0]", "peers:\n  - host: b\n"),
            ("peers:\n  - host: a\n", "peers[0].host", "peers:\n  - {}\n"),
            ("list:\n  - a\n", "list[0]", "list: []\n"),
            (
                "port: 1\nserver:\n  # why\n  tls:\n    cert: a\n",
                "server.tls.cert",
                "port: 1\n  # why\n",
            ),
            ("server: {host: a, port: 1}\n", "server.host", "server: {port: 1}\n"),
        ],
    );
}

#[test]
fn yaml_text_is_quoted_where_some_reader_would_misread_it() {
    for text in [
        "no",
        "On",
        "1.10",
        "a: b",
        "a #b",
        "*a",
        "&a",
        "!a",
        "~",
        "",
        " a",
        "0x1f",
        "1_000",
        "1:30",
        "2030-01-02",
        "1e3",
        "- a",
        "[a]",
        "a\n",
        "<<",
        "=",
    ] {
        let quoted = serde_json::to_string(text).unwrap();
        assert_eq!(
            edited("a.yaml", "name: a\n", &format!("name={text}")).unwrap(),
            format!("name: {quoted}\n")
        );
    }
    assert_eq!(edited("a.yaml", "", "map.no=a, b").unwrap(), "map:\n  \"no\": a, b\n");
    assert_eq!(
        edited("a.yaml", "", "list=*.{rs,toml},a:b").unwrap(),
        "list: [\"*.{rs,toml}\", \"a:b\"]\n"
    );
}

#[test]
fn a_yaml_edit_never_reaches_another_key() {
    let base = "server: &s\n  host: a\n  tls: { cert: c, key: k }\n";
    let (alias, merge) = (format!("{base}other: *s\n"), format!("{base}other:\n  <<: *s\n"));
    assert_edits(
        "a.yaml",
        &[
            ("port: &p 1\n", "port=2", "port: &p 2\n"),
            (
                "port: &p 1\nserver:\n  port: *p\n",
                "server.port=2",
                "port: &p 1\nserver:\n  port: 2\n",
            ),
            (&merge, "other.host=b", &format!("{merge}  host: b\n")),
            (&alias, "other.host=b", &format!("{merge}  host: b\n")),
            (&format!("{merge}  host: b\n"), "other.host", &merge),
        ],
    );
    for (text, command) in [
        (&alias, "server.host=b"),
        (&alias, "server.port=1"),
        (&merge, "server.host"),
        (&merge, "other.host"),
        (&merge, "other.tls.cert=d"),
        (&alias, "server"),
    ] {
        let error = edited("a.yaml", text, command).unwrap_err();
        assert_eq!(faults(&error)[0].0, DiagnosticKind::Unsupported, "{command}");
    }
}

#[test]
fn a_dotenv_file_changes_in_one_place() {
    assert_edits(
        ".env",
        &[
            ("# top\nPORT = 1 # c\nOTHERS=x\n", "port=2", "# top\nPORT = 2 # c\nOTHERS=x\n"),
            ("export name='a'\n", "name=b", "export name='b'\n"),
            ("export NAME=\"a\"\n", "server.port=1", "export NAME=\"a\"\nexport SERVER_PORT=1\n"),
            ("PORT= # c\n", "port=1", "PORT= 1 # c\n"),
            ("", "name=a b#$HOME", "NAME='a b#$HOME'\n"),
            ("", "name=it's ${A}\n`x`", "NAME=\"it's \\${A}\\n\\`x\\`\"\n"),
            ("LIST_ADD=a\n", "list.add=b", "LIST_ADD=a,b\n"),
            ("PEERS_0_HOST=a\n", "peers[1].host=b", "PEERS_0_HOST=a\nPEERS_1_HOST=b\n"),
            ("SERVER_HOST=a\nPORT=1\nSERVER__PORT=2\n", "server", "PORT=1\n"),
            ("PORT=1\nPORT=2\n", "port", ""),
            ("LISTEN=1 # c\n", "port=2", "PORT=2 # c\n"),
            (
                "KUBE_HOST=a\nPEERS_0_ADDR=b\nLISTEN=1\nPORT=1\n",
                "",
                "SERVER_HOST=a\nPEERS_0_HOST=b\nPORT=1\n",
            ),
        ],
    );
    assert!(edited(".env", "SERVER={\"host\": \"a\"}\n", "server.host").is_err());
}

#[test]
fn a_key_moves_with_its_comments() {
    assert_edits(
        "a.toml",
        &[
            (
                "name = 'a'\n[http]\n# why\nlisten = 0x10 # c\n",
                "",
                "name = 'a'\n# why\nport = 0x10 # c\n",
            ),
            ("[kube] # c\nhost = 'a'\n", "", "[server] # c\nhost = 'a'\n"),
            ("[[peers]]\naddr = 'a' # c\n", "", "[[peers]]\nhost = 'a' # c\n"),
            (
                "[kube]\nhost = 'a' # c\n[kube.tls]\ncert = 'b'\n",
                "",
                "\n[server]\nhost = 'a' # c\n\n[server.tls]\ncert = 'b'\n",
            ),
        ],
    );
    assert_edits(
        "a.yaml",
        &[
            ("name: a\nhttp:\n  # why\n  listen: 1 # c\n", "", "name: a\n# why\nport: 1 # c\n"),
            (
                "kube: # c\n  host: a\npeers:\n- addr: b\n",
                "",
                "server: # c\n  host: a\npeers:\n- host: b\n",
            ),
            ("name: a\nold:\n  list:\n  - 1.10\n  - 'b'\n", "", "name: a\nlist: [1.10, 'b']\n"),
        ],
    );
}

#[test]
fn a_value_is_stored_as_it_was_meant_or_refused() {
    assert_edits(
        "a.toml",
        &[
            ("", "name=1.10", "name = \"1.10\"\n"),
            ("", "list=*.{rs,toml}", "list = [\"*.{rs,toml}\"]\n"),
            ("extra = ['3.9']\n", "extra[0]=3.11", "extra = [\"3.11\"]\n"),
            ("name = 'a'\n\u{1a}", "port=1", "name = 'a'\nport = 1\n\u{1a}"),
        ],
    );
    for command in ["port=0644", "port=10.000", "extra=[3.9, 3.10]", "list=\"a,b\""] {
        assert_eq!(
            faults(&edited("a.toml", "", command).unwrap_err())[0].0,
            DiagnosticKind::Ambiguous,
            "{command}"
        );
    }
}

#[test]
fn set_and_unset_of_a_new_key_leave_the_text_as_it_was() {
    for (name, text) in [
        ("a.toml", "port = 1\n"),
        ("a.json", "{\n  \"port\": 1\n}\n"),
        ("a.yaml", "port: 1\n"),
        (".env", "PORT=1\n"),
    ] {
        let with_key = edited(name, text, "server.tls.cert=c").unwrap();
        assert_eq!(edited(name, &with_key, "server.tls.cert").unwrap(), text);
    }
}

#[test]
fn the_last_key_takes_the_padding_of_a_file_with_it() {
    assert_eq!(edited("a.toml", "port = 1\0", "port=2").unwrap(), "port = 2\0");
    assert_eq!(edited("a.toml", "port = 1\0", "port").unwrap(), "");
}
