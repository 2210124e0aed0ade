//! Runs of fixed-size records that borrow the input until they are edited.

use alloc::vec::Vec;
use core::hash::{Hash, Hasher};
use core::{fmt, slice};

use crate::base::Result;
use crate::binary::{Record, Sink};
use crate::error;

/// A run of fixed-size records: a view on the input that decodes on access, and a vector once
/// edited. Two tables are equal when their records are.
#[derive(Clone)]
pub struct Table<'a, T: Record>(Storage<'a, T>);

#[derive(Clone)]
enum Storage<'a, T: Record> {
    Borrowed { bytes: &'a [u8], layout: T::Layout },
    Owned(Vec<T>),
}

impl<'a, T: Record> Table<'a, T> {
    /// An empty table.
    pub const fn new() -> Self {
        Self(Storage::Owned(Vec::new()))
    }

    /// Views `bytes` as records.
    ///
    /// # Errors
    ///
    /// Fails unless they hold a whole number of them.
    #[inline]
    pub fn borrowed(bytes: &'a [u8], layout: T::Layout) -> Result<Self> {
        let length = bytes.len();
        let size = T::size(&layout);
        if length.checked_rem(size) != Some(0) {
            let error = error!(Malformed, "{length} bytes are not whole records of {size}");
            return Err(error.at_input(bytes));
        }
        Ok(Self(Storage::Borrowed { bytes, layout }))
    }

    /// The number of records.
    #[inline]
    pub fn len(&self) -> usize {
        match &self.0 {
            Storage::Borrowed { bytes, layout } => bytes.len() / T::size(layout),
            Storage::Owned(records) => records.len(),
        }
    }

    /// Whether there are no records.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The record at `index`.
    #[inline]
    pub fn get(&self, index: usize) -> Option<T> {
        match &self.0 {
            Storage::Borrowed { bytes, layout } => {
                let size = T::size(layout);
                Some(T::decode(bytes.get(index.checked_mul(size)?..)?.get(..size)?, layout))
            }
            Storage::Owned(records) => records.get(index).cloned(),
        }
    }

    /// The records, in order.
    #[inline]
    pub fn iter(&self) -> Records<'_, T> {
        Records(match &self.0 {
            Storage::Borrowed { bytes, layout } => Cursor::Borrowed { bytes, layout },
            Storage::Owned(records) => Cursor::Owned(records.iter()),
        })
    }

    /// The input and its layout, while the table is still a view on it.
    #[inline]
    pub fn as_stored(&self) -> Option<(&'a [u8], &T::Layout)> {
        match &self.0 {
            Storage::Borrowed { bytes, layout } => Some((bytes, layout)),
            Storage::Owned(_) => None,
        }
    }

    /// The records as a vector to edit. The first call decodes them.
    pub fn to_mut(&mut self) -> &mut Vec<T> {
        if self.as_stored().is_some() {
            *self = self.iter().collect();
        }
        match &mut self.0 {
            Storage::Owned(records) => records,
            Storage::Borrowed { .. } => unreachable!("decoded above"),
        }
    }

    /// Decodes every record, so that nothing of the input is kept.
    pub fn into_owned(mut self) -> Table<'static, T> {
        core::mem::take(self.to_mut()).into()
    }

    /// Writes the records as `name[0]`, `name[1]` and so on. A view in the same layout is copied
    /// in one piece if the sink [allows it](Sink::may_copy).
    ///
    /// # Errors
    ///
    /// Fails if a value does not fit its field, or if the destination has failed.
    #[inline]
    pub fn encode(
        &self,
        name: &'static str,
        layout: &T::Layout,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        match self.as_stored() {
            Some((bytes, stored_layout))
                if (sink.may_copy() || sink.skips(bytes.len())) && stored_layout == layout =>
            {
                sink.bytes(name, bytes);
                Ok(())
            }
            _ => sink.items(name, self, |record, sink| record.encode(layout, sink)),
        }
    }
}

impl<T: Record> Default for Table<'_, T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Record> From<Vec<T>> for Table<'_, T> {
    fn from(records: Vec<T>) -> Self {
        Self(Storage::Owned(records))
    }
}

impl<T: Record> FromIterator<T> for Table<'_, T> {
    fn from_iter<I: IntoIterator<Item = T>>(records: I) -> Self {
        Vec::from_iter(records).into()
    }
}

impl<T: Record + PartialEq> PartialEq for Table<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other)
    }
}

impl<T: Record + Eq> Eq for Table<'_, T> {}

impl<T: Record + Hash> Hash for Table<'_, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.len().hash(state);
        self.iter().for_each(|record| record.hash(state));
    }
}

impl<T: Record + fmt::Debug> fmt::Debug for Table<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter().fmt(f)
    }
}

impl<'t, T: Record> IntoIterator for &'t Table<'_, T> {
    type Item = T;
    type IntoIter = Records<'t, T>;

    #[inline]
    fn into_iter(self) -> Records<'t, T> {
        self.iter()
    }
}

/// The records of a [`Table`], decoded one at a time.
#[derive(Clone)]
pub struct Records<'t, T: Record>(Cursor<'t, T>);

#[derive(Clone)]
enum Cursor<'t, T: Record> {
    Borrowed { bytes: &'t [u8], layout: &'t T::Layout },
    Owned(slice::Iter<'t, T>),
}

impl<T: Record> Iterator for Records<'_, T> {
    type Item = T;

    #[inline]
    fn next(&mut self) -> Option<T> {
        match &mut self.0 {
            Cursor::Borrowed { bytes, layout } => {
                Some(T::decode(bytes.split_off(..T::size(layout))?, layout))
            }
            Cursor::Owned(records) => records.next().cloned(),
        }
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<T> {
        match &mut self.0 {
            Cursor::Borrowed { bytes, layout } => {
                *bytes = bytes.get(skipped.saturating_mul(T::size(layout))..).unwrap_or_default();
                self.next()
            }
            Cursor::Owned(records) => records.nth(skipped).cloned(),
        }
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let remaining = match &self.0 {
            Cursor::Borrowed { bytes, layout } => bytes.len() / T::size(layout),
            Cursor::Owned(records) => records.len(),
        };
        (remaining, Some(remaining))
    }
}

impl<T: Record> DoubleEndedIterator for Records<'_, T> {
    #[inline]
    fn next_back(&mut self) -> Option<T> {
        match &mut self.0 {
            Cursor::Borrowed { bytes, layout } => {
                let start = bytes.len().checked_sub(T::size(layout))?;
                Some(T::decode(bytes.split_off(start..)?, layout))
            }
            Cursor::Owned(records) => records.next_back().cloned(),
        }
    }
}

impl<T: Record> ExactSizeIterator for Records<'_, T> {}

impl<T: Record> core::iter::FusedIterator for Records<'_, T> {}

impl<T: Record + fmt::Debug> fmt::Debug for Records<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.clone()).finish()
    }
}
