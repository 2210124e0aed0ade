//! Checking instructions, also for the known faults of real compilers.

use alloc::collections::BTreeSet;
use core::fmt;

use common_io::Severity;

use super::Validator;
use crate::code::{Form, ModuleFunctionId, ReferenceId};
use crate::{Address, Constant, ConstantKind, DataOffset, Instruction, Name, Opcode, Operand};

/// How many instructions an address of 16 bits can tell apart.
const REACH: usize = 1 << 16;

/// How many function references the type byte of a `closure` can tell apart.
const CLOSURE_REACH: usize = 1 << 8;

/// The path of an instruction.
#[derive(Clone, Copy)]
struct At(Address);

impl fmt::Display for At {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "code[{}]", self.0)
    }
}

/// What is learnt of the code while walking it.
struct Walk {
    globals: usize,
    /// How many locals all the code can create; worked out only if a slot looks too high.
    all_locals: Option<usize>,
    locals_so_far: usize,
    closures: BTreeSet<ReferenceId>,
}

#[inline]
fn locals_created(opcode: Opcode) -> usize {
    match opcode {
        Opcode::DeclLocal
        | Opcode::TakeLocal
        | Opcode::PopParam
        | Opcode::PopParamRef
        | Opcode::GetArg => 1,
        Opcode::ForInit => 2,
        Opcode::ForeachInit => 3,
        _ => 0,
    }
}

