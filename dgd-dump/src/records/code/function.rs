//! A function decoded for editing.

#[cfg(feature = "serde")]
mod json;
pub(crate) mod stored;

use alloc::vec::Vec;

use common_io::{Bytes, Context, Result, error, fit};
use hashbrown::HashMap;

use self::stored::StoredFunction;
use super::instruction::Encoder;
use super::operands::Writer;
use super::{Class, Frame, Instruction, Prototype};
use crate::vocabulary::Target;

/// One function of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case", deny_unknown_fields))]
#[non_exhaustive]
pub enum Function {
    /// A sound function.
    Decoded {
        /// What it takes and gives.
        prototype: Prototype,
        /// Its code; `None` exactly if its class has [`Class::UNDEFINED`].
        body: Option<Body>,
    },
    /// Bytes that do not decode: an unknown opcode, a jump into an instruction, and the like.
    Raw(Bytes<'static>),
}

/// The code of a [`Function`].
///
/// Jumps go to [labels](Instruction::label). Two bodies are equal if they differ only in the
/// numbers that they use for labels.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Body {
    /// The room that a call needs. An edit must keep it large enough.
    pub frame: Frame,
    /// The instructions.
    #[cfg_attr(feature = "serde", serde(with = "json"))]
    pub instructions: Vec<Instruction>,
}

impl Function {
    /// A function with a body.
    pub fn new(prototype: Prototype, body: Body) -> Self {
        Self::Decoded { prototype, body: Some(body) }
    }

    /// The modifiers, which the function's definition repeats.
    pub fn class(&self) -> Class {
        match self {
            Self::Decoded { prototype, .. } => prototype.class,
            Self::Raw(bytes) => Class::from_bits_retain(bytes.first().copied().unwrap_or(0)),
        }
    }

    /// Appends the function to `text`, unless it would not be read back as it is.
    pub(super) fn encode(&self, encoder: &mut Encoder<'_>, text: &mut Vec<u8>) -> Result<()> {
        let start = text.len();
        let dialect = encoder.dialect;
        match self {
            Self::Raw(bytes) => text.extend_from_slice(bytes),
            Self::Decoded { prototype, body } => {
                if body.is_none() != prototype.class.contains(Class::UNDEFINED) {
                    return Err(error!(
                        InvalidModel,
                        "a function has a body unless it is UNDEFINED"
                    ));
                }
                let mut writer = Writer { code: text, dialect, flag: false };
                prototype.write(&mut writer).in_field("prototype")?;
                body.iter().try_for_each(|body| body.encode(encoder, text)).in_field("body")?;
            }
        }
        let reads_back = || StoredFunction::new(&text[start..], dialect).decode() == *self;
        match self {
            Self::Raw(_) if !reads_back() => {
                Err(error!(InvalidModel, "these raw bytes are a sound function; give it decoded"))
            }
            Self::Decoded { .. } if dialect.kfuns.has_unknown() && !reads_back() => {
                Err(error!(InvalidModel, "the calls of extensions would be read in another way"))
            }
            _ => Ok(()),
        }
    }
}

impl Body {
    /// Code that has up to `stack_depth` values on the stack and uses `locals` local variables.
    pub fn new(stack_depth: u16, locals: u8, instructions: Vec<Instruction>) -> Self {
        Self { frame: Frame { stack_depth, catch_depth: 0, locals }, instructions }
    }

    fn encode(&self, encoder: &mut Encoder<'_>, text: &mut Vec<u8>) -> Result<()> {
        // No size depends on a target, so a first pass finds the address of every label.
        let mut addresses = HashMap::new();
        encoder.restart();
        for (index, instruction) in self.instructions.iter().enumerate() {
            if let Some(label) = instruction.label
                && addresses.insert(label, Target(fit("code_size", encoder.code.len())?)).is_some()
            {
                let cause = error!(InvalidModel, "label {label} stands twice");
                return Err(cause.in_item("instructions", index));
            }
            encoder.push(instruction).in_item("instructions", index)?;
        }
        encoder.restart();
        for (index, instruction) in self.instructions.iter().enumerate() {
            let placed = retargeted(instruction, &addresses)
                .map_err(|label| error!(InvalidModel, "no instruction has label {label}"));
            placed.and_then(|placed| encoder.push(&placed)).in_item("instructions", index)?;
        }
        self.frame.write_with_code(encoder, text)
    }

    /// The instructions with positions in place of labels, if every label is there once.
    fn by_position(&self) -> Option<Vec<Instruction>> {
        let mut positions = HashMap::new();
        for (position, instruction) in self.instructions.iter().enumerate() {
            if let Some(label) = instruction.label
                && positions.insert(label, Target::from_index(position).ok()?).is_some()
            {
                return None;
            }
        }
        self.instructions.iter().map(|one| retargeted(one, &positions).ok()).collect()
    }
}

/// The instruction without its label and with its targets replaced; or one that `places` lacks.
fn retargeted(
    instruction: &Instruction,
    places: &HashMap<Target, Target>,
) -> Result<Instruction, Target> {
    let mut moved = Instruction { label: None, ..instruction.clone() };
    let mut missing = None;
    moved.operation.visit_targets(|target| match places.get(target) {
        Some(&place) => *target = place,
        None => missing = Some(*target),
    });
    missing.map_or(Ok(moved), Err)
}

impl PartialEq for Body {
    fn eq(&self, other: &Self) -> bool {
        let same_jumps =
            || self.by_position().is_some_and(|ours| Some(ours) == other.by_position());
        self.frame == other.frame && (self.instructions == other.instructions || same_jumps())
    }
}

impl Eq for Body {}
