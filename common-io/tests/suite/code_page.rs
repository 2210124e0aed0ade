use common_io::{CodePage, Escaped, Text};

fn code_page(name: &str) -> CodePage {
    name.parse().unwrap()
}

#[test]
fn text_is_serialized_in_the_code_page_that_is_in_force() {
    let text = Text::from(b"\xe4\xe0");
    let json = code_page("cp1251").apply(|| serde_json::to_string(&text)).unwrap();
    assert_eq!(json, "\"да\"");
    assert_eq!(code_page("cp1251").apply(|| serde_json::from_str::<Text>(&json)).unwrap(), text);
    assert_eq!(serde_json::to_string(&text).unwrap(), r#"{"latin1":"äà"}"#);
}

#[test]
fn a_letter_that_the_code_page_lacks_is_an_error() {
    let refusal = |name, text| code_page(name).encode(text).unwrap_err().to_string();
    assert_eq!(refusal("cp1251", "да é"), "windows-1251 has no \"é\"");
    assert_eq!(refusal("shift_jis", "5 ¥"), "Shift_JIS has no \"¥\"");
}

#[test]
fn bytes_that_would_not_come_back_are_not_text() {
    // Shift JIS has two codes for this sign, and writes the other one.
    assert_eq!(code_page("shift_jis").decode(b"\x87\x90"), None);
    assert_eq!(code_page("shift_jis").decode(b"\x81\xe0").unwrap(), "≒");
}

#[test]
fn control_characters_of_a_code_page_are_escaped() {
    assert_eq!(code_page("cp1252").apply(|| Escaped(b"\xe9\x9d\x1b").to_string()), r"é\u{9d}\x1b");
}

#[test]
fn only_extensions_of_ascii_are_code_pages() {
    assert!(
        ["utf-16", "iso-2022-jp", "klingon"].iter().all(|name| name.parse::<CodePage>().is_err())
    );
}
