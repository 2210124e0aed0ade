use common_io::{ByteOrder, Endian, ErrorKind, Fields, Int, Permutation, Width, fit};

const WIDTHS: [Width; 4] = [Width::One, Width::Two, Width::Four, Width::Eight];
const BYTES: [u8; 8] = [1, 2, 3, 4, 5, 6, 7, 8];

fn mixed() -> ByteOrder {
    let four = Permutation::new([1, 0, 3, 2]).unwrap();
    ByteOrder::new(Endian::Little.into(), four, Permutation::new([1, 2, 3, 4, 5, 6, 7, 0]).unwrap())
}

#[test]
fn each_order_reads_and_stores_each_width() {
    let cases = [
        (Endian::Little.into(), [1, 0x0201, 0x0403_0201, 0x0807_0605_0403_0201]),
        (Endian::Big.into(), [1, 0x0102, 0x0102_0304, 0x0102_0304_0506_0708]),
        (mixed(), [1, 0x0201, 0x0201_0403, 0x0203_0405_0607_0801]),
    ];
    for (order, values) in cases {
        for (width, value) in WIDTHS.into_iter().zip(values) {
            assert_eq!(order.read(width, &BYTES), value);
            assert_eq!(order.store(width, value).unwrap()[..width.bytes()], BYTES[..width.bytes()]);
            assert_eq!(order.read(width, &BYTES[..width.bytes() - 1]), 0);
        }
    }
}

#[test]
fn permutations_are_checked_and_usual_ones_recognised() {
    assert!(Permutation::new([0, 0]).is_err() && Permutation::new([1, 2]).is_err());
    assert_eq!(Permutation::from(Endian::Little).positions(), [3, 2, 1, 0]);
    for endian in [Endian::Little, Endian::Big] {
        assert_eq!(
            ByteOrder::new(endian.into(), endian.into(), endian.into()).endian(),
            Some(endian)
        );
    }
    assert_eq!(ByteOrder::from(Endian::Big).to_string(), "big-endian");
    assert_eq!(mixed().to_string(), "mixed [1, 0] [1, 0, 3, 2] [1, 2, 3, 4, 5, 6, 7, 0]");
}

#[test]
fn nothing_is_truncated_to_fit() {
    assert_eq!(Width::Two.fit(65535).unwrap(), 65535);
    assert_eq!(Width::Two.fit(65536).unwrap_err().kind(), ErrorKind::DoesNotFit);
    assert_eq!(
        [-128, -1, 127].map(|value| Width::One.fit_signed(value).unwrap()),
        [0x80, 0xff, 0x7f]
    );
    assert!(Width::One.fit_signed(128).is_err() && Width::One.fit_signed(-129).is_err());
    assert_eq!(Width::Eight.sign_extend(u64::MAX), -1);
    assert_eq!(fit::<u8, _>("count", 255).unwrap(), 255);
    assert!(fit::<u8, _>("count", -1).is_err());
    assert_eq!(WIDTHS.map(|width| Width::try_from(u8::from(width)).unwrap()), WIDTHS);
}

#[test]
fn fields_are_read_in_turn_and_are_zero_past_the_end() {
    let mut fields = Fields::new(&[0xff, 1, 2, 1, 2, 3, 4, 5]);
    assert_eq!((fields.byte(), fields.le::<u16>(), fields.be::<i16>()), (0xff, 0x201, 0x102));
    assert_eq!((fields.array(), fields.rest()), ([3, 4], &[5][..]));
    assert_eq!((fields.le::<u16>(), fields.array()), (0, [0]));
    assert_eq!(
        ((-2_i16).stored(Endian::Big), 1_u16.stored(Endian::Little)),
        ([0xff, 0xfe], [1, 0])
    );
}

common_io::index! {
    struct Slot(u8);
}

#[test]
fn an_index_refuses_what_it_cannot_hold() {
    assert_eq!(
        (Slot::from_index(255).unwrap().index(), format!("{:>3}", Slot(7))),
        (255, "  7".into())
    );
    assert_eq!(Slot::from_index(256).unwrap_err().cause(), "256 is too large for a Slot");
}
