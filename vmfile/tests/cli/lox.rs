use crate::support::{Sandbox, assert_snapshot, sample};

fn sandbox() -> Sandbox {
    Sandbox::with_samples(&["sample.loxc", "twice.loxc", "twice-nocrc.loxc"])
}

#[test]
fn reports_keep_their_form() {
    let sandbox = sandbox();
    let reports: [(&str, &[&str]); 6] = [
        ("lox-info", &["info", "twice-nocrc.loxc"]),
        ("lox-info-json", &["info", "--json", "twice.loxc"]),
        ("lox-disasm", &["disasm", "twice.loxc"]),
        ("lox-dump", &["dump", "twice.loxc"]),
        ("lox-map", &["map", "sample.loxc"]),
        ("lox-help", &["lox", "upgrade", "--help"]),
    ];
    for (name, arguments) in reports {
        assert_snapshot(name, &sandbox.run(arguments).success());
    }
    assert_snapshot(
        "lox-diff",
        &sandbox.run(&["diff", "sample.loxc", "twice-nocrc.loxc"]).output(1),
    );
}

#[test]
fn upgrade_and_strip_give_the_compilers_output() {
    let sandbox = sandbox();
    sandbox.run(&["lox", "upgrade", "twice-nocrc.loxc", "-o", "new.loxc"]).success();
    assert_eq!(sandbox.read("new.loxc"), sample("twice.loxc"));
    sandbox.run(&["lox", "strip", "new.loxc", "-o", "new.loxc"]).success();
    assert_eq!(sandbox.read("new.loxc"), sample("twice-stripped.loxc"));
}

#[test]
fn a_failed_upgrade_leaves_the_file_whole() {
    const MULTIPLY_OFFSET: usize = 70;
    let (sandbox, mut file) = (Sandbox::new(), sample("twice-nocrc.loxc"));
    file[MULTIPLY_OFFSET] = 200;
    sandbox.write("odd.loxc", &file);
    let message = sandbox.run(&["lox", "upgrade", "odd.loxc", "-o", "odd.loxc"]).failure();
    assert_snapshot("lox-upgrade-refused", &message);
    assert_eq!(sandbox.read("odd.loxc"), file);
}

#[test]
fn a_file_with_a_wrong_checksum_is_listed_only_with_salvage() {
    let (sandbox, mut file) = (Sandbox::new(), sample("sample.loxc"));
    *file.last_mut().unwrap() = b'!';
    sandbox.write("bad.loxc", file);
    assert_snapshot("lox-checksum", &sandbox.run(&["disasm", "bad.loxc"]).failure());
    assert!(sandbox.run(&["disasm", "--salvage", "bad.loxc"]).success().contains("\"hell!\""));
}
