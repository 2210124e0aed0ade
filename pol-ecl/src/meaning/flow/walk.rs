//! Applying each instruction to the frame.

use core::ops::Range;

use common_io::flow::{Code, Exits, Fault, Flow, Trail};

use super::{Frame, Misstep, Survey};
use crate::meaning::{Control, Locals};
use crate::records::{Instruction, Operand};
use crate::vocabulary::{Address, Opcode};

/// Is told of each misstep, and of its address.
type Report<'r> = &'r mut dyn FnMut(Address, Misstep);

/// The frames in which control goes to the next instruction, and to a target.
type Ways = (Option<Frame>, Option<Frame>);

impl Survey<'_> {
    /// Follows all paths, and keeps the frame at each instruction.
    pub(crate) fn walk_all(&self, report: Report<'_>) -> Flow<Frame> {
        self.walk(Address(u32::MAX), report)
    }

    /// Follows all paths, and keeps the frames up to `last` or the last junction. What lies behind
    /// both is one straight run, which needs no memory.
    pub(crate) fn walk(&self, last: Address, report: Report<'_>) -> Flow<Frame> {
        let last = last.max(self.last_junction.ahead(1));
        let mut walk = Walk { survey: self, last, stretch: 0..0, report };
        let mut flow = Flow::new();
        let entries = self.entries.iter().map(|&(address, frame)| (address.index(), frame));
        flow.walk(&mut walk, self.code.len().min(last.index().saturating_add(1)), entries);
        if let Some(frame) = flow.state_at(last.index()) {
            walk.finish(frame);
        }
        flow
    }

    /// Applies one instruction to the `frame` in which it is reached.
    #[inline]
    fn step(
        &self,
        address: Address,
        instruction: Instruction,
        frame: Frame,
    ) -> Result<Ways, Misstep> {
        let opcode = instruction.opcode;
        let (needed, pushes) = self.pops_and_pushes(address, instruction)?;
        let held = frame.depth;
        let left = held.checked_sub(needed).ok_or(Misstep::Underflow { opcode, needed, held })?;
        let after = Frame { depth: left.saturating_add(pushes), ..frame.with_locals(instruction)? };
        let stop = |most| match left {
            _ if frame.is_calling => Err(Misstep::UnfinishedCall { opcode }),
            left if left > most => Err(Misstep::Leftover { opcode, held }),
            _ => Ok((None, None)),
        };
        match opcode.effect().control {
            Control::Next => Ok((Some(after), None)),
            Control::Jump if opcode == Opcode::Case => match self.cases.get(&address) {
                Some(&Err(misstep)) => Err(misstep),
                _ => Ok((None, Some(after))),
            },
            Control::Jump => Ok((None, Some(after))),
            Control::Branch => Ok((Some(after), Some(after))),
            Control::ShortCut => Ok((Some(after), Some(frame))),
            Control::EnterLoop => Ok((Some(after), Some(Frame { locals: frame.locals, ..after }))),
            Control::SkipCall => Ok((Some(after), Some(Frame { depth: left + 1, ..after }))),
            Control::Return if !frame.has_caller => Err(Misstep::NoCaller),
            Control::Return | Control::Exit => stop(0),
            Control::End => stop(1),
            Control::Undefined => Err(Misstep::Undefined),
        }
    }
}

impl Frame {
    /// The frame with the locals that `instruction` leaves.
    #[inline]
    fn with_locals(self, instruction: Instruction) -> Result<Self, Misstep> {
        let opcode = instruction.opcode;
        let held = self.locals;
        let without = |needed: u32| {
            let left = u16::try_from(needed).ok().and_then(|needed| held.checked_sub(needed));
            left.ok_or(Misstep::MissingLocals { opcode, needed, held })
        };
        let locals = match (opcode.effect().locals, instruction.operand) {
            (Locals::Untouched, _) => held,
            (Locals::Call, _) if self.is_calling => return Ok(Self { is_calling: false, ..self }),
            (Locals::Call, _) => return Err(Misstep::NoNewFrame),
            _ if self.is_calling => return Err(Misstep::UnfinishedCall { opcode }),
            (Locals::NewFrame, _) => return Ok(Self { is_calling: true, ..self }),
            (Locals::Creates(count), _) => {
                held.checked_add(count.into()).ok_or(Misstep::TooManyLocals)?
            }
            (Locals::Steps(count), _) => without(count.into()).and(Ok(held))?,
            (Locals::Slot, Operand::Local(slot)) => without(u32::from(slot.0) + 1).and(Ok(held))?,
            (Locals::Leaves, Operand::Number(count)) => without(count.into())?,
            (Locals::Slot | Locals::Leaves, _) => return Err(Misstep::Undefined),
        };
        Ok(Self { locals, ..self })
    }
}

