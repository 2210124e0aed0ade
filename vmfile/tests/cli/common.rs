//! The commands that all formats share.

mod bad_input;
mod commands;
mod folders;
mod json;
mod json_v2;
#[cfg(target_os = "linux")]
mod nothing_lost;
mod packed;
#[cfg(target_os = "linux")]
mod terminal;

/// One file of each format.
const SAMPLES: [&str; 5] =
    ["sample.dump", "sample.ecl", "sample.image", "sample.loxc", "sample.dac"];
