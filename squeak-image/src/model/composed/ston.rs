//! The little of STON that a composed image uses: `Name { #field : 12, #other : 0 }`.

use alloc::vec::Vec;

use common_io::{Result, error};
use nom::bytes::complete::take_while1;
use nom::character::complete::{char, multispace0};
use nom::combinator::all_consuming;
use nom::multi::separated_list1;
use nom::sequence::{delimited, preceded, separated_pair};
use nom::{IResult, Parser};

/// One file's fields, each with the text of its value.
pub(super) struct Record<'t> {
    file: &'t str,
    fields: Vec<(&'t str, &'t str)>,
}

fn word(input: &str) -> IResult<&str, &str> {
    let letters = take_while1(|letter: char| letter.is_ascii_alphanumeric() || letter == '-');
    delimited(multispace0, letters, multispace0).parse(input)
}

fn fields(input: &str) -> IResult<&str, Vec<(&str, &str)>> {
    let field = separated_pair(preceded((multispace0, char('#')), word), char(':'), word);
    let list = separated_list1(char(','), field);
    all_consuming(delimited((word, char('{')), list, (char('}'), multispace0))).parse(input)
}

impl<'t> Record<'t> {
    pub(super) fn parse(file: &'t str, bytes: &'t [u8]) -> Result<Self> {
        let parsed = str::from_utf8(bytes).ok().and_then(|text| fields(text).ok());
        let (_, fields) =
            parsed.ok_or_else(|| error!(Malformed, "{file} is not a STON record of numbers"))?;
        Ok(Self { file, fields })
    }

    /// The value of a field. As in the VM, the last one counts, and a missing one is 0.
    pub(super) fn number<T: TryFrom<u64>>(&self, name: &str) -> Result<T> {
        let text = self.fields.iter().rfind(|field| field.0 == name).map_or("0", |field| field.1);
        // The VM prints every word as signed.
        let number = text.parse().ok().or_else(|| text.parse().ok().map(i64::cast_unsigned));
        number.and_then(|number| T::try_from(number).ok()).ok_or_else(|| {
            error!(Malformed, "#{name} in {} is not a number that fits there", self.file)
        })
    }
}
