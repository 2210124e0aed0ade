//! Listings: every block on a line, and code with its labels, constants and names.

mod fields;

use alloc::vec::Vec;
use core::cell::OnceCell;

use common_io::{Hex, JumpLabels, Listing, Nearest, Quoted, Result, Style, error};

use self::fields::fields;
use crate::meaning::describe::{Descriptions, operand};
use crate::meaning::names::Names;
use crate::meaning::slots::ReachedSlots;
use crate::model::{Archive, File, Node, Program};
use crate::records::{Block, Code, Instruction, Operand, Value};
use crate::vocabulary::{BlockId, Reference, Role};

const ID_WIDTH: usize = 8;
const INDENT: usize = 2;
/// Deeper blocks are indented no further.
const MOST_INDENTS: usize = 16;
const COMMENT_COLUMN: usize = 60;

impl File<'_> {
    /// Lists the program, or each program of an archive. Unrecognised bytecode is listed as bare
    /// chunks.
    ///
    /// # Errors
    ///
    /// Fails for encrypted bytecode, or if the listing's destination does.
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

    /// Lists only the routines, classes and interfaces called `name`, which may be qualified, as in
    /// `Lamp::Dim`.
    ///
    /// # Errors
    ///
    /// Fails if nothing has the name, if the blocks cannot be read, or if the listing's destination
    /// fails.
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
        let programs = || {
            archive.entries.iter().filter_map(|entry| entry.bytecode()?.ok()?.into_program().ok())
        };
        let mut is_found = false;
        for program in programs() {
            is_found |= program.list(Some(name), listing)?;
        }
        is_found
            .then_some(())
            .ok_or_else(|| not_found(name, programs().map(|program| Names::of_all(&program))))
    }
}

fn not_found(name: &[u8], programs: impl IntoIterator<Item = Names>) -> common_io::Error {
    let known = programs.into_iter().flat_map(|names| Vec::from_iter(names.of_scopes()));
    let nearest = Nearest::to(name, known);
    error!(NotFound, "no routine, class or interface is named {}{nearest}", Quoted(name))
}

fn list_entries(archive: &Archive<'_>, listing: &mut Listing<'_>) -> Result<()> {
    for entry in &archive.entries {
        listing.styled(Style::Heading, |listing| listing.text("entry ").name(&entry.name));
        listing.text(", ").number(entry.contents.len()).text(" bytes");
        match entry.bytecode().map(|file| file?.into_program()) {
            Some(Ok(program)) => listing.end_line().and_then(|()| program.disassemble(listing))?,
            Some(Err(error)) => {
                listing.text(": ").styled(Style::Problem, |listing| listing.display(error));
                listing.end_line()?;
            }
            None => listing.text(", not bytecode").end_line()?,
        }
        listing.end_line()?;
    }
    Ok(())
}

impl Program<'_> {
    /// Lists every block.
    ///
    /// # Errors
    ///
    /// Fails if the listing's destination does.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        listing.styled(Style::Faint, |listing| {
            listing.text("; ").name(&self.header.source_path);
            listing.text(", dialect ").display(self.dialect)
        });
        listing.end_line()?;
        self.list(None, listing).map(drop)
    }

    /// Lists only the routines, classes and interfaces called `name`.
    ///
    /// # Errors
    ///
    /// Fails if nothing has the name, or if the listing's destination fails.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let name = name.as_ref();
        self.list(Some(name), listing)?
            .then_some(())
            .ok_or_else(|| not_found(name, [Names::of_all(self)]))
    }

    /// Lists the scopes called `only`, or else all blocks. Returns whether anything was listed.
    fn list(&self, only: Option<&[u8]>, listing: &mut Listing<'_>) -> Result<bool> {
        let descriptions = Descriptions::new(self);
        let mut lister =
            Lister { program: self, slots: OnceCell::new(), descriptions, scopes: Vec::new() };
        let mut is_found = false;
        for node in self.blocks() {
            lister.descriptions.add(&node);
            lister.scopes.truncate(node.depth);
            let is_wanted =
                |name| node.block.is_scope() && lister.descriptions.names.is_called(node.id, name);
            let is_shown = lister.scopes.last().is_some_and(|scope| scope.is_shown)
                || only.is_none_or(is_wanted);
            if is_shown {
                is_found = true;
                lister.node(&node, listing)?;
            }
            if node.block.is_scope() {
                lister.scopes.push(Scope { id: node.id.into(), is_shown, constants: Vec::new() });
            } else if let Block::Constants(constants) = &*node.block
                && let Some(scope) = lister.scopes.last_mut()
            {
                scope.constants.clone_from(constants);
            }
        }
        Ok(is_found)
    }
}

/// An open routine, class or interface.
struct Scope {
    id: Reference,
    is_shown: bool,
    constants: Vec<Reference>,
}

struct Lister<'p> {
    program: &'p Program<'p>,
    /// Worked out only once an instruction reaches a slot, as it takes a pass over all code.
    slots: OnceCell<ReachedSlots>,
    descriptions: Descriptions,
    scopes: Vec<Scope>,
}

impl Lister<'_> {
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
            Block::Code(code) => return self.code(node.id, code, listing),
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
                listing.text(&fields(block.clone(), &self.descriptions, self.program.encoding()));
                if node.scope_byte() != 0 {
                    listing.text(" scope=").number(node.scope_byte());
                }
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

    fn code(&self, id: BlockId, code: &Code, listing: &mut Listing<'_>) -> Result<()> {
        let routine = self.scopes.last().map(|scope| scope.id).unwrap_or_default();
        listing.text(" of ").text(self.descriptions.of(routine)).end_line()?;
        let labels = code.labels();
        for (position, (instruction, line)) in code.0.iter().enumerate() {
            listing.label_line(&labels, position)?;
            let name = instruction.opcode.name();
            listing.instruction(position, Some(line.0.into()), name);
            if let Some(number) = instruction.opcode.unknown_number() {
                listing.styled(Style::Problem, |listing| listing.text("opcode ").number(number));
                listing.text(": ");
            }
            self.operands(instruction, &labels, listing);
            let reaches_slot = instruction.opcode.roles(self.program.dialect)[1].is_slot();
            let slots = || self.slots.get_or_init(|| self.program.reached_slots());
            if reaches_slot && let Some(&slot) = slots().get(&(id, position)) {
                let name = self.descriptions.names.of_slot(slot);
                listing.column(COMMENT_COLUMN).text("; ").text(&name);
            }
            listing.end_line()?;
        }
        Ok(())
    }

    fn operands(&self, instruction: &Instruction, labels: &JumpLabels, listing: &mut Listing<'_>) {
        let mut separator = "";
        let mut constant = None;
        for (role, value) in instruction.shown_operands(self.program.dialect) {
            listing.text(core::mem::replace(&mut separator, ", "));
            match value {
                Operand::Target(target) => listing.target(labels, target.into()),
                Operand::Name(name) => match self.descriptions.names.of(name) {
                    [] => listing.styled(Style::Problem, |listing| listing.display(name)),
                    name => listing.name(name),
                },
                // Most operands are registers, which this prints without a formatter.
                Operand::Number(number) if role.is_register() => listing.text("r").number(number),
                Operand::Number(number) => {
                    constant = constant.or((role == Role::Constant).then_some(number));
                    listing.display(operand(role, number, self.program.dialect))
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
}
