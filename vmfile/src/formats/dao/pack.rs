//! `vmfile dao pack`

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use dao_bc::{Archive, Dao, Entry};

use crate::input::Input;
use crate::output::OutputArg;
use crate::terminal::shown;

/// Make an archive (.dar) of a program, its modules and its resources
///
/// Each file is stored as $(CMD_DIR)/PATH, where PATH leads from the current folder, or from the
/// main program's folder if that lies elsewhere.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dao pack main.dac lib/util.dac logo.png -o app.dar\n  vmfile dao pack -C build main.dac lib/util.dac -o app.dar"
)]
pub struct Args {
    /// The main program, then its modules and resources
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Find the files in this folder, and name them from there
    #[arg(short = 'C', long, value_name = "FOLDER")]
    directory: Option<PathBuf>,
    #[command(flatten)]
    output: OutputArg,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let start = self.directory.as_deref().unwrap_or(Path::new("."));
        let start = fs::canonicalize(start).with_context(|| shown(start).to_string())?;
        let locate =
            |file: &PathBuf| locate(&start.join(file)).with_context(|| shown(file).to_string());
        let paths = self.files.iter().map(locate).collect::<Result<Vec<_>>>()?;
        let outside = paths.first().filter(|main| !main.starts_with(&start));
        let base = outside.and_then(|main| main.parent()).unwrap_or(&start);

        let mut archive = Archive::default();
        let mut seen = BTreeSet::new();
        for (file, path) in self.files.iter().zip(&paths) {
            ensure!(seen.insert(path), "{} is named twice", shown(file));
            archive.entries.push(read_entry(path, base).with_context(|| shown(file).to_string())?);
        }
        self.output.write::<Dao>(&archive.into())
    }
}

/// The full path. A file that is a link keeps its own name.
fn locate(file: &Path) -> Result<PathBuf> {
    ensure!(!file.is_dir(), "it is a folder; name its files, the main program first");
    let (folder, name) = file.parent().zip(file.file_name()).context("it is not a file")?;
    Ok(fs::canonicalize(folder)?.join(name))
}

fn read_entry(path: &Path, base: &Path) -> Result<Entry<'static>> {
    let relative = path.strip_prefix(base).ok().with_context(|| {
        format!("it lies outside {}; give a folder that holds all files with -C", shown(base))
    })?;
    let parts: Vec<_> = relative.iter().map(|part| part.as_encoded_bytes()).collect();
    Ok(Entry::of_file(parts.join(&b'/'), Input::open_packed(path)?.bytes().to_vec()))
}
