//! Following the stack along every path through a function.

use alloc::vec::Vec;

use common_io::flow::{Code, Exits, Fault, Flow};
use common_io::{Result, error};

use super::effect::{Effect, Step};
use super::markers::{Known, Markers};
use super::stack::Pending;
use super::{Stack, StackFault};
use crate::records::code::function::stored::check_end;
use crate::records::code::{Instructions, Operation, StoredFunction};
use crate::vocabulary::dialect::kfun_effect::KfunEffect;
use crate::vocabulary::{Target, Vm, version};

impl StoredFunction<'_> {
    /// The stack at each address, and its greatest depth. A function without a body has no
    /// addresses.
    ///
    /// ```
    /// let snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let driver = snapshot.program(snapshot.find_object("/sys/driver").unwrap())?.unwrap();
    /// for function in snapshot.stored_text(&driver)?.functions() {
    ///     let flow = function.flow()?;
    ///     assert_eq!(flow.state_at(0).map(|stack| stack.depth()), Some(0));
    ///     assert!(flow.greatest_depth() >= 1);
    /// }
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the function does not decode, or if a path leaves the code, empties the stack or
    /// meets another in a different state. Fails with
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if the file does not say how many values a
    /// kfun takes: it is an extension's, or VM 1.0 code spreads an array into it without a count.
    pub fn flow(&self) -> Result<Flow<Stack>> {
        let mut tracer = Tracer::default();
        tracer.trace(self.parts()?.instructions, |_, _| {})?;
        match tracer.faults().first() {
            None => Ok(tracer.flow),
            Some(&(address, fault @ (StackFault::UnknownKfun | StackFault::Unmarked))) => {
                Err(error!(Unsupported, "{fault}").in_item("code", address))
            }
            Some(&(address, fault)) => Err(error!(Malformed, "{fault}").in_item("code", address)),
        }
    }
}

/// Follows any number of functions in turn, with the same memory.
#[derive(Default)]
pub(crate) struct Tracer {
    flow: Flow<Stack>,
    notes: Notes,
}

/// What is gathered about one function.
#[derive(Default)]
struct Notes {
    steps: Vec<Step>,
    /// The targets of all switches.
    cases: Vec<Target>,
    guards: Vec<Guard>,
    markers: Markers,
    faults: Vec<(usize, StackFault)>,
    greatest_depth: u16,
}

/// A `catch` or `rlimits`, which runs up to a `return` and goes on behind that.
#[derive(Clone, Copy)]
struct Guard {
    /// The [`Stack::guard`] around it.
    outer: u16,
    /// How many of it and those around it are a `catch`.
    catches: u16,
    /// Whether it pushes nil when it ends.
    has_result: bool,
    pop: bool,
}

impl Tracer {
    /// Shows `inspect` each operation with its address, and then follows the paths. Fails unless
    /// the code decodes.
    #[inline]
    pub(crate) fn trace(
        &mut self,
        mut instructions: Instructions<'_>,
        mut inspect: impl FnMut(u16, &Operation),
    ) -> Result<()> {
        let dialect = instructions.dialect();
        let size = instructions.code_size();
        let notes = &mut self.notes;
        notes.steps.clear();
        notes.cases.clear();
        notes.guards.clear();
        notes.faults.clear();
        notes.greatest_depth = 0;
        for instruction in &mut instructions {
            let (address, mut instruction) = instruction?;
            inspect(address, &instruction.operation);
            notes.steps.push(Step::new(address, &mut instruction, dialect, &mut notes.cases));
        }
        check_end(&instructions)?;
        let entry = (size > 0).then_some((0, Stack::ON_ENTRY));
        let last_store_pops = dialect.format_version <= version::INCREMENTAL;
        let mut paths = Paths { notes, vm: dialect.vm, last_store_pops, size, next: 0 };
        self.flow.walk(&mut paths, size, entry);
        Ok(())
    }

    /// Where each path of the last function ended early, and why.
    pub(crate) fn faults(&self) -> &[(usize, StackFault)] {
        &self.notes.faults
    }

