//! The laws on generated files, and the reach of the generator.

use std::collections::BTreeSet;

use pol_ecl::common_io::{generate::seeded, laws};
use pol_ecl::{File, Opcode, Pol, Version, generate, parse};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::{parsed, raw};

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn generated_files_are_valid_and_keep_both_laws(file in generate::strategy()) {
        prop_assert!(!file.validate().has_errors(), "{}", file.validate());
        laws::faithful::<Pol>(&file).unwrap();
        laws::exact::<Pol>(&file.to_vec().unwrap()).unwrap();
    }

    #[test]
    fn any_five_bytes_are_an_instruction_that_encodes_to_them(
        version in proptest::sample::select(Version::ALL),
        mut bytes in any::<[u8; 5]>(),
    ) {
        let mut expected = Vec::new();
        let code = (0..=u8::MAX).map(|opcode| {
            bytes[1] = opcode;
            expected.extend(bytes);
            parse::instruction(version)(&bytes).unwrap().1
        });
        let written = raw(version, code, b"").to_vec().unwrap();
        prop_assert!(written[..written.len() - 10].ends_with(&expected));
    }
}

#[test]
fn the_generator_reaches_every_version_section_opcode_and_constant() {
    let mut runner = TestRunner::new(seeded(1));
    let (mut versions, mut sections, mut opcodes, mut kinds, mut debug_versions) =
        <(BTreeSet<_>, BTreeSet<_>, BTreeSet<_>, BTreeSet<_>, BTreeSet<_>)>::default();
    for _ in 0..2000 {
        let file = generate::strategy().new_tree(&mut runner).unwrap().current();
        debug_versions.extend(file.as_debug_info().map(|debug| debug.version));
        let File::Script(script) = file else { continue };
        versions.insert(script.version());
        sections.extend(script.facts().sections);
        opcodes.extend(script.code().iter().map(|instruction| instruction.opcode));
        kinds.extend(script.constants().unwrap().iter().map(|(_, constant)| constant.kind()));
    }
    assert!(versions.iter().eq(Version::ALL));
    assert!(sections.into_iter().eq(1..=8));
    assert_eq!((kinds.len(), debug_versions.len()), (5, 2));
    let missed: Vec<_> = Opcode::all(Version::V19)
        .chain([Opcode::Member])
        .filter(|it| !opcodes.contains(it))
        .map(Opcode::name)
        .collect();
    assert_eq!(
        missed,
        ["ident", "var", "function", "userfunc", "stack", "refto", "eq_single", "construct"],
        "only those that no server loads"
    );
}

#[test]
fn a_sized_script_has_its_size_and_no_findings() {
    let bytes = generate::sized(400_000).unwrap();
    assert!((400_000..440_000).contains(&bytes.len()));
    assert!(parsed(&bytes).validate().is_empty());
}
