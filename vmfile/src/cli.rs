//! The list of commands.

use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use common_io::CodePage;

use crate::commands::{build, check, diff, disasm, dump, info, manual, map, roundtrip};

/// Inspect, check, compare and rebuild the files of five virtual machines
///
/// Reads DGD snapshots, POL's compiled eScript, Squeak, Cuis and Pharo images, cpp-lox bytecode
/// and Dao bytecode. The format is detected from the content, also in gzip, xz or zip, and `-` is standard input.
#[derive(Debug, Parser)]
#[command(name = "vmfile", version, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
    /// The code page of the file's text, such as windows-1251, shift_jis or macintosh
    #[arg(long, global = true, value_name = "NAME", default_value = "utf-8", display_order = 100)]
    encoding: CodePage,
}

impl Cli {
    pub fn run(self) -> Result<ExitCode> {
        self.encoding.apply(|| self.command.run())
    }
}

const AFTER_HELP: &str = "\
Examples:
  vmfile info world.dump
  vmfile check scripts/
  vmfile dump --json-version 2 hello.loxc -o hello.json
  vmfile build hello.json -o hello.loxc

Exit status: 0 fine, 1 bad file, failed check or difference, 2 wrong usage.";

#[derive(Debug, Subcommand)]
pub enum Command {
    Info(info::Args),
    Check(check::Args),
    Roundtrip(roundtrip::Args),
    Disasm(disasm::Args),
    Dump(dump::Args),
    Build(build::Args),
    Map(map::Args),
    Diff(diff::Args),
    /// What only DGD snapshots have
    #[cfg(feature = "dgd")]
    #[command(subcommand)]
    Dgd(crate::formats::dgd::Command),
    /// What only POL scripts have
    #[cfg(feature = "pol")]
    #[command(subcommand)]
    Pol(crate::formats::pol::Command),
    /// What only Squeak, Cuis and Pharo images have
    #[cfg(feature = "squeak")]
    #[command(subcommand)]
    Squeak(crate::formats::squeak::Command),
    /// What only Lox programs have
    #[cfg(feature = "lox")]
    #[command(subcommand)]
    Lox(crate::formats::lox::Command),
    /// What only Dao files have
    #[cfg(feature = "dao")]
    #[command(subcommand)]
    Dao(crate::formats::dao::Command),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

impl Command {
    pub fn run(self) -> Result<ExitCode> {
        match self {
            Self::Check(args) => return args.run(),
            Self::Roundtrip(args) => return args.run(),
            Self::Diff(args) => return args.run(),
            Self::Info(args) => return args.run(),
            Self::Disasm(args) => args.run(),
            Self::Dump(args) => args.run(),
            Self::Build(args) => args.run(),
            Self::Map(args) => args.run(),
            #[cfg(feature = "dgd")]
            Self::Dgd(command) => command.run(),
            #[cfg(feature = "pol")]
            Self::Pol(command) => command.run(),
            #[cfg(feature = "squeak")]
            Self::Squeak(command) => command.run(),
            #[cfg(feature = "lox")]
            Self::Lox(command) => command.run(),
            #[cfg(feature = "dao")]
            Self::Dao(command) => command.run(),
            Self::Completions(args) => args.run(Cli::command()),
            Self::Man(args) => args.run(Cli::command()),
        }?;
        Ok(ExitCode::SUCCESS)
    }
}

#[cfg(all(test, feature = "dao", feature = "dgd", feature = "lox", feature = "squeak"))]
mod tests {
    use super::*;

    fn shell_words(line: &str) -> Vec<String> {
        let mut words = vec![String::new()];
        let mut quote = None;
        for character in line.chars() {
            match (quote, character) {
                (None, ' ') => words.push(String::new()),
                (None, '"' | '\'') => quote = Some(character),
                (Some(open), _) if open == character => quote = None,
                _ => words.last_mut().unwrap().push(character),
            }
        }
        words
    }

    fn assert_examples_parse(command: &clap::Command) {
        let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        let examples = help.lines().flat_map(|line| line.split(" | ")).map(str::trim);
        let examples: Vec<_> = examples.filter(|line| line.starts_with("vmfile ")).collect();
        assert!(command.has_subcommands() || !examples.is_empty(), "{command} has no example");
        for example in examples {
            let words = shell_words(example).into_iter().take_while(|word| word != ">");
            Cli::try_parse_from(words).unwrap_or_else(|error| panic!("{example}: {error}"));
        }
        command.get_subcommands().for_each(assert_examples_parse);
    }

    #[test]
    fn every_command_has_examples_that_parse() {
        assert_examples_parse(&Cli::command());
    }
}
