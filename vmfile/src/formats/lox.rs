//! cpp-lox bytecode, and `vmfile lox`.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::Result;
use common_io::Findings;
use lox_bc::{Lox, Program, Target};

use super::{Adapter, Checker};
use crate::output::OutputArg;
use crate::source::Source;

impl Adapter for Lox {
    fn check(program: Program<'_>, _source: &Source) -> Result<Findings> {
        // Asking the system reads files, so it is not done for each program of a folder.
        static THREADS: LazyLock<NonZero<usize>> =
            LazyLock::new(|| std::thread::available_parallelism().unwrap_or(NonZero::<usize>::MIN));
        Ok(program.validate_with_threads(*THREADS))
    }

    fn checker_for(target: &Path) -> Result<Checker> {
        let target = Target::of(&Source::open(target)?.parse::<Lox>()?);
        Ok(Box::new(move |source| Ok(source.parse::<Lox>()?.validate_for(&target))))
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
