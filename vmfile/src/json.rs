//! JSON on standard output.

use anyhow::Result;
use serde::Serialize;
use serde_json::value::RawValue;

use crate::output::standard_output;

/// A value that is serialized already.
pub type Text = Box<RawValue>;

/// Prints `value` to standard output.
pub fn print(value: &impl Serialize) -> Result<()> {
    Ok(common_io::json::write(value, &mut standard_output()?)?)
}

/// Serializes `value` for [printing](print()) later.
pub fn text(value: &impl Serialize) -> Result<Text> {
    let mut text = Vec::new();
    common_io::json::write(value, &mut text)?;
    // Strings hold no raw line feed, and printing breaks the lines again.
    text.retain(|&byte| byte != b'\n');
    Ok(RawValue::from_string(String::from_utf8(text)?)?)
}
