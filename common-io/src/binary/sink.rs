//! The writer's destination, which can also name every byte it is given.

use alloc::vec::Vec;
use core::fmt;

use crate::base::{Context, Error, Path, Result, Step};
use crate::binary::output::Buffer;
use crate::binary::{ByteOrder, Discard, Endian, Int, Output, Width, fit};

/// What a run of bytes is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// A field or payload.
    Field,
    /// Text.
    Text,
    /// Reserved bytes, or padding within a record.
    Padding,
    /// Space that nothing uses: slack, free blocks, bytes after the end.
    Free,
}

/// A run of written bytes, with its name. See [`Sink::recording`].
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Span<'s> {
    /// Where the bytes start in the file.
    pub offset: u64,
    /// The bytes; never empty.
    pub bytes: &'s [u8],
    /// The field that they belong to.
    pub path: Path<'s>,
    /// What they are for.
    pub role: Role,
    /// What they mean, unless the bytes say it all.
    pub value: Option<&'s dyn fmt::Display>,
}

type Recorder<'w> = &'w mut dyn FnMut(&Span<'_>) -> Result<()>;

/// Takes a file's bytes in order, each with the name of its field.
///
/// Names are looked at only when [recording](Self::recording) or when something fails. An empty
/// name stands for the enclosing item itself. Writing a field cannot fail: a failure of the
/// destination is reported by the enclosing [`scope`](Self::scope) or [`item`](Self::item), and by
/// [`finish`](Self::finish).
pub struct Sink<'w> {
    buffer: Buffer<'w>,
    may_copy: bool,
    recorder: Option<Recorder<'w>>,
    /// Fields that end before this offset are not recorded.
    recorded_from: u64,
    path: Vec<Step>,
    undecoded: usize,
}

impl<'w> Sink<'w> {
    /// A sink that streams to `output`. End with [`finish`](Self::finish).
    pub fn new(output: &'w mut dyn Output) -> Self {
        Self::over(Buffer::streaming(output))
    }

    /// A sink that keeps its bytes. End with [`into_vec`](Self::into_vec).
    pub fn in_memory() -> Self {
        Self::appending(Vec::new())
    }

    /// A sink that keeps its bytes after those of `bytes`, using its spare capacity.
    pub fn appending(bytes: Vec<u8>) -> Self {
        Self::over(Buffer::in_memory(bytes))
    }

