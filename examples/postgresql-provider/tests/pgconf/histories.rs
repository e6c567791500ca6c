//! Random histories with faults.
//!
//! After each apply, and after one more apply that follows a fault, the plan has to be empty. What
//! we have set has to be in the state, and an administrator's own key has to stay as it is. At the
//! end the server is restarted, and has to hold what the configuration says, and nothing else.

use std::collections::BTreeMap;
use std::os::unix::process::CommandExt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use overlaid_terraform::testing::Acceptance;
use serde_json::json;

use crate::cluster::{Cluster, Values};

const SERVER: &str = "pgconf_server.main";

/// For each key, values as an author may write them, with what the server then shows.
const VALUES: [(&str, &[(&str, &str)]); 8] = [
    ("work_mem", &[("64MB", "65536"), ("65536kB", "65536"), ("8MB", "8192"), ("4096", "4096")]),
    ("jit", &[("true", "on"), ("on", "on"), ("off", "off"), ("0", "off")]),
    ("DateStyle", &[("iso, dmy", "ISO, DMY"), ("ISO,DMY", "ISO, DMY"), ("sql, ymd", "SQL, YMD")]),
    (
        "search_path",
        &[("a, b", "a, b"), ("a,b", "a, b"), (r#""$user", "x,y""#, r#""$user", "x,y""#)],
    ),
    ("statement_timeout", &[("1min", "60000"), ("60s", "60000"), ("2h", "7200000")]),
    (
        "log_line_prefix",
        &[
            ("%m ", "%m "),
            ("'; DROP TABLE x; --", "'; DROP TABLE x; --"),
            (r#"a\b "c" é"#, r#"a\b "c" é"#),
            ("", ""),
        ],
    ),
    // These need a restart.
    ("shared_buffers", &[("32MB", "4096"), ("4096", "4096"), ("24MB", "3072")]),
    ("max_connections", &[("50", "50"), ("60", "60")]),
];
const REFUSED: [(&str, &str); 5] = [
    ("work_mem", "lots"),
    ("jit", "perhaps"),
    ("no_such_key", "1"),
    (r#"x" = 1; --"#, "1"),
    ("wal_level", "x"),
];
const FAULTS: [&str; 6] =
    ["outage", "lost-answer", "panic", "panic-after-effect", "interrupt", "lag"];

/// An administrator has set this, and the configuration leaves it to them with `ignore_changes`.
const THEIRS: (&str, &str) = ("lock_timeout", "777s");

const SETTINGS: &str = "settings";
const SENSITIVE: &str = "sensitive_settings";
const DEFAULTS: &str = "default_settings";

#[derive(Clone, Copy, Debug)]
enum Event {
    Set,
    Remove,
    Respell,
    ChangeOutside,
    RefusedValue,
    Restart,
    UnknownValue,
    ImportAgain,
    Destroy,
    FaultyApply,
    FaultyDestroy,
    ChangeAfterPlan,
}

/// Those that are here twice are twice as likely.
const EVENTS: [Event; 18] = {
    use Event::*;
    [
        Set,
        Set,
        Remove,
        Remove,
        Respell,
        Respell,
        ChangeOutside,
        ChangeOutside,
        RefusedValue,
        Restart,
        UnknownValue,
        ImportAgain,
        Destroy,
        FaultyApply,
        FaultyApply,
        FaultyApply,
        FaultyDestroy,
        ChangeAfterPlan,
    ]
};

fn spellings(key: &str) -> &'static [(&'static str, &'static str)] {
    VALUES.iter().find(|(own, _)| *own == key).unwrap().1
}

fn shown_for(key: &str, written: &str) -> &'static str {
    spellings(key).iter().find(|(own, _)| *own == written).unwrap().1
}

type Text = &'static str;

struct History<'h> {
    random: Rng,
    cluster: &'h Cluster,
    test: Acceptance,
    /// The configuration: by attribute and key, the value.
    maps: BTreeMap<(Text, Text), Text>,
    /// The attribute that is not known until apply, or with a key only that element.
    unknown: Option<(Text, Option<Text>)>,
    generation: u32,
    /// An import takes all that the server has set as ours, so a destroy resets their key too.
    is_imported: bool,
    log: Vec<String>,
}

impl History<'_> {
    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.random.usize(..items.len())]
    }

    fn pick_written(&mut self) -> Option<(Text, Text)> {
        self.random.choice(self.maps.keys()).copied()
    }

    fn map(&self, attribute: &str) -> BTreeMap<Text, Text> {
        self.maps
            .iter()
            .filter(|((own, _), _)| *own == attribute)
            .map(|((_, key), value)| (*key, *value))
            .collect()
    }

    fn literal(&self, attribute: Text) -> String {
        if self.unknown == Some((attribute, None)) {
            return "terraform_data.later.output".to_owned();
        }
        let mut elements = Vec::new();
        for (key, value) in self.map(attribute) {
            if self.unknown == Some((attribute, Some(key))) {
                elements.push(format!("{key} = terraform_data.later.output.{key}"));
            } else {
                elements.push(format!("{} = {}", json!(key), json!(value)));
            }
        }
        format!("{{ {} }}", elements.join(", "))
    }

    fn write(&mut self) {
        let later = self.unknown.map(|(attribute, _)| self.map(attribute)).unwrap_or_default();
        self.test.configure(&format!(
            r#"provider "pgconf" {{
                 host             = {}
                 default_settings = {}
               }}
               resource "pgconf_server" "main" {{
                 settings           = {}
                 sensitive_settings = {}
                 lifecycle {{ ignore_changes = [settings["{}"]] }}
               }}
               resource "terraform_data" "later" {{
                 input            = tomap({})
                 triggers_replace = {}
               }}"#,
            json!(self.cluster.folder()),
            self.literal(DEFAULTS),
            self.literal(SETTINGS),
            self.literal(SENSITIVE),
            THEIRS.0,
            json!(later),
            self.generation,
        ));
    }

    fn apply(&mut self) {
        self.write();
        self.test.apply();
        self.check_theirs();
    }

    fn check_theirs(&self) {
        assert_eq!(
            self.cluster.stored().get(THEIRS.0).map(String::as_str),
            Some(THEIRS.1),
            "their key has changed"
        );
    }

    fn put(&mut self, attribute: Text, key: Text, value: Text) {
        if attribute != DEFAULTS {
            self.maps.remove(&(SETTINGS, key));
            self.maps.remove(&(SENSITIVE, key));
        }
        self.maps.insert((attribute, key), value);
    }

    fn set(&mut self) {
        for _ in 0..self.random.u8(1..=3) {
            let attribute = self.pick(&[SETTINGS, SETTINGS, SETTINGS, SENSITIVE, DEFAULTS]);
            let (key, spellings) = self.pick(&VALUES);
            let (value, _) = self.pick(spellings);
            self.put(attribute, key, value);
        }
    }

    fn remove(&mut self) {
        if let Some(element) = self.pick_written() {
            self.maps.remove(&element);
        }
    }

    fn respell(&mut self) {
        let Some((attribute, key)) = self.pick_written() else { return };
        let shown = shown_for(key, self.maps[&(attribute, key)]);
        let same: Vec<_> = spellings(key).iter().filter(|(_, own)| *own == shown).collect();
        let (value, _) = self.pick(&same);
        self.maps.insert((attribute, key), value);
    }

    fn change_outside(&mut self) {
        let key = match self.pick_written() {
            Some((_, key)) if self.random.f32() < 0.6 => key,
            _ => self.pick(&VALUES).0,
        };
        let value = self.pick(spellings(key)).0.replace('\'', "''");
        let change = if self.random.bool() {
            format!("SET {key} = '{value}'")
        } else {
            format!("RESET {key}")
        };
        self.cluster.alter(&change);
        self.log.push(change);
        if self.random.f32() < 0.3 {
            self.cluster.control("restart");
        }
    }

    fn refused_value(&mut self) {
        let kept = self.maps.clone();
        self.set();
        let (key, value) = self.pick(&REFUSED);
        self.put(SETTINGS, key, value);
        self.write();
        self.test.expect_error("ERROR");
        self.maps = kept;
    }

    fn restart(&mut self) {
        self.apply();
        self.cluster.control("restart");
        self.test.expect_empty_plan();
    }

    fn unknown_value(&mut self) {
        self.set();
        let (attribute, key) = self.pick_written().unwrap();
        // `ignore_changes` cannot name an element of a map that is unknown as a whole.
        let is_whole = self.random.bool() && attribute != SETTINGS;
        self.unknown = Some((attribute, (!is_whole).then_some(key)));
        self.generation += 1;
        self.apply();
        self.unknown = None;
    }

    fn import_again(&mut self) {
        std::fs::remove_file(self.test.folder().join("terraform.tfstate")).unwrap();
        self.write();
        self.test.import(SERVER, "server");
        self.is_imported = true;
    }

    fn destroy(&mut self, with_fault: bool) {
        // What an administrator has changed meanwhile is not ours to reset, so that is settled first.
        self.apply();
        if with_fault {
            self.run_with_fault(&["-destroy"], 1);
        }
        self.test.destroy();
        if std::mem::take(&mut self.is_imported) {
            self.cluster.alter(&format!("SET {} = '{}'", THEIRS.0, THEIRS.1));
        }
        self.check_theirs();
        for key in self.cluster.stored().keys() {
            // A key that the server had already, with the wanted value, was never sent.
            let is_from_outside = self
                .log
                .iter()
                .any(|entry| entry.to_lowercase().starts_with(&format!("set {key} ")));
            assert!(key == THEIRS.0 || is_from_outside, "the destroy has left {key}");
        }
        self.first_apply();
    }

    fn first_apply(&mut self) {
        if self.random.f32() < 0.4 {
            self.write();
            self.run_with_fault(&[], 3);
        }
        self.apply();
    }

    fn faulty_apply(&mut self) {
        self.set();
        self.remove();
        self.write();
        self.run_with_fault(&[], 2);
        self.apply();
    }

    /// Applies a saved plan, with a fault at one of its first `calls` calls.
    fn run_with_fault(&mut self, plan_arguments: &[&str], calls: u8) {
        let (fault, call) = (self.pick(&FAULTS), self.random.u8(1..=calls));
        self.test.run(&[&["plan", "-out", "saved.plan"], plan_arguments].concat());
        let before = self.cluster.stored();
        let mut command = self.test.command(&["apply", "saved.plan"]);
        let output =
            command.env("FAULT", format!("{fault}:{call}")).process_group(0).output().unwrap();
        if std::fs::remove_file(self.test.folder().join("struck")).is_ok() {
            self.log.extend([fault.to_owned(), format!("at call {call}")]);
        }

        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(
            !errors.contains("Plugin did not respond")
                && !errors.contains("bug in the provider, which"),
            "{errors}"
        );
        if plan_arguments.is_empty() && self.cluster.stored() != before {
            assert!(
                self.test.state(SERVER).is_object(),
                "what was set is not in the state: {errors}"
            );
        }
    }

    fn change_after_plan(&mut self) {
        self.set();
        self.write();
        self.test.plan();
        self.change_outside();
        // This apply may find the change, and fail.
        self.test.command(&["apply", "saved.plan"]).output().unwrap();
        self.apply();
    }

    fn step(&mut self, event: Event) {
        self.log.push(format!("{event:?}"));
        match event {
            Event::Set => self.set(),
            Event::Remove => self.remove(),
            Event::Respell => self.respell(),
            Event::ChangeOutside => self.change_outside(),
            Event::RefusedValue => self.refused_value(),
            Event::Restart => self.restart(),
            Event::UnknownValue => self.unknown_value(),
            Event::ImportAgain => self.import_again(),
            Event::Destroy => self.destroy(false),
            Event::FaultyApply => self.faulty_apply(),
            Event::FaultyDestroy => self.destroy(true),
            Event::ChangeAfterPlan => self.change_after_plan(),
        }
    }

    fn run(&mut self, defaults: &Values) {
        self.set();
        self.first_apply();
        for _ in 0..self.random.u8(2..=5) {
            let event = self.pick(&EVENTS);
            self.step(event);
            if self.random.f32() < 0.25 {
                self.apply();
            }
        }
        self.restart();

        let mut wanted = self.map(DEFAULTS);
        wanted.extend(self.map(SETTINGS).into_iter().chain(self.map(SENSITIVE)));
        let (shown, stored) = (self.cluster.shown(), self.cluster.stored());
        for (key, _) in VALUES {
            let name = key.to_lowercase();
            match wanted.get(key) {
                Some(written) => assert_eq!(shown[&name], shown_for(key, written), "{key}"),
                None => assert_eq!(
                    (&shown[&name], stored.get(&name)),
                    (&defaults[&name], None),
                    "{key}"
                ),
            }
        }
    }
}

