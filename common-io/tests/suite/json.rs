use std::fmt::Debug;

use common_io::serde_support::{Streamed, is_default};
use common_io::{Bytes, Endian, Float32, Float64, Padding, Table, Text, Width};
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{from_str, to_string};

#[track_caller]
fn assert_form<T: Serialize + DeserializeOwned + PartialEq + Debug>(value: T, json: &str) {
    assert_eq!(to_string(&value).unwrap(), json);
    assert_eq!(from_str::<T>(json).unwrap(), value);
}

#[track_caller]
fn assert_refused<T: DeserializeOwned + Debug>(json: &str, message: &str) {
    let error = from_str::<T>(json).unwrap_err().to_string();
    assert!(error.contains(message), "{error}");
}

#[test]
fn values_keep_every_bit() {
    assert_form(Text::from("é\0"), r#""é\u0000""#);
    assert_form(Text::from(b"caf\xe9"), r#"{"latin1":"café"}"#);
    assert_form(Bytes::from(b"\x00\xfe\x31"), r#""00fe31""#);
    assert_form(Padding([0, 7, 0, 0]), r#""0007""#);
    assert_form(Float64::from(-0.0), r#""-0.0""#);
    assert_form(Float32::from_bits(0xffc0_0001), r#""nan:0xffc00001""#);
    assert_form(Table::<u16>::borrowed(&[0, 1, 0, 2], Endian::Big).unwrap(), "[1,2]");
    assert_form((Endian::Big, Width::Four), r#"["big",4]"#);
    assert_eq!(to_string(&Streamed(|| 1..3)).unwrap(), "[1,2]");
    assert!(is_default(&0) && !is_default(&1));
}

#[test]
fn what_a_person_would_type_is_accepted() {
    assert_eq!(
        from_str::<[Float64; 3]>("[1.5, -2, 3]").unwrap(),
        [1.5, -2.0, 3.0].map(Float64::from)
    );
    assert_eq!(*from_str::<Bytes>(r#""DE ad""#).unwrap(), [0xde, 0xad]);
}

#[test]
fn mistakes_are_refused() {
    assert_refused::<Text>(r#"{"latin1": "€"}"#, "'€' is not in Latin-1");
    assert_refused::<Text>(r#"{"latin": ""}"#, "unknown field `latin`");
    assert_refused::<Text>("1", "expected a string");
    assert_refused::<Bytes>(r#""abc""#, "odd number");
    assert_refused::<Bytes>(r#""0g""#, "'g' is not a hexadecimal digit");
    assert_refused::<Bytes>("1", "expected a string of hexadecimal digits");
    assert_refused::<Padding<1>>(r#""0102""#, "2 bytes do not fit in 1");
    assert_refused::<Float32>("1e60", "is not a 32-bit float");
    assert_refused::<Float64>("true", "expected a float");
    assert_refused::<Width>("3", "not 1, 2, 4 or 8");
}
