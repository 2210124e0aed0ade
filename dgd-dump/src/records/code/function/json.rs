//! The instructions of a function. In version 2, labels stand between them and jumps name those.

mod jump;

use alloc::boxed::Box;
use alloc::vec::Vec;

use common_io::serde_support::labels::{self, Chosen, Item, LabelName};
use common_io::serde_support::{JsonVersion, is_default};
use common_io::{JumpLabels, Result, error};
use hashbrown::HashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use self::jump::Jump;
use crate::records::code::labelled::flatten;
use crate::records::code::{Code, Instruction, Labelled, LineForm, Operation};
use crate::vocabulary::Target;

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
        Ok(match Chosen::by_key(deserializer, EXPECTED, &Jump::NAMES)? {
            Chosen::Special(jump) => Self::Jump(jump),
            Chosen::Usual(NoJump(operation)) => Self::Plain(operation),
        })
    }
}

const EXPECTED: &str = "one operation";

struct NoJump(Operation);

impl<'de> Deserialize<'de> for NoJump {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let chosen = Chosen::by_key(deserializer, EXPECTED, &NarrowInteger::NAMES)?;
        Ok(Self(match chosen {
            Chosen::Special(integer) => NarrowInteger::into(integer),
            Chosen::Usual(operation) => operation,
        }))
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
        // Every VM has `push_int4`, while VM 1.0 lacks `push_int2`.
        narrow.unwrap_or(Self::PushInt4 { value })
    }
}
