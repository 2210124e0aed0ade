//! The rules for instructions that reach a constant, a variable or an item.

use super::body::Body;
use crate::meaning::loader::{Lookup, routine_bits};
use crate::meaning::slots::{Slot, Storage};
use crate::meaning::sort::{ClassId, Kind, Kinds, Sort};
use crate::records::{Instruction, Operand};
use crate::vocabulary::dialect::history::{LATER_LOADER, NEWEST_LOADER};
use crate::vocabulary::{Opcode, Reference, Role};

impl Body<'_, '_> {
    /// If the instruction reaches a constant, variable or item, checks that and tells what is
    /// there.
    pub(super) fn member(&mut self, instruction: &Instruction, roles: [Role; 3]) -> Option<Sort> {
        let &Instruction { opcode, a, c, .. } = instruction;
        let b = instruction.number();
        let is_store = roles[2] != Role::Destination;
        let owner = || self.registers.value(if is_store { c } else { a });
        let is = |first, last| opcode.is_between(first, last);
        let member = match (roles, instruction.b) {
            (_, Operand::Name(name)) => self.global(instruction, name),
            _ if opcode == Opcode::MAIN => return Some(self.global_slot(Storage::Constant, a)),
            ([_, Role::GlobalSlot, _], _) => self.global_slot(global_storage(opcode), b),
            ([_, Role::Captured, _], _) => self.captured(b),
            ([_, Role::OuterRegister, _], _) => self.outer(instruction, is_store),
            ([Role::Flags, Role::Constant, _], _) => self.constant(b),
            ([Role::Constant, Role::Register, _], _) => {
                let name = self.constant(a);
                self.require("the name", name.kind, Kind::String);
                return Some(Sort::UNKNOWN);
            }
            _ if matches!(opcode, Opcode::GETF | Opcode::SETF) => {
                return Some(self.field(owner(), b));
            }
            ([_, Role::Constant, _], _) => self.cast(b),
            ([Role::Flags, role, _] | [_, role, Role::Flags], _) if Storage::of(role).is_some() => {
                self.own_slot(Storage::of(role)?, b, is_store)
            }
            ([_, role, _], _) if Storage::of(role).is_some() => {
                self.field_slot(owner(), Storage::of(role)?, b)
            }
            _ if is(Opcode::GETF_TB, Opcode::SETF_TXX) => self.tuple_item(owner(), b),
            _ if is(Opcode::GETF_CX, Opcode::SETF_CX) && b > 1 => {
                self.error("slot-range", "a complex number has two parts");
                return None;
            }
            _ if is(Opcode::GETI_LI, Opcode::SETI_ACIC)
                || is(Opcode::GETMI_ABI, Opcode::SETMI_ACIC) =>
            {
                let item = self.loader.item(owner());
                self.registers.confirm_item(if is_store { c } else { a }, opcode.typing().item);
                item
            }
            _ => return None,
        };
        self.require("what it reaches", member.kind, opcode.typing().item);
        if is_store && opcode.typing().item == Kind::Unknown {
            self.assign("what it reaches", self.registers.value(a).kind, member.kind);
        }
        Some(member.settled())
    }

    /// The constant `index` of the routine, which is known to be in range.
    pub(super) fn constant(&mut self, index: u16) -> Sort {
        match self.constants().and_then(|constants| constants.get(usize::from(index))) {
            Some(Reference::None) => {
                self.error("empty-constant", format_args!("the constant {index} is empty"));
                Sort::UNKNOWN
            }
            Some(&constant) => self.loader.sort(constant),
            None => Sort::UNKNOWN,
        }
    }

    fn cast(&mut self, index: u16) -> Sort {
        if !self.dialect.has(NEWEST_LOADER) {
            return Sort::UNKNOWN;
        }
        let target = self.constant(index);
        self.require("the constant", target.kind, Kind::Type);
        let facts = self.loader.type_facts(target).filter(|_| target.kind == Kind::Type);
        // A cast may give a more special type than it was asked for.
        facts.map_or(Sort::UNKNOWN, |facts| facts.instance.kind.into())
    }

    fn global(&mut self, instruction: &Instruction, name: Reference) -> Sort {
        let wanted = global_storage(instruction.opcode);
        let what = if wanted == Storage::Constant { "global constant" } else { "global variable" };
        match self.loader.find_global(name) {
            Lookup::Declared(member, sort) if member.storage == wanted => {
                if instruction.opcode.roles(self.dialect)[0] == Role::Register {
                    self.loader.globals.settle(member, self.registers.value(instruction.a));
                }
                return sort;
            }
            Lookup::BuiltIn(sort) if wanted == Storage::Constant => return sort,
            Lookup::Untold => {}
            _ if !self.knows_globals(wanted) => {}
            _ => self.report.unknown_name(Some(self.site), what, name),
        }
        Sort::UNKNOWN
    }

    /// Older VMs have other built-in names, and keep the variables of routines elsewhere.
    fn knows_globals(&self, storage: Storage) -> bool {
        self.dialect.has(if storage == Storage::Constant { NEWEST_LOADER } else { LATER_LOADER })
    }

