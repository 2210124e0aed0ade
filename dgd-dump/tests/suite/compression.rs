//! The predictor, and the hash that it shares with symbol tables.

use dgd_dump::compression::{compress, decompress, decompress_into};
use dgd_dump::{ErrorKind, symbol_hash};

const ABC_SIX_TIMES: [u8; 15] =
    [0, 0, 0, 0x12, 0xc3, 0x8a, 0x1d, 0x1b, 0x56, 0xec, 0xd8, 0xb0, 0x62, 0, 0xfc];

fn noise(length: usize, alphabet: u8) -> Vec<u8> {
    let states =
        std::iter::successors(Some(1_u32), |state| Some(state.wrapping_mul(69069).wrapping_add(1)));
    states.skip(1).take(length).map(|state| state.to_be_bytes()[0] % alphabet).collect()
}

#[test]
fn packs_as_the_driver_does() {
    assert_eq!(compress(&b"abc".repeat(6)).unwrap(), ABC_SIX_TIMES);
    assert_eq!(compress(b"").unwrap(), [0; 4]);
    assert_eq!(compress(&[0; 8]).unwrap(), [0, 0, 0, 8, 0]);
}

#[test]
fn unpacks_what_it_packs_at_every_length() {
    let mut plain = b"to be replaced".to_vec();
    for (length, alphabet) in
        (0..100).chain([50_000]).flat_map(|length| [(length, 2), (length, 255)])
    {
        let original = noise(length, alphabet);
        assert!(decompress_into(&compress(&original).unwrap(), &mut plain).unwrap());
        assert_eq!(plain, original);
    }
}

#[test]
fn tells_streams_that_it_would_not_write() {
    let zero_fill = [0, 0, 0, 1, 0];
    let spare_byte = [0, 0, 0, 1, 0xfe, 0xff];
    let needless_literal = [0, 0, 0, 1, 0x01, 0xfe];
    for stored in [&zero_fill[..], &spare_byte, &needless_literal] {
        let mut plain = Vec::new();
        assert!(!decompress_into(stored, &mut plain).unwrap());
        assert_eq!(plain, [0]);
    }
}

#[test]
fn refuses_lengths_that_the_stream_cannot_hold() {
    assert_eq!(decompress(&[0, 0, 0]).unwrap_err().kind(), ErrorKind::Truncated);
    assert_eq!(decompress(&[0, 0, 0, 8, 0]).unwrap(), [0; 8]);
    assert_eq!(decompress(&[0, 0, 0, 9, 0]).unwrap_err().kind(), ErrorKind::Malformed);
    assert_eq!(decompress(&ABC_SIX_TIMES[..12]).unwrap_err().kind(), ErrorKind::Malformed);
}

#[test]
fn hashes_the_first_ten_bytes_of_a_name() {
    assert_eq!(
        [&b"a"[..], b"initialize", b"inherit_program"].map(symbol_hash),
        [0x38, 0x39e, 0x3116]
    );
    assert_eq!(symbol_hash(b"initialized"), symbol_hash(b"initialize"));
}
