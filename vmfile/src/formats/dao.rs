//! Dao bytecode and archives.

mod pack;
mod unpack;

use std::path::Path;

use anyhow::Result;
use dao_bc::{Dao, Facts, Target};

use super::{Adapter, Checker};
use crate::json;
use crate::source::Source;

impl Adapter for Dao {
    fn print_facts_of_refused(source: &Source) -> Result<()> {
        Facts::of_older_format(source.bytes()).map_or(Ok(()), |facts| json::print(&facts))
    }

    fn checker_for(target: &Path) -> Result<Checker> {
        let source = Source::open(target)?;
        let target = Target::of(&source.parse::<Dao>()?).map_err(|error| source.failure(error))?;
        Ok(Box::new(move |source| Ok(source.parse::<Dao>()?.validate_for(&target))))
    }
}

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    Pack(pack::Args),
    Unpack(unpack::Args),
}

impl Command {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Pack(args) => args.run(),
            Self::Unpack(args) => args.run(),
        }
    }
}
