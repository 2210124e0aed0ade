//! Dumps of version 1 may spell a float as four bytes and padding, if the header states that size.
//! The loader reads eight bytes whatever it states.

use crate::model::program::tree::Item;
use crate::records::decode::Decoder;
use crate::records::encode::Encoder;
use crate::records::layout::Encoding;
use crate::records::{Array, Block, Chunk, Elements, Value};

/// The block that the bytes of `item` are to the loader.
pub(super) fn widened(item: Item, encoding: Encoding) -> Item {
    let is_short = matches!(
        item.block,
        Block::Value(
            Value::ShortFloat(_) | Value::Array(Array { elements: Elements::ShortFloats(_), .. })
        )
    );
    // Read as short floats, a long array has too many bytes left over, so it was dumped undecoded.
    if !is_short && !matches!(item.block, Block::Undecoded(_)) {
        return item;
    }
    let mut encoder = Encoder::new(encoding, 0, false);
    let deviations = item.deviations.clone().unwrap_or_default();
    let encoded = encoder.encode(&mut item.block.clone(), &deviations);
    let (Ok(()), Some((head, rest))) = (encoded, encoder.chunks.split_first()) else { return item };
    match Decoder::new(encoding).decode(head, rest, &[]) {
        Ok((block @ Block::Value(Value::Float(_) | Value::Array(_)), deviations)) => {
            Item { depth: item.depth, block, deviations: deviations.if_any() }
        }
        Err(_) if is_short => {
            let chunks = encoder.chunks.iter().map(Chunk::from_stored);
            Item::new(item.depth, Block::Undecoded(chunks.collect()))
        }
        _ => item,
    }
}
