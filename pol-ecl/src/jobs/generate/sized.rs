//! A large script for benchmarks.

use alloc::format;
use alloc::vec::Vec;

use common_io::Result;

use crate::model::Script;
use crate::records::{Constant, INSTRUCTION_SIZE, Instruction, Operand};
use crate::vocabulary::{GlobalId, Opcode, Version};

const GLOBALS: u16 = 200;
const DISTINCT_CONSTANTS: i32 = 1000;

/// Jumps stay below this address, as an operand has 16 bits.
const LAST_BRANCH: usize = 60_000;

/// A version 12 script of about `bytes` bytes, always the same, that a server can run: statements
/// that compute, assign and print, under conditions as far as jumps can reach.
///
/// # Errors
///
/// Fails if the code would outgrow the 4 GiB that a section can hold.
pub fn sized(bytes: usize) -> Result<Vec<u8>> {
    let mut script = Script::new(Version::V12);
    script.set_global_count(GLOBALS)?;
    let print = script.add_module_function("basicio", "Print", 1)?;
    script.edit_code(|code| {
        let mut count = 0;
        for (global, value) in (0..GLOBALS).cycle().zip((0..DISTINCT_CONSTANTS).cycle()) {
            if count >= bytes / INSTRUCTION_SIZE {
                break;
            }
            let on_global = |opcode| Instruction::new(opcode, Operand::Global(GlobalId(global)));
            let done = code.new_label();
            let branch =
                (count < LAST_BRANCH).then(|| Instruction::with_target(Opcode::JumpFalse, done));
            let text = Constant::string(format!("item {value}: "));
            let statements = [
                Instruction::with_constant(Opcode::Long, Constant::Integer(value)),
                on_global(Opcode::SetGlobal),
                on_global(Opcode::Global),
                branch.unwrap_or_else(|| Opcode::Pop.into()),
                Instruction::with_constant(Opcode::String, text),
                on_global(Opcode::Global),
                Opcode::Add.into(),
                Instruction::call_module(print),
                Opcode::Pop.into(),
            ];
            count += statements.len();
            statements.into_iter().for_each(|instruction| _ = code.push(instruction));
            code.place(done)?;
        }
        code.push(Opcode::End.into());
        Ok(())
    })?;
    script.to_vec()
}