impl Validator<'_> {
    pub(super) fn instructions(&mut self) {
        let code = self.code;
        let declared = || code.iter().filter(|it| it.opcode == Opcode::DeclGlobal).count();
        let mut walk = Walk {
            globals: self.script.global_count().map_or_else(declared, usize::from),
            all_locals: None,
            locals_so_far: 0,
            closures: BTreeSet::new(),
        };
        for (address, instruction) in self.script.instructions() {
            walk.locals_so_far += locals_created(instruction.opcode);
            self.instruction(At(address), instruction, &mut walk);
        }
        match code.iter().next_back().map(|last| last.opcode) {
            Some(Opcode::End | Opcode::Exit | Opcode::Return | Opcode::Jump) => {}
            Some(_) => self.findings.warning(
                "open-end",
                "code",
                "the last instruction does not stop or jump",
            ),
            None => self.findings.error("empty-code", "code", "there are no instructions"),
        }
    }

    #[inline(always)]
    fn instruction(&mut self, at: At, instruction: Instruction, walk: &mut Walk) {
        let (opcode, version) = (instruction.opcode, self.script.version());
        match instruction.operand {
            Operand::None => {
                let is_reserved = version.dialect().of(opcode).form == Form::Reserved;
                if is_reserved || opcode == Opcode::Stack || instruction.spare.offset != 0 {
                    self.odd_instruction(at, opcode, is_reserved, instruction.spare.offset);
                }
            }
            Operand::Constant(offset) => self.constant(at, offset, instruction.constant_kind()),
            Operand::Method { name, .. } => self.string(name, at),
            Operand::Target(target)
            | Operand::Branch { target, .. }
            | Operand::Function { target, .. } => {
                self.jump(at, target);
            }
            Operand::Skip(count) => self.address("jump-target", at.0.skipping(count), at),
            Operand::Number(number) => self.number(at, opcode, number),
            // Servers ignore the slot of a declaration, and compilers get it wrong.
            Operand::Local(local) => {
                if local.index() >= walk.locals_so_far && locals_created(opcode) == 0 {
                    self.high_local(at, local.index(), walk);
                }
            }
            Operand::Global(global) => {
                self.index("global-index", "global", global.index(), walk.globals, at);
            }
            Operand::Member(member) => self.id(at, "member", member.0, member.name(version)),
            Operand::MethodId { method, .. } => {
                self.id(at, "method", method.0, method.name(version));
            }
            Operand::ModuleFunction(id) => self.module_function(at, id),
            Operand::NamedModuleFunction { id, name } => self.named_module_function(at, id, name),
            Operand::ListedFunction { target, reference } => {
                self.jump(at, target);
                self.reference(reference, at);
            }
            Operand::Reference(reference) => self.reference(reference, at),
            Operand::Closure { body, reference } => self.closure(at, body, reference, walk),
            Operand::Class(class) => {
                self.index("class-index", "class", class.index(), self.class_count, at);
            }
            Operand::Unpack { count, rest } => {
                if let Some(rest) = rest {
                    self.index("operand-range", "variable", rest.into(), count.into(), at);
                }
            }
            Operand::Unknown(number) => self.unknown(at, number),
        }
    }

    #[cold]
    fn unknown(&mut self, at: At, number: u8) {
        let version = self.script.version();
        self.findings.error(
            "unknown-opcode",
            at,
            format_args!("version {version} has no opcode {number}"),
        );
    }

    #[cold]
    fn odd_instruction(&mut self, at: At, opcode: Opcode, is_reserved: bool, offset: u16) {
        if is_reserved {
            self.findings.error("reserved-opcode", at, format_args!("no server runs {opcode}"));
        } else if offset != 0 {
            self.stray_offset(at, opcode, offset.into());
        } else {
            self.findings.warning(
                "reserved-opcode",
                at,
                format_args!("no known server runs {opcode}"),
            );
        }
    }

    /// The old compiler drops dead code, but still patches the calls and jumps that were in it.
    fn stray_offset(&mut self, at: At, opcode: Opcode, offset: u32) {
        let index = Address(offset).index();
        let previous = index.checked_sub(1).and_then(|previous| self.code.get(previous));
        let starts_function = index < self.instruction_count
            && previous.is_some_and(|it| matches!(it.opcode, Opcode::End | Opcode::Return));
        let (severity, cause) = if starts_function {
            (Severity::Error, "as when a compiler patches a call that it has dropped")
        } else if index >= self.data.len() {
            (Severity::Error, "which servers refuse, as it is outside the data")
        } else {
            (Severity::Warning, "as when a compiler patches a jump that it has dropped")
        };
        let message = format_args!("{opcode} has the offset {offset}, {cause}");
        self.findings.add(severity, "stray-offset", at, message);
    }

    #[inline(always)]
    fn constant(&mut self, at: At, offset: DataOffset, kind: ConstantKind) {
        let size = match kind {
            ConstantKind::Integer => size_of::<i32>(),
            ConstantKind::Double => size_of::<f64>(),
            ConstantKind::String => return self.string(offset, at),
            _ => return self.table_or_marker(at, offset, kind),
        };
        if offset.index().saturating_add(size) > self.data.len() {
            self.outside_data(offset, kind, &at);
        }
    }

    fn table_or_marker(&mut self, at: At, offset: DataOffset, kind: ConstantKind) {
        if self.reader.has_read((offset, kind)) {
            return;
        }
        match self.reader.read((offset, kind)).cloned() {
            Ok(Constant::Marker(marker)) => self.string(marker.text, at),
            Ok(table) => table.cases().iter().for_each(|case| self.jump(at, case.target)),
            Err(error) if kind == ConstantKind::Cases => {
                self.findings.error("case-table", at, error.cause());
            }
            Err(_) => self.outside_data(offset, kind, &at),
        }
    }

    #[inline]
    fn jump(&mut self, at: At, target: Address) {
        self.address("jump-target", target, at);
        // Far back, where the same 16 bits could also mean a short way ahead.
        let Some(back) = at.0.index().checked_sub(target.index()) else { return };
        let meant = target.index() + (back / REACH + 1) * REACH;
        if back > REACH / 2 && meant < self.instruction_count && meant - at.0.index() < REACH / 2 {
            let message =
                format_args!("goes back to {target}, which looks like {meant} cut to 16 bits");
            self.findings.error("jump-wrapped", at, message);
        }
    }

    #[inline]
    fn number(&mut self, at: At, opcode: Opcode, number: u16) {
        match opcode {
            Opcode::Bool | Opcode::Spread if number > 1 => {
                self.findings.error(
                    "operand-range",
                    at,
                    format_args!("{opcode} takes 0 or 1, not {number}"),
                );
            }
            Opcode::CheckCtor => {
                let following =
                    [1, 2].map(|ahead| Some(self.code.get(at.0.ahead(ahead).index())?.opcode));
                if following != [Some(Opcode::NewFrame), Some(Opcode::CallUser)] {
                    self.findings.error(
                        "constructor-call",
                        at,
                        "new_frame and call_user must follow",
                    );
                }
            }
            _ => {}
        }
    }

    #[cold]
    fn high_local(&mut self, at: At, local: usize, walk: &mut Walk) {
        let all = || self.code.iter().map(|it| locals_created(it.opcode)).sum();
        let all = *walk.all_locals.get_or_insert_with(all);
        if local >= all {
            self.findings.error(
                "local-index",
                at,
                format_args!("uses local {local}, but all the code creates only {all}"),
            );
        }
    }

    #[inline]
    fn id(&mut self, at: At, noun: &str, number: u16, name: Option<&str>) {
        if name.is_none() {
            self.findings.warning(
                "unknown-id",
                at,
                format_args!("no known server of this version has {noun} {number}"),
            );
        }
    }

    #[inline]
    fn module_function(&mut self, at: At, id: ModuleFunctionId) {
        let (noun, index, count) = match self.modules.get(usize::from(id.module)) {
            Some(module) => ("function", id.function, module.functions.len()),
            None => ("module", id.module, self.modules.len()),
        };
        self.index("module-function", noun, index.into(), count, at);
    }

    fn named_module_function(&mut self, at: At, id: ModuleFunctionId, name: DataOffset) {
        let module = self.modules.get(usize::from(id.module));
        let Some(function) = module.and_then(|module| module.functions.get(id.function.into()))
        else {
            return self.module_function(at, id);
        };
        // Old compilers cut the listed name to its field, but not this one.
        let stated = self.reader.string(name).map(|it| it.get(..Name::WIDTH - 1).unwrap_or(it));
        if !stated.is_some_and(|stated| function.name.matches(stated)) {
            self.stray_offset(at, Opcode::CallModule, name.0);
        }
    }

    fn closure(&mut self, at: At, body: u16, id: ReferenceId, walk: &mut Walk) {
        self.address("jump-target", at.0.skipping(body), at);
        let Some(reference) = self.references.get(id.index()) else {
            return self.reference(id, at);
        };
        let is_foreign = match reference.address {
            Some(address) => address != at.0.ahead(1),
            None => self.references.len() > CLOSURE_REACH && !walk.closures.insert(id),
        };
        if is_foreign {
            let message = format_args!(
                "reference {id} is another function's, as when a compiler cuts the index to 8 bits"
            );
            self.findings.error("closure-reference", at, message);
        }
    }
}
