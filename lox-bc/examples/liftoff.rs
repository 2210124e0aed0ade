//! Builds a program from nothing. It prints 3, 2, 1 and "liftoff".
//!
//! ```text
//! cargo run --example liftoff -- liftoff.loxc
//! ```

use std::{env, error::Error, fs};

use lox_bc::Instruction::*;
use lox_bc::code::Slot;
use lox_bc::{Assembly, ChunkId, Program, Revision};

fn main() -> Result<(), Box<dyn Error>> {
    let output = env::args_os().nth(1).ok_or("usage: liftoff OUTPUT")?;
    let mut program = Program::new(Revision::Current);

    // fun countdown(n) { while (n > 0) { echo n; n = n - 1; } return "liftoff"; }
    let name = program.add_string("countdown")?;
    let countdown = program.add_chunk(name, 1, 0)?;
    let liftoff = program.add_string("liftoff")?;
    let liftoff = program.add_constant(countdown, liftoff)?;
    program.edit_code(countdown, |code| {
        *code = Assembly::new();
        let (counter, done) = (Slot(1), code.new_label());
        let test = code.push(LoadLocal(counter));
        for instruction in [Zero, Greater, PopJumpIfFalse(done), LoadLocal(counter), Print] {
            code.push(instruction);
        }
        for instruction in [LoadLocal(counter), One, Subtract, StoreLocal(counter), PopTop] {
            code.push(instruction);
        }
        code.push(JumpBackward(test));
        code.place(done)?;
        code.push(LoadConstant(liftoff));
        code.push(Return);
        Ok(())
    })?;

    // echo countdown(3);
    let function = program.add_constant(ChunkId::SCRIPT, countdown)?;
    let three = program.add_constant(ChunkId::SCRIPT, 3)?;
    program.edit_code(ChunkId::SCRIPT, |code| {
        let exit = code.label_at(0)?;
        let closure = Closure { function, captures: [].into() };
        for instruction in [closure, LoadConstant(three), Call(1), Print] {
            code.insert_before(exit, instruction)?;
        }
        Ok(())
    })?;

    assert!(program.validate().is_empty());
    fs::write(output, program.to_vec()?)?;
    Ok(())
}
