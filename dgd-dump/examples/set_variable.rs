//! Sets a variable of an object in a snapshot, and writes the result to a new file.
//!
//! ```text
//! cargo run --example set_variable -- samples/sample.dump /obj/values ascii "new text" new.dump
//! ```

use std::error::Error;
use std::{env, fs};

use dgd_dump::NewValue;

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let [input, object, variable, value, output] = &arguments[..] else {
        return Err("usage: set_variable SNAPSHOT OBJECT VARIABLE VALUE NEW-SNAPSHOT".into());
    };
    let value = match value.parse() {
        Ok(number) => NewValue::Int(number),
        Err(_) => NewValue::String(value.clone().into()),
    };

    let bytes = fs::read(input)?;
    let mut snapshot = dgd_dump::parse(&bytes)?;
    let id = snapshot.find_object(object).ok_or("there is no such object")?;
    snapshot.set_variable(id, variable, &value)?;
    dgd_dump::write(&snapshot, fs::File::create_new(output)?)?;
    Ok(())
}
