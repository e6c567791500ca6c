//! The ways in which Terraform and a person start the program.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::{Lab, PROGRAM};

/// The kind of socket and its path, from Terraform's own log.
fn sockets(lab: &mut Lab) -> Vec<String> {
    lab.env("TF_LOG", "debug").env("TF_LOG_PATH", "log");
    lab.topic("").apply();
    let log = lab.read("log");
    assert!(log.contains("configuring client automatic mTLS"));
    log.lines().filter(|line| line.contains("listening on")).map(str::to_owned).collect()
}

#[test]
fn it_listens_on_a_unix_socket_and_removes_it() {
    let mut lab = Lab::new();
    let temporary = lab.folder().join("tmp");
    std::fs::create_dir(&temporary).unwrap();
    lab.env("TMPDIR", &temporary);
    let sockets = sockets(&mut lab);
    assert!(!sockets.is_empty() && sockets.iter().all(|line| line.contains("unix")), "{sockets:?}");
    assert_eq!(std::fs::read_dir(temporary).unwrap().count(), 0);
}

#[test]
fn it_listens_on_tcp_where_there_can_be_no_unix_socket() {
    let mut lab = Lab::new();
    let too_long = lab.folder().join("x".repeat(120));
    std::fs::create_dir(&too_long).unwrap();
    lab.env("TMPDIR", too_long);
    let sockets = sockets(&mut lab);
    assert!(
        !sockets.is_empty() && sockets.iter().all(|line| line.contains("tcp 127.0.0.1:")),
        "{sockets:?}"
    );
}

#[test]
fn it_serves_a_terraform_that_has_switched_tls_off() {
    let mut lab = Lab::new();
    lab.env("TF_DISABLE_PLUGIN_TLS", "1");
    lab.topic("").apply();
    assert_eq!(lab.objects(), ["it"]);
}

struct Debugged(Child);

impl Drop for Debugged {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

#[test]
fn under_a_debugger_one_process_serves_many_runs() {
    let mut lab = Lab::new();
    // Only this process is given the other folder, so it has to be the one that makes the object.
    let other = Lab::new();
    let mut command = Command::new(PROGRAM);
    command.args(["-debug", "example.test/local/lab"]).current_dir(other.folder());
    command.env("LAB_DIRECTORY", "remote").env("TMPDIR", other.folder());
    let mut provider =
        Debugged(command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());

    let mut lines = BufReader::new(provider.0.stdout.take().unwrap()).lines().map(Result::unwrap);
    let assignment = lines.find(|line| line.starts_with("TF_REATTACH_PROVIDERS=")).unwrap();
    std::thread::spawn(move || lines.count());
    lab.env("TF_REATTACH_PROVIDERS", assignment.split('\'').nth(1).unwrap());
    lab.topic("").apply();
    assert_eq!((lab.objects().len(), other.objects().len()), (0, 1));
    lab.destroy();
    assert!(other.objects().is_empty());
}

#[test]
fn a_person_who_starts_it_is_told_what_it_is() {
    let output = Command::new(PROGRAM).output().unwrap();
    assert!(!output.status.success());
    assert!(String::from_utf8_lossy(&output.stderr).contains("a plugin for Terraform"));
}
