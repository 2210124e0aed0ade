//! `vmfile dao unpack`

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use dao_bc::Dao;

use crate::output::{self, Content};
use crate::source::SourceArgs;
use crate::terminal::shown;

/// Extract the files of an archive (.dar) into a folder
///
/// Nothing is written outside the folder. Names lose a leading $(CMD_DIR), drive letter or root.
/// If one has `..`, collides with another, or leads through a symbolic link, nothing is written
/// at all.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dao unpack app.dar -o app\n  vmfile dao unpack --force app.dar -o app"
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,
    /// Where to put the files; it is made if need be
    #[arg(short, long, value_name = "FOLDER", default_value = ".")]
    output: PathBuf,
    /// Replace files that are already there
    #[arg(long)]
    force: bool,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let source = self.source.open()?;
        let archive =
            source.parse::<Dao>()?.into_archive().map_err(|error| source.failure(error))?;
        let plan = || {
            let paths =
                Vec::from_iter(archive.unpacked_paths()?.iter().map(|path| native_path(path)));
            let replaces =
                paths.iter().map(|path| self.replaces_file(path)).collect::<Result<Vec<_>>>()?;
            anyhow::Ok((paths, replaces))
        };
        let (paths, replaces) =
            plan().with_context(|| format!("{} was not unpacked", source.input.name()))?;

        fs::create_dir_all(&self.output).with_context(|| shown(&self.output).to_string())?;
        let paths: Vec<_> = paths.iter().map(|path| self.output.join(path)).collect();
        for ((entry, path), replaces) in archive.entries.iter().zip(&paths).zip(replaces) {
            output::write_member(path, &entry.contents, replaces)?;
        }
        output::print(|listing| {
            Ok(paths.iter().try_for_each(|path| listing.display(shown(path)).end_line())?)
        })
    }

    /// Whether a file is already at `relative`. Fails if anything there is in the way.
    fn replaces_file(&self, relative: &Path) -> Result<bool> {
        let mut path = self.output.clone();
        let mut parts = relative.iter().peekable();
        while let Some(part) = parts.next() {
            path.push(part);
            let found = match fs::symlink_metadata(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(false),
                found => found.with_context(|| shown(&path).to_string())?,
            };
            let name = shown(&path);
            ensure!(!found.is_symlink(), "{name} is a symbolic link");
            if parts.peek().is_some() {
                ensure!(found.is_dir(), "{name} is not a folder");
            } else {
                ensure!(found.is_file(), "{name} exists and is not a file");
                output::ensure_expendable(&path, Content::OTHER)
                    .with_context(|| name.to_string())?;
                ensure!(self.force, "{name} exists; --force replaces it");
            }
        }
        Ok(true)
    }
}

/// A path with slashes, as this system spells it.
fn native_path(path: &[u8]) -> PathBuf {
    let parts = path.split(|&byte| byte == b'/');
    #[cfg(unix)]
    return parts.map(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes).collect();
    #[cfg(not(unix))]
    parts.map(common_io::utf8_or_latin1).collect()
}
