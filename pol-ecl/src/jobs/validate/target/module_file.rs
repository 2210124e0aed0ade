//! Module files: `const NAME := expression;` and `Name( a, b := expression );`, with comments.

use alloc::vec::Vec;

use common_io::{Error, Result, error};
use nom::branch::alt;
use nom::bytes::complete::{is_not, tag, take, take_till, take_until, take_while1};
use nom::combinator::recognize;
use nom::multi::many0_count;
use nom::{IResult, Parser};

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// The name of each function and the number of its parameters. Those with a default count, as the
/// caller pushes them.
pub(super) fn functions(text: &[u8]) -> Result<Vec<(&[u8], usize)>> {
    let mut tokens = Tokens { text, rest: text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text) };
    let mut functions = Vec::new();
    while let Some(first) = tokens.next()? {
        if first.eq_ignore_ascii_case(b"const") {
            while tokens.expect("`;`")? != b";" {}
        } else if first.iter().copied().all(is_in_word) {
            functions.push((first, tokens.parameters()?));
        } else if first != b";" {
            return Err(tokens.lacking("a constant or a function"));
        }
    }
    Ok(functions)
}

struct Tokens<'t> {
    text: &'t [u8],
    rest: &'t [u8],
}

impl<'t> Tokens<'t> {
    fn next(&mut self) -> Result<Option<&'t [u8]>> {
        while let Ok((rest, _)) = blank(self.rest) {
            self.rest = rest;
        }
        let (rest, token) = match self.rest {
            [] => return Ok(None),
            [b'/', b'*', ..] => return Err(self.lacking("the end of the comment")),
            [b'"', ..] => string(self.rest).map_err(|_| self.lacking("the end of the string"))?,
            rest => {
                let length = rest.iter().take_while(|&&byte| is_in_word(byte)).count().max(1);
                (&rest[length..], &rest[..length])
            }
        };
        self.rest = rest;
        Ok(Some(token))
    }

    fn expect(&mut self, wanted: &str) -> Result<&'t [u8]> {
        self.next()?.ok_or_else(|| self.lacking(wanted))
    }

    /// Reads a list of parameters, and counts them.
    fn parameters(&mut self) -> Result<usize> {
        if self.expect("`(`")? != b"(" {
            return Err(self.lacking("`(`"));
        }
        let mut count = 0;
        let mut nesting = 0_usize;
        let mut starts_parameter = true;
        loop {
            let token = self.expect("`)`")?;
            match token {
                b")" if nesting == 0 => return Ok(count),
                b";" => return Err(self.lacking("`)`")),
                b"(" | b"{" | b"[" => nesting += 1,
                b")" | b"}" | b"]" => nesting = nesting.saturating_sub(1),
                _ => {}
            }
            count += usize::from(starts_parameter);
            starts_parameter = token == b"," && nesting == 0;
        }
    }

    fn lacking(&self, wanted: &str) -> Error {
        let read = &self.text[..self.text.len() - self.rest.len()];
        let line = memchr::memchr_iter(b'\n', read).count() + 1;
        error!(Malformed, "line {line}: expected {wanted}")
    }
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// White space or a comment.
fn blank(input: &[u8]) -> IResult<&[u8], &[u8], ()> {
    alt((
        take_while1(|byte: u8| byte.is_ascii_whitespace()),
        recognize((tag("//"), take_till(|byte| byte == b'\n'))),
        recognize((tag("/*"), take_until("*/"), tag("*/"))),
    ))
    .parse(input)
}

fn string(input: &[u8]) -> IResult<&[u8], &[u8], ()> {
    let piece = alt((is_not("\"\\"), recognize((tag("\\"), take(1_usize)))));
    recognize((tag("\""), many0_count(piece), tag("\""))).parse(input)
}
