//! Walking the code.

use core::iter::FusedIterator;
use core::ops::Range;

use common_io::{Result, Sink, Table};

use super::{INSTRUCTION_SIZE, Instruction};
use crate::vocabulary::{Address, Opcode, Version};

/// Instructions with their addresses, decoded one at a time.
///
/// Unlike the table's own iterator it is always inlined, so that a caller's `match` on the operand
/// merges with the decoding.
#[derive(Clone, Debug)]
pub struct Instructions<'s> {
    table: &'s Table<'s, Instruction>,
    /// The table's bytes, unless it was edited.
    stored: &'s [[u8; INSTRUCTION_SIZE]],
    version: Version,
    addresses: Range<u32>,
}

impl<'s> Instructions<'s> {
    pub(crate) fn new(table: &'s Table<'s, Instruction>) -> Self {
        let (stored, &version) = table.as_stored().unwrap_or((&[], &Version::V1));
        let addresses = 0..u32::try_from(table.len()).unwrap_or(u32::MAX);
        Self { table, stored: stored.as_chunks().0, version, addresses }
    }

    /// Only those from `start` to before `end`.
    pub(crate) fn between(self, start: Address, end: Address) -> Self {
        Self { addresses: start.0..end.0.min(self.addresses.end), ..self }
    }

    /// Only those whose opcode is `wanted`. The others are not decoded.
    pub(crate) fn having(
        mut self,
        wanted: impl Fn(Opcode) -> bool,
    ) -> impl Iterator<Item = (Address, Instruction)> {
        core::iter::from_fn(move || {
            let ahead = self.stored.iter().skip(Address(self.addresses.start).index());
            let unwanted = ahead.take_while(|it| !wanted(Opcode::from_number(it[1], self.version)));
            if let Some(last) = unwanted.count().checked_sub(1) {
                self.addresses.nth(last);
            }
            self.find(|(_, instruction)| wanted(instruction.opcode))
        })
    }

    #[inline(never)]
    fn edited(&self, address: Address) -> Option<Instruction> {
        self.table.get(address.index())
    }
}

impl Iterator for Instructions<'_> {
    type Item = (Address, Instruction);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let address = Address(self.addresses.next()?);
        let instruction = match self.stored.get(address.index()) {
            Some(&bytes) => Instruction::from_bytes(bytes, self.version),
            None => self.edited(address)?,
        };
        Some((address, instruction))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.addresses.size_hint()
    }
}

impl ExactSizeIterator for Instructions<'_> {}

impl FusedIterator for Instructions<'_> {}

/// Writes the instructions of a code section.
pub(crate) fn encode_table(
    table: &Table<'_, Instruction>,
    version: Version,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let is_unedited = table.as_stored().is_some_and(|(_, &stored)| stored == version);
    if !is_unedited || sink.may_copy() || sink.is_recording() {
        return table.encode("instructions", &version, sink);
    }
    // An unedited instruction came from bytes of this version, so `to_bytes` need not check that it
    // reads back the same.
    for (_, instruction) in Instructions::new(table) {
        sink.bytes("instructions", &instruction.place_fields(version)?);
    }
    Ok(())
}
