//! Random instructions whose operands are in range.

use alloc::sync::Arc;
use alloc::vec::Vec;

use arbitrary::{Result, Unstructured};
use common_io::generate::{list, text};
use common_io::{Label, Text};

use crate::records::section::ModuleFunction;
use crate::records::{Case, CaseValue, Constant, Flag, Instruction, Marker, Operand};
use crate::vocabulary::{
    ClassId, DataOffset, Form, GlobalId, LocalId, MemberId, MethodId, ModuleFunctionId, Opcode,
    ReferenceId, Version,
};

/// What every script's one named function takes.
pub(super) const PARAMETERS: u8 = 2;

const MOST_VALUES: u8 = 4;

/// What operands can refer to.
pub(super) struct Choices {
    pub(super) version: Version,
    /// The starts of the statements in the function that is being written.
    pub(super) statements: Vec<Label>,
    pub(super) function: Label,
    pub(super) module_function: ModuleFunction,
    pub(super) source_text: DataOffset,
}

pub(super) fn string(source: &mut Unstructured<'_>) -> Result<Text<'static>> {
    let mut string = text(source, 12)?;
    string.to_mut().retain(|&byte| byte != 0);
    Ok(string)
}

impl Choices {
    /// An instruction that needs no others around it.
    pub(super) fn instruction(
        &self,
        opcode: Opcode,
        source: &mut Unstructured<'_>,
    ) -> Result<Instruction<Label>> {
        let mut instruction = Instruction::new(opcode, self.operand(opcode, source)?);
        if matches!(instruction.operand, Operand::None | Operand::Constant(_))
            && source.ratio(1, 8)?
        {
            instruction.spare.type_byte = Some(source.int_in_range(40..=u8::MAX)?);
            instruction.spare.module = source.arbitrary()?;
        }
        Ok(instruction)
    }

    fn operand(&self, opcode: Opcode, source: &mut Unstructured<'_>) -> Result<Operand<Label>> {
        let target = self.function;
        let constant = |constant| Operand::Constant(Arc::new(constant));
        let id = ModuleFunctionId::default();
        Ok(match self.version.dialect().of(opcode).form {
            Form::None | Form::Reserved | Form::Unknown => Operand::None,
            Form::Integer => constant(Constant::Integer(source.arbitrary()?)),
            Form::Double => constant(Constant::Double(source.arbitrary()?)),
            Form::String => constant(Constant::String(string(source)?)),
            Form::Cases => constant(self.cases(source)?),
            Form::Marker => {
                let marker =
                    Marker::new(source.arbitrary()?, source.arbitrary()?, self.source_text);
                constant(Constant::Marker(marker))
            }
            Form::Target if opcode == Opcode::CallUser => Operand::Target(target),
            Form::Target => Operand::Target(*source.choose(&self.statements)?),
            Form::Skip | Form::Branch | Form::Closure => {
                return Err(arbitrary::Error::IncorrectFormat);
            }
            Form::Number if opcode == Opcode::Leave => Operand::Number(0),
            Form::Number if matches!(opcode, Opcode::Bool | Opcode::Spread) => {
                Operand::Number(source.int_in_range(0..=1)?)
            }
            Form::Number => Operand::Number(source.int_in_range(1..=MOST_VALUES.into())?),
            Form::Local => Operand::Local(LocalId(0)),
            Form::Global => Operand::Global(GlobalId(0)),
            Form::Member => Operand::Member(MemberId(source.int_in_range(0..=127)?)),
            Form::Method => Operand::Method {
                name: Constant::String(string(source)?).into(),
                arguments: source.int_in_range(0..=MOST_VALUES)?,
            },
            Form::MethodId => Operand::MethodId {
                method: MethodId(source.int_in_range(0..=89)?),
                arguments: source.int_in_range(0..=MOST_VALUES)?,
            },
            Form::ModuleFunction if source.arbitrary()? => Operand::NamedModuleFunction {
                id,
                name: Constant::string(self.module_function.name.as_bytes().to_vec()).into(),
            },
            Form::ModuleFunction => Operand::ModuleFunction(id),
            Form::Function => Operand::Function { target, parameters: PARAMETERS },
            Form::ListedFunction => Operand::ListedFunction { target, reference: ReferenceId(0) },
            Form::Reference => Operand::Reference(ReferenceId(0)),
            Form::Class => Operand::Class(ClassId(0)),
            Form::Unpack => {
                let count = source.int_in_range(1..=MOST_VALUES)?;
                let rest = source.int_in_range(0..=count - 1)?;
                Operand::Unpack { count, rest: source.arbitrary::<bool>()?.then_some(rest) }
            }
        })
    }

    fn cases(&self, source: &mut Unstructured<'_>) -> Result<Constant<'static, Label>> {
        let last_kind = if self.version.has_typed_cases() { 3 } else { 1 };
        let mut values = list(source, 4, |source| {
            Ok(match source.int_in_range(0..=last_kind)? {
                0 => CaseValue::Integer(source.arbitrary()?),
                1 => CaseValue::String(text(source, 8)?),
                2 => CaseValue::Boolean(Flag(source.arbitrary()?)),
                _ => CaseValue::Uninit,
            })
        })?;
        values.push(CaseValue::Default);
        let cases =
            values.into_iter().map(|value| Ok(Case::new(value, *source.choose(&self.statements)?)));
        cases.collect::<Result<_>>().map(Constant::Cases)
    }
}
