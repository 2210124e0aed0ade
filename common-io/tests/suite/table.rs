use common_io::{Digest, Endian, ErrorKind, Record, Result, Sink, Table, parse};

const STORED: &[u8] = &[0, 1, 0, 2, 0, 3, 0, 4];

fn borrowed() -> Table<'static, u16> {
    parse::whole(STORED, parse::table(4, Endian::Big)).unwrap()
}

#[test]
fn a_view_and_a_vector_behave_alike() {
    for table in [borrowed(), borrowed().into_owned()] {
        assert_eq!((table.len(), table.is_empty()), (4, false));
        assert_eq!(
            [0, 3, 4, usize::MAX].map(|index| table.get(index)),
            [Some(1), Some(4), None, None]
        );
        assert_eq!(format!("{table:?}"), "[1, 2, 3, 4]");
        assert!(table.iter().rev().eq([4, 3, 2, 1]));
        let mut records = table.iter();
        assert_eq!((records.nth(1), records.len()), (Some(2), 2));
        assert_eq!(
            (records.nth(usize::MAX), records.next(), records.next_back()),
            (None, None, None)
        );
        assert_eq!(table, (1..=4).collect());
        assert_ne!(table, (1..=3).collect());
        assert_eq!(Digest::of(&table).value(), Digest::of(borrowed()).value());
        assert_ne!(Digest::of(&table).value(), Digest::of(Table::from(vec![1_u16; 4])).value());
    }
    assert!(Table::<u16>::default().is_empty());
}

#[test]
fn a_view_lasts_until_the_first_edit() {
    let mut table = borrowed();
    assert_eq!(table.as_stored(), Some((STORED, &Endian::Big)));
    table.to_mut().remove(0);
    assert_eq!((table.as_stored(), table.get(0)), (None, Some(2)));
}

#[test]
fn only_whole_records_make_a_table() {
    assert_eq!(
        Table::<u16>::borrowed(&[0; 3], Endian::Big).unwrap_err().kind(),
        ErrorKind::Malformed
    );
    let short = parse::whole(STORED, parse::table::<u16>(5, Endian::Big));
    assert_eq!(short.unwrap_err().kind(), ErrorKind::Truncated);
}

/// Encodes as `e`, whatever was read, which shows whether a table was copied.
#[derive(Clone)]
struct Telltale;

impl Record for Telltale {
    type Layout = Endian;

    fn size(_: &Endian) -> usize {
        1
    }

    fn decode(_: &[u8], _: &Endian) -> Self {
        Self
    }

    fn encode(&self, _: &Endian, sink: &mut Sink<'_>) -> Result<()> {
        sink.byte("", b'e');
        Ok(())
    }
}

#[test]
fn a_view_is_copied_only_in_its_own_layout_and_with_the_sinks_leave() {
    let written = |layout, mut sink: Sink<'_>| {
        Table::<Telltale>::borrowed(b"cc", Endian::Big)
            .unwrap()
            .encode("table", &layout, &mut sink)
            .unwrap();
        sink.into_vec()
    };
    assert_eq!(written(Endian::Big, Sink::in_memory()), b"cc");
    assert_eq!(written(Endian::Little, Sink::in_memory()), b"ee");
    assert_eq!(written(Endian::Big, Sink::in_memory().reencoding()), b"ee");
}