/// A script's code, as the flow analysis sees it.
struct Walk<'w> {
    survey: &'w Survey<'w>,
    /// The flow stops at this address, and [`finish`](Self::finish) goes on from it.
    last: Address,
    /// The addresses that [`stretch_end`](Self::stretch_end) was last found for.
    stretch: Range<usize>,
    report: Report<'w>,
}

impl Walk<'_> {
    #[inline]
    fn ways(&mut self, address: Address, instruction: Instruction, frame: Frame) -> Ways {
        let (mut next, jump) =
            self.survey.step(address, instruction, frame).unwrap_or_else(|misstep| {
                (self.report)(address, misstep);
                (None, None)
            });
        if next.is_some()
            && let Some(misstep) = self.obstacle_behind(address, frame)
        {
            (self.report)(address, misstep);
            next = None;
        }
        (next, jump)
    }

    /// The first entry behind `address`, or the end of the code.
    #[inline]
    fn stretch_end(&mut self, address: Address) -> usize {
        if !self.stretch.contains(&address.index()) {
            let entry = self.survey.entry_behind(address);
            let end = entry.map_or(usize::MAX, |(entry, _)| entry.index());
            self.stretch = address.index()..end.min(self.survey.code.len());
        }
        self.stretch.end
    }

    /// The fault, if any, of going on from `address` to the next instruction.
    #[inline]
    fn obstacle_behind(&mut self, address: Address, frame: Frame) -> Option<Misstep> {
        let next = address.ahead(1);
        if next.index() != self.stretch_end(address) {
            return None;
        }
        match self.survey.entry_behind(address) {
            _ if next.index() == self.survey.code.len() => Some(Misstep::RunsOff),
            Some((entry, other)) if !other.shares_function(frame) => {
                Some(Misstep::FallsThrough { into: entry })
            }
            _ => None,
        }
    }

    /// Follows the straight run that starts at [`last`](Self::last).
    fn finish(&mut self, mut frame: Frame) {
        let mut address = self.last;
        loop {
            let limit = self.stretch_end(address).saturating_sub(1);
            (address, frame) = self.survey.pass(address, limit, frame, |_, _| ());
            let Some(instruction) = self.survey.code.get(address.index()) else { return };
            let (Some(after), _) = self.ways(address, instruction, frame) else { return };
            address = address.ahead(1);
            frame = after;
        }
    }
}

fn address_of(index: usize) -> Address {
    Address::from_index(index).unwrap_or(Address(u32::MAX))
}

impl Code for Walk<'_> {
    type State = Frame;
    type Instruction = (Address, Instruction);

    #[inline]
    fn decode(&mut self, index: usize) -> Option<(Self::Instruction, usize)> {
        Some(((address_of(index), self.survey.code.get(index)?), index + 1))
    }

    #[inline]
    fn targets(
        &self,
        (address, instruction): Self::Instruction,
        mut visit: impl FnMut(Option<usize>),
    ) {
        self.survey.targets(address, instruction, |target| visit(Some(target.index())));
    }

    #[inline]
    fn apply(&mut self, (address, instruction): Self::Instruction, frame: Frame) -> Exits<Frame> {
        if address == self.last {
            return Exits::NONE;
        }
        let (next, jump) = self.ways(address, instruction, frame);
        Exits::new(next, jump)
    }

    #[cold]
    fn report(&mut self, fault: Fault<Frame>) {
        let misstep = match fault {
            Fault::Disagreement { kept, other, .. } if kept.shares_function(other) => {
                Misstep::Disagreement { kept, other }
            }
            Fault::Disagreement { kept, other, .. } => Misstep::Trespass { kept, other },
            Fault::Target { is_reached: false, .. } => return,
            _ => Misstep::Undefined,
        };
        (self.report)(address_of(fault.address()), misstep);
    }

    #[inline]
    fn pass(&mut self, index: usize, frame: Frame, mut trail: Trail<'_, Frame>) -> (usize, Frame) {
        let enter = |address: Address, frame| trail.enter(address.index(), frame);
        // The short cut stops ahead of the last instruction before the next entry, as that one must
        // be checked for falling out of its function.
        let limit = self.stretch_end(address_of(index)).saturating_sub(1).min(self.last.index());
        let (address, frame) = self.survey.pass(address_of(index), limit, frame, enter);
        (address.index(), frame)
    }
}