fn number_in(variable: &str) -> u64 {
    std::env::var(variable).expect("run this through histories.sh").parse().expect("not a number")
}

#[test]
#[ignore = "histories.sh runs it, with the number of histories"]
fn all_converge() {
    let (count, first) = (number_in("HISTORIES"), number_in("FIRST_SEED"));
    let cluster = Cluster::start();
    let defaults = cluster.shown();
    let (mut failures, mut events) = (0, BTreeMap::<String, u32>::new());
    for seed in first..first + count {
        cluster.alter("RESET ALL");
        cluster.alter(&format!("SET {} = '{}'", THEIRS.0, THEIRS.1));
        cluster.control("restart");
        let mut history = History {
            random: Rng::with_seed(seed),
            cluster: &cluster,
            test: Acceptance::new("pgconf", env!("CARGO_BIN_EXE_pgconf-with-faults")),
            maps: BTreeMap::new(),
            unknown: None,
            generation: 0,
            is_imported: false,
            log: Vec::new(),
        };
        if catch_unwind(AssertUnwindSafe(|| history.run(&defaults))).is_err() {
            failures += 1;
            println!("seed {seed} has failed: {:?}\n{:?}", history.log, history.maps);
        }
        for entry in history.log.iter().filter(|entry| !entry.contains(' ')) {
            *events.entry(entry.clone()).or_default() += 1;
        }
    }
    println!("{} of {count} histories converged; {events:?}", count - failures);
    assert_eq!(failures, 0);
}
