//! POL scripts, which are read together with the debug file beside them, and `vmfile pol`.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock, Mutex, OnceLock, PoisonError};

use anyhow::{Context, Result, ensure};
use common_io::{Change, Findings, Listing};
use pol_ecl::{Address, Annotated, DebugInfo, File, Pol, Script, Target};

use super::Adapter;
use crate::input::{Input, name_of};
use crate::source::{Source, SourceArgs};
use crate::target::Checker;
use crate::terminal::report_note;
use crate::{json, output};

const DEBUG_EXTENSION: &str = "dbg";
const MODULE_EXTENSION: &str = "em";

impl Adapter for Pol {
    const EXTENSIONS: &[&str] = &["ecl", DEBUG_EXTENSION];
    const TARGET_IS_FOLDER: bool = true;

    fn facts(file: File<'_>, source: &Source) -> Result<json::Text> {
        json::text(&file.facts().map_err(|error| source.failure(error))?)
    }

    fn check(file: File<'_>, source: &Source) -> Result<Findings> {
        Ok(with_debug_findings(file.validate(), &file, source))
    }

    fn checker_for(folder: &Path) -> Result<Checker> {
        let target = read_modules(folder)?;
        Ok(Box::new(move |source| {
            let file = source.parse::<Pol>()?;
            Ok(with_debug_findings(file.validate_for(&target), &file, source))
        }))
    }

    fn disasm(
        file: File<'_>,
        source: &Source,
        only: Option<&[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let listed = match (&file, only) {
            (File::Script(script), _) => with_own_debug(script, source, |annotated| match only {
                Some(name) => annotated.disassemble_only(name, listing),
                None => annotated.disassemble(listing),
            }),
            (_, Some(name)) => file.disassemble_only(name, listing),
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
            && let Some(path) = debug_file_of(path)
            && let Ok(findings) = with_debug_file(&path, |debug| debug.validate_against(&script))
            && let Some(first) = findings.iter().next()
        {
            report_note(format_args!("{} no longer fits: {}", name_of(&path), first.message));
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
        if debug_file_beside(&source).is_none() {
            report_note("source lines need the .dbg file that `ecompile -x` writes");
        }
        output::print(|listing| {
            with_own_debug(&script, &source, |it| it.disassemble_around(Address(pc), listing))
                .map_err(|error| source.failure(error))
        })
    }
}

/// Adds how a script fails to match the debug file beside it.
fn with_debug_findings(mut findings: Findings, file: &File<'_>, source: &Source) -> Findings {
    if let Some(script) = file.as_script()
        && let Some(path) = debug_file_beside(source)
    {
        match with_debug_file(&path, |debug| debug.validate_against(script)) {
            Ok(mismatches) => findings.append(mismatches),
            Err(error) => findings.error("debug-unreadable", "", format_args!("{error:#}")),
        }
    }
    findings
}

/// The server that the module files in `folder` describe.
fn read_modules(folder: &Path) -> Result<Target> {
    let name = name_of(folder);
    ensure!(folder.is_dir(), "{name}: the target of a POL script is a folder of .em files");
    let entries = fs::read_dir(folder).and_then(|all| all.map(|it| Ok(it?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.with_context(|| name.clone())?;
    paths.retain(|path| {
        path.extension().is_some_and(|it| it.eq_ignore_ascii_case(MODULE_EXTENSION))
            && !path.is_dir()
    });
    ensure!(
        !paths.is_empty(),
        "{name}: the folder has no .em file; a server keeps them in scripts/modules or in scripts"
    );
    paths.sort();
    let mut target = Target::new();
    for path in paths {
        let input = Input::open(&path)?;
        let module = path.file_stem().unwrap_or_default().as_encoded_bytes();
        target.add_module(module, input.bytes()).with_context(|| input.name())?;
    }
    Ok(target)
}

/// Gives `work` the script with the debug file beside it. If that is unusable, says so and does without.
fn with_own_debug<T>(
    script: &Script<'_>,
    source: &Source,
    work: impl FnOnce(Annotated<'_>) -> T,
) -> T {
    let ignore = |error: &anyhow::Error| report_note(format_args!("ignoring {error:#}"));
    let input = debug_file_beside(source).and_then(|it| Input::open(&it).inspect_err(ignore).ok());
    let debug = input.as_ref().and_then(|input| {
        let debug =
            DebugInfo::parse(input.bytes()).map_err(anyhow::Error::from).and_then(|debug| {
                ensure!(debug.belongs_to(script), "it belongs to another script or build");
                Ok(debug)
            });
        debug.with_context(|| input.name()).inspect_err(ignore).ok()
    });
    work(debug.as_ref().map_or(script.without_debug(), |debug| script.with_debug(debug)))
}

fn with_debug_file<T>(path: &Path, work: impl FnOnce(&DebugInfo<'_>) -> T) -> Result<T> {
    let input = Input::open(path)?;
    Ok(work(&DebugInfo::parse(input.bytes()).with_context(|| input.name())?))
}

fn debug_file_beside(source: &Source) -> Option<PathBuf> {
    debug_file_of(source.input.path()?)
}

/// The file with the script's name and the extension `dbg`. Scripts come from Windows, so any
/// letter case will do, though the same is preferred.
fn debug_file_of(script: &Path) -> Option<PathBuf> {
    let (folder, stem) = (script.parent()?, script.file_stem()?);
    let listed = debug_files_in(folder);
    let candidates = listed.get_or_init(|| list_debug_files(folder)).get(&lower_case(stem))?;
    let same_stem = candidates.iter().find(|name| Path::new(name).file_stem() == Some(stem));
    Some(folder.join(same_stem.or(candidates.first())?))
        .filter(|path| path != script && path.is_file())
}

/// The names of a folder's debug files, by their stems in lower case.
type DebugFiles = HashMap<OsString, Vec<OsString>>;

/// Each folder is listed once, however many of its scripts are checked.
fn debug_files_in(folder: &Path) -> Arc<OnceLock<DebugFiles>> {
    static FOLDERS: LazyLock<Mutex<HashMap<OsString, Arc<OnceLock<DebugFiles>>>>> =
        LazyLock::new(Mutex::default);
    let mut folders = FOLDERS.lock().unwrap_or_else(PoisonError::into_inner);
    folders.entry(folder.into()).or_default().clone()
}

fn list_debug_files(folder: &Path) -> DebugFiles {
    let mut files = DebugFiles::new();
    let entries = fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten();
    for name in entries.map(|entry| entry.file_name()) {
        let path = Path::new(&name);
        if let (Some(stem), Some(extension)) = (path.file_stem(), path.extension())
            && extension.eq_ignore_ascii_case(DEBUG_EXTENSION)
        {
            files.entry(lower_case(stem)).or_default().push(name);
        }
    }
    files.values_mut().for_each(|names| names.sort());
    files
}

fn lower_case(name: &OsStr) -> OsString {
    name.to_str().map_or_else(|| name.to_ascii_lowercase(), |name| name.to_lowercase().into())
}
