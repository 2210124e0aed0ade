//! The listing of a debug file on its own.

use common_io::{Listing, Result, Style};

use super::no_function;
use crate::model::DebugInfo;
use crate::records::DebugFunction;

fn heading(title: &str, listing: &mut Listing<'_>) -> Result<()> {
    listing.end_line()?;
    listing.styled(Style::Heading, |listing| listing.text(title)).end_line()
}

fn function(function: &DebugFunction<'_>, listing: &mut Listing<'_>) -> Result<()> {
    listing.number_in(6, function.first.0).text(" to").number_in(7, function.last.0);
    listing.spaces(2).name(&function.name).end_line()
}

impl DebugInfo<'_> {
    /// Lists the files, names, scopes and lines.
    ///
    /// # Errors
    ///
    /// Fails if `listing` cannot be written.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        let version = u32::from(self.version);
        listing
            .styled(Style::Heading, |listing| listing.text("debug file version ").number(version))
            .end_line()?;
        for (title, names) in [("files", &self.files), ("globals", &self.globals)] {
            heading(title, listing)?;
            for (index, name) in names.iter().enumerate() {
                listing.number_in(6, index).spaces(2).name(name).end_line()?;
            }
        }
        heading("functions", listing)?;
        self.functions.iter().try_for_each(|listed| function(listed, listing))?;
        heading("blocks", listing)?;
        for (index, block) in self.blocks.iter().enumerate() {
            listing.number_in(6, index).text("  in ").number(block.parent.0);
            for (local, name) in (u64::from(block.first_local)..).zip(block.locals.iter()) {
                listing.text(", ").name(name).text(" #").number(local);
            }
            listing.end_line()?;
        }
        heading("lines", listing)?;
        for (address, line) in self.lines.iter().enumerate() {
            listing.number_in(6, address).text("  file ").number(line.file.0);
            listing.text(", line ").number(line.line).text(", block ").number(line.block.0);
            listing.text(if line.starts_statement == 0 { "" } else { ", statement" }).end_line()?;
        }
        Ok(())
    }

    /// Lists the extent of the functions called `name`, in any letter case.
    ///
    /// # Errors
    ///
    /// Fails if there is no such function, or if `listing` cannot be written.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let name = name.as_ref();
        self.find_function(name)
            .ok_or_else(|| no_function(name, self.functions.iter().map(|it| &it.name)))?;
        let mut wanted =
            self.functions.iter().filter(|listed| listed.name.eq_ignore_ascii_case(name));
        wanted.try_for_each(|listed| function(listed, listing))
    }
}
