//! Squeak, Cuis and Pharo images.

mod code;
mod repair;

use std::ffi::OsString;
use std::path::Path;

use anyhow::Result;
use common_io::{Endian, Listing};
use squeak_image::{Image, Smalltalk, Squeak, Version, composed};

use super::Adapter;
use crate::output::{self, OutputArg};
use crate::source::{Source, SourceArgs};

impl Adapter for Squeak {
    const EXTENSIONS: &[&str] = &["image"];

    fn is_in_pieces(folder: &Path) -> bool {
        composed::is_image(folder)
    }

    fn join_pieces(folder: &Path) -> Result<Vec<u8>> {
        Ok(composed::read(folder)?)
    }

    fn facts(image: Image<'_>, source: &Source) -> Result<crate::json::Text> {
        crate::json::text(&image.facts().map_err(|error| source.failure(error))?)
    }

    fn disasm(
        image: Image<'_>,
        source: &Source,
        only: Option<&[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        match only {
            Some(name) => image.disassemble_only(name, listing),
            None => image.disassemble(listing),
        }
        .map_err(|error| source.failure(error))
    }
}

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// List the classes, with superclass, method counts and instance variables
    #[command(after_help = "Examples:\n  vmfile squeak classes Squeak.image")]
    Classes(SourceArgs),
    /// Count instances and their bytes by class, largest first
    #[command(after_help = "Examples:\n  vmfile squeak census Squeak.image")]
    Census(SourceArgs),
    /// Show one object, with its slots by name
    #[command(after_help = "Examples:\n  vmfile squeak show Squeak.image Point\n  \
        vmfile squeak show Squeak.image 0x10002a8\n  vmfile squeak show --salvage cut.image @1200")]
    Show(ObjectArgs),
    /// List the processes, each with its stack
    #[command(after_help = "Examples:\n  vmfile squeak processes Squeak.image")]
    Processes(SourceArgs),
    /// Show the shortest chain of references that keeps an object alive
    #[command(after_help = "Examples:\n  vmfile squeak path Squeak.image @1200")]
    Path(ObjectArgs),
    Source(code::SourceCommand),
    Export(code::ExportCommand),
    Changes(code::ChangesCommand),
    /// List what the image does when it starts, in order
    #[command(after_help = "Examples:\n  vmfile squeak startup Squeak.image")]
    Startup(SourceArgs),
    Instances(repair::InstancesCommand),
    Set(repair::SetCommand),
    Repair(repair::RepairCommand),
    /// Move the heap to another address, or change the byte order or version number
    #[command(
        after_help = "Examples:\n  vmfile squeak convert old.image --byte-order little -o new.image\n  \
        vmfile squeak convert old.image --base 0x10000000 -o new.image\n  \
        vmfile squeak convert composed-folder.image -o one-file.image"
    )]
    Convert(ConvertArgs),
}

#[derive(Debug, clap::Args)]
pub struct ObjectArgs {
    #[command(flatten)]
    source: SourceArgs,
    /// An oop (0x1a2b or decimal), an id (@12), a class, a global, Class.ClassVariable, or
    /// Class>>selector
    object: OsString,
}

#[derive(Debug, clap::Args)]
pub struct ConvertArgs {
    #[command(flatten)]
    source: SourceArgs,
    /// The address of the heap's first byte
    #[arg(long, value_name = "ADDRESS", value_parser = address)]
    base: Option<u64>,
    /// The byte order
    #[arg(long, value_name = "ORDER", value_parser = ["little", "big"])]
    byte_order: Option<String>,
    /// A version number with the same layout, such as 68021 for 68533
    #[arg(long, value_name = "NUMBER")]
    image_version: Option<u32>,
    #[command(flatten)]
    output: OutputArg,
}

fn address(text: &str) -> Result<u64, std::num::ParseIntError> {
    text.strip_prefix("0x").map_or_else(|| text.parse(), |digits| u64::from_str_radix(digits, 16))
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Classes(source) => {
                list(&source, |smalltalk, listing| smalltalk.list_classes(listing))
            }
            Self::Census(source) => {
                list(&source, |smalltalk, listing| smalltalk.list_census(listing))
            }
            Self::Processes(source) => {
                list(&source, |smalltalk, listing| smalltalk.list_processes(listing))
            }
            Self::Show(ObjectArgs { source, object }) => list(&source, |smalltalk, listing| {
                smalltalk.list_object(smalltalk.find_object(object.as_encoded_bytes())?, listing)
            }),
            Self::Path(ObjectArgs { source, object }) => list(&source, |smalltalk, listing| {
                smalltalk.list_path(smalltalk.find_object(object.as_encoded_bytes())?, listing)
            }),
            Self::Source(command) => command.run(),
            Self::Export(command) => command.run(),
            Self::Changes(command) => command.run(),
            Self::Startup(source) => {
                list(&source, |smalltalk, listing| smalltalk.list_startup(listing))
            }
            Self::Instances(command) => command.run(),
            Self::Set(command) => command.run(),
            Self::Repair(command) => command.run(),
            Self::Convert(arguments) => arguments.run(),
        }
    }
}

fn list(
    arguments: &SourceArgs,
    list: impl FnOnce(&Smalltalk<'_>, &mut Listing<'_>) -> common_io::Result<()>,
) -> Result<()> {
    let source = arguments.open()?;
    let image = source.parse::<Squeak>()?;
    output::print(|listing| {
        list(&image.smalltalk(), listing).map_err(|error| source.failure(error))
    })
}

impl ConvertArgs {
    fn run(self) -> Result<()> {
        let source = self.source.open()?;
        let mut image = source.parse::<Squeak>()?;
        self.apply(&mut image).map_err(|error| source.failure(error))?;
        self.output.write::<Squeak>(&image)
    }

    fn apply(&self, image: &mut Image<'_>) -> common_io::Result<()> {
        image.header.base_address = self.base.unwrap_or(image.header.base_address);
        if let Some(order) = &self.byte_order {
            image.set_byte_order(if order == "big" { Endian::Big } else { Endian::Little })?;
        }
        self.image_version.map_or(Ok(()), |number| image.set_version(Version::new(number)?))
    }
}
