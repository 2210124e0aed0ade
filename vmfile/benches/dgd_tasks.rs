//! The commands that look after a DGD world: processor time as a ratio to `md5sum` of the same
//! file in the same run, and peak memory beyond the mapped file.

use std::fs;
use std::process::{Command, Stdio};

use dgd_dump::{ObjectKind, Snapshot, Value};

const VMFILE: &str = env!("CARGO_BIN_EXE_vmfile");
const MB: f64 = 1e6;
/// GNU time counts in hundredths of a second, so each command runs many times.
const RUNS: usize = 20;

/// The processor seconds of all runs, and the peak resident size in MB.
fn cost(command: &[&str]) -> (f64, f64) {
    let repeat = format!("for _ in $(seq {RUNS}); do \"$@\" || exit; done");
    let mut timed = Command::new("time");
    timed.args(["-f", "%U %S %M", "sh", "-c", &repeat, "sh"]).args(command).stdout(Stdio::null());
    let output = timed.output().expect("GNU time is installed");
    assert!(output.status.success(), "{command:?} failed");
    let report = String::from_utf8_lossy(&output.stderr);
    let numbers = report.lines().last().unwrap_or_default().split(' ').flat_map(str::parse::<f64>);
    let [user, system, kibibytes] = Vec::from_iter(numbers)[..] else { panic!("{report}") };
    (user + system, kibibytes * 1024.0 / MB)
}

/// The name of the last clone that has a string, and that of the variable.
fn subject(snapshot: &Snapshot<'_>) -> Option<(String, String)> {
    let clones = snapshot.objects().filter(|(_, object)| object.kind() == ObjectKind::Clone);
    Vec::from_iter(clones).into_iter().rev().find_map(|(id, _)| {
        let object = snapshot.values().object(id).ok()??;
        let variable = object.variables().find(|one| matches!(one.value(), Value::String(_)))?;
        let name = String::from_utf8_lossy(variable.name()?).into_owned();
        Some((snapshot.object_name(id).to_string(), name))
    })
}

fn main() {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    let [file, new] =
        ["input", "output"].map(|name| folder.path().join(name).display().to_string());
    println!("| file | MB | set | refs | census | set, MB | refs, MB | census, MB |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for (name, bytes) in testkit::bench::inputs("dgd-dump", "dump", dgd_dump::generate::sized) {
        fs::write(&file, &bytes).expect("there is room");
        let snapshot = dgd_dump::parse(&bytes).expect("the file parses");
        let (object, variable) = subject(&snapshot).expect("some clone has a string");
        let size = bytes.len() as f64 / MB;
        let (md5sum, _) = cost(&["md5sum", &file]);
        let costs = [
            cost(&[VMFILE, "dgd", "set", &file, &object, &variable, "\"new\"", "-o", &new]),
            cost(&[VMFILE, "dgd", "refs", &file, &object]),
            cost(&[VMFILE, "dgd", "census", &file]),
        ];
        let times = costs.map(|(seconds, _)| format!("{:.1}", seconds / md5sum));
        let peaks = costs.map(|(_, peak)| format!("{:.0}", (peak - size).max(0.0)));
        println!("| {name} | {size:.1} | {} | {} |", times.join(" | "), peaks.join(" | "));
    }
}
