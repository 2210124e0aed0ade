//! The `vmfile` command: arguments, files and printing. It knows no byte layout.

#![deny(unsafe_code)]
// Some shared helpers serve only certain formats' own commands.
#![cfg_attr(
    not(all(
        feature = "dao",
        feature = "dgd",
        feature = "lox",
        feature = "pol",
        feature = "squeak"
    )),
    allow(dead_code, unused_imports)
)]

mod argument;
mod batch;
mod cli;
mod commands;
mod formats;
mod input;
mod json;
mod kind;
mod output;
mod progress;
mod signals;
mod source;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

fn main() -> ExitCode {
    signals::install();
    match cli::Cli::parse().run() {
        Ok(status) => status,
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            terminal::report_error(&error);
            ExitCode::FAILURE
        }
    }
}
