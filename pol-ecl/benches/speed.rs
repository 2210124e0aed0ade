//! Parsing, walking, validating and writing, against a memory copy.

use pol_ecl::{File, Pol};

fn walk(file: &File<'_>) -> usize {
    let instructions = file.as_script().into_iter().flat_map(|script| script.instructions());
    instructions.map(|(_, instruction)| std::hint::black_box(instruction).opcode as usize).sum()
}

fn main() {
    testkit::bench::run::<Pol>("ecl", pol_ecl::generate::sized, walk);
}
