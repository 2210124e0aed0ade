//! Serializing a script, one instruction at a time.

use alloc::vec;
use alloc::vec::Vec;
use core::convert::Infallible;

use common_io::JumpLabels;
use common_io::serde_support::labels::{Item, Target};
use common_io::serde_support::{JsonVersion, Streamed};
use serde::{Serialize, Serializer};

use super::targets::{ExportForm, OperandForm, ReferenceForm};
use super::{CodeEntry, DataEntry, ScriptForm, SectionForm, StatedLength};
use crate::model::{Pool, Script};
use crate::records::section::{Code, Section};
use crate::records::{Constant, Instruction};
use crate::vocabulary::{Address, DataOffset};

impl Serialize for Script<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let writer = Writer::new(self);
        let lengths = self.stated_lengths.iter();
        let form = ScriptForm {
            version: self.version,
            global_count: self.global_count,
            sections: Streamed(|| self.sections().iter().map(|section| writer.section(section))),
            stated_lengths: lengths
                .map(|(&section, &length)| StatedLength { section, length })
                .collect(),
            trailing: self.trailing().into(),
        };
        form.serialize(serializer)
    }
}

struct Writer<'s> {
    script: &'s Script<'s>,
    pool: Pool<'s>,
    /// The labels of the last code section. Version 1 of the JSON has none.
    labels: JumpLabels,
    /// For code that a later section supersedes.
    no_labels: JumpLabels,
}

/// A label for each address that anything points at, up to the end of the code.
fn labels(script: &Script<'_>, pool: &Pool<'_>) -> JumpLabels {
    let jumps = script.instructions().filter_map(|(address, it)| it.target_from(address));
    let cases = pool.constants.values().flat_map(Constant::cases).map(|case| case.target);
    let exports = script.exports().map(|export| export.address);
    let references = script.function_references().flat_map(|reference| reference.entries());
    let end = script.code().len();
    let targets = jumps.chain(cases).chain(exports).chain(references);
    targets.map(Address::index).filter(|&target| target <= end).collect()
}

fn target(labels: &JumpLabels, address: Address) -> Target<Address> {
    labels.target(Some(address.index()), address)
}

impl<'s> Writer<'s> {
    fn new(script: &'s Script<'s>) -> Self {
        let pool = Pool::gather(script);
        let no_labels = JumpLabels::from_iter([]);
        let labels = match JsonVersion::in_force() {
            JsonVersion::V1 => no_labels.clone(),
            _ => labels(script, &pool),
        };
        Self { script, pool, labels, no_labels }
    }

    fn section(&'s self, section: &'s Section<'s>) -> impl Serialize {
        let to = |address| target(&self.labels, address);
        match section {
            Section::Program(program) => SectionForm::Program(*program),
            Section::Module(module) => SectionForm::Module(module),
            Section::Code(code) => SectionForm::Code {
                instructions: Streamed(|| self.code_items(code)),
                remainder: Some(&code.remainder).filter(|bytes| !bytes.is_empty()),
            },
            Section::Data(_) if self.is_last_of_its_kind(section) => {
                SectionForm::Data(self.data_entries())
            }
            Section::Data(data) => {
                let value = Constant::Unused(data.as_bytes().into());
                SectionForm::Data(vec![DataEntry { offset: DataOffset(0), value }])
            }
            Section::GlobalNames(names) => SectionForm::GlobalNames(names),
            Section::Exports(exports) => {
                SectionForm::Exports(exports.iter().map(|it| ExportForm::new(it, to)).collect())
            }
            Section::FunctionReferences(references) => SectionForm::FunctionReferences(
                references.iter().map(|it| ReferenceForm::new(it, to)).collect(),
            ),
            Section::Classes(classes) => SectionForm::Classes(classes),
            Section::Unknown { code, body } => SectionForm::Unknown { code: *code, body },
        }
    }

    fn is_last_of_its_kind(&self, section: &Section<'_>) -> bool {
        let last = self.script.sections().iter().rfind(|other| other.code() == section.code());
        last.is_some_and(|last| core::ptr::addr_eq(last, section))
    }

    fn code_items(&self, code: &Code<'_>) -> impl Iterator<Item = Item<CodeEntry>> {
        let is_in_force = core::ptr::addr_eq(&code.instructions, self.script.code());
        let labels = if is_in_force { &self.labels } else { &self.no_labels };
        let entries = (0..=u32::MAX).map(Address).zip(&code.instructions).map(move |it| {
            let (address, Instruction { opcode, operand, spare }) = it;
            let over = |count| labels.target(Some(address.skipping(count).index()), count);
            let operand = OperandForm::new(operand, |to| target(labels, to), over);
            (address.index(), CodeEntry { address: Some(address), opcode, operand, spare })
        });
        labels.items(entries)
    }

    fn data_entries(&self) -> Vec<DataEntry<'static>> {
        let entries = self.pool.constants.iter().map(|(&(offset, _), constant)| {
            let to = |address| Ok::<_, Infallible>(target(&self.labels, address));
            let Ok(value) = constant.clone().retarget(to);
            DataEntry { offset, value }
        });
        entries.collect()
    }
}
