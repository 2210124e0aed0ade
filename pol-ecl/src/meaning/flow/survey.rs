//! What must be known before paths can be followed: the entries, and the counts of arguments.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use common_io::Table;

use super::{Frame, Misstep};
use crate::meaning::Control;
use crate::model::{Reader, Script};
use crate::records::section::FunctionReference;
use crate::records::{Constant, ConstantKind, Instruction, Operand};
use crate::vocabulary::{Address, ModuleFunctionId, Opcode};

/// The functions and tables of a script.
pub(crate) struct Survey<'s> {
    pub(super) script: &'s Script<'s>,
    pub(super) code: &'s Table<'s, Instruction>,
    /// Where code is entered, in order, and in what state.
    pub(super) entries: Vec<(Address, Frame)>,
    /// The start of each function that can be called, in order, and how many values it pops.
    functions: Vec<(Address, u32)>,
    /// The targets of each `case`, by its address.
    pub(super) cases: BTreeMap<Address, Result<Vec<Address>, Misstep>>,
    /// The argument count of each function of each module.
    arguments: Vec<Vec<u8>>,
    pub(super) references: Vec<&'s FunctionReference<'s>>,
    /// The last address that is an entry, a jump or a target.
    pub(super) last_junction: Address,
}

impl<'s> Survey<'s> {
    pub(crate) fn new(script: &'s Script<'s>) -> Self {
        let modules = script.modules().map(|module| module.functions.iter());
        let mut survey = Self {
            script,
            code: script.code(),
            entries: Vec::new(),
            functions: Vec::new(),
            cases: BTreeMap::new(),
            arguments: modules.map(|all| all.map(|it| it.arguments).collect()).collect(),
            references: script.function_references().collect(),
            last_junction: Address(0),
        };
        let starts = survey.scan();
        survey.count_parameters(starts);
        survey.list_entries();
        survey
    }

    /// Notes the junctions and case tables, and gives the starts of functions.
    fn scan(&mut self) -> Vec<Address> {
        let mut starts: Vec<_> = self.references.iter().filter_map(|it| it.address).collect();
        let mut reader = Reader::new(self.script);
        let mut spare_cases = self.script.most_cases();
        let is_wanted = |it: Opcode| it.effect().control.has_target() || it.names_function();
        for (address, instruction) in self.script.instructions().having(is_wanted) {
            match (instruction.opcode, instruction.constant_place()) {
                (opcode, _) if opcode.names_function() => {
                    starts.extend(instruction.operand.target());
                    continue;
                }
                (Opcode::Closure, _) => starts.push(address.ahead(1)),
                (Opcode::Case, Some(place)) => {
                    let table = reader.read(place).map_err(|_| Misstep::Undefined);
                    let targets = table.map(Constant::cases).and_then(|cases| {
                        let left = spare_cases.checked_sub(cases.len());
                        spare_cases = left.ok_or(Misstep::TooManyCases)?;
                        Ok(cases.iter().map(|case| case.target).collect())
                    });
                    self.cases.insert(address, targets);
                }
                _ => {}
            }
            let mut last = self.last_junction.max(address);
            self.targets(address, instruction, |target| last = last.max(target));
            self.last_junction = last;
        }
        starts
    }

    /// Counts the `pop_param`s of each function up to its first jump. Compilers put them all first,
    /// but an edit may have put other code between them.
    fn count_parameters(&mut self, mut starts: Vec<Address>) {
        starts.sort_unstable();
        starts.dedup();
        starts.retain(|start| start.index() < self.code.len());
        let ends = starts.iter().skip(1).copied().chain([Address(u32::MAX)]);
        for (&start, end) in starts.iter().zip(ends) {
            let opcodes = self.script.instructions().between(start, end).map(|(_, it)| it.opcode);
            let count = opcodes
                .take_while(|opcode| opcode.effect().control == Control::Next)
                .map(|opcode| u32::from(matches!(opcode, Opcode::PopParam | Opcode::PopParamRef)))
                .sum();
            self.functions.push((start, count));
        }
    }

    fn list_entries(&mut self) {
        let entered = |address, depth| (address, Frame::on_entry(address, depth, false));
        let called = |start, depth| Frame::on_entry(start, depth, true);
        let mut entries = Vec::from([entered(Address(0), 0)]);
        entries.extend(self.script.exports().map(|it| entered(it.address, it.arguments)));
        entries.extend(self.functions.iter().map(|&(start, count)| (start, called(start, count))));
        for reference in &self.references {
            let Some(start) = reference.address else { continue };
            let depths = (0..self.parameters_at(start).unwrap_or(0)).rev();
            let defaults = reference.default_entries.iter().zip(depths);
            entries.extend(defaults.map(|(entry, depth)| (entry, called(start, depth))));
        }
        entries.sort_by_key(|&(address, _)| address);
        let last = entries.last().map_or(Address(0), |&(address, _)| address);
        self.last_junction = self.last_junction.max(last);
        self.entries = entries;
    }

