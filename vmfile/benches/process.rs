//! Whole runs of `vmfile`, each as a ratio to `md5sum` of the same files in the same run.
//!
//! With the argument `scale`, it measures time and memory on generated files of growing size.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use common_io::Result;

const VMFILE: &str = env!("CARGO_BIN_EXE_vmfile");
const MB: usize = 1_000_000;
const SMALL_SCRIPTS: usize = 5000;

struct Subject {
    format: &'static str,
    extension: &'static str,
    generate: fn(usize) -> Result<Vec<u8>>,
    /// The sizes for `scale`, in MB.
    sizes: &'static [usize],
}

const SUBJECTS: [Subject; 5] = [
    Subject {
        format: "dgd-dump",
        extension: "dump",
        generate: dgd_dump::generate::sized,
        sizes: &[10, 100, 1000],
    },
    Subject {
        format: "squeak-image",
        extension: "image",
        generate: squeak_image::generate::sized,
        sizes: &[10, 100, 500],
    },
    Subject {
        format: "pol-ecl",
        extension: "ecl",
        generate: pol_ecl::generate::sized,
        sizes: &[3, 30],
    },
    Subject {
        format: "lox-bc",
        extension: "loxc",
        generate: lox_bc::generate::sized,
        sizes: &[16, 160],
    },
    Subject {
        format: "dao-bc",
        extension: "dac",
        generate: dao_bc::generate::sized,
        sizes: &[2, 20],
    },
];

fn command(program: &str, arguments: &[&str], paths: &[PathBuf]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments).args(paths).stdout(Stdio::null());
    command
}

fn seconds(command: &mut Command) -> f64 {
    let start = Instant::now();
    let status = command.status().expect("the command starts");
    assert!(status.success(), "{command:?} failed");
    start.elapsed().as_secs_f64()
}

/// The median of `rounds` ratios of wall time. The two take turns, so that noise hits both.
fn ratio(mut ours: Command, files: &[PathBuf], rounds: usize) -> f64 {
    let mut md5sum = command("md5sum", &[], files);
    let mut ratios: Vec<_> =
        (0..rounds).map(|_| seconds(&mut ours) / seconds(&mut md5sum)).collect();
    ratios.sort_by(f64::total_cmp);
    ratios[rounds / 2]
}

/// The peak resident size in MB, mapped input included, as GNU time reports it.
fn peak(subcommand: &str, file: &[PathBuf]) -> f64 {
    let mut timed = command("time", &["-f", "%M", VMFILE, subcommand], file);
    let report = timed.output().expect("GNU time is installed").stderr;
    let kibibytes: f64 = String::from_utf8_lossy(&report).trim().parse().expect("a size");
    kibibytes * 1024.0 / MB as f64
}

fn real_files(folder: &Path) {
    println!("| file | MB | check | roundtrip | disasm |\n|---|--:|--:|--:|--:|");
    let file = [folder.join("input")];
    for Subject { format, extension, generate, .. } in SUBJECTS {
        for (name, bytes) in testkit::bench::inputs(format, extension, generate) {
            fs::write(&file[0], &bytes).expect("there is room");
            let cells = ["check", "roundtrip", "disasm"]
                .map(|subcommand| ratio(command(VMFILE, &[subcommand], &file), &file, 21))
                .map(|ratio| format!("{ratio:.1}"));
            let size = bytes.len() as f64 / MB as f64;
            println!("| {format} {name} | {size:.1} | {} |", cells.join(" | "));
        }
    }
}

/// `squeak export` of the corpus's Cuis 5, against `md5sum` of the image and its two source files.
fn squeak_export(folder: &Path) {
    let names = [
        ("bench-cuis-5.0-6521.image.xz", "Cuis.image"),
        ("sources/bench-cuis-5.0-6521.changes.xz", "Cuis.changes"),
        ("sources/CuisV5.sources.xz", "CuisV5.sources"),
    ];
    let mut files = Vec::new();
    for (stored, name) in names {
        let Some(file) = testkit::corpus::file("squeak-image", &format!("public/{stored}")) else {
            return;
        };
        fs::write(folder.join(name), file.bytes()).expect("there is room");
        files.push(folder.join(name));
    }
    println!("\n| squeak export of Cuis 5 | file-outs | Tonel |\n|---|--:|--:|");
    let out = folder.join("export");
    for (name, origin) in [("from sources", None), ("decompiled", Some("--decompile"))] {
        let ratios = [None, Some("--tonel")].map(|form| {
            let mut export = command(VMFILE, &["squeak", "export"], &files[..1]);
            export.args(origin).args(form).arg("-o").arg(&out);
            // Each round writes all files anew.
            let mut ratios = [(); 11].map(|()| {
                let ours = seconds(&mut export);
                fs::remove_dir_all(&out).expect("the export is there");
                ours / seconds(&mut command("md5sum", &[], &files))
            });
            ratios.sort_by(f64::total_cmp);
            ratios[ratios.len() / 2]
        });
        println!("| {name} | {:.1} | {:.1} |", ratios[0], ratios[1]);
    }
}

fn small_scripts(folder: &Path) {
    let shard = [folder.join("shard")];
    fs::create_dir(&shard[0]).expect("there is room");
    let write = |number: usize| {
        let path = shard[0].join(format!("{number}.ecl"));
        let script = pol_ecl::generate::sized(500 + number % 50 * 100).expect("a script is made");
        fs::write(&path, script).expect("there is room");
        path
    };
    let files: Vec<_> = (0..SMALL_SCRIPTS).map(write).collect();
    let ratio = ratio(command(VMFILE, &["check"], &shard), &files, 21);
    println!("\ncheck of {SMALL_SCRIPTS} small POL scripts: {ratio:.1}");
}

fn scale(folder: &Path) {
    println!(
        "| format | MB | info | check | roundtrip | check, MB | roundtrip, MB | dump, MB | disasm, MB |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|--:|--:|");
    let file = [folder.join("input")];
    for Subject { format, generate, sizes, .. } in SUBJECTS {
        for size in sizes {
            fs::write(&file[0], generate(size * MB).expect("a file is made"))
                .expect("there is room");
            let size = file[0].metadata().expect("written above").len() as f64 / MB as f64;
            let time = |arguments: &[&str]| ratio(command(VMFILE, arguments, &file), &file, 3);
            let times = ["info", "check", "roundtrip"].map(|name| format!("{:.2}", time(&[name])));
            let peaks = ["check", "roundtrip", "dump", "disasm"]
                .map(|name| format!("{:.0}", (peak(name, &file) - size).max(0.0)));
            println!("| {format} | {size:.0} | {} | {} |", times.join(" | "), peaks.join(" | "));
            if format == "dgd-dump" && size > 500.0 {
                let mut show = command(VMFILE, &["dgd", "show"], &file);
                show.arg("/gen/item1");
                println!("| the same, `dgd show` of one object | | {:.2} |", ratio(show, &file, 3));
            }
        }
    }
}

fn main() {
    let folder = tempfile::tempdir().expect("there is a temporary folder");
    if std::env::args().any(|argument| argument == "scale") {
        return scale(folder.path());
    }
    real_files(folder.path());
    small_scripts(folder.path());
    squeak_export(folder.path());
}
