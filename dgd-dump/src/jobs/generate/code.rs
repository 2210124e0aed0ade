//! Random functions that are sound in themselves.

use alloc::vec::Vec;

use arbitrary::{Result, Unstructured};

use crate::meaning::programs::Declarations;
use crate::records::Program;
use crate::records::code::operands::TypeSite;
use crate::records::code::random::{Generator, LOCALS};
use crate::records::code::{
    Body, Cases, Class, Function, Instruction, LineForm, Opcode, Operation, Prototype,
};
use crate::vocabulary::dialect::has_classes;
use crate::vocabulary::{Aggregate, BaseType, Dialect, KfunId, StringRef, Target, Type, Vm};

const MOST_INSTRUCTIONS: u16 = 12;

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
        let local = -1;
        let line = statement + 1;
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

impl Generator<'_, '_> {
    fn prototype(&mut self) -> Result<Prototype> {
        let mut class = Class::from_bits_retain(self.plain()?) - Class::COMPILED - Class::UNDEFINED;
        class.set(Class::UNDEFINED, self.source.ratio(1, 8)?);
        let count = self.source.int_in_range(0..=3)?;
        let parameters =
            (0..count).map(|_| self.any_type(TypeSite::Prototype)).collect::<Result<_>>()?;
        let most_optional = if has_classes(self.dialect.format_version) { count } else { 0 };
        let optional = self.source.int_in_range(0..=most_optional)?;
        Ok(Prototype { class, returns: self.any_type(TypeSite::Prototype)?, parameters, optional })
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
}
