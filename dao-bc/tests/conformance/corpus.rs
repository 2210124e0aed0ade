use std::collections::HashMap;

use common_io::laws;
use dao_bc::{Block, BlockId, Dao, ErrorKind, Facts, Program};
use testkit::corpus::{CorpusFile, check_each, files};

fn is_unsupported(file: &CorpusFile) -> bool {
    file.name.contains("unsupported/")
}

/// Runs `check` on every file that can be parsed.
pub fn each_file(check: impl Fn(&CorpusFile, &[u8])) {
    let Some(mut files) = files("dao-bc", &["dac", "dar"]) else { return };
    files.retain(|file| !is_unsupported(file));
    check_each(&files, |file| check(file, &file.bytes()));
}

#[test]
fn every_file_is_written_back_exactly() {
    each_file(|_, bytes| laws::exact::<Dao>(bytes).unwrap());
}

#[test]
fn every_file_survives_json() {
    each_file(|_, bytes| testkit::json::assert_exact::<Dao>(bytes));
}

#[test]
fn every_file_has_its_facts() {
    each_file(|file, bytes| file.assert_facts(&dao_bc::parse(bytes).unwrap().facts().unwrap()));
}

#[test]
fn no_file_has_an_error_or_an_unusual_byte_unless_its_vm_crashes_on_it() {
    each_file(|file, bytes| {
        let findings = dao_bc::parse(bytes).unwrap().validate();
        // These compilers wrote a nameless STATIC for each variable that a closure captures.
        let places = ["3a6e6eac", "5d7b598c", "5e3b1e88", "0a5e29fd.1", "0a5e29fd.2"];
        let has_closure =
            places.iter().any(|dialect| file.name.contains(&format!("dialects/{dialect}")))
                || file.name.contains("spec-2014-06")
                    && ["unloadable_ops_vars", "unloadable_ops_extra"]
                        .iter()
                        .any(|name| file.name.contains(name));
        assert_eq!(findings.has_errors(), has_closure, "{findings}");
        let is_expected = |code| {
            matches!(code, "encrypted" | "array-elements")
                || has_closure && code == "missing-reference"
        };
        assert!(findings.iter().all(|finding| is_expected(finding.code)), "{findings}");
    });
}

#[test]
fn every_file_suits_the_vm_that_wrote_it() {
    each_file(|_, bytes| {
        let file = dao_bc::parse(bytes).unwrap();
        let Ok(target) = dao_bc::Target::of(&file) else { return };
        assert_eq!(file.validate_for(&target).to_string(), file.validate().to_string());
    });
}

#[test]
fn every_program_reads_as_in_its_true_dialect() {
    let Some(index) = testkit::corpus::file("dao-bc", "index.tsv") else { return };
    let index = String::from_utf8(index.bytes()).unwrap();
    let rows = index.lines().filter_map(|row| row.split_once('\t'));
    let dialects: HashMap<_, _> =
        rows.map(|(name, rest)| (name, rest.split('\t').next().unwrap())).collect();
    assert!(dialects.len() > 100);
    each_file(|file, bytes| {
        let Some(dialect) = dialects.get(&*file.name) else { return };
        let known = Program::parse_as(bytes, dialect.parse().unwrap()).unwrap();
        let guessed = Program::parse(bytes).unwrap();
        for (known, read) in known.blocks().zip(guessed.blocks()) {
            assert_eq!(known, read, "read as {}", guessed.dialect());
        }
    });
}

#[test]
fn a_new_first_block_moves_every_reference_and_nothing_else() {
    each_file(|_, bytes| {
        let Ok(original) = Program::parse(bytes) else { return };
        let mut program = original.clone();
        let code = program.blocks().find(|node| matches!(*node.block, Block::Code(_))).unwrap().id;
        let added = [BlockId(1), code].map(|next| program.insert_block(next, "added").unwrap());
        let edited = program.to_vec().unwrap();
        assert!(Program::parse(&edited).unwrap() == program);
        added.into_iter().for_each(|id| program.remove_block(id).unwrap());
        program.edit_code(BlockId::MAIN, |_| Ok(())).unwrap();
        assert!(program.to_vec().unwrap() == bytes);
    });
}

#[test]
fn the_older_formats_are_refused_by_name_and_still_give_their_facts() {
    let Some(mut files) = files("dao-bc", &["dac"]) else { return };
    files.retain(is_unsupported);
    check_each(&files, |file| {
        let bytes = file.bytes();
        let error = dao_bc::parse(&bytes).unwrap_err();
        let name = if file.name.contains("sections") { "section-based" } else { "without a hash" };
        assert_eq!(error.kind(), ErrorKind::Unsupported);
        assert!(dao_bc::detect(&bytes) && error.cause().contains(name), "{error}");
        file.assert_facts(&Facts::of_older_format(&bytes).unwrap());
    });
}
