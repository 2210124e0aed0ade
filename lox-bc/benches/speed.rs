//! Parsing, walking, validating and writing, each against a memory copy.

use std::hint::black_box;

use lox_bc::{Lox, Program};

fn walk(program: &Program<'_>) -> usize {
    let in_chunks = program.chunks().map(|chunk| {
        chunk.instructions().map(black_box).count()
            + chunk.constants().map(black_box).count()
            + chunk.lines().map(black_box).count()
    });
    in_chunks.sum::<usize>()
        + program.globals().map(black_box).count()
        + program.strings().map(black_box).count()
}

fn main() {
    testkit::bench::run::<Lox>("loxc", lox_bc::generate::sized, walk);
}
