//! The integer in a class's third slot, which says what its instances consist of.

use common_io::Result;

use crate::vocabulary::bits::BitField;
use crate::vocabulary::{Layout, Value};

/// What a class's format word says about its instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct InstanceFormat {
    pub(crate) named_slots: usize,
    pub(crate) format: u8,
    pub(crate) compact_index: u32,
}

impl InstanceFormat {
    const SPUR_SLOTS: BitField = BitField::new("instance_variables", 0, 16);
    const SPUR_FORMAT: BitField = BitField::new("format", 16, 5);
    const V3_WORDS_LOW: BitField = BitField::new("instance_variables", 1, 6);
    const V3_FORMAT: BitField = BitField::new("format", 7, 4);
    const V3_COMPACT_INDEX: BitField = BitField::new("compact_index", 11, 5);
    const V3_WORDS_HIGH: BitField = BitField::new("instance_variables", 16, 2);

    pub(crate) fn decode(layout: Layout, bits: u64) -> Self {
        if layout.is_spur() {
            return Self {
                named_slots: Self::SPUR_SLOTS.read(bits),
                format: Self::SPUR_FORMAT.read(bits),
                compact_index: 0,
            };
        }
        let words =
            Self::V3_WORDS_HIGH.read::<usize>(bits) << 6 | Self::V3_WORDS_LOW.read::<usize>(bits);
        Self {
            named_slots: words.saturating_sub(1),
            format: Self::V3_FORMAT.read(bits),
            compact_index: Self::V3_COMPACT_INDEX.read(bits),
        }
    }

    pub(crate) fn to_value(self, layout: Layout) -> Result<Value> {
        let slots = self.named_slots as u64;
        let bits = if layout.is_spur() {
            Self::SPUR_SLOTS.place(slots)? | Self::SPUR_FORMAT.place(self.format)?
        } else {
            Self::V3_WORDS_LOW.place((slots + 1) & Self::V3_WORDS_LOW.max())?
                | Self::V3_WORDS_HIGH.place((slots + 1) >> 6)?
                | Self::V3_FORMAT.place(self.format)?
                | Self::V3_COMPACT_INDEX.place(self.compact_index)?
        };
        Ok(Value::Integer(bits.cast_signed()))
    }
}
