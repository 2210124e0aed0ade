//! Listings, functions and outlines.

use pol_ecl::code::{GlobalId, LocalId, MemberId};
use pol_ecl::debug::{Block, BlockId};
use pol_ecl::{
    Address, Constant, DataOffset, DebugInfo, ErrorKind, FunctionKind, Instruction, Listing,
    Opcode, Operand, Version,
};

use crate::{CASES, CLASSES, CLASSES_DEBUG, SAMPLE, SAMPLE_DEBUG, changes, listed, parsed, raw};

fn with_data(opcode: Opcode, offset: u32) -> Instruction {
    Instruction::new(opcode, Operand::Constant(DataOffset(offset)))
}

/// The lines without addresses and alignment.
fn operations(listing: &str) -> Vec<String> {
    let lines = listing.lines().filter(|line| line.starts_with("  "));
    lines.map(|line| line[13..].split_whitespace().collect::<Vec<_>>().join(" ")).collect()
}

#[test]
fn the_debug_file_names_functions_and_variables() {
    let (script, debug) = (parsed(CLASSES), DebugInfo::parse(CLASSES_DEBUG).unwrap());
    let listing = listed(|listing| script.with_debug(&debug).disassemble_only(b"TOOL", listing));
    assert!(
        listing.starts_with(
            "function Tool(this, name)\n; /src/classes.src\nL1:\n    49      3  pop_param"
        ),
        "{listing}"
    );
    assert_eq!(
        operations(&listing)[2..6],
        ["local this #1", "local name #0", "set_member_id_pop name #3", "global Tool::made #0"]
    );
    let missing = script.disassemble_only(b"count", &mut Listing::in_memory());
    assert_eq!(missing.unwrap_err().kind(), ErrorKind::NotFound);
    assert!(listed(|listing| script.disassemble_only(b"function_60", listing)).contains("return"));
    assert_eq!(
        listed(|listing| debug.disassemble_only(b"count", listing)),
        "    60 to     61  count\n"
    );
}

#[test]
fn a_debug_file_of_another_script_is_ignored() {
    let (script, debug) = (parsed(CASES), DebugInfo::parse(SAMPLE_DEBUG).unwrap());
    assert_eq!(
        listed(|listing| script.with_debug(&debug).disassemble(listing)),
        listed(|listing| script.disassemble(listing))
    );
}

#[test]
fn locals_are_found_in_enclosing_blocks_and_cycles_end() {
    let code =
        [0, 1, 2].map(|local| Instruction::new(Opcode::Local, Operand::Local(LocalId(local))));
    let script = raw(Version::V12, code, b"\0");
    let mut debug = DebugInfo::new(&script);
    debug.blocks.push(Block::new(BlockId(2), 1, ["outer"].into_iter().collect()));
    debug.blocks.push(Block::new(BlockId(1), 2, ["inner"].into_iter().collect()));
    debug.lines.to_mut().iter_mut().for_each(|line| line.block = BlockId(2));
    let listing = listed(|listing| script.with_debug(&debug).disassemble(listing));
    assert_eq!(operations(&listing), ["local #0", "local outer #1", "local inner #2"]);
}

#[test]
fn version_1_names_its_own_globals_and_ids_follow_the_version() {
    let code = [
        with_data(Opcode::DeclGlobal, 1),
        Instruction::new(Opcode::Global, Operand::Global(GlobalId(0))),
    ];
    let listing = listed(|listing| raw(Version::V1, code, b"\0hp\0").disassemble(listing));
    assert_eq!(operations(&listing), ["decl_global hp", "global hp #0"]);
    let names = [Version::V3, Version::V5, Version::V10, Version::V11, Version::V12]
        .map(|version| MemberId(99).name(version));
    assert_eq!(
        names,
        [
            None,
            Some("usernamepasswordhash"),
            Some("passwordhash"),
            Some("usernamepasswordhash"),
            Some("usernamepasswordhash")
        ]
    );
    assert_eq!(MemberId(180).name(Version::V11), MemberId(179).name(Version::V12));
    assert_eq!(MemberId(181).name(Version::V11), None);
    let methods = [115, 116].map(|id| pol_ecl::code::MethodId(id).name(Version::V11).is_some());
    assert_eq!(methods, [true, false]);
    assert_eq!(MemberId::find("isuokr", Version::V11), Some(MemberId(131)));
}

#[test]
fn functions_are_found_without_a_debug_file() {
    let code = [
        Opcode::End.into(),
        Opcode::NewFrame.into(),
        Instruction::with_target(Opcode::CallUser, Address(4)),
        Opcode::End.into(),
        Opcode::Return.into(),
    ];
    let mut script = raw(Version::V12, code, b"\0");
    script.add_export("Hook", 0, Address(1)).unwrap();
    let found: Vec<_> = script
        .functions()
        .iter()
        .map(|it| (it.kind, it.to_string(), it.start.0..it.end.0))
        .collect();
    let expected = [
        (FunctionKind::Main, "main", 0..1),
        (FunctionKind::Export, "Hook", 1..4),
        (FunctionKind::Function, "Hook", 4..5),
    ];
    assert_eq!(found, expected.map(|(kind, name, range)| (kind, name.to_string(), range)));
}

#[test]
fn overlapping_constants_cannot_blow_up() {
    let data = [&[b'x'; 200_000][..], b"\0"].concat();
    let code = (0..20_000).map(|offset| {
        with_data(if offset % 2 == 0 { Opcode::String } else { Opcode::Case }, offset)
    });
    let script = raw(Version::V12, code, &data);
    assert!(listed(|listing| script.disassemble(listing)).len() < 4_000_000);
    assert!(script.validate().iter().any(|finding| finding.message.contains("add up to over")));

    let strings =
        raw(Version::V12, (0..20_000).map(|offset| with_data(Opcode::String, offset)), &data);
    assert_eq!(strings.strings().unwrap_err().kind(), ErrorKind::LimitExceeded);
    let repeated = raw(Version::V12, [with_data(Opcode::String, 0); 2000], &data);
    assert!((200_000..1_000_000).contains(&listed(|listing| repeated.disassemble(listing)).len()));
}

#[test]
fn an_outline_shows_what_changed_and_not_what_moved() {
    let mut script = parsed(SAMPLE);
    script
        .edit_code(|code| code.insert_before(code.label_at(0)?, Opcode::Pop.into()).map(drop))
        .unwrap();
    assert_eq!(changes(&parsed(SAMPLE), &script), ["~ function main"]);

    let mut script = parsed(CASES);
    script.set_constant(Address(1), &Constant::Integer(3)).unwrap();
    assert_eq!(changes(&parsed(CASES), &script), ["~ constant in main: 2 -> 3", "~ function main"]);

    let old = DebugInfo::parse(SAMPLE_DEBUG).unwrap();
    let mut new = old.clone();
    new.globals[0] = "w".into();
    assert_eq!(old.outline().diff(&new.outline())[0].to_string(), "~ global 0: v -> w");
}
