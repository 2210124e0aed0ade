//! Blocks as text, with their references resolved.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Display, Write};

use common_io::{Escaped, Quoted};

use crate::meaning::names::Names;
use crate::model::{Node, Program};
use crate::records::instruction::MODE_SHIFT;
use crate::records::{Block, Elements, Eval, QualifiedType, Value};
use crate::vocabulary::limits::MAX_DESCRIPTION_CHARACTERS;
use crate::vocabulary::{Dialect, Opcode, Reference, Role, TypeKind};

/// A short, escaped description of each block so far, such as `io.writeln` or `{1, 2}`.
pub(crate) struct Descriptions {
    pub(crate) names: Names,
    /// By id.
    all: Vec<Description>,
    /// Whether closures are told apart, by their addresses or numbers.
    names_closures: bool,
}

#[derive(Clone, Default)]
struct Description {
    text: Box<str>,
    /// Whether the text stops short at the limit.
    is_cut: bool,
    collection: Option<Collection>,
}

/// The collections that are described alike, and whose items can be compared one by one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Collection {
    Array,
    ListOrMap,
    Tuple,
}

/// Text that refuses to grow past the limit, so that describing a huge value ends early.
#[derive(Default)]
struct Bounded {
    text: String,
    characters: usize,
}

impl Write for Bounded {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for character in text.chars() {
            if self.characters == MAX_DESCRIPTION_CHARACTERS {
                self.text.push_str("...");
                return Err(fmt::Error);
            }
            self.text.push(character);
            self.characters += 1;
        }
        Ok(())
    }
}

impl Descriptions {
    pub(crate) fn new(program: &Program<'_>) -> Self {
        let all = alloc::vec![Description::default(); program.id_count()];
        Self { names: Names::new(program), all, names_closures: true }
    }

    /// The descriptions of all blocks, with nothing that differs between two compiles of one
    /// source.
    pub(crate) fn for_comparing(program: &Program<'_>) -> Self {
        let mut descriptions = Self { names_closures: false, ..Self::new(program) };
        program.named_blocks().for_each(|node| descriptions.add(&node));
        descriptions
    }

    /// Describes the next block of the file.
    pub(crate) fn add(&mut self, node: &Node<'_>) {
        self.names.add(node);
        let mut bounded = Bounded::default();
        // The writer fails only when the length limit is reached.
        let is_cut = self.describe(node, &mut bounded).is_err();
        let collection = match *node.block {
            Block::Value(Value::Array(_)) => Some(Collection::Array),
            Block::Value(Value::List(_) | Value::Map(_)) => Some(Collection::ListOrMap),
            Block::Value(Value::Tuple(_)) => Some(Collection::Tuple),
            Block::Copy(original) | Block::Seek(original) => self.collection(original),
            _ => None,
        };
        self.all[node.id.index()] = Description { text: bounded.text.into(), is_cut, collection };
    }

    fn get(&self, reference: Reference) -> Option<&Description> {
        self.all.get(reference.id()?.index())
    }

    /// Whether the description of a block leaves some of it out.
    pub(crate) fn is_cut(&self, reference: Reference) -> bool {
        self.get(reference).is_some_and(|description| description.is_cut)
    }

    /// The kind of collection that a block is or stands for.
    pub(crate) fn collection(&self, reference: Reference) -> Option<Collection> {
        self.get(reference)?.collection
    }

    pub(crate) fn of(&self, reference: Reference) -> &str {
        match reference {
            Reference::None => "-",
            Reference::Dangling(_) => "<dangling>",
            Reference::Block(_) => self.get(reference).map_or("<missing>", |found| &found.text),
        }
    }

    fn of_each(&self, references: &[Reference]) -> impl Iterator<Item = &str> {
        references.iter().map(|&reference| self.of(reference))
    }

    fn describe(&self, node: &Node<'_>, out: &mut Bounded) -> fmt::Result {
        match &*node.block {
            Block::Value(value) => self.value(value, out),
            Block::Eval(eval) => self.eval(eval, out),
            Block::Copy(original) | Block::Seek(original) => out.write_str(self.of(*original)),
            Block::TypeOf(value) => write!(out, "type({})", self.of(*value)),
            Block::TypeFor(value) => out.write_str(self.of(*value)),
            Block::TypeIn(nested) => write!(out, "a part of {}", self.of(nested.host)),
            Block::ConstType(base) => write!(out, "const {}", self.of(*base)),
            Block::InvarType(qualified) | Block::AuxType(qualified) => {
                let word = match (&*node.block, qualified.qualifier) {
                    (Block::AuxType(_), QualifiedType::AUX_VAR) => "var",
                    (Block::AuxType(_), QualifiedType::AUX_INVAR)
                    | (Block::InvarType(_), QualifiedType::INVAR) => "invar",
                    _ => "const",
                };
                write!(out, "{word} {}", self.of(qualified.base))
            }
            Block::Undecoded(_) => out.write_str("<undecoded>"),
            _ if !self.names_closures && self.names.is_closure(node.id) => out.write_str("closure"),
            _ => write!(out, "{}", Escaped(&self.names.shown(node.id))),
        }
    }

