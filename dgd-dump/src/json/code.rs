//! The instructions of a function. In version 2, labels stand between them and jumps name those.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::fmt;

use common_io::serde_support::JsonVersion;
use common_io::serde_support::labels::{self, Item, LabelName, Peeked};
use common_io::{JumpLabels, Result, error};
use hashbrown::HashMap;
use serde::de::value::MapAccessDeserializer;
use serde::de::{self, IntoDeserializer, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};

use super::jump::Jump;
use crate::code::{Code, Instruction, Labelled, LineForm, Operation, Target, flatten};
use crate::is_default;

/// An [`Instruction`] without its label.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry<Op> {
    /// Without one, it has that of the instruction before.
    line: Option<u16>,
    #[serde(default, skip_serializing_if = "is_default")]
    line_form: Option<LineForm>,
    op: Op,
    #[serde(default, skip_serializing_if = "is_default")]
    pop: bool,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Op<Plain> {
    Plain(Plain),
    Jump(Box<Jump>),
}

pub(crate) fn serialize<S: Serializer>(
    instructions: &[Instruction],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    if JsonVersion::in_force() == JsonVersion::V1 {
        return instructions.serialize(serializer);
    }
    let labelled = instructions.iter().enumerate();
    let positions: HashMap<_, _> = labelled
        .filter_map(|(position, instruction)| Some((instruction.label?, position)))
        .collect();
    let labels = JumpLabels::from_iter(positions.values().copied());
    let name = |target| {
        let name = positions.get(&target).and_then(|&position| labels.name(position));
        name.ok_or_else(|| error!(InvalidModel, "no instruction has label {target}"))
    };
    let entries = instructions.iter().map(|instruction| {
        let Instruction { line, line_form, ref operation, pop, .. } = *instruction;
        let op =
            Jump::of(operation, name)?.map_or(Op::Plain(operation), |jump| Op::Jump(jump.into()));
        Ok(Entry { line: Some(line), line_form, op, pop })
    });
    let entries = entries.collect::<Result<Vec<_>>>().map_err(ser::Error::custom)?;
    serializer.collect_seq(labels.items(entries.into_iter().enumerate()))
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<Vec<Instruction>, D::Error> {
    if JsonVersion::in_force() == JsonVersion::V1 {
        return Vec::deserialize(deserializer);
    }
    assemble(Vec::deserialize(deserializer)?).map_err(de::Error::custom)
}

fn assemble(items: Vec<Item<Entry<Op<Operation>>>>) -> Result<Vec<Instruction>> {
    let first_line = items.iter().find_map(|item| match item {
        Item::Instruction(entry) => entry.line,
        Item::Label(_) => None,
    });
    let mut current_line = first_line.unwrap_or(0);
    let (code, _): (Code, _) = labels::assemble(items, |entry, named, code| {
        let Entry { line, line_form, op, pop } = entry;
        let mut labels = Vec::new();
        let operation = match op {
            Op::Plain(operation) => operation,
            Op::Jump(jump) => jump.into_operation(|name: LabelName| {
                labels.push(named.get(&name)?);
                Target::from_index(labels.len() - 1)
            })?,
        };
        current_line = line.unwrap_or(current_line);
        let pushed = code.push(Labelled { operation, labels, pop, line_form });
        code.set_line(pushed, current_line)
    })?;
    flatten(&code)
}

impl<'de> Deserialize<'de> for Op<Operation> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(OpVisitor)
    }
}

struct OpVisitor;

impl<'de> Visitor<'de> for OpVisitor {
    type Value = Op<Operation>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("one operation")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<Self::Value, E> {
        Operation::deserialize(name.into_deserializer()).map(Op::Plain)
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        let mut map = Peeked::new(map)?;
        let name = map.first_key().unwrap_or_default();
        let op = if Jump::NAMES.contains(&name) {
            Op::Jump(Deserialize::deserialize(MapAccessDeserializer::new(&mut map))?)
        } else if NarrowInteger::NAMES.contains(&name) {
            Op::Plain(NarrowInteger::deserialize(MapAccessDeserializer::new(&mut map))?.into())
        } else {
            Op::Plain(Operation::deserialize(MapAccessDeserializer::new(&mut map))?)
        };
        match map.next_key::<de::IgnoredAny>()? {
            Some(_) => Err(de::Error::invalid_length(2, &self)),
            None => Ok(op),
        }
    }
}

/// The push of an integer, which may have outgrown its opcode.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum NarrowInteger {
    PushInt1 { value: i32 },
    PushInt2 { value: i32 },
}

impl NarrowInteger {
    const NAMES: [&str; 2] = ["push_int1", "push_int2"];
}

impl From<NarrowInteger> for Operation {
    fn from(push: NarrowInteger) -> Self {
        let (value, narrow) = match push {
            NarrowInteger::PushInt1 { value } => {
                (value, value.try_into().map(|value| Self::PushInt1 { value }))
            }
            NarrowInteger::PushInt2 { value } => {
                (value, value.try_into().map(|value| Self::PushInt2 { value }))
            }
        };
        // Every VM has this one.
        narrow.unwrap_or(Self::PushInt4 { value })
    }
}
