//! Growing a program block by block, so that every reference has something to lead to.

mod blocks;
mod code;

use alloc::vec::Vec;

use arbitrary::Unstructured;
use common_io::Result;
use common_io::generate::{identifier, list};

use self::code::{HIGH_REGISTER, SMALL};
use super::Drawn;
use crate::meaning::loader::{class_bits, routine_bits};
use crate::model::Program;
use crate::records::layout::Encoding;
use crate::records::{
    Block, Class, Decorator, Eval, Header, Interface, Load, RegisterType, Routine, Type, Value,
};
use crate::vocabulary::dialect::history::{CAPTURE_COUNT, CONCRETE_INTERFACES};
use crate::vocabulary::{BlockId, Dialect, Opcode, Permission, Reference, Tag, TypeKind};

const REGISTERS: u16 = 300;
const DEEPEST: usize = 4;
/// References go to one of the last few candidates, so that they stay short.
const REACH: usize = 16;

pub(super) struct Builder {
    header: Header<'static>,
    encoding: Encoding,
    blocks: Vec<(usize, Block)>,
    strings: Vec<BlockId>,
    types: Vec<BlockId>,
    values: Vec<BlockId>,
    /// The latest EVAL, which can stand for a value of any kind.
    anything: Reference,
    /// The latest string that names nothing in the program, and so something in its module.
    foreign_name: Reference,
}

fn pick(source: &mut Unstructured<'_>, candidates: &[BlockId]) -> Drawn<Reference> {
    let near = &candidates[candidates.len().saturating_sub(REACH)..];
    source.choose(near).map(|&id| id.into())
}

fn permission(source: &mut Unstructured<'_>) -> Drawn<Permission> {
    source
        .choose(&[Permission::PUBLIC, Permission::PRIVATE, Permission::PROTECTED, Permission::NONE])
        .copied()
}

impl Builder {
    pub(super) fn new(header: Header<'static>, dialect: Dialect) -> Self {
        let encoding = Encoding::new(&header, dialect);
        let [strings, types, values] = [const { Vec::new() }; 3];
        Self {
            header,
            encoding,
            blocks: Vec::new(),
            strings,
            types,
            values,
            anything: Reference::None,
            foreign_name: Reference::None,
        }
    }

