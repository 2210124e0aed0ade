//! Listings: every block on a line, and code with its labels, constants and names.

use alloc::vec::Vec;

use common_io::{Hex, JumpLabels, Listing, Quoted, Result, Style, error};

use crate::code::{Code, Instruction, MODE_SHIFT, Operand, Role};
use crate::describe::Descriptions;
use crate::{Archive, Block, Dialect, File, Node, Program, Reference, TypeKind, Value};

const ID_WIDTH: usize = 8;
const INDENT: usize = 2;
/// Deeper blocks are indented no further.
const MOST_INDENTS: usize = 16;
const COMMENT_COLUMN: usize = 60;

impl File<'_> {
    /// Lists the program, or each program of an archive. Unrecognised bytecode is listed as bare
    /// chunks; encrypted bytecode is refused.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        match self {
            Self::Program(program) => program.disassemble(listing),
            Self::Archive(archive) => list_entries(archive, listing),
            Self::Encrypted(_) => Err(self.why_no_blocks()),
            Self::Unrecognised(file) => {
                file.chunks.iter().enumerate().try_for_each(|(index, chunk)| {
                    listing.instruction(index, None, "chunk").number_in(3, chunk.tag).spaces(2);
                    listing.display(Hex(&chunk.payload.0)).end_line()
                })
            }
        }
    }

    /// Lists only the routines, classes and interfaces called `name`.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let name = name.as_ref();
        let archive = match self {
            Self::Program(program) => return program.disassemble_only(name, listing),
            Self::Archive(archive) => archive,
            _ => return Err(self.why_no_blocks()),
        };
        let mut is_found = false;
        for entry in &archive.entries {
            if let Some(Ok(File::Program(program))) = entry.bytecode() {
                is_found |= program.list(Some(name), listing)?;
            }
        }
        is_found.then_some(()).ok_or_else(|| not_found(name))
    }
}

fn not_found(name: &[u8]) -> common_io::Error {
    error!(NotFound, "no routine, class or interface is named {}", Quoted(name))
}

fn list_entries(archive: &Archive<'_>, listing: &mut Listing<'_>) -> Result<()> {
    for entry in &archive.entries {
        listing.styled(Style::Heading, |listing| listing.text("entry ").name(&entry.name));
        listing.text(", ").number(entry.contents.len()).text(" bytes");
        match entry.bytecode().map(|file| file?.into_program()) {
            Some(Ok(program)) => listing.end_line().and_then(|()| program.disassemble(listing))?,
            Some(Err(error)) => {
                listing
                    .text(": ")
                    .styled(Style::Problem, |listing| listing.display(error))
                    .end_line()?;
            }
            None => listing.text(", not bytecode").end_line()?,
        }
        listing.end_line()?;
    }
    Ok(())
}

impl Program<'_> {
    /// Lists every block.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        listing.styled(Style::Faint, |listing| {
            listing
                .text("; ")
                .name(&self.header.source_path)
                .text(", dialect ")
                .display(self.dialect)
        });
        listing.end_line()?;
        self.list(None, listing).map(drop)
    }

    /// Lists only the routines, classes and interfaces called `name`.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let name = name.as_ref();
        self.list(Some(name), listing)?.then_some(()).ok_or_else(|| not_found(name))
    }

    /// Returns whether anything was listed.
    fn list(&self, only: Option<&[u8]>, listing: &mut Listing<'_>) -> Result<bool> {
        let descriptions = Descriptions::new(self);
        let mut lister = Lister { dialect: self.dialect, descriptions, scopes: Vec::new() };
        let mut is_found = false;
        for node in self.blocks() {
            lister.descriptions.add(&node);
            lister.scopes.truncate(node.depth);
            let is_wanted =
                |name| node.block.is_scope() && lister.descriptions.names.of(node.id) == name;
            let is_shown = lister.scopes.last().is_some_and(|scope| scope.is_shown)
                || only.is_none_or(is_wanted);
            if is_shown {
                is_found = true;
                lister.node(&node, listing)?;
            }
            match (&*node.block, lister.scopes.last_mut()) {
                (Block::Constants(constants), Some(scope)) => scope.constants.clone_from(constants),
                (block, _) if block.is_scope() => {
                    lister.scopes.push(Scope {
                        is_shown,
                        id: node.id.into(),
                        constants: Vec::new(),
                    });
                }
                _ => {}
            }
        }
        Ok(is_found)
    }
}

struct Scope {
    id: Reference,
    is_shown: bool,
    constants: Vec<Reference>,
}

struct Lister {
    dialect: Dialect,
    descriptions: Descriptions,
    scopes: Vec<Scope>,
}

