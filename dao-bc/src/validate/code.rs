//! The rules for instructions.

use core::fmt::Display;

use common_io::Severity;

use super::Validator;
use crate::code::{Code, Instruction, Opcode, Operand, Role, Roles};
use crate::layout::Expect;

/// The roles that give the length of a run of registers.
const RUN_LENGTHS: [Role; 5] =
    [Role::Count, Role::ModeAndCount, Role::RowsAndColumns, Role::CountAfter, Role::Call];

/// For each role, the least operand that needs a closer look.
struct Bounds([u32; Role::COUNT]);

/// What a routine has, for its instructions to stay within.
#[derive(Clone, Copy)]
struct Sizes {
    registers: u32,
    constants: u32,
    instructions: u32,
}

impl Bounds {
    fn new(sizes: Sizes) -> Self {
        let mut bounds = [u32::MAX; Role::COUNT];
        for (role, bound) in [
            (Role::Register, sizes.registers),
            (Role::Destination, sizes.registers),
            (Role::OuterRegister, sizes.registers),
            (Role::Constant, sizes.constants),
            (Role::Target, sizes.instructions),
            (Role::Name, 0),
        ] {
            bounds[role as usize] = bound;
        }
        RUN_LENGTHS.into_iter().for_each(|role| bounds[role as usize] = 1);
        Self(bounds)
    }

    #[inline]
    fn admit(&self, role: Role, operand: u16) -> bool {
        u32::from(operand) < self.0[role as usize]
    }
}

#[inline]
fn operands(instruction: &Instruction) -> [u16; 3] {
    let b = if let Operand::Number(b) | Operand::Target(b) = instruction.b { b } else { 0 };
    [instruction.a, b, instruction.c]
}

impl Validator<'_> {
    pub(super) fn code(&mut self, code: &Code) {
        let Some(scope) = self.scopes.last() else { return };
        let narrow = |count: usize| u32::try_from(count).unwrap_or(u32::MAX);
        let sizes = Sizes {
            registers: scope.register_count.into(),
            constants: narrow(scope.constant_count.unwrap_or(0)),
            instructions: narrow(code.len()),
        };
        let (bounds, roles) = (Bounds::new(sizes), Roles::of(self.program.dialect));
        for (position, (instruction, _)) in code.0.iter().enumerate() {
            if !self.is_plainly_sound(instruction, roles.get(instruction.opcode), &bounds) {
                self.instruction(code, position, sizes, &bounds);
            }
        }
        match code.0.last().map(|(last, _)| last.opcode) {
            Some(Opcode::RETURN | Opcode::GOTO) => {}
            Some(_) => self.error("runs-off-end", "the last instruction neither returns nor jumps"),
            None => self.error("runs-off-end", "there are no instructions"),
        }
    }

    /// The quick test that nearly every instruction passes.
    #[inline]
    fn is_plainly_sound(
        &self,
        instruction: &Instruction,
        roles: [Role; 3],
        bounds: &Bounds,
    ) -> bool {
        let (opcode, [a, b, c]) = (instruction.opcode, operands(instruction));
        let is_ordinary = (opcode != Opcode::SWITCH) & opcode.unknown_number().is_none();
        let is_b_sound = bounds.admit(roles[1], b)
            || match instruction.b {
                Operand::Name(name) => self.objection(name, Expect::String).is_none(),
                _ => {
                    RUN_LENGTHS.contains(&roles[1])
                        && instruction.run(roles).end <= bounds.0[Role::Register as usize]
                }
            };
        is_ordinary & bounds.admit(roles[0], a) & is_b_sound & bounds.admit(roles[2], c)
    }

    fn instruction(&mut self, code: &Code, position: usize, sizes: Sizes, bounds: &Bounds) {
        let (dialect, (instruction, _)) = (self.program.dialect, &code.0[position]);
        let Sizes { registers, constants, instructions } = sizes;
        let objection = match instruction.b {
            Operand::Name(name) => self.objection(name, Expect::String),
            _ => None,
        };
        let mut error = |code, message: &dyn Display| {
            let message = format_args!("{instruction}: {message}");
            self.report(Severity::Error, code, Some(position), &message);
        };
        for (role, operand) in
            instruction.opcode.roles(dialect).into_iter().zip(operands(instruction))
        {
            let (code, what, count) = match role {
                _ if bounds.admit(role, operand) => continue,
                Role::Register | Role::Destination | Role::OuterRegister => {
                    ("register-range", "register", registers)
                }
                Role::Constant => ("constant-range", "constant", constants),
                Role::Target => ("jump-target", "instruction", instructions),
                _ => continue,
            };
            error(code, &format_args!("there is no {what} {operand}; the routine has {count}"));
        }
        let run = instruction.register_run(dialect);
        if run.end > registers {
            let last = run.end - 1;
            error(
                "register-range",
                &format_args!("there is no register {last}; the routine has {registers}"),
            );
        }
        if let Some((code, objection)) = objection {
            error(code, &format_args!("the reference {objection}"));
        }
        if instruction.opcode.unknown_number().is_some() {
            error("unknown-opcode", &"no opcode has this number");
        }
        if instruction.opcode == Opcode::SWITCH {
            let cases = code.cases_after(position);
            if cases != usize::from(instruction.c) {
                error("case-count", &format_args!("{cases} CASE instructions follow"));
            }
        }
    }
}
