//! The listing that explains one address.

use common_io::{Listing, Result, Style};

use super::Lister;
use crate::meaning::Annotated;
use crate::vocabulary::Address;

/// How many instructions are shown on each side.
const CONTEXT: u32 = 5;

impl Annotated<'_> {
    /// Says [where](Self::locate) `address` and the one before it are, as a server's message can
    /// mean either, and lists the instructions around it.
    ///
    /// # Errors
    ///
    /// Fails if the script has no such instruction, or if `listing` cannot be written.
    pub fn disassemble_around(&self, address: Address, listing: &mut Listing<'_>) -> Result<()> {
        let location = self.locate(address)?;
        listing.styled(Style::Heading, |listing| {
            listing.text("PC ").number(address.0).text(": ").display(&location)
        });
        listing.end_line()?;
        listing.end_line()?;

        let functions = self.functions();
        let mut lister = Lister::new(*self, &functions);
        lister.marked = Some(address);
        let start = Address(address.0.saturating_sub(CONTEXT)).max(location.function.start);
        let end = address.ahead(CONTEXT + 1).min(location.function.end);
        for (address, instruction) in self.script.instructions().between(start, end) {
            lister.instruction(address, instruction, listing)?;
        }

        let Some(previous) = address.0.checked_sub(1) else { return Ok(()) };
        listing.end_line()?;
        listing.text("Many messages give the address plus one: \"Script Error\", \"Fatal error\",");
        listing.text(" stack traces.").end_line()?;
        listing.text("They mean ").number(previous).text(": ");
        listing.display(self.locate(Address(previous))?).end_line()
    }
}