    fn value(&self, value: &Value, out: &mut Bounded) -> fmt::Result {
        match value {
            Value::None => out.write_str("none"),
            Value::Boolean(value) => write!(out, "{value}"),
            Value::Integer(value) => write!(out, "{value}"),
            Value::Float(value) | Value::Double(value) => write!(out, "{value}"),
            Value::ShortFloat(value) => write!(out, "{value}"),
            Value::Complex(value) => write!(out, "{value}"),
            Value::Long(long) => enclose(out, "long(", &long.digits, ")"),
            Value::String(_) | Value::WideString(_) => {
                write!(out, "{}", Quoted(&value.text().unwrap_or_default()))
            }
            Value::Symbol(symbol) => {
                write!(out, "{}({})", self.of(symbol.value_type), symbol.value)
            }
            Value::Array(array) => match &array.elements {
                Elements::Integers(items) => enclose(out, "[", items, "]"),
                Elements::Floats(items) | Elements::Doubles(items) => enclose(out, "[", items, "]"),
                Elements::ShortFloats(items) => enclose(out, "[", items, "]"),
                Elements::Complex(items) => enclose(out, "[", items, "]"),
                Elements::Omitted { count, .. } => write!(out, "[{count} omitted]"),
            },
            Value::List(list) => enclose(out, "{", self.of_each(&list.items), "}"),
            Value::Tuple(tuple) => enclose(out, "(", self.of_each(&tuple.items), ")"),
            Value::Map(map) => {
                let pairs = map.entries.iter().map(|entry| {
                    fmt::from_fn(|f| {
                        write!(f, "{} => {}", self.of(entry.key), self.of(entry.value))
                    })
                });
                enclose(out, "{", pairs, "}")
            }
            Value::Named(pair) => {
                write!(out, "{} = {}", Escaped(self.names.of(pair.name)), self.of(pair.value))
            }
            Value::Specialisation(specialised) => {
                out.write_str(self.of(specialised.generic))?;
                enclose(out, "<", self.of_each(&specialised.arguments), ">")
            }
            Value::Concrete(concrete) => {
                write!(out, "{}({})", self.of(concrete.interface), self.of(concrete.value))
            }
        }
    }

    fn eval(&self, eval: &Eval, out: &mut Bounded) -> fmt::Result {
        let name = |name| Escaped(self.names.of(name));
        let (callee, arguments) = match (eval.opcode, &eval.operands[..]) {
            (Opcode::GETCG | Opcode::GETCK | Opcode::GETCL, &[constant]) => {
                return write!(out, "{}", name(constant));
            }
            (Opcode::GETF, &[object, field]) => {
                return write!(out, "{}.{}", self.of(object), name(field));
            }
            (Opcode::CALL, [callee, arguments @ ..]) => (self.of(*callee), arguments),
            (opcode, operands) => (opcode.name(), operands),
        };
        out.write_str(callee)?;
        enclose(out, "(", self.of_each(arguments), ")")
    }
}

/// An operand that is a number, as its role spells it.
pub(crate) fn operand(role: Role, number: u16, dialect: Dialect) -> impl Display {
    let [high, low] = number.to_be_bytes();
    let mode = number >> MODE_SHIFT;
    let count = number % (1 << MODE_SHIFT);
    fmt::from_fn(move |f| match role {
        _ if role.is_register() => write!(f, "r{number}"),
        Role::Constant => write!(f, "k{number}"),
        Role::GlobalSlot => write!(f, "global[{number}]"),
        Role::ClassConstant => write!(f, "const[{number}]"),
        Role::ClassVariable => write!(f, "static[{number}]"),
        Role::ObjectVariable => write!(f, "var[{number}]"),
        Role::Captured => write!(f, "captured[{number}]"),
        Role::TypeId => write!(f, "{}", TypeKind::from_number(number, dialect)),
        Role::RowsAndColumns => write!(f, "{high}x{low}"),
        Role::Call if high != 0 => write!(f, "{low} flags={high}"),
        Role::ModeAndCount if mode != 0 => write!(f, "{count} mode={mode}"),
        _ => write!(f, "{number}"),
    })
}

fn enclose(
    out: &mut impl Write,
    open: &str,
    items: impl IntoIterator<Item: Display>,
    close: &str,
) -> fmt::Result {
    out.write_str(open)?;
    for (position, item) in items.into_iter().enumerate() {
        write!(out, "{}{item}", if position == 0 { "" } else { ", " })?;
    }
    out.write_str(close)
}
