//! Listings of programs.

mod declaration;
mod lines;
mod operands;

use alloc::sync::Arc;
use alloc::vec::Vec;

use common_io::{Escaped, JumpLabels, Listing, Result, Style, error};

pub(crate) use self::lines::FunctionLines;
use crate::code::{Instruction, StoredFunction, StoredText};
use crate::programs::{Declarations, Programs, no_function};
use crate::{ObjectId, ObjectKind, Program, Snapshot};

impl Snapshot<'_> {
    /// Lists every program: what it inherits, its variables, and its functions with their code.
    /// A program that cannot be read is noted in the listing, and is the error at its end.
    pub fn disassemble(&self, listing: &mut Listing<'_>) -> Result<()> {
        self.check_block_sizes()?;
        let mut disassembler = Disassembler::new(self);
        let mut outcome = Ok(());
        for (id, _) in self.objects() {
            match self.program(id) {
                Ok(Some(program)) => disassembler.list(id, &program, None, listing)?,
                Ok(None) => {}
                Err(error) => {
                    self.list_name(id, listing.text("program ")).text(": ");
                    listing.styled(Style::Problem, |listing| listing.display(&error)).end_line()?;
                    listing.end_line()?;
                    outcome = outcome.and(Err(error));
                }
            }
        }
        outcome
    }

    /// Lists the program of one object, such as `/obj/user`, or one of its functions, such as
    /// `/obj/user::create`.
    pub fn disassemble_only(
        &self,
        name: impl AsRef<[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let name = name.as_ref();
        let split = memchr::memmem::rfind(name, b"::").filter(|_| self.find_object(name).is_none());
        let (object, function) = match split {
            Some(at) => (&name[..at], Some(&name[at + "::".len()..])),
            None => (name, None),
        };
        let shown = Escaped(object);
        let id = self.object_called(object)?;
        let id = self.object(id).and_then(|object| object.master()).unwrap_or(id);
        let program =
            self.program(id)?.ok_or_else(|| error!(NotFound, "{shown} has no bytecode"))?;
        Disassembler::new(self).list(id, &program, function, listing)
    }
}

/// Lists the programs of one snapshot.
pub(crate) struct Disassembler<'s> {
    programs: Programs<'s>,
    kfuns: Vec<Option<&'s [u8]>>,
}

/// Lists the parts of one program.
pub(crate) struct Scope<'d, 's> {
    programs: &'d mut Programs<'s>,
    kfuns: &'d [Option<&'s [u8]>],
    pub(crate) own: Arc<Declarations>,
}

impl<'s> Disassembler<'s> {
    pub(crate) fn new(snapshot: &'s Snapshot<'s>) -> Self {
        Self { programs: Programs::new(snapshot), kfuns: snapshot.kfuns().names_by_number() }
    }

    pub(crate) fn scope(&mut self, program: &Program<'_>) -> Scope<'_, 's> {
        let own = Declarations::of_program(program).into();
        Scope { programs: &mut self.programs, kfuns: &self.kfuns, own }
    }

    fn list(
        &mut self,
        id: ObjectId,
        program: &Program<'_>,
        only: Option<&[u8]>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let text = self.programs.snapshot.stored_text(program)?;
        let mut scope = self.scope(program);
        if only.is_none() {
            scope.list_head(id, &text, listing)?;
        }
        let mut is_found = false;
        for (index, function) in text.functions().enumerate() {
            if only.is_none() || only == scope.function_name(index).as_deref() {
                scope.list_function(index, function, listing)?;
                listing.end_line()?;
                is_found = true;
            }
        }
        match only.filter(|_| !is_found) {
            Some(name) => {
                let names = (0..program.functions.len()).map(|index| scope.function_name(index));
                Err(no_function(name, Vec::from_iter(names.flatten()).iter()))
            }
            None => Ok(()),
        }
    }
}

impl Scope<'_, '_> {
    fn list_head(
        &mut self,
        id: ObjectId,
        text: &StoredText<'_>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let snapshot = self.programs.snapshot;
        listing.styled(Style::Heading, |listing| snapshot.list_name(id, listing.text("program ")));
        let is_destructed =
            snapshot.object(id).is_some_and(|own| own.kind() == ObjectKind::Destructed);
        listing.styled(Style::Faint, |listing| {
            listing.text("  ; object ").number(id.0).text(", VM ").display(text.dialect().vm());
            listing.text(if is_destructed { ", destructed" } else { "" })
        });
        listing.end_line()?;
        self.list_declarations(listing)?;
        listing.end_line()
    }

    fn list_function(
        &mut self,
        index: usize,
        function: StoredFunction<'_>,
        listing: &mut Listing<'_>,
    ) -> Result<()> {
        let head = || Ok((function.prototype()?, function.frame()?, function.instructions()?));
        let (prototype, frame, instructions) = match head() {
            Ok(head) => head,
            Err(error) => {
                operands::list_name(self.function_name(index), index, listing).end_line()?;
                return list_problem(&error, listing);
            }
        };
        listing.styled(Style::Heading, |listing| self.list_prototype(index, &prototype, listing));
        listing.styled(Style::Faint, |listing| match frame {
            Some(frame) => {
                listing.text("  ; stack ").number(frame.stack_depth);
                listing.text(", locals ").number(frame.locals)
            }
            None => listing.text("  ; undefined"),
        });
        listing.end_line()?;
        let mut targets = Vec::new();
        for (_, Instruction { mut operation, .. }) in instructions.clone().flatten() {
            operation.visit_targets(|target| targets.push(target.index()));
        }
        let labels = JumpLabels::from_iter(targets);
        for instruction in instructions {
            let (address, Instruction { line, operation, pop, .. }) = match instruction {
                Ok(instruction) => instruction,
                Err(error) => return list_problem(&error, listing),
            };
            listing.label_line(&labels, address.into())?;
            listing.instruction(address.into(), Some(line.into()), operation.opcode().name());
            self.list_operands(&operation, prototype.parameters.len(), &labels, listing)?;
            if pop {
                listing.column(POP_COLUMN).styled(Style::Faint, |listing| listing.text("pop"));
            }
            listing.end_line()?;
        }
        Ok(())
    }
}

const POP_COLUMN: usize = 60;

fn list_problem(error: &common_io::Error, listing: &mut Listing<'_>) -> Result<()> {
    listing
        .styled(Style::Problem, |listing| listing.text("  undecodable: ").display(error))
        .end_line()
}
