//! Arbitrary methods whose stacks are sound.

use alloc::vec;
use alloc::vec::Vec;

use arbitrary::{Result, Unstructured};
use common_io::generate;

use super::accepted;
use crate::model::MethodData;
use crate::records::Code;
use crate::records::instruction::instruction;
use crate::vocabulary::{BytecodeSet, Instruction, Opcode, Role, Value};

const BLOCK_LITERAL: i32 = 2;
const BINDING_LITERAL: i32 = 3;
const MOST_TEMPORARIES: u8 = 8;
/// With the temporaries, this many fit a small frame.
const MOST_OPERANDS: i32 = 3;

/// The `literals` are any two values, a method, and the binding of a class.
pub(super) fn method(
    source: &mut Unstructured<'_>,
    set: BytecodeSet,
    literals: [Value; 4],
) -> Result<MethodData> {
    let mut method = MethodData { literals: literals.into(), ..MethodData::default() };
    method.header.bytecode_set = set;
    method.header.temporaries = source.int_in_range(1..=MOST_TEMPORARIES)?;
    method.header.large_frame = source.arbitrary()?;
    for _ in 0..source.int_in_range(0..=12)? {
        let bytes: [u8; 4] = source.arbitrary()?;
        if let Ok((_, instruction)) = instruction(set)(&bytes)
            && instruction.opcode().role() != Role::Return
        {
            let instruction = accepted(tamed(instruction, method.header.temporaries))?;
            method.instructions.extend(accepted(statement(instruction))?);
        }
    }
    let returns = Opcode::ALL.iter().filter(|opcode| opcode.role() == Role::Return);
    let returns: Vec<_> = returns.flat_map(|&opcode| Instruction::new(set, opcode, &[])).collect();
    method.instructions.push(accepted(Instruction::new(set, Opcode::PushSelf, &[]))?);
    method.instructions.push(*source.choose(&returns)?);
    method.trailer = generate::text(source, 5)?.into_vec().into();
    Ok(method)
}

/// `instruction` with operands that suit the method. It keeps its encoding if they did.
fn tamed(instruction: Instruction, temporaries: u8) -> common_io::Result<Instruction> {
    use Opcode::*;
    let mut operands = instruction.operands().to_vec();
    let few = MOST_OPERANDS + 1;
    match (instruction.opcode(), &mut operands[..]) {
        (PushVariable | StoreVariable | PopIntoVariable, [literal]) => *literal = BINDING_LITERAL,
        (PushLiteral, [literal]) => *literal %= BINDING_LITERAL + 1,
        (Send | SendSuper, [literal, arguments]) => {
            *literal %= BINDING_LITERAL + 1;
            *arguments %= few;
        }
        (PushFullClosure, [literal, copied, _]) => {
            *literal = BLOCK_LITERAL;
            *copied %= few;
        }
        (PushClosure, [size, arguments, copied, ..]) => {
            *size = 2;
            *arguments %= few;
            *copied %= few;
        }
        (Jump | JumpIfTrue | JumpIfFalse, [distance]) => *distance = 2,
        (PopIntoArray, [size]) => *size %= few,
        (PushTemporary | StoreTemporary | PopIntoTemporary, [index])
        | (PushRemote | StoreRemote | PopIntoRemote, [_, index]) => {
            *index %= i32::from(temporaries);
        }
        _ => {}
    }
    if operands == instruction.operands() {
        return Ok(instruction);
    }
    Instruction::new(instruction.set(), instruction.opcode(), &operands)
}

/// `instruction` between others that leave the stack as it was. The two bytes behind it are what a
/// jump skips, what a closure runs, or what a prefix is lost on.
fn statement(instruction: Instruction) -> common_io::Result<Vec<Instruction>> {
    let set = instruction.set();
    let bare = |opcode| Instruction::new(set, opcode, &[]);
    let bytes = instruction.to_bytes();
    let effect = Code::new(set, &bytes).instructions().next().and_then(|it| it.effect());
    let (pops, pushes) = effect.map_or((0, 0), |effect| (effect.pops, effect.pushes));
    let is_closure = instruction.opcode() == Opcode::PushClosure;
    let mut statement = vec![bare(Opcode::PushNil)?; common_io::parse::to_usize(pops)];
    statement.push(instruction);
    statement.push(bare(Opcode::PushNil)?);
    statement.push(bare(if is_closure { Opcode::BlockReturnTop } else { Opcode::Pop })?);
    statement.extend(vec![bare(Opcode::Pop)?; pushes.into()]);
    Ok(statement)
}
