use std::borrow::Cow;

use common_io::{Bytes, Escaped, Float64, Hex, Padding, Quoted, Text, utf8_or_latin1};

#[test]
fn nothing_printed_can_act_on_a_terminal() {
    let text = "a\"\\\n\r\t\x1b\x7f é\u{9b}\u{202e}".as_bytes();
    assert_eq!(Escaped(text).to_string(), r#"a"\\\n\r\t\x1b\x7f é\u{9b}\u{202e}"#);
    assert_eq!(Quoted(b"\"\xff\xc3").to_string(), r#""\"\xff\xc3""#);
    assert_eq!(format!("{:4}|", Escaped(b"\n")), r"\n  |");
    assert_eq!(format!("{0} {0:?}", Text::from("a\n")), r#"a\n "a\n""#);
}

#[test]
fn bytes_print_as_hexadecimal() {
    assert_eq!(Hex(&[0x1f; 100]).to_string(), "1f".repeat(100));
    assert_eq!(format!("{:?}", Bytes::from(b"\xab\x01")), "Bytes(ab01)");
    assert_eq!(format!("{:?}", Padding([0, 1, 0])), "Padding(0001)");
    assert!(Padding::<3>::default().is_zero() && !Padding([0, 1]).is_zero());
}

#[test]
fn names_are_utf8_where_they_can_be() {
    assert_eq!([utf8_or_latin1("é".as_bytes()), utf8_or_latin1(b"\xe9")], ["é", "é"]);
}

#[test]
fn text_borrows_until_it_is_edited() {
    let mut text = Text::from(Cow::Borrowed(&b"ab"[..]));
    assert_eq!(text.as_borrowed(), Some(&b"ab"[..]));
    assert_eq!(text.clone().into_owned().as_borrowed(), None);
    text.to_mut().push(b'c');
    assert!(text == "abc" && text != "ab");
    assert_eq!(text, Text::from(String::from("abc")));
}

#[test]
fn floats_keep_their_bits() {
    let nan = Float64::from_bits(0xfff8_0000_0000_0001);
    assert_eq!(format!("{nan:?}").parse::<Float64>().unwrap().to_bits(), nan.to_bits());
    assert_ne!(Float64::from(0.0), Float64::from(-0.0));
    assert_eq!("-inf".parse::<Float64>().unwrap().get(), f64::NEG_INFINITY);
    assert!(["1e999", "nan:0x1", "one"].iter().all(|text| text.parse::<Float64>().is_err()));
}
