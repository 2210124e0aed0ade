//! Instructions and trailers.

use squeak_image::code::BytecodeSet::{SistaV1, V3};
use squeak_image::code::{BytecodeSet, Code, Instruction, Trailer, TrailerStyle};
use squeak_image::{ErrorKind, parse};

fn listed(set: BytecodeSet, bytes: &[u8]) -> Vec<String> {
    let line = |located: squeak_image::code::Located| {
        located
            .operands()
            .fold(located.opcode().to_string(), |line, operand| format!("{line} {operand}"))
    };
    Code::new(set, bytes).instructions().map(line).collect()
}

#[test]
fn every_encoding_comes_back_from_its_operands_and_its_text() {
    for (set, defined) in [(V3, 254), (SistaV1, 241)] {
        let mut first_bytes = std::collections::BTreeSet::new();
        for [first, second] in (0..=u16::MAX).map(u16::to_be_bytes) {
            let bytes = [first, second, !second, 7];
            let Ok((_, instruction)) = parse::instruction(set)(&bytes) else { continue };
            first_bytes.insert(first);
            assert_eq!(instruction.to_bytes()[..instruction.size()], bytes[..instruction.size()]);
            assert_eq!(Instruction::from_text(set, &instruction.to_string()).unwrap(), instruction);
        }
        assert_eq!(first_bytes.len(), defined);
    }
}

#[test]
fn operands_lie_where_the_vm_reads_them() {
    let v3 = [
        116, 129, 0xc5, 131, 0x43, 132, 0x22, 200, 134, 0x83, 139, 1, 2, 143, 0x21, 0, 1, 125, 163,
        0xfe, 120,
    ];
    let expected = "push_integer -1,store_variable 5,send 3 2,send_super 200 2,send 3 2,call_primitive 513,\
        push_closure 1 1 2,block_return_top,jump -2,return_self";
    assert_eq!(listed(V3, &v3).join(","), expected);
    let sista = [
        224, 1, 225, 1, 234, 0x1a, 225, 0xff, 232, 0xfe, 225, 64, 235, 9, 249, 3, 0x42, 224, 1,
        233, 2, 92,
    ];
    let folded: Vec<_> =
        listed(SistaV1, &sista).into_iter().filter(|line| !line.starts_with("extend")).collect();
    assert_eq!(
        folded,
        [
            "send 35 10",
            "push_integer -2",
            "send_super 1 1",
            "push_full_closure 3 2 1",
            "push_character 258",
            "return_top"
        ]
    );
}

#[test]
fn the_code_ends_at_a_return_or_loop_that_nothing_jumps_past() {
    assert_eq!(Code::new(V3, &[113, 152, 121, 122, 120, 0]).trailer(), [120, 0]);
    assert_eq!(
        Code::new(SistaV1, &[95, 225, 255, 237, 251, 0, 0, 1, 2, 3]).trailer(),
        [0, 0, 1, 2, 3]
    );
    assert_eq!(Code::new(SistaV1, &[95, 225, 255, 237, 251, 88, 0]).trailer(), [0]);
}

#[test]
fn a_source_pointer_after_an_endless_loop_is_not_code() {
    let after_loop = |rest: &[u8]| {
        let bytes = [&[95, 225, 255, 237, 251], rest].concat();
        Code::new(SistaV1, &bytes).trailer().to_vec()
    };
    for pointer in [&[92, 52, 18, 252][..], &[0, 0, 92, 1, 2], &[92, 0x81, 32]] {
        assert_eq!(after_loop(pointer), pointer);
        assert_eq!(after_loop(&[&[88], pointer].concat()), pointer);
    }
}

#[test]
fn what_no_encoding_holds_is_refused() {
    for text in ["push_temp 64", "send 0 32", "jump 1024", "pop 1", "push_temp 16 /16", "nop"] {
        assert_eq!(
            Instruction::from_text(V3, text).unwrap_err().kind(),
            ErrorKind::DoesNotFit,
            "{text}"
        );
    }
    assert_eq!(Instruction::from_text(V3, "hop").unwrap_err().kind(), ErrorKind::InvalidModel);
}

#[test]
fn trailers_follow_their_style() {
    assert_eq!(
        Trailer::decode(TrailerStyle::Classic, &[1, 2, 3, 253]),
        Trailer::SourcePointer(0x0203_0201)
    );
    assert_eq!(Trailer::decode(TrailerStyle::Classic, &[0; 4]), Trailer::Empty);
    assert_eq!(Trailer::decode(TrailerStyle::Classic, &[9, 9, 2]), Trailer::Other(&[9, 9, 2]));
    assert_eq!(Trailer::decode(TrailerStyle::Tagged, &[1, 0x82, 32]), Trailer::SourcePointer(130));
    assert_eq!(
        Trailer::decode(TrailerStyle::FiveBytes, &[0, 1, 2, 3, 253]),
        Trailer::SourcePointer(0x0102_03fd)
    );
}

#[test]
fn a_character_takes_its_high_bits_from_either_prefix() {
    for prefix in [224, 225] {
        assert_eq!(listed(SistaV1, &[prefix, 1, 233, 2, 92])[1], "push_character 258");
    }
}
