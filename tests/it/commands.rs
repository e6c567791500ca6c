//! Secrets that a command gives.

use std::collections::BTreeMap;
use std::time::Duration;

use overlaid::diagnostic::DiagnosticKind;
use overlaid::source::{Command, Limits};
use overlaid::{File, Layers, Overlay, Overrides, Text};
use secrecy::{ExposeSecret, SecretString};

use crate::support::*;

#[derive(Debug, Default, Overlay)]
struct Mail {
    port: u16,
    #[overlay(command = "password_command")]
    password: SecretString,
    password_command: Option<Command>,
    #[overlay(replace)]
    accounts: BTreeMap<String, Account>,
    backups: Vec<Account>,
}

#[derive(Debug, Overlay)]
#[serde(rename_all = "kebab-case")]
struct Account {
    #[overlay(required, command = "pin-command", range(max = 9999))]
    pin: u16,
    pin_command: Option<Command>,
}

fn password(layers: &Layers) -> String {
    layers.load::<Mail>().unwrap().password.expose_secret().to_owned()
}

#[test]
fn a_line_goes_to_the_shell_and_a_list_does_not() {
    let mail = load::<Mail>(&["password_command = 'echo hunter$((1 + 1))'"]);
    assert_eq!((mail.password.expose_secret(), &*origin(&mail, "password")), ("hunter2", "1:1:20"));
    assert!(
        !format!("{mail:?} {} {}", mail.all_settings(), mail.explain("password").unwrap())
            .contains("hunter2")
    );
    assert_eq!(password(&stack(&["password_command = ['echo', '$HOME; x']"])), "$HOME; x");
    for text in ["echo a,b", r#"["echo", "a,b"]"#] {
        assert_eq!(password(&Layers::new().with(env(&[("APP_PASSWORD_COMMAND", text)]))), "a,b");
    }
}

#[test]
fn it_works_in_maps_lists_sections_and_profiles() {
    let text = "[default.mail]\naccounts.a.pin-command = 'echo 1'\naccounts.b.pin = 2\n[live.mail]\nbackups = [{ pin-command = 'echo 3' }]";
    let layers = Layers::new()
        .with(Text::toml("user", text).profile("live"))
        .with(env(&[("APP_MAIL_BACKUPS_1", r#"{"pin-command": "echo 4"}"#)]));
    let mail = layers.section("mail").load::<Mail>().unwrap();
    let pins: Vec<_> =
        mail.accounts.values().chain(&mail.backups).map(|account| account.pin).collect();
    assert_eq!((pins, mail.warnings().len()), (vec![1, 2, 3, 4], 0));
}

#[test]
fn it_runs_only_if_it_wins_and_the_load_can_succeed() {
    let scratch = Scratch::new();
    let mark = scratch.path("ran");
    let lower = format!("password_command = ['touch', {mark:?}]");
    for (higher, wanted) in [
        ("password = 'plain'", "plain"),
        ("password_command = 'echo higher'", "higher"),
        ("password_command = { '$unset' = true }", ""),
    ] {
        assert_eq!(password(&stack(&[&lower, higher])), wanted);
    }
    assert_eq!(
        password(
            &Layers::new().enforce(Text::toml("policy", "password = 'p'")).with(stack(&[&lower]))
        ),
        "p"
    );
    assert_eq!(
        faults(&fail::<Mail>(&[&lower, "port = 'high'"])),
        [(DiagnosticKind::WrongType, "port")]
    );
    assert_eq!(
        faults(&fail::<Mail>(&[&format!("{lower}\npassword = 'x'")])),
        [(DiagnosticKind::Conflict, "password_command")]
    );

    let file = File::new(scratch.write("a.toml", &lower));
    let error = Layers::new().with(file.clone().untrusted()).load::<Mail>().unwrap_err();
    assert_eq!(faults(&error), [(DiagnosticKind::Untrusted, "password_command")]);
    #[cfg(feature = "edit")]
    Layers::new().with(file.clone()).edit::<Mail>(file).set("port", "1").unwrap();
    assert!(!mark.exists());
    assert_eq!(
        password(&stack(&["password = 'plain'", "password_command = 'echo higher'"])),
        "higher"
    );
}

#[test]
fn a_failure_names_the_key_and_never_the_output() {
    for (line, words) in [
        ("echo $((6 * 7))42; exit 3", "has failed with exit status: 3"),
        ("echo $((6 * 7))42; exec sleep 60", "has not ended after 2s"),
        ("yes $((6 * 7))42", "prints more than"),
        ("printf '\\377'", "not UTF-8"),
        ("echo", "prints nothing"),
        ("[\"/no/such/program\"]", "cannot be run"),
        ("[]", "names no program"),
        ("echo $((6 * 7))42x", "must be"),
        ("echo $((6 * 7))420", "must be"),
    ] {
        let layers = Layers::new().limits(Limits::default().command_time(Duration::from_secs(2)));
        let error = layers
            .with(Overrides::new([format!("accounts.a.pin-command={line}")]))
            .load::<Mail>()
            .unwrap_err();
        let text = format!("{error} {error:?}");
        assert!(
            error.diagnostics().len() == 1
                && text.contains(words)
                && text.contains("`accounts.a.pin")
                && !text.contains("4242"),
            "{line}: {text}"
        );
    }
}

#[cfg(feature = "clap")]
#[test]
fn a_walk_runs_it_once_and_an_edit_never() {
    #[derive(Debug, clap::Parser)]
    struct Args;
    let scratch = Scratch::new();
    let log = scratch.write("log", "");
    scratch.write(
        "home/app/config.toml",
        format!("accounts.a.pin-command = 'echo 1 | tee -a {}'", log.display()),
    );
    scratch.write("a/app.toml", "port = 1");
    let tool = overlaid::cli::Tool::new("app").discover(|all| {
        all.system_folders([scratch.path("etc")])
            .user_folders([scratch.path("home")])
            .project_from(scratch.path(""))
            .env(None)
    });
    let exit = tool.try_load_from::<Args, Mail>(["app", "config", "set", "port", "2"]).unwrap_err();
    assert_eq!((exit.code(), exit.stderr(), &*std::fs::read_to_string(&log).unwrap()), (0, "", ""));

    let settings = tool.try_load_from::<Args, Mail>(["app"]).unwrap().layers.per_folder::<Mail>();
    assert_eq!(["", "a"].map(|folder| settings.at(scratch.path(folder)).unwrap().port), [2, 1]);
    // The tool's own load has run it too.
    assert_eq!(std::fs::read_to_string(&log).unwrap(), "1\n1\n");
}
