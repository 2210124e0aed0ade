//! Random code that is sound on every path.
//!
//! Each statement is built around one random opcode, and starts and ends with an empty stack and
//! the same locals. So a jump may lead to any statement of its function.

use alloc::vec::Vec;

use arbitrary::{Result, Unstructured};
use common_io::generate::{identifier, list};
use common_io::{Assembly, Label};

use super::accepted;
use super::operand::{Choices, PARAMETERS, string};
use crate::meaning::effect::{FOR_LOCALS, FOREACH_LOCALS};
use crate::meaning::{Control, Locals};
use crate::model::Script;
use crate::records::section::FunctionReference;
use crate::records::{Constant, Flag, Instruction, Line, Operand};
use crate::vocabulary::{Address, ClassId, DataOffset, Opcode, ReferenceId};

const MOST_STATEMENTS: usize = 16;

/// Where the parts of the code start that the script's tables name.
#[derive(Default)]
struct Entries {
    stub: Address,
    function: Address,
    default: Address,
    /// The body of each closure, and its captures. Their references follow the function's.
    closures: Vec<(Address, u8)>,
}

struct Writer<'w, 'u> {
    code: &'w mut Assembly<Instruction<Label>, Line>,
    source: &'w mut Unstructured<'u>,
    choices: Choices,
    next: Address,
    entries: Entries,
}

/// Writes the code, and the exports and function references that lead into it.
pub(super) fn write(script: &mut Script<'static>, source: &mut Unstructured<'_>) -> Result<()> {
    let version = script.version();
    let function = script.modules().next().and_then(|module| module.functions.get(0));
    let module_function = function.ok_or(arbitrary::Error::IncorrectFormat)?;
    let source_text = accepted(script.add_constant(&Constant::String(string(source)?)))?;
    let mut outcome = Ok(Entries::default());
    let edited = script.edit_code(|code| {
        let function = code.new_label();
        let choices =
            Choices { version, statements: Vec::new(), function, module_function, source_text };
        let entries = Entries::default();
        outcome = Writer { code, source, choices, next: Address(0), entries }.script();
        Ok(())
    });
    let entries = outcome?;
    accepted(edited)?;
    for _ in 0..source.int_in_range(0..=2)? {
        accepted(script.add_export(identifier(source, 32)?, PARAMETERS.into(), entries.stub))?;
    }
    if version.has_reference_table() {
        describe_functions(script, &entries, source)?;
    }
    // Compilers store the empty string as the NUL of another constant. To do the same, instruction
    // 1, an `array`, becomes a push of such a string.
    if let Some(shared @ 1..) = script.data().iter().rposition(|&byte| byte == 0)
        && source.arbitrary()?
    {
        let shared = accepted(DataOffset::from_index(shared))?;
        let push = Instruction::new(Opcode::String, Operand::Constant(shared));
        accepted(script.instructions_mut())?[1] = push;
    }
    Ok(())
}

fn describe_functions(
    script: &mut Script<'static>,
    entries: &Entries,
    source: &mut Unstructured<'_>,
) -> Result<()> {
    let is_long = script.version().has_classes();
    let mut reference =
        FunctionReference::new(is_long.then_some(entries.function), PARAMETERS.into());
    reference.variadic = Flag(source.arbitrary()?);
    if is_long {
        reference.class = source.arbitrary::<bool>()?.then_some(ClassId(0));
        reference.constructor = source.arbitrary::<bool>()?.into();
        reference.default_entries = list(source, 1, |_| Ok(entries.default))?.into();
    }
    accepted(script.add_function_reference(reference))?;
    for &(start, captures) in &entries.closures {
        let mut reference = FunctionReference::new(is_long.then_some(start), 1);
        reference.captures = captures.into();
        accepted(script.add_function_reference(reference))?;
    }
    Ok(())
}

impl Writer<'_, '_> {
    fn script(mut self) -> Result<Entries> {
        use Opcode::*;
        self.all(&[Long, Array, Add, Pop, DeclGlobal, Pop, DeclLocal, Pop])?;
        self.statements()?;
        self.all(&[End])?;

        self.entries.stub = self.next;
        self.all(&[NewFrame, CallUser, End])?;

        self.entries.function = self.next;
        accepted(self.code.place(self.choices.function))?;
        for _ in 0..PARAMETERS {
            let pop = *self.source.choose(&[PopParam, PopParamRef])?;
            self.all(&[pop])?;
        }
        self.statements()?;
        self.all(&[Long, Return])?;

        self.entries.default = self.next;
        self.all(&[Long])?;
        self.push(Instruction::with_target(Jump, self.choices.function));
        Ok(self.entries)
    }

    fn statements(&mut self) -> Result<()> {
        let stands_alone = |opcode: &Opcode| {
            !matches!(opcode.effect().control, Control::Undefined | Control::Return)
                && !matches!(opcode, Opcode::Stack | Opcode::PopParam | Opcode::PopParamRef)
        };
        let opcodes: Vec<_> = Opcode::all(self.choices.version).filter(stands_alone).collect();
        let chosen = list(self.source, MOST_STATEMENTS, |source| source.choose(&opcodes).copied())?;
        self.choices.statements = (0..=chosen.len()).map(|_| self.code.new_label()).collect();
        accepted(self.code.place(self.choices.statements[0]))?;
        for (index, opcode) in chosen.into_iter().enumerate() {
            let end = self.choices.statements[index + 1];
            self.statement(opcode, end)?;
            accepted(self.code.place(end))?;
        }
        Ok(())
    }

