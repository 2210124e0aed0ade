//! Telling the expressions of a changes file apart: definitions, removals and the rest.

use alloc::vec::Vec;

use super::ClassName;
use crate::vocabulary::syntax::{Token, Tokens};

/// An expression that changes the system's code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Expression {
    /// It defines a class, a trait or the class side of one.
    Definition {
        class: ClassName,
        superclass: Option<Vec<u8>>,
    },
    MethodRemoval {
        class: ClassName,
        selector: Vec<u8>,
    },
    ClassRemoval {
        name: Vec<u8>,
    },
}

impl Expression {
    /// `None` for anything else, and for several statements.
    pub(super) fn read(text: &[u8]) -> Option<Self> {
        let mut tokens = Tokens::new(text);
        let receiver = ClassName::read(&mut tokens)?;
        let mut message = tokens.next()?;
        if message == Token::Word(b"globals") {
            message = tokens.next()?;
        }
        let definition = |name: &[u8], superclass| Self::Definition {
            class: ClassName { name: name.to_vec(), is_meta: false },
            superclass,
        };
        let expression = match (message, tokens.clone().next()) {
            (Token::Keyword(keyword), Some(Token::Symbol(name) | Token::String(name)))
                if !receiver.is_meta && keyword.ends_with(b"ubclass:") =>
            {
                definition(name, Some(receiver.name))
            }
            (Token::Operator(b"<<"), Some(Token::Symbol(name))) => {
                definition(name, Some(receiver.name))
            }
            (Token::Operator(b"<<"), Some(Token::Word(_))) if receiver.is_meta => {
                Self::Definition { class: ClassName::read(&mut tokens)?, superclass: None }
            }
            (Token::Keyword(b"named:"), Some(Token::Symbol(name))) if receiver.name == b"Trait" => {
                definition(name, None)
            }
            (Token::Keyword(b"instanceVariableNames:" | b"uses:" | b"slots:"), _)
                if receiver.is_meta =>
            {
                Self::Definition { class: receiver, superclass: None }
            }
            (
                Token::Keyword(b"removeSelector:" | b"removeSelectorIfInBaseSystem:"),
                Some(Token::Symbol(selector)),
            ) => Self::MethodRemoval { class: receiver, selector: selector.to_vec() },
            (Token::Keyword(b"removeClassNamed:"), Some(Token::Symbol(name))) => {
                Self::ClassRemoval { name: name.to_vec() }
            }
            (Token::Word(b"removeFromSystem"), _) => Self::ClassRemoval { name: receiver.name },
            _ => return None,
        };
        ends_the_text(tokens).then_some(expression)
    }
}

/// Whether no other statement follows. Periods within braces separate slots, not statements.
fn ends_the_text(mut tokens: Tokens<'_>) -> bool {
    let mut braces = 0_usize;
    while let Some(token) = tokens.next() {
        match token {
            Token::Mark(b'{') => braces += 1,
            Token::Mark(b'}') => braces = braces.saturating_sub(1),
            Token::Mark(b'.') if braces == 0 => return tokens.next().is_none(),
            _ => {}
        }
    }
    true
}
