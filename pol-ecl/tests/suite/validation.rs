//! Each rule of `validate`.

use pol_ecl::code::{ClassId, GlobalId, MemberId, MethodId, ModuleFunctionId, ReferenceId};
use pol_ecl::debug::{BlockId, DebugVersion, FileId};
use pol_ecl::section::{Class, FunctionReference};
use pol_ecl::{
    Address, DataOffset, DebugInfo, Instruction, Opcode, Operand, Script, Section, Version,
};

use crate::{CLASSES, CLASSES_DEBUG, SAMPLE, SAMPLE_DEBUG, codes, parsed, raw};

/// One integer or string at 1, a case table at 5 that jumps to 9, and a byte without a NUL.
const DATA: &[u8] = b"\0A\0\0\0\x09\0\xfex";

/// The findings for an instruction that no path reaches. What
/// happens on the paths has its own tests.
fn verdict(instruction: Instruction) -> Vec<String> {
    verdict_in(Version::V19, instruction)
}

fn verdict_in(version: Version, instruction: Instruction) -> Vec<String> {
    let mut script = raw(version, [Opcode::End.into(), instruction, Opcode::End.into()], DATA);
    script.add_global().unwrap();
    script.add_module_function("uo", "a", 0).unwrap();
    if version == Version::V19 {
        script.add_function_reference(FunctionReference::new(Some(Address(2)), 0)).unwrap();
    }
    codes(&script.validate())
}

#[test]
fn operands_are_checked_at_their_bounds() {
    use Operand::*;
    let data = |offset| Constant(DataOffset(offset));
    let function = |module, function| ModuleFunction(ModuleFunctionId { module, function });
    let named =
        |name| NamedModuleFunction { id: ModuleFunctionId::default(), name: DataOffset(name) };
    let method = |name| Method { name: DataOffset(name), arguments: 0 };
    let method_id = |id| MethodId { method: self::MethodId(id), arguments: 0 };
    let unpack = |rest| Unpack { count: 2, rest: Some(rest) };
    let rules = [
        (Opcode::Long, data(5), data(6), "error[data-offset]"),
        (Opcode::Double, data(1), data(2), "error[data-offset]"),
        (Opcode::String, data(6), data(7), "error[data-offset]"),
        (Opcode::String, data(1), data(0), "error[data-offset]"),
        (Opcode::CallMethod, method(1), method(0), "error[data-offset]"),
        (Opcode::MultiIndexSet, Number(1), Number(0), "error[operand-range]"),
        (Opcode::MultiIndex, Number(8), Number(9), "error[data-offset]"),
        (Opcode::IndexSetPop, Number(8), Number(9), "error[data-offset]"),
        (Opcode::CallMethod, method(6), method(7), "error[data-offset]"),
        (Opcode::Jump, Target(Address(2)), Target(Address(3)), "error[jump-target]"),
        (Opcode::Elvis, Skip(0), Skip(1), "error[jump-target]"),
        (Opcode::Global, Global(GlobalId(0)), Global(GlobalId(1)), "error[global-index]"),
        (Opcode::Bool, Number(1), Number(2), "error[operand-range]"),
        (Opcode::UnpackSeq, unpack(1), unpack(2), "error[operand-range]"),
        (Opcode::GetMemberId, Member(MemberId(271)), Member(MemberId(272)), "warning[unknown-id]"),
        (Opcode::CallMethodId, method_id(167), method_id(168), "warning[unknown-id]"),
        (Opcode::CallModule, function(0, 0), function(0, 1), "error[module-function]"),
        (Opcode::CallModule, function(0, 0), function(1, 0), "error[module-function]"),
        (Opcode::CallModule, named(1), named(2), "warning[stray-offset]"),
        (
            Opcode::Funcref,
            Reference(ReferenceId(0)),
            Reference(ReferenceId(1)),
            "error[reference-index]",
        ),
    ];
    for (opcode, sound, broken, expected) in rules {
        assert_eq!(verdict(Instruction::new(opcode, sound)), [""; 0], "{opcode}");
        assert_eq!(verdict(Instruction::new(opcode, broken)), [expected], "{opcode}");
    }
}

#[test]
fn broken_instructions_are_found() {
    let rules = [
        (Opcode::Case, Operand::Constant(DataOffset(5)), "error[jump-target]"),
        (Opcode::Case, Operand::Constant(DataOffset(1)), "error[case-table]"),
        (Opcode::Statement, Operand::Constant(DataOffset(1)), "error[data-offset]"),
        (Opcode::DeclArray, Operand::None, "error[array-declaration]"),
        (Opcode::ClassNew, Operand::Class(ClassId(0)), "error[class-index]"),
        (Opcode::CheckCtor, Operand::Number(0), "error[constructor-call]"),
        (Opcode::Unknown, Operand::Unknown(111), "error[unknown-opcode]"),
        (Opcode::Refto, Operand::None, "error[reserved-opcode]"),
        (Opcode::Stack, Operand::None, "error[reserved-opcode]"),
    ];
    for (opcode, operand, expected) in rules {
        assert_eq!(verdict(Instruction::new(opcode, operand)), [expected], "{opcode}");
    }
    let mut patched = Instruction::from(Opcode::Pop);
    for (offset, severity) in [(1, "warning"), (2, "warning"), (8, "warning"), (9, "error")] {
        patched.spare.offset = offset;
        let script = raw(Version::V2, [Opcode::End.into(), patched, Opcode::End.into()], DATA);
        assert_eq!(codes(&script.validate()), [format!("{severity}[stray-offset]")]);
    }
    assert_eq!(codes(&Script::new(Version::V1).validate()), ["error[empty-code]"]);
    assert_eq!(
        codes(&raw(Version::V1, [Opcode::End.into(), Opcode::Pop.into()], DATA).validate()),
        ["warning[open-end]"]
    );
}

