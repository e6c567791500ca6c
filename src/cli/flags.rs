//! A flag for each field with `#[overlay(flag)]`.

use clap::{Arg, ArgAction, Command};

use crate::document::Expect;
use crate::merge::{Codec, Overlay, Own};
use crate::naming::plain_name;
use crate::shape::FixedKey;
use crate::source::flag_id;
use crate::value::Data;

/// Adds a flag to `command` for each field of `T` that has `#[overlay(flag)]`, and for each key
/// inside such a field. [`Arguments`](crate::source::Arguments) reads them.
///
/// A flag is named after its key, is global, and has the field's doc comment and default as its
/// help. A boolean gets a `--no-…` twin, and the flag of a list may be repeated.
///
/// ```
/// use overlaid::{Layers, Overlay, cli, source::Arguments};
///
/// #[derive(Overlay)]
/// struct Server {
///     /// The port to listen on.
///     #[overlay(flag, default = 80)]
///     http_port: u16,
/// }
///
/// let command = cli::with_flags::<Server>(clap::Command::new("server"));
/// let matches = command.get_matches_from(["server", "--http-port", "8080"]);
/// let server = Layers::new().with(Arguments::new(&matches)).load::<Server>()?;
/// assert_eq!(server.origin("http_port").unwrap().to_string(), "--http-port");
/// # Ok::<(), overlaid::Error>(())
/// ```
pub fn with_flags<T: Overlay>(command: Command) -> Command {
    let mut flags = Vec::new();
    add_flags(&FixedKey::root(&Codec::<T>::shape(&Own)), false, &mut flags);
    command.args(flags)
}

fn add_flags(item: &FixedKey, is_flagged: bool, flags: &mut Vec<Arg>) {
    let is_flagged = is_flagged || item.field.is_some_and(|field| field.flag);
    item.children.iter().for_each(|child| add_flags(child, is_flagged, flags));
    if !is_flagged || item.is_computed || !item.children.is_empty() {
        return;
    }
    let long = plain_name("", &item.key).to_lowercase().replace('_', "-");
    let flag = |long: &str| Arg::new(flag_id(long, &item.key)).long(long.to_owned()).global(true);
    if item.shape.expect() == Some(Expect::Bool) {
        let twin = flag(&format!("no-{long}"))
            .action(ArgAction::SetFalse)
            .help(format!("The opposite of --{long}"));
        let own =
            flag(&long).action(ArgAction::SetTrue).help(help(item)).overrides_with(twin.get_id());
        flags.extend([own, twin]);
    } else {
        let action = if item.shape.takes_edits() { ArgAction::Append } else { ArgAction::Set };
        flags.push(
            flag(&long)
                .action(action)
                .value_name("VALUE")
                .allow_negative_numbers(true)
                .help(help(item)),
        );
    }
}

fn help(item: &FixedKey) -> String {
    let summary = item.docs.split("\n\n").next().unwrap_or_default().replace('\n', " ");
    match item
        .default
        .as_ref()
        .filter(|default| **default != Data::Null && !default.is_unprintable())
    {
        Some(default) => {
            format!("{summary} [default: {}]", default.to_text()).trim_start().to_owned()
        }
        None => summary,
    }
}
