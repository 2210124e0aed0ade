//! POL scripts, which are read together with the debug file beside them, and `vmfile pol`.

use std::ffi::OsStr;
use std::path::Path;
use std::sync::LazyLock;

use anyhow::Result;
use common_io::{Change, Findings, Listing};
use pol_ecl::{Address, Annotated, DebugFile, DebugFinder, File, Pol, Script, Target};

use super::{Adapter, Checker};
use crate::argument::by_name;
use crate::output;
use crate::source::{Source, SourceArgs};
use crate::terminal::report_note;

impl Adapter for Pol {
    const TARGET_IS_FOLDER: bool = true;

    fn check(file: File<'_>, source: &Source) -> Result<Findings> {
        Ok(match file.as_script() {
            Some(script) => script.paired_with(debug_file_beside(source).as_ref()).validate(),
            None => file.validate(),
        })
    }

    fn checker_for(folder: &Path) -> Result<Checker> {
        let target = Target::from_folder(folder)?;
        Ok(Box::new(move |source| {
            let file = source.parse::<Pol>()?;
            Ok(match file.as_script() {
                Some(script) => {
                    script.paired_with(debug_file_beside(source).as_ref()).validate_for(&target)
                }
                None => file.validate(),
            })
        }))
    }

    fn disasm(
        file: File<'_>,
        source: &Source,
        only: Option<&OsStr>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let listed = match (&file, only) {
            (File::Script(script), _) => with_own_debug(script, source, |annotated| match only {
                Some(name) => by_name(name, |name| annotated.disassemble_only(name, listing)),
                None => annotated.disassemble(listing),
            }),
            (_, Some(name)) => by_name(name, |name| file.disassemble_only(name, listing)),
            (_, None) => file.disassemble(listing),
        };
        listed.map_err(|error| source.failure(error))
    }

    fn changes(old: &Source, new: &Source) -> Result<Vec<Change>> {
        Ok(match (old.parse::<Self>()?, new.parse::<Self>()?) {
            (File::Script(before), File::Script(after)) => with_own_debug(&before, old, |before| {
                with_own_debug(&after, new, |after| before.diff(&after))
            }),
            (before, after) => before.diff(&after),
        })
    }

    fn note_stale_companions(built: &[u8], path: &Path) {
        if let Ok(script) = Script::parse(built)
            && let Err(stale) =
                script.paired_with(DebugFile::beside(path).as_ref()).check_up_to_date()
        {
            report_note(stale);
        }
    }
}

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Turn the PC in a server's log into a function, a source line and the code around it
    ///
    /// The file and line come from the debug file beside the script. Many messages give the
    /// address plus one: "Script Error", "Fatal error" and stack traces. "Exception in" and crash
    /// reports give the address itself.
    #[command(after_help = "Examples:\n  vmfile pol where pkg/bank/banker.ecl 1207")]
    Where(WhereArgs),
}

#[derive(Debug, clap::Args)]
pub struct WhereArgs {
    #[command(flatten)]
    source: SourceArgs,
    /// The number in the message
    pc: u32,
}

impl Command {
    pub fn run(self) -> Result<()> {
        let Self::Where(WhereArgs { source, pc }) = self;
        let source = source.open()?;
        let script = source.parse::<Pol>()?.into_script().map_err(|error| source.failure(error))?;
        let debug = debug_file_beside(&source);
        if debug.is_none() {
            report_note("source lines need the .dbg file that `ecompile -x` writes");
        }
        output::print(|listing| {
            with_debug(&script, debug.as_ref(), |it| it.disassemble_around(Address(pc), listing))
                .map_err(|error| source.failure(error))
        })
    }
}

/// Gives `work` the script with the debug file beside it. If that is unusable, says so and does
/// without.
fn with_own_debug<T>(
    script: &Script<'_>,
    source: &Source,
    work: impl FnOnce(Annotated<'_>) -> T,
) -> T {
    with_debug(script, debug_file_beside(source).as_ref(), work)
}

fn with_debug<T>(
    script: &Script<'_>,
    debug: Option<&DebugFile>,
    work: impl FnOnce(Annotated<'_>) -> T,
) -> T {
    work(script.paired_with(debug).annotated().unwrap_or_else(|error| {
        report_note(format_args!("ignoring {error}"));
        script.without_debug()
    }))
}

fn debug_file_beside(source: &Source) -> Option<DebugFile> {
    static FINDER: LazyLock<DebugFinder> = LazyLock::new(DebugFinder::new);
    FINDER.beside(source.input.path()?)
}
