//! Where written bytes go.

use alloc::vec::Vec;

use crate::base::{Error, Result};

/// A destination for bytes, with or without `std`.
pub trait Output {
    /// Takes all of `bytes`.
    ///
    /// # Errors
    ///
    /// Fails if the destination refuses any of them.
    fn write_bytes(&mut self, bytes: &[u8]) -> Result<()>;
}

impl Output for Vec<u8> {
    fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.extend_from_slice(bytes);
        Ok(())
    }
}

/// An [`Output`] that keeps nothing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Discard;

impl Output for Discard {
    fn write_bytes(&mut self, _: &[u8]) -> Result<()> {
        Ok(())
    }
}

/// An [`Output`] that shows the bytes to a function, such as one that takes a checksum.
#[derive(Clone, Copy, Debug)]
pub struct Tap<F>(pub F);

impl<F: FnMut(&[u8])> Output for Tap<F> {
    fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        (self.0)(bytes);
        Ok(())
    }
}

/// Makes an [`Output`] of any [`std::io::Write`].
#[cfg(feature = "std")]
#[derive(Debug)]
pub struct IoOutput<W>(pub W);

#[cfg(feature = "std")]
impl<W: std::io::Write> Output for IoOutput<W> {
    fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.0.write_all(bytes)?)
    }
}

/// Small enough to stay in the processor's cache, large enough to make system calls rare.
const CAPACITY: usize = 64 * 1024;

/// Gathers small writes for an [`Output`], or all writes if there is none.
///
/// The first failure is kept for [`check`](Self::check), so that single writes need no `?`.
pub(crate) struct Buffer<'w> {
    pub(crate) pending: Vec<u8>,
    passed_on: u64,
    spill_at: usize,
    output: Option<&'w mut dyn Output>,
    failure: Option<Error>,
}

impl<'w> Buffer<'w> {
    pub(crate) fn streaming(output: &'w mut dyn Output) -> Self {
        Self { output: Some(output), spill_at: CAPACITY, ..Self::in_memory(Vec::new()) }
    }

    pub(crate) fn in_memory(pending: Vec<u8>) -> Self {
        Self { pending, passed_on: 0, spill_at: usize::MAX, output: None, failure: None }
    }

    #[inline]
    pub(crate) fn position(&self) -> u64 {
        self.passed_on + self.pending.len() as u64
    }

    pub(crate) fn reserve(&mut self, length: usize) {
        // Only a hint: if it cannot be met, the writes themselves will ask again.
        let _ = self.pending.try_reserve(length.min(self.spill_at));
    }

    #[inline(always)]
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        if self.pending.len() + bytes.len() < self.spill_at {
            self.pending.extend_from_slice(bytes);
        } else {
            self.spill(bytes);
        }
    }

    /// Passes on what is pending, then `bytes`, which are not copied.
    #[cold]
    fn spill(&mut self, bytes: &[u8]) {
        // Taken out, so that a destination that panics is not called again when a listing is dropped.
        let Some(output) = self.output.take() else { return };
        for part in [&self.pending, bytes] {
            self.passed_on += part.len() as u64;
            if self.failure.is_none() {
                self.failure = output.write_bytes(part).err();
            }
        }
        self.pending.clear();
        self.output = Some(output);
    }

    #[inline]
    pub(crate) fn has_failed(&self) -> bool {
        self.failure.is_some()
    }

    pub(crate) fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
    }

    #[inline]
    pub(crate) fn check(&self) -> Result<()> {
        self.failure.as_ref().map_or(Ok(()), |error| Err(error.clone()))
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        self.spill(&[]);
        self.check()
    }
}
