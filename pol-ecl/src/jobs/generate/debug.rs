//! Random debug files.

use alloc::vec;
use alloc::vec::Vec;

use arbitrary::{Arbitrary, Result, Unstructured};
use common_io::Text;
use common_io::generate::{bytes, list, text};

use crate::model::DebugInfo;
use crate::records::{Block, DebugFunction, Line};
use crate::vocabulary::{Address, BlockId, DebugVersion, FileId};

impl Arbitrary<'_> for DebugInfo<'static> {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        let name = |source: &mut Unstructured<'_>| text(source, 12);
        let version = *source.choose(&[DebugVersion::V2, DebugVersion::V3])?;
        let last_file = source.int_in_range(0..=3)?;
        let last_block = source.int_in_range(0..=4)?;
        let last_line = source.int_in_range(0..=20)?;

        let mut files = vec![Text::default()];
        for _ in 0..last_file {
            files.push(name(source)?);
        }
        let mut blocks = vec![Block::default()];
        for last_parent in 0..last_block {
            let parent = BlockId(source.int_in_range(0..=last_parent)?);
            let locals = list(source, 3, name)?.into_iter().collect();
            blocks.push(Block::new(parent, source.int_in_range(0..=4)?, locals));
        }
        let lines = (0..=last_line).map(|_| {
            Ok(Line {
                file: FileId(source.int_in_range(0..=last_file)?),
                line: source.arbitrary()?,
                block: BlockId(source.int_in_range(0..=last_block)?),
                starts_statement: source.int_in_range(0..=1)?,
                reserved: source.arbitrary()?,
            })
        });
        let lines = lines.collect::<Result<Vec<_>>>()?.into();
        let functions = list(source, if version == DebugVersion::V2 { 0 } else { 3 }, |source| {
            let first = source.int_in_range(0..=last_line)?;
            let last = source.int_in_range(first..=last_line)?;
            Ok(DebugFunction::new(name(source)?, Address(first), Address(last)))
        })?;
        let trailing = if source.ratio(3, 4)? { 0 } else { 2 };
        let globals = list(source, 4, name)?;
        let trailing = bytes(source, trailing)?;
        Ok(Self { version, files, globals, lines, blocks, functions, trailing })
    }
}
