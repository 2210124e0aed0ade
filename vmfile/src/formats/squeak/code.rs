//! `vmfile squeak source`, `export` and `changes`

use std::ffi::OsString;
use std::fs;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use squeak_image::Squeak;
use squeak_image::export::Options;
use squeak_image::source::{Browser, Changes, Encoding, SourceFiles, Tally, list_text};

use crate::argument::by_name;
use crate::input::Input;
use crate::output::{self, Content, OutputArg};
use crate::source::{Source, SourceArgs};
use crate::terminal::{self, shown};

/// The arguments that say where an image's text comes from.
#[derive(Debug, clap::Args)]
struct BrowserArgs {
    #[command(flatten)]
    source: SourceArgs,
    /// The release's .sources or .stc file [default: the one beside the image]
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// The image's .changes file [default: the one beside the image]
    #[arg(long, value_name = "FILE")]
    changes: Option<PathBuf>,
    /// Decompile every method, even if its text is stored
    #[arg(long)]
    decompile: bool,
}

impl BrowserArgs {
    fn browse(&self, work: impl FnOnce(&Browser<'_, '_>, &Source) -> Result<()>) -> Result<()> {
        let source = self.source.open()?;
        let image = source.parse::<Squeak>()?;
        let sources = self.sources.as_deref().map(Input::open).transpose()?;
        let changes = self.changes.as_deref().map(Input::open).transpose()?;
        let mut files = SourceFiles::new();
        if let Some(sources) = &sources {
            files = files.with_sources(sources.bytes()).with_context(|| sources.name())?;
        }
        if let Some(changes) = &changes {
            files = files.with_changes(changes.bytes());
        }
        let smalltalk = image.smalltalk();
        let mut browser = Browser::new(&smalltalk, files).always_decompiling(self.decompile);
        if let Some(path) = source.input.path() {
            let read = |path: &Path| Input::open(path).map(|input| input.bytes().to_vec());
            let unnamed = |error: anyhow::Error| io::Error::other(error.root_cause().to_string());
            browser = browser.with_files_beside(path, |path| read(path).map_err(unnamed))?;
        }
        work(&browser, &source)
    }
}

/// Show the source of a class, a method or everything
///
/// Text comes from the .sources and .changes files beside the image. A method whose text is not
/// there, or does not start with its selector, is decompiled and marked so.
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  vmfile squeak source Squeak.image 'Point>>x'\n  \
    vmfile squeak source --decompile Squeak.image Point\n  \
    vmfile squeak source --json --changes old.changes Squeak.image")]
pub struct SourceCommand {
    #[command(flatten)]
    browser: BrowserArgs,
    /// Class, 'Class class', Class>>selector, >>selector, or a method's id [default: everything]
    name: Option<OsString>,
    /// Print a JSON map from Class>>selector to the method's text and origin
    #[arg(long)]
    json: bool,
}

impl SourceCommand {
    fn with_name<T>(
        &self,
        mut find: impl FnMut(Option<&[u8]>) -> common_io::Result<T>,
    ) -> common_io::Result<T> {
        match &self.name {
            Some(name) => by_name(name, |name| find(Some(name))),
            None => find(None),
        }
    }

    pub fn run(self) -> Result<()> {
        self.browser.browse(|browser, source| {
            let mut tally = Tally::default();
            if self.json {
                let sources = self
                    .with_name(|name| browser.sources_by_name(name))
                    .map_err(|error| source.failure(error))?;
                crate::json::print(&sources)?;
                tally = sources.tally();
            } else {
                output::print(|listing| {
                    tally = self
                        .with_name(|name| browser.list(name, listing))
                        .map_err(|error| source.failure(error))?;
                    Ok(())
                })?;
            }
            if tally.has_losses() {
                terminal::report_note(format_args!("{}: {tally}", source.input.name()));
            }
            Ok(())
        })
    }
}

/// Write all classes and methods into a folder, as file-outs or as Tonel
///
/// There is one .st file for each category, listed in an order to file them in. Nothing is written
/// outside the folder, and nothing at all if a file with other content is in the way.
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  vmfile squeak export broken.image -o code\n  \
    vmfile squeak export --changed --salvage cut.image -o mine\n  \
    vmfile squeak export --tonel Pharo.image -o src")]
pub struct ExportCommand {
    #[command(flatten)]
    browser: BrowserArgs,
    /// Where to put the files; it is made if need be
    #[arg(short, long, value_name = "FOLDER")]
    output: PathBuf,
    /// Write Tonel, as Pharo keeps code in git
    #[arg(long)]
    tonel: bool,
    /// Write only what is not in the release's sources
    #[arg(long)]
    changed: bool,
    /// Replace files that are already there
    #[arg(long)]
    force: bool,
}

impl ExportCommand {
    pub fn run(self) -> Result<()> {
        let options = Options::new().tonel(self.tonel).only_changed(self.changed);
        self.browser.browse(|browser, source| {
            let export = browser.export(options).map_err(|error| source.failure(error))?;
            let files = export.files_to_write(&self.output, self.force)?;
            for (path, _) in &files {
                output::ensure_expendable(path, Content::OTHER)
                    .with_context(|| shown(path).to_string())?;
            }
            fs::create_dir_all(&self.output).with_context(|| shown(&self.output).to_string())?;
            for (path, content) in &files {
                output::write_member(path, content, path.symlink_metadata().is_ok())?;
            }
            output::print(|listing| {
                for file in &export.files {
                    listing.display(shown(&self.output.join(file.path()))).end_line()?;
                }
                Ok(listing.display(&export).end_line()?)
            })
        })
    }
}

/// Make a file-out of a .changes file, even a cut one, without its image
///
/// It has the last version of each definition, comment and method, and no evaluated expressions.
#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  vmfile squeak changes Squeak.changes -o work.st\n  \
    vmfile squeak changes --unsaved Squeak.changes")]
pub struct ChangesCommand {
    /// The .changes file, or - for standard input
    file: PathBuf,
    /// Start at the last save
    #[arg(long)]
    unsaved: bool,
    /// Also read what is left of a damaged archive; a cut file is read anyway
    #[arg(long)]
    salvage: bool,
    #[command(flatten)]
    output: OutputArg,
}

impl ChangesCommand {
    pub fn run(self) -> Result<()> {
        let input = Input::open_packed(&self.file)?.unpacked(self.salvage)?;
        anyhow::ensure!(
            !squeak_image::detect(input.bytes()),
            "{}: it is an image, and this command takes the .changes file beside one",
            input.name()
        );
        let read = if self.unsaved { Changes::read_unsaved } else { Changes::read };
        let changes = read(input.bytes());
        let file_out = changes.file_out();
        if self.output.file().is_none() && io::stdout().is_terminal() {
            output::print(|listing| Ok(list_text(&Encoding::Utf8.decode(&file_out), listing)?))?;
        } else {
            self.output.write_text_of::<Squeak>(|writer| Ok(writer.write_all(&file_out)?))?;
        }
        terminal::report_note(format_args!("{}: {changes}", input.name()));
        Ok(())
    }
}
