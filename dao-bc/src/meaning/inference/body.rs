//! The rules for instructions, one after another.

use core::fmt::Display;

use common_io::Severity;

use super::registers::Registers;
use crate::meaning::code::registers::FIRST_BINARY_FUNCTION;
use crate::meaning::loader::{Loader, Passing, RoutineFacts, routine_bits};
use crate::meaning::report::{Report, Site};
use crate::meaning::slots::ReachedSlots;
use crate::meaning::sort::{Kind, Kinds, Sort};
use crate::records::layout::Expect;
use crate::records::{Code, Instruction, Operand, RegisterType};
use crate::vocabulary::dialect::history::NEWEST_LOADER;
use crate::vocabulary::{BlockId, Dialect, Opcode, Reference, Role, TypeKind};

/// How many parameters a routine can have, and so how many registers `...` stands for.
const MOST_PARAMETERS: u32 = 32;

/// The flags of a MOVE that declares its register: it is declared, and is invariable.
const DECLARES_INVARIABLE: u16 = 0b110;

/// The code of one routine, while it is checked.
pub(super) struct Body<'b, 'v> {
    pub(super) code: &'b Code,
    pub(super) dialect: Dialect,
    pub(super) routine: Sort,
    pub(super) facts: RoutineFacts,
    pub(super) loader: &'b mut Loader<'v>,
    pub(super) registers: &'b mut Registers,
    pub(super) report: &'b mut Report<'v>,
    /// `None` unless a caller wants them.
    pub(super) slots: Option<&'b mut ReachedSlots>,
    /// The instruction that is being checked.
    pub(super) site: Site,
    /// The position behind the outermost code section so far.
    pub(super) sections_end: usize,
    /// Whether an instruction has a rule that only the paths can tell.
    pub(super) needs_paths: bool,
}

impl Body<'_, '_> {
    pub(super) fn check(&mut self) {
        self.declare_registers();
        let code = self.code;
        let mut start = 0;
        while let Some(position) = self.registers.pass(code, start) {
            let (instruction, _) = &code.0[position];
            self.site = Site { position, instruction: *instruction };
            self.instruction(instruction);
            start = position + 1;
        }
        self.paths();
    }

    #[cold]
    pub(super) fn error(&mut self, code: &'static str, message: impl Display) {
        self.report.add(Severity::Error, code, Some(self.site), &message);
    }

    /// An error by the rules of the newest loader, which others may not share.
    #[cold]
    pub(super) fn newest_error(&mut self, code: &'static str, message: impl Display) {
        if self.dialect.has(NEWEST_LOADER) {
            self.error(code, message);
        }
    }

    /// Reports that `what` is of the kind `found`, unless that may be `wanted`.
    pub(super) fn require(&mut self, what: impl Display, found: Kind, wanted: Kind) {
        if !Kinds::exactly(wanted).has(found) {
            self.newest_error("type-mismatch", format_args!("{what} is {found}, not {wanted}"));
        }
    }

    /// Reports a value of the kind `found` that `what`, of the kind `wanted`, cannot take.
    pub(super) fn assign(&mut self, what: impl Display, found: Kind, wanted: Kind) {
        if !found.takers().has(wanted) {
            self.newest_error("type-mismatch", format_args!("{what} takes {wanted}, not {found}"));
        }
    }

    /// The routine's constants, if they decode.
    pub(super) fn constants(&self) -> Option<&[Reference]> {
        self.loader.scopes.last()?.constants.as_deref()
    }

    fn declare_registers(&mut self) {
        let Some(scope) = self.loader.scopes.last() else { return };
        let signature = self.loader.signature(&self.facts);
        let parameters = signature.map_or(&[][..], |signature| &signature.arguments);
        // Early closures have parameters, but no signature.
        let is_untold = match self.facts.signature {
            Reference::None => scope.id != BlockId::MAIN && !self.dialect.has(NEWEST_LOADER),
            _ => signature.is_none(),
        };
        if is_untold || parameters.iter().any(|parameter| parameter.passing == Passing::Rest) {
            for register in 0..MOST_PARAMETERS {
                self.registers.declare(register, Sort::UNKNOWN);
            }
        }
        for &RegisterType { register, value_type } in &scope.register_types {
            self.registers.declare(register.into(), self.loader.instance(value_type));
        }
        let count = self.registers.count();
        for (register, parameter) in (0..count).zip(parameters) {
            self.registers.declare(register, parameter.sort.settled());
        }
        let required = parameters.iter().filter(|parameter| parameter.passing != Passing::Rest);
        if required.take(count as usize + 1).count() > count as usize {
            let message =
                format_args!("the routine has more parameters than its {count} registers");
            self.report.error("register-range", message);
        }
    }

    fn instruction(&mut self, instruction: &Instruction) {
        let roles = instruction.opcode.roles(self.dialect);
        if !self.is_in_range(instruction, roles) {
            if roles[2] == Role::Destination {
                self.registers.write(instruction.c, Sort::UNKNOWN, false);
            }
            return;
        }
        self.reads(instruction, roles);
        self.group(instruction);
        let result = self.result(instruction, roles);
        if roles[2] == Role::Destination {
            self.write(instruction, result);
        }
    }

