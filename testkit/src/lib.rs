//! The harness that the conformance tests, fuzz targets and benchmarks of all formats share.
//! Its functions panic when a check fails.

#![forbid(unsafe_code)]

#[cfg(feature = "bench")]
pub mod bench;
pub mod corpus;
pub mod diff;
pub mod hostile;
pub mod json;
mod mangle;

use std::io::Write;
use std::path::PathBuf;

pub use common_io::json::JsonFormat as Subject;

/// The path in the environment variable `name`, which must exist. If the variable is not set, says
/// so and gives `None`, and the test has nothing to do.
pub fn required_path(name: &str) -> Option<PathBuf> {
    let Some(path) = std::env::var_os(name).map(PathBuf::from) else {
        // Not `eprintln!`, which the test harness would swallow.
        let test = std::thread::current();
        let _ = writeln!(
            std::io::stderr(),
            "skipped {}: {name} is not set",
            test.name().unwrap_or("a test")
        );
        return None;
    };
    assert!(path.exists(), "{name} names {}, which does not exist", path.display());
    Some(path)
}
