use common_io::ErrorKind;
use common_io::foreign::{likely_cause, line_end_damage, undo_crlf, wrong_format};

#[test]
fn common_mistakes_are_named() {
    let tar = [&[1; 257][..], b"ustar"].concat();
    let cases: [(&[u8], &str); 14] = [
        (b"", "empty"),
        (b"\x1f\x8b\x08", "gzip"),
        (b"\xfd7zXZ\0\0", "xz"),
        (b"PK\x03\x04", "zip"),
        (&tar, "tar"),
        (b"\0\0\0", "zeros"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"\xef\xbb\xbf {\"format\": 1}", "JSON"),
        (b"{ echo 1; }\n", "source code"),
        (b"print(\"a\":b);\n", "source code"),
        (b"<!DOCTYPE html>", "web page"),
        (b"<html>", "web page"),
        (b"\xff\xfea\0", "UTF-16"),
        (b"\xfe\xff\0a", "UTF-16"),
    ];
    for (bytes, word) in cases {
        assert!(likely_cause(bytes).unwrap().contains(word), "{word}");
    }
}

#[test]
fn an_unknown_file_shows_its_first_bytes() {
    let error = wrong_format("a score", b"\x01\x02\x03\x04\x05\x06\x07\x08\x09");
    assert_eq!(error.kind(), ErrorKind::WrongFormat);
    assert_eq!(
        error.to_string(),
        "offset 0x0, signature: not a score: it starts with the bytes 0102030405060708"
    );
    assert_eq!(wrong_format("a score", b"").cause(), "not a score: the file is empty");
}

#[test]
fn converted_line_ends_are_noticed() {
    assert!(line_end_damage(&b"x\r\n".repeat(4)).unwrap().contains("follows a CR"));
    assert_eq!(line_end_damage(&b"x\r\n".repeat(3)), None);
    assert_eq!(line_end_damage(&b"\n\r\n".repeat(9000)), None);
    assert!(line_end_damage(&b"x\n".repeat(8192)).unwrap().contains("only one"));
    assert!(line_end_damage(&b"x\r".repeat(8192)).unwrap().contains("only one"));
    assert_eq!(line_end_damage(&b"x\n".repeat(8191)), None);
    assert_eq!(line_end_damage(&[1; 20_000]), None);

    assert_eq!(undo_crlf(b"a\r\r\nb\r\nc").unwrap(), b"a\r\nb\nc");
    assert_eq!((undo_crlf(b"a\r\nb\n"), undo_crlf(b"ab")), (None, None));
}
