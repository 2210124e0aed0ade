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
    let sandbox = Sandbox::new();
    let mut file = sample("twice-nocrc.loxc");
    file[MULTIPLY_OFFSET] = 200;
    sandbox.write("odd.loxc", &file);
    let message = sandbox.run(&["lox", "upgrade", "odd.loxc", "-o", "odd.loxc"]).failure();
    assert_snapshot("lox-upgrade-refused", &message);
    assert_eq!(sandbox.read("odd.loxc"), file);
}

#[test]
fn a_file_with_a_wrong_checksum_is_listed_only_with_salvage() {
    let sandbox = Sandbox::new();
    let mut file = sample("sample.loxc");
    *file.last_mut().unwrap() = b'!';
    sandbox.write("bad.loxc", file);
    assert_snapshot("lox-checksum", &sandbox.run(&["disasm", "bad.loxc"]).failure());
    assert!(sandbox.run(&["disasm", "--salvage", "bad.loxc"]).success().contains("\"hell!\""));
}

#[test]
fn a_typed_name_is_found_in_the_code_page_or_as_it_is() {
    let sandbox = sandbox();
    let rename = r#"sed 's/"twice"/"дважды"/' | vmfile build - -o ru.loxc"#;
    for encoding in ["windows-1251", "utf-8"] {
        let dump = format!("vmfile dump --json-version 2 --encoding {encoding} twice.loxc");
        sandbox.shell(&format!("{dump} | {rename}")).success();
        let listed = sandbox.run(&["disasm", "--encoding", "windows-1251", "ru.loxc", "дважды"]);
        assert!(listed.success().starts_with("function дважды"), "{encoding}");
    }
}

#[test]
fn check_gives_the_offset_of_a_finding_on_request() {
    const MULTIPLY_OFFSET: usize = 70;
    let sandbox = Sandbox::new();
    let mut file = sample("twice-nocrc.loxc");
    file[MULTIPLY_OFFSET] = 200;
    sandbox.write("odd.loxc", &file);
    let report = sandbox.run(&["check", "--json", "--offsets", "odd.loxc"]).output(1);
    let report: serde_json::Value = serde_json::from_str(&report).unwrap();
    let place = serde_json::json!({"parts": ["chunks", 0, "code", 5], "offset": MULTIPLY_OFFSET});
    assert_eq!(report["files"][0]["findings"][0]["place"], place);
}