    /// The most values on its stack on arrival at an instruction.
    pub(crate) fn greatest_depth(&self) -> u16 {
        self.notes.greatest_depth
    }

    /// How deeply it nests `catch`.
    pub(crate) fn catch_depth(&self) -> u16 {
        self.notes.guards.iter().map(|guard| guard.catches).max().unwrap_or(0)
    }
}

type Outcome<T = Stack> = core::result::Result<T, StackFault>;

struct Paths<'n> {
    notes: &'n mut Notes,
    vm: Vm,
    /// Before release 1.6, the last store of a `stores` says whether the array is dropped.
    last_store_pops: bool,
    size: usize,
    /// The step behind the one that was asked for last, which is mostly asked for next.
    next: usize,
}

impl Code for Paths<'_> {
    type State = Stack;
    type Instruction = Step;

    #[inline]
    fn decode(&mut self, address: usize) -> Option<(Step, usize)> {
        let steps = &self.notes.steps;
        let address_of = |step: &Step| usize::from(step.address);
        if steps.get(self.next).map(address_of) != Some(address) {
            self.next = steps.binary_search_by_key(&address, address_of).ok()?;
        }
        let step = steps[self.next];
        self.next += 1;
        Some((step, steps.get(self.next).map_or(self.size, address_of)))
    }

    #[inline]
    fn targets(&self, step: Step, mut visit: impl FnMut(Option<usize>)) {
        let mut visit = |target: Target| visit(Some(target.index()));
        match step.effect {
            Effect::Jump(target) | Effect::Branch(target) | Effect::Catch(target) => visit(target),
            Effect::Switch { first, end } => {
                self.notes.cases[first.into()..end.into()].iter().copied().for_each(visit);
            }
            _ => {}
        }
    }

    #[inline]
    fn apply(&mut self, step: Step, stack: Stack) -> Exits<Stack> {
        self.notes.greatest_depth = self.notes.greatest_depth.max(stack.depth);
        let exits = match stack.pending {
            Pending::Nothing => self.run(step, stack),
            _ => self.resume(step, stack).map(Exits::next),
        };
        exits.unwrap_or_else(|fault| {
            self.notes.faults.push((step.address.into(), fault));
            Exits::NONE
        })
    }

    fn report(&mut self, fault: Fault<Stack>) {
        self.notes.faults.push((fault.address(), StackFault::Paths(fault)));
    }
}

