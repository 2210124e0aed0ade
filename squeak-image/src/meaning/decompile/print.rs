//! Laying a tree out as text.
//!
//! Whatever fits goes on one line. Otherwise a block gets a line for each statement, and a message
//! one for each keyword, unless its last argument is its only block.

use alloc::string::String;

use super::tree::{Block, Message, Node, NodeId, TempId, Tree, Variable};
use super::{Attempt, Compiler, Defeat, Family};
use crate::vocabulary::limits::MAX_SOURCE_BYTES;
use crate::vocabulary::syntax::{Precedence, selector_shape};

const WIDTH: usize = 88;
const TAB_WIDTH: usize = 4;

/// What is being written on one line does not fit there, or the whole is too long.
struct Overflow;

type Written = Result<(), Overflow>;

pub(super) struct Printer<'p, 'i> {
    tree: &'p Tree<'i>,
    names: &'p [String],
    compiler: Compiler,
    line_end: char,
    text: String,
    column: usize,
    indent: usize,
    /// Whether it is trying to put something on one line.
    is_flat: bool,
}

fn precedence_of(message: &Message<'_>) -> Precedence {
    selector_shape(message.name()).map_or(Precedence::Keyword, |(precedence, _)| precedence)
}

impl<'p, 'i> Printer<'p, 'i> {
    pub(super) fn new(
        tree: &'p Tree<'i>,
        names: &'p [String],
        compiler: Compiler,
        line_end: char,
    ) -> Self {
        Self {
            tree,
            names,
            compiler,
            line_end,
            text: String::new(),
            column: 0,
            indent: 0,
            is_flat: false,
        }
    }

    /// The oldest parsers want the temporaries before the primitive.
    pub(super) fn method(
        mut self,
        selector: &str,
        pragmas: &[String],
        root: NodeId,
    ) -> Attempt<String> {
        let method = self.tree.block(root).ok_or(Defeat::STACK)?;
        let arguments = method.arguments.iter().map(|temp| &self.names[temp.0]);
        let mut write = || {
            self.put(&pattern(selector, arguments.clone()))?;
            self.indented(|printer| {
                let declares_first = printer.compiler.family == Family::BlockContexts;
                printer.declarations(if declares_first { &method.temporaries } else { &[] })?;
                for pragma in pragmas {
                    printer.new_line()?;
                    printer.put(pragma)?;
                }
                printer.declarations(if declares_first { &[] } else { &method.temporaries })?;
                printer.list(&method.statements, Self::new_line)
            })
        };
        write().map_err(|Overflow| Defeat::TOO_LONG)?;
        Ok(self.text)
    }

    fn put(&mut self, text: &str) -> Written {
        self.column += text.len();
        if (self.is_flat && self.column > WIDTH) || self.text.len() + text.len() > MAX_SOURCE_BYTES
        {
            return Err(Overflow);
        }
        self.text.push_str(text);
        Ok(())
    }

    fn put_name(&mut self, name: &[u8]) -> Written {
        self.put(&self.compiler.encoding.decode_string(name))
    }

    fn new_line(&mut self) -> Written {
        if self.is_flat {
            return Err(Overflow);
        }
        self.text.push(self.line_end);
        self.text.extend(core::iter::repeat_n('\t', self.indent));
        self.column = self.indent * TAB_WIDTH;
        Ok(())
    }

    fn indented(&mut self, write: impl FnOnce(&mut Self) -> Written) -> Written {
        self.indent += 1;
        let written = write(self);
        self.indent -= 1;
        written
    }

    /// Has `flat` write on this line if that fits, and else `broken` write on several.
    fn either(
        &mut self,
        flat: impl FnOnce(&mut Self) -> Written,
        broken: impl FnOnce(&mut Self) -> Written,
    ) -> Written {
        if self.is_flat {
            return flat(self);
        }
        let length = self.text.len();
        let column = self.column;
        self.is_flat = true;
        let written = flat(self);
        self.is_flat = false;
        written.or_else(|Overflow| {
            self.text.truncate(length);
            self.column = column;
            broken(self)
        })
    }

    fn temps(&mut self, temps: &[TempId], before: &str) -> Written {
        temps.iter().try_for_each(|temp| {
            self.put(before)?;
            self.put(&self.names[temp.0])?;
            self.put(" ")
        })
    }

    fn declarations(&mut self, temporaries: &[TempId]) -> Written {
        if temporaries.is_empty() {
            return Ok(());
        }
        self.new_line()?;
        self.put("| ")?;
        self.temps(temporaries, "")?;
        self.put("|")
    }

    /// Statements with periods between them, and `space` before each.
    fn list(&mut self, statements: &[NodeId], space: fn(&mut Self) -> Written) -> Written {
        statements.iter().enumerate().try_for_each(|(index, &statement)| {
            self.put(if index == 0 { "" } else { "." })?;
            space(self)?;
            self.expression(statement, Precedence::Statement)
        })
    }

    fn space_unless_first(&mut self) -> Written {
        self.put(if self.text.ends_with(['[', '{']) { "" } else { " " })
    }

