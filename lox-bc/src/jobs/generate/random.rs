//! Small programs that reach every corner of the format.

use alloc::vec::Vec;

use arbitrary::{Arbitrary, Error::IncorrectFormat, Result, Unstructured};
use common_io::generate::{bytes, identifier, list, text};
use common_io::{Assembly, Label};

use crate::model::{Chunk, Program};
use crate::records::Constant;
use crate::records::constant::tag;
use crate::vocabulary::instruction::{Capture, Operand};
use crate::vocabulary::{ChunkId, Instruction, Line, Opcode, Revision, Slot, UpvalueId};

type Code = Assembly<Instruction<Label>, Line>;

/// Makes programs that can be written, and in which [`Program::validate`] finds no error.
impl Arbitrary<'_> for Program<'static> {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        let mut program = Program::new(*source.choose(Revision::ALL)?);
        let has_lines: bool = source.arbitrary()?;
        for _ in 0..source.int_in_range(1..=4)? {
            let name = identifier(source, 6)?;
            if program.find_global(&name).is_none() {
                let name = program.add_string(name).map_err(refused)?;
                program.add_global(name, source.arbitrary()?).map_err(refused)?;
            }
        }
        let chunks = add_chunks(&mut program, source)?;
        for &chunk in &chunks {
            add_constants(&mut program, chunk, source)?;
            // A draft file can mark the end of a line table only if the next chunk has one too.
            let is_exception = program.revision != Revision::Draft && source.ratio(1, 8)?;
            let view = program.chunk(chunk).ok_or(IncorrectFormat)?;
            let code = function_body(view, has_lines != is_exception, source)?;
            let replace = |old: &mut Code| {
                *old = code;
                Ok(())
            };
            program.edit_code(chunk, replace).map_err(refused)?;
        }
        if source.ratio(1, 4)? {
            add_oddities(&mut program, source)?;
        }
        Ok(program)
    }
}

fn refused(_: common_io::Error) -> arbitrary::Error {
    IncorrectFormat
}

/// Adds a tree of functions. Returns all chunks, the script included.
fn add_chunks(program: &mut Program<'_>, source: &mut Unstructured<'_>) -> Result<Vec<ChunkId>> {
    let mut chunks = alloc::vec![ChunkId::SCRIPT];
    for _ in 0..source.int_in_range(0..=4)? {
        let name = program.add_string(identifier(source, 6)?).map_err(refused)?;
        let arity = source.arbitrary()?;
        let upvalue_count = source.int_in_range(0..=3)?;
        let chunk = program.add_chunk(name, arity, upvalue_count).map_err(refused)?;
        program.add_constant(*source.choose(&chunks)?, chunk).map_err(refused)?;
        chunks.push(chunk);
    }
    Ok(chunks)
}

fn add_constants(
    program: &mut Program<'_>,
    chunk: ChunkId,
    source: &mut Unstructured<'_>,
) -> Result<()> {
    for _ in 0..source.int_in_range(0..=6)? {
        let constant = match source.int_in_range(0..=6)? {
            0 => Constant::Nil,
            1 => Constant::Bool(source.arbitrary()?),
            2 => Constant::Int(source.arbitrary()?),
            3 => Constant::Real(source.arbitrary()?),
            4 => Constant::Other {
                tag: *source.choose(&[tag::NIL, tag::BOOL])?,
                value: source.arbitrary()?,
            },
            _ => program.add_string(text(source, 12)?).map_err(refused)?.into(),
        };
        program.add_constant(chunk, constant).map_err(refused)?;
    }
    Ok(())
}

fn function_body(chunk: Chunk<'_>, has_lines: bool, source: &mut Unstructured<'_>) -> Result<Code> {
    let mut code = Code::new();
    // Every statement leaves the stack as it found it, so any can jump back to any other.
    let mut statements = Vec::new();
    for _ in 0..source.int_in_range(0..=10)? {
        let start = code.new_label();
        code.place(start).map_err(refused)?;
        statements.push(start);
        if has_lines {
            code.set_line(start, Line(source.int_in_range(1..=99)?)).map_err(refused)?;
        }
        let opcode = *source.choose(Opcode::ALL)?;
        if chunk.program.revision.has_opcode(opcode) {
            push_statement(&mut code, opcode, *source.choose(&statements)?, chunk, source)?;
        }
    }
    code.push(Instruction::Nil);
    let exit = code.push(Instruction::Return);
    if has_lines {
        code.set_line(exit, Line(1)).map_err(refused)?;
    }
    Ok(code)
}

