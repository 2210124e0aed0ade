//! Names are right or absent, and an address leads to its source.

use pol_ecl::code::{LocalId, ReferenceId};
use pol_ecl::debug::{Block, BlockId, DebugFunction, FileId};
use pol_ecl::section::FunctionReference;
use pol_ecl::{
    Address, DataOffset, DebugInfo, ErrorKind, Instruction, Line, Listing, Opcode, Operand, Script,
    Version,
};

use crate::{SAMPLE, SAMPLE_DEBUG, listed, parsed, raw};

const NAMES: &[u8] = b"\0a\0b\0";

fn on_local(opcode: Opcode, slot: u16) -> Instruction {
    Instruction::new(opcode, Operand::Local(LocalId(slot)))
}

fn named(opcode: Opcode, offset: u32) -> Instruction {
    Instruction::new(opcode, Operand::Constant(DataOffset(offset)))
}

/// A debug file with one block, of `locals`, for all instructions.
fn debug_file(script: &Script<'_>, locals: &[&'static str]) -> DebugInfo<'static> {
    let mut debug = DebugInfo::new(script);
    debug.files.extend(["main.src".into(), "basic.EM".into()]);
    debug.blocks.push(Block::new(BlockId(0), 0, locals.iter().copied().collect()));
    debug.lines.to_mut().fill(Line::new(FileId(1), 7, BlockId(1)));
    debug
}

/// The lines of the instructions that work on locals, from the opcode on.
fn locals(listing: &str) -> Vec<String> {
    let lines = listing.lines().filter(|line| line.contains("local"));
    lines.map(|line| Vec::from_iter(line[13..].split_whitespace()).join(" ")).collect()
}

#[test]
fn a_declaration_takes_the_next_slot_whatever_its_operand() {
    let code = [named(Opcode::GetArg, 1), on_local(Opcode::DeclLocal, 0), Opcode::End.into()];
    let script = raw(Version::V3, code, NAMES);
    assert_eq!(locals(&listed(|to| script.disassemble(to))), ["decl_local #1 (stored 0)"]);
    let debug = debug_file(&script, &["a", "own"]);
    let listing = listed(|to| script.with_debug(&debug).disassemble(to));
    assert_eq!(locals(&listing), ["decl_local own #1 (stored 0)"]);
}

#[test]
fn a_slot_that_is_used_again_loses_the_name_of_its_parameter() {
    let code = [
        named(Opcode::GetArg, 1),
        on_local(Opcode::Local, 0),
        Instruction::new(Opcode::Leave, Operand::Number(1)),
        on_local(Opcode::DeclLocal, 0),
        on_local(Opcode::Local, 0),
    ];
    let listing = listed(|to| raw(Version::V3, code, NAMES).disassemble(to));
    assert_eq!(locals(&listing), ["local a #0", "decl_local #0", "local #0"]);
}

#[test]
fn the_variables_of_a_closure_come_behind_its_captures() {
    let code = [
        Opcode::Array.into(),
        Instruction::new(Opcode::Closure, Operand::Closure { body: 8, reference: ReferenceId(0) }),
        named(Opcode::PopParam, 1),
        named(Opcode::PopParamRef, 3),
        on_local(Opcode::DeclLocal, 1),
        on_local(Opcode::SetLocal, 1),
        on_local(Opcode::Local, 2),
        Opcode::Return.into(),
        on_local(Opcode::Local, 1),
        Opcode::Return.into(),
        Opcode::End.into(),
    ];
    let mut script = raw(Version::V19, code, NAMES);
    let mut reference = FunctionReference::new(Some(Address(2)), 1);
    reference.captures = 1;
    script.add_function_reference(reference).unwrap();
    let debug = debug_file(&script, &["a", "own"]);
    let script = script.with_debug(&debug);
    let expected = ["decl_local own #2 (stored 1)", "set_local b #1", "local own #2", "local #1"];
    assert_eq!(locals(&listed(|to| script.disassemble(to))), expected);
    let place = |address| script.locate(Address(address)).unwrap().to_string();
    assert_eq!(place(6), "the closure at 2 in program main, main.src:7");
    assert_eq!(place(10), "program main, main.src:7");
}

#[test]
fn a_foreign_debug_file_of_the_same_size_is_ignored() {
    let code = [named(Opcode::GetArg, 1), Opcode::Array.into(), Opcode::End.into()];
    let script = raw(Version::V9, code, NAMES);
    assert!(debug_file(&script, &["a"]).belongs_to(&script));
    let mut misplaced = debug_file(&script, &["a"]);
    misplaced.functions.push(DebugFunction::new("f", Address(1), Address(2)));
    for debug in [debug_file(&script, &["b"]), debug_file(&script, &[]), misplaced] {
        assert!(debug.fits(&script) && !debug.belongs_to(&script));
        assert!(!debug.validate_against(&script).is_empty());
        assert_eq!(script.with_debug(&debug).line(Address(0)), None);
    }
}

#[test]
fn a_debug_file_stays_its_scripts_own_when_an_edit_adds_a_parameter() {
    let (mut script, mut debug) = (parsed(SAMPLE), DebugInfo::parse(SAMPLE_DEBUG).unwrap());
    let argument = Instruction::with_constant(Opcode::GetArg, pol_ecl::Constant::string("who"));
    script
        .edit_code_with_debug(&mut debug, |code| {
            // The second never runs, and ends where a function starts.
            code.insert_before(code.label_at(0)?, argument)?;
            code.insert_before(code.label_at(48)?, Opcode::Pop.into()).map(drop)
        })
        .unwrap();
    assert!(debug.belongs_to(&script));
}

#[test]
fn a_misspelt_function_gets_the_nearest() {
    let (script, debug) = (parsed(SAMPLE), DebugInfo::parse(SAMPLE_DEBUG).unwrap());
    let listing = &mut Listing::in_memory();
    let errors = [
        script.with_debug(&debug).disassemble_only("twcie", listing),
        debug.disassemble_only("twcie", listing),
    ];
    assert!(errors.map(Result::unwrap_err).iter().all(|it| it.cause().ends_with("mean twice?")));
}

#[test]
fn a_default_argument_is_located_at_its_call() {
    let script = raw(Version::V15, [Opcode::Array.into(), Opcode::End.into()], b"\0");
    let mut debug = debug_file(&script, &[]);
    debug.lines.to_mut()[0] = Line::new(FileId(2), 99, BlockId(0));
    let location = script.with_debug(&debug).locate(Address(0)).unwrap();
    assert_eq!(location.source, Some(("main.src".into(), 7)));
}

#[test]
fn the_listing_around_an_address_stays_in_its_function() {
    let (script, debug) = (parsed(SAMPLE), DebugInfo::parse(SAMPLE_DEBUG).unwrap());
    let script = script.with_debug(&debug);
    let listing = listed(|to| script.disassemble_around(Address(48), to));
    let addresses =
        listing.lines().filter_map(|it| it.split_whitespace().next()?.parse::<u32>().ok());
    assert!(addresses.eq(48..=52), "{listing}");
    assert!(listing.ends_with("They mean 47: function grow, /src/shape_functions.src:6\n"));

    let error = script.locate(Address(53)).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::NotFound);
    assert!(error.cause().ends_with("so try 52"), "{error}");
}
