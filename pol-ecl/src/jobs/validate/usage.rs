//! Counting the users of each byte of the data block, in linear time however constants overlap.

use alloc::vec;
use alloc::vec::Vec;

use crate::records::ConstantKind;
use crate::vocabulary::DataOffset;

/// How many users start at one byte. The counts saturate.
#[derive(Clone, Copy, Default)]
struct Starts {
    /// Tables and markers, which are noted at each of their bytes.
    records: u8,
    integers: u8,
    doubles: u8,
    strings: u8,
}

pub(super) struct Usage(Vec<Starts>);

impl Usage {
    /// Of the first `size` bytes; the others are ignored.
    pub(super) fn new(size: usize) -> Self {
        Self(vec![Starts::default(); size])
    }

    /// Notes the use of a number or a string.
    #[inline]
    pub(super) fn note(&mut self, offset: DataOffset, kind: ConstantKind) {
        let Some(starts) = self.0.get_mut(offset.index()) else { return };
        let count = match kind {
            ConstantKind::Integer => &mut starts.integers,
            ConstantKind::Double => &mut starts.doubles,
            _ => &mut starts.strings,
        };
        *count = count.saturating_add(1);
    }

    pub(super) fn note_bytes(&mut self, offset: DataOffset, size: usize) {
        for starts in self.0.iter_mut().skip(offset.index()).take(size) {
            starts.records = starts.records.saturating_add(1);
        }
    }

    /// The number of users of each byte of `data`, up to 255.
    pub(super) fn users(&self, data: &[u8]) -> Vec<u8> {
        let before = |offset: usize, size| {
            offset.checked_sub(size).map_or(Starts::default(), |start| self.0[start])
        };
        let mut numbers = 0_u32;
        let mut strings = 0_u32;
        let users = self.0.iter().zip(data).enumerate().map(|(offset, (starts, &byte))| {
            numbers += u32::from(starts.integers) + u32::from(starts.doubles);
            numbers -= u32::from(before(offset, size_of::<i32>()).integers);
            numbers -= u32::from(before(offset, size_of::<f64>()).doubles);
            strings += u32::from(starts.strings);
            let users = numbers + strings + u32::from(starts.records);
            if byte == 0 {
                strings = 0;
            }
            u8::try_from(users).unwrap_or(u8::MAX)
        });
        users.collect()
    }
}
