//! Functions and instructions, apart from any snapshot.

use dgd_dump::code::{
    BaseType, Body, Case, Cases, Class, Dialect, Function, Instruction, LineForm, Opcode,
    Operation, ProgramText, Prototype, StringRef, Switch, Target, Type, Vm,
};
use dgd_dump::{ErrorKind, KfunId, Kfuns};

const TIME: KfunId = KfunId(128);
const CALL_OUT: KfunId = KfunId(129);
const EXTENSION: KfunId = KfunId(130);

fn dialect(format_version: u8, vm: Vm) -> Dialect {
    let kfuns = Kfuns::new(90, ["0.time", "0.call_out", "0.zz_extension"]).unwrap();
    Dialect::new(format_version, vm, kfuns.table(format_version, b""))
}

fn newest() -> Dialect {
    dialect(18, Vm::V2_4)
}

fn at_line_1(operation: Operation) -> Instruction {
    Instruction::new(1, operation)
}

fn labelled(label: u16, operation: Operation) -> Instruction {
    let mut instruction = at_line_1(operation);
    instruction.label = Some(Target(label));
    instruction
}

fn function(instructions: Vec<Instruction>) -> Function {
    Function::new(Prototype::new(BaseType::VOID.into(), Vec::new()), Body::new(2, 1, instructions))
}

fn encode(function: &Function, dialect: &Dialect) -> dgd_dump::Result<Vec<u8>> {
    Ok(ProgramText::from(vec![function.clone()]).assemble(dialect, true)?.bytes().to_vec())
}

fn decode(bytes: &[u8], dialect: &Dialect) -> Function {
    let text = ProgramText::stored(bytes.into(), [0], dialect.clone()).unwrap();
    assert_eq!(text.assemble(dialect, false).unwrap().bytes(), bytes);
    text.functions()[0].clone()
}

#[track_caller]
fn assert_coding(function: &Function, dialect: &Dialect, bytes: &[u8]) {
    assert_eq!(encode(function, dialect).unwrap(), bytes);
    assert_eq!(decode(bytes, dialect), *function);
}

#[track_caller]
fn assert_refused(instruction: Instruction, dialect: &Dialect, kind: ErrorKind) {
    let error = encode(&function(vec![instruction]), dialect).unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.path().to_string().starts_with("functions[0].body.instructions[0]"), "{error}");
}

#[test]
fn headers_follow_the_format_and_the_vm() {
    let empty = function(vec![at_line_1(Operation::Return)]);
    assert_coding(&empty, &dialect(2, Vm::V1_0), &[0, 9, 0, 0, 2, 1, 0, 1, 0xdf, 193]);
    assert_coding(&empty, &dialect(14, Vm::V2_0), &[0, 0, 0, 0, 6, 9, 0, 2, 1, 0, 1, 0xff, 193]);
    assert_coding(&empty, &newest(), &[0, 0, 0, 0, 6, 9, 0, 2, 0, 0, 1, 0, 1, 0xff, 193]);
}

#[test]
fn a_prototype_names_its_classes() {
    let parameters = ["int", "class(1:258)*"].map(|text| text.parse().unwrap());
    let mut prototype = Prototype::new(BaseType::MIXED.into(), parameters.into());
    (prototype.class, prototype.optional) = (Class::UNDEFINED, 1);
    let declared = Function::Decoded { prototype, body: None };
    assert_coding(&declared, &newest(), &[0x80, 1, 1, 0, 11, 8, 1, 0x17, 1, 1, 2]);
    assert_eq!(
        encode(&declared, &dialect(4, Vm::V1_0)).unwrap_err().kind(),
        ErrorKind::InvalidModel
    );
}

#[test]
fn type_bytes_changed_in_version_5() {
    assert_eq!(Type::from_byte(0x33, 4).to_string(), "string*...");
    assert_eq!(Type::from_byte(0x33, 5).to_string(), "string***");
    for (text, version) in [("int...", 5), ("int********", 4)] {
        let error = text.parse::<Type>().unwrap().to_byte(version).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::DoesNotFit);
    }
    assert!("integer".parse::<Type>().is_err());
}

#[test]
fn jumps_follow_their_labels() {
    let code = |label| {
        let jump = Operation::Jump { target: Target(label) };
        vec![
            at_line_1(jump),
            at_line_1(Operation::PushInt4 { value: 1 }),
            labelled(label, Operation::Return),
        ]
    };
    let bytes = encode(&function(code(77)), &newest()).unwrap();
    assert_eq!(bytes[13..16], [0xc0 + 25, 0, 8]);
    assert_eq!(decode(&bytes, &newest()), function(code(5)));
    let mut elsewhere = code(5);
    elsewhere.swap(1, 2);
    assert_ne!(function(elsewhere), function(code(5)));
    let twice = function(vec![labelled(1, Operation::Return); 2]);
    assert_eq!(encode(&twice, &newest()).unwrap_err().cause(), "label 1 stands twice");
}

#[test]
fn switch_tables_of_all_kinds() {
    let target = Target(0);
    let string = StringRef { inherit: 1, index: 2 };
    for (cases, table) in [
        (
            Cases::Integers { width: 3, cases: vec![Case { value: -2, target }] },
            &[0, 0, 2, 3, 0, 0, 0xff, 0xff, 0xfe, 0, 0][..],
        ),
        (
            Cases::Ranges { width: 1, cases: vec![Case { value: [4, 5], target }] },
            &[1, 0, 2, 1, 0, 0, 4, 5, 0, 0],
        ),
        (
            Cases::Strings { nil: Some(target), cases: vec![Case { value: string, target }] },
            &[2, 0, 3, 0, 0, 0, 0, 0, 1, 0, 2, 0, 0],
        ),
    ] {
        let switch = Operation::Switch { table: Switch { default: target, cases }.into() };
        let size = u8::try_from(table.len() + 1).unwrap();
        let bytes =
            [&[0, 0, 0, 0, 6, 9, 0, 2, 0, 0, 1, 0, size, 0xc0 + 57], table, &[193]].concat();
        assert_coding(&function(vec![labelled(0, switch)]), &newest(), &bytes);
    }
}

