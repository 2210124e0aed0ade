//! Builds a program from nothing: `dao_hello DIALECT OUT.dac`.
//!
//! Run by a Dao of that dialect, such as 3e0c3abc, it counts down from three and then greets.

use dao_bc::code::{Instruction, Opcode};
use dao_bc::{Block, BlockId, Dialect, Eval, Program, Result, TypeKind};

const MAIN: BlockId = BlockId::MAIN;
/// The flags of the MOVE in `var a = b`.
const DECLARES_VARIABLE: u16 = 3;

fn build(dialect: Dialect) -> Result<Program<'static>> {
    let mut program = Program::new(dialect, "$(CMD_DIR)/hello.dao");
    let io_name = program.add_block(MAIN, "io")?;
    let io = program.add_block(MAIN, Block::Eval(Eval::new(Opcode::GETCG, 1, [io_name])))?;
    let method = program.add_block(MAIN, "writeln")?;
    let writeln =
        program.add_constant(MAIN, Block::Eval(Eval::new(Opcode::GETF, 2, [io, method])))?;
    let greeting = program.add_constant(MAIN, "Hello from nothing")?;
    let integer = TypeKind::INTEGER.number(dialect).unwrap_or_default();

    program.edit_code(MAIN, |code| {
        let (three, one, counter, callee, argument, result) = (0, 1, 2, 3, 4, 5);
        code.remove(code.label_at(0)?)?;
        code.push(Instruction::new(Opcode::DATA, integer, 3, three));
        // The loader takes a register that DATA sets for a constant.
        code.push(Instruction::new(Opcode::MOVE, three, DECLARES_VARIABLE, counter));
        code.push(Instruction::new(Opcode::DATA, integer, 1, one));
        code.push(Instruction::new(Opcode::GETCL, 0, writeln, callee));

        let done = code.new_label();
        let again = code.push(Instruction::jump(Opcode::TEST, counter, done, 0));
        code.push(Instruction::new(Opcode::MOVE, counter, 0, argument));
        code.push(Instruction::new(Opcode::CALL, callee, 1, result));
        code.push(Instruction::new(Opcode::SUB, counter, one, counter));
        code.push(Instruction::jump(Opcode::GOTO, 0, again, 0));
        code.place(done)?;

        // A register has one type, so the string needs its own.
        let (callee, argument, result) = (6, 7, 8);
        code.push(Instruction::new(Opcode::GETCL, 0, writeln, callee));
        code.push(Instruction::new(Opcode::GETCL, 0, greeting, argument));
        code.push(Instruction::new(Opcode::CALL, callee, 1, result));
        code.push(Instruction::new(Opcode::RETURN, 0, 0, 0));
        Ok(())
    })?;
    Ok(program)
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let [dialect, output] = &arguments[..] else {
        return Err("usage: dao_hello DIALECT OUT.dac".into());
    };
    Ok(std::fs::write(output, build(dialect.parse()?)?.to_vec()?)?)
}
