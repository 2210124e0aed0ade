//! Which chunks belong to one block.

use common_io::parse::{IResult, fail};
use common_io::{Error, error};

use crate::records::chunk::{CHUNK_SIZE, StoredChunk};
use crate::vocabulary::dialect::Shape;
use crate::vocabulary::{Dialect, Tag};

/// Parses the chunks of a block up to its END, without decoding them. Of a routine, class or
/// interface it takes only the head: the blocks within and their END come as further frames.
///
/// ```
/// use dao_bc::common_io::nom::{Parser, multi::many0};
/// use dao_bc::{Dialect, parse};
///
/// # let bytes = include_bytes!("../../samples/hello-2014.dac");
/// let (chunks, _) = parse::header(bytes)?;
/// let (rest, frames) = many0(parse::frame(Dialect::JUNE_2014)).parse(chunks)?;
/// // The head of the main routine, then the head and END of a short string.
/// assert_eq!([frames[0].len(), frames[1].len()], [1, 2]);
/// assert!(rest.is_empty());
/// # Ok::<(), dao_bc::Error>(())
/// ```
///
/// # Errors
///
/// The parser fails if the input ends within the block, or if another chunk stands in place of its
/// DATA or END.
#[inline]
pub fn frame(dialect: Dialect) -> impl Fn(&[u8]) -> IResult<'_, &[[u8; CHUNK_SIZE]]> {
    #[inline(always)]
    move |input| {
        let (chunks, _) = input.as_chunks();
        let Some((head, body)) = chunks.split_first() else { return fail(input, cut_short()) };
        let mut length = 1;
        if Tag::of_byte(head[0], dialect).shape() == Shape::Body {
            length += data_length(body, dialect);
            let Some(end) = chunks.get(length) else { return fail(input, cut_short()) };
            let tag = Tag::of_byte(end[0], dialect);
            if tag != Tag::END {
                let error = error!(Malformed, "found the tag {tag} where DATA or END belongs");
                return fail(end, error);
            }
            length += 1;
        }
        Ok((&input[length * CHUNK_SIZE..], &chunks[..length]))
    }
}

/// Parses what follows the head of a routine, class or interface: the bytes of the blocks within
/// it, and its END.
pub(crate) fn scope_body(input: &[u8], dialect: Dialect) -> IResult<'_, (&[u8], &[StoredChunk])> {
    let mut rest = input;
    let mut open = 1_usize;
    loop {
        let (later, chunks) = frame(dialect)(rest)?;
        let tag = Tag::of_byte(chunks[0][0], dialect);
        open += usize::from(tag.shape() == Shape::Scope);
        open -= usize::from(tag == Tag::END);
        if open == 0 {
            return Ok((later, (&input[..input.len() - rest.len()], chunks)));
        }
        rest = later;
    }
}

pub(crate) fn cut_short() -> Error {
    error!(Truncated, "the file ends before the END of this block")
}

/// How many of `chunks` are DATA or DATA2, from the first on.
#[inline]
pub(crate) fn data_length(chunks: &[StoredChunk], dialect: Dialect) -> usize {
    // Most chunks of a file pass through here, so this is a direct loop over several at a time.
    const GROUP: usize = 4;
    let data = Tag::DATA.byte(dialect).unwrap_or_default();
    // DATA2 is always the number after DATA.
    let is_data = |chunk: &StoredChunk| chunk[0].wrapping_sub(data) < 2;
    let (groups, _) = chunks.as_chunks::<GROUP>();
    let grouped = GROUP * groups.iter().take_while(|group| group.iter().all(is_data)).count();
    grouped + chunks[grouped..].iter().take_while(|chunk| is_data(chunk)).count()
}