#[test]
fn lines_take_the_form_that_the_compiler_gives_them() {
    let mut code = [2, 4, 7, 6, 1000, 1000].map(|line| Instruction::new(line, Operation::Return));
    code[5].line_form = Some(LineForm::Word);
    let bytes = encode(&function(code.to_vec()), &newest()).unwrap();
    assert_eq!(
        bytes[13..],
        [0xff, 0xbf, 0xff, 0xff, 0xff, 0xff, 194, 195, 191, 0x43, 0xe2, 0x40, 0]
    );
    assert_eq!(decode(&bytes, &newest()), function(code.to_vec()));
}

#[test]
fn refuses_what_would_not_be_read_back() {
    use ErrorKind::{DoesNotFit, InvalidModel};
    let call = |kfun, arguments| at_line_1(Operation::CallKfunc { kfun, arguments });
    let cases = Cases::Integers { width: 1, cases: vec![Case { value: 128, target: Target(0) }] };
    let wide_case = Operation::Switch { table: Switch { default: Target(0), cases }.into() };
    let (mut popping, mut usual_form) =
        (at_line_1(Operation::Return), at_line_1(Operation::Return));
    (popping.pop, usual_form.line_form) = (true, Some(LineForm::Byte));
    for (instruction, kind) in [
        (at_line_1(Operation::PushZero), InvalidModel),
        (at_line_1(Operation::Jump { target: Target(9) }), InvalidModel),
        (at_line_1(Operation::Cast { to: BaseType::CLASS.into() }), InvalidModel),
        (at_line_1(Operation::Spread { values: 0, required: None }), InvalidModel),
        (call(TIME, Some(0)), InvalidModel),
        (call(CALL_OUT, None), InvalidModel),
        (call(KfunId(256), None), DoesNotFit),
        (labelled(0, wide_case), DoesNotFit),
        (Instruction::new(20_000, Operation::Return), DoesNotFit),
        (popping, InvalidModel),
        (usual_form, InvalidModel),
    ] {
        assert_refused(instruction, &newest(), kind);
    }
    assert_refused(at_line_1(Operation::Stores { count: 256 }), &dialect(16, Vm::V2_1), DoesNotFit);
    assert_refused(at_line_1(Operation::Stores { count: 1 }), &dialect(14, Vm::V2_0), InvalidModel);
    let too_long = function(vec![at_line_1(Operation::Index); 65_536]);
    assert_eq!(encode(&too_long, &newest()).unwrap_err().kind(), DoesNotFit);
}

#[test]
fn undecodable_functions_are_kept_raw() {
    let sound =
        encode(&function(vec![labelled(0, Operation::Jump { target: Target(0) })]), &newest())
            .unwrap();
    let changed = |at: usize, byte| [&sound[..at], &[byte], &sound[at + 1..]].concat();
    let (unknown_opcode, stray_jump, wrong_size) = (changed(13, 2), changed(15, 1), changed(4, 7));
    let (cut_short, overlong) = (sound[..14].to_vec(), [&sound[..], &[0]].concat());
    for bytes in [unknown_opcode, stray_jump, wrong_size, cut_short, overlong, Vec::new()] {
        assert_coding(&Function::Raw(bytes.clone().into()), &newest(), &bytes);
    }
    assert!(encode(&Function::Raw(sound.into()), &newest()).is_err());
}

#[test]
fn the_code_tells_whether_an_extension_has_a_count() {
    for arguments in [None, Some(0), Some(1), Some(2)] {
        let call = Operation::CallKfunc { kfun: EXTENSION, arguments };
        let caller = function(vec![at_line_1(call), at_line_1(Operation::Return)]);
        assert_eq!(decode(&encode(&caller, &newest()).unwrap(), &newest()), caller);
    }
}

#[test]
fn functions_must_lie_back_to_back() {
    for starts in [&[][..], &[1], &[0, 5], &[0, 3, 2]] {
        let text = ProgramText::stored((&[0; 4]).into(), starts.iter().copied(), newest());
        assert_eq!(text.unwrap_err().kind(), ErrorKind::Malformed);
    }
}

#[test]
fn each_vm_has_its_number_of_opcodes() {
    let count = |vm| Opcode::ALL.iter().filter_map(|opcode| opcode.number(vm)).count();
    assert_eq!([Vm::V1_0, Vm::V2_0, Vm::V2_4].map(count), [32, 38, 41]);
}

#[test]
fn builtins_are_named_by_the_driver_that_has_them() {
    let name = |builtins, number: usize| {
        let kfuns = Kfuns::new(builtins, ["0.time"]).unwrap();
        kfuns.names_by_number()[number].map(|name| String::from_utf8_lossy(name).into_owned())
    };
    let names = [(90, 54), (112, 54), (90, 89), (120, 119), (55, 55), (55, 128)];
    let expected =
        [Some("sum"), Some("call_other"), Some("sum"), Some("isfinite"), None, Some("0.time")];
    assert_eq!(
        names.map(|(builtins, number)| name(builtins, number)),
        expected.map(|name| name.map(String::from))
    );
    assert!(Kfuns::new(55, ["a\0b"]).is_err());
}
