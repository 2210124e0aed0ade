//! Every real file goes through the commands. What they hold is tested in each format's crate.

use serde_json::Value;
use testkit::corpus::{CorpusFile, check_each};

use crate::{real_files, sandbox_of};

fn is_refused(file: &CorpusFile) -> bool {
    file.name.contains("/malformed/") || file.name.contains("/unsupported/")
}

#[test]
fn real_files_come_back_identical_and_give_their_facts() {
    let Some(mut files) = real_files() else { return };
    files.retain(|file| !is_refused(file));
    check_each(&files, |file| {
        let sandbox = sandbox_of(file);
        assert!(sandbox.run(&["roundtrip", "input"]).success().starts_with("input: identical"));

        for version in ["1", "2"] {
            sandbox.run(&["dump", "--json-version", version, "input", "-o", "json"]).success();
            assert!(sandbox.run(&["build", "json"]).stdout == sandbox.read("input"), "{version}");
        }

        let mut expected = file.json("facts.json").expect("the file has facts");
        // Only the library gives this one.
        expected.as_object_mut().unwrap().remove("largest_boxed_float");
        let facts = sandbox.run(&["info", "--json", "input"]).success();
        testkit::corpus::assert_contains(&expected, &facts.parse::<Value>().unwrap());
    });
}

#[test]
fn malformed_and_unsupported_files_are_refused_with_a_place() {
    let Some(mut files) = real_files() else { return };
    files.retain(is_refused);
    check_each(&files, |file| {
        let message = sandbox_of(file).run(&["roundtrip", "input"]).failure();
        assert!(message.starts_with("error: input: offset 0x"), "{message}");
    });
}
