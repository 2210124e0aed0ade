//! Builds a version 12 script from nothing: `cargo run --example countdown countdown.ecl`.
//!
//! ```text
//! var n := 3;
//! do
//!     case (n) 1: print("last"); default: print(n); endcase
//!     n := n - 1;
//! dowhile (n);
//! ```

use std::error::Error;

use pol_ecl::{Case, CaseValue, Constant, Instruction, Opcode, Operand, Script, Version};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: countdown OUTPUT")?;
    let mut script = Script::new(Version::V12);
    let print = script.add_module_function("basicio", "Print", 1)?;
    let counter = script.add_global()?;
    let on_counter = |opcode| Instruction::new(opcode, Operand::Global(counter));
    let integer = |value| Instruction::with_constant(Opcode::Long, Constant::Integer(value));

    script.edit_code(|code| {
        let [last, other, show] = [(); 3].map(|()| code.new_label());
        let cases =
            vec![Case::new(CaseValue::Integer(1), last), Case::new(CaseValue::Default, other)];
        code.push(integer(3));
        code.push(on_counter(Opcode::SetGlobal));
        let repeat = code.push(on_counter(Opcode::Global));
        code.push(Instruction::with_constant(Opcode::Case, Constant::Cases(cases)));
        code.place(last)?;
        code.push(Instruction::with_constant(Opcode::String, Constant::string("last")));
        code.push(Instruction::with_target(Opcode::Jump, show));
        code.place(other)?;
        code.push(on_counter(Opcode::Global));
        code.place(show)?;
        code.push(Instruction::call_module(print));
        code.push(Opcode::Pop.into());
        code.push(on_counter(Opcode::Global));
        code.push(integer(1));
        code.push(Opcode::Sub.into());
        code.push(on_counter(Opcode::SetGlobal));
        code.push(on_counter(Opcode::Global));
        code.push(Instruction::with_target(Opcode::JumpTrue, repeat));
        code.push(Opcode::End.into());
        Ok(())
    })?;
    Ok(std::fs::write(path, script.to_vec()?)?)
}
