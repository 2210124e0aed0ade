//! Lists the strings of a script: `cargo run --example strings samples/cases.ecl`.

use std::error::Error;
use std::io::{Write, stdout};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: strings SCRIPT")?;
    let bytes = std::fs::read(path)?;
    let script = pol_ecl::Script::parse(&bytes)?;
    for (offset, text) in script.strings()? {
        writeln!(stdout(), "{offset:>5}  {text:?}")?;
    }
    Ok(())
}
