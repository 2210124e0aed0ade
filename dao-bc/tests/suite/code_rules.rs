//! What `validate` asks of instructions.

use dao_bc::code::GroupKind;
use dao_bc::{Block, Dialect, Reference, RegisterType, TypeKind};

use crate::sketch::*;
use crate::support::NEWEST;

/// A main routine whose registers all have a type that admits anything.
fn with_open_registers() -> Sketch {
    let mut sketch = Sketch::new();
    let any = sketch.plain(TypeKind::ANY);
    let types = (0..REGISTERS).map(|register| RegisterType::new(register, any));
    sketch.add(Block::RegisterTypes(types.collect()));
    sketch
}

#[test]
fn each_way_of_naming_registers_stops_at_the_last() {
    let pairs = [
        ("ADD 7 7 7", "ADD 8 0 0"),
        ("ADD_III 7 7 7", "ADD_III 0 8 0"),
        ("NOT 0 9 7", "NOT 0 0 8"),
        ("RETURN 9 0 0", "RETURN 6 3 0"),
        ("LIST 5 16387 0", "LIST 5 16388 0"),
        ("LIST 8 0 0", "LIST 8 16384 0"),
        ("TUPLE 0 16392 0", "TUPLE 0 16393 0"),
        ("MATRIX 3 514 0", "MATRIX 4 514 0"),
        ("GETMI 5 2 7", "GETMI 5 3 0"),
        ("SETMI 7 2 5", "SETMI 0 2 6"),
        ("CALL 5 258 0", "CALL 5 3 0"),
        ("ITER 5 3 0", "ITER 5 4 0"),
        ("MATH 19 7 0", "MATH 20 7 0"),
        ("MATH 21 6 0", "MATH 21 7 0"),
        ("CALL 0 2048 0; GOTO 0 4 0; SECT 6 2 0; RETURN 0 0 0", "GETVH 1 8 0"),
    ];
    with_open_registers().contrast(&[], "register-range", &pairs);
    let mut sketch = Sketch::new();
    let signature = sketch.signature(TypeKind::ANY, &[]);
    let mut routine = sketch.routine("Each", signature);
    routine.register_count = 1;
    assert_eq!(sketch.defining(&routine, "YIELD 1 0 0"), ["register-range"]);
    assert_eq!(sketch.defining(&routine, "YIELD 0 0 0"), ["call-arguments"]);
}

#[test]
fn other_operands_stay_in_range() {
    let mut sketch = with_open_registers();
    let seven = [sketch.add(7)];
    sketch.contrast(&seven, "constant-range", &[("GETCL 0 0 0", "GETCL 0 1 0")]);
    sketch.contrast(
        &[],
        "jump-target",
        &[("GOTO 0 1 0", "GOTO 0 2 0"), ("TEST 0 1 0", "TEST 0 2 0")],
    );
    let pairs = [
        ("DATA 5 0 0", "DATA 6 0 0"),
        ("DATA 0 0 0", "DATA 8 0 0"),
        ("MATH 21 0 0", "MATH 22 0 0"),
        ("MAP 0 2 0", "MAP 0 3 0"),
        ("", "JITC 0 0 0"),
    ];
    sketch.contrast(&[], "operand-range", &pairs);
    sketch.contrast(&[], "slot-range", &[("GETF_CX 0 1 1", "GETF_CX 0 2 1")]);
    let mut program = sketch.program(&seven, "GETCL 0 0 0");
    let constants = dao_bc::BlockId(seven[0].0 + 1);
    program.set_block(constants, Block::Constants(vec![Reference::None])).unwrap();
    assert_eq!(crate::support::codes(&program.validate()), ["empty-constant"]);
}

