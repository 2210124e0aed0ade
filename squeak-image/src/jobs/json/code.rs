//! The serialized form of a method, whose jumps and saved pcs name labels from version 2 on.

use alloc::boxed::Box;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use common_io::serde_support::labels::{Item, LabelName, NamedLabels, Target};
use common_io::serde_support::{JsonVersion, is_default};
use common_io::{Bytes, Context, Error, JumpLabels, Result};
use serde::{Deserialize, Deserializer, Serialize, de};

use crate::meaning::code::{Anchor, Assembler, Mark, Row, Rows};
use crate::model::image::hints::CounterIndex;
use crate::model::{Image, Method, MethodData};
use crate::records::MethodHeader;
use crate::vocabulary::instruction::spelling::Spelling;
use crate::vocabulary::{BytecodeSet, Opcode, Value};

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct MethodForm<I> {
    header: MethodHeader,
    literals: Vec<Value>,
    instructions: Vec<Item<I>>,
    #[serde(default, skip_serializing_if = "is_default")]
    trailer: Bytes<'static>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    saved_pcs: Vec<SavedPc>,
    /// Whether the dumped code already had instructions apart that belong together.
    #[serde(default, skip_serializing_if = "is_default")]
    irregular: bool,
}

/// A pc that contexts or closures of the method have in the document, and the place that it means.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SavedPc {
    pc: i64,
    /// A number counts bytes from the first instruction.
    at: Target<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    behind: Option<Anchor>,
}

/// What version 2 must know of the whole image to write a method.
pub(super) struct Labeller {
    counters: CounterIndex,
    has_block_copy: bool,
}

impl Labeller {
    /// `None` for version 1.
    pub(super) fn of(image: &Image<'_>) -> Option<Self> {
        (JsonVersion::in_force() > JsonVersion::V1).then(|| {
            let mut counters = CounterIndex::default();
            counters.update(image);
            Self { counters, has_block_copy: image.has_block_copy() }
        })
    }

    pub(super) fn form(&self, method: Method<'_>, data: MethodData) -> MethodForm<String> {
        let counters = self.counters.counters(method.object().image(), method.object().id());
        let mut marked: Vec<_> = counters.iter().filter_map(|it| method.offset_of(it.pc)).collect();
        marked.sort_unstable();
        marked.dedup();
        let rows = Rows::of(&method.code(), &marked);
        let places = marked.iter().copied().filter(|&offset| rows.has_place(offset));
        let labels: JumpLabels =
            rows.rows.iter().filter_map(|row| row.target).chain(places).collect();
        let saved_pc = |&offset: &usize| SavedPc {
            pc: ((method.initial_pc() + offset) as u64).cast_signed(),
            at: labels.target(Some(offset), offset),
            behind: rows.anchor_at(offset),
        };
        let lines = rows.rows.iter().map(|row| (row.offset, text_of(row, &rows, &labels)));
        MethodForm {
            header: data.header,
            literals: data.literals,
            instructions: labels.items(lines).collect(),
            trailer: data.trailer,
            saved_pcs: marked.iter().map(saved_pc).collect(),
            irregular: method.check_groups(self.has_block_copy).is_err(),
        }
    }
}

fn text_of(row: &Row, rows: &Rows, labels: &JumpLabels) -> String {
    let instruction = row.located.instruction();
    let Some(label) = row.target.and_then(|target| labels.name(target)) else {
        return instruction.to_string();
    };
    // The jump past a block must keep its two bytes however short the block becomes.
    let is_fixed = instruction.size() > 1
        && instruction.opcode() == Opcode::Jump
        && rows.before(row.offset).is_some_and(|before| before.is_block_copy());
    let names_form = is_fixed || !(instruction.is_shortest() || row.located.has_prefix_b());
    let text = fmt::from_fn(|f| {
        write!(f, "{} {label}", instruction.opcode())?;
        instruction.operands()[1..].iter().try_for_each(|operand| write!(f, " {operand}"))?;
        if names_form { write!(f, " /{}", instruction.form_byte()) } else { Ok(()) }
    });
    text.to_string()
}

impl MethodForm<String> {
    /// The form of version 1.
    pub(super) fn plain(data: MethodData) -> Self {
        let MethodData { header, literals, instructions, trailer } = data;
        let instructions =
            instructions.iter().map(|it| Item::Instruction(it.to_string())).collect();
        Self { header, literals, instructions, trailer, saved_pcs: Vec::new(), irregular: false }
    }
}

/// The text of an instruction, read without a copy of it.
enum Line {
    Plain(Spelling),
    Jump(Spelling, LabelName),
    Unreadable(Box<str>),
}

impl Line {
    #[inline]
    fn add_to(self, assembler: &mut Assembler<LabelName>, set: BytecodeSet) -> Result<()> {
        match self {
            Self::Plain(spelling) => assembler.push(spelling.encode(set)?),
            Self::Jump(spelling, name) => assembler.push_jump(spelling.encode(set)?, name),
            Self::Unreadable(text) => Err(Spelling::unreadable(&text)),
        }
    }
}

impl<'de> Deserialize<'de> for Line {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct LineVisitor;

        impl de::Visitor<'_> for LineVisitor {
            type Value = Line;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("an instruction as a string")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Line, E> {
                Ok(match Spelling::read(text) {
                    Some((spelling, None)) => Line::Plain(spelling),
                    Some((spelling, Some(label))) => Line::Jump(spelling, label.into()),
                    None => Line::Unreadable(text.into()),
                })
            }
        }

        deserializer.deserialize_str(LineVisitor)
    }
}

/// A method, assembled as soon as it is read.
#[derive(Deserialize)]
#[serde(try_from = "MethodForm<Line>")]
pub(super) struct ReadMethod {
    pub(super) data: Box<MethodData>,
    pub(super) notes: CodeNotes,
}

/// What is left to do for a method once the whole image is there.
pub(super) struct CodeNotes {
    /// Each saved pc of the document, with the offset that it now stands for. They rise.
    pub(super) moves: Vec<(i64, usize)>,
    pub(super) is_irregular: bool,
    /// How many instructions were given.
    pub(super) count: usize,
}

impl TryFrom<MethodForm<Line>> for ReadMethod {
    type Error = Error;

    fn try_from(form: MethodForm<Line>) -> Result<Self> {
        let MethodForm { header, mut literals, instructions, trailer, saved_pcs, irregular } = form;
        let set = header.bytecode_set;
        let mut assembler = Assembler::new(set, instructions.len());
        let mut marks = NamedLabels::<Mark>::default();
        for item in instructions {
            match item {
                Item::Label(name) => marks.define(name, assembler.mark())?,
                Item::Instruction(line) => {
                    line.add_to(&mut assembler, set).in_item("instructions", assembler.count())?;
                }
            }
        }
        let assembled = assembler.finish(|name| marks.get(name), &trailer)?;
        let mut moves = Vec::new();
        if !saved_pcs.is_empty() {
            let ends = assembled.ends();
            for SavedPc { pc, at, behind } in saved_pcs {
                let offset = match at {
                    Target::Label(name) => assembled.offset_of(marks.get(&name)?),
                    Target::Stored(offset) => offset,
                };
                ends.check_anchor(pc, behind, offset)?;
                moves.push((pc, offset));
            }
            moves.sort_unstable();
        }
        let notes = CodeNotes { moves, is_irregular: irregular, count: assembled.count };
        literals.shrink_to_fit();
        let data = Box::new(MethodData::packed(header, literals, assembled.code));
        Ok(Self { data, notes })
    }
}
