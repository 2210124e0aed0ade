use std::fmt::Write;
use std::hash::Hasher;

use common_io::{Digest, Outline};

fn outline(parts: &[(&str, &str)]) -> Outline {
    let mut outline = Outline::new();
    parts.iter().for_each(|(name, value)| outline.add_value("part", name, value));
    outline
}

fn diff(old: &[(&str, &str)], new: &[(&str, &str)]) -> Vec<String> {
    outline(old).diff(&outline(new)).iter().map(ToString::to_string).collect()
}

#[test]
fn changes_are_named_and_sorted() {
    let changes =
        diff(&[("c", "3"), ("b", "2"), ("same", "0")], &[("same", "0"), ("b", "4"), ("a", "1")]);
    assert_eq!(changes, ["+ part a: 1", "~ part b: 2 -> 4", "- part c: 3"]);
}

#[test]
fn parts_of_one_name_are_matched_by_content() {
    assert_eq!(diff(&[("f", "1"), ("f", "2")], &[("f", "2"), ("f", "1")]), [""; 0]);
    assert_eq!(diff(&[("f", "1"); 3], &[("f", "1"); 2]), ["- part f: 1"]);
    assert_eq!(diff(&[("f", "1"), ("f", "2")], &[("f", "3"), ("f", "1")]), ["~ part f: 2 -> 3"]);
}

#[test]
fn a_long_value_is_compared_whole() {
    let start = "é".repeat(100);
    let changes = diff(&[("s", &format!("{start}a"))], &[("s", &format!("{start}b"))]);
    assert_eq!(changes, [format!("~ part s: {start}... -> {start}...")]);
}

#[test]
fn a_digest_depends_on_all_that_it_took_in() {
    let digest = |text: &str| {
        let mut digest = Digest::of(1);
        write!(digest, "{text}").unwrap();
        digest
    };
    assert_eq!(digest("a").value(), digest("a").value());
    assert_ne!(digest("a").finish(), digest("b").finish());

    let (mut old, mut new) = (Outline::new(), Outline::new());
    old.add("function", "f", digest("a"));
    new.add("function", "f", digest("b"));
    assert_eq!(old.diff(&new)[0].to_string(), "~ function f");
}
