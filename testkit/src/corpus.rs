//! The real files, in the folder that `VMFILE_CORPUS` names.

use std::fs;
use std::path::{Path, PathBuf};

use common_io::utf8_or_latin1;
use serde::Serialize;
use serde_json::Value;

/// The environment variable that names the corpus.
pub const VARIABLE: &str = "VMFILE_CORPUS";

/// One file of the corpus.
#[derive(Clone, Debug)]
pub struct CorpusFile {
    /// Where it is.
    pub path: PathBuf,
    /// Its path below the format's folder, such as `own/hello.current.loxc`.
    pub name: String,
}

/// The files of `format` with one of `extensions`, before any `.xz`, sorted by name. `None` if no
/// corpus is named; never empty.
pub fn files(format: &str, extensions: &[&str]) -> Option<Vec<CorpusFile>> {
    let folder = crate::required_path(VARIABLE)?.join(format);
    let files: Vec<_> = walkdir::WalkDir::new(&folder)
        .sort_by_file_name()
        .into_iter()
        .map(|entry| entry.expect("the corpus is readable").into_path())
        .filter(|path| path.is_file())
        .map(|path| {
            let name =
                path.strip_prefix(&folder).expect("found there").to_string_lossy().into_owned();
            CorpusFile { path, name }
        })
        .filter(|file| {
            extensions.iter().any(|wanted| file.extension().eq_ignore_ascii_case(wanted))
        })
        .collect();
    assert!(!files.is_empty(), "no {extensions:?} files in {}", folder.display());
    Some(files)
}

/// The file `name` of `format`. `None` if no corpus is named.
pub fn file(format: &str, name: &str) -> Option<CorpusFile> {
    let path = crate::required_path(VARIABLE)?.join(format).join(name);
    assert!(path.is_file(), "the corpus has no {}", path.display());
    Some(CorpusFile { path, name: name.into() })
}

/// Runs `check` on every file, and then fails with the names of all on which it panicked.
pub fn check_each(files: &[CorpusFile], check: impl Fn(&CorpusFile)) {
    assert!(!files.is_empty(), "no files to check");
    let fails = |file: &&CorpusFile| {
        let failed =
            std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(file))).is_err();
        if failed {
            eprintln!("^ in {}", file.name);
        }
        failed
    };
    let failed: Vec<_> = files.iter().filter(fails).map(|file| &file.name).collect();
    assert!(failed.is_empty(), "{} of {} files failed: {failed:#?}", failed.len(), files.len());
}

impl CorpusFile {
    /// The extension before any `.xz`.
    pub fn extension(&self) -> &str {
        self.name.trim_end_matches(".xz").rsplit_once('.').map_or("", |(_, extension)| extension)
    }

    /// Whether this is one of the large files meant for benchmarks.
    pub fn is_bench(&self) -> bool {
        self.name.rsplit('/').next().is_some_and(|name| name.starts_with("bench"))
    }

    /// The content, unpacked.
    pub fn bytes(&self) -> Vec<u8> {
        read(&self.path)
    }

    /// The content of the file beside this one with `suffix`, such as `listing.txt`, unpacked.
    pub fn companion(&self, suffix: &str) -> Option<Vec<u8>> {
        let path = self.path.to_string_lossy();
        [&*path, path.trim_end_matches(".xz")]
            .into_iter()
            .flat_map(|stem| [format!("{stem}.{suffix}"), format!("{stem}.{suffix}.xz")])
            .find(|candidate| Path::new(candidate).is_file())
            .map(|found| read(Path::new(&found)))
    }

    /// The content of the snapshot that this one builds on, if it is a partial DGD snapshot.
    pub fn secondary(&self) -> Option<Vec<u8>> {
        let name = String::from_utf8(self.companion("secondary.txt")?).expect("the name is UTF-8");
        Some(read(&self.path.with_file_name(name.trim())))
    }

    /// The JSON of the file beside this one with `suffix`, such as `facts.json`.
    pub fn json(&self, suffix: &str) -> Option<Value> {
        Some(serde_json::from_slice(&self.companion(suffix)?).expect("the corpus's JSON is valid"))
    }

    /// Checks that `facts` has every key of the file's facts, with an equal value.
    pub fn assert_facts(&self, facts: &impl Serialize) {
        assert_contains(&self.json("facts.json").expect("the file has facts"), facts);
    }
}

/// Checks that `actual` has every key of `expected`, with an equal value. A name that `expected`
/// spells as Latin-1 may be UTF-8 in `actual`.
pub fn assert_contains(expected: &Value, actual: &impl Serialize) {
    let actual = serde_json::to_value(actual).expect("facts serialize");
    for (key, expected) in expected.as_object().expect("facts are an object") {
        let actual = actual.get(key).unwrap_or_else(|| panic!("the fact {key} is missing"));
        assert!(same(expected, actual), "{key} is {actual}, but should be {expected}");
    }
}

fn same(expected: &Value, actual: &Value) -> bool {
    match (expected, actual) {
        (Value::String(expected), Value::String(actual)) if expected != actual => {
            let bytes: Result<Vec<u8>, _> = expected.chars().map(u8::try_from).collect();
            bytes.is_ok_and(|bytes| utf8_or_latin1(&bytes) == *actual)
        }
        (Value::Array(expected), Value::Array(actual)) => {
            expected.len() == actual.len() && expected.iter().zip(actual).all(|(e, a)| same(e, a))
        }
        _ => expected == actual,
    }
}

fn read(path: &Path) -> Vec<u8> {
    let stored = fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    if path.extension().is_none_or(|extension| extension != "xz") {
        return stored;
    }
    let mut unpacked = Vec::new();
    lzma_rs::xz_decompress(&mut &stored[..], &mut unpacked)
        .expect("the corpus's xz files are sound");
    unpacked
}