#[test]
fn a_register_is_set_before_it_is_read() {
    let pairs = [
        ("DATA_I 2 1 0; ADD_III 0 0 1", "DATA_I 2 1 0; ADD_III 0 1 1"),
        ("DATA_I 2 1 0; DATA_I 2 1 1; MATH 20 0 2", "DATA_I 2 1 0; MATH 20 0 2"),
        ("DATA_I 2 1 0; LIST 0 1 2", "DATA_I 2 1 0; LIST 0 2 2"),
        ("TUPLE 0 16386 2", "TUPLE 0 1 2"),
        // The loader goes by position, whatever the jumps do.
        ("DATA_I 2 1 0; RETURN 0 1 0", "GOTO 0 2 0; RETURN 0 1 0; DATA_I 2 1 0; GOTO 0 1 0"),
        (
            "DATA_B 1 1 0; TEST_B 0 4 0; LIST 0 0 1; GOTO 0 5 0; LIST 0 0 1; RETURN 1 1 0",
            "DATA_B 1 1 0; TEST_B 0 5 0; LIST 0 0 1; GOTO 0 5 0; LIST 0 0 1; RETURN 1 1 0",
        ),
        // A number has a value from the start.
        ("GOTO 0 2 0; DATA_I 2 1 0; SIZE_X 0 0 1", "GOTO 0 2 0; LIST 0 0 0; SIZE_X 0 0 1"),
    ];
    Sketch::new().contrast(&[], "unset-register", &pairs);
    assert_eq!(Sketch::of(Dialect::JUNE_2014).run(&[], "RETURN 0 1 0"), ["unset-register"]);
}

#[test]
fn parameters_are_set_and_need_registers() {
    let mut sketch = Sketch::new();
    let int = sketch.plain(TypeKind::INTEGER);
    let rest = sketch.composed("...", TypeKind::PAR_VALIST, Reference::None, &[]);
    let signature = sketch.signature(TypeKind::ANY, &[int, int]);
    let mut routine = sketch.routine("Two", signature);
    assert_eq!(sketch.defining(&routine, "RETURN 1 1 0"), SOUND);
    assert_eq!(sketch.defining(&routine, "RETURN 2 1 0"), ["unset-register"]);
    routine.register_count = 2;
    assert_eq!(sketch.defining(&routine, ""), SOUND);
    routine.register_count = 1;
    assert_eq!(sketch.defining(&routine, ""), ["register-range"]);
    routine.signature = sketch.signature(TypeKind::ANY, &[int, rest]).into();
    routine.register_count = 40;
    assert_eq!(sketch.defining(&routine, "RETURN 31 1 0"), SOUND);
    assert_eq!(sketch.defining(&routine, "RETURN 32 1 0"), ["unset-register"]);
    let typed =
        |register| sketch.given(Block::RegisterTypes(vec![RegisterType::new(register, int)]));
    let expected =
        [&[][..], &["unused-register-type"], &["unused-register-type"], &["register-range"]];
    assert_eq!([7, 8, 23, 24].map(typed), expected);
}

#[test]
fn a_register_keeps_its_first_type() {
    let mut sketch = Sketch::new();
    let int = sketch.plain(TypeKind::INTEGER);
    let list = sketch.composed("list<int>", TypeKind::LIST, Reference::None, &[int]);
    let pair = sketch.composed("tuple<int,int>", TypeKind::TUPLE, Reference::None, &[int, int]);
    let declared = [(5, int), (6, list), (7, pair)].map(|(at, of)| RegisterType::new(at, of));
    sketch.add(Block::RegisterTypes(declared.into()));
    let constants = [sketch.add("text"), int];
    let pairs = [
        ("ADD_III 5 5 5", "DATA_F 3 0 0; ADD_FFF 5 0 1"),
        ("LT_BII 5 5 0", "LT_BII 5 5 5"),
        ("MOVE_FI 5 0 0", "MOVE_IF 5 0 0"),
        ("GETCL 0 0 0", "GETCL 0 0 5"),
        ("GETCL 0 0 0", "GETCL_I 0 0 0"),
        ("DATA_F 3 0 0; MOVE 0 0 5", "MOVE 6 0 5"),
        ("MOVE_XX 6 0 6", "DATA_F 3 0 0; MOVE_XX 0 0 5"),
        ("MOVE_PP 6 0 0", "MOVE_PP 5 0 0"),
        ("GETI_LII 6 5 0; GETI_LII 6 5 0", "GETI_LII 6 5 0; GETI_LFI 6 5 1"),
        ("SETI_LIII 5 5 6", "SETI_LIII 5 5 6; DATA_F 3 0 0; SETI_LFIF 0 5 6"),
        ("GETF_TI 7 1 0", "GETF_TF 7 1 0"),
        ("GETI 6 5 0", "GETI 5 5 0"),
        ("TEST 5 1 0", "TEST 6 1 0"),
        ("CAST 5 1 0", "CAST 5 0 0"),
        ("NAMEVA 0 5 0", "NAMEVA 1 5 0"),
        ("", "CALL 6 0 0"),
        ("GETCL 0 0 0; ADD_SSS 0 0 0", "GETCL 1 0 0; ADD_SSS 0 0 0"),
    ];
    sketch.contrast(&constants, "type-mismatch", &pairs);
    sketch.contrast(&[], "slot-range", &[("GETF_TX 7 1 0", "GETF_TX 7 2 0")]);
    let older = Sketch::of(Dialect::BETA_3);
    assert_eq!(older.run(&[], "DATA_I 2 0 0; ADD_FFF 0 0 1"), SOUND);
}

