use dao_bc::{Block, BlockId, Program, parse};

use crate::corpus::each_file;

/// The blocks so far, and those of them that can be referred to.
#[derive(Default)]
struct Reading {
    blocks: Vec<Block>,
    visible: Vec<BlockId>,
}

impl Reading {
    fn read(&mut self, mut input: &[u8], like: &Program<'_>) {
        let dialect = like.dialect();
        while !input.is_empty() {
            let (rest, (block, within)) =
                parse::block(like.header(), dialect, &self.visible)(input).unwrap();
            if block.tag(dialect).is_indexed(dialect) {
                self.visible.push(BlockId::from_index(self.blocks.len()).unwrap());
            }
            self.blocks.push(block);
            self.read(within, like);
            input = rest;
        }
    }
}

#[test]
fn the_parser_of_single_blocks_reads_every_program() {
    each_file(|_, bytes| {
        let Ok(program) = Program::parse(bytes) else { return };
        let mut reading = Reading::default();
        reading.read(parse::header(bytes).unwrap().0, &program);
        assert!(program.blocks().map(|node| node.block.into_owned()).eq(reading.blocks));
    });
}
