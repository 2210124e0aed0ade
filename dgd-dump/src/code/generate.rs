//! Random functions that are sound in themselves.

use alloc::boxed::Box;
use alloc::vec::Vec;

use arbitrary::{Arbitrary, Result, Unstructured};
use common_io::generate::list;

use super::dialect::has_classes;
use super::operands::Place;
use super::{
    Aggregate, BaseType, Body, Case, Cases, Class, Dialect, Function, Instruction, KfunCall,
    LineForm, Opcode, Operation, Prototype, StringRef, Switch, Target, Type, Vm,
};
use crate::programs::Declarations;
use crate::{Float48, Float96, KfunId, Program};

const MOST_INSTRUCTIONS: u16 = 12;
const MOST_CASES: usize = 3;
const LOCALS: u8 = 2;

/// A function with any operations of `dialect`. They stand behind a `return`, so the stack is sound
/// whatever they are. Its jumps, kfuns and locals exist; the strings, variables and functions that
/// it names do so only after [`confine`].
pub(crate) fn function(source: &mut Unstructured<'_>, dialect: &Dialect) -> Result<Function> {
    let length = source.int_in_range(1..=MOST_INSTRUCTIONS)?;
    let mut generator = Generator { source, dialect, length };
    let prototype = generator.prototype()?;
    let has_body = !prototype.class.contains(Class::UNDEFINED);
    Ok(Function::Decoded { prototype, body: has_body.then(|| generator.body()).transpose()? })
}

/// Makes the code of `program` name only what the program itself has. An operation for which it
/// has nothing becomes one without operands.
pub(crate) fn confine(program: &mut Program<'_>, format_version: u8) {
    let own = Declarations::of_program(program);
    for function in program.code.to_mut() {
        let Function::Decoded { prototype, body } = function else { continue };
        for stated in prototype.parameters.iter_mut().chain([&mut prototype.returns]) {
            if confine_class(stated, &own).is_none() {
                *stated = BaseType::MIXED.into();
            }
        }
        for instruction in body.iter_mut().flat_map(|body| &mut body.instructions) {
            if confine_operands(&mut instruction.operation, &own, format_version).is_none() {
                instruction.operation = Operation::Index;
            }
        }
    }
}

fn confine_class(stated: &mut Type, own: &Declarations) -> Option<()> {
    let Some(name) = &mut stated.class else { return Some(()) };
    name.inherit = u8::try_from(own.inherits.len().checked_sub(1)?).ok()?;
    name.index = usize::from(name.index).checked_rem(own.string_count())?.try_into().ok()?;
    Some(())
}

fn confine_operands(operation: &mut Operation, own: &Declarations, version: u8) -> Option<()> {
    use Operation as Op;
    fn wrap<T: Copy + Into<usize> + TryFrom<usize>>(index: &mut T, length: usize) -> Option<()> {
        *index = (*index).into().checked_rem(length)?.try_into().ok()?;
        Some(())
    }
    let last = u8::try_from(own.inherits.len().checked_sub(1)?).ok()?;
    let own_operand =
        || (0..=u8::MAX).find(|&operand| own.entry(operand, version) == Some(last.into()));
    let confine_string = |string: &mut StringRef| {
        string.inherit = last;
        wrap(&mut string.index, own.string_count())
    };
    match operation {
        Op::PushString { index } => wrap(index, own.string_count()),
        Op::PushNearString { inherit, index } => {
            *inherit = last;
            wrap(index, own.string_count())
        }
        Op::PushFarString { string } | Op::Instanceof { class: string } => confine_string(string),
        Op::Switch { table } => match &mut table.cases {
            Cases::Strings { cases, .. } => {
                cases.iter_mut().try_for_each(|case| confine_string(&mut case.value))?;
                cases.sort_by_key(|case| own.string(case.value.index.into()));
                cases.dedup_by_key(|case| own.string(case.value.index.into()));
                Some(())
            }
            Cases::Integers { cases, .. } => {
                cases.sort_by_key(|case| case.value);
                cases.dedup_by_key(|case| case.value);
                Some(())
            }
            Cases::Ranges { cases, .. } => {
                cases.iter_mut().for_each(|case| case.value.sort_unstable());
                cases.sort_by_key(|case| case.value);
                cases.dedup_by(|later, earlier| later.value[0] <= earlier.value[1]);
                Some(())
            }
        },
        Op::Cast { to: stated }
        | Op::Spread { required: Some(stated), .. }
        | Op::IndexLvalue { required: Some(stated) } => confine_class(stated, own),
        Op::Aggregate { kind: Aggregate::Mapping, size } => {
            *size -= *size % 2;
            Some(())
        }
        Op::PushGlobal { variable }
        | Op::PushGlobalLvalue { variable, .. }
        | Op::StoreGlobal { variable }
        | Op::StoreGlobalIndex { variable } => wrap(variable, own.variables.len()),
        Op::PushFarGlobal { inherit, variable }
        | Op::PushFarGlobalLvalue { inherit, variable, .. }
        | Op::StoreFarGlobal { inherit, variable }
        | Op::StoreFarGlobalIndex { inherit, variable } => {
            *inherit = own_operand()?;
            wrap(variable, own.variables.len())
        }
        Op::CallAfunc { function, .. } => {
            wrap(function, own.functions.len()).filter(|()| last == 0)
        }
        Op::CallDfunc { inherit, function, .. } => {
            *inherit = own_operand()?;
            wrap(function, own.functions.len())
        }
        Op::CallFunc { call, .. } => {
            *call = 0;
            own.call(0).map(drop)
        }
        _ => Some(()),
    }
}

