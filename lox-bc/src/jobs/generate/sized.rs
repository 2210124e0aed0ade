//! Large programs that look like the compiler's.

use alloc::format;
use alloc::vec::Vec;

use common_io::{Assembly, Label, Result, error};

use crate::model::Program;
use crate::records::Constant;
use crate::records::chunk::ChunkRecord;
use crate::vocabulary::limits::MAX_FILE_SIZE;
use crate::vocabulary::{ChunkId, ConstantId, Instruction, Line, Revision, Slot};

type Code = Assembly<Instruction<Label>, Line>;

/// How many different bodies the functions have: too many for a processor to learn by heart.
const TEMPLATES: usize = 512;
const MOST_FUNCTIONS: usize = 60_000;
const ARITY: u8 = 3;
const CONSTANTS: u16 = 8;
/// About what a function takes without its statements, and what each of those adds.
const FUNCTION_BYTES: usize = 150;
const STATEMENT_BYTES: usize = 34;
const USUAL_STATEMENTS: usize = 8;

/// A valid program of about `bytes` bytes, always the same one: many functions full of arithmetic
/// and branches, with line tables.
///
/// # Errors
///
/// Fails if no program can be that large.
pub fn sized(bytes: usize) -> Result<Vec<u8>> {
    if bytes > MAX_FILE_SIZE {
        return Err(error!(LimitExceeded, "a program has at most {MAX_FILE_SIZE} bytes"));
    }
    let statements = (bytes / MOST_FUNCTIONS / STATEMENT_BYTES).max(USUAL_STATEMENTS);
    let functions = bytes / (FUNCTION_BYTES + statements * STATEMENT_BYTES);
    // Copies of parsed chunks share their bytes, which keeps the model small.
    let templates = templates(functions.min(TEMPLATES), statements)?.to_vec()?;
    let mut program = crate::model::parse(&templates)?;
    let templates: Vec<_> = program.chunks.iter().rev().skip(1).cloned().collect();
    for template in templates.iter().cycle().take(functions - templates.len()) {
        program.chunks.add(|id| ChunkRecord { id, ..template.clone() })?;
    }
    define_globally(&mut program)?;
    program.to_vec()
}

fn templates(count: usize, statements: usize) -> Result<Program<'static>> {
    let mut program = Program::new(Revision::Current);
    let mut dice = Dice(1);
    let name = program.add_string("template")?;
    for _ in 0..count {
        let chunk = program.add_chunk(name, ARITY, 0)?;
        for _ in 0..CONSTANTS {
            let number = dice.below(1000);
            let constant = match dice.below(2) {
                0 => Constant::Int(number.into()),
                _ => Constant::from(f64::from(number) / 8.0),
            };
            program.add_constant(chunk, constant)?;
        }
        program.edit_code(chunk, |code| {
            *code = Code::new();
            for line in (1..).map(Line).take(statements) {
                push_statement(code, line, &mut dice)?;
            }
            push_expression(code, &mut dice);
            code.push(Instruction::Return);
            Ok(())
        })?;
    }
    Ok(program)
}

/// An assignment, which is sometimes under a condition.
fn push_statement(code: &mut Code, line: Line, dice: &mut Dice) -> Result<()> {
    let start = code.new_label();
    let end = code.new_label();
    code.place(start)?;
    code.set_line(start, line)?;
    if dice.below(2) == 0 {
        push_expression(code, dice);
        push_expression(code, dice);
        code.push(Instruction::Less);
        code.push(Instruction::PopJumpIfFalse(end));
    }
    push_expression(code, dice);
    code.push(Instruction::StoreLocal(dice.parameter()));
    code.push(Instruction::PopTop);
    code.place(end)
}

fn push_expression(code: &mut Code, dice: &mut Dice) {
    for term in 0..=dice.below(6) {
        code.push(match dice.below(4) {
            0 => Instruction::LoadConstant(ConstantId(dice.below(CONSTANTS))),
            1 => Instruction::One,
            _ => Instruction::LoadLocal(dice.parameter()),
        });
        if term > 0 {
            code.push(match dice.below(3) {
                0 => Instruction::Add,
                1 => Instruction::Subtract,
                _ => Instruction::Multiply,
            });
        }
    }
}

/// Gives each function a name, and has the script bind it to a global.
fn define_globally(program: &mut Program<'_>) -> Result<()> {
    let mut script = Code::new();
    let count = program.chunks().len();
    for index in 1..count {
        let chunk = ChunkId::from_index(index)?;
        let name = program.add_string(format!("function{index}"))?;
        program.set_chunk_name(chunk, name)?;
        let function = program.add_constant(ChunkId::SCRIPT, chunk)?;
        let start = script.push(Instruction::Closure { function, captures: [].into() });
        script.set_line(start, Line(chunk.0))?;
        script.push(Instruction::DefineGlobal(program.add_global(name, false)?));
    }
    script.push(Instruction::Nil);
    script.push(Instruction::Return);
    program.edit_code(ChunkId::SCRIPT, |code| {
        *code = script;
        Ok(())
    })
}

/// A linear congruential generator, with Knuth's constants.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: u16) -> u16 {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        let [high, low, ..] = self.0.to_be_bytes();
        u16::from_be_bytes([high, low]) % limit
    }

    fn parameter(&mut self) -> Slot {
        Slot(1 + self.below(ARITY.into()))
    }
}
