//! The parsers of single records, on bad input.

use dao_bc::{Error, ErrorKind, Header, Tag, parse};

use crate::support::*;

#[test]
fn a_block_that_is_cut_off_or_unknown_is_refused() {
    let refusal = |chunks: Chunks<'_>| {
        let bytes: Vec<_> =
            chunks.iter().flat_map(|&(tag, data)| chunk(NEWEST, tag, data)).collect();
        let block = parse::block(&Header::new(NEWEST, ""), NEWEST, &[]);
        Error::from(block(&bytes).unwrap_err()).kind()
    };
    let [class, value, data, end] =
        [Tag::CLASS, Tag::VALUE, Tag::DATA, Tag::END].map(|tag| (tag, &[][..]));
    assert_eq!(refusal(&[]), ErrorKind::Truncated);
    assert_eq!(refusal(&[value, data]), ErrorKind::Truncated);
    assert_eq!(refusal(&[class, class, value, end, end]), ErrorKind::Truncated);
    assert_eq!(refusal(&[value, class]), ErrorKind::Malformed);
    assert_eq!(refusal(&[end]), ErrorKind::Malformed);
    assert_eq!(refusal(&[(Tag::VALUE, &[99]), end]), ErrorKind::Malformed);
}