/// Pushes what `opcode` needs, the instruction itself, and pops what it leaves. Does nothing if
/// the chunk has nothing that its operand could name.
fn push_statement(
    code: &mut Code,
    opcode: Opcode,
    earlier: Label,
    chunk: Chunk<'_>,
    source: &mut Unstructured<'_>,
) -> Result<()> {
    let shape = opcode.shape();
    let Ok(&operand) = source.choose(&operand_choices(shape.operand, chunk)) else { return Ok(()) };
    let count = source.int_in_range(0..=3)?;
    let next = code.new_label();
    let target = if opcode == Opcode::JumpBackward { earlier } else { next };
    let stored = Instruction::from_fields(opcode, operand, count, core::iter::empty());
    let mut instruction = stored.try_map_target(|_| Ok(target))?;
    if let Instruction::Closure { function, captures } = &mut instruction {
        let count = chunk.function(*function).ok_or(IncorrectFormat)?.upvalue_count();
        *captures = (0..count).map(|_| capture(chunk, source)).collect::<Result<_>>()?;
    }
    for _ in 0..shape.pops + shape.pops_each * count {
        code.push(Instruction::Nil);
    }
    code.push(instruction);
    code.place(next).map_err(refused)?;
    // A closure may have captured its own slot.
    let pop =
        if opcode == Opcode::Closure { Instruction::CloseUpvalue } else { Instruction::PopTop };
    for _ in 0..shape.pushes {
        code.push(pop.clone());
    }
    Ok(())
}

fn operand_choices(operand: Operand, chunk: Chunk<'_>) -> Vec<u16> {
    let constants = |is_wanted: fn(Constant) -> bool| {
        chunk.constants().filter(|&(_, constant)| is_wanted(constant)).map(|(id, _)| id.0).collect()
    };
    match operand {
        Operand::None | Operand::Count | Operand::Jump => (0..4).collect(),
        Operand::Slot => (0..=chunk.arity().into()).collect(),
        Operand::Upvalue => (0..chunk.upvalue_count()).collect(),
        Operand::Global => chunk.program.globals().map(|global| global.id.0).collect(),
        Operand::ShortValue | Operand::Value => {
            constants(|constant| !matches!(constant, Constant::Function(_)))
        }
        Operand::Name | Operand::NameAndCount => {
            constants(|constant| matches!(constant, Constant::String(_)))
        }
        Operand::Function => constants(|constant| matches!(constant, Constant::Function(_))),
    }
}

fn capture(chunk: Chunk<'_>, source: &mut Unstructured<'_>) -> Result<Capture> {
    let slot = Slot(source.int_in_range(0..=u16::from(chunk.arity()) + 1)?);
    Ok(match (source.int_in_range(0..=4)?, chunk.upvalue_count().checked_sub(1)) {
        (0 | 1, Some(last)) => Capture::Upvalue(UpvalueId(source.int_in_range(0..=last)?)),
        (2, _) => Capture::Other { kind: source.int_in_range(2..=u8::MAX)?, slot },
        _ => Capture::Local(slot),
    })
}

/// Adds what the VM ignores and the compiler never writes.
fn add_oddities(program: &mut Program<'_>, source: &mut Unstructured<'_>) -> Result<()> {
    for unused in list(source, 2, |source| text(source, 12))? {
        program.add_string(unused).map_err(refused)?;
    }
    let gap = source.int_in_range(0..=4)?;
    program.gap = bytes(source, gap)?;
    program.reserved = source.arbitrary()?;
    program.globals.reserved = source.arbitrary()?;
    program.chunks.state_count(source.int_in_range(0..=4)?);
    program.strings.state_count(source.int_in_range(0..=9)?);
    for global in program.globals.records.to_mut() {
        global.const_flag = source.arbitrary()?;
        global.reserved = source.arbitrary()?;
    }
    for chunk in program.chunks.iter_mut() {
        if program.revision != Revision::Draft {
            chunk.reserved = source.arbitrary()?;
        }
        match &mut chunk.lines {
            Some(lines) => lines.reserved = source.arbitrary()?,
            None => chunk.unset_line_flag = *source.choose(&[0, 2, u8::MAX])?,
        }
    }
    Ok(())
}
