//! The command line against real files, damaged files and the manual.

mod corpus;
mod damage;
#[cfg(unix)]
mod manual;
#[path = "../cli/support.rs"]
mod support;

use testkit::corpus::CorpusFile;

/// The corpus's files of all formats, without the large ones; `None` if no corpus is named.
fn real_files() -> Option<Vec<CorpusFile>> {
    let formats: [(&str, &[&str]); 5] = [
        ("dao-bc", &["dac", "dar"]),
        ("dgd-dump", &["dump"]),
        ("lox-bc", &["loxc"]),
        ("pol-ecl", &["ecl", "dbg"]),
        ("squeak-image", &["image"]),
    ];
    let mut files = Vec::new();
    for (format, extensions) in formats {
        files.extend(testkit::corpus::files(format, extensions)?);
    }
    files.retain(|file| !file.is_bench());
    Some(files)
}

/// A folder with `file` as `input`, and with its secondary snapshot if it has one.
fn sandbox_of(file: &CorpusFile) -> support::Sandbox {
    let sandbox = support::Sandbox::new();
    sandbox.write("input", file.bytes());
    file.secondary().inspect(|secondary| sandbox.write("input.old", secondary));
    sandbox
}