    fn global_slot(&mut self, storage: Storage, position: u16) -> Sort {
        let table = self.loader.globals.table(storage);
        let slot = table.get(position);
        let bound = table.bound();
        if self.knows_globals(storage) {
            if usize::from(position) >= bound {
                let message =
                    format_args!("there is no global {position}; at most {bound} exist by then");
                self.error("slot-range", message);
            }
            self.note(slot);
        }
        slot.map_or(Sort::UNKNOWN, |slot| slot.sort)
    }

    /// Keeps the slot that the instruction reaches, if the caller gathers them.
    fn note(&mut self, slot: Option<Slot>) {
        if let (Some(slots), Some(slot)) = (&mut self.slots, slot) {
            slots.insert((self.report.block, self.site.position), slot);
        }
    }

    fn captured(&mut self, position: u16) -> Sort {
        let count = self.facts.captured_count;
        if position >= count && self.dialect.has(LATER_LOADER) {
            let message = format_args!("there is no captured variable {position}; it has {count}");
            self.error("slot-range", message);
        }
        Sort::UNKNOWN
    }

    fn outer(&mut self, instruction: &Instruction, is_store: bool) -> Sort {
        self.needs_paths = true;
        let register = instruction.number();
        if is_store {
            self.registers.write(register, self.registers.value(instruction.a), false);
        }
        self.registers.value(register)
    }

    /// A slot of the routine's own class.
    fn own_slot(&mut self, storage: Storage, position: u16, is_store: bool) -> Sort {
        let Some(host) = self.facts.host.filter(|host| Kinds::exactly(Kind::Object).has(host.kind))
        else {
            self.error("slot-range", "the routine belongs to no class");
            return Sort::UNKNOWN;
        };
        if storage == Storage::Instance {
            if is_store && position == 0 {
                self.error("slot-range", "slot 0 is self, which cannot be set");
                return Sort::UNKNOWN;
            }
            if is_store && self.facts.attributes & routine_bits::INVARIABLE != 0 {
                self.newest_error("type-mismatch", "an invariable method cannot set a variable");
            }
            if self.facts.attributes & routine_bits::STATIC != 0 {
                self.newest_error("slot-range", "a static method has no object");
            }
        }
        host.class_of(Kind::Object)
            .map_or(Sort::UNKNOWN, |class| self.slot(class, storage, position))
    }

    /// A slot of the class that `owner` is or has.
    fn field_slot(&mut self, owner: Sort, storage: Storage, position: u16) -> Sort {
        let class = owner.class_of(Kind::Object).or(owner.class_of(Kind::Class));
        if let Some(class) = class.filter(|_| self.dialect.has(NEWEST_LOADER)) {
            return self.slot(class, storage, position);
        }
        if usize::from(position) >= self.loader.largest_table(storage) {
            let noun = storage.noun();
            self.error("slot-range", format_args!("no class has a {noun} in slot {position}"));
        }
        Sort::UNKNOWN
    }

    fn slot(&mut self, class: ClassId, storage: Storage, position: u16) -> Sort {
        let table = self.loader.class(class).layout.table(storage);
        let slot = table.get(position);
        let bound = table.bound();
        if usize::from(position) >= bound {
            let noun = storage.noun();
            let message =
                format_args!("there is no {noun} {position}; the class has at most {bound}");
            self.error("slot-range", message);
        }
        self.note(slot);
        slot.map_or(Sort::UNKNOWN, |slot| slot.sort)
    }

    /// A field that is found by its name.
    fn field(&mut self, owner: Sort, index: u16) -> Sort {
        let name = self.constant(index);
        self.require("the name", name.kind, Kind::String);
        if self.dialect.has(NEWEST_LOADER)
            && matches!(self.loader.find_field(owner, name), Lookup::Missing)
            && let Some(&name) = self.constants().and_then(|all| all.get(usize::from(index)))
        {
            self.report.unknown_name(Some(self.site), "field", name);
        }
        Sort::UNKNOWN
    }

    fn tuple_item(&mut self, tuple: Sort, position: u16) -> Sort {
        let facts = self.loader.type_facts(tuple).filter(|facts| !facts.is_variadic());
        let items = facts.map_or(&[][..], |facts| &facts.arguments);
        let count = items.len();
        let item = items.get(usize::from(position)).map(|item| item.sort);
        if item.is_none() && count > 0 {
            let message = format_args!("there is no item {position}; the tuple has {count}");
            self.newest_error("slot-range", message);
        }
        item.unwrap_or_default()
    }
}

/// Which table of the namespace a form of GETCG, GETVG or SETVG reaches.
fn global_storage(opcode: Opcode) -> Storage {
    let is_constant =
        opcode == Opcode::GETCG || opcode.is_between(Opcode::GETCG_B, Opcode::GETCG_C);
    if is_constant { Storage::Constant } else { Storage::Static }
}