impl Lister {
    fn node(&self, node: &Node<'_>, listing: &mut Listing<'_>) -> Result<()> {
        let block = &*node.block;
        let indent = ID_WIDTH + INDENT * node.depth.min(MOST_INDENTS);
        listing.styled(Style::Faint, |listing| listing.text("#").number(node.id.0)).column(indent);
        let style = match block {
            Block::Undecoded(_) => Style::Problem,
            _ if block.is_scope() => Style::Heading,
            _ => Style::Mnemonic,
        };
        listing.styled(style, |listing| match block {
            Block::Value(value) => listing.text(&value.kind().name().to_ascii_lowercase()),
            _ if block.is_scope() => {
                listing.text(block.word()).text(" ").text(self.descriptions.of(node.id.into()))
            }
            _ => listing.text(block.word()),
        });
        match block {
            Block::Code(code) => return self.code(code, listing),
            Block::Constants(constants) => return self.constants(constants, indent, listing),
            Block::Value(value @ (Value::String(_) | Value::WideString(_))) => {
                listing.text(" ").quoted(&value.text().unwrap_or_default());
            }
            Block::Undecoded(chunks) => {
                for chunk in chunks {
                    listing.text(" ").number(chunk.tag).text(":").display(Hex(&chunk.payload.0));
                }
            }
            _ => {
                let mut block = block.clone();
                block.forget_scope_name();
                listing.text(&self.descriptions.fields(&mut block));
            }
        }
        listing.end_line()
    }

    fn constants(
        &self,
        constants: &[Reference],
        indent: usize,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        listing.end_line()?;
        constants.iter().enumerate().try_for_each(|(number, &constant)| {
            listing.spaces(indent + INDENT).text("k").number(number).text(" = ");
            listing.styled(Style::Literal, |listing| listing.text(self.descriptions.of(constant)));
            listing.end_line()
        })
    }

    fn code(&self, code: &Code, listing: &mut Listing<'_>) -> Result<()> {
        let routine = self.scopes.last().map(|scope| scope.id).unwrap_or_default();
        listing.text(" of ").text(self.descriptions.of(routine)).end_line()?;
        let labels = code.labels();
        for (position, (instruction, line)) in code.0.iter().enumerate() {
            listing.label_line(&labels, position)?;
            let name = instruction.opcode.name();
            listing.instruction(position, Some(line.0.into()), name);
            if let Some(number) = instruction.opcode.unknown_number() {
                listing
                    .styled(Style::Problem, |listing| listing.text("opcode ").number(number))
                    .text(": ");
            }
            self.operands(instruction, &labels, listing);
            listing.end_line()?;
        }
        Ok(())
    }

    fn operands(&self, instruction: &Instruction, labels: &JumpLabels, listing: &mut Listing<'_>) {
        let operands =
            [Operand::Number(instruction.a), instruction.b, Operand::Number(instruction.c)];
        let (mut separator, mut constant) = ("", None);
        for (role, operand) in instruction.opcode.roles(self.dialect).into_iter().zip(operands) {
            if (role, operand) == (Role::Unused, Operand::Number(0)) {
                continue;
            }
            listing.text(core::mem::replace(&mut separator, ", "));
            match operand {
                Operand::Target(target) => listing.target(labels, target.into()),
                Operand::Name(name) => match self.descriptions.names.of(name) {
                    [] => listing.styled(Style::Problem, |listing| listing.display(name)),
                    name => listing.name(name),
                },
                Operand::Number(number) => {
                    constant = constant.or((role == Role::Constant).then_some(number));
                    self.number(role, number, listing)
                }
            };
        }
        if let Some(number) = constant {
            let found =
                self.scopes.last().and_then(|scope| scope.constants.get(usize::from(number)));
            listing.column(COMMENT_COLUMN).text("; ");
            match found {
                Some(&found) => listing
                    .styled(Style::Literal, |listing| listing.text(self.descriptions.of(found))),
                None => listing.styled(Style::Problem, |listing| listing.text("no such constant")),
            };
        }
    }

    fn number<'l, 'w>(
        &self,
        role: Role,
        number: u16,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        let [high, low] = number.to_be_bytes();
        let (mode, count) = (number >> MODE_SHIFT, number % (1 << MODE_SHIFT));
        match role {
            Role::Register | Role::Destination | Role::OuterRegister | Role::First => {
                listing.text("r").number(number)
            }
            Role::Constant => listing.text("k").number(number),
            Role::GlobalSlot => listing.text("global[").number(number).text("]"),
            Role::ClassConstant => listing.text("const[").number(number).text("]"),
            Role::ClassVariable => listing.text("static[").number(number).text("]"),
            Role::ObjectVariable => listing.text("var[").number(number).text("]"),
            Role::Captured => listing.text("captured[").number(number).text("]"),
            Role::TypeId => listing.display(TypeKind::from_number(number, self.dialect)),
            Role::RowsAndColumns => listing.number(high).text("x").number(low),
            Role::Call if high != 0 => listing.number(low).text(" flags=").number(high),
            Role::ModeAndCount if mode != 0 => listing.number(count).text(" mode=").number(mode),
            _ => listing.number(number),
        }
    }
}

impl Block {
    /// A scope's name stands in its heading, and so not among its fields.
    fn forget_scope_name(&mut self) {
        match self {
            Self::Routine(routine) => routine.name = Reference::None,
            Self::Class(class) => class.name = Reference::None,
            Self::Interface(interface) => interface.name = Reference::None,
            _ => {}
        }
    }
}
