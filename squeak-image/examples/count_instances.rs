//! Counts an image's instances by class.
//!
//! `cargo run --example count_instances -- samples/sample.image`

use std::cmp::Reverse;
use std::error::Error;
use std::io::{Write, stdout};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: count_instances IMAGE")?;
    let bytes = std::fs::read(path)?;
    let image = squeak_image::parse(&bytes)?;
    let mut census = image.smalltalk().census();
    census.sort_by_key(|entry| Reverse(entry.instances));
    for entry in census {
        match entry.class {
            Some(class) => writeln!(stdout(), "{:8} {class}", entry.instances)?,
            None => writeln!(stdout(), "{:8} without a class", entry.instances)?,
        }
    }
    Ok(())
}
