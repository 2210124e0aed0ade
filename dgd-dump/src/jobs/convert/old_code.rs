//! Rewrites the calls that the newest driver no longer runs as their compiler meant them.
//!
//! Old code pushes an integer for each term of a sum and for each lvalue, which tells the kfun what
//! lies beneath. The depths of the stack lead from a call back to those instructions.

use alloc::vec;
use alloc::vec::Vec;

use common_io::{Context, Error, Result, error, fit};
use hashbrown::HashMap;

use super::kfun_list::{KfunList, Rewrite};
use crate::meaning::code::lvalue::Lvalue;
use crate::records::code::{
    Body, Function, Instruction, Opcode, Operation, StoredFunction, StoredText,
};
use crate::records::{ConstantString, Program};
use crate::vocabulary::{Aggregate, KfunId, StringRef, Target, Vm};

/// The `add` that joins any two values.
const ADD: KfunId = KfunId(0);
/// The builtins that check a range in a sum, and leave its two ends.
const RANGE_CHECKS: core::ops::RangeInclusive<KfunId> = KfunId(51)..=KfunId(53);
/// The most values that a rewritten call has on the stack beyond the old one's, and its variable.
const MORE_STACK: u16 = 3;

/// The functions of `text`, for VM 2.1 or later. `program` gets the strings that they need.
pub(super) fn rewrite(
    text: &StoredText<'_>,
    program: &mut Program<'_>,
    list: &KfunList,
) -> Result<Vec<Function>> {
    let vm = text.dialect().vm();
    let rewrite = |(index, stored): (usize, StoredFunction<'_>)| {
        let Function::Decoded { prototype, mut body } = stored.decode() else {
            return Err(error!(Malformed, "the function does not decode").in_item("code", index));
        };
        if let Some(body) = &mut body {
            Rewriter::run(stored, body, vm, program, list).in_item("code", index)?;
        }
        Ok(Function::Decoded { prototype, body })
    };
    text.functions().enumerate().map(rewrite).collect()
}

/// A constant on the stack, and the position of the instruction that pushed it.
#[derive(Clone, Copy)]
struct Marker {
    value: i32,
    position: usize,
}

struct Rewriter<'r, 'p> {
    program: &'r mut Program<'p>,
    old: &'r [Instruction],
    /// What takes the place of the instruction at each position, if it does not stay.
    replaced: HashMap<usize, Vec<Instruction>>,
    /// The constant that was last pushed at each depth, unless the end of a range came later.
    markers: HashMap<u32, Marker>,
    /// A local variable beyond the function's own.
    scratch: Option<i8>,
    uses_scratch: bool,
}

