//! One word that holds an immediate or an address.

use common_io::parse::{IResult, uint};
use nom::Parser;

use crate::vocabulary::{Layout, Value};

/// Reads one slot or literal. A reference is given as its [raw](Value::Raw) address.
///
/// ```
/// use squeak_image::common_io::nom::{Parser, multi::count};
/// use squeak_image::{Endian, Layout, Value, Version, parse};
///
/// let layout = Layout::new(Version::V3, Endian::Big);
/// let (_, slots) = count(parse::slot(layout), 2).parse(&[0, 0, 0, 15, 0, 0, 16, 0])?;
/// assert_eq!(slots, [Value::Integer(7), Value::Raw(0x1000)]);
/// # Ok::<(), squeak_image::Error>(())
/// ```
///
/// # Errors
///
/// The parser fails if the word is cut off.
pub fn slot<'a>(layout: Layout) -> impl Fn(&'a [u8]) -> IResult<'a, Value> {
    let decode = move |word| Value::immediate(layout, word).unwrap_or(Value::Raw(word));
    move |input| word(layout).map(decode).parse(input)
}

pub(super) fn word<'a>(layout: Layout) -> impl Fn(&'a [u8]) -> IResult<'a, u64> {
    uint(layout.byte_order().into(), layout.word_width())
}
