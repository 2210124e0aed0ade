//! The commands on Dao bytecode and archives.

use dao_bc::{Archive, Entry};

use crate::support::{Sandbox, assert_snapshot, sample};

fn samples() -> Sandbox {
    Sandbox::with_samples(&["sample.dac", "hello-2014.dac", "sample.dar"])
}

/// A folder with `given.dar`, which has an entry for each of `names`.
fn with_archive(names: &[&str]) -> Sandbox {
    let archive = Archive::new(names.iter().map(|&name| Entry::new(name, name.as_bytes())));
    let sandbox = Sandbox::new();
    sandbox.write("given.dar", archive.to_vec().unwrap());
    sandbox
}

const UNPACK: [&str; 5] = ["dao", "unpack", "given.dar", "-o", "out"];
const FORCE: [&str; 6] = ["dao", "unpack", "given.dar", "-o", "out", "--force"];

#[test]
fn the_common_commands_print_their_snapshots() {
    let sandbox = samples();
    for (name, arguments) in [
        ("dao-info", &["info", "sample.dac"][..]),
        ("dao-info-json", &["info", "--json", "sample.dac"]),
        ("dao-info-archive", &["info", "sample.dar"]),
        ("dao-disasm", &["disasm", "sample.dac"]),
        ("dao-disasm-archive", &["disasm", "sample.dar"]),
        ("dao-map", &["map", "hello-2014.dac"]),
    ] {
        assert_snapshot(name, &sandbox.run(arguments).success());
    }
}

#[test]
fn an_edited_dump_differs_in_that_edit() {
    let sandbox = samples();
    let json = sandbox.run(&["dump", "hello-2014.dac"]).success();
    sandbox.write("edited.json", json.replace("Greetings!", "Greetings, at some length!"));
    sandbox.run(&["build", "edited.json", "-o", "edited.dac"]).success();
    assert_snapshot("dao-diff", &sandbox.run(&["diff", "hello-2014.dac", "edited.dac"]).output(1));
}

#[test]
fn an_older_format_is_refused_but_gives_its_facts() {
    let (sandbox, mut bytes) = (Sandbox::new(), sample("hello-2014.dac"));
    bytes[10..14].fill(0);
    sandbox.write("old.dac", bytes);
    let run = sandbox.run(&["info", "--json", "old.dac"]);
    assert!(run.stderr.contains("without a hash"), "{}", run.stderr);
    assert!(run.output(1).contains("$(CMD_DIR)/sample1.dao"));
}

#[test]
fn unpacking_and_packing_gives_the_archive_back() {
    let sandbox = samples();
    assert_snapshot(
        "dao-unpack",
        &sandbox.run(&["dao", "unpack", "sample.dar", "-o", "app"]).success(),
    );
    let files = ["compiled.dac", "arith.dac", "note.txt"];
    sandbox.run(&[&["dao", "pack", "-C", "app", "-o", "again.dar"][..], &files].concat()).success();
    assert_eq!(sandbox.read("again.dar"), sample("sample.dar"));
}

#[test]
fn pack_refuses_what_it_cannot_name() {
    let sandbox = samples();
    sandbox.write("app/main.dao", "");
    for (file, cause) in [
        ("../sample.dac", "lies outside"),
        ("./main.dao", "named twice"),
        ("../app", "is a folder"),
        ("missing.dao", "missing.dao"),
    ] {
        let error =
            sandbox.run(&["dao", "pack", "-C", "app", "main.dao", file, "-o", "new.dar"]).failure();
        assert!(error.contains(cause) && !sandbox.path("new.dar").exists(), "{error}");
    }
}

#[test]
fn roots_and_drives_stay_inside_the_folder() {
    let sandbox = with_archive(&["/abs/a", r"C:\win\b", "$(ARCHIVE)", "$(ARCHIVE)"]);
    sandbox.run(&UNPACK).success();
    assert_eq!(sandbox.read("out/abs/a"), b"/abs/a");
    assert_eq!(sandbox.read("out/win/b"), br"C:\win\b");
    assert_eq!(sandbox.read("out/$(ARCHIVE).2"), b"$(ARCHIVE)");
}

#[test]
fn one_bad_name_stops_everything() {
    let long = "x".repeat(256);
    for (name, cause) in [
        ("../escaped", "leads out"),
        (r"lib\..\..\escaped", "leads out"),
        ("$(CMD_DIR)/good", "two entries"),
        ("good/inner", "two entries"),
        (&long, "too long"),
    ] {
        let sandbox = with_archive(&["good", name]);
        let error = sandbox.run(&FORCE).failure();
        assert!(error.contains(cause), "{error}");
        assert!(!sandbox.path("out").exists() && !sandbox.path("escaped").exists());
    }
}

#[test]
fn a_file_is_replaced_only_by_force() {
    let sandbox = with_archive(&["first", "second"]);
    sandbox.write("precious", "kept");
    sandbox.write("out/other", "");
    std::fs::hard_link(sandbox.path("precious"), sandbox.path("out/second")).unwrap();
    assert!(sandbox.run(&UNPACK).failure().contains("--force"));
    assert!(!sandbox.path("out/first").exists());
    sandbox.run(&FORCE).success();
    assert_eq!(sandbox.read("out/second"), b"second");
    assert_eq!(sandbox.read("precious"), b"kept");
}

#[cfg(unix)]
#[test]
fn symbolic_links_are_not_followed() {
    for (name, target) in [("link/new", "../elsewhere"), ("link", "../elsewhere/new")] {
        let sandbox = with_archive(&[name]);
        sandbox.write("elsewhere/other", "");
        sandbox.write("out/other", "");
        std::os::unix::fs::symlink(target, sandbox.path("out/link")).unwrap();
        assert!(sandbox.run(&FORCE).failure().contains("symbolic link"));
        assert!(!sandbox.path("elsewhere/new").exists());
    }
}

#[test]
fn check_for_asks_about_the_vm_that_wrote_a_file() {
    let sandbox = samples();
    sandbox.run(&["check", "--for", "sample.dac", "sample.dac"]).success();
    let report = sandbox.run(&["check", "--for", "sample.dac", "hello-2014.dac"]).output(1);
    assert!(report.contains("target-hash"), "{report}");
}
