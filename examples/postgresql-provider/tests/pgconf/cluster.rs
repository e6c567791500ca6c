//! A PostgreSQL server for one test, which listens only on a socket in its own folder.

use std::collections::BTreeMap;
use std::io::Write;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

/// The server refuses to run as root, so root runs it as this user.
const NOBODY: u32 = 65534;

pub type Values = BTreeMap<String, String>;

pub struct Cluster(TempDir);

impl Cluster {
    pub fn start() -> Self {
        let cluster = Self(tempfile::tempdir().unwrap());
        if rustix::process::geteuid().is_root() {
            std::os::unix::fs::chown(cluster.folder(), Some(NOBODY), None).unwrap();
        }
        cluster.run(
            "initdb",
            &[
                "--no-sync",
                "--auth=trust",
                "--username=postgres",
                "--encoding=UTF8",
                "--no-locale",
                "data",
            ],
        );
        let path = cluster.folder().join("data/postgresql.conf");
        let mut file = std::fs::File::options().append(true).open(path).unwrap();
        let socket = cluster.folder().display();
        writeln!(file, "listen_addresses = ''\nunix_socket_directories = '{socket}'\nfsync = off")
            .unwrap();
        cluster.control("start");
        cluster
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.folder());
        if rustix::process::geteuid().is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command
    }

    fn run(&self, program: &str, arguments: &[&str]) -> String {
        let output =
            self.command(program, arguments).output().expect("cannot run PostgreSQL's programs");
        assert!(
            output.status.success(),
            "{program} {arguments:?}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn control(&self, action: &str) {
        self.run("pg_ctl", &[action, "--pgdata=data", "--log=log", "--wait", "--mode=fast"]);
    }

    fn sql(&self, statement: &str) -> String {
        self.run(
            "psql",
            &[
                "-qXAt",
                "--username=postgres",
                "--host",
                self.folder().to_str().unwrap(),
                "--command",
                statement,
            ],
        )
    }

    /// Runs `ALTER SYSTEM`, as an administrator would behind Terraform's back.
    pub fn alter(&self, change: &str) {
        self.sql(&format!("ALTER SYSTEM {change}"));
        self.sql("SELECT pg_reload_conf(), pg_sleep(0.05)");
    }

    fn table(&self, source: &str) -> Values {
        let query =
            format!("SELECT coalesce(json_object_agg(lower(name), setting), '{{}}') FROM {source}");
        serde_json::from_str(&self.sql(&query)).unwrap()
    }

    /// All that is in effect.
    pub fn shown(&self) -> Values {
        self.table("pg_settings")
    }

    /// What `ALTER SYSTEM` has written.
    pub fn stored(&self) -> Values {
        self.table("pg_file_settings WHERE sourcefile LIKE '%auto.conf'")
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let _ = self.command("pg_ctl", &["stop", "--pgdata=data", "--mode=immediate"]).output();
    }
}