impl<'r> Rewriter<'r, '_> {
    fn run(
        stored: StoredFunction<'_>,
        body: &mut Body,
        vm: Vm,
        program: &mut Program<'_>,
        list: &KfunList,
    ) -> Result<()> {
        let change = |instruction: &Instruction| list.change(instruction.operation.kfun()?);
        let rewrites = Vec::from_iter(body.instructions.iter().filter_map(change));
        if rewrites.is_empty() {
            return Ok(());
        }
        let reads_markers = rewrites.iter().any(|(_, rewrite)| rewrite.reads_markers());
        let flow = reads_markers.then(|| stored.flow()).transpose()?;
        let addresses = stored.instructions()?.map_while(|decoded| Some(decoded.ok()?.0));
        let depth = |address: u16| Some(flow.as_ref()?.state_at(address.into())?.depth());
        let depths = Vec::from_iter(addresses.map(depth));

        let old = core::mem::take(&mut body.instructions);
        let scratch =
            i8::try_from(body.frame.locals).ok().and_then(|count| (-count).checked_sub(1));
        let mut rewriter = Rewriter {
            program,
            old: &old,
            replaced: HashMap::new(),
            markers: HashMap::new(),
            scratch,
            uses_scratch: false,
        };
        for (position, instruction) in old.iter().enumerate() {
            rewriter.note_marker(position, &depths);
            if let Some((kfun, rewrite)) = change(instruction) {
                let new = match depths[position] {
                    // The call is unreachable, so its markers cannot be found and any instruction will do.
                    None if rewrite.reads_markers() => {
                        vec![rewriter.at(position, Operation::Return)]
                    }
                    depth => rewriter.call(position, depth.unwrap_or(0), kfun, rewrite, vm)?,
                };
                rewriter.replaced.insert(position, new);
            }
        }
        if rewrites.iter().any(|(_, rewrite)| *rewrite != Rewrite::Nothing) {
            body.frame.stack_depth = body.frame.stack_depth.saturating_add(MORE_STACK);
        }
        body.frame.locals += u8::from(rewriter.uses_scratch);
        body.instructions = joined(&old, rewriter.replaced);
        Ok(())
    }

    fn note_marker(&mut self, position: usize, depths: &[Option<u32>]) {
        let operation = &self.old[position].operation;
        let value = match *operation {
            Operation::PushInt1 { value } => Some(value.into()),
            Operation::PushInt2 { value } => Some(value.into()),
            Operation::PushInt4 { value } => Some(value),
            _ => None,
        };
        if let (Some(value), Some(depth)) = (value, depths[position]) {
            self.markers.insert(depth, Marker { value, position });
        } else if operation.kfun().is_some_and(|kfun| RANGE_CHECKS.contains(&kfun))
            && let Some(Some(after)) = depths.get(position + 1)
        {
            self.markers.remove(&after.wrapping_sub(1));
        }
    }

    /// Takes the marker on top of a stack of `depth` values out of the code.
    fn remove_marker(&mut self, depth: &mut u32) -> Result<u32> {
        *depth = depth.checked_sub(1).ok_or_else(unmarked)?;
        let marker = self.markers.remove(depth).ok_or_else(unmarked)?;
        self.replaced.insert(marker.position, Vec::new());
        Ok(marker.value.cast_unsigned())
    }

    /// An instruction on the line of the one at `position`.
    fn at(&self, position: usize, operation: Operation) -> Instruction {
        Instruction::new(self.old[position].line, operation)
    }

    /// What takes the place of the call at `position`, before which the stack has `depth` values.
    fn call(
        &mut self,
        position: usize,
        mut depth: u32,
        kfun: KfunId,
        rewrite: Rewrite,
        vm: Vm,
    ) -> Result<Vec<Instruction>> {
        let Instruction { ref operation, pop, line, .. } = self.old[position];
        let count = operation.argument_count();
        let is_checked = matches!(operation.opcode(), Opcode::CallCkfunc | Opcode::CallCefunc);
        let popping = |operation| Instruction { pop, ..Instruction::new(line, operation) };
        Ok(match rewrite {
            Rewrite::Nothing => vec![popping(call(kfun, count, is_checked))],
            Rewrite::Count(all) => vec![popping(call(kfun, count.or(Some(all)), false))],
            Rewrite::Sum => {
                self.move_sum_markers(depth, count.ok_or_else(unmarked)?)?;
                vec![popping(call(kfun, count, false))]
            }
            Rewrite::Instanceof => {
                let class = class_name(self.remove_marker(&mut depth)?);
                vec![popping(Operation::Instanceof { class })]
            }
            Rewrite::StoreAggregate => self.store_aggregate(position, depth)?,
            Rewrite::ScanIntoLvalues if vm == Vm::V2_0 => {
                self.scan_into_lvalues(position, depth, kfun, count.ok_or_else(unmarked)?)?
            }
            Rewrite::ScanIntoLvalues => return Err(unmarked()),
            Rewrite::Scan => {
                let stores = self.old.get(position + 1);
                let stores =
                    stores.filter(|next| matches!(next.operation, Operation::Stores { .. }));
                let stores =
                    stores.ok_or_else(|| error!(Malformed, "no `stores` follows `sscanf`"))?;
                self.replaced.insert(position + 1, vec![Instruction { pop, ..stores.clone() }]);
                vec![self.at(position, call(kfun, count, false))]
            }
            Rewrite::Hash(algorithm) => {
                let mut code =
                    self.name_algorithm(position, algorithm, count.ok_or_else(unmarked)?)?;
                code.push(popping(call(kfun, Some(2), false)));
                code
            }
        })
    }

    /// Later drivers put three markers for `allocate` before those of aggregates.
    fn move_sum_markers(&mut self, mut depth: u32, terms: u8) -> Result<()> {
        const SINGLE: i32 = -2;
        const OLD_EMPTY_AGGREGATE: i32 = -3;
        const NEW_EMPTY_AGGREGATE: i32 = -6;
        for _ in 0..terms {
            depth = depth.checked_sub(1).ok_or_else(unmarked)?;
            let beneath = match self.markers.get(&depth).copied() {
                Some(Marker { value: SINGLE, .. }) => 1,
                Some(Marker { value: marker @ ..=OLD_EMPTY_AGGREGATE, position }) => {
                    let value = marker.saturating_add(NEW_EMPTY_AGGREGATE - OLD_EMPTY_AGGREGATE);
                    let short = i8::try_from(value).map(|value| Operation::PushInt1 { value });
                    let push = self.at(position, short.unwrap_or(Operation::PushInt4 { value }));
                    self.replaced.insert(position, vec![push]);
                    marker.abs_diff(OLD_EMPTY_AGGREGATE)
                }
                // Anything else is the end of a range, beneath which lie its start and the ranged value.
                _ => 2,
            };
            depth = depth.checked_sub(beneath).ok_or_else(unmarked)?;
        }
        Ok(())
    }

    /// Takes the markers of the top `count` lvalues out of the code. Gives their stores, the last
    /// first, and the number of values that they keep on the stack.
    fn stores(
        &mut self,
        position: usize,
        mut depth: u32,
        count: u32,
    ) -> Result<(Vec<Instruction>, u32)> {
        let mut stores = Vec::new();
        let mut operands = 0;
        for _ in 0..count {
            let lvalue =
                Lvalue::from_marker(self.remove_marker(&mut depth)?).ok_or_else(unmarked)?;
            let class = lvalue.has_class().then(|| self.remove_marker(&mut depth)).transpose()?;
            let operations = lvalue.cast(class.map(class_name)).into_iter().chain([lvalue.store]);
            stores.extend(operations.map(|operation| self.at(position, operation)));
            depth = depth.checked_sub(lvalue.operands).ok_or_else(unmarked)?;
            operands += lvalue.operands;
        }
        Ok((stores, operands))
    }

    fn store_aggregate(&mut self, position: usize, mut depth: u32) -> Result<Vec<Instruction>> {
        let count = self.remove_marker(&mut depth)?;
        let (stores, _) =
            self.stores(position, depth.checked_sub(1).ok_or_else(unmarked)?, count)?;
        let mut code = vec![self.at(position, Operation::Stores { count: fit("lvalues", count)? })];
        code.extend(stores);
        // In VM 2.1 such an assignment has no value, so a variable keeps the array.
        if !self.old[position].pop {
            let local = self.scratch()?;
            code.insert(0, self.at(position, Operation::StoreLocal { local }));
            code.push(self.at(position, Operation::PushLocal { local }));
        }
        Ok(code)
    }

    fn scan_into_lvalues(
        &mut self,
        position: usize,
        depth: u32,
        kfun: KfunId,
        count: u8,
    ) -> Result<Vec<Instruction>> {
        /// The string and the format.
        const SCANNED: u32 = 2;
        let spread = self.spread_before(position);
        let spread_count = u32::from(spread.is_some());
        let others = u32::from(count).checked_sub(spread_count).ok_or_else(unmarked)?;
        let lvalues = others.saturating_sub(SCANNED);
        let (stores, operands) =
            self.stores(position, depth.saturating_sub(spread_count), lvalues)?;
        let arguments = fit("arguments", others.min(SCANNED) + operands + spread_count)?;
        let stores_count = fit("lvalues", lvalues + spread_count)?;
        let mut code = vec![
            self.at(position, call(kfun, Some(arguments), false)),
            Instruction {
                pop: self.old[position].pop,
                ..self.at(position, Operation::Stores { count: stores_count })
            },
        ];
        if let Some(typed @ &Operation::Spread { values, .. }) = spread {
            let values =
                (-2_i8).checked_sub(values).filter(|_| values >= 0).ok_or_else(unmarked)?;
            let untyped = self.at(position - 1, Operation::Spread { values, required: None });
            self.replaced.insert(position - 1, vec![untyped]);
            code.push(self.at(position, typed.clone()));
        }
        code.extend(stores);
        Ok(code)
    }

    /// Code that turns the `count` arguments of a call into the name of an algorithm and a spread
    /// array of them.
    fn name_algorithm(
        &mut self,
        position: usize,
        algorithm: &'static str,
        count: u8,
    ) -> Result<Vec<Instruction>> {
        let local = self.scratch()?;
        let keep = Instruction { pop: true, ..self.at(position, Operation::StoreLocal { local }) };
        let kept = self.at(position, Operation::PushLocal { local });
        let array = |size: u8| {
            self.at(position, Operation::Aggregate { kind: Aggregate::Array, size: size.into() })
        };
        let mut code = vec![array(count)];
        if self.spread_before(position).is_some() {
            let join = self.at(position, call(ADD, None, false));
            code = vec![keep.clone(), array(count.saturating_sub(1)), kept.clone(), join];
            self.replaced.insert(position - 1, Vec::new());
        }
        let name = Operation::PushFarString { string: self.string(algorithm)? };
        let spread = Operation::Spread { values: -1, required: None };
        code.extend([keep, self.at(position, name), kept, self.at(position, spread)]);
        Ok(code)
    }

    fn scratch(&mut self) -> Result<i8> {
        self.uses_scratch = true;
        self.scratch
            .ok_or_else(|| error!(DoesNotFit, "the function has no room for one more variable"))
    }

    fn string(&mut self, text: &'static str) -> Result<StringRef> {
        let strings = &mut self.program.strings;
        let index = strings.iter().rposition(|string| string.text == text).unwrap_or_else(|| {
            strings.push(ConstantString::new(text));
            strings.len() - 1
        });
        let inherit = fit("inherits", self.program.inherits.len().saturating_sub(1))?;
        Ok(StringRef { inherit, index: fit("strings", index)? })
    }

    /// The `spread` that makes the last arguments of the call at `position`, if one does.
    fn spread_before(&self, position: usize) -> Option<&'r Operation> {
        let before = &self.old.get(position.checked_sub(1)?)?.operation;
        matches!(before, Operation::Spread { .. }).then_some(before)
    }
}

