//! Names and numbers as they are typed on the command line.

use std::borrow::Cow;
use std::ffi::OsStr;
use std::num::ParseIntError;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use common_io::{CodePage, Endian, Error, ErrorKind};

/// The bytes of an argument, in the code page that the user has named.
pub fn typed(argument: &OsStr) -> Result<Cow<'_, [u8]>, Error> {
    match argument.to_str() {
        Some(text) => CodePage::in_force().encode(text),
        None => Ok(argument.as_encoded_bytes().into()),
    }
}

/// Has `find` look for a name in that code page, and then as it was typed: an old file can hold
/// newer names in UTF-8.
pub fn by_name<T>(
    name: &OsStr,
    mut find: impl FnMut(&[u8]) -> Result<T, Error>,
) -> Result<T, Error> {
    let as_typed = name.as_encoded_bytes();
    match typed(name).ok().filter(|encoded| **encoded != *as_typed).map(|encoded| find(&encoded)) {
        Some(Err(error)) if error.kind() == ErrorKind::NotFound => find(as_typed),
        Some(found) => found,
        None => find(as_typed),
    }
}

/// A decimal number, or a hexadecimal one with `0x`.
pub fn number(text: &str) -> Result<u64, ParseIntError> {
    match text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16),
        None => text.parse(),
    }
}

/// `little` or `big`.
pub fn byte_order() -> impl TypedValueParser<Value = Endian> {
    PossibleValuesParser::new(["little", "big"])
        .map(|order| if order == "big" { Endian::Big } else { Endian::Little })
}
