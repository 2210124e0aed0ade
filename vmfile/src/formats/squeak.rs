//! Squeak, Cuis and Pharo images.

mod code;
mod repair;

use std::ffi::OsString;

use anyhow::Result;
use common_io::{Endian, Listing};
use squeak_image::{Conversion, Smalltalk, Squeak, Version};

use super::Adapter;
use crate::argument::{by_name, byte_order, number};
use crate::output::{self, OutputArg};
use crate::source::SourceArgs;

impl Adapter for Squeak {}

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
    #[arg(long, value_name = "ADDRESS", value_parser = number)]
    base: Option<u64>,
    /// The byte order
    #[arg(long, value_name = "ORDER", value_parser = byte_order())]
    byte_order: Option<Endian>,
    /// A version number with the same layout, such as 68021 for 68533
    #[arg(long, value_name = "NUMBER")]
    image_version: Option<u32>,
    #[command(flatten)]
    output: OutputArg,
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
                smalltalk
                    .list_object(by_name(&object, |name| smalltalk.find_object(name))?, listing)
            }),
            Self::Path(ObjectArgs { source, object }) => list(&source, |smalltalk, listing| {
                smalltalk.list_path(by_name(&object, |name| smalltalk.find_object(name))?, listing)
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
        self.conversion()
            .and_then(|conversion| image.convert(conversion))
            .map_err(|error| source.failure(error))?;
        self.output.write_from::<Squeak>(&source, &image)
    }

    fn conversion(&self) -> common_io::Result<Conversion> {
        let mut conversion = Conversion::default();
        conversion.base_address = self.base;
        conversion.byte_order = self.byte_order;
        conversion.version = self.image_version.map(Version::new).transpose()?;
        Ok(conversion)
    }
}