fn call(kfun: KfunId, arguments: Option<u8>, is_checked: bool) -> Operation {
    match (u8::try_from(kfun.0).is_ok(), arguments.filter(|_| is_checked)) {
        (true, None) => Operation::CallKfunc { kfun, arguments },
        (false, None) => Operation::CallEfunc { kfun, arguments },
        (true, Some(arguments)) => Operation::CallCkfunc { kfun, arguments },
        (false, Some(arguments)) => Operation::CallCefunc { kfun, arguments },
    }
}

/// The string that the low three bytes of a pushed integer name.
fn class_name(marker: u32) -> StringRef {
    let [_, name @ ..] = marker.to_be_bytes();
    StringRef::from_bytes(name)
}

fn unmarked() -> Error {
    error!(Malformed, "the stack at a call is not as the compiler leaves it")
}

/// The instructions after the replacements. A label goes to what takes its instruction's place, or
/// to what follows if nothing does.
fn joined(old: &[Instruction], mut replaced: HashMap<usize, Vec<Instruction>>) -> Vec<Instruction> {
    let mut new = Vec::with_capacity(old.len());
    let mut aliases: HashMap<Target, Target> = HashMap::new();
    let mut waiting = None;
    for (position, instruction) in old.iter().enumerate() {
        if let Some(label) = instruction.label {
            aliases.insert(label, *waiting.get_or_insert(label));
        }
        for instruction in replaced.remove(&position).unwrap_or_else(|| vec![instruction.clone()]) {
            new.push(Instruction { label: waiting.take(), line_form: None, ..instruction });
        }
    }
    for instruction in &mut new {
        instruction
            .operation
            .visit_targets(|target| *target = aliases.get(target).copied().unwrap_or(*target));
    }
    new
}