    /// The bytes that `encode` writes.
    ///
    /// # Errors
    ///
    /// Fails if `encode` does.
    pub fn collect(encode: impl FnOnce(&mut Sink<'_>) -> Result<()>) -> Result<Vec<u8>> {
        let mut sink = Sink::in_memory();
        encode(&mut sink)?;
        Ok(sink.into_vec())
    }

    /// Streams what `encode` writes to `writer`, and flushes it.
    ///
    /// # Errors
    ///
    /// Fails if `encode` or `writer` does. `writer` may then hold a part of the bytes.
    #[cfg(feature = "std")]
    pub fn stream(
        writer: impl std::io::Write,
        encode: impl FnOnce(&mut Sink<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut output = crate::binary::IoOutput(writer);
        let mut sink = Sink::new(&mut output);
        encode(&mut sink)?;
        sink.finish()?;
        Ok(output.0.flush()?)
    }

    /// Shows `visit` the fields that `encode` writes, from the one that holds the byte at `offset`.
    pub(crate) fn map(
        offset: u64,
        encode: impl FnOnce(&mut Sink<'_>) -> Result<()>,
        mut visit: impl FnMut(&Span<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut output = Discard;
        let mut sink = Sink::new(&mut output).recording(&mut visit).from_offset(offset);
        encode(&mut sink)?;
        sink.finish()
    }

    fn over(buffer: Buffer<'w>) -> Self {
        Self {
            buffer,
            may_copy: true,
            recorder: None,
            recorded_from: 0,
            path: Vec::new(),
            undecoded: 0,
        }
    }

    /// Has the writer decode and encode every record, also those that it could copy unchanged.
    #[must_use]
    pub fn reencoding(mut self) -> Self {
        self.may_copy = false;
        self
    }

    /// Shows `recorder` every field as it is written; its error stops the writer. Implies
    /// [`reencoding`](Self::reencoding).
    #[must_use]
    pub fn recording(mut self, recorder: &'w mut dyn FnMut(&Span<'_>) -> Result<()>) -> Self {
        self.recorder = Some(recorder);
        self.reencoding()
    }

    /// Spares the recorder the fields that end before `offset`, and lets the writer
    /// [hurry](Self::skips) past them.
    #[must_use]
    pub fn from_offset(self, offset: u64) -> Self {
        Self { recorded_from: offset, ..self }
    }

    /// Whether the next `length` bytes lie ahead of what is [wanted](Self::from_offset), so that they
    /// may be copied in one piece, or written [`unrecorded`](Self::unrecorded).
    #[inline]
    pub fn skips(&self, length: usize) -> bool {
        self.position().saturating_add(length as u64) < self.recorded_from
    }

    /// Has `write` take its quickest way, without names, for a part that is [skipped](Self::skips).
    pub fn unrecorded<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        let recorder = self.recorder.take();
        let may_copy = core::mem::replace(&mut self.may_copy, true);
        let result = write(self);
        self.recorder = recorder;
        self.may_copy = may_copy;
        result
    }

    /// Notes that a part of the file could not be decoded, and is written as it was read.
    pub fn note_undecoded(&mut self) {
        self.undecoded += 1;
    }

    /// How many parts were [not decoded](Self::note_undecoded).
    pub fn undecoded_count(&self) -> usize {
        self.undecoded
    }

    /// Passes on the last bytes.
    ///
    /// # Errors
    ///
    /// Fails if the destination has failed, now or earlier.
    pub fn finish(mut self) -> Result<()> {
        self.buffer.flush()
    }

    /// The bytes of a sink that keeps them.
    pub fn into_vec(self) -> Vec<u8> {
        self.buffer.pending
    }

    /// Whether unedited records may be copied from the input instead of being encoded.
    #[inline]
    pub fn may_copy(&self) -> bool {
        self.may_copy
    }

    /// Whether names and values are being looked at.
    #[inline]
    pub fn is_recording(&self) -> bool {
        self.recorder.is_some()
    }

    /// The number of bytes written so far.
    #[inline]
    pub fn position(&self) -> u64 {
        self.buffer.position()
    }

    /// Says that about `length` more bytes will come, so that a sink in memory grows only once.
    pub fn reserve(&mut self, length: usize) {
        self.buffer.reserve(length);
    }

    /// Writes the parts of the structure `name`.
    ///
    /// # Errors
    ///
    /// Fails if `write` does, or if the destination has failed.
    #[inline]
    pub fn scope<T>(
        &mut self,
        name: &'static str,
        write: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.within(&[Step::Field(name)], write)
    }

    /// Writes the parts of `name[index]`.
    ///
    /// # Errors
    ///
    /// Fails if `write` does, or if the destination has failed.
    #[inline]
    pub fn item<T>(
        &mut self,
        name: &'static str,
        index: usize,
        write: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.within(&[Step::Field(name), Step::Index(index)], write)
    }

    /// Writes each of `items` as `name[0]`, `name[1]` and so on.
    ///
    /// # Errors
    ///
    /// Fails if `write` does, or if the destination has failed.
    #[inline]
    pub fn items<T>(
        &mut self,
        name: &'static str,
        items: impl IntoIterator<Item = T>,
        mut write: impl FnMut(T, &mut Self) -> Result<()>,
    ) -> Result<()> {
        for (index, item) in items.into_iter().enumerate() {
            self.item(name, index, |sink| write(item, sink))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn within<T>(
        &mut self,
        steps: &[Step],
        write: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let recording = self.is_recording();
        if recording {
            self.path.extend_from_slice(steps);
        }
        let result = write(self);
        if recording {
            self.path.truncate(self.path.len() - steps.len());
        }
        let value = result.map_err(|error| self.place(error, steps))?;
        self.buffer.check()?;
        Ok(value)
    }

    #[cold]
    fn place(&self, error: Error, steps: &[Step]) -> Error {
        // The destination's failure has nothing to do with the field that was being written.
        self.buffer.check().err().unwrap_or_else(|| error.within(Path(steps)))
    }

    /// Writes a byte.
    #[inline]
    pub fn byte(&mut self, name: &'static str, value: u8) {
        self.le(name, value);
    }

    /// Writes an integer.
    #[inline]
    pub fn int<T: Int>(&mut self, name: &'static str, endian: Endian, value: T) {
        self.encoded(name, value.stored(endian).as_ref(), value);
    }

    /// Writes a little-endian integer.
    #[inline]
    pub fn le<T: Int>(&mut self, name: &'static str, value: T) {
        self.int(name, Endian::Little, value);
    }

    /// Writes a big-endian integer.
    #[inline]
    pub fn be<T: Int>(&mut self, name: &'static str, value: T) {
        self.int(name, Endian::Big, value);
    }

    /// Writes a count, length or offset as a `T`.
    ///
    /// # Errors
    ///
    /// Fails if it does not fit.
    #[inline]
    pub fn count<T: Int + TryFrom<usize>>(
        &mut self,
        name: &'static str,
        endian: Endian,
        count: usize,
    ) -> Result<()> {
        self.int::<T>(name, endian, fit(name, count)?);
        Ok(())
    }

    /// Writes an unsigned integer of a run-time width and order.
    ///
    /// # Errors
    ///
    /// Fails if it does not fit.
    #[inline]
    pub fn uint(
        &mut self,
        name: &'static str,
        order: ByteOrder,
        width: Width,
        value: u64,
    ) -> Result<()> {
        let stored = order.store(width, value).in_field(name)?;
        self.encoded(name, &stored[..width.bytes()], value);
        Ok(())
    }

    /// Writes the `bytes` that stand for `value`, which is formatted only when recording.
    #[inline(always)]
    pub fn encoded(&mut self, name: &'static str, bytes: &[u8], value: impl fmt::Display) {
        if self.is_recording() {
            self.record(&[Step::Field(name)], Role::Field, bytes, Some(&{ value }));
        }
        self.buffer.put(bytes);
    }

    /// Writes a payload.
    #[inline]
    pub fn bytes(&mut self, name: &'static str, bytes: &[u8]) {
        self.span(Path(&[Step::Field(name)]), Role::Field, bytes, None);
    }

    /// Writes text.
    #[inline]
    pub fn text(&mut self, name: &'static str, text: &[u8]) {
        self.span(Path(&[Step::Field(name)]), Role::Text, text, None);
    }

    /// Writes reserved bytes or padding.
    #[inline]
    pub fn padding(&mut self, name: &'static str, bytes: &[u8]) {
        self.span(Path(&[Step::Field(name)]), Role::Padding, bytes, None);
    }

    /// Writes bytes that nothing uses.
    #[inline]
    pub fn free(&mut self, name: &'static str, bytes: &[u8]) {
        self.span(Path(&[Step::Field(name)]), Role::Free, bytes, None);
    }

    /// Writes bytes under a whole path below the current scope. This replays what another sink
    /// recorded, for a format that scatters a structure over the file.
    #[inline]
    pub fn span(
        &mut self,
        path: Path<'_>,
        role: Role,
        bytes: &[u8],
        value: Option<&dyn fmt::Display>,
    ) {
        if self.is_recording() {
            self.record(path.0, role, bytes, value);
        }
        self.buffer.put(bytes);
    }

    #[cold]
    fn record(
        &mut self,
        steps: &[Step],
        role: Role,
        bytes: &[u8],
        value: Option<&dyn fmt::Display>,
    ) {
        if bytes.is_empty() || self.skips(bytes.len() - 1) || self.buffer.has_failed() {
            return;
        }
        let Some(recorder) = &mut self.recorder else { return };
        let depth = self.path.len();
        self.path.extend(steps.iter().filter(|&&step| step != Step::Field("")));
        let offset = self.buffer.position();
        if let Err(error) = recorder(&Span { offset, bytes, path: Path(&self.path), role, value }) {
            self.buffer.fail(error);
        }
        self.path.truncate(depth);
    }
}

impl fmt::Debug for Sink<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sink").field("position", &self.position()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Span<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#x}+{} {}", self.offset, self.bytes.len(), self.path)
    }
}
