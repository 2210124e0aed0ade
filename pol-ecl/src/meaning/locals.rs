//! The slots and names of local variables.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use common_io::flow::Flow;
use common_io::parse::to_usize;

use crate::meaning::flow::{Frame, Survey};
use crate::meaning::{Annotated, Locals};
use crate::model::Reader;
use crate::records::Instruction;
use crate::vocabulary::limits::MAX_BLOCK_DEPTH;
use crate::vocabulary::{Address, BlockId, LocalId, Opcode};

/// What a script and its debug file say of its locals.
pub(crate) struct LocalNames<'s> {
    source: Annotated<'s>,
    flow: Flow<Frame>,
    /// Each local with the name that the script gives it, sorted. A slot serves one variable after
    /// another, so the latest birth ahead of an address tells which it holds there.
    births: Vec<(Birth, Option<&'s [u8]>)>,
    /// How many variables each closure captures, by the start of its body.
    captures: BTreeMap<Address, u32>,
    /// The end of the body of each outermost closure, by its start.
    closures: BTreeMap<Address, Address>,
    scopes: Vec<Scope<'s>>,
}

/// The creation of a local.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Birth {
    function: Address,
    slot: LocalId,
    address: Address,
}

/// A block of the debug file, ready for look-up.
struct Scope<'s> {
    parent: BlockId,
    first_local: usize,
    names: Vec<&'s [u8]>,
}

fn creates_locals(opcode: Opcode) -> bool {
    matches!(opcode.effect().locals, Locals::Creates(_))
}

impl<'s> LocalNames<'s> {
    pub(crate) fn new(source: Annotated<'s>) -> Self {
        let blocks = source.debug.iter().flat_map(|debug| &debug.blocks);
        let scopes = blocks.map(|block| Scope {
            parent: block.parent,
            first_local: to_usize(block.first_local),
            names: block.locals.iter().collect(),
        });
        let mut names = Self {
            source,
            flow: Flow::new(),
            births: Vec::new(),
            captures: BTreeMap::new(),
            closures: BTreeMap::new(),
            scopes: scopes.collect(),
        };
        if source.script.instructions().having(creates_locals).next().is_some() {
            let survey = Survey::new(source.script);
            // Faults are for `validate` to report. What lies behind one counts as not reached.
            names.flow = survey.walk_all(&mut |_, _| ());
            names.note_births();
            names.note_closures(&survey);
        }
        names
    }

    fn note_births(&mut self) {
        let mut reader = Reader::new(self.source.script);
        for (address, instruction) in self.source.script.instructions().having(creates_locals) {
            let Some(frame) = self.flow.state_at(address.index()) else { continue };
            let Locals::Creates(count) = instruction.opcode.effect().locals else { continue };
            // Parameters, captures and the declarations of version 1 hold their names.
            let name = instruction.operand.constant().and_then(|&name| reader.string(name));
            let slots = (frame.locals()..=u16::MAX).map(LocalId).take(count.into());
            let function = frame.function();
            self.births.extend(slots.map(|slot| (Birth { function, slot, address }, name)));
        }
        self.births.sort_unstable_by_key(|&(birth, _)| birth);
    }

    fn note_closures(&mut self, survey: &Survey<'_>) {
        let closures = self.source.script.instructions().having(|it| it == Opcode::Closure);
        for (address, instruction) in closures {
            let body = address.ahead(1);
            self.captures
                .insert(body, survey.captures_of(address, instruction).unwrap_or(u32::MAX));
            if !self.is_in_closure(address) {
                self.closures.insert(body, instruction.target_from(address).unwrap_or(body));
            }
        }
    }

    fn is_in_closure(&self, address: Address) -> bool {
        self.closures.range(..=address).next_back().is_some_and(|(_, &end)| address < end)
    }

    /// The local that the instruction at `address` works on, if it is known. Servers ignore the
    /// `operand` of a declaration, and compilers often get it wrong.
    pub(crate) fn slot(
        &self,
        address: Address,
        instruction: Instruction,
        operand: LocalId,
    ) -> Option<LocalId> {
        if !creates_locals(instruction.opcode) {
            return Some(operand);
        }
        self.flow.state_at(address.index()).map(|frame| LocalId(frame.locals()))
    }

    /// The name of the variable that `slot` holds at `address`.
    pub(crate) fn name(&self, address: Address, slot: LocalId) -> Option<&'s [u8]> {
        let Some(frame) = self.flow.state_at(address.index()) else {
            let name = self.name_in_scope(address, slot.index());
            return name.filter(|_| !self.is_in_closure(address));
        };
        let function = frame.function();
        let earlier =
            self.births.partition_point(|&(it, _)| it <= Birth { function, slot, address });
        let latest = self.births[..earlier].last();
        let (_, stated) = latest.filter(|(it, _)| (it.function, it.slot) == (function, slot))?;
        // The debug file numbers a closure's variables as if it had no captures.
        let captures = self.captures.get(&function).map_or(0, |&count| to_usize(count));
        stated.or_else(|| self.name_in_scope(address, slot.index().checked_sub(captures)?))
    }

    fn name_in_scope(&self, address: Address, local: usize) -> Option<&'s [u8]> {
        let scope = |block: BlockId| self.scopes.get(block.index());
        let innermost = scope(self.source.line(address)?.block);
        let outwards = core::iter::successors(innermost, |inner| scope(inner.parent));
        let owner = outwards.take(MAX_BLOCK_DEPTH).find(|scope| scope.first_local <= local)?;
        owner.names.get(local - owner.first_local).copied()
    }
}
