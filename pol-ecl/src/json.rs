//! The serialized form of a script, in which each constant stands once and alone.
//!
//! An instruction's `address` and a constant's `offset` are the names by which others refer to
//! them. Deserializing lays both out anew if they were edited, and fixes up the references.

mod read;
mod values;
mod write;

pub(crate) use common_io::serde_support::is_default;
use serde::{Deserialize, Serialize};

use crate::code::Spare;
use crate::{Address, Constant, DataOffset, Opcode, Operand};

/// An instruction with its address.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CodeEntry {
    #[serde(default)]
    address: Option<Address>,
    opcode: Opcode,
    #[serde(default, skip_serializing_if = "is_default")]
    operand: Operand,
    #[serde(default, skip_serializing_if = "is_default")]
    spare: Spare,
}

/// A constant with its offset.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct DataEntry<'a> {
    offset: DataOffset,
    value: Constant<'a>,
}

/// A section, over types that borrow when writing and own when reading.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum SectionForm<Module, Instructions, Bytes, Data, Names, Exports, References, Classes> {
    Program(crate::section::Program),
    Module(Module),
    Code {
        instructions: Instructions,
        #[serde(default = "Option::default", skip_serializing_if = "Option::is_none")]
        remainder: Option<Bytes>,
    },
    Data(Data),
    GlobalNames(Names),
    Exports(Exports),
    FunctionReferences(References),
    Classes(Classes),
    Unknown {
        code: u16,
        body: Bytes,
    },
}

/// A script, over the type of its sections.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ScriptForm<'a, Sections> {
    version: crate::Version,
    #[serde(default, skip_serializing_if = "is_default")]
    global_count: Option<u16>,
    sections: Sections,
    #[serde(default, skip_serializing_if = "is_default")]
    stated_lengths: alloc::vec::Vec<StatedLength>,
    #[serde(default, skip_serializing_if = "is_default")]
    trailing: common_io::Bytes<'a>,
}

/// A length in a section's header that no compiler would state.
#[derive(PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StatedLength {
    section: usize,
    length: u32,
}
