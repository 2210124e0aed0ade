//! Smalltalk as text: its encodings, its tokens and the shape of its selectors.

mod encoding;
mod tokens;

pub use encoding::Encoding;
pub(crate) use tokens::{Pattern, Token, Tokens, unquoted};

/// How tightly an expression binds. One of a later kind needs parentheses within an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Precedence {
    Primary,
    Unary,
    Binary,
    Keyword,
    Statement,
}

fn starts_name(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || byte == b'_' || !byte.is_ascii()
}

pub(crate) fn continues_name(byte: u8) -> bool {
    starts_name(byte) || byte.is_ascii_digit()
}

fn is_operator(byte: u8) -> bool {
    b"+-*/\\<>=~@%&?!,|`".contains(&byte)
}

/// Whether `name` can be that of a variable, or a unary selector.
pub(crate) fn is_identifier(name: &[u8]) -> bool {
    name.first().is_some_and(|&first| starts_name(first))
        && name != b"_"
        && name.iter().all(|&byte| continues_name(byte))
}

/// The kind of message that `selector` makes and its number of arguments, if it can be written.
pub(crate) fn selector_shape(selector: &[u8]) -> Option<(Precedence, usize)> {
    if let Some(keywords) = selector.strip_suffix(b":") {
        let keywords = keywords.split(|&byte| byte == b':');
        keywords.clone().all(is_identifier).then(|| (Precedence::Keyword, keywords.count()))
    } else if is_identifier(selector) {
        Some((Precedence::Unary, 0))
    } else {
        let is_binary = !selector.is_empty() && selector.iter().all(|&byte| is_operator(byte));
        is_binary.then_some((Precedence::Binary, 1))
    }
}

/// Appends `text` between two `quote`s, with each one inside it doubled.
pub(crate) fn push_quoted(out: &mut alloc::string::String, quote: char, text: &str) {
    out.push(quote);
    for part in text.split_inclusive(quote) {
        out.push_str(part);
        out.extend(part.ends_with(quote).then_some(quote));
    }
    out.push(quote);
}

/// The lines of `text`, which may end in CR, LF or both.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split("\r\n").flat_map(|part| part.split(['\r', '\n']))
}
