//! Terraform's log, which `TF_LOG` shows. Terraform reads it from our standard error, as one JSON
//! object to a line. All that goes there passes through `secrets` first.

use std::fmt;
use std::io::Write;
use std::sync::{Arc, Mutex, PoisonError};

use serde_json::{Map, Value};
use tracing_core::field::{Field, Visit};
use tracing_core::{Dispatch, Event, Metadata, Subscriber, span};

use crate::secrets::Secrets;

/// The crates that carry our own connection. Their events are many, and quote whole requests.
const TRANSPORT: [&str; 4] = ["h2", "hyper", "hyper_util", "tonic"];

#[derive(Clone, Copy)]
pub(crate) enum Level {
    Trace,
    Debug,
    Info,
    Warn,
    Error,
}

impl Level {
    fn of(event: &Metadata<'_>) -> Self {
        match *event.level() {
            tracing_core::Level::TRACE => Self::Trace,
            tracing_core::Level::DEBUG => Self::Debug,
            tracing_core::Level::INFO => Self::Info,
            tracing_core::Level::WARN => Self::Warn,
            tracing_core::Level::ERROR => Self::Error,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::Trace => "trace",
            Self::Debug => "debug",
            Self::Info => "info",
            Self::Warn => "warn",
            Self::Error => "error",
        }
    }
}

#[derive(Clone)]
pub(crate) struct Log {
    secrets: Arc<Secrets>,
    out: Arc<Mutex<Box<dyn Write + Send>>>,
}

impl Log {
    pub(crate) fn new(secrets: Arc<Secrets>) -> Self {
        Self { secrets, out: Arc::new(Mutex::new(Box::new(std::io::stderr()))) }
    }

    /// Whether Terraform shows anything of the log. It filters by level itself.
    pub(crate) fn is_wanted() -> bool {
        for variable in ["TF_LOG", "TF_LOG_PROVIDER"] {
            if std::env::var_os(variable).is_some_and(|level| !level.is_empty()) {
                return true;
            }
        }
        false
    }

    /// Takes the program's `tracing` events, unless the author has a subscriber of their own.
    pub(crate) fn take_events(&self) {
        let _ = tracing_core::dispatcher::set_global_default(Dispatch::new(self.clone()));
    }

    /// Takes the messages of panics, which Rust's own hook would print with their secrets.
    pub(crate) fn take_panics(&self) {
        let log = self.clone();
        std::panic::set_hook(Box::new(move |panic| {
            let mut message = panic.to_string();
            let backtrace = std::backtrace::Backtrace::capture();
            if backtrace.status() == std::backtrace::BacktraceStatus::Captured {
                message = format!("{message}\n{backtrace}");
            }
            log.write(Level::Error, &message);
        }));
    }

    /// Writes to `out` in place of standard error.
    #[cfg(unix)]
    pub(crate) fn send_to(&self, out: Box<dyn Write + Send>) {
        *self.out.lock().unwrap_or_else(PoisonError::into_inner) = out;
    }

    /// Logs a line that the author's code has printed. Terraform finds its level, if it has one.
    #[cfg(unix)]
    pub(crate) fn pass_on(&self, line: &str) {
        self.write_line(self.secrets.mask(line));
    }

    pub(crate) fn write(&self, level: Level, message: &str) {
        let mut entry = Entry::new(level, &self.secrets);
        entry.add("@message", message);
        self.write_line(entry.into_json());
    }

    fn write_line(&self, mut line: String) {
        line.push('\n');
        // A log that cannot be written is no reason to fail a change.
        let _ = self.out.lock().unwrap_or_else(PoisonError::into_inner).write_all(line.as_bytes());
    }
}

/// Terraform's log has no spans, so only events are taken.
impl Subscriber for Log {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        let origin = metadata.target().split("::").next().unwrap_or_default();
        metadata.is_event() && !TRANSPORT.contains(&origin)
    }

    fn event(&self, event: &Event<'_>) {
        let mut entry = Entry::new(Level::of(event.metadata()), &self.secrets);
        entry.add("@module", event.metadata().target());
        event.record(&mut entry);
        self.write_line(entry.into_json());
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}

    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}

    fn enter(&self, _: &span::Id) {}

    fn exit(&self, _: &span::Id) {}
}

/// One line of the log.
struct Entry<'s> {
    fields: Map<String, Value>,
    secrets: &'s Secrets,
}

impl<'s> Entry<'s> {
    fn new(level: Level, secrets: &'s Secrets) -> Self {
        let mut fields = Map::new();
        fields.insert("@level".to_owned(), level.name().into());
        Self { fields, secrets }
    }

    fn add(&mut self, name: &str, text: &str) {
        self.fields.insert(name.to_owned(), self.secrets.mask(text).into());
    }

    fn into_json(self) -> String {
        Value::Object(self.fields).to_string()
    }
}

impl Visit for Entry<'_> {
    fn record_str(&mut self, field: &Field, text: &str) {
        let name = if field.name() == "message" { "@message" } else { field.name() };
        self.add(name, text);
    }

    fn record_debug(&mut self, field: &Field, value: &dyn fmt::Debug) {
        self.record_str(field, &format!("{value:?}"));
    }
}
