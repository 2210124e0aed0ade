//! Telling the revisions apart, as no file states its own.

use common_io::Result;

use crate::model::Chunk;
use crate::model::program::chunk::Decoder;
use crate::vocabulary::instruction::Numbering;
use crate::vocabulary::{Opcode, Revision};

impl Revision {
    /// Tells the revisions after `Draft` apart by the stored checksum and the code of the script,
    /// which the compiler always ends with `NIL RETURN`.
    pub(crate) fn identify(checksum: u32, script: Option<Chunk<'_>>) -> Result<Self> {
        let code = script.map(Chunk::code_bytes).transpose()?.unwrap_or_default();
        let decodes = |numbering| {
            script.is_some_and(|chunk| Decoder::new(&code, numbering, chunk).is_whole())
        };
        let old_ending =
            [Opcode::Nil, Opcode::Return].map(|opcode| Numbering::FromZero.byte(opcode));
        // In edited code a last byte of 0 can also be the operand of a current instruction.
        let is_old = || {
            (code.ends_with(&old_ending) && decodes(Numbering::FromZero))
                || !decodes(Numbering::FromOne)
        };
        Ok(match code.last() {
            Some(&last) if last == Numbering::FromOne.byte(Opcode::Return) => Self::Current,
            _ if checksum == 0 => Self::NoCrc,
            Some(&last) if last == Numbering::FromZero.byte(Opcode::Return) && is_old() => {
                Self::Interim
            }
            _ => Self::Current,
        })
    }
}
