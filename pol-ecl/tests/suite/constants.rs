//! Constants whose offset the old compiler has overwritten with an address.

use pol_ecl::{Address, Constant, DataOffset, Instruction, Opcode, Operand, Script, Version};

use crate::raw;

const BRANCH_END: u32 = 9;

/// Three statements, of which the second has `suspect` at address 3, and a function at 11. The
/// data has a string at 1, a number at 17, then `own`, and a last number.
fn script(version: Version, suspect: Opcode, offset: u32, own: &[u8]) -> Script<'static> {
    use Opcode::*;
    let at = |opcode, offset| Instruction::new(opcode, Operand::Constant(DataOffset(offset)));
    let last = 21 + u32::try_from(own.len()).unwrap();
    let code = [
        at(Long, 17),
        Pop.into(),
        Array.into(),
        at(suspect, offset),
        AssignPop.into(),
        at(String, 1),
        at(Long, last),
        Add.into(),
        Pop.into(),
        End.into(),
        Instruction::with_target(CallUser, Address(11)),
        Array.into(),
        Return.into(),
    ];
    raw(version, code, &[b"\0a longer string\0\x01\0\0\0", own, b"\x02\0\0\0"].concat())
}

fn is_wrong(script: &Script<'_>) -> bool {
    let findings = script.validate();
    assert!(findings.iter().all(|it| (it.code, &*it.path) == ("wrong-constant", "code[3]")));
    findings.has_errors()
}

#[test]
fn an_address_with_a_hole_in_its_place_is_a_wrong_constant() {
    let wrong = |opcode, own| is_wrong(&script(Version::V3, opcode, BRANCH_END, own));
    assert!(wrong(Opcode::Long, b"\xfa\0\0\0"));
    assert!(wrong(Opcode::Double, b"12345678"));
    assert!(wrong(Opcode::String, b"lost\0"));
    assert!(!wrong(Opcode::String, b""), "a shared string");
    assert!(!wrong(Opcode::Long, b"12345"), "too long for an integer");
    assert!(!wrong(Opcode::String, b"\xfa\0\0\0"), "no string");

    let findings = script(Version::V3, Opcode::Long, BRANCH_END, b"\xfa\0\0\0").validate();
    assert!(findings.to_string().ends_with("the true integer lies unused at 21\n"));
}

#[test]
fn the_address_ends_a_branch_or_starts_a_function() {
    let wrong = |&offset: &u32| is_wrong(&script(Version::V15, Opcode::Long, offset, b"1234"));
    // 5 and 9 are at depth 0, no path leads to 10, and 11 is called.
    assert!((1..14).filter(wrong).eq([5, 9, 10, 11]));
    assert!(!is_wrong(&script(Version::V16, Opcode::Long, BRANCH_END, b"1234")));
}

#[test]
fn a_hole_elsewhere_is_no_sign() {
    let mut script = script(Version::V3, Opcode::String, BRANCH_END, b"");
    script.add_constant(&Constant::string("unused")).unwrap();
    assert!(!is_wrong(&script));
}

/// The suspect at 1 belongs at 1, ahead of the string at 5, which ends the data but for `more`.
fn short_script(offset: u32, more: &[u8]) -> Script<'static> {
    let at = |opcode, offset| Instruction::new(opcode, Operand::Constant(DataOffset(offset)));
    let mut code = vec![Opcode::Array.into(), at(Opcode::Long, offset), Opcode::AssignPop.into()];
    code.extend([at(Opcode::String, 5), Opcode::Pop.into(), Opcode::End.into()]);
    code.extend([Instruction::from(Opcode::End); 4]);
    raw(Version::V9, code, &[b"\x001234s\0", more].concat())
}

#[test]
fn the_false_constant_may_cover_a_part_of_the_true_one() {
    assert_eq!(short_script(3, b"").validate().error_count(), 1);
}

#[test]
fn a_constant_with_bytes_of_its_own_comes_from_an_edit() {
    assert!(short_script(7, b"5678").validate().is_empty());
    assert_eq!(short_script(6, b"567").validate().error_count(), 1);
}

#[test]
fn a_hole_that_an_edit_has_left_is_not_blamed_on_a_neighbour() {
    let at = |opcode, offset| Instruction::new(opcode, Operand::Constant(DataOffset(offset)));
    // The string at 3 is shared, and its offset is the address behind its statement.
    let code = [
        at(Opcode::String, 1),
        Opcode::Pop.into(),
        Opcode::Array.into(),
        at(Opcode::String, 5),
        Opcode::AssignPop.into(),
        at(Opcode::String, 8),
        at(Opcode::Long, 12),
        Opcode::AssignPop.into(),
        Opcode::End.into(),
    ];
    let mut script = raw(Version::V12, code, b"\0shared\0old\0\x01\0\0\0");
    script.set_constant(Address(5), &Constant::string("new")).unwrap();
    assert!(script.validate().is_empty());
}
