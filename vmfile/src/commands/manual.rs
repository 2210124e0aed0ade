//! `vmfile completions` and `vmfile man`

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::output::standard_output;
use crate::terminal::shown;

/// Print a shell's completion script
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  vmfile completions bash > ~/.local/share/bash-completion/completions/vmfile"
)]
pub struct CompletionsArgs {
    /// The shell
    shell: clap_complete::Shell,
}

/// Print the man page, or write the pages of all commands to a folder
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile man | man -l -\n  vmfile man --dir ~/.local/share/man/man1"
)]
pub struct ManArgs {
    /// The folder, which is created if need be
    #[arg(long, value_name = "FOLDER")]
    dir: Option<PathBuf>,
}

impl CompletionsArgs {
    pub fn run(self, mut cli: clap::Command) -> Result<()> {
        // The generator panics if a write fails, so it gets a vector.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut cli, "vmfile", &mut script);
        Ok(standard_output()?.write_all(&script)?)
    }
}

impl ManArgs {
    pub fn run(self, cli: clap::Command) -> Result<()> {
        match self.dir {
            Some(folder) => std::fs::create_dir_all(&folder)
                .and_then(|()| clap_mangen::generate_to(cli, &folder))
                .with_context(|| shown(&folder).to_string()),
            None => Ok(clap_mangen::Man::new(cli).render(&mut standard_output()?)?),
        }
    }
}
