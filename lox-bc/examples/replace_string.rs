//! Changes one string of a program.
//!
//! ```text
//! cargo run --example replace_string -- samples/sample.loxc hello "hello, world" new.loxc
//! ```

use std::{env, error::Error, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = env::args().skip(1).collect();
    let [input, old, new, output] = &arguments[..] else {
        return Err("usage: replace_string INPUT OLD NEW OUTPUT".into());
    };
    let bytes = fs::read(input)?;
    let mut program = lox_bc::parse(&bytes)?;
    program.replace_string(old, new.as_str())?;
    fs::write(output, program.to_vec()?)?;
    Ok(())
}