    /// Writes a node where nothing looser than `allowed` can stand without parentheses.
    fn expression(&mut self, id: NodeId, allowed: Precedence) -> Written {
        let precedence = match &self.tree[id] {
            Node::Send(_, message) => precedence_of(message),
            Node::Assignment(..) | Node::Cascade(..) | Node::Return(_) => Precedence::Statement,
            _ => Precedence::Primary,
        };
        if precedence <= allowed {
            return self.node(id);
        }
        self.put("(")?;
        self.node(id)?;
        self.put(")")
    }

    fn variable(&mut self, variable: Variable<'_>) -> Written {
        match variable {
            Variable::Temp(temp) => self.put(&self.names[temp.0]),
            Variable::Named(name) => self.put_name(name.bytes),
        }
    }

    fn node(&mut self, id: NodeId) -> Written {
        match &self.tree[id] {
            Node::Constant(constant) => self.put(&constant.text),
            Node::Reserved(name) => self.put(name),
            Node::Variable(variable) => self.variable(*variable),
            Node::Assignment(variable, value) => {
                self.variable(*variable)?;
                self.put(" := ")?;
                self.expression(*value, Precedence::Statement)
            }
            Node::Return(value) => {
                self.put("^ ")?;
                self.expression(*value, Precedence::Statement)
            }
            Node::Send(receiver, message) => {
                self.receiver(*receiver, message)?;
                self.message(message)
            }
            Node::Cascade(receiver, messages) => self.cascade(*receiver, messages),
            Node::Block(block) => self.block(block),
            Node::Brace(elements) => {
                self.put("{")?;
                self.either(
                    |printer| printer.list(elements, Self::space_unless_first),
                    |printer| printer.indented(|printer| printer.list(elements, Self::new_line)),
                )?;
                self.put("}")
            }
            Node::Vector(_) => Ok(()),
        }
    }

    fn receiver(&mut self, receiver: NodeId, message: &Message<'_>) -> Written {
        self.expression(receiver, precedence_of(message).min(Precedence::Binary))
    }

    fn block(&mut self, block: &Block) -> Written {
        self.put("[")?;
        self.temps(&block.arguments, ":")?;
        self.put(if block.arguments.is_empty() { "" } else { "|" })?;
        let is_short = block.temporaries.is_empty() && block.statements.len() <= 1;
        self.either(
            |printer| {
                if !is_short {
                    return Err(Overflow);
                }
                printer.list(&block.statements, Self::space_unless_first)
            },
            |printer| {
                printer.indented(|printer| {
                    printer.declarations(&block.temporaries)?;
                    printer.list(&block.statements, Self::new_line)
                })
            },
        )?;
        self.put("]")
    }

    fn cascade(&mut self, receiver: NodeId, messages: &[Message<'_>]) -> Written {
        messages.iter().take(1).try_for_each(|first| self.receiver(receiver, first))?;
        self.indented(|printer| {
            messages.iter().enumerate().try_for_each(|(index, message)| {
                printer.put(if index == 0 { "" } else { ";" })?;
                printer.new_line()?;
                printer.keywords(message, |printer, index| {
                    printer.put(if index == 0 { "" } else { " " })
                })
            })
        })
    }

    fn message(&mut self, message: &Message<'_>) -> Written {
        let on_this_line =
            |printer: &mut Self| printer.keywords(message, |printer, _| printer.put(" "));
        let has_lines = |id: &NodeId| matches!(self.tree[*id], Node::Block(_) | Node::Brace(_));
        let stays = match message.arguments.split_last() {
            Some((last, others @ [_, ..])) => {
                others.len() < 3 && has_lines(last) && !others.iter().any(has_lines)
            }
            _ => true,
        };
        if stays {
            return on_this_line(self);
        }
        self.either(on_this_line, |printer| {
            printer.indented(|printer| printer.keywords(message, |printer, _| printer.new_line()))
        })
    }

    /// The selector and the arguments, with `space` before each keyword.
    fn keywords(
        &mut self,
        message: &Message<'_>,
        space: fn(&mut Self, usize) -> Written,
    ) -> Written {
        let is_binary = precedence_of(message) == Precedence::Binary;
        let allowed = if is_binary { Precedence::Unary } else { Precedence::Binary };
        for (index, keyword) in message.name().split_inclusive(|&byte| byte == b':').enumerate() {
            space(self, index)?;
            self.put_name(keyword)?;
            if let Some(&argument) = message.arguments.get(index) {
                self.put(" ")?;
                self.expression(argument, allowed)?;
            }
        }
        Ok(())
    }
}

/// A selector with an argument after each of its parts.
pub(super) fn pattern(
    selector: &str,
    arguments: impl IntoIterator<Item = impl AsRef<str>>,
) -> String {
    let mut arguments = arguments.into_iter();
    let mut text = String::new();
    for part in selector.split_inclusive(':') {
        text += if text.is_empty() { "" } else { " " };
        text += part;
        if let Some(argument) = arguments.next() {
            text.extend([" ", argument.as_ref()]);
        }
    }
    text
}
