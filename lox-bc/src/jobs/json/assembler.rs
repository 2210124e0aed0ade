//! Deserializing code. No instruction's size depends on a jump's distance, so each is encoded as
//! it is read, and the jumps are aimed at the end.

use alloc::vec::Vec;
use core::convert::Infallible;
use core::fmt;

use common_io::serde_support::labels::{Chosen, LabelName, NamedLabels, Target};
use common_io::{Context, Result, fit};
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::packed::PackedCode;
use crate::meaning::code::{aimed, widened};
use crate::records::LineEntry;
use crate::vocabulary::{Distance, Instruction, Line, Opcode};

/// The code of a chunk, and the line table that its marks make.
pub(super) struct AssembledCode {
    pub(super) code: PackedCode,
    pub(super) lines: Vec<LineEntry>,
}

/// What can stand between instructions.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Mark {
    Label(LabelName),
    Line(Line),
}

struct Element(Chosen<Mark, Instruction<Target<Distance>>>);

impl<'de> Deserialize<'de> for Element {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Chosen::by_key(deserializer, "one instruction or label", &["label", "line"]).map(Self)
    }
}

struct Assembler {
    assembled: AssembledCode,
    labels: NamedLabels<usize>,
    /// The offset, opcode and target of each jump that has yet to be aimed.
    jumps: Vec<(usize, Opcode, LabelName)>,
}

impl Assembler {
    /// With room for a usual function, which spares growing step by step.
    fn new() -> Self {
        let code = PackedCode::with_capacity(1000);
        Self {
            assembled: AssembledCode { code, lines: Vec::with_capacity(100) },
            labels: NamedLabels::default(),
            jumps: Vec::with_capacity(24),
        }
    }

    #[inline]
    fn add(&mut self, Element(element): Element) -> Result<()> {
        let offset = self.assembled.code.size();
        match element {
            Chosen::Special(Mark::Label(name)) => self.labels.define(name, offset)?,
            Chosen::Special(Mark::Line(line)) => {
                self.assembled.lines.push(LineEntry { offset: fit("line", offset)?, line });
            }
            Chosen::Usual(instruction) => {
                let mut label = None;
                let Ok(stored) = instruction.try_map_target(|target| match target {
                    Target::Stored(distance) => Ok::<_, Infallible>(distance),
                    Target::Label(name) => {
                        label = Some(name);
                        Ok(Distance::default())
                    }
                });
                if let Some(label) = label
                    && let Some(opcode) = stored.opcode()
                {
                    self.jumps.push((offset, opcode, label));
                }
                self.assembled.code.push(widened(stored));
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<AssembledCode> {
        for (offset, opcode, label) in self.jumps {
            let destination = self.labels.get(&label)?;
            let jump = Instruction::from_fields(opcode, 0, 0, core::iter::empty());
            let jump = aimed(jump, offset, |_| Ok(destination)).in_item("code", offset)?;
            self.assembled.code.replace_jump(offset, &jump);
        }
        self.assembled.code.shrink_to_fit();
        self.assembled.lines = self.assembled.lines.as_slice().into();
        Ok(self.assembled)
    }
}

impl<'de> Visitor<'de> for Assembler {
    type Value = AssembledCode;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<AssembledCode, A::Error> {
        while let Some(element) = list.next_element()? {
            self.add(element).map_err(de::Error::custom)?;
        }
        self.finish().map_err(de::Error::custom)
    }
}

impl<'de> Deserialize<'de> for AssembledCode {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Assembler::new())
    }
}