    pub(super) fn finish(self) -> Result<Program<'static>> {
        Program::from_blocks(self.header, self.encoding.dialect, self.blocks)
    }

    fn string(&self, source: &mut Unstructured<'_>) -> Drawn<Reference> {
        pick(source, &self.strings)
    }

    fn value_type(&self, source: &mut Unstructured<'_>) -> Drawn<Reference> {
        pick(source, &self.types)
    }

    fn value(&self, source: &mut Unstructured<'_>) -> Drawn<Reference> {
        pick(source, &self.values)
    }

    fn values(&self, source: &mut Unstructured<'_>) -> Drawn<Vec<Reference>> {
        list(source, 14, |source| self.value(source))
    }

    fn has(&self, tag: Tag) -> bool {
        tag.number(self.encoding.dialect).is_some()
    }

    fn push(&mut self, depth: usize, block: Block) -> BlockId {
        let id = BlockId::from_index(self.blocks.len()).unwrap_or_default();
        match &block {
            Block::Type(_) | Block::Enum(_) | Block::Alias(_) | Block::TypeOf(_) => {
                self.types.push(id);
            }
            block if block.is_indexed(self.encoding.dialect) => self.values.push(id),
            _ => {}
        }
        self.blocks.push((depth, block));
        id
    }

    fn add_name(&mut self, depth: usize, name: impl Into<Block>) -> BlockId {
        let id = self.push(depth, name.into());
        self.strings.push(id);
        id
    }

    /// Adds one of each thing that other blocks refer to, so that it is within reach.
    fn add_basics(&mut self, depth: usize) {
        let name = self.add_name(depth, "routine<=>none>");
        self.push(depth, Block::Type(Type::new(name, TypeKind::ROUTINE)));
        let foreign_name = self.push(depth, "a module".into());
        self.foreign_name = foreign_name.into();
        self.anything =
            self.push(depth, Block::Eval(Eval::new(Opcode::CALL, 0, [foreign_name]))).into();
    }

    pub(super) fn open_main(&mut self) {
        let main = Routine { register_count: REGISTERS, ..Routine::default() };
        self.blocks.push((0, Block::Routine(main)));
        self.add_basics(1);
        self.push(1, Block::Load(Load { path: self.foreign_name, alias: Reference::None }));
    }

    pub(super) fn main(&mut self, source: &mut Unstructured<'_>) -> Drawn<()> {
        self.open_main();
        self.members(source, 1, Tag::ROUTINE)?;
        let length = source.int_in_range(0..=30)?;
        self.body(source, 1, length)
    }

    /// Adds a routine like those that make up the bulk of a real program.
    pub(super) fn large_routine(&mut self, source: &mut Unstructured<'_>) -> Drawn<()> {
        self.add_basics(1);
        let name = self.add_name(1, Value::String(identifier(source, 16)?));
        let routine = Routine { name: name.into(), ..self.routine(source)? };
        self.push(1, Block::Routine(routine));
        self.push(2, i64::from(source.arbitrary::<u16>()?).into());
        self.body(source, 2, 170)
    }

    fn members(&mut self, source: &mut Unstructured<'_>, depth: usize, parent: Tag) -> Drawn<()> {
        for _ in 0..source.int_in_range(0..=24 / depth)? {
            match source.int_in_range(0..=9)? {
                0 => drop(self.add_name(depth, Value::String(identifier(source, 30)?))),
                1 if depth < DEEPEST => self.scope(source, depth)?,
                2..=4 => drop(self.push(depth, Block::Value(self.literal(source)?))),
                _ => {
                    let block = self.leaf(source)?;
                    let tag = block.tag(self.encoding.dialect);
                    let fits = match tag {
                        Tag::VAR => parent == Tag::CLASS,
                        Tag::GLOBAL => depth == 1,
                        Tag::CONST => depth == 1 || parent == Tag::CLASS,
                        Tag::STATIC => depth > 1 && parent != Tag::INTERFACE,
                        Tag::IMPORT => parent == Tag::ROUTINE,
                        _ => true,
                    };
                    if self.has(tag) && fits {
                        self.push(depth, block);
                    }
                }
            }
        }
        Ok(())
    }

    fn routine(&self, source: &mut Unstructured<'_>) -> Drawn<Routine> {
        Ok(Routine {
            name: self.string(source)?,
            signature: self.anything,
            host: self.anything,
            attributes: source.arbitrary::<u16>()?
                & !(routine_bits::INVARIABLE | routine_bits::STATIC),
            register_count: REGISTERS,
            captured_count: if self.encoding.dialect.has(CAPTURE_COUNT) {
                source.int_in_range(SMALL + 1..=u16::MAX)?
            } else {
                0
            },
            generated: source.ratio(1, 8)?.into(),
            permission: permission(source)?,
        })
    }

    fn scope(&mut self, source: &mut Unstructured<'_>, depth: usize) -> Drawn<()> {
        let name = self.string(source)?;
        let permission = permission(source)?;
        let bases = list(source, 14, |_| Ok(self.anything))?;
        let block = match source.int_in_range(0..=2)? {
            0 => Block::Routine(self.routine(source)?),
            1 => Block::Class(Class {
                name,
                parent: self.anything,
                attributes: source.arbitrary::<u32>()?
                    & (class_bits::INVARIABLE | class_bits::ASYNCHRONOUS),
                permission,
            }),
            _ => {
                let is_concrete = self.encoding.dialect.has(CONCRETE_INTERFACES);
                let target = if is_concrete { self.value_type(source)? } else { Reference::None };
                let base_count = u16::try_from(bases.len()).unwrap_or_default();
                Block::Interface(Interface { name, target, base_count, permission })
            }
        };
        let tag = block.tag(self.encoding.dialect);
        self.push(depth, block);
        if source.ratio(1, 5)? {
            return Ok(());
        }
        self.members(source, depth + 1, tag)?;
        if tag != Tag::ROUTINE {
            self.push(depth + 1, Block::Bases(bases));
            return Ok(());
        }
        let length = source.int_in_range(0..=10)?;
        self.body(source, depth + 1, length)?;
        self.decorate(source, depth + 1)
    }

    fn decorate(&mut self, source: &mut Unstructured<'_>, depth: usize) -> Drawn<()> {
        if self.has(Tag::DECOS) {
            let decorators = list(source, 3, |source| {
                Ok(Decorator { routine: self.value(source)?, arguments: self.value(source)? })
            });
            let patterns = list(source, 6, |source| self.string(source))?;
            self.push(depth, Block::Decorators(decorators?));
            self.push(depth, Block::Patterns(patterns));
        }
        Ok(())
    }

    pub(super) fn body(
        &mut self,
        source: &mut Unstructured<'_>,
        depth: usize,
        length: u16,
    ) -> Drawn<()> {
        let constants = [&[self.anything], &self.values(source)?[..], &[Reference::None]].concat();
        let is_main = depth == 1;
        // Under an unknown signature, the first registers count as parameters.
        let low = 0..if is_main { 2 * SMALL + 2 } else { 0 };
        let declare = |register| RegisterType { register, value_type: self.anything };
        let types = low.chain(HIGH_REGISTER..REGISTERS).map(declare).collect();
        let code = self.code(source, length, is_main)?;
        for block in [Block::Constants(constants), Block::RegisterTypes(types), Block::Code(code)] {
            self.push(depth, block);
        }
        Ok(())
    }
}
