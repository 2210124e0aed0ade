//! POL scripts and their debug files.

use crate::support::{Sandbox, assert_snapshot, sample};

fn with_debug_file() -> Sandbox {
    Sandbox::with_samples(&["sample.ecl", "sample.dbg"])
}

/// Builds `new.ecl` from the dump of `name` with `old` replaced by `new`.
fn build_edited(sandbox: &Sandbox, name: &str, old: &str, new: &str) {
    let dump = sandbox.run(&["dump", name]).success();
    assert_eq!(dump.matches(old).count(), 1, "{dump}");
    sandbox.write("new.json", dump.replace(old, new));
    sandbox.run(&["build", "new.json", "-o", "new.ecl"]).success();
}

#[test]
fn info() {
    let sandbox = with_debug_file();
    assert_snapshot("pol-info", &sandbox.run(&["info", "sample.ecl"]).success());
    assert_snapshot("pol-info-json", &sandbox.run(&["info", "--json", "sample.ecl"]).success());
    assert_snapshot("pol-info-debug", &sandbox.run(&["info", "sample.dbg"]).success());
}

#[test]
fn disasm() {
    let sandbox = Sandbox::with_samples(&["sample.ecl", "sample.dbg", "classes.ecl", "cases.ecl"]);
    assert_snapshot("pol-disasm", &sandbox.run(&["disasm", "sample.ecl"]).success());
    assert_snapshot("pol-disasm-classes", &sandbox.run(&["disasm", "classes.ecl"]).success());
    assert_snapshot("pol-disasm-cases", &sandbox.run(&["disasm", "cases.ecl"]).success());
    assert_snapshot("pol-disasm-debug", &sandbox.run(&["disasm", "sample.dbg"]).success());
    assert!(sandbox.run(&["disasm", "sample.ecl", "thrice"]).failure().contains("no function"));
}

#[test]
fn map() {
    let map = with_debug_file().run(&["map", "sample.ecl"]).success();
    let shown = map.split_inclusive('\n').filter(|line| !line.contains("instructions["));
    assert_snapshot("pol-map", &shown.collect::<String>());
}

#[test]
fn an_edited_string_is_all_that_differs() {
    let sandbox = Sandbox::with_samples(&["cases.ecl"]);
    build_edited(&sandbox, "cases.ecl", "\"few\"", "\"two or three\"");
    sandbox.run(&["check", "new.ecl"]).success();
    assert_snapshot("pol-diff", &sandbox.run(&["diff", "cases.ecl", "new.ecl"]).output(1));
}

#[test]
fn the_debug_file_is_found_in_any_letter_case() {
    let sandbox = Sandbox::new();
    sandbox.write("pkg/Start.ECL", sample("sample.ecl"));
    sandbox.run(&["disasm", "pkg/Start.ECL", "twice"]).failure();
    sandbox.write("pkg/sTART.Dbg", sample("sample.dbg"));
    let listing = sandbox.run(&["disasm", "pkg/Start.ECL", "twice"]).success();
    assert!(listing.starts_with("function twice(n)"), "{listing}");
}

#[test]
fn a_stale_debug_file_fails_the_check_and_is_left_out_of_the_listing() {
    let sandbox = Sandbox::with_samples(&["cases.ecl"]);
    let plain = sandbox.run(&["disasm", "cases.ecl"]).success();
    sandbox.write("cases.dbg", sample("sample.dbg"));
    assert!(sandbox.run(&["check", "cases.ecl"]).output(1).contains("error[debug-mismatch]"));
    let run = sandbox.run(&["disasm", "cases.ecl"]);
    assert!(run.stderr.contains("ignoring cases.dbg"), "{}", run.stderr);
    assert_eq!(run.success(), plain);
}

#[test]
fn a_damaged_debug_file_fails_the_check_but_not_the_listing() {
    let sandbox = with_debug_file();
    sandbox.write("sample.dbg", &sample("sample.dbg")[..200]);
    assert!(sandbox.run(&["check", "sample.ecl"]).output(1).contains("error[debug-unreadable]"));
    assert!(sandbox.run(&["disasm", "sample.ecl"]).success().contains("call_user"));
}

#[test]
fn a_script_is_checked_for_a_folder_of_module_files() {
    let sandbox = with_debug_file();
    let check = || sandbox.run(&["check", "--for", "modules", "sample.ecl", "sample.dbg"]);
    sandbox.write("modules/notes.txt", "Print( text );");
    assert!(check().failure().contains("modules: the folder has no .em file"));
    sandbox.write("modules/BasicIO.EM", "Print( text );\r\n");
    check().success();
    sandbox.write("modules/BasicIO.EM", "Print( text, color := 0 );");
    assert!(check().output(1).contains("error[target-arguments]"));
    sandbox.write("modules/BasicIO.EM", "\nPrint( text;");
    assert!(check().failure().contains("BasicIO.EM: "));
    let run = sandbox.run(&["check", "--for", "sample.ecl", "sample.ecl"]);
    assert!(run.failure().contains("a folder of .em files"));
}

#[test]
fn the_debug_file_is_checked_for_a_target_too() {
    let sandbox = with_debug_file();
    sandbox.write("modules/basicio.em", "Print( text );");
    sandbox.write("sample.dbg", sample("classes.dbg"));
    let run = sandbox.run(&["check", "--for", "modules", "sample.ecl"]);
    assert!(run.output(1).contains("error[debug-mismatch]"));
}

#[test]
fn build_says_when_the_debug_file_no_longer_fits() {
    let sandbox = with_debug_file();
    let dump = sandbox.run(&["dump", "--json-version", "2", "sample.ecl"]).success();
    let build = |json: &str| {
        sandbox.write("new.json", json);
        sandbox.run(&["build", "new.json", "-o", "sample.ecl"]).stderr
    };
    assert_eq!(build(&dump), "");
    let first = r#"{"address": 0,"#;
    let longer =
        dump.replace(first, &format!(r#"{{"opcode": "array"}}, {{"opcode": "pop"}}, {first}"#));
    assert!(build(&longer).contains("sample.dbg no longer fits"));
}

#[test]
fn diff_names_functions_as_the_debug_file_does() {
    let sandbox = with_debug_file();
    build_edited(&sandbox, "sample.ecl", "\"lt\"", "\"le\"");
    let changes = sandbox.run(&["diff", "sample.ecl", "new.ecl"]).output(1);
    assert!(changes.starts_with("~ function fact\n") && changes.contains("+  le\n"), "{changes}");
}

#[test]
fn a_pc_leads_to_its_function_and_line() {
    let sandbox = with_debug_file();
    let place = sandbox.run(&["pol", "where", "sample.ecl", "44"]).success();
    assert!(place.starts_with("PC 44: function grow, /src/shape_functions.src:5\n"), "{place}");
    assert!(sandbox.run(&["pol", "where", "sample.ecl", "53"]).failure().contains("try 52"));
    assert!(sandbox.run(&["pol", "where", "sample.dbg", "0"]).failure().contains("not a script"));
}