#[test]
fn a_call_fits_its_routine() {
    let mut sketch = Sketch::new();
    let int = sketch.plain(TypeKind::INTEGER);
    let optional = sketch.composed("m=int", TypeKind::PAR_DEFAULT, int, &[]);
    let signature = sketch.signature(TypeKind::THT, &[int, optional]);
    let routine = sketch.routine("Add", signature);
    assert_eq!(sketch.defining(&routine, "RETURN 0 1 0; RETURN 0 0 0"), ["type-mismatch"; 2]);
    let mut body = sketch.clone();
    body.open(Block::Routine(routine));
    let returning = assemble("RETURN 0 1 0", NEWEST).instructions().take(1).collect::<Vec<_>>();
    body.add(Block::Code(returning.into_iter().map(|one| (one, Default::default())).collect()));
    body.close();
    let add = dao_bc::BlockId(signature.0 + 2);
    let call = |code| {
        body.run(&[add], &format!("GETCL 0 0 0; DATA_I 2 0 1; DATA_I 2 0 2; DATA_I 2 0 3; {code}"))
    };
    for sound in ["CALL 0 1 1", "CALL 0 2 4", "MCALL 0 3 4", "CALL 0 1024 4"] {
        assert_eq!(call(sound), SOUND, "{sound}");
    }
    let section = "CALL 0 2049 4; GOTO 0 8 0; SECT 0 0 0; RETURN 0 0 0";
    let list = "GETCL 0 0 5; LIST 0 0 6; CALL 5 1 7";
    for faulty in ["CALL 0 0 4", "CALL 0 3 4", "MCALL 0 1 4", "MCALL 0 0 4", section, list] {
        assert_eq!(call(faulty), ["call-arguments"], "{faulty}");
    }
    assert_eq!(call("CALL 0 1 4; NOT_F 4 0 5"), ["type-mismatch"]);
    assert_eq!(call("CALL 0 4097 4; NOT_F 4 0 5"), SOUND);
}

const SECTION: &str = "CALL 0 2048 0; GOTO 0 5 0; SECT 1 1 0";

#[test]
fn a_code_section_stays_with_its_call() {
    let sketch = with_open_registers();
    let inside = |code: &str| sketch.run(&[], &format!("{SECTION}; {code}; RETURN 0 0 0"));
    for sound in ["GETVH 1 0 1", "SETVH 1 0 1", "TUPLE 1 32769 2", "GOTO 0 1 0", "GOTO 0 4 0"] {
        assert_eq!(inside(sound), SOUND, "{sound}");
    }
    for faulty in ["GETVH 0 0 1", "GETVH 2 0 1", "SETVH 1 0 2"] {
        assert_eq!(inside(faulty), ["section-level"], "{faulty}");
    }
    assert_eq!(inside("GOTO 0 5 0"), ["section-jump"]);
    assert_eq!(sketch.run(&[], "GETVH 1 0 1"), ["section-level"]);
    for parted in [
        "CALL 0 2048 0",
        "CALL 0 0 0; GOTO 0 4 0; SECT 0 0 0; RETURN 0 0 0",
        "TUPLE 1 32769 2",
        "RETURN 0 0 0; CALL 0 2048 0; GOTO 0 4 0; SECT 0 0 0",
    ] {
        assert_eq!(sketch.run(&[], parted), ["parted-group"], "{parted}");
    }
}