#[test]
fn member_operators_are_doubted_from_version_3_to_10() {
    for opcode in [Opcode::HasMember, Opcode::DelMember] {
        for version in [Version::V3, Version::V10] {
            assert_eq!(verdict_in(version, opcode.into()), ["warning[unsupported-opcode]"]);
        }
        for version in [Version::V2, Version::V11] {
            assert_eq!(verdict_in(version, opcode.into()), [""; 0]);
        }
    }
}

#[test]
fn a_part_of_an_instruction_is_doubted() {
    let mut script = raw(Version::V12, [Opcode::End.into()], DATA);
    let Section::Code(code) = &mut script.sections_mut()[0] else { panic!("the code is first") };
    code.remainder = vec![0].into();
    assert_eq!(codes(&script.validate()), ["warning[code-size]"]);
}

#[test]
fn a_name_of_the_server_is_an_identifier() {
    let verdict = |module, function| {
        let mut script = raw(Version::V12, [Opcode::End.into()], DATA);
        script.add_module_function(module, function, 0).unwrap();
        codes(&script.validate())
    };
    assert_eq!(verdict("u_0", "F_1"), [""; 0]);
    assert_eq!([verdict("u o", "F"), verdict("uo", "%")], [["error[name]"]; 2]);
}

#[test]
fn a_wrapped_jump_is_told_from_a_long_loop() {
    let verdict = |target| {
        let mut code = vec![Instruction::from(Opcode::End); 70_000];
        code[69_000] = Instruction::with_target(Opcode::JumpFalse, Address(target));
        codes(&raw(Version::V12, code, DATA).validate())
    };
    assert_eq!(verdict(69_010 - 65_536), ["error[jump-wrapped]"]);
    assert_eq!([verdict(100), verdict(65_000)], [[""; 0]; 2]);
}

#[test]
fn tables_and_names_are_checked() {
    let verdict = |edit: fn(&mut Script<'_>)| {
        let mut script = parsed(CLASSES);
        edit(&mut script);
        codes(&script.validate())
    };
    assert_eq!(
        verdict(|script| script.add_export("a", 0, Address(106)).unwrap()),
        ["error[entry-address]"]
    );
    assert_eq!(verdict(|script| script.add_export("", 0, Address(0)).unwrap()), ["error[name]"]);
    let bad_reference = |script: &mut Script<'_>| {
        let mut reference = FunctionReference::new(Some(Address(106)), -1);
        reference.class = Some(ClassId(4));
        script.add_function_reference(reference).unwrap();
    };
    assert_eq!(
        verdict(bad_reference),
        ["error[entry-address]", "error[class-index]", "error[operand-range]"]
    );
    let bad_class = |script: &mut Script<'_>| {
        let mut class = Class::new(DataOffset(168));
        class.constructor = Some(ReferenceId(6));
        *script.sections_mut().last_mut().unwrap() = Section::Classes(vec![class]);
    };
    assert!(
        verdict(bad_class)
            .ends_with(&["error[data-offset]".into(), "error[reference-index]".into()])
    );

    let mut unterminated = SAMPLE.to_vec();
    unterminated[12..26].fill(b'x');
    assert_eq!(codes(&parsed(&unterminated).validate()), ["error[name]"]);
    assert_eq!(parsed(&unterminated).into_owned().to_vec().unwrap(), unterminated);
}

#[test]
fn debug_files_are_checked_alone_and_against_their_script() {
    let verdict = |edit: fn(&mut DebugInfo<'_>)| {
        let mut debug = DebugInfo::parse(SAMPLE_DEBUG).unwrap();
        edit(&mut debug);
        [codes(&debug.validate()), codes(&debug.validate_against(&parsed(SAMPLE)))].concat()
    };
    assert_eq!(verdict(|_| ()), [""; 0]);
    assert_eq!(verdict(|debug| debug.lines.to_mut()[0].file = FileId(4)), ["error[file-index]"]);
    assert_eq!(
        verdict(|debug| debug.lines.to_mut()[0].block = BlockId(99)),
        ["warning[block-index]"]
    );
    assert_eq!(verdict(|debug| debug.blocks[1].parent = BlockId(1)), ["error[block-parent]"]);
    assert_eq!(verdict(|debug| debug.functions[0].last = Address(99)), ["error[function-range]"]);
    assert_eq!(verdict(|debug| debug.functions[0].first.0 += 1), ["warning[debug-functions]"]);
    assert_eq!(verdict(|debug| debug.trailing = vec![0].into()), ["warning[trailing-bytes]"]);
    let renamed = |debug: &mut DebugInfo<'_>| {
        debug.blocks.iter_mut().for_each(|block| block.locals = ["n"].into_iter().collect());
    };
    assert_eq!(verdict(renamed), ["error[debug-names]"]);
    assert_eq!(verdict(|debug| debug.globals.clear()), ["error[debug-mismatch]"]);
    assert_eq!(verdict(|debug| debug.version = DebugVersion::V2), ["warning[debug-version]"]);
    let other = DebugInfo::parse(CLASSES_DEBUG).unwrap();
    assert_eq!(codes(&other.validate_against(&parsed(SAMPLE))), ["error[debug-mismatch]"; 2]);
}
