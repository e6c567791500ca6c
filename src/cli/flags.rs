//! A flag for each field with `#[overlay(flag)]`.

use clap::{Arg, ArgAction, Command};

use super::spread::spread;
use crate::document::Expect;
use crate::merge::{Codec, Overlay, Own};
use crate::naming::{plain_name, variable_name};
use crate::shape::{FixedKey, Shape};
use crate::source::{flag_id, id_at_depth};
use crate::value::Data;

/// Adds a flag to `command` for each field of `T` that has `#[overlay(flag)]`, and for each key
/// inside such a field. [`Arguments`](crate::source::Arguments) reads them.
///
/// A flag is named after its key, is global, and has the field's doc comment and default as its
/// help. A boolean gets a `--no-…` twin, and the flag of a list may be repeated, also on both sides of
/// a subcommand. Call this once `command` has its subcommands. Where one of those has a flag of the same name,
/// its own wins.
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
    with_flags_of(command, &Codec::<T>::shape(&Own), None)
}

/// Adds the flags for the fields of `shape`. With the `prefix` of the variables, the help names each
/// flag's variable.
pub(super) fn with_flags_of(command: Command, shape: &Shape, prefix: Option<&str>) -> Command {
    let root = FixedKey::root(shape);
    let mut flagged = Vec::new();
    add_flagged(&root, false, &mut flagged);
    spread(command, &|depth| {
        let mut flags = Vec::new();
        for item in &flagged {
            flags.append(&mut flags_for(item, help(item, shape, prefix), depth));
        }
        flags
    })
}

/// Adds the keys at or inside `item` that get a flag. `is_inside_flagged` says that a field around it
/// has `#[overlay(flag)]`.
fn add_flagged<'i>(item: &'i FixedKey, is_inside_flagged: bool, flagged: &mut Vec<&'i FixedKey>) {
    let is_flagged = is_inside_flagged || item.field.is_some_and(|field| field.flag);
    for child in &item.children {
        add_flagged(child, is_flagged, flagged);
    }
    if is_flagged && !item.is_computed && item.children.is_empty() {
        flagged.push(item);
    }
}

/// The flag of `item` for one depth of subcommands, and its `--no-…` twin if it is a boolean.
fn flags_for(item: &FixedKey, help: String, depth: usize) -> Vec<Arg> {
    let long = plain_name("", &item.key).to_lowercase().replace('_', "-");
    let flag = named_flag(item, &long, depth).help(help);
    if item.shape.expect() == Some(Expect::Bool) {
        let twin = named_flag(item, &format!("no-{long}"), depth)
            .action(ArgAction::SetFalse)
            .help(format!("The opposite of --{long}"));
        return vec![flag.action(ArgAction::SetTrue).overrides_with(twin.get_id()), twin];
    }
    let action = if item.shape.takes_edits() { ArgAction::Append } else { ArgAction::Set };
    vec![flag.action(action).value_name("VALUE").allow_negative_numbers(true)]
}

/// The flag `--long`, with an id from which `Arguments` tells the key of `item`.
fn named_flag(item: &FixedKey, long: &str, depth: usize) -> Arg {
    Arg::new(id_at_depth(&flag_id(long, &item.key), depth)).long(long.to_owned())
}

/// The first paragraph of the docs of `item`, with its default and its variable.
fn help(item: &FixedKey, root: &Shape, prefix: Option<&str>) -> String {
    let mut help = item.docs.split("\n\n").next().unwrap_or_default().replace('\n', " ");
    if let Some(default) = &item.default
        && *default != Data::Null
        && !default.is_unprintable()
    {
        help += &format!(" [default: {}]", default.to_text());
    }
    if let Some(prefix) = prefix {
        help += &format!(" [env: {}]", variable_name(root, prefix, &item.key));
    }
    help.trim_start().to_owned()
}
