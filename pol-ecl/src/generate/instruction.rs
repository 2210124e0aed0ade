//! Random instructions whose operands are in range.

use alloc::sync::Arc;
use alloc::vec::Vec;

use arbitrary::{Result, Unstructured};
use common_io::generate::{list, text};
use common_io::{Assembly, Label, Text};

use super::accepted;
use crate::code::{
    ClassId, Form, GlobalId, LocalId, MemberId, MethodId, ModuleFunctionId, ReferenceId,
};
use crate::section::{Flag, FunctionReference};
use crate::{
    Address, Case, CaseValue, Constant, DataOffset, Instruction, Line, Marker, Opcode, Operand,
    Script, Version,
};

const MOST_INSTRUCTIONS: usize = 40;

/// What operands can refer to.
struct Choices {
    version: Version,
    /// Each is placed ahead of an instruction; the last ahead of the final `end`.
    labels: Vec<Label>,
    function_name: Text<'static>,
    source_text: DataOffset,
    /// Where each closure's body starts. Their references follow the script's first.
    closures: Vec<usize>,
}

pub(super) fn write_code(
    script: &mut Script<'static>,
    source: &mut Unstructured<'_>,
) -> Result<()> {
    let function = script.modules().next().and_then(|module| module.functions.get(0));
    let mut choices = Choices {
        version: script.version(),
        labels: Vec::new(),
        function_name: function
            .map(|function| function.name.as_bytes().to_vec())
            .unwrap_or_default()
            .into(),
        source_text: accepted(script.add_constant(&Constant::String(string(source)?)))?,
        closures: Vec::new(),
    };
    let mut outcome = Ok(());
    let edited = script.edit_code(|code| {
        outcome = choices.fill(code, source);
        Ok(())
    });
    outcome.and(accepted(edited))?;
    for start in choices.closures {
        let address = accepted(Address::from_index(start))?;
        let address = script.version().has_classes().then_some(address);
        accepted(script.add_function_reference(FunctionReference::new(address, 1)))?;
    }
    // Compilers find the empty string within other constants.
    let shared = script.data().iter().rposition(|&byte| byte == 0).unwrap_or(0);
    let shared = accepted(DataOffset::from_index(shared))?;
    let code = accepted(script.instructions_mut())?;
    if let Some(push) = code.iter_mut().find(|instruction| instruction.opcode == Opcode::String)
        && source.arbitrary()?
    {
        push.operand = Operand::Constant(shared);
    }
    Ok(())
}

fn string(source: &mut Unstructured<'_>) -> Result<Text<'static>> {
    let mut string = text(source, 12)?;
    string.to_mut().retain(|&byte| byte != 0);
    Ok(string)
}

impl Choices {
    fn fill(
        &mut self,
        code: &mut Assembly<Instruction<Label>, Line>,
        source: &mut Unstructured<'_>,
    ) -> Result<()> {
        let is_runnable =
            |&opcode: &Opcode| self.version.dialect().of(opcode).form != Form::Reserved;
        let opcodes: Vec<_> = Opcode::all(self.version).filter(is_runnable).collect();
        let mut chosen = alloc::vec![Opcode::DeclGlobal, Opcode::DeclLocal];
        for opcode in list(source, MOST_INSTRUCTIONS, |source| source.choose(&opcodes).copied())? {
            chosen.push(opcode);
            if opcode == Opcode::CheckCtor {
                chosen.extend([Opcode::NewFrame, Opcode::CallUser]);
            }
        }
        chosen.push(Opcode::End);
        self.labels = chosen.iter().map(|_| code.new_label()).collect();
        for (address, opcode) in chosen.into_iter().enumerate() {
            accepted(code.place(self.labels[address]))?;
            let mut instruction = Instruction::new(opcode, self.operand(opcode, address, source)?);
            if matches!(instruction.operand, Operand::None | Operand::Constant(_))
                && source.ratio(1, 8)?
            {
                instruction.spare.type_byte = Some(source.int_in_range(40..=u8::MAX)?);
                instruction.spare.module = source.arbitrary()?;
            }
            code.push(instruction);
        }
        Ok(())
    }

    fn operand(
        &mut self,
        opcode: Opcode,
        address: usize,
        source: &mut Unstructured<'_>,
    ) -> Result<Operand<Label>> {
        let target = *source.choose(&self.labels)?;
        let ahead = source.choose(&self.labels[address + 1..]).copied();
        let constant = |constant| Operand::Constant(Arc::new(constant));
        let id = ModuleFunctionId::default();
        Ok(match self.version.dialect().of(opcode).form {
            Form::None | Form::Reserved | Form::Unknown => Operand::None,
            Form::Integer => constant(Constant::Integer(source.arbitrary()?)),
            Form::Double => constant(Constant::Double(source.arbitrary()?)),
            Form::String => constant(Constant::String(string(source)?)),
            Form::Cases => constant(self.cases(source)?),
            Form::Marker => constant(Constant::Marker(Marker::new(
                source.arbitrary()?,
                source.arbitrary()?,
                self.source_text,
            ))),
            Form::Target => Operand::Target(target),
            Form::Skip => Operand::Skip(ahead?),
            Form::Branch => Operand::Branch { target, when: source.arbitrary()? },
            Form::Number => Operand::Number(source.int_in_range(0..=1)?),
            Form::Local => Operand::Local(LocalId(0)),
            Form::Global => Operand::Global(GlobalId(0)),
            Form::Member => Operand::Member(MemberId(source.int_in_range(0..=127)?)),
            Form::Method => Operand::Method {
                name: Constant::String(string(source)?).into(),
                arguments: source.arbitrary()?,
            },
            Form::MethodId => Operand::MethodId {
                method: MethodId(source.int_in_range(0..=89)?),
                arguments: source.arbitrary()?,
            },
            Form::ModuleFunction if source.arbitrary()? => Operand::NamedModuleFunction {
                id,
                name: Constant::String(self.function_name.clone()).into(),
            },
            Form::ModuleFunction => Operand::ModuleFunction(id),
            Form::Function => Operand::Function { target, parameters: source.arbitrary()? },
            Form::ListedFunction => Operand::ListedFunction { target, reference: ReferenceId(0) },
            Form::Reference => Operand::Reference(ReferenceId(0)),
            Form::Closure => {
                self.closures.push(address + 1);
                Operand::Closure {
                    body: ahead?,
                    reference: accepted(ReferenceId::from_index(self.closures.len()))?,
                }
            }
            Form::Class => Operand::Class(ClassId(0)),
            Form::Unpack => {
                let count = source.int_in_range(1..=127)?;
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
            values.into_iter().map(|value| Ok(Case::new(value, *source.choose(&self.labels)?)));
        cases.collect::<Result<_>>().map(Constant::Cases)
    }
}
