//! Checking a script for one server.

use pol_ecl::section::Module;
use pol_ecl::{Name, Opcode, Section, Target, Version};

use crate::{codes, raw};

/// For a script that calls `module::Sum` with that many arguments.
fn verdict(version: Version, module: &str, arguments: u8, name: &str, text: &str) -> Vec<String> {
    let mut script = raw(version, [Opcode::End.into()], b"\0");
    script.add_module_function(module, "Sum", arguments).unwrap();
    script.sections_mut().push(Section::Module(Module::new(Name::new("unused").unwrap())));
    let mut target = Target::new();
    target.add_module(name, text).unwrap();
    codes(&script.validate_for(&target))
}

#[test]
fn modules_functions_and_counts_must_match() {
    let verdict = |name, text| verdict(Version::V12, "Math", 2, name, text);
    assert_eq!(verdict("mATH", "sUM(a, b);"), [""; 0]);
    assert_eq!(verdict("maths", "Sum(a, b);"), ["error[target-module]"]);
    assert_eq!(verdict("math", "Summary(a, b);"), ["error[target-function]"]);
    assert_eq!(verdict("math", "Sum(a, b, c := 0);"), ["error[target-arguments]"]);
    assert_eq!(verdict("math", "Sum(a);"), ["warning[target-arguments]"]);
}

#[test]
fn a_name_that_fills_its_field_may_have_been_cut() {
    assert_eq!(verdict(Version::V5, "attribut", 0, "attributes", "Sum();"), [""; 0]);
    assert_eq!(verdict(Version::V5, "attribu", 0, "attribut", "Sum();"), ["error[target-module]"]);
    assert_eq!(verdict(Version::V9, "attribut", 0, "attributes", "Sum();").len(), 1);
}

#[test]
fn parameters_are_counted_past_comments_strings_and_brackets() {
    let texts = [
        (0, "Sum( /* a, b */ )"),
        (1, "\u{feff}// Sum(a, b);\r\nSum(a);\r\n// no line end"),
        (1, "Sum(a); /* Sum(a, b); */ CONST Sum := \";\" + F(1, 2);"),
        (2, r#"Sum(a := "\", // ;)", b := "\\");"#),
        (2, "Sum(a := {1, (2), x[3, 4]}, // c,\n b := \"\");;"),
        (2, "Other_1(x)\nSum(a := 4 / 2, b);"),
    ];
    for (count, text) in texts {
        assert_eq!(verdict(Version::V12, "m", count, "m", text), [""; 0], "{text}");
    }
}

#[test]
fn a_broken_module_file_is_refused_with_its_line() {
    let texts = [
        ("A();\n/* open", "line 2: expected the end of the comment"),
        ("\n\nA(x := \"open);", "line 3: expected the end of the string"),
        ("A(x;\nB();", "line 1: expected `)`"),
        ("A(x", "line 1: expected `)`"),
        ("A;", "line 1: expected `(`"),
        ("const A := 1", "line 1: expected `;`"),
        ("A();\n\0", "line 2: expected a constant or a function"),
    ];
    for (text, expected) in texts {
        let mut target = Target::new();
        let refusal = target.add_module("m", text).unwrap_err().to_string();
        assert!(refusal.contains(expected), "{refusal}");
        assert_eq!(target, Target::new());
    }
}
