//! The instructions of functions that differ, as text without addresses.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::diff::CodeLines;

use super::named::Named;
use crate::meaning::LocalNames;
use crate::records::{Constant, ConstantKind, ConstantPlace, Instruction, Operand};
use crate::vocabulary::Address;
use crate::vocabulary::excerpt::shortened;
use crate::vocabulary::limits::max_constant_bytes;

pub(super) struct Lines<'n, 's> {
    pub(super) named: &'n Named<'s>,
    locals: LocalNames<'s>,
    /// How many more case entries, and bytes of long strings, may be shown. Many instructions can
    /// share one table or string, so without a bound the output could dwarf the file.
    spare_cases: usize,
    spare_bytes: usize,
}

/// How a line shows a local that has a name.
#[derive(Clone, Copy, PartialEq)]
enum LocalStyle {
    Name,
    NameAndOperand,
}

impl<'n, 's> Lines<'n, 's> {
    /// `is_named_alike` says that both scripts have a debug file, or neither. Otherwise the locals
    /// get no names from it, as every line with a local would differ.
    pub(super) fn new(named: &'n Named<'s>, is_named_alike: bool) -> Self {
        let source = if is_named_alike { named.source } else { named.script.without_debug() };
        Self {
            named,
            locals: LocalNames::new(source),
            spare_cases: 2 * named.script.most_cases(),
            spare_bytes: max_constant_bytes(named.script.data().len()),
        }
    }

    pub(super) fn title(&self, function: usize) -> &'n str {
        &self.named.titles[function]
    }

    /// The unified diff from this script's function `from` to the function `to` of `new`.
    pub(super) fn unified(&mut self, from: usize, new: &mut Self, to: usize) -> Vec<String> {
        let styles = [LocalStyle::Name, LocalStyle::NameAndOperand].into_iter();
        let mut diffs = styles.map(|style| self.of(from, style).unified(&new.of(to, style)));
        diffs.find(|lines| !lines.is_empty()).unwrap_or_default()
    }

    /// The whole of the literal at `place`, where `shown` is only its start.
    pub(super) fn whole_literal(&mut self, shown: &str, place: ConstantPlace) -> String {
        match self.named.reader.borrow_mut().read(place) {
            Ok(whole @ Constant::String(text)) if text.len() <= self.spare_bytes => {
                self.spare_bytes -= text.len();
                whole.to_string()
            }
            _ => shown.into(),
        }
    }

    fn of(&mut self, function: usize, style: LocalStyle) -> CodeLines {
        let named = self.named;
        let function = &named.functions[function];
        let mut lines = CodeLines::new();
        for (address, instruction) in function.instructions(named.script) {
            // A target shows as a label, or as a title if it lies outside the function.
            let mut push = |text: String, target: Option<Address>| match target {
                Some(target) if !function.holds_jump(instruction, target) => {
                    lines.push(address.index(), format!("{text} {}", named.position(target)), []);
                }
                _ => lines.push(address.index(), text, target.map(Address::index)),
            };
            let spare = instruction.spare;
            let words = [
                Some(instruction.opcode.name().into()),
                self.operand(address, instruction, style),
                spare.type_byte.map(|byte| format!("(type byte {byte})")),
                (spare.offset != 0).then(|| format!("(stray offset {})", spare.offset)),
            ];
            let text = Vec::from_iter(words.into_iter().flatten()).join(" ");
            push(text, instruction.target_from(address));
            if let Some(place @ (_, ConstantKind::Cases)) = instruction.constant_place() {
                let mut reader = named.reader.borrow_mut();
                let cases = reader.cases(place);
                for case in cases.iter().take(self.spare_cases) {
                    push(format!("  {}:", case.value), Some(case.target));
                }
                self.spare_cases = self.spare_cases.saturating_sub(cases.len());
            }
        }
        lines
    }

    /// The operand as text, without its jump targets.
    fn operand(
        &self,
        address: Address,
        instruction: Instruction,
        style: LocalStyle,
    ) -> Option<String> {
        let named = self.named;
        let version = named.script.version();
        let known = |name: Option<&str>, number| name.map_or(format!("#{number}"), String::from);
        Some(match instruction.operand {
            Operand::None | Operand::Target(_) | Operand::Skip(_) => return None,
            Operand::Constant(offset) => match instruction.constant_kind() {
                ConstantKind::Cases => return None,
                kind => named.constant((offset, kind)),
            },
            Operand::Branch { when, .. } => format!("if {when}"),
            Operand::Number(number) => number.to_string(),
            Operand::Local(operand) => {
                let slot = self.locals.slot(address, instruction, operand);
                let name = slot.and_then(|slot| self.locals.name(address, slot)).map(shortened);
                match (name, style) {
                    (Some(name), LocalStyle::Name) => name,
                    (Some(name), LocalStyle::NameAndOperand) => format!("{name} #{operand}"),
                    (None, LocalStyle::Name) => format!("#{}", slot.unwrap_or(operand)),
                    (None, LocalStyle::NameAndOperand) => format!("#{operand}"),
                }
            }
            Operand::Global(global) => named.global(global),
            Operand::Member(member) => known(member.name(version), member.0),
            Operand::Method { name, arguments } => format!("{}/{arguments}", named.string(name)),
            Operand::MethodId { method, arguments } => {
                format!("{}/{arguments}", known(method.name(version), method.0))
            }
            Operand::ModuleFunction(id) | Operand::NamedModuleFunction { id, .. } => {
                match named.module_function(id) {
                    Some([module, function]) => format!("{module}::{function}"),
                    None => format!("#{}::#{}", id.module, id.function),
                }
            }
            Operand::Function { parameters, .. } => format!("({parameters} parameters)"),
            Operand::ListedFunction { reference, .. }
            | Operand::Reference(reference)
            | Operand::Closure { reference, .. } => format!("({})", named.reference(reference)),
            Operand::Class(class) => named.class(class),
            Operand::Unpack { count, rest: None } => count.to_string(),
            Operand::Unpack { count, rest: Some(rest) } => format!("{count}, rest at {rest}"),
            Operand::Unknown(number) => format!("{number:#04x}"),
        })
    }
}
