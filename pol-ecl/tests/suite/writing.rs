//! What the writer names, and what it refuses.

use pol_ecl::common_io::Role;
use pol_ecl::section::ModuleFunction;
use pol_ecl::{ErrorKind, Format, Pol, Section, Version};

use crate::{OVERLAP, parsed, raw};

#[test]
fn the_map_gives_each_constant_its_own_bytes() {
    let mut constants = Vec::new();
    Pol::map(&pol_ecl::parse(OVERLAP).unwrap(), |span| {
        if let Some(place) = span.path.to_string().strip_prefix("sections[3].data.") {
            constants.push(format!("{place}: {}", span.bytes.len()));
        }
        Ok(())
    })
    .unwrap();
    assert_eq!(constants, ["size: 4", "at[0]: 1", "at[1]: 4", "at[5]: 4"]);
}

#[test]
fn a_name_with_stale_bytes_fits_only_a_field_of_its_own_width() {
    let mut bytes = OVERLAP.to_vec();
    let name = bytes.windows(6).position(|window| window == b"basic\0").unwrap();
    bytes[name + 7] = b'x';
    let mut script = parsed(&bytes);
    assert_eq!(script.to_vec().unwrap(), bytes);

    let Section::Module(module) = &mut script.sections_mut()[0] else {
        panic!("a module is first")
    };
    module.functions.to_mut().push(ModuleFunction::new(module.name, 0));
    let error = script.to_vec().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::DoesNotFit);
    assert!(error.to_string().ends_with("14 bytes are given for a field of 33"), "{error}");
}

#[test]
fn the_map_shows_data_that_no_instruction_uses_as_free() {
    let mut roles = Vec::new();
    Pol::map(&raw(Version::V12, [], b"\0left over\0").into(), |span| {
        if span.bytes.ends_with(b"left over\0") {
            roles.push(span.role);
        }
        Ok(())
    })
    .unwrap();
    assert_eq!(roles, [Role::Free]);
}

#[test]
fn unknown_sections_and_opcodes_count_as_undecoded() {
    let undecoded = |script: &pol_ecl::Script<'_>| {
        let bytes = script.to_vec().unwrap();
        let mut output = pol_ecl::common_io::Discard;
        let mut sink = pol_ecl::Sink::new(&mut output).reencoding();
        crate::parsed(&bytes).encode(&mut sink).unwrap();
        sink.undecoded_count()
    };
    assert_eq!(undecoded(&crate::parsed(crate::CLASSES)), 0);
    let unknown =
        pol_ecl::Instruction::new(pol_ecl::Opcode::Unknown, pol_ecl::Operand::Unknown(200));
    let mut script = crate::raw(pol_ecl::Version::V12, [unknown; 2], b"\0");
    assert_eq!(undecoded(&script), 1);
    script.sections_mut().push(pol_ecl::Section::Unknown { code: 9, body: b"?".into() });
    assert_eq!(undecoded(&script), 2);
}
