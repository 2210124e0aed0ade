//! Splitting Smalltalk into tokens, as far as patterns, headings and definitions need.

use alloc::vec::Vec;

use super::{continues_name, is_operator, starts_name};

/// A token, with its bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token<'t> {
    /// A name or a number.
    Word(&'t [u8]),
    /// A name with its colon.
    Keyword(&'t [u8]),
    Operator(&'t [u8]),
    /// What is between the quotes, with inner ones still doubled.
    String(&'t [u8]),
    /// Without `#` and quotes.
    Symbol(&'t [u8]),
    Character,
    /// Any other byte, such as a bracket, a period, or `_` as assignment.
    Mark(u8),
}

/// The tokens of a text, without its comments.
#[derive(Clone, Debug)]
pub(crate) struct Tokens<'t> {
    text: &'t [u8],
    end: usize,
}

impl<'t> Tokens<'t> {
    pub(crate) fn new(text: &'t [u8]) -> Self {
        Self { text, end: 0 }
    }

    /// Where the last token ended.
    pub(crate) fn end(&self) -> usize {
        self.end
    }

    fn peek(&self, ahead: usize) -> Option<u8> {
        self.text.get(self.end + ahead).copied()
    }

    fn take(&mut self, count: usize) -> &'t [u8] {
        let start = self.end;
        self.end = self.text.len().min(start + count);
        &self.text[start..self.end]
    }

    fn take_while(&mut self, test: impl Fn(u8) -> bool) -> &'t [u8] {
        self.take(self.text[self.end..].iter().take_while(|&&byte| test(byte)).count())
    }

    /// What lies between the quote at hand and its partner.
    fn quoted(&mut self, quote: u8) -> &'t [u8] {
        let start = self.end + 1;
        let mut end = start;
        while self.peek(0) == Some(quote) {
            self.take(1);
            self.take_while(|byte| byte != quote);
            end = self.end;
            self.take(1);
        }
        &self.text[start..end]
    }

    fn symbol(&mut self) -> Token<'t> {
        self.take(1);
        match self.peek(0) {
            Some(b'\'') => Token::Symbol(self.quoted(b'\'')),
            Some(first) if is_operator(first) => Token::Symbol(self.take_while(is_operator)),
            Some(first) if starts_name(first) => {
                Token::Symbol(self.take_while(|byte| continues_name(byte) || byte == b':'))
            }
            _ => Token::Mark(b'#'),
        }
    }

    fn word(&mut self) -> Token<'t> {
        let start = self.end;
        let word = self.take_while(continues_name);
        if word == b"_" {
            Token::Mark(b'_')
        } else if self.peek(0) == Some(b':') && self.peek(1) != Some(b'=') {
            self.take(1);
            Token::Keyword(&self.text[start..self.end])
        } else {
            Token::Word(word)
        }
    }
}

impl<'t> Iterator for Tokens<'t> {
    type Item = Token<'t>;

    fn next(&mut self) -> Option<Token<'t>> {
        loop {
            self.take_while(|byte| byte.is_ascii_whitespace());
            return Some(match self.peek(0)? {
                b'"' => {
                    self.quoted(b'"');
                    continue;
                }
                b'\'' => Token::String(self.quoted(b'\'')),
                b'#' => self.symbol(),
                b'$' => {
                    self.take(2);
                    Token::Character
                }
                first if continues_name(first) => self.word(),
                first if is_operator(first) => Token::Operator(self.take_while(is_operator)),
                other => {
                    self.take(1);
                    Token::Mark(other)
                }
            });
        }
    }
}

/// The content of a [string](Token::String).
pub(crate) fn unquoted(string: &[u8]) -> Vec<u8> {
    let mut is_second = false;
    let is_kept = |&byte: &u8| {
        is_second = byte == b'\'' && !is_second;
        byte != b'\'' || is_second
    };
    string.iter().copied().filter(is_kept).collect()
}

/// The start of a method: its selector, with the names of its arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Pattern {
    pub(crate) selector: Vec<u8>,
    /// Where the body starts.
    pub(crate) end: usize,
}

impl Pattern {
    pub(crate) fn of(method: &[u8]) -> Option<Self> {
        let mut tokens = Tokens::new(method);
        let argument = |tokens: &mut Tokens<'_>| matches!(tokens.next(), Some(Token::Word(_)));
        let selector = match tokens.next()? {
            Token::Word(name) => name.to_vec(),
            Token::Operator(name) => argument(&mut tokens).then(|| name.to_vec())?,
            Token::Keyword(first) => {
                let mut selector = argument(&mut tokens).then(|| first.to_vec())?;
                let mut ahead = tokens.clone();
                while let Some(Token::Keyword(next)) = ahead.next() {
                    selector.extend_from_slice(argument(&mut ahead).then_some(next)?);
                    tokens = ahead.clone();
                }
                selector
            }
            _ => return None,
        };
        Some(Self { selector, end: tokens.end() })
    }
}
