//! What a function's code means, apart from where it and its constants lie.

use alloc::vec::Vec;

use common_io::Digest;

use super::Named;
use crate::meaning::Function;
use crate::records::{ConstantKind, Instruction, Operand};
use crate::vocabulary::{Address, GlobalId, ReferenceId};

/// The code of one function. Two are the same if their shapes are, and their links lead to partners.
#[derive(Default)]
pub(crate) struct Content {
    /// Everything but the links.
    pub(crate) shape: Digest,
    pub(crate) links: Vec<Link>,
}

/// A use of something outside the function, whose number depends on the rest of the script.
#[derive(Clone, Copy)]
pub(crate) enum Link {
    Code(Address),
    Global(GlobalId),
    Reference(ReferenceId),
}

impl Function<'_> {
    /// Whether `instruction`, which is one of this function's, jumps within it by going to `target`.
    pub(crate) fn holds_jump(&self, instruction: Instruction, target: Address) -> bool {
        !instruction.opcode.names_function() && (self.start..self.end).contains(&target)
    }
}

impl Content {
    fn add_target(&mut self, function: &Function<'_>, instruction: Instruction, target: Address) {
        let distance =
            function.holds_jump(instruction, target).then(|| target.0 - function.start.0);
        self.shape.add(distance);
        self.links.extend(distance.is_none().then_some(Link::Code(target)));
    }
}

impl Named<'_> {
    pub(super) fn read_contents(&self) -> Vec<Content> {
        let mut spare_cases = self.script.most_cases();
        let all_data = Digest::of(self.script.data()).value();
        let content = |function: &Function<'_>| {
            let mut content = Content::default();
            for (address, instruction) in function.instructions(self.script) {
                self.add_operation(instruction, &mut content);
                if let Some(target) = instruction.target_from(address) {
                    content.add_target(function, instruction, target);
                }
                let Some(place) = instruction.constant_place() else { continue };
                if place.1 != ConstantKind::Cases {
                    content.shape.add(self.constant_digest(place));
                    continue;
                }
                match self.reader.borrow_mut().read(place).map(|table| table.cases()) {
                    Ok(cases) if cases.len() <= spare_cases => {
                        spare_cases -= cases.len();
                        for case in cases {
                            content.shape.add(&case.value);
                            content.add_target(function, instruction, case.target);
                        }
                    }
                    _ => content.shape.add((place, all_data)),
                }
            }
            content
        };
        self.functions.iter().map(content).collect()
    }

    /// Adds all of `instruction` but its targets and its constant.
    fn add_operation(&self, instruction: Instruction, Content { shape, links }: &mut Content) {
        // A leftover in the module byte is the number of a module, and no server reads it.
        let Instruction { opcode, operand, spare } = instruction;
        shape.add((opcode, spare.type_byte, spare.offset));
        match operand {
            Operand::None | Operand::Constant(_) | Operand::Target(_) | Operand::Skip(_) => {}
            Operand::Branch { when, .. } => shape.add(when),
            Operand::Method { arguments: count, .. }
            | Operand::Function { parameters: count, .. } => shape.add(count),
            Operand::ModuleFunction(id) | Operand::NamedModuleFunction { id, .. } => {
                shape.add(self.module_function(id).ok_or(id));
            }
            Operand::ListedFunction { reference, .. }
            | Operand::Reference(reference)
            | Operand::Closure { reference, .. } => links.push(Link::Reference(reference)),
            Operand::Global(global) => links.push(Link::Global(global)),
            Operand::Class(class) => shape.add(self.class(class)),
            Operand::Number(_)
            | Operand::Local(_)
            | Operand::Member(_)
            | Operand::MethodId { .. }
            | Operand::Unpack { .. }
            | Operand::Unknown(_) => shape.add(operand),
        }
    }

    /// All of a function, with the titles of what it links to.
    pub(crate) fn digest(&self, function: usize) -> u128 {
        let Content { shape, links } = &self.contents[function];
        let mut digest = shape.clone();
        for &link in links {
            match link {
                Link::Code(address) => digest.add(
                    self.function_at(address).map(|(it, distance)| (&self.titles[it], distance)),
                ),
                Link::Global(global) => digest.add(self.global_titles.get(&global).ok_or(global)),
                Link::Reference(reference) => digest.add(self.reference(reference)),
            }
        }
        digest.value()
    }
}
