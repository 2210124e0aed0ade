//! Listings.

use common_io::{Hex, JumpLabels, Listing, Nearest, Quoted, Result, Style, error};

use crate::model::{Chunk, Program};
use crate::records::Constant;
use crate::records::instruction::RawInstruction;
use crate::records::lines::LineCursor;
use crate::records::strings::Name;
use crate::vocabulary::StringOffset;
use crate::vocabulary::instruction::{Capture, Operand};

/// How many undecodable bytes go on a line.
const BYTES_PER_LINE: usize = 16;

impl Program<'_> {
    /// Lists the code of every chunk, the script first, with constants, globals, jump targets and
    /// lines resolved.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../samples/twice.loxc");
    /// let mut listing = lox_bc::Listing::in_memory();
    /// lox_bc::parse(bytes)?.disassemble(&mut listing)?;
    /// assert!(listing.into_string().contains("DEFINE_GLOBAL        twice"));
    /// # Ok::<(), lox_bc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the listing's destination does, or if edits have left code that cannot be written.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        list_chunks(self.chunks().rev(), listing)
    }

    /// Lists the functions and methods called `name`, or the script for
    /// [`<script>`](Chunk::SCRIPT_NAME).
    ///
    /// # Errors
    ///
    /// Fails if there are none, or where [`disassemble`](Self::disassemble) does.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let name = name.as_ref();
        let has_name = self.name_test(name);
        let script = self.script().filter(|_| name == Chunk::SCRIPT_NAME.as_bytes()).map(Chunk::id);
        let is_wanted =
            |chunk: &Chunk<'_>| has_name(chunk.record.name) || Some(chunk.id()) == script;
        let mut chunks = self.chunks().rev().filter(is_wanted).peekable();
        if chunks.peek().is_none() {
            let nearest = Nearest::to(name, self.chunks().map(Chunk::name));
            return Err(error!(NotFound, "there is no function {}{nearest}", Quoted(name)));
        }
        list_chunks(chunks, listing)
    }
}

fn list_chunks<'p>(
    chunks: impl Iterator<Item = Chunk<'p>>,
    listing: &mut Listing<'_>,
) -> Result<()> {
    for (index, chunk) in chunks.enumerate() {
        if index > 0 {
            listing.end_line()?;
        }
        list_heading(chunk, listing)?;
        list_code(chunk, listing)?;
    }
    Ok(())
}

fn list_heading(chunk: Chunk<'_>, listing: &mut Listing<'_>) -> Result<()> {
    listing.styled(Style::Heading, |listing| add_name(listing.text("function "), chunk.title()));
    listing.styled(Style::Faint, |listing| {
        listing.text("  ; chunk ").number(chunk.id().0).text(", arity ").number(chunk.arity());
        listing.text(", upvalues ").number(chunk.upvalue_count())
    });
    listing.end_line()
}

fn list_code(chunk: Chunk<'_>, listing: &mut Listing<'_>) -> Result<()> {
    let code = chunk.code_bytes()?;
    let mut decoder = chunk.decoder(&code);
    let labels = decoder.clone().jump_labels();
    let mut lines = LineCursor::new(chunk.lines());
    for raw in &mut decoder {
        listing.label_line(&labels, raw.offset)?;
        let line = lines.advance_to(raw.offset).map(|line| line.0);
        listing.instruction(raw.offset, line, raw.shape.opcode.name());
        add_operands(listing, raw, chunk, &labels);
        listing.end_line()?;
    }
    let (start, rest) = decoder.rest();
    for (offset, bytes) in (start..).step_by(BYTES_PER_LINE).zip(rest.chunks(BYTES_PER_LINE)) {
        listing.instruction(offset, None, "UNDECODABLE");
        listing.styled(Style::Problem, |listing| listing.display(Hex(bytes))).end_line()?;
    }
    Ok(())
}

#[inline]
fn add_operands(
    listing: &mut Listing<'_>,
    raw: RawInstruction<'_>,
    chunk: Chunk<'_>,
    labels: &JumpLabels,
) {
    let operand = raw.operand();
    match raw.shape.operand {
        Operand::None => listing,
        Operand::Count | Operand::Slot | Operand::Upvalue => listing.number(operand),
        Operand::Jump => match raw.destination() {
            Some(destination) => listing.target(labels, destination),
            None => add_problem(listing, "before the start by", usize::from(operand) - raw.end()),
        },
        Operand::Global => match chunk.program.globals.records.get(operand.into()) {
            Some(global) => add_name(listing, chunk.program.strings.show(global.name)),
            None => add_problem(listing, "no global", operand.into()),
        },
        Operand::ShortValue | Operand::Value | Operand::Name => add_constant(listing, raw, chunk),
        Operand::NameAndCount => add_constant(listing, raw, chunk).text(", ").number(raw.count()),
        Operand::Function => raw.captures().fold(add_constant(listing, raw, chunk), add_capture),
    };
}

fn add_constant<'l, 'w>(
    listing: &'l mut Listing<'w>,
    raw: RawInstruction<'_>,
    chunk: Chunk<'_>,
) -> &'l mut Listing<'w> {
    let program = chunk.program;
    let is_name = matches!(raw.shape.operand, Operand::Name | Operand::NameAndCount);
    match chunk.record.constants.get(raw.operand().into()) {
        Some(Constant::Int(value)) => {
            listing.styled(Style::Literal, |listing| listing.number(value))
        }
        Some(Constant::String(offset)) => add_string(listing, program, offset, is_name),
        Some(Constant::Function(id)) => match program.chunk(id) {
            Some(function) => {
                add_name(listing, function.title()).text(" (chunk ").number(id.0).text(")")
            }
            None => add_problem(listing, "no chunk", id.index()),
        },
        Some(other @ Constant::Other { .. }) => {
            listing.styled(Style::Problem, |listing| listing.display(other))
        }
        Some(value) => listing.styled(Style::Literal, |listing| listing.display(value)),
        None => add_problem(listing, "no constant", raw.operand().into()),
    }
}

fn add_string<'l, 'w>(
    listing: &'l mut Listing<'w>,
    program: &Program<'_>,
    offset: StringOffset,
    is_name: bool,
) -> &'l mut Listing<'w> {
    match program.strings.show(offset) {
        Name::Text(text) if !is_name => listing.excerpt(text),
        name => add_name(listing, name),
    }
}

fn add_capture<'l, 'w>(listing: &'l mut Listing<'w>, capture: Capture) -> &'l mut Listing<'w> {
    match capture {
        Capture::Upvalue(id) => listing.text(", upvalue ").number(id.0),
        Capture::Local(slot) | Capture::Other { slot, .. } => {
            listing.text(", local ").number(slot.0)
        }
    }
}

fn add_name<'l, 'w>(listing: &'l mut Listing<'w>, name: Name<'_>) -> &'l mut Listing<'w> {
    match name {
        Name::Text(text) => listing.name(text),
        Name::Missing(_) => listing.styled(Style::Problem, |listing| listing.display(name)),
    }
}

#[cold]
fn add_problem<'l, 'w>(
    listing: &'l mut Listing<'w>,
    what: &str,
    number: usize,
) -> &'l mut Listing<'w> {
    listing.styled(Style::Problem, |listing| listing.display(format_args!("<{what} {number}>")))
}
