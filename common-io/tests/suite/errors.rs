use common_io::nom::combinator::map_res;
use common_io::nom::number::complete::{le_u16, u8 as byte};
use common_io::nom::{self, Parser};
use common_io::parse::{self, field};
use common_io::{Context, Endian, Error, ErrorKind, Padding, Result, Width, error};

#[test]
fn an_error_gives_offset_path_and_cause() {
    let error = error!(Malformed, "unknown type");
    assert_eq!(error.to_string(), "unknown type");
    assert_eq!(error.clone().at_offset(16).to_string(), "offset 0x10: unknown type");

    let failed: Result<()> = Err(error.at_offset(0x1c4).at_offset(1));
    let error = failed.in_field("tag").in_item("constants", 7).in_item("chunks", 3).unwrap_err();
    assert_eq!(error.to_string(), "offset 0x1c4, chunks[3].constants[7].tag: unknown type");
    assert_eq!(format!("{error:?}"), format!("Malformed: {error}"));
    assert_eq!((error.offset(), error.cause()), (Some(0x1c4), "unknown type"));
    assert_eq!(error.path().0.len(), 5);
}

#[test]
fn an_error_is_located_only_within_its_part() {
    let file = [0; 12];
    let offset =
        |at: usize| error!(Malformed, "").at_input(&file[at..]).locate(&file[4..8], 100).offset();
    assert_eq!([3, 4, 8, 9].map(offset), [None, Some(100), Some(104), None]);
    let placed_twice = error!(Malformed, "").at_input(&file[2..]).at_input(&file[5..]);
    assert_eq!(placed_twice.locate(&file, 0).offset(), Some(2));
}

#[test]
#[cfg(feature = "std")]
fn an_io_error_is_kept() {
    let error = Error::from(std::io::Error::from(std::io::ErrorKind::StorageFull));
    assert_eq!(error.kind(), ErrorKind::Io);
    assert_eq!(error.io_error().unwrap().kind(), std::io::ErrorKind::StorageFull);
}

#[test]
fn failures_of_noms_own_parsers_are_located() {
    let short = parse::whole(&[1, 2, 3], |input| (le_u16, field("second", le_u16)).parse(input))
        .unwrap_err();
    assert_eq!(short.to_string(), "offset 0x2, second: the data ends too soon");
    assert_eq!(short.kind(), ErrorKind::Truncated);

    let wrong = parse::whole(b"AB", nom::bytes::complete::tag("XY")).unwrap_err();
    assert_eq!(wrong.kind(), ErrorKind::Malformed);
    let width =
        parse::whole(&[3], |input| map_res(byte, Width::try_from).parse(input)).unwrap_err();
    assert_eq!((width.kind(), width.offset()), (ErrorKind::Unsupported, Some(0)));
    assert_eq!(
        Error::from(nom::Err::<Error>::Incomplete(nom::Needed::Unknown)).kind(),
        ErrorKind::Truncated
    );
}

#[test]
fn bytes_left_over_are_an_error() {
    let error = parse::whole(&[1, 2, 3], byte).unwrap_err();
    assert_eq!(error.to_string(), "offset 0x1: 2 bytes follow the end");
}

#[test]
fn parsers_take_exactly_their_bytes() {
    let mut all = (
        parse::text(2),
        parse::bytes(1),
        parse::padding::<2>,
        parse::uint(Endian::Big.into(), Width::Two),
        parse::record::<u16>(&Endian::Little),
        parse::list("items", 2, 1, byte),
    );
    let file = b"hi\x07\x08\x09\x01\x02\x01\x02\x05\x06";
    let parsed = parse::whole(file, |input| all.parse(input)).unwrap();
    assert_eq!(parsed, ("hi".into(), b"\x07".into(), Padding([8, 9]), 0x102, 0x201, vec![5, 6]));
    let short = parse::whole(&file[..1], |input| all.parse(input)).unwrap_err();
    assert_eq!(short.to_string(), "offset 0x0: needs 2 bytes, but 1 remain");
}

#[test]
fn a_count_is_checked_before_anything_is_allocated() {
    for least_size in [0, 2] {
        let absurd = parse::whole(&[0; 5], parse::list("items", usize::MAX, least_size, le_u16));
        assert_eq!(absurd.unwrap_err().path().to_string(), "items");
    }
    let third = parse::whole(&[0; 5], parse::list("items", 3, 1, le_u16)).unwrap_err();
    assert_eq!(third.to_string(), "offset 0x4, items[2]: the data ends too soon");
}

mod within_nom {
    use common_io::nom::number::complete::{be_u16, u8 as byte};
    use common_io::nom::{Parser, branch::alt, combinator::all_consuming, error::context};
    use common_io::parse::{self, IResult, take};
    use common_io::{ErrorKind, error};

    fn refusal<'a, T>(file: &'a [u8], parser: impl FnOnce(&'a [u8]) -> IResult<'a, T>) -> String {
        parse::whole(file, parser).map(drop).unwrap_err().to_string()
    }

    #[test]
    fn context_names_the_field() {
        let message = refusal(&[1, 2], |input| (byte, context("size", be_u16)).parse(input));
        assert_eq!(message, "offset 0x1, size: the data ends too soon");
    }

    #[test]
    fn map_res_keeps_any_cause() {
        let message = refusal(b"\xff", |input| take(1).map_res(str::from_utf8).parse(input));
        assert!(message.starts_with("offset 0x0: invalid utf-8"), "{message}");
        let ours = |_| Err::<(), _>(error!(Checksum, "no"));
        let failed = parse::whole(b"a", |input| take(1).map_res(ours).parse(input));
        assert_eq!(failed.unwrap_err().kind(), ErrorKind::Checksum);
    }

    #[test]
    fn alt_keeps_the_error_that_got_furthest() {
        let message = refusal(&[1, 2], |input| {
            alt(((take(1), take(5)).map(drop), take(9).map(drop))).parse(input)
        });
        assert_eq!(message, "offset 0x1: needs 5 bytes, but 1 remain");
    }

    #[test]
    fn bytes_left_over_are_not_called_truncated() {
        let failed = parse::whole(&[0; 9], |input| all_consuming(byte).parse(input));
        assert_eq!(failed.unwrap_err().kind(), ErrorKind::Malformed);
    }
}
