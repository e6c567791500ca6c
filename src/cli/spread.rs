//! Flags that may stand before and after a subcommand.
//!
//! Of a global argument, clap keeps only what the innermost subcommand was given. So each depth of
//! subcommands gets the flag under an id of its own. The ids of the other depths stand beside it, hidden,
//! because clap only hands out the values of an id that the command has.

use clap::{Arg, Command};

/// Makes the arguments for one depth, each with its `id_at_depth`.
type Make<'m> = &'m dyn Fn(usize) -> Vec<Arg>;

/// Adds the flags that `make` gives to `command` and to each of its subcommands.
pub(super) fn spread(command: Command, make: Make<'_>) -> Command {
    let deepest = depth_below(&command);
    add(command, make, 0, deepest)
}

/// How many levels of subcommands `command` has.
fn depth_below(command: &Command) -> usize {
    let mut deepest = 0;
    for inner in command.get_subcommands() {
        deepest = deepest.max(1 + depth_below(inner));
    }
    deepest
}

/// Adds the flags of all depths to `command`, which is at `own_depth`, and to its subcommands.
fn add(mut command: Command, make: Make<'_>, own_depth: usize, deepest: usize) -> Command {
    for depth in 0..=deepest {
        for flag in make(depth) {
            if command.get_arguments().any(|own| own.get_id() == flag.get_id()) {
                continue;
            }
            // A command's own flag of that name wins there.
            let is_taken = command.get_arguments().any(|own| own.get_long() == flag.get_long());
            let flag = flag.global(true);
            let is_visible = depth == own_depth && !is_taken;
            command = command.arg(if is_visible { flag } else { hidden(flag, depth) });
        }
    }
    for inner in command.get_subcommands_mut() {
        *inner = add(std::mem::take(inner), make, own_depth + 1, deepest);
    }
    command
}

/// Hides `flag`. Without a name it would be a positional argument, so it gets one that nobody types.
fn hidden(flag: Arg, depth: usize) -> Arg {
    let long = format!("@{depth}-{}", flag.get_long().unwrap_or_default());
    flag.long(long).hide(true)
}
