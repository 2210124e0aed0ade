use dao_bc::limits::MAX_DEPTH;
use dao_bc::{Encrypted, ErrorKind, FormatHash, Program, Tag};

use crate::support::*;

fn refusal(offset: usize, byte: u8) -> String {
    let mut bytes = HELLO.to_vec();
    bytes[offset] = byte;
    assert!(dao_bc::detect(&bytes));
    format!("{:?}", dao_bc::parse(&bytes).unwrap_err())
}

#[test]
fn errors_name_the_offset_the_field_and_the_cause() {
    assert_eq!(
        refusal(4, 3),
        "Unsupported: offset 0x4, version: version 3.0 is unknown; only 2.0 is read"
    );
    assert_eq!(refusal(8, 2), "Unsupported: offset 0x8, format_class: format class 2 is unknown");
    assert_eq!(refusal(9, 2), "Malformed: offset 0x9, int_size: the integer size is 2, not 4 or 8");
    assert_eq!(
        refusal(59, 1),
        "Malformed: offset 0x3b, blocks[0]: the first chunk has the tag COPY, not ROUTINE"
    );
    assert_eq!(
        refusal(77, 1),
        "Malformed: offset 0x4d, blocks[1]: found the tag COPY where DATA or END belongs"
    );
    assert!(refusal(6, b'\n').contains("line ends have been converted"));
    assert!(refusal(7, b'\r').contains("line ends have been converted"));
}

#[test]
fn every_cut_is_detected_and_called_truncated() {
    for whole in [HELLO, ARCHIVE] {
        for length in 1..whole.len() {
            let error = dao_bc::parse(&whole[..length]).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Truncated, "{length}: {error}");
            assert!(dao_bc::detect(&whole[..length]) && error.offset().is_some());
        }
    }
}

#[test]
fn other_files_are_not_taken_for_ours() {
    for other in [&b""[..], b"io.writeln( 1 )", b"\x1b[31mred", b"\x1bLua"] {
        assert!(!dao_bc::detect(other));
        assert_eq!(dao_bc::parse(other).unwrap_err().kind(), ErrorKind::WrongFormat);
    }
    assert_eq!(Program::parse(ARCHIVE).unwrap_err().kind(), ErrorKind::WrongFormat);
    assert_eq!(Program::parse_as(HELLO, NEWEST).unwrap_err().kind(), ErrorKind::InvalidModel);
}

#[test]
fn the_older_formats_are_refused_by_name() {
    let cause = |bytes: &[u8]| dao_bc::parse(bytes).unwrap_err().cause().to_owned();
    let mut bytes = HELLO.to_vec();
    bytes[10..14].fill(0);
    assert!(cause(&bytes).contains("without a hash"));
    assert_eq!(
        dao_bc::Facts::of_older_format(&bytes).unwrap().source_path.unwrap(),
        "$(CMD_DIR)/sample1.dao"
    );
    bytes[30] = 0;
    assert!(cause(&bytes).contains("section-based"));
    assert!(cause(b"\x01Dao\x01\x02").contains("section-based"));
    assert_eq!(dao_bc::Facts::of_older_format(HELLO), None);
}

#[test]
fn nesting_is_read_up_to_its_limit() {
    let nested = |depth| {
        let chunks = [vec![(Tag::CLASS, &[][..]); depth], vec![(Tag::END, &[][..]); depth]];
        file_with(NEWEST, &chunks.concat())
    };
    common_io::laws::exact::<dao_bc::Dao>(&nested(MAX_DEPTH)).unwrap();
    assert_eq!(dao_bc::parse(&nested(MAX_DEPTH + 1)).unwrap_err().kind(), ErrorKind::LimitExceeded);
}

#[test]
fn a_header_that_would_read_as_another_is_not_written() {
    // Without a float size, the first two bytes of this hash would be taken for one.
    let mut header = Program::parse(HELLO).unwrap().header().clone();
    (header.float_size, header.format_hash) = (None, FormatHash(0x0800_1234));
    let error = Encrypted::new(header, b"body").to_vec().unwrap_err();
    assert_eq!(error.to_string(), "header: it would be read back as another header");
}
