//! The smallest parts of literals and places, as listings print them.

use alloc::vec::Vec;
use core::fmt::Display;

use common_io::{Error, Quoted, Result, error};
use nom::branch::alt;
use nom::bytes::complete::{tag, take_while, take_while_m_n, take_while1};
use nom::character::complete::{char, digit0, digit1, multispace0, one_of};
use nom::combinator::{map_opt, opt, recognize, value};
use nom::multi::fold_many0;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

/// A failure says no more than that the text is something else; [`Tokens`] knows what was wanted.
type Token<'t, T> = IResult<&'t [u8], T, ()>;

/// A text that is read token by token, with any blanks between them.
pub(super) struct Tokens<'t> {
    length: usize,
    pub(super) rest: &'t [u8],
}

impl<'t> Tokens<'t> {
    pub(super) fn new(text: &'t [u8]) -> Self {
        Self { length: text.len(), rest: text }
    }

    /// Takes the next token, if `parser` reads it.
    pub(super) fn take<T>(
        &mut self,
        parser: impl Parser<&'t [u8], Output = T, Error = ()>,
    ) -> Option<T> {
        self.rest = self.rest.trim_ascii_start();
        self.take_here(parser)
    }

    /// The same for a token whose leading blanks are a part of it.
    pub(super) fn take_here<T>(
        &mut self,
        mut parser: impl Parser<&'t [u8], Output = T, Error = ()>,
    ) -> Option<T> {
        let (rest, token) = parser.parse(self.rest).ok()?;
        self.rest = rest;
        Some(token)
    }

    /// Takes `symbol`, if it comes next.
    pub(super) fn skip(&mut self, symbol: &str) -> bool {
        self.take(tag(symbol)).is_some()
    }

    pub(super) fn require(&mut self, symbol: &str) -> Result<()> {
        if self.skip(symbol) { Ok(()) } else { Err(self.expected(format_args!("`{symbol}`"))) }
    }

    pub(super) fn variable(&mut self) -> Result<Vec<u8>> {
        self.take(variable).ok_or_else(|| self.expected("the name of a variable"))
    }

    pub(super) fn is_at_end(&self) -> bool {
        self.rest.trim_ascii_start().is_empty()
    }

    /// The error for a text that does not go on with `what`.
    pub(super) fn expected(&self, what: impl Display) -> Error {
        const SHOWN: usize = 20;
        let rest = self.rest.trim_ascii_start();
        if rest.is_empty() {
            return error!(InvalidModel, "expected {what}, but the text ends");
        }
        let column = self.length - rest.len() + 1;
        let found = Quoted(rest.get(..SHOWN).unwrap_or(rest));
        error!(InvalidModel, "expected {what} in column {column}, but found {found}")
    }
}

fn digits<'t>(radix: u32, most: usize) -> impl Parser<&'t [u8], Output = u32, Error = ()> {
    let is_digit = move |byte| char::from(byte).is_digit(radix);
    map_opt(take_while_m_n(1, most, is_digit), move |digits| {
        u32::from_str_radix(str::from_utf8(digits).ok()?, radix).ok()
    })
}

/// What follows the backslash of an escape that stands for one byte.
fn escaped_byte(input: &[u8]) -> Token<'_, u8> {
    let named = alt((
        value(b'\n', char('n')),
        value(b'\r', char('r')),
        value(b'\t', char('t')),
        value(0x07, char('a')),
        value(0x08, char('b')),
        value(0x0b, char('v')),
        value(0x0c, char('f')),
    ));
    let itself = one_of("\\\"'?").map(u32::from);
    let numbered = alt((itself, preceded(char('x'), digits(16, 2)), digits(8, 3)));
    alt((named, map_opt(numbered, |number| number.try_into().ok()))).parse(input)
}

fn escape(input: &[u8]) -> Token<'_, Vec<u8>> {
    let character = map_opt(delimited(tag("u{"), digits(16, 6), char('}')), char::from_u32);
    let utf8 = character.map(|character| character.encode_utf8(&mut [0; 4]).as_bytes().to_vec());
    preceded(char('\\'), alt((utf8, escaped_byte.map(|byte| alloc::vec![byte])))).parse(input)
}

