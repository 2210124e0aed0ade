//! Every file of the corpus: the laws, its facts, the verdict of `validate`, and edits.

use std::fs;

use pol_ecl::code::{MemberId, MethodId};
use pol_ecl::common_io::laws;
use pol_ecl::{Constant, DebugInfo, Format, Opcode, Pol, Script, Version};
use testkit::corpus::{self, CorpusFile};

use crate::{for_each, is_miscompiled, pad};

const ALL: &[&str] = &["ecl", "dbg"];

fn is_editable(file: &CorpusFile) -> bool {
    !is_miscompiled(file) && !file.is_bench()
}

fn mapped(bytes: &[u8]) -> Vec<u8> {
    let mut mapped = Vec::new();
    Pol::map(&pol_ecl::parse(bytes).unwrap(), |span| {
        mapped.extend(span.bytes);
        Ok(())
    })
    .unwrap();
    mapped
}

#[test]
fn every_file_is_written_back_and_has_its_facts() {
    for_each(
        ALL,
        |_| true,
        |file| {
            let bytes = file.bytes();
            laws::exact::<Pol>(&bytes).unwrap();
            testkit::json::assert_exact::<Pol>(&bytes);
            assert!(file.is_bench() || mapped(&bytes) == bytes);
            let (parsed, salvaged) =
                (pol_ecl::parse(&bytes).unwrap(), pol_ecl::salvage(&bytes).unwrap());
            assert!(salvaged.losses.is_empty() && salvaged.model == parsed);
            file.assert_facts(&parsed.facts().unwrap());
        },
    );
}

#[test]
fn healthy_files_have_no_findings() {
    for_each(
        ALL,
        |file| !is_miscompiled(file),
        |file| {
            let findings = pol_ecl::parse(&file.bytes()).unwrap().validate();
            let is_before_12 = file.name.as_str() < "own/v12";
            let expected: &[_] = match file.name.rsplit('/').next().unwrap() {
                "stack.ecl" => &["reserved-opcode"],
                "member_check.ecl" | "member_del.ecl" if is_before_12 => &["unsupported-opcode"],
                "array_init.ecl" if file.name.starts_with("own/v02") => &["unset-variable"],
                _ => &[],
            };
            assert!(findings.iter().all(|finding| expected.contains(&finding.code)), "{findings}");
            assert_eq!(findings.has_errors(), file.name.ends_with("/stack.ecl"), "{findings}");
        },
    );
}

#[test]
fn miscompilations_are_found() {
    for_each(&["ecl"], is_miscompiled, |file| {
        let expected: &[_] = match &file.name {
            name if name.contains("far_jump") => &["jump-wrapped", "stack-depth"],
            name if name.contains("many_lambdas") => &["closure-reference"],
            _ => &["global-index", "stray-offset"],
        };
        let findings = pol_ecl::parse(&file.bytes()).unwrap().validate();
        assert!(findings.has_errors());
        assert!(findings.iter().all(|finding| expected.contains(&finding.code)), "{findings}");
    });
}

#[test]
fn debug_files_match_their_scripts_before_and_after_an_edit() {
    for_each(
        &["dbg"],
        |_| true,
        |file| {
            let beside = ["ecl", "ECL"]
                .iter()
                .find_map(|ending| fs::read(file.path.with_extension(ending)).ok());
            let (script_bytes, debug_bytes) = (beside.unwrap(), file.bytes());
            let mut script = Script::parse(&script_bytes).unwrap();
            let mut debug = DebugInfo::parse(&debug_bytes).unwrap();
            assert_eq!(debug.validate_against(&script).to_string(), "");
            assert!(debug.belongs_to(&script));

            script.edit_code_with_debug(&mut debug, |_| Ok(())).unwrap();
            assert_eq!(debug.to_vec().unwrap(), debug_bytes);
            script.edit_code_with_debug(&mut debug, pad).unwrap();
            assert_eq!(debug.validate_against(&script).to_string(), "");
            assert_eq!(debug.validate().to_string(), "");
        },
    );
}

