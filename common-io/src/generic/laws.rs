//! Checks that a [`Format`] writes what it reads, and reads what it writes.

use crate::base::{Error, ErrorKind, Result};
use crate::binary::{Output, Sink};
use crate::error;
use crate::generic::Format;

/// Parses `bytes`, decodes and encodes every record, and compares, without keeping a copy.
///
/// # Errors
///
/// Fails if `bytes` do not parse. If they do not come back, a [`Mismatch`](ErrorKind::Mismatch)
/// names the first field that differs.
pub fn roundtrip<F: Format>(bytes: &[u8]) -> Result<()> {
    undecoded_in_roundtrip::<F>(bytes).map(drop)
}

/// Makes a [`roundtrip`], and counts the parts that came back only because they were copied: blocks
/// or code that could not be decoded.
///
/// # Errors
///
/// Fails if `bytes` do not parse, or do not come back.
pub fn undecoded_in_roundtrip<F: Format>(bytes: &[u8]) -> Result<usize> {
    writes::<F>(&F::parse(bytes)?, bytes, |sink| sink.reencoding())
}

/// The first law: what `parse` accepts, `write` gives back. This tries every way of writing: by
/// copying unedited records, by encoding them, and from the fully decoded model.
///
/// # Errors
///
/// Fails if `bytes` do not parse, or do not come back in one of these ways.
pub fn exact<F: Format>(bytes: &[u8]) -> Result<()> {
    let model = F::parse(bytes)?;
    writes::<F>(&model, bytes, |sink| sink)?;
    writes::<F>(&model, bytes, |sink| sink.reencoding())?;
    writes::<F>(&F::into_owned(model), bytes, |sink| sink).map(drop)
}

/// The second law: what `write` accepts, `parse` gives back.
///
/// # Errors
///
/// Passes on the writer's refusal. Any later failure is a [`Mismatch`](ErrorKind::Mismatch).
pub fn faithful<F: Format>(model: &F::Model<'static>) -> Result<()> {
    let bytes = F::to_vec(model)?;
    let parsed = F::parse(&bytes)
        .map_err(|cause| error!(Mismatch, "the written file does not parse: {cause}"))?;
    if F::into_owned(parsed) != *model {
        return Err(error!(Mismatch, "the written file parses to another model"));
    }
    Ok(())
}

/// Gives the number of undecoded parts.
fn writes<F: Format>(
    model: &F::Model<'_>,
    expected: &[u8],
    mode: fn(Sink<'_>) -> Sink<'_>,
) -> Result<usize> {
    let mut comparison = Comparison { expected, matched: 0 };
    let mut sink = mode(Sink::new(&mut comparison));
    let encoded = F::encode(model, &mut sink);
    let undecoded = sink.undecoded_count();
    let result = encoded.and_then(|()| sink.finish());
    let offset = comparison.matched as u64;
    match result {
        Ok(()) if comparison.matched == expected.len() => Ok(undecoded),
        Ok(()) => Err(error!(Mismatch, "the written file ends here, too soon").at_offset(offset)),
        Err(error) if error.kind() == ErrorKind::Mismatch => {
            Err(name_field::<F>(model, error, offset))
        }
        Err(error) => Err(error),
    }
}

/// Writes once more, now with names, as far as the difference.
fn name_field<F: Format>(model: &F::Model<'_>, error: Error, offset: u64) -> Error {
    let error = error.at_offset(offset);
    let named = F::map(model, |span| {
        if span.offset + span.bytes.len() as u64 > offset {
            Err(error.clone().within(span.path))
        } else {
            Ok(())
        }
    });
    named.err().unwrap_or(error)
}

struct Comparison<'a> {
    expected: &'a [u8],
    matched: usize,
}

impl Output for Comparison<'_> {
    fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        let expected = &self.expected[self.matched..];
        if expected.starts_with(bytes) {
            self.matched += bytes.len();
            return Ok(());
        }
        let same = bytes.iter().zip(expected).take_while(|(written, read)| written == read).count();
        self.matched += same;
        Err(match expected.get(same) {
            Some(read) => {
                error!(Mismatch, "wrote {:#04x} where the file has {read:#04x}", bytes[same])
            }
            None => error!(Mismatch, "wrote past the end of the file"),
        })
    }
}
