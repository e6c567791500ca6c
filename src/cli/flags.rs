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

/// With the `prefix` of the variables, the help names each flag's variable.
pub(super) fn with_flags_of(command: Command, shape: &Shape, prefix: Option<&str>) -> Command {
    let (root, mut items) = (FixedKey::root(shape), Vec::new());
    add_flagged(&root, false, &mut items);
    spread(command, &|depth| {
        let mut flags = Vec::new();
        for item in &items {
            let mut help = help(item);
            if let Some(prefix) = prefix {
                help += &format!(" [env: {}]", variable_name(shape, prefix, &item.key));
            }
            flags.append(&mut flags_for(item, help.trim_start().to_owned(), depth));
        }
        flags
    })
}

fn add_flagged<'i>(item: &'i FixedKey, is_flagged: bool, items: &mut Vec<&'i FixedKey>) {
    let is_flagged = is_flagged || item.field.is_some_and(|field| field.flag);
    for child in &item.children {
        add_flagged(child, is_flagged, items);
    }
    if is_flagged && !item.is_computed && item.children.is_empty() {
        items.push(item);
    }
}

fn flags_for(item: &FixedKey, help: String, depth: usize) -> Vec<Arg> {
    let long = plain_name("", &item.key).to_lowercase().replace('_', "-");
    let flag =
        |long: &str| Arg::new(id_at_depth(&flag_id(long, &item.key), depth)).long(long.to_owned());
    if item.shape.expect() == Some(Expect::Bool) {
        let twin = flag(&format!("no-{long}"))
            .action(ArgAction::SetFalse)
            .help(format!("The opposite of --{long}"));
        return vec![
            flag(&long).action(ArgAction::SetTrue).help(help).overrides_with(twin.get_id()),
            twin,
        ];
    }
    let action = if item.shape.takes_edits() { ArgAction::Append } else { ArgAction::Set };
    vec![flag(&long).action(action).value_name("VALUE").allow_negative_numbers(true).help(help)]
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
