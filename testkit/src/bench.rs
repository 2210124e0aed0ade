//! Criterion benchmarks of one format, each as a ratio to a memory copy in the same run.

use std::hint::black_box;
use std::time::{Duration, Instant};

use common_io::{Format, Result};
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput};

use crate::corpus;

const GENERATED_SIZE: usize = 8 << 20;
const LEAST_SIZE: usize = 2_000_000;

/// The corpus's `bench-*` files of 2 MB and more with their names, or a generated file if no
/// corpus is named.
pub fn inputs(
    format: &str,
    extension: &str,
    generate: fn(usize) -> Result<Vec<u8>>,
) -> Vec<(String, Vec<u8>)> {
    if std::env::var_os(corpus::VARIABLE).is_none() {
        return vec![("generated".into(), generate(GENERATED_SIZE).expect("a file is generated"))];
    }
    let files = corpus::files(format, &[extension]).expect("the variable is set");
    let short =
        |name: &str| name.rsplit('/').next().unwrap_or(name).trim_end_matches(".xz").to_owned();
    let named =
        files.iter().filter(|file| file.is_bench()).map(|file| (short(&file.name), file.bytes()));
    named.filter(|(_, bytes)| bytes.len() >= LEAST_SIZE).collect()
}

/// The `main` of a format's benchmark. `walk` decodes every record and instruction, and returns
/// a number that depends on them all.
pub fn run<F: Format>(
    extension: &str,
    generate: fn(usize) -> Result<Vec<u8>>,
    walk: fn(&F::Model<'_>) -> usize,
) {
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(600))
        .configure_from_args();
    let mut table =
        format!("\n| {} | MB | parse | walk | validate | write | decode and write |\n", F::NAME);
    table += "|---|--:|--:|--:|--:|--:|--:|\n";
    for (name, bytes) in inputs(F::NAME, extension, generate) {
        let mut group = criterion.benchmark_group(format!("{}/{name}", F::NAME));
        group.throughput(Throughput::Bytes(bytes.len() as u64)).sampling_mode(SamplingMode::Flat);
        let ratios = ratios::<F>(&mut group, &bytes, walk);
        group.finish();
        let cells =
            ratios.map(|ratio| ratio.map_or_else(|| "-".into(), |ratio| format!("{ratio:.2}")));
        table += &format!("| {name} | {:.1} | {} |\n", bytes.len() as f64 / 1e6, cells.join(" | "));
    }
    println!("{table}");
}

fn ratios<F: Format>(
    group: &mut BenchmarkGroup<'_, WallTime>,
    bytes: &[u8],
    walk: fn(&F::Model<'_>) -> usize,
) -> [Option<f64>; 5] {
    let parse = || F::parse(black_box(bytes)).expect("the file parses");
    let model = parse();
    // The copy and the writers fill the same buffer, so that none of them pays for page faults.
    let mut buffer = bytes.to_vec();
    let copy = median(group, "copy", || {
        buffer.clear();
        black_box(&mut buffer).extend_from_slice(bytes);
    });
    let mut write = |model: &F::Model<'_>| {
        buffer.clear();
        F::write(model, black_box(&mut buffer)).expect("the model is written");
    };
    let times = [
        median(group, "parse", parse),
        median(group, "walk", || walk(&model)),
        median(group, "validate", || F::validate(&model)),
        median(group, "write", || write(&model)),
        median(group, "decode and write", || write(&F::into_owned(parse()))),
    ];
    times.map(|time| Some(time? / copy?))
}

/// Has criterion measure `work`, and returns the median of its samples in seconds; `None` if a
/// filter left it out.
fn median<T>(
    group: &mut BenchmarkGroup<'_, WallTime>,
    name: &str,
    mut work: impl FnMut() -> T,
) -> Option<f64> {
    let mut samples = Vec::new();
    group.bench_function(name, |bencher| {
        bencher.iter_custom(|iterations| {
            let start = Instant::now();
            (0..iterations).for_each(|_| drop(black_box(work())));
            let elapsed = start.elapsed();
            samples.push(elapsed.as_secs_f64() / iterations as f64);
            elapsed
        });
    });
    samples.sort_by(f64::total_cmp);
    samples.get(samples.len() / 2).copied()
}

/// Prints how the cost of each kind of edit grows, as a table.
#[derive(Debug)]
pub struct Edits(());

/// Starts the table of [`Edits`] for `format`.
pub fn edits(format: &str) -> Edits {
    println!("\n| {format} | n | time of 10n edits against n | bytes added by each |");
    println!("|---|--:|--:|--:|");
    Edits(())
}

impl Edits {
    /// Times `count` edits and then ten times as many, each series with the writing of its result.
    /// `file` makes a file for so many edits, and `edit` makes the one of a number.
    pub fn measure<F: Format>(
        &self,
        name: &str,
        count: usize,
        file: impl Fn(usize) -> Vec<u8>,
        edit: impl Fn(&mut F::Model<'_>, usize) -> Result<()>,
    ) {
        const ROUNDS: usize = 5;
        let [(few, _), (many, growth)] = [count, 10 * count].map(|count| {
            let file = file(count);
            let round = || {
                let mut model = F::parse(&file).expect("the file parses");
                let start = Instant::now();
                (0..count).for_each(|number| edit(&mut model, number).expect("the edit works"));
                let size = F::to_vec(&model).expect("the model is written").len();
                (start.elapsed(), size)
            };
            let (time, size) = (0..ROUNDS).map(|_| round()).min().expect("there are rounds");
            (time.as_secs_f64(), (size as f64 - file.len() as f64) / count as f64)
        });
        println!("| `{name}` | {count} | {:.1} | {growth:.0} |", many / few);
    }
}
