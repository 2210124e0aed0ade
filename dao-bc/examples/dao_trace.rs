//! Makes each routine of a program print its name when it is entered: `dao_trace IN.dac OUT.dac`.

use dao_bc::code::{Instruction, Opcode};
use dao_bc::{Block, Definition, Eval, Program, Result};

fn trace(program: &mut Program<'_>, routine: &Definition) -> Result<()> {
    let id = routine.id;
    let io_name = program.add_block(id, "io")?;
    let io = program.add_block(id, Block::Eval(Eval::new(Opcode::GETCG, 1, [io_name])))?;
    let method = program.add_block(id, "writeln")?;
    let writeln =
        program.add_constant(id, Block::Eval(Eval::new(Opcode::GETF, 2, [io, method])))?;
    let message = program.add_constant(id, format!("entering {}", routine.name).as_str())?;

    let free = match program.block(id).as_deref() {
        Some(Block::Routine(routine)) => routine.register_count,
        _ => 0,
    };
    let [callee, argument, result] = [0, 1, 2].map(|offset| free.saturating_add(offset));
    program.edit_code(id, |code| {
        let start = code.label_at(0)?;
        code.insert_before(start, Instruction::new(Opcode::GETCL, 0, writeln, callee))?;
        code.insert_before(start, Instruction::new(Opcode::GETCL, 0, message, argument))?;
        code.insert_before(start, Instruction::new(Opcode::CALL, callee, 1, result))?;
        Ok(())
    })
}

fn main() -> std::result::Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = &arguments[..] else {
        return Err("usage: dao_trace IN.dac OUT.dac".into());
    };
    let bytes = std::fs::read(input)?;
    let mut program = Program::parse(&bytes)?;
    for routine in program.routines() {
        trace(&mut program, &routine)?;
    }
    Ok(std::fs::write(output, program.to_vec()?)?)
}
