//! Serializing a script, one instruction at a time.

use alloc::vec;
use alloc::vec::Vec;

use common_io::serde_support::Streamed;
use serde::{Serialize, Serializer};

use super::{CodeEntry, DataEntry, ScriptForm, SectionForm, StatedLength};
use crate::data::Pool;
use crate::section::Code;
use crate::{Address, Constant, DataOffset, Instruction, Script, Section};

impl Serialize for Script<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let in_force =
            self.sections.iter().rposition(|section| matches!(section, Section::Data(_)));
        let sections = || {
            let indexed = self.sections.iter().enumerate();
            indexed.map(|(index, section)| {
                section_form(section, (Some(index) == in_force).then_some(self))
            })
        };
        let lengths = self.stated_lengths.iter();
        let form = ScriptForm {
            version: self.version,
            global_count: self.global_count,
            sections: Streamed(sections),
            stated_lengths: lengths
                .map(|(&section, &length)| StatedLength { section, length })
                .collect(),
            trailing: self.trailing().into(),
        };
        form.serialize(serializer)
    }
}

/// `user` is the script, if `section` is the data block that its code refers to.
fn section_form<'s>(section: &'s Section<'s>, user: Option<&'s Script<'s>>) -> impl Serialize {
    match section {
        Section::Program(program) => SectionForm::Program(*program),
        Section::Module(module) => SectionForm::Module(module),
        Section::Code(code) => SectionForm::Code {
            instructions: Streamed(|| code_entries(code)),
            remainder: Some(&code.remainder).filter(|bytes| !bytes.is_empty()),
        },
        Section::Data(data) => SectionForm::Data(data_entries(data, user)),
        Section::GlobalNames(names) => SectionForm::GlobalNames(names),
        Section::Exports(exports) => SectionForm::Exports(exports),
        Section::FunctionReferences(references) => SectionForm::FunctionReferences(references),
        Section::Classes(classes) => SectionForm::Classes(classes),
        Section::Unknown { code, body } => SectionForm::Unknown { code: *code, body },
    }
}

fn code_entries(code: &Code<'_>) -> impl Iterator<Item = CodeEntry> {
    code.instructions.iter().enumerate().map(|(index, Instruction { opcode, operand, spare })| {
        CodeEntry { address: Address::from_index(index).ok(), opcode, operand, spare }
    })
}

fn data_entries<'s>(data: &'s [u8], user: Option<&'s Script<'s>>) -> Vec<DataEntry<'s>> {
    let entry = |(offset, value)| DataEntry { offset, value };
    match user {
        Some(script) => Pool::gather(script).into_constants().map(entry).collect(),
        None => vec![entry((DataOffset(0), Constant::Unused(data.into())))],
    }
}