#[test]
fn an_empty_edit_changes_no_byte() {
    for_each(&["ecl"], is_editable, |file| {
        let bytes = file.bytes();
        let mut script = Script::parse(&bytes).unwrap();
        script.edit_code(|_| Ok(())).unwrap();
        script.edit_constants(|_, _| Ok(())).unwrap();
        assert!(script.to_vec().unwrap() == bytes);
    });
}

#[test]
fn a_constant_that_an_edit_has_set_is_no_wrong_constant() {
    for_each(&["ecl"], is_editable, |file| {
        let bytes = file.bytes();
        let script = Script::parse(&bytes).unwrap();
        let literals = script.instructions().filter_map(|(address, it)| match it.opcode {
            Opcode::Long => Some((address, Constant::Integer(7))),
            Opcode::String => Some((address, Constant::string("new"))),
            _ => None,
        });
        let mut edited = script.clone();
        for (address, constant) in literals.step_by(3).take(12) {
            edited.set_constant(address, &constant).unwrap();
            let findings = edited.validate();
            assert!(findings.iter().all(|it| it.code != "wrong-constant"), "{findings}");
        }
    });
}

fn literals(script: &Script<'_>) -> Vec<Constant<'static>> {
    let pushes = script
        .code()
        .iter()
        .filter(|it| matches!(it.opcode, Opcode::Long | Opcode::Double | Opcode::String));
    let places = pushes.map(|push| push.constant_place().unwrap());
    places.map(|(offset, kind)| script.constant(offset, kind).unwrap().into_owned()).collect()
}

#[test]
fn a_longer_string_leaves_all_other_constants_alone() {
    for_each(&["ecl"], is_editable, |file| {
        let bytes = file.bytes();
        let mut script = Script::parse(&bytes).unwrap();
        let mut expected = literals(&script);
        let Some(old) = expected.iter().find_map(Constant::as_string).cloned() else { return };
        let new = [b"new ", &old[..], b" text"].concat();
        script.replace_string(&old, &new).unwrap();
        for literal in expected.iter_mut().filter(|literal| literal.as_string() == Some(&old)) {
            *literal = Constant::string(new.clone());
        }
        assert_eq!(literals(&script), expected);
        assert_eq!(script.validate().has_errors(), file.name.ends_with("/stack.ecl"));
    });
}

#[test]
fn ids_have_the_names_that_compilers_give_them() {
    let Some(table) = corpus::file("pol-ecl", "ids.tsv") else { return };
    let table = String::from_utf8(table.bytes()).unwrap();
    let rows: Vec<Vec<_>> = table.lines().map(|line| line.split('\t').collect()).collect();
    for row in &rows[1..] {
        for (heading, cell) in rows[0].iter().zip(row).skip(2) {
            let version = Version::try_from(heading[1..].parse::<u16>().unwrap()).unwrap();
            let found = match row[0] {
                "member" => MemberId::find(row[1], version).map(|id| id.0),
                _ => MethodId::find(row[1], version).map(|id| id.0),
            };
            // From version 12 on, the newest list stands in for the shorter ones.
            if version < Version::V12 || *cell != "-" {
                assert_eq!(found, cell.parse().ok(), "{} in version {version}", row[1]);
            }
        }
    }
}

#[test]
fn files_of_the_other_formats_are_not_claimed() {
    let others = [
        ("dao-bc", "dac"),
        ("dgd-dump", "dump"),
        ("lox-bc", "loxc"),
        ("squeak-image", "image"),
        ("pol-ecl", "src"),
    ];
    for (format, extension) in others {
        let Some(mut files) = corpus::files(format, &[extension]) else { return };
        files.retain(|file| !file.name.ends_with(".xz"));
        assert!(files.iter().all(|file| !pol_ecl::detect(&file.bytes())), "{format}");
    }
}
