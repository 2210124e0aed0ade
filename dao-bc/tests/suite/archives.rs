use dao_bc::code::{Instruction, Opcode};
use dao_bc::{Archive, Entry, ErrorKind, Findings};

use crate::support::*;

fn safe_path(name: &str) -> Option<String> {
    let joined = Entry::new(name, b"").safe_path().ok()?.join(&b'/');
    Some(String::from_utf8(joined).unwrap())
}

#[test]
fn an_archive_has_its_layout() {
    let bytes = b"\x1b\x1b\r\n\0\0\0\x01\0\x01a\0\0\0\x02hi";
    let archive = Archive::new([Entry::new("a", b"hi")]);
    assert_eq!(archive.to_vec().unwrap(), bytes);
    assert_eq!(Archive::parse(bytes).unwrap().find_entry("a"), archive.entries.first());
    let long = Archive::new([Entry::new("a".repeat(65536), b"")]);
    assert_eq!(long.to_vec().unwrap_err().kind(), ErrorKind::DoesNotFit);
    assert_eq!(
        Archive::parse(b"\x1b\x1b\r\n\xff\xff\xff\xff").unwrap_err().kind(),
        ErrorKind::Truncated
    );
}

#[test]
fn names_are_confined() {
    for (name, path) in [
        ("$(CMD_DIR)/lib/./a.dac", "lib/a.dac"),
        ("$(HOME)/a.dao", "$(HOME)/a.dao"),
        ("//usr/a", "usr/a"),
        (r"C:\dao\a", "dao/a"),
        (r"\\host\share\a", "host/share/a"),
        ("..a/console", "..a/console"),
    ] {
        assert_eq!(safe_path(name).unwrap(), path);
    }
    for name in [
        "",
        "/",
        "../a",
        r"a\..\..\b",
        "$(CMD_DIR)/../a",
        "C:..",
        "a/C:b",
        "a\0",
        ".. ",
        "Nul.txt",
        "com1",
    ] {
        assert_eq!(safe_path(name), None, "{name}");
    }
}

#[test]
fn names_and_programs_are_checked() {
    let bad_code = program_with(vec![dao_bc::Block::Bases(vec![])], &[]).to_vec().unwrap();
    let mut archive = Archive::new([
        Entry::new("a", bad_code),
        Entry::new("a", &HELLO[..50]),
        Entry::new("../b", b""),
        Entry::new(Entry::SIDE_ARCHIVE, b"one"),
        Entry::new(Entry::SIDE_ARCHIVE, b"two"),
    ]);
    archive.trailing = b"x".into();
    let expected =
        ["misplaced-block", "duplicate-name", "unreadable-entry", "unsafe-name", "trailing-bytes"];
    assert_eq!(codes(&archive.validate()), expected);
    assert_eq!(archive.validate().iter().next().unwrap().path, "entries[0].blocks[1]");
    assert_eq!(codes(&Archive::default().validate()), ["empty-archive"]);
}

fn unpacked_paths(names: &[&str]) -> dao_bc::Result<Vec<String>> {
    let paths = Archive::new(names.iter().map(|&name| Entry::new(name, b""))).unpacked_paths()?;
    Ok(paths.into_iter().map(|path| String::from_utf8(path).unwrap()).collect())
}

#[test]
fn unpacked_files_get_their_names_back() {
    let names = ["$(CMD_DIR)/a", "$(CMD_DIR)/a.b/c", "$(HOME)/a", "$(ARCHIVE)", "$(ARCHIVE)"];
    let paths = unpacked_paths(&names).unwrap();
    assert_eq!(paths, ["a", "a.b/c", "$(HOME)/a", "$(ARCHIVE)", "$(ARCHIVE).2"]);
    for (path, name) in paths.iter().zip(names) {
        assert_eq!(Entry::of_file(path, b"").name, name);
    }
}

#[test]
fn entries_that_cannot_all_be_files_are_refused() {
    for names in [["a", "b", "/a"], ["a/c", "a.b", "a"], ["a", "a-", r"a\b"]] {
        assert_eq!(unpacked_paths(&names).unwrap_err().cause(), "two entries need the path a");
    }
    assert!(unpacked_paths(&[&"a".repeat(255)]).is_ok());
    for long in ["a".repeat(256), "a/".repeat(513)] {
        assert_eq!(unpacked_paths(&[&long]).unwrap_err().kind(), ErrorKind::LimitExceeded);
    }
}

#[test]
fn errors_of_an_entry_are_counted_beyond_those_that_are_kept() {
    let count = Findings::MAX_KEPT + 5;
    let program = program_with(vec![], &vec![Instruction::new(Opcode::DATA, 0, 0, 300); count]);
    let own = program.validate().error_count();
    let archive = Archive::new([Entry::new("main", program.to_vec().unwrap())]);
    assert!(own >= count);
    assert_eq!(archive.validate().error_count(), own);
}