/// Text with escapes, up to a byte of `ends` or a backslash that starts no escape.
pub(super) fn text_up_to<'t>(
    ends: &'static [u8],
) -> impl Parser<&'t [u8], Output = Vec<u8>, Error = ()> {
    let plain = take_while1(|byte| byte != b'\\' && !ends.contains(&byte)).map(<[u8]>::to_vec);
    fold_many0(alt((plain, escape)), Vec::new, |mut text, piece| {
        text.extend(piece);
        text
    })
}

/// A character constant, such as `'a'`.
pub(super) fn character(input: &[u8]) -> Token<'_, u8> {
    let plain = take_while_m_n(1, 1, |byte| byte != b'\\').map(|bytes: &[u8]| bytes[0]);
    delimited(char('\''), alt((preceded(char('\\'), escaped_byte), plain)), char('\'')).parse(input)
}

fn word(input: &[u8]) -> Token<'_, &[u8]> {
    take_while1(|byte: u8| byte.is_ascii_alphanumeric() || byte == b'_').parse(input)
}

/// The name of a variable, with or without that of its program: `count`, `/lib/thing::count`.
fn variable(input: &[u8]) -> Token<'_, Vec<u8>> {
    // Only after a leading slash can a path be told from the steps of a place.
    let path = alt((preceded(char('/'), text_up_to(b":")), text_up_to(b":[.>=")));
    let program = (path, tag("::")).map(|(path, _)| [b"/", &path[..], b"::"].concat());
    (opt(program), word)
        .map(|(program, name)| [program.as_deref().unwrap_or_default(), name].concat())
        .parse(input)
}

/// The bits of a float, as in `bits:0x7ff800000000`.
fn float_bits(input: &[u8]) -> Token<'_, &[u8]> {
    recognize((tag("bits:"), word)).parse(input)
}

/// The text of a float. One that no decimal gives exactly has its bits after it, in a comment.
pub(super) fn float(input: &[u8]) -> Token<'_, &str> {
    let exponent = || (one_of("eE"), opt(one_of("+-")), digit1);
    let magnitude = alt((
        recognize((digit1, char('.'), digit0, opt(exponent()))),
        recognize((char('.'), digit1, opt(exponent()))),
        recognize((digit1, exponent())),
        tag("inf"),
    ));
    let decimal = recognize((opt(char('-')), magnitude));
    let comment =
        delimited((multispace0, tag("/*"), multispace0), float_bits, (multispace0, tag("*/")));
    let commented = (decimal, opt(comment)).map(|(decimal, bits)| bits.unwrap_or(decimal));
    map_opt(alt((float_bits, commented)), |text| str::from_utf8(text).ok()).parse(input)
}

/// An integer in decimal, in hexadecimal after `0x` or in octal after `0`; `None` beyond 64 bits.
pub(super) fn integer(input: &[u8]) -> Token<'_, Option<i64>> {
    let radix = alt((
        (value(16, tag("0x")), take_while1(|byte: u8| byte.is_ascii_hexdigit())),
        (value(8, tag("0")), take_while(|byte| matches!(byte, b'0'..=b'7'))),
        digit1.map(|digits| (10, digits)),
    ));
    let number = |(sign, (radix, digits)): (Option<char>, (u32, &[u8]))| {
        let magnitude = digits.iter().try_fold(0_i128, |sum, &digit| {
            sum.checked_mul(radix.into())?.checked_add(char::from(digit).to_digit(radix)?.into())
        })?;
        i64::try_from(if sign.is_some() { -magnitude } else { magnitude }).ok()
    };
    (opt(char('-')), radix).map(number).parse(input)
}

/// The label of a shared value, such as `#1`.
pub(super) fn label(input: &[u8]) -> Token<'_, u32> {
    preceded(char('#'), digits(10, 9)).parse(input)
}
