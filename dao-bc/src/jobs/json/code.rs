//! Code as a list of instructions. From version 2 on, labels stand between them.

use alloc::vec::Vec;

use common_io::serde_support::JsonVersion;
use common_io::serde_support::labels::{self, Item, Target};
use common_io::{Context, JumpLabels, Label, error, fit};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::records::{Code, Instruction, Operand};
use crate::vocabulary::{Line, Opcode, Reference};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct InstructionForm {
    opcode: Opcode,
    a: u16,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    b: Option<u16>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    target: Option<Target<u16>>,
    #[serde(default, skip_serializing_if = "Option::is_none", deserialize_with = "present")]
    name: Option<Reference>,
    c: u16,
    line: Line,
}

/// Tells a `null` reference from a missing one.
fn present<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Reference>, D::Error> {
    Reference::deserialize(deserializer).map(Some)
}

impl Serialize for Code {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let has_labels = JsonVersion::in_force() >= JsonVersion::V2;
        let labels = if has_labels { self.labels() } else { JumpLabels::default() };
        let forms = self.0.iter().map(|&(Instruction { opcode, a, b, c }, line)| {
            let (b, target, name) = match b {
                Operand::Number(b) => (Some(b), None, None),
                Operand::Target(to) => (None, Some(labels.target(Some(to.into()), to)), None),
                Operand::Name(name) => (None, None, Some(name)),
            };
            InstructionForm { opcode, a, b, target, name, c, line }
        });
        if has_labels {
            serializer.collect_seq(labels.items(forms.enumerate()))
        } else {
            serializer.collect_seq(forms)
        }
    }
}

#[derive(Clone, Copy)]
enum Destination {
    Label(Label),
    Position(u16),
}

impl<'de> Deserialize<'de> for Code {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        assemble(Vec::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

fn assemble(items: Vec<Item<InstructionForm>>) -> common_io::Result<Code> {
    const ONE_OPERAND: &str = "an instruction has exactly one of `b`, `target` and `name`";
    let mut position = 0;
    let (code, _) = labels::assemble(items, |form, labels, code| {
        let InstructionForm { opcode, a, b, target, name, c, line } = form;
        let b = match (b, target, name) {
            (Some(b), None, None) => Ok(Operand::Number(b)),
            (None, Some(Target::Stored(to)), None) => {
                Ok(Operand::Target(Destination::Position(to)))
            }
            (None, Some(Target::Label(name)), None) => {
                labels.get(&name).map(|label| Operand::Target(Destination::Label(label)))
            }
            (None, None, Some(name)) => Ok(Operand::Name(name)),
            _ => Err(error!(InvalidModel, "{ONE_OPERAND}")),
        };
        let b = b.in_item("instructions", position)?;
        let label = code.push(Instruction { opcode, a, b, c });
        position += 1;
        code.set_line(label, line)
    })?;
    let addresses = code.layout(|_| 1);
    let place = |destination| match destination {
        Destination::Label(label) => fit("target", addresses.of(label)?),
        Destination::Position(position) => Ok(position),
    };
    code.iter().map(|(_, instruction, &line)| Ok((instruction.map_target(place)?, line))).collect()
}
