//! Valid files for property tests, fuzzing and benchmarks.
//!
//! They pass [`validate`](File::validate) because their types come from EVAL blocks, whose values
//! only a VM can tell. No VM could evaluate those blocks, so none runs these files.

mod builder;

use alloc::vec::Vec;

use arbitrary::{Arbitrary, Unstructured};
use common_io::generate::{bytes, identifier, list, text};
use common_io::{Padding, Result, error};

use crate::model::{Archive, Encrypted, File, Program, Unrecognised};
use crate::records::{Chunk, Entry, Header};
use crate::vocabulary::{Dialect, FormatHash};
use builder::Builder;

type Drawn<T> = arbitrary::Result<T>;

impl Arbitrary<'_> for Dialect {
    fn arbitrary(source: &mut Unstructured<'_>) -> Drawn<Self> {
        source.choose_iter(Self::all())
    }
}

fn header(source: &mut Unstructured<'_>, dialect: Dialect) -> Drawn<Header<'static>> {
    let mut header = Header::new(dialect, text(source, 20)?);
    header.int_size = *source.choose(&[8, 4])?;
    header.float_size = header.float_size.and(Some(*source.choose(&[8, 8, 8, 4])?));
    Ok(header)
}

impl Arbitrary<'_> for Program<'static> {
    fn arbitrary(source: &mut Unstructured<'_>) -> Drawn<Self> {
        let dialect = source.arbitrary()?;
        let header = header(source, dialect)?;
        // A small program may show no sign of an older dialect, and then cannot be written in it.
        for dialect in [dialect].into_iter().chain(header.dialects().take(1)) {
            let mut builder = Builder::new(header.clone(), dialect);
            builder.main(source)?;
            if let Some(program) = builder.finish().ok().filter(|program| program.to_vec().is_ok())
            {
                return Ok(program);
            }
        }
        Err(arbitrary::Error::IncorrectFormat)
    }
}

impl Arbitrary<'_> for Archive<'static> {
    fn arbitrary(source: &mut Unstructured<'_>) -> Drawn<Self> {
        let entries = list(source, 4, |source| {
            let name = [Entry::LOCAL_PREFIX.as_bytes(), &identifier(source, 8)?].concat();
            let contents = match source.int_in_range(0..=2)? {
                0 => identifier(source, 40)?.into_vec(),
                1 => [&[0xff], &*bytes(source, 20)?].concat(),
                _ => Program::arbitrary(source)?.to_vec().unwrap_or_default(),
            };
            Ok(Entry::new(name, contents))
        });
        entries.map(Self::new)
    }
}

impl Arbitrary<'_> for File<'static> {
    fn arbitrary(source: &mut Unstructured<'_>) -> Drawn<Self> {
        let kind = source.int_in_range(0..=15)?;
        if kind < 13 {
            return source.arbitrary().map(Self::Program);
        }
        let dialect = source.arbitrary()?;
        let mut header = header(source, dialect)?;
        Ok(match kind {
            13 => Self::Archive(source.arbitrary()?),
            14 => Encrypted::new(header, text(source, 100)?.into_vec()).into(),
            _ => {
                // No real hash has its top bit set.
                header.format_hash = FormatHash(u32::arbitrary(source)? | 1 << 31);
                let chunks = list(source, 10, |source| {
                    Ok(Chunk { tag: source.arbitrary()?, payload: Padding(source.arbitrary()?) })
                });
                Unrecognised::new(header, chunks?).into()
            }
        })
    }
}

/// Files of every kind and dialect.
#[cfg(feature = "proptest")]
pub fn strategy() -> impl proptest::strategy::Strategy<Value = File<'static>> {
    common_io::generate::models::<crate::jobs::Dao>(4096)
}

/// A program of about `bytes` bytes in the newest dialect, and always the same one.
///
/// # Errors
///
/// Fails if so large a program exceeds a limit of the format.
pub fn sized(bytes: usize) -> Result<Vec<u8>> {
    /// What [`Builder::large_routine`] adds, on average.
    const ROUTINE_SIZE: usize = 1380;
    const NOISE_PER_ROUTINE: usize = 2048;
    let dialect = Dialect::NOVEMBER_2017;
    let mut builder = Builder::new(Header::new(dialect, "$(CMD_DIR)/generated.dao"), dialect);
    let mut state = 1_u64;
    let mut noise = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        state.to_be_bytes()[0]
    };
    let mut build = || {
        builder.open_main();
        for _ in 0..bytes / ROUTINE_SIZE {
            let noise: Vec<_> = (0..NOISE_PER_ROUTINE).map(|_| noise()).collect();
            builder.large_routine(&mut Unstructured::new(&noise))?;
        }
        builder.body(&mut Unstructured::new(&[]), 1, 0)
    };
    build().map_err(|cause| error!(InvalidModel, "{cause}"))?;
    builder.finish()?.to_vec()
}
