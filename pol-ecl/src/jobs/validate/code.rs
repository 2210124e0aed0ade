//! Checking instructions, also for the known faults of real compilers.

use alloc::collections::BTreeSet;

use common_io::Severity;

use super::Validator;
use crate::meaning::Control;
use crate::records::{Constant, ConstantKind, Instruction, Name, Operand};
use crate::vocabulary::limits::OPERAND_REACH;
use crate::vocabulary::{Address, DataOffset, ModuleFunctionId, Opcode, ReferenceId, Version};

/// How many function references the type byte of a `closure` can tell apart.
const CLOSURE_REACH: usize = 1 << 8;

/// What is learnt of the code while walking it.
struct Walk {
    globals: usize,
    closures: BTreeSet<ReferenceId>,
}

impl Validator<'_> {
    pub(super) fn instructions(&mut self) {
        let code = self.code;
        let declared = || code.iter().filter(|it| it.opcode == Opcode::DeclGlobal).count();
        let mut walk = Walk {
            globals: self.script.global_count().map_or_else(declared, usize::from),
            closures: BTreeSet::new(),
        };
        for (address, instruction) in self.script.instructions() {
            self.instruction(address, instruction, &mut walk);
        }
    }

    #[inline]
    fn instruction(&mut self, at: Address, instruction: Instruction, walk: &mut Walk) {
        let opcode = instruction.opcode;
        let version = self.script.version();
        match instruction.operand {
            Operand::None => {
                if opcode.effect().control == Control::Undefined {
                    self.refused(at, opcode);
                }
                match opcode {
                    Opcode::Stack => self.refused(at, opcode),
                    Opcode::HasMember | Opcode::DelMember => self.member_operator(at, opcode),
                    Opcode::DeclArray => self.array_declaration(at),
                    _ => {}
                }
                if instruction.spare.offset != 0 {
                    self.stray_offset(at, opcode, instruction.spare.offset.into());
                }
            }
            Operand::Constant(offset) => self.constant(at, offset, instruction.constant_kind()),
            Operand::Method { name, .. } => self.operand_string(at, name),
            Operand::Target(target) | Operand::Branch { target, .. } => self.jump(at, target),
            Operand::Function { target, parameters } => {
                self.jump(at, target);
                self.parameters(target, parameters.into(), at);
            }
            Operand::Skip(count) => self.skip(at, opcode, count),
            Operand::Number(number) => self.number(at, opcode, number),
            // Only the paths tell how many locals there are.
            Operand::Local(_) => {}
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
                if let Some(reference) = self.references.get(reference.index()) {
                    self.described_function(target, reference, at.into());
                }
            }
            Operand::Reference(reference) => self.reference(reference, at),
            Operand::Closure { body, reference } => self.closure(at, body, reference, walk),
            Operand::Class(class) => {
                self.index("class-index", "class", class.index(), self.class_count, at);
                self.loaded_as_offset(at, opcode, class.index());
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
    fn unknown(&mut self, at: Address, number: u8) {
        let version = self.script.version();
        let message = format_args!("version {version} has no opcode {number}");
        self.report.error("unknown-opcode", at, message);
    }

    #[cold]
    fn refused(&mut self, at: Address, opcode: Opcode) {
        let message = format_args!("servers refuse a script that has {opcode}, reached or not");
        self.report.error("reserved-opcode", at, message);
    }

    /// `decl_array` stops the script unless the variable on the stack has just been declared.
    fn array_declaration(&mut self, at: Address) {
        if !self.survey.has_declaration_ahead(at) {
            self.report.error("array-declaration", at, "no declaration comes before decl_array");
        }
    }

    fn member_operator(&mut self, at: Address, opcode: Opcode) {
        if (Version::V3..=Version::V10).contains(&self.script.version()) {
            let message =
                format_args!("runecl of POL095 to POL098 refuses a script that has {opcode}");
            self.report.warning("unsupported-opcode", at, message);
        }
    }

    /// The old compiler drops dead code, but still patches the calls and jumps that were in it.
    /// Servers test such an offset when they load the script, and never use it.
    #[cold]
    fn stray_offset(&mut self, at: Address, opcode: Opcode, offset: u32) {
        let (severity, cause) = if DataOffset(offset).index() < self.data.len() {
            (Severity::Warning, "as when a compiler patches a jump or call that it has dropped")
        } else {
            (Severity::Error, "which servers refuse, as it is outside the data")
        };
        let message = format_args!("{opcode} has the offset {offset}, {cause}");
        self.report.add(severity, "stray-offset", at.into(), &message);
    }

    /// Loaders take the operand of some opcodes for an offset, and test it against the data.
    fn loaded_as_offset(&mut self, at: Address, opcode: Opcode, number: usize) {
        let size = self.data.len();
        if number != 0 && number >= size {
            let message =
                format_args!("servers refuse {opcode} {number} with {size} bytes of data");
            self.report.error("data-offset", at, message);
        }
    }

    #[inline]
    fn constant(&mut self, at: Address, offset: DataOffset, kind: ConstantKind) {
        let size = match kind {
            ConstantKind::Integer => size_of::<i32>(),
            ConstantKind::Double => size_of::<f64>(),
            ConstantKind::String => return self.operand_string(at, offset),
            _ => return self.table_or_marker(at, offset, kind),
        };
        self.usage.note(offset, kind);
        if offset.index().saturating_add(size) > self.data.len() {
            self.outside_data(offset, kind, at.into());
        }
    }

    #[inline]
    fn operand_string(&mut self, at: Address, offset: DataOffset) {
        if offset.index() == 0 {
            self.report.error("data-offset", at, "servers take the offset 0 for no string at all");
        }
        self.string(offset, at);
    }

    fn table_or_marker(&mut self, at: Address, offset: DataOffset, kind: ConstantKind) {
        if self.reader.has_read((offset, kind)) {
            return;
        }
        match self.reader.read((offset, kind)).cloned() {
            Ok(Constant::Marker(marker)) => self.string(marker.text, at),
            Ok(table) => table.cases().iter().for_each(|case| self.jump(at, case.target)),
            Err(error) if kind == ConstantKind::Cases => {
                self.report.error("case-table", at, error.cause());
            }
            Err(_) => self.outside_data(offset, kind, at.into()),
        }
        self.usage.note_bytes(offset, self.reader.size_of((offset, kind)).unwrap_or(0));
    }

    #[inline]
    fn jump(&mut self, at: Address, target: Address) {
        self.address("jump-target", target, at);
        // A jump far back is suspect if its 16 bits could also be the low bits of an address a
        // short way ahead.
        let Some(back) = at.index().checked_sub(target.index()) else { return };
        let meant = target.index() + (back / OPERAND_REACH + 1) * OPERAND_REACH;
        if back > OPERAND_REACH / 2
            && meant < self.instruction_count
            && meant - at.index() < OPERAND_REACH / 2
        {
            let message =
                format_args!("goes back to {target}, which looks like {meant} cut to 16 bits");
            self.report.error("jump-wrapped", at, message);
        }
    }

    fn skip(&mut self, at: Address, opcode: Opcode, count: u16) {
        self.address("jump-target", at.skipping(count), at);
        if opcode == Opcode::Closure
            && let Some((captures, parameters)) = self.survey.closure_counts(at)
        {
            self.parameters(at.ahead(1), (captures + parameters).into(), at);
        }
    }

    #[inline]
    fn number(&mut self, at: Address, opcode: Opcode, number: u16) {
        match opcode {
            Opcode::Bool | Opcode::Spread if number > 1 => {
                let message = format_args!("{opcode} takes 0 or 1, not {number}");
                self.report.error("operand-range", at, message);
            }
            Opcode::MultiIndex | Opcode::MultiIndexSet if number == 0 => {
                self.report.error("operand-range", at, format_args!("{opcode} needs an index"));
            }
            Opcode::IndexSet | Opcode::IndexSetPop | Opcode::MultiIndex | Opcode::MultiIndexSet => {
                self.loaded_as_offset(at, opcode, number.into());
            }
            Opcode::CheckCtor if !self.survey.has_call_behind(at) => {
                self.report.error("constructor-call", at, "new_frame and call_user must follow");
            }
            _ => {}
        }
    }

    #[inline]
    fn id(&mut self, at: Address, noun: &str, number: u16, name: Option<&str>) {
        if name.is_none() {
            let message = format_args!("no known server of this version has {noun} {number}");
            self.report.warning("unknown-id", at, message);
        }
    }

    #[inline]
    fn module_function(&mut self, at: Address, id: ModuleFunctionId) {
        let (noun, index, count) = match self.modules.get(usize::from(id.module)) {
            Some(module) => ("function", id.function, module.functions.len()),
            None => ("module", id.module, self.modules.len()),
        };
        self.index("module-function", noun, index.into(), count, at);
    }

    fn named_module_function(&mut self, at: Address, id: ModuleFunctionId, name: DataOffset) {
        let module = self.modules.get(usize::from(id.module));
        let Some(function) = module.and_then(|module| module.functions.get(id.function.into()))
        else {
            return self.module_function(at, id);
        };
        // Old compilers cut the name in the module's list to its field, but keep the one in the
        // data whole.
        let stated = self.reader.string(name).map(|it| it.get(..Name::WIDTH - 1).unwrap_or(it));
        if stated.is_some_and(|stated| function.name.matches(stated)) {
            self.usage.note(name, ConstantKind::String);
        } else {
            self.stray_offset(at, Opcode::CallModule, name.0);
        }
    }

    fn closure(&mut self, at: Address, body: u16, id: ReferenceId, walk: &mut Walk) {
        self.address("jump-target", at.skipping(body), at);
        let Some(&reference) = self.references.get(id.index()) else {
            return self.reference(id, at);
        };
        let is_foreign = match reference.address {
            Some(address) => address != at.ahead(1),
            None => self.references.len() > CLOSURE_REACH && !walk.closures.insert(id),
        };
        if is_foreign {
            let message = format_args!(
                "reference {id} is another function's, as when a compiler cuts the index to 8 bits"
            );
            self.report.error("closure-reference", at, message);
        } else if reference.address.is_none() {
            self.described_function(at.ahead(1), reference, at.into());
        }
    }
}