    /// How many values the function at `start` pops, captures included.
    pub(crate) fn parameters_at(&self, start: Address) -> Option<u32> {
        let found = self.functions.binary_search_by_key(&start, |&(start, _)| start);
        found.ok().map(|index| self.functions[index].1)
    }

    /// The first entry behind `address`.
    #[inline]
    pub(crate) fn entry_behind(&self, address: Address) -> Option<(Address, Frame)> {
        self.entries.get(self.entries.partition_point(|&(entry, _)| entry <= address)).copied()
    }

    #[inline]
    pub(super) fn arguments_of(&self, id: ModuleFunctionId) -> Option<u8> {
        self.arguments.get(usize::from(id.module))?.get(usize::from(id.function)).copied()
    }

    /// Shows `visit` where the instruction at `address` can jump. A call is no jump.
    #[inline]
    pub(super) fn targets(
        &self,
        address: Address,
        instruction: Instruction,
        visit: impl FnMut(Address),
    ) {
        match instruction.opcode {
            opcode if !opcode.effect().control.has_target() => {}
            Opcode::Case => {
                self.cases.get(&address).into_iter().flatten().flatten().copied().for_each(visit);
            }
            Opcode::CheckCtor => [address.skipping(2)].into_iter().for_each(visit),
            _ => instruction.target_from(address).into_iter().for_each(visit),
        }
    }

    /// How many values the instruction at `address` pops, and how many it pushes.
    #[inline]
    pub(super) fn pops_and_pushes(
        &self,
        address: Address,
        instruction: Instruction,
    ) -> Result<(u32, u32), Misstep> {
        let effect = instruction.opcode.effect();
        let (more_pops, more_pushes) = match (instruction.opcode, instruction.operand) {
            _ if !effect.is_counted => (0, 0),
            // `check_ctor` needs all arguments on the stack to reach `this` below them, and leaves
            // them there.
            (Opcode::CheckCtor, Operand::Number(count)) => (count.into(), count.into()),
            (Opcode::UnpackKeys, Operand::Unpack { count, rest }) => {
                (count.saturating_sub(rest.is_some().into()).into(), count.into())
            }
            (_, Operand::Unpack { count, .. }) => (0, count.into()),
            (_, Operand::Skip(_)) => {
                let (captures, _) =
                    self.closure_counts(address).ok_or(Misstep::UncountedCaptures)?;
                (captures + 2, 0)
            }
            (_, operand) => (self.operand_count(operand).ok_or(Misstep::Undefined)?, 0),
        };
        Ok((more_pops + u32::from(effect.pops), more_pushes + u32::from(effect.pushes)))
    }

    #[inline]
    fn operand_count(&self, operand: Operand) -> Option<u32> {
        match operand {
            Operand::Number(count) => Some(count.into()),
            Operand::Method { arguments, .. } | Operand::MethodId { arguments, .. } => {
                Some(arguments.into())
            }
            Operand::ModuleFunction(id) | Operand::NamedModuleFunction { id, .. } => {
                self.arguments_of(id).map(u32::from)
            }
            Operand::Target(start) => self.parameters_at(start),
            Operand::Closure { reference, .. } => {
                self.references.get(reference.index())?.captures.try_into().ok()
            }
            _ => None,
        }
    }

    /// How many variables the `closure` at `address` captures.
    pub(crate) fn captures_of(&self, address: Address, closure: Instruction) -> Option<u32> {
        match closure.operand {
            Operand::Closure { .. } => self.operand_count(closure.operand),
            _ => self.closure_counts(address).map(|(captures, _)| captures),
        }
    }

    /// The counts of captures and parameters, which version 17 pushes ahead of a `closure`.
    pub(crate) fn closure_counts(&self, closure: Address) -> Option<(u32, u32)> {
        let pushed = |back| {
            let place = self.code.get(closure.index().checked_sub(back)?)?.constant_place();
            let (offset, kind) = place.filter(|&(_, kind)| kind == ConstantKind::Integer)?;
            let Ok(Constant::Integer(count)) = self.script.constant(offset, kind) else {
                return None;
            };
            count.try_into().ok()
        };
        pushed(2).zip(pushed(1))
    }
}
