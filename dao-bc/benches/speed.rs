//! Parsing, walking, validating and writing, as ratios to a memory copy.

use dao_bc::{Block, Dao, File};

fn walk(file: &File<'_>) -> usize {
    let nodes = file.as_program().into_iter().flat_map(|program| program.blocks());
    nodes
        .map(|node| match &*node.block {
            Block::Code(code) => {
                code.instructions().map(|instruction| usize::from(instruction.c)).sum()
            }
            _ => node.depth,
        })
        .sum()
}

fn main() {
    testkit::bench::run::<Dao>("dac", dao_bc::generate::sized, walk);
}
