//! cpp-lox bytecode, and `vmfile lox`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use common_io::Listing;
use lox_bc::{Lox, Program, Target};

use super::Adapter;
use crate::json;
use crate::output::OutputArg;
use crate::source::Source;
use crate::target::Checker;

impl Adapter for Lox {
    const EXTENSIONS: &[&str] = &["loxc"];

    fn facts(program: Program<'_>, source: &Source) -> Result<json::Text> {
        json::text(&program.facts().map_err(|error| source.failure(error))?)
    }

    fn checker_for(target: &Path) -> Result<Checker> {
        let target = Target::of(&Source::open(target)?.parse::<Lox>()?);
        Ok(Box::new(move |source| Ok(source.parse::<Lox>()?.validate_for(&target))))
    }

    fn disasm(
        program: Program<'_>,
        source: &Source,
        only: Option<&[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let listed = match only {
            Some(name) => program.disassemble_only(name, listing),
            None => program.disassemble(listing),
        };
        listed.map_err(|error| source.failure(error))
    }
}

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Convert a program of an older revision to the one that cpp-lox v1.0.1 and later run
    #[command(
        after_help = "Examples:\n  vmfile lox upgrade old.loxc -o new.loxc\n  vmfile lox upgrade game.loxc -o game.loxc"
    )]
    Upgrade(RewriteArgs),
    /// Drop the line tables, as if the program were compiled without -g
    #[command(after_help = "Examples:\n  vmfile lox strip debug.loxc -o release.loxc")]
    Strip(RewriteArgs),
}

#[derive(Debug, clap::Args)]
pub struct RewriteArgs {
    /// The program, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    output: OutputArg,
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Upgrade(args) => args.rewrite(|program| program.upgrade()),
            Self::Strip(args) => args.rewrite(|program| {
                program.strip();
                Ok(())
            }),
        }
    }
}

impl RewriteArgs {
    fn rewrite(self, edit: impl FnOnce(&mut Program<'_>) -> lox_bc::Result<()>) -> Result<()> {
        let source = Source::open_main(&self.file, false)?;
        let mut program = source.parse::<Lox>()?;
        edit(&mut program).map_err(|error| source.failure(error))?;
        self.output.write::<Lox>(&program)
    }
}
