//! One element of a list of code.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Chosen, LabelName};

const LABEL: &str = "label";

/// A label, or an instruction `I` whose form is a string or an object without the key `label`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item<I> {
    /// `{"label": name}`, which names the place of the next instruction.
    Label(LabelName),
    /// Anything else.
    Instruction(I),
}

impl<I: Serialize> Serialize for Item<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Label(name) => serializer.collect_map([(LABEL, name)]),
            Self::Instruction(instruction) => instruction.serialize(serializer),
        }
    }
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum LabelEntry {
    Label(LabelName),
}

impl<'de, I: Deserialize<'de>> Deserialize<'de> for Item<I> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(match Chosen::by_key(deserializer, "one instruction or label", &[LABEL])? {
            Chosen::Special(LabelEntry::Label(name)) => Self::Label(name),
            Chosen::Usual(instruction) => Self::Instruction(instruction),
        })
    }
}
