//! Floats of 48 and 96 bits.

use dgd_dump::{Float48, Float96};

fn bit_patterns() -> impl Iterator<Item = u64> {
    (0..2000_u64).map(|step| step.wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

#[test]
fn text_gives_the_same_bits_back() {
    for bits in bit_patterns().chain([0x7fff << 48, 1 << 16, 0x7fef_ffff_ffff << 16]) {
        let [first, second, rest @ .., _, _] = bits.to_be_bytes();
        let short =
            Float48::from_parts(u16::from_be_bytes([first, second]), u32::from_be_bytes(rest));
        assert_eq!(short.to_string().parse::<Float48>().unwrap(), short);
        for long in [Float96::from_parts(u32::from_be_bytes(rest), bits), short.into()] {
            assert_eq!(long.to_string().parse::<Float96>().unwrap(), long);
        }
    }
}

#[test]
fn text_is_as_short_as_it_can_be() {
    for text in ["0.1", "-0.0", "1e300", "1234.25", "inf", "bits:0x7ff800000001"] {
        assert_eq!(text.parse::<Float48>().unwrap().to_string(), text);
    }
    assert_eq!(Float96::from_parts(0x3fff_8000, 0).to_string(), "1.5");
    assert_eq!(Float96::from_parts(0x3fff_0000, 1).to_string(), "bits:0x3fff00000000000000000001");
}

#[test]
fn refuses_text_that_does_not_fit() {
    for text in ["", "one", "1e999", "1.7976931348623157e308", "bits:0x1"] {
        assert!(text.parse::<Float48>().is_err(), "{text}");
    }
}

#[test]
fn every_double_widens_exactly() {
    let edges = [0.0, -0.0, 5e-324, 1e-310, f64::MIN_POSITIVE, f64::MAX, f64::NEG_INFINITY];
    for value in bit_patterns().map(f64::from_bits).filter(|value| !value.is_nan()).chain(edges) {
        assert_eq!(Float96::from_f64(value).to_f64().to_bits(), value.to_bits());
    }
    assert!(Float96::from_f64(f64::NAN).to_f64().is_nan());
    assert_eq!(Float96::from_f64(5e-324).parts(), ((16383 - 1074) << 16, 0));
}

#[test]
fn narrowing_rounds() {
    let tenth = Float96::from_parts(0x3ffb_9999, 0x9999_9999_9999_999a);
    assert_eq!(tenth.to_f64(), 0.1);
    assert_eq!(Float96::from_parts(0x7000_0000, 0).to_f64(), f64::INFINITY);
    assert_eq!(Float96::from_parts(0x1000_0000, 0).to_f64(), 0.0);
    let ties = [0x3ff0_0000_0000_8000, 0x3ff0_0000_0001_8000].map(f64::from_bits);
    assert_eq!(ties.map(|tie| Float48::from_f64(tie).parts().1), [0, 2]);
}

#[test]
fn orders_by_value() {
    let ascending = [-1e10, -2.0, -0.5, 0.0, 1e-10, 3.0];
    assert!(ascending.map(Float48::from_f64).is_sorted_by(|low, high| low.total_cmp(high).is_lt()));
    assert!(ascending.map(Float96::from_f64).is_sorted_by(|low, high| low.total_cmp(high).is_lt()));
}