    fn is_in_range(&mut self, instruction: &Instruction, roles: [Role; 3]) -> bool {
        let b = instruction.number();
        let registers = self.registers.count();
        let needed = instruction.registers_needed(self.dialect);
        let constant = match roles {
            [Role::Constant, ..] => Some(instruction.a),
            [_, Role::Constant, _] => Some(b),
            _ => None,
        };
        if instruction.opcode.unknown_number().is_some() {
            self.error("unknown-opcode", "no opcode has this number");
        } else if needed > registers {
            let last = needed - 1;
            let why =
                if roles[1] == Role::RowsAndColumns { ", and needs one to spare" } else { "" };
            let message =
                format_args!("there is no register {last}; the routine has {registers}{why}");
            self.error("register-range", message);
        } else if let Some(index) = constant
            && let Some(count) = self.constants().map(<[_]>::len)
            && usize::from(index) >= count
        {
            let message = format_args!("there is no constant {index}; the routine has {count}");
            self.error("constant-range", message);
        } else if roles[1] == Role::Target && !self.registers.jump_to(b) {
            let count = self.code.len();
            let message = format_args!("there is no instruction {b}; the routine has {count}");
            self.error("jump-target", message);
        } else if let Operand::Name(name) = instruction.b
            && let Some((code, objection)) = self.loader.objection(name, Expect::String)
        {
            self.error(code, format_args!("the reference {objection}"));
        } else {
            return true;
        }
        false
    }

    fn reads(&mut self, instruction: &Instruction, roles: [Role; 3]) {
        instruction.each_read(self.dialect, |register| {
            if !self.registers.read(register) {
                self.error("unset-register", format_args!("nothing before it sets r{register}"));
            }
        });
        let operands = [instruction.a, instruction.number(), instruction.c];
        for (index, kinds) in instruction.opcode.typing().operands.into_iter().enumerate() {
            let register = operands[index];
            let found = self.registers.get(register).sort.kind;
            if matches!(roles[index], Role::Register | Role::Destination) && !kinds.has(found) {
                let message = format_args!("r{register} holds {found}, which it cannot work on");
                self.newest_error("type-mismatch", message);
            }
        }
    }

    /// Checks what is special to the opcode, and tells what it gives.
    fn result(&mut self, instruction: &Instruction, roles: [Role; 3]) -> Sort {
        let &Instruction { opcode, a, .. } = instruction;
        if let Some(member) = self.member(instruction, roles) {
            return member;
        }
        match opcode {
            Opcode::DATA => self.data(a),
            Opcode::LOAD | Opcode::MOVE | Opcode::MOVE_PP | Opcode::MOVE_XX => {
                self.registers.value(a)
            }
            Opcode::CALL | Opcode::MCALL => self.call(instruction),
            Opcode::RETURN | Opcode::YIELD => self.leave(instruction),
            Opcode::ROUTINE => Kind::Routine.into(),
            Opcode::LIST | Opcode::APLIST => Kind::List.into(),
            Opcode::MAP | Opcode::HASH => {
                if !instruction.number().is_multiple_of(2) {
                    self.newest_error("operand-range", "its last key has no value");
                }
                Kind::Map.into()
            }
            Opcode::VECTOR | Opcode::APVECTOR | Opcode::MATRIX => Kind::Array.into(),
            Opcode::TUPLE | Opcode::TUPLE_SIM | Opcode::PAIR | Opcode::RANGE => Kind::Tuple.into(),
            Opcode::ITER if instruction.number() > 0 => Kind::Boolean.into(),
            Opcode::JITC => {
                self.newest_error("operand-range", "only a running VM has compiled code to call");
                Sort::UNKNOWN
            }
            _ if roles[0] == Role::Function && a > FIRST_BINARY_FUNCTION + 1 => {
                self.error("operand-range", format_args!("there is no function {a}"));
                Sort::UNKNOWN
            }
            _ => Sort::UNKNOWN,
        }
    }

    fn data(&mut self, type_id: u16) -> Sort {
        let kind = Kind::of_instances(TypeKind::from_number(type_id, self.dialect));
        if kind == Kind::Enum || !Kinds::SIMPLE.has(kind) {
            self.newest_error("operand-range", format_args!("it cannot make the type {type_id}"));
            return Sort::UNKNOWN;
        }
        kind.into()
    }

    fn write(&mut self, instruction: &Instruction, result: Sort) {
        let &Instruction { opcode, a, c, .. } = instruction;
        let typing = opcode.typing();
        let register = self.registers.get(c);
        let held = register.sort.kind;
        if register.is_constant && !typing.overwrites_constants {
            self.newest_error("type-mismatch", format_args!("r{c} holds a constant"));
        }
        let is_method = self.facts.host.is_some()
            && self.facts.attributes & (routine_bits::CONSTRUCTOR | routine_bits::STATIC) == 0;
        if opcode == Opcode::MOVE && c == 0 && is_method {
            self.newest_error("type-mismatch", "a method cannot replace self");
        }
        let result = match opcode {
            _ if typing.result != Kind::Unknown => typing.result.into(),
            _ if held == Kind::Unset => result,
            // A class can define what it is assigned from.
            Opcode::MOVE if held == Kind::Object => result,
            Opcode::MOVE_PP | Opcode::MOVE_XX => {
                self.require(format_args!("r{c}"), held, result.kind);
                result
            }
            _ => {
                self.assign(format_args!("r{c}"), result.kind, held);
                result
            }
        };
        let is_constant = match opcode {
            Opcode::GETCG | Opcode::GETCK => true,
            Opcode::GETCL => a != 0,
            Opcode::LOAD => self.registers.get(a).is_constant,
            Opcode::MOVE => instruction.number() & DECLARES_INVARIABLE == DECLARES_INVARIABLE,
            _ => false,
        };
        self.registers.write(c, result, is_constant && result.kind != Kind::Unknown);
    }
}