/// A function of about so many `instructions` that counts and branches, and names nothing outside
/// itself.
pub(crate) fn realistic(seed: u64, instructions: usize, dialect: &Dialect) -> Function {
    const ADD_INT: KfunId = KfunId(1);
    const STATEMENT_LENGTH: usize = 6;
    let statements = u16::try_from(instructions / STATEMENT_LENGTH).unwrap_or(u16::MAX).min(3000);
    let mut code = Vec::new();
    for statement in 0..statements {
        let [random, ..] =
            seed.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(statement.into()).to_be_bytes();
        let (local, line) = (-1, statement + 1);
        let test = [Operation::PushLocal { local }, Operation::JumpZero { target: Target(line) }];
        let sum = [
            Operation::PushLocal { local },
            Operation::PushInt1 { value: random.cast_signed() },
            Operation::CallKfunc { kfun: ADD_INT, arguments: None },
        ];
        let (before, store) = match dialect.vm {
            Vm::V1_0 => {
                (Some(Operation::PushLocalLvalue { local, required: None }), Operation::Store)
            }
            _ => (None, Operation::StoreLocal { local }),
        };
        let operations = test.into_iter().chain(before).chain(sum).chain([store]);
        code.extend(operations.enumerate().map(|(position, operation)| Instruction {
            label: (position == 0).then_some(Target(statement)),
            pop: operation.opcode().can_pop(dialect.vm)
                && matches!(
                    operation.opcode(),
                    Opcode::JumpZero | Opcode::Store | Opcode::StoreLocal
                ),
            ..Instruction::new(line, operation)
        }));
    }
    let result = Instruction::new(statements + 1, Operation::PushLocal { local: -1 });
    code.push(Instruction { label: Some(Target(statements)), ..result });
    code.push(Instruction::new(statements + 1, Operation::Return));
    Function::new(Prototype::new(BaseType::MIXED.into(), Vec::new()), Body::new(4, 1, code))
}

/// Makes the operands of a function of `length` instructions, with the methods that
/// [`Reader`](super::operands::Reader) has for reading them.
pub(super) struct Generator<'g, 'a> {
    source: &'g mut Unstructured<'a>,
    dialect: &'g Dialect,
    length: u16,
}

