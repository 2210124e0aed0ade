//! Has every function of a program print its name when it is called.
//!
//! ```text
//! cargo run --example trace_calls -- samples/twice.loxc traced.loxc
//! ```

use std::{env, error::Error, fs};

use lox_bc::{ChunkId, Instruction};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args_os().skip(1).collect();
    let [input, output] = &arguments[..] else {
        return Err("usage: trace_calls INPUT OUTPUT".into());
    };
    let bytes = fs::read(input)?;
    let mut program = lox_bc::parse(&bytes)?;

    let functions = program.chunks().filter(|chunk| chunk.id() != ChunkId::SCRIPT);
    let messages: Vec<_> =
        functions.map(|chunk| (chunk.id(), [b"calling ", chunk.name()].concat())).collect();
    for (chunk, message) in messages {
        let message = program.add_string(message)?;
        let message = program.add_constant(chunk, message)?;
        program.edit_code(chunk, |code| {
            let start = code.label_at(0)?;
            code.insert_before(start, Instruction::LoadConstant(message))?;
            code.insert_before(start, Instruction::Print)?;
            Ok(())
        })?;
    }
    fs::write(output, program.to_vec()?)?;
    Ok(())
}
