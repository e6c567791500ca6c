//! Follows a guide in an empty folder, as its reader would.
//!
//! A code block after `<!-- file: PATH -->` is written to that path, and one after
//! `<!-- append: PATH -->` is added to its end. Each `$ ` line of a `console` block is run by a
//! shell, and has to print what the guide shows below it. A line `...` there stands for any lines.

mod page;
mod reader;

use std::error::Error;
use std::process::ExitCode;

use crate::page::{Exchange, Step};
use crate::reader::Reader;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<ExitCode> {
    let mut code = ExitCode::SUCCESS;
    for path in std::env::args().skip(1) {
        if !follow(&path)? {
            code = ExitCode::FAILURE;
        }
    }
    Ok(code)
}

/// Says whether the guide at `path` shows what really happens.
fn follow(path: &str) -> Result<bool> {
    let text = std::fs::read_to_string(path)?;
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let reader = Reader::new()?;
    let (mut commands, mut differences) = (0, Vec::new());
    for step in page::steps(&text) {
        match step {
            Step::Write { path, text } => reader.write(&path, &text, false)?,
            Step::Append { path, text } => reader.write(&path, &text, true)?,
            Step::Session(exchanges) => {
                commands += exchanges.len();
                let outputs = reader.run(&exchanges)?;
                for (exchange, output) in exchanges.into_iter().zip(outputs) {
                    if !page::fits(&exchange.shown, &output) {
                        report(path, &exchange, &output);
                        differences.push((exchange, output));
                    }
                }
            }
        }
    }
    println!(
        "{path}: {} of {commands} commands print what the guide shows",
        commands - differences.len()
    );

    let is_right = commands > 0 && differences.is_empty();
    if !is_right && std::env::var_os("BLESS").is_some() {
        for (exchange, output) in differences.into_iter().rev() {
            lines.splice(exchange.line..exchange.line + exchange.shown.len(), output);
        }
        std::fs::write(path, lines.join("\n") + "\n")?;
    }
    Ok(is_right)
}

fn report(path: &str, exchange: &Exchange, output: &[String]) {
    println!("{path}:{}: $ {}", exchange.line, exchange.command);
    println!(
        "-- the guide shows:\n{}\n-- it prints:\n{}\n",
        exchange.shown.join("\n"),
        output.join("\n")
    );
}