impl<'a> Generator<'_, 'a> {
    fn prototype(&mut self) -> Result<Prototype> {
        let mut class = Class::from_bits_retain(self.plain()?) - Class::COMPILED - Class::UNDEFINED;
        class.set(Class::UNDEFINED, self.source.ratio(1, 8)?);
        let count = self.source.int_in_range(0..=3)?;
        let parameters =
            (0..count).map(|_| self.any_type(Place::Prototype)).collect::<Result<_>>()?;
        let most_optional = if has_classes(self.dialect.format_version) { count } else { 0 };
        let optional = self.source.int_in_range(0..=most_optional)?;
        Ok(Prototype { class, returns: self.any_type(Place::Prototype)?, parameters, optional })
    }

    fn body(&mut self) -> Result<Body> {
        let mut line = 0;
        let instructions = (0..self.length).map(|position| {
            let instruction = self.instruction(position, line)?;
            line = instruction.line;
            Ok(instruction)
        });
        let start = [Operation::PushInt1 { value: 0 }, Operation::Return];
        let start = start.into_iter().map(|operation| Ok(Instruction::new(0, operation)));
        let instructions = start.chain(instructions).collect::<Result<_>>()?;
        let stack_depth = self.source.int_in_range(u16::from(LOCALS) + 1..=u16::MAX)?;
        let mut body = Body::new(stack_depth, LOCALS, instructions);
        if self.dialect.vm >= Vm::V2_4 {
            body.frame.catch_depth = self.plain()?;
        }
        Ok(body)
    }

    fn instruction(&mut self, position: u16, previous_line: u16) -> Result<Instruction> {
        let vm = self.dialect.vm;
        let opcodes: Vec<_> =
            Opcode::ALL.iter().filter(|opcode| opcode.number(vm).is_some()).collect();
        let opcode = **self.source.choose(&opcodes)?;
        let step = *self.source.choose(&[0, 1, 2, 3, 63, 64, 16383, -1, -64, -65, -16384])?;
        let is_unusual = self.source.ratio(1, 8)?;
        let unusual_form = match LineForm::usual(previous_line, step) {
            LineForm::Inline => Some(LineForm::Byte),
            LineForm::Byte if (0..=2).contains(&step) => Some(LineForm::Inline),
            LineForm::Byte => Some(LineForm::Word),
            LineForm::Word => None,
        };
        Ok(Instruction {
            label: Some(Target(position)),
            line: previous_line.wrapping_add_signed(step),
            line_form: unusual_form.filter(|_| is_unusual),
            operation: Operation::generate(opcode, self)?,
            pop: opcode.can_pop(vm) && self.plain()?,
        })
    }

    pub(super) fn plain<T: Arbitrary<'a>>(&mut self) -> Result<T> {
        self.source.arbitrary()
    }

    pub(super) fn local(&mut self) -> Result<i8> {
        self.source.int_in_range(-LOCALS.cast_signed()..=-1)
    }

    pub(super) fn target(&mut self) -> Result<Target> {
        self.source.int_in_range(0..=self.length - 1).map(Target)
    }

    pub(super) fn near_kfun(&mut self) -> Result<KfunId> {
        let kfun = KfunId(self.plain::<u8>()?.into());
        let is_known =
            matches!(self.dialect.kfuns.call(kfun), KfunCall::Counted | KfunCall::Uncounted);
        Ok(if is_known { kfun } else { KfunId(kfun.0 % 55) })
    }

    pub(super) fn far_kfun(&mut self) -> Result<KfunId> {
        self.near_kfun()
    }

    pub(super) fn count(&mut self, kfun: KfunId) -> Result<Option<u8>> {
        (self.dialect.kfuns.call(kfun) == KfunCall::Counted).then(|| self.plain()).transpose()
    }

    pub(super) fn store_count(&mut self) -> Result<u16> {
        if self.dialect.vm >= Vm::V2_2 { self.plain() } else { self.plain::<u8>().map(u16::from) }
    }

    fn any_type(&mut self, place: Place) -> Result<Type> {
        let byte = if self.source.ratio(1, 4)? { 7 } else { self.plain()? };
        let mut made = Type::from_byte(byte, self.dialect.format_version);
        made.class = place.names_class(made, self.dialect).then(|| self.plain()).transpose()?;
        Ok(made)
    }

    pub(super) fn checked_type(&mut self) -> Result<Type> {
        self.any_type(Place::Code)
    }

    pub(super) fn lvalue_type(&mut self) -> Result<Option<Type>> {
        self.plain::<bool>()?.then(|| self.checked_type()).transpose()
    }

    pub(super) fn spread_type(&mut self, values: i8) -> Result<Option<Type>> {
        match self.dialect.vm {
            Vm::V1_0 => self.lvalue_type(),
            _ => (values >= 0).then(|| self.checked_type()).transpose(),
        }
    }

    pub(super) fn switch(&mut self) -> Result<Box<Switch>> {
        let width: u8 = self.source.int_in_range(1..=8)?;
        let integer =
            |source: &mut Unstructured<'_>| Ok(i64::arbitrary(source)? >> (64 - 8 * width));
        let cases = match self.source.int_in_range(0..=2)? {
            0 => Cases::Integers { width, cases: self.cases(integer)? },
            1 => {
                let cases = self.cases(|source| Ok([integer(source)?, integer(source)?]))?;
                Cases::Ranges { width, cases }
            }
            _ => {
                let nil = self.plain::<bool>()?.then(|| self.target()).transpose()?;
                Cases::Strings { nil, cases: self.cases(StringRef::arbitrary)? }
            }
        };
        Ok(Box::new(Switch { default: self.target()?, cases }))
    }

    fn cases<T>(
        &mut self,
        value: impl FnMut(&mut Unstructured<'a>) -> Result<T>,
    ) -> Result<Vec<Case<T>>> {
        let values = list(self.source, MOST_CASES, value)?;
        values.into_iter().map(|value| Ok(Case { value, target: self.target()? })).collect()
    }
}

impl Arbitrary<'_> for Aggregate {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.choose(&[Self::Array, Self::Mapping]).copied()
    }
}

impl Arbitrary<'_> for StringRef {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.arbitrary().map(Self::from_bytes)
    }
}

impl Arbitrary<'_> for Float48 {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.arbitrary().map(Self::from_be_bytes)
    }
}

impl Arbitrary<'_> for Float96 {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.arbitrary().map(Self::from_be_bytes)
    }
}
