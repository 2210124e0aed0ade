//! The serialized form of a script, in which each constant stands once and alone.
//!
//! Others refer to a constant by its `offset`, and to an instruction by a label or, in version 1, by
//! its `address`. Deserializing lays both out anew if they were edited, and fixes up the references.

mod code;
mod read;
mod targets;
mod write;

use alloc::vec::Vec;

use common_io::serde_support::is_default;
use common_io::serde_support::labels::Target;
use serde::{Deserialize, Serialize};

use self::targets::{ExportForm, OperandForm, ReferenceForm};
use crate::records::section::Program;
use crate::records::{Constant, Spare};
use crate::vocabulary::{Address, DataOffset, Opcode, Version};

/// An instruction with its address.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct CodeEntry {
    #[serde(default)]
    address: Option<Address>,
    opcode: Opcode,
    #[serde(default, skip_serializing_if = "is_default")]
    operand: OperandForm,
    #[serde(default, skip_serializing_if = "is_default")]
    spare: Spare,
}

/// A constant with its offset.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct DataEntry<'a> {
    offset: DataOffset,
    value: Constant<'a, Target<Address>>,
}

/// A section, over types that borrow when writing and own when reading.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum SectionForm<Module, Instructions, Bytes, Data, Names, Classes> {
    Program(Program),
    Module(Module),
    Code {
        instructions: Instructions,
        #[serde(default = "Option::default", skip_serializing_if = "Option::is_none")]
        remainder: Option<Bytes>,
    },
    Data(Data),
    GlobalNames(Names),
    Exports(Vec<ExportForm>),
    FunctionReferences(Vec<ReferenceForm>),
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
    version: Version,
    #[serde(default, skip_serializing_if = "is_default")]
    global_count: Option<u16>,
    sections: Sections,
    #[serde(default, skip_serializing_if = "is_default")]
    stated_lengths: Vec<StatedLength>,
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