#[test]
fn a_switch_has_its_cases_in_order() {
    let mut sketch = with_open_registers();
    let constants = [sketch.add(1), sketch.add(2), sketch.add(4)];
    let switch = |mode, [first, second]: [u16; 2]| {
        sketch.run(&constants, &format!("SWITCH 0 3 2; CASE {first} 3 {mode}; CASE {second} 3 0"))
    };
    assert_eq!(
        [switch(4, [0, 1]), switch(3, [1, 2]), switch(3, [1, 1]), switch(1, [2, 1])],
        [SOUND; 4]
    );
    assert_eq!([switch(4, [1, 2]), switch(3, [1, 0])], [["case-order"]; 2]);
    assert_eq!(switch(2, [0, 1]), ["type-mismatch"; 2]);
    sketch.contrast(&constants, "case-count", &[("SWITCH 0 1 0", "SWITCH 0 1 1")]);
    assert_eq!(sketch.run(&constants, "CASE 0 2 0; CASE 0 2 0"), ["stray-case"]);
}

#[test]
fn a_closure_has_the_variables_that_it_captures() {
    let mut sketch = Sketch::new();
    let signature = sketch.signature(TypeKind::ANY, &[]);
    let mut routine = sketch.routine("Inner", signature);
    routine.captured_count = 1;
    assert_eq!(sketch.defining(&routine, "GETVS 0 0 0; SETVS 0 0 0"), SOUND);
    assert_eq!(sketch.defining(&routine, "GETVS 0 1 0"), ["slot-range"]);
    let closure = [sketch.define(routine, "")];
    let make = |slot: &str| sketch.run(&closure, &format!("GETCL 0 0 0; DATA_I 2 5 1; {slot}"));
    assert_eq!(make("DATA_I 2 0 2; ROUTINE 0 2 3"), SOUND);
    assert_eq!(make("DATA_I 2 1 2; ROUTINE 0 2 3"), ["slot-range"]);
    assert_eq!(make("MOVE_II 1 0 2; ROUTINE 0 2 3"), ["parted-group"]);
    assert_eq!(make("ROUTINE 0 1 3"), ["parted-group"]);
}

#[test]
fn code_tells_its_groups_and_its_flow() {
    let text = format!(
        "{SECTION}; TUPLE 1 32769 2; RETURN 0 0 0; MOVE 0 0 1; DATA_I 2 0 2; ROUTINE 0 2 3; \
         SWITCH 0 11 1; CASE 0 11 0; NOT 0 0 0"
    );
    let code = assemble(&text, NEWEST);
    let groups: Vec<_> = code.groups(NEWEST).map(|group| (group.kind, group.positions)).collect();
    let expected =
        [(GroupKind::Section, 0..4), (GroupKind::Closure, 5..8), (GroupKind::Switch, 8..10)];
    assert_eq!(groups, expected);
    let flow = code.flow().unwrap();
    let depths = [1, 2, 4, 5, 9, 10, 11].map(|at| flow.state_at(at).map(|depth| depth.get()));
    assert_eq!(depths, [Some(0), Some(1), Some(1), Some(0), Some(0), None, Some(0)]);
    assert!(assemble("GOTO 0 2 0", NEWEST).flow().is_err());
}

#[test]
fn a_global_of_no_type_takes_that_of_its_first_value() {
    let mut sketch = Sketch::new();
    let name = sketch.variable(Block::Global, "total", TypeKind::UDT).0;
    let stored_and_added =
        |data| format!("{data} 0 0; SETVG 0 {name} 0; GETVG 0 {name} 1; MOVE_II 1 0 2");
    let pair = (&*stored_and_added("DATA_I 2"), &*stored_and_added("DATA_F 3"));
    sketch.contrast(&[], "type-mismatch", &[pair]);
}
