//! Listings of programs.

use common_io::{Escaped, Listing, Result, Style, error};

use crate::meaning::disassembler::Disassembler;
use crate::model::Snapshot;

impl Snapshot<'_> {
    /// Lists every program: what it inherits, its variables, and its functions with their code.
    ///
    /// # Errors
    ///
    /// Fails if the listing's destination does, or if the blocks [overlap too
    /// much](Self::check_block_sizes). A program that cannot be read is noted in the listing, and
    /// is the error at its end.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        self.check_block_sizes()?;
        let mut disassembler = Disassembler::new(self);
        let mut outcome = Ok(());
        for (id, _) in self.objects() {
            match self.program(id) {
                Ok(Some(program)) => disassembler.list(id, &program, None, listing)?,
                Ok(None) => {}
                Err(error) => {
                    self.list_name(id, listing.text("program ")).text(": ");
                    listing.styled(Style::Problem, |listing| listing.display(&error)).end_line()?;
                    listing.end_line()?;
                    outcome = outcome.and(Err(error));
                }
            }
        }
        outcome
    }

    /// Lists the program of one object, such as `/obj/user`, or one of its functions, such as
    /// `/obj/user::create`.
    ///
    /// # Errors
    ///
    /// Fails if there is no such program or function, if the program cannot be read, or if the
    /// listing's destination fails.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let name = name.as_ref();
        let split = memchr::memmem::rfind(name, b"::").filter(|_| self.find_object(name).is_none());
        let (object, function) = match split {
            Some(at) => (&name[..at], Some(&name[at + "::".len()..])),
            None => (name, None),
        };
        let shown = Escaped(object);
        let id = self.master_or_self(self.object_called(object)?);
        let program =
            self.program(id)?.ok_or_else(|| error!(NotFound, "{shown} has no bytecode"))?;
        Disassembler::new(self).list(id, &program, function, listing)
    }
}
