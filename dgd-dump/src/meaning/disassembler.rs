//! Spells programs out with the names that their numbers stand for, to list or to compare them.

mod declaration;
mod lines;
mod operands;

use alloc::sync::Arc;
use alloc::vec::Vec;

use common_io::{JumpLabels, Listing, Result, Style};

use crate::meaning::programs::{Declarations, Programs, no_function};
use crate::model::Snapshot;
use crate::records::code::{Instruction, StoredFunction, StoredText};
use crate::records::{ObjectKind, Program};
use crate::vocabulary::ObjectId;

pub(crate) use self::lines::FunctionLines;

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
        let own = Declarations::of_program(program);
        Scope { programs: &mut self.programs, kfuns: &self.kfuns, own }
    }

    pub(crate) fn list(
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
