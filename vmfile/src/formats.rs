//! Each format's own commands, and how the common ones reach it.

#[cfg(feature = "dao")]
pub mod dao;
#[cfg(feature = "dgd")]
pub mod dgd;
#[cfg(feature = "lox")]
pub mod lox;
#[cfg(feature = "pol")]
pub mod pol;
#[cfg(feature = "squeak")]
pub mod squeak;

use std::ffi::OsStr;
use std::path::Path;

use anyhow::{Result, bail};
use common_io::json::JsonFormat;
use common_io::{Change, Findings, Listing, Summary};

use crate::argument::by_name;
use crate::json;
use crate::source::Source;

/// Checks a file of the target's format, for the target too.
pub type Checker = Box<dyn Fn(&Source) -> Result<Findings> + Sync>;

/// What the common commands need of a format beyond [`Format`](common_io::Format).
///
/// The methods take the model by value and its [`Source`], so that a format can open a companion
/// file and attach it.
pub trait Adapter: JsonFormat {
    /// Whether `check --for` takes a folder for this format, and not one of its files.
    const TARGET_IS_FOLDER: bool = false;

    /// `info --json`.
    fn info_json(model: Self::Model<'_>, source: &Source) -> Result<json::Text> {
        json::text(&Self::facts(&model).map_err(|error| source.failure(error))?)
    }

    /// `info --json` of a file that does not parse: prints whatever can still be said.
    fn print_facts_of_refused(_source: &Source) -> Result<()> {
        Ok(())
    }

    /// `info`.
    fn info(model: Self::Model<'_>, _source: &Source) -> Result<Summary> {
        Ok(Self::summary(&model))
    }

    /// `check`.
    fn check(model: Self::Model<'_>, _source: &Source) -> Result<Findings> {
        Ok(Self::validate(&model))
    }

    /// `check --for`: reads the target, once for all files.
    fn checker_for(_target: &Path) -> Result<Checker> {
        bail!("--for takes no {} file", Self::NAME)
    }

    /// `disasm`, of everything or `only` of what has that name.
    fn disasm(
        model: Self::Model<'_>,
        source: &Source,
        only: Option<&OsStr>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let listed = match only {
            Some(name) => by_name(name, |name| Self::disassemble_only(&model, name, listing)),
            None => Self::disassemble(&model, listing),
        };
        listed.map_err(|error| source.failure(error))
    }

    /// `diff`.
    fn changes(old: &Source, new: &Source) -> Result<Vec<Change>>
    where
        Self: Sized,
    {
        Ok(Self::diff(&old.parse::<Self>()?, &new.parse::<Self>()?))
    }

    /// `build`: says so if a file that belongs to the one `built` at `path` no longer fits it.
    fn note_stale_companions(_built: &[u8], _path: &Path) {}
}
