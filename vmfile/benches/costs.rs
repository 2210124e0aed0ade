//! What `diff`, `build` and `map` cost on large files: processor time against `md5sum` of what is
//! read, and peak memory beyond 32 MB against the size of the binary file. It needs GNU time.
//!
//! With the argument `scale`, it takes generated files of the usual size and of ten times that.

use std::fs;
use std::path::Path;
use std::process::Command;

use common_io::{Format, Result, Role};

const VMFILE: &str = env!("CARGO_BIN_EXE_vmfile");
const MB: usize = 1_000_000;
/// What any run may take, whatever the file.
const BASE_MEMORY: f64 = 32e6;

/// The processor time of one run of `script` in seconds, and its peak memory in bytes.
fn cost(folder: &Path, script: &str, runs: usize) -> (f64, f64) {
    let script = format!("for run in $(seq {runs}); do {script} >/dev/null || exit; done");
    let mut timed = Command::new("time");
    timed.args(["-f", "%U %S %M", "bash", "-c", &script]).env("VMFILE", VMFILE).current_dir(folder);
    let output = timed.output().expect("GNU time is installed");
    let report = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{script}: {report}");
    let figures = report.lines().last().unwrap_or_default().split(' ');
    let figures: Vec<f64> = figures.map(|figure| figure.parse().expect("a number")).collect();
    ((figures[0] + figures[1]) / runs as f64, figures[2] * 1024.0)
}

/// `file` with one letter changed, in the first text behind its middle.
fn edited<F: Format>(file: &[u8]) -> Vec<u8> {
    let mut place = None;
    let model = F::parse(file).expect("the file parses");
    // The search ends with an error as soon as it has found its place.
    let _ = F::map_from(&model, file.len() as u64 / 2, |span| {
        let letter = span.bytes.iter().position(u8::is_ascii_lowercase);
        place = letter.filter(|_| span.role == Role::Text).map(|at| span.offset + at as u64);
        place.map_or(Ok(()), |_| Err(common_io::error!(NotFound, "no more is wanted")))
    });
    let mut edited = file.to_vec();
    let place = usize::try_from(place.expect("the file has text")).expect("it is in memory");
    edited[place].make_ascii_uppercase();
    if lox_bc::detect(&edited) {
        lox_bc::repair_checksum(&mut edited).expect("the header is whole");
    }
    edited
}

fn row<F: Format>(folder: &Path, name: &str, file: Vec<u8>) {
    let size = file.len();
    fs::write(folder.join("new"), edited::<F>(&file)).expect("there is room");
    fs::write(folder.join("old"), file).expect("there is room");
    cost(folder, "$VMFILE dump --json-version 2 old -o json", 1);
    // GNU time counts in hundredths of a second.
    let runs = (60 * MB).div_ceil(size);
    let jobs = [
        ("{ $VMFILE diff old new; [ $? = 1 ]; }".into(), "old new", runs),
        ("$VMFILE build json".into(), "json", runs.div_ceil(4)),
        (format!("$VMFILE map old --offset {}", size - 100), "old", runs),
    ];
    let memory = |peak: f64| (peak - BASE_MEMORY).max(0.0) / size as f64;
    let cells = jobs.map(|(script, read, runs): (String, _, _)| {
        let (time, peak) = cost(folder, &script, runs);
        let (yardstick, _) = cost(folder, &format!("md5sum {read}"), runs);
        format!("{:.1} | {:.1}", time / yardstick, memory(peak))
    });
    let (_, whole_map) = cost(folder, "$VMFILE map old", 1);
    let megabytes = size as f64 / MB as f64;
    println!("| {name} | {megabytes:.0} | {} | {:.1} |", cells.join(" | "), memory(whole_map));
}

/// Of the corpus's files, those whose names contain `wanted` are taken.
fn rows<F: Format>(
    folder: &Path,
    (extension, wanted): (&str, &str),
    generate: fn(usize) -> Result<Vec<u8>>,
    usual_size: usize,
) {
    if std::env::args().any(|argument| argument == "scale") {
        for size in [usual_size, 10 * usual_size] {
            row::<F>(folder, F::NAME, generate(size).expect("a file is made"));
        }
        return;
    }
    for (name, file) in testkit::bench::inputs(F::NAME, extension, generate) {
        if name.contains(wanted) || name == "generated" {
            row::<F>(folder, &format!("{} {name}", F::NAME), file);
        }
    }
}

fn main() {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let folder = folder.path();
    println!(
        "| file | MB | diff | memory | build | memory | map --offset | memory | memory of map |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    rows::<dgd_dump::Dgd>(folder, ("dump", "v18"), dgd_dump::generate::sized, 29 * MB);
    rows::<squeak_image::Squeak>(folder, ("image", "6521"), squeak_image::generate::sized, 7 * MB);
    rows::<lox_bc::Lox>(folder, ("loxc", "current"), lox_bc::generate::sized, 16 * MB);
}
