//! Global variables, with their names.

use super::Program;
use crate::records::globals::GlobalRecord;
use crate::vocabulary::{GlobalId, StringId};

/// A global variable of a [`Program`]. Built-in functions that the program uses are globals too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Global<'p> {
    /// The operand by which instructions name it.
    pub id: GlobalId,
    /// Its name, which is empty if the file does not hold it.
    pub name: &'p [u8],
    /// The string that holds its name.
    pub name_id: Option<StringId>,
    /// Whether it was declared `const`.
    pub is_const: bool,
}

impl<'p> Global<'p> {
    #[inline]
    pub(crate) fn new(id: GlobalId, record: GlobalRecord, program: &'p Program<'_>) -> Self {
        let name_id = program.strings.id_at(record.name);
        let name = name_id.and_then(|id| program.string(id)).unwrap_or_default();
        Self { id, name, name_id, is_const: record.const_flag != 0 }
    }
}
