use std::collections::{BTreeMap, BTreeSet};

use lox_bc::{ErrorKind, Lox, Program, common_io::laws};
use testkit::corpus::{self, CorpusFile, check_each};

/// The files that parse, by name. `None` if no corpus is named.
pub fn well_formed() -> Option<Vec<CorpusFile>> {
    let mut files = corpus::files("lox-bc", &["loxc"])?;
    files.retain(|file| !file.name.contains("malformed/"));
    Some(files)
}

/// The finding codes of the files that show a fault of the compiler or the VM.
fn expected_findings(name: &str) -> &'static [&'static str] {
    match name.trim_start_matches("own/").split('.').next() {
        Some("quirk-ternary-loop" | "quirk-negate-call") => &["stack-depth"],
        Some("quirk-negate-name") => &["constant-kind"],
        Some("quirk-subnormal") => &["real-value"],
        Some("quirk-continue-capture") => &["open-upvalue"],
        Some("locals-2047") => &["stack-size"],
        Some("globals-65535") => &["global-count"],
        _ => &[],
    }
}

#[test]
fn files_are_exact_and_have_their_facts_and_findings() {
    let Some(files) = well_formed() else { return };
    check_each(&files, |file| {
        let bytes = file.bytes();
        laws::exact::<Lox>(&bytes).unwrap();
        testkit::json::assert_exact::<Lox>(&bytes);
        let program = lox_bc::parse(&bytes).unwrap();
        file.assert_facts(&program.facts().unwrap());
        let codes: BTreeSet<_> = program.validate().iter().map(|finding| finding.code).collect();
        assert_eq!(Vec::from_iter(codes), expected_findings(&file.name));
    });
}

#[test]
fn wrapped_counts_are_refused() {
    let Some(mut files) = corpus::files("lox-bc", &["loxc"]) else { return };
    files.retain(|file| file.name.contains("malformed/"));
    check_each(&files, |file| {
        assert_eq!(lox_bc::parse(&file.bytes()).unwrap_err().kind(), ErrorKind::Malformed);
    });
}

/// Holds `edit` against the compiler, for each file that has the counterpart that `rename` names.
fn assert_like_the_compiler(edit: fn(&mut Program<'_>), rename: fn(&str) -> String) {
    let Some(files) = well_formed() else { return };
    let by_name: BTreeMap<_, _> = files.iter().map(|file| (&file.name, file)).collect();
    let counterpart = |file: &CorpusFile| {
        by_name.get(&rename(&file.name)).filter(|other| other.name != file.name)
    };
    // The compiler's fault with minus depends on the numbering of the opcodes.
    let is_comparable =
        |file: &&CorpusFile| counterpart(file).is_some() && !file.name.contains("quirk-negate");
    let comparable: Vec<_> = files.iter().filter(is_comparable).cloned().collect();
    check_each(&comparable, |file| {
        let bytes = file.bytes();
        let mut program = lox_bc::parse(&bytes).unwrap();
        edit(&mut program);
        assert!(program.to_vec().unwrap() == counterpart(file).unwrap().bytes());
    });
}

#[test]
fn upgraded_files_equal_the_current_compilers() {
    assert_like_the_compiler(
        |program| program.upgrade().unwrap(),
        |name| {
            [".draft", ".nocrc", ".interim"]
                .iter()
                .fold(name.into(), |name, old| name.replace(old, ".current"))
        },
    );
}

#[test]
fn stripped_files_equal_those_compiled_without_lines() {
    assert_like_the_compiler(|program| program.strip(), |name| name.replace("-g.", "."));
}

#[test]
fn reassembling_every_chunk_changes_nothing() {
    let Some(mut files) = well_formed() else { return };
    files.retain(|file| !file.is_bench());
    check_each(&files, |file| {
        let bytes = file.bytes();
        let mut program = lox_bc::parse(&bytes).unwrap();
        let chunks: Vec<_> = program.chunks().map(|chunk| chunk.id()).collect();
        chunks.into_iter().for_each(|chunk| program.edit_code(chunk, |_| Ok(())).unwrap());
        assert!(program.to_vec().unwrap() == bytes);
    });
}