impl Paths<'_> {
    #[inline]
    fn run(&mut self, step: Step, stack: Stack) -> Outcome<Exits<Stack>> {
        let popped = |stack| take(stack, step.pop.into());
        let after = match step.effect {
            Effect::Plain { pops, pushes } => self.replace(stack, pops.into(), pushes.into())?,
            Effect::Constant(value) => self.push(stack, Known::Constant(value))?,
            Effect::Cast => self.replace(stack, 1, 1)?,
            Effect::Store { operands } => self.replace(stack, usize::from(operands) + 1, 1)?,
            Effect::Spread { values } => self.spread(stack, values)?,
            Effect::Call { kfun, arguments } => {
                return self.call(stack, kfun, arguments, step.pop).map(Exits::next);
            }
            Effect::FixedCall(kfun) => self.fixed_call(stack, kfun)?,
            Effect::Stores { count } => {
                let drops = match self.vm {
                    _ if self.last_store_pops => 0,
                    Vm::V2_1 | Vm::V2_2 => 1 + u8::from(step.pop),
                    _ => u8::from(step.pop),
                };
                return stores_left(holding(stack, 1)?, count, drops).map(Exits::next);
            }
            Effect::Jump(_) => return popped(stack).map(Exits::jump),
            Effect::Branch(_) => return popped(holding(stack, 1)?).map(Exits::both),
            Effect::Switch { .. } => return popped(holding(stack, 1)?).map(Exits::jump),
            Effect::Catch(_) => {
                let handler = popped(self.push(stack, Known::Nothing)?)?;
                return Ok(Exits::new(Some(self.open_guard(stack, step)), Some(handler)));
            }
            Effect::Rlimits => return Ok(Exits::next(self.open_guard(take(stack, 2)?, step))),
            Effect::Return => return self.close(stack),
        };
        popped(after).map(Exits::next)
    }

    /// Runs an instruction that must go on with what is pending.
    fn resume(&mut self, step: Step, stack: Stack) -> Outcome {
        match (stack.pending, step.effect) {
            (Pending::Stores { .. }, Effect::Cast) => Ok(stack),
            (Pending::Stores { left, drops }, Effect::Store { operands }) => {
                let drops = drops + u8::from(self.last_store_pops && left == 1 && step.pop);
                stores_left(self.replace(stack, usize::from(operands) + 1, 1)?, left - 1, drops)
            }
            (Pending::Stores { left, drops }, Effect::Spread { values: 0.. }) => {
                stores_left(self.replace(stack, 2, 1)?, left - 1, drops)
            }
            (Pending::Stores { .. }, _) => Err(StackFault::Sequence("`stores` lacks a store")),
            (Pending::Matches { drops, may_pop }, Effect::Stores { count }) => {
                stores_left(stack, count, drops + u8::from(may_pop && step.pop))
            }
            (Pending::Matches { .. }, _) => {
                Err(StackFault::Sequence("no `stores` follows `sscanf`"))
            }
            (_, Effect::Call { kfun, arguments: arguments @ 1.. }) => {
                self.call(stack, kfun, arguments, step.pop)
            }
            // The compiler for VM 1.0 lets an array stand for any number of a kfun's arguments.
            (_, Effect::FixedCall(_)) if self.vm == Vm::V1_0 => Err(StackFault::UnknownKfun),
            (_, Effect::FixedCall(KfunEffect::Unknown)) => Err(StackFault::UnknownKfun),
            _ => Err(StackFault::Sequence("no call with a count takes what `spread` leaves")),
        }
    }

    fn spread(&mut self, stack: Stack, values: i8) -> Outcome {
        // From VM 2.1, an operand of -2 - n leaves n values and then lvalues.
        let values = if values < 0 {
            values.unsigned_abs().saturating_sub(2)
        } else {
            values.unsigned_abs()
        };
        Ok(Stack { pending: Pending::Spread { values }, ..self.replace(stack, 1, 1)? })
    }

    fn call(&mut self, stack: Stack, kfun: KfunEffect, count: u8, pop: bool) -> Outcome {
        /// The string and the format.
        const SCANNED: u8 = 2;
        let spread =
            if let Pending::Spread { values } = stack.pending { Some(values) } else { None };
        let stack = Stack { pending: Pending::Nothing, ..stack };
        let mut arguments = self.notes.markers.arguments(stack.depth);
        match kfun {
            KfunEffect::Takes(_) => arguments.skip(count.into()),
            KfunEffect::Sum { empty_aggregate } => {
                (0..count).try_for_each(|_| arguments.take_term(empty_aggregate))?;
            }
            KfunEffect::ScanIntoLvalues => {
                let others = count - u8::from(spread.is_some());
                arguments.skip(usize::from(spread.is_some()));
                (SCANNED..others).try_for_each(|_| arguments.take_lvalue(self.vm))?;
                arguments.skip(others.min(SCANNED).into());
            }
            // An array of the matches takes the place of the string and the format, which may have
            // come out of a spread array. The lvalues' operands stay.
            KfunEffect::Scan { runs_stores } => {
                let operands =
                    (u16::from(count) + u16::from(spread.unwrap_or(0))).checked_sub(SCANNED.into());
                let operands = operands.ok_or(StackFault::Sequence("`sscanf` lacks its format"))?;
                let (results, pending) = match (runs_stores, pop) {
                    (true, _) => (1, Pending::Matches { drops: pop.into(), may_pop: false }),
                    // The number of matches lies beneath the operands.
                    (false, false) => (2, Pending::Matches { drops: 1, may_pop: true }),
                    (false, true) => return Err(StackFault::Sequence("the matches are popped")),
                };
                return Ok(Stack {
                    pending,
                    ..self.replace(stack, count.into(), operands + results)?
                });
            }
            _ => return take(self.fixed_call(stack, kfun)?, pop.into()),
        }
        let taken = arguments.taken;
        take(self.replace(stack, taken, 1)?, pop.into())
    }

    #[inline]
    fn fixed_call(&mut self, stack: Stack, kfun: KfunEffect) -> Outcome {
        match kfun {
            KfunEffect::Takes(count) => self.replace(stack, count.into(), 1),
            KfunEffect::CheckRange(count) => {
                let stack = self.replace(stack, count.into(), 2)?;
                self.push(stack, Known::RangeEnd)
            }
            KfunEffect::StoreAggregate => {
                let mut arguments = self.notes.markers.arguments(stack.depth);
                let lvalues = arguments.take_count()?;
                arguments.skip(1);
                (0..lvalues).try_for_each(|_| arguments.take_lvalue(self.vm))?;
                let taken = arguments.taken;
                self.replace(stack, taken, 1)
            }
            _ => Err(StackFault::UnknownKfun),
        }
    }

    fn guard_of(&self, stack: Stack) -> Option<Guard> {
        self.notes.guards.get(usize::from(stack.guard).checked_sub(1)?).copied()
    }

    fn open_guard(&mut self, stack: Stack, step: Step) -> Stack {
        let is_catch = matches!(step.effect, Effect::Catch(_));
        let catches = self.guard_of(stack).map_or(0, |outer| outer.catches) + u16::from(is_catch);
        // From VM 2.3 the code itself pushes the result of a catch, if that is wanted.
        let has_result = is_catch && (self.vm < Vm::V2_3 || step.pop);
        self.notes.guards.push(Guard { outer: stack.guard, catches, has_result, pop: step.pop });
        // Each guard takes two bytes or more of a function that has at most 65535.
        Stack { guard: u16::try_from(self.notes.guards.len()).unwrap_or(u16::MAX), ..stack }
    }

    /// Ends the innermost guard, or else the function.
    fn close(&mut self, stack: Stack) -> Outcome<Exits<Stack>> {
        match self.guard_of(stack) {
            Some(guard) => {
                let stack = Stack { guard: guard.outer, ..stack };
                let stack = self.replace(stack, 0, guard.has_result.into())?;
                take(stack, guard.pop.into()).map(Exits::next)
            }
            None if stack.depth == 1 => Ok(Exits::NONE),
            None => Err(StackFault::Result { held: stack.depth }),
        }
    }

    #[inline]
    fn replace(&mut self, stack: Stack, pops: usize, pushes: u16) -> Outcome {
        (0..pushes).try_fold(take(stack, pops)?, |stack, _| self.push(stack, Known::Nothing))
    }

    #[inline]
    fn push(&mut self, stack: Stack, known: Known) -> Outcome {
        let depth = stack.depth.checked_add(1).ok_or(StackFault::Overflow)?;
        self.notes.markers.note(stack.depth, known);
        Ok(Stack { depth, ..stack })
    }
}

#[inline]
fn take(stack: Stack, needed: usize) -> Outcome {
    let depth = u16::try_from(needed).ok().and_then(|needed| stack.depth.checked_sub(needed));
    let depth = depth.ok_or(StackFault::Underflow { needed, held: stack.depth })?;
    Ok(Stack { depth, ..stack })
}

/// The same stack, if it has the values that an instruction looks at.
#[inline]
fn holding(stack: Stack, needed: usize) -> Outcome {
    take(stack, needed).map(|_| stack)
}

/// The stack with so many stores `left` to do; once there are none, it `drops` values.
fn stores_left(stack: Stack, left: u16, drops: u8) -> Outcome {
    match left {
        0 => take(Stack { pending: Pending::Nothing, ..stack }, drops.into()),
        _ => Ok(Stack { pending: Pending::Stores { left, drops }, ..stack }),
    }
}