    fn statement(&mut self, opcode: Opcode, end: Label) -> Result<()> {
        use Opcode::*;
        match opcode {
            ForeachInit | ForeachStep => self.foreach_loop(),
            ForInit | ForNext => self.for_loop(end),
            Elvis | LogicJump => self.short_cut(opcode),
            Closure => self.closure(),
            DeclArray => self.all(&[DeclGlobal, DeclArray, Pop]),
            NewFrame | CallUser | CheckCtor => {
                self.repeat(Long, PARAMETERS.into())?;
                if opcode == CheckCtor {
                    self.push(Instruction::new(opcode, Operand::Number(u16::from(PARAMETERS) - 1)));
                }
                self.all(&[NewFrame, CallUser, Pop])
            }
            _ => self.single(opcode),
        }
    }

    /// Pushes what one instruction pops, and drops what it makes.
    fn single(&mut self, opcode: Opcode) -> Result<()> {
        let instruction = self.choices.instruction(opcode, self.source)?;
        let effect = opcode.effect();
        let (more_pops, more_pushes) = match instruction.operand {
            _ if !effect.is_counted => (0, 0),
            Operand::Unpack { count, rest } if opcode == Opcode::UnpackKeys => {
                (u16::from(count) - u16::from(rest.is_some()), count)
            }
            Operand::Unpack { count, .. } => (0, count),
            Operand::Number(count) => (count, 0),
            Operand::Method { arguments, .. } | Operand::MethodId { arguments, .. } => {
                (arguments.into(), 0)
            }
            _ => (self.choices.module_function.arguments.into(), 0),
        };
        self.repeat(Opcode::Array, u16::from(effect.pops) + more_pops)?;
        self.push(instruction);
        self.repeat(Opcode::Pop, (effect.pushes + more_pushes).into())?;
        if let Locals::Creates(count) = effect.locals {
            self.leave(count);
        }
        Ok(())
    }

    fn foreach_loop(&mut self) -> Result<()> {
        let step = self.code.new_label();
        self.all(&[Opcode::Array])?;
        self.push(Instruction::with_target(Opcode::ForeachInit, step));
        let body = self.loop_body()?;
        accepted(self.code.place(step))?;
        self.push(Instruction::with_target(Opcode::ForeachStep, body));
        self.leave(FOREACH_LOCALS);
        Ok(())
    }

    fn for_loop(&mut self, end: Label) -> Result<()> {
        self.repeat(Opcode::Long, 2)?;
        self.push(Instruction::with_target(Opcode::ForInit, end));
        let body = self.loop_body()?;
        self.push(Instruction::with_target(Opcode::ForNext, body));
        self.leave(FOR_LOCALS);
        Ok(())
    }

    fn loop_body(&mut self) -> Result<Label> {
        let body = self.code.new_label();
        accepted(self.code.place(body))?;
        self.single(Opcode::Local).map(|()| body)
    }

    fn short_cut(&mut self, opcode: Opcode) -> Result<()> {
        let target = self.code.new_label();
        let operand = match opcode {
            Opcode::Elvis => Operand::Skip(target),
            _ => Operand::Branch { target, when: self.source.arbitrary()? },
        };
        self.all(&[Opcode::Long])?;
        self.push(Instruction::new(opcode, operand));
        self.all(&[Opcode::Long])?;
        accepted(self.code.place(target))?;
        self.all(&[Opcode::Pop])
    }

    /// Writes a closure with one parameter and up to two captures.
    fn closure(&mut self) -> Result<()> {
        let body = self.code.new_label();
        let captures = self.source.int_in_range(0..=2_u8)?;
        self.repeat(Opcode::Local, captures.into())?;
        let operand = if self.choices.version.has_reference_table() {
            let reference = accepted(ReferenceId::from_index(self.entries.closures.len() + 1))?;
            Operand::Closure { body, reference }
        } else {
            for count in [captures.into(), 1] {
                self.push(Instruction::with_constant(Opcode::Long, Constant::Integer(count)));
            }
            Operand::Skip(body)
        };
        self.push(Instruction::new(Opcode::Closure, operand));
        self.entries.closures.push((self.next, captures));
        self.repeat(Opcode::PopParam, u16::from(captures) + 1)?;
        self.all(&[Opcode::Local, Opcode::Return])?;
        accepted(self.code.place(body))?;
        self.all(&[Opcode::Pop])
    }

    fn leave(&mut self, locals: u8) {
        self.push(Instruction::new(Opcode::Leave, Operand::Number(locals.into())));
    }

    fn repeat(&mut self, opcode: Opcode, times: u16) -> Result<()> {
        (0..times).try_for_each(|_| self.all(&[opcode]))
    }

    fn all(&mut self, opcodes: &[Opcode]) -> Result<()> {
        for &opcode in opcodes {
            let instruction = self.choices.instruction(opcode, self.source)?;
            self.push(instruction);
        }
        Ok(())
    }

    fn push(&mut self, instruction: Instruction<Label>) {
        self.code.push(instruction);
        self.next = self.next.ahead(1);
    }
}
