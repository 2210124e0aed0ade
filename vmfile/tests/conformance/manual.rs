//! Runs the `console` blocks of the manual, and follows its links.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::Sandbox;

const CRATES: [&str; 5] = ["dao-bc", "dgd-dump", "lox-bc", "pol-ecl", "squeak-image"];
/// In expected output, stands for any number of lines.
const ELLIPSIS: &str = "...";

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn files_in(folder: &str) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(root().join(folder)).unwrap().map(|entry| entry.unwrap().path())
}

fn pages() -> impl Iterator<Item = (PathBuf, String)> {
    let readmes = ["README.md", "CHANGELOG.md", "vmfile/README.md"].map(|name| root().join(name));
    let docs = files_in("docs").chain(files_in("docs/reference"));
    let docs = docs.filter(|path| path.extension() == Some("md".as_ref()));
    docs.chain(readmes).map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
}

/// A folder with the samples where a checkout has them.
fn checkout() -> Sandbox {
    let sandbox = Sandbox::new();
    for path in CRATES.iter().flat_map(|name| files_in(&format!("{name}/samples"))) {
        sandbox.write(path.strip_prefix(root()).unwrap(), fs::read(&path).unwrap());
    }
    sandbox
}

/// Each command of the page's `console` blocks, with the lines that it should print.
fn commands(page: &str) -> impl Iterator<Item = (&str, Vec<&str>)> {
    let blocks = page.split("```console").skip(1).filter_map(|rest| rest.split("\n```").next());
    blocks.flat_map(|block| block.split("\n$ ").skip(1)).map(|example| {
        let mut lines = example.lines();
        (lines.next().unwrap(), lines.collect())
    })
}

fn matches(expected: &[&str], actual: &[&str]) -> bool {
    match expected {
        [] => actual.iter().all(|line| line.is_empty()),
        [ELLIPSIS, rest @ ..] => (0..=actual.len()).any(|skip| matches(rest, &actual[skip..])),
        [line, rest @ ..] => actual.first() == Some(line) && matches(rest, &actual[1..]),
    }
}

#[test]
fn commands_print_what_the_manual_shows() {
    let mut count = 0;
    for (path, page) in pages() {
        let sandbox = checkout();
        for (command, expected) in commands(&page) {
            let command = command.replace("cargo run --release -q --", "vmfile");
            let output = sandbox.shell(&format!("exec 2>&1; {command}")).stdout;
            let output = String::from_utf8(output).unwrap();
            let actual: Vec<_> = output.lines().collect();
            assert!(matches(&expected, &actual), "{}: $ {command}\n{output}", path.display());
            count += 1;
        }
    }
    assert!(count > 10, "the examples were found");
}

#[test]
fn links_between_pages_lead_somewhere() {
    for (path, page) in pages() {
        let targets = page.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for target in targets.filter(|target| !target.contains("://")) {
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let linked = match file {
                "" if !anchor.is_empty() => path.clone(),
                _ if file.ends_with(".md") => path.with_file_name(file),
                _ => continue,
            };
            let text = fs::read_to_string(linked);
            let is_found =
                text.is_ok_and(|text| anchor.is_empty() || anchors(&text).any(|it| it == anchor));
            assert!(is_found, "{}: {target}", path.display());
        }
    }
}

/// What the page's headings are called in links.
fn anchors(page: &str) -> impl Iterator<Item = String> {
    page.lines().filter(|line| line.starts_with('#')).map(|heading| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|&letter| letter.is_alphanumeric() || "-_".contains(letter)).collect()
    })
}
