use serde_json::{Value, json};

fn laid_out(value: &Value) -> String {
    let mut text = Vec::new();
    common_io::json::write(value, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn short_containers_keep_to_one_line_and_numbers_fill_theirs() {
    let value =
        json!({"a": [{"x": 1, "y": "[, \\\""}], "b": (1000..1020).collect::<Vec<_>>(), "c": {}});
    let expected = r#"{
  "a": [{"x": 1, "y": "[, \\\""}],
  "b": [
    1000, 1001, 1002, 1003, 1004, 1005, 1006, 1007, 1008, 1009, 1010, 1011, 1012, 1013, 1014, 1015,
    1016, 1017, 1018, 1019
  ],
  "c": {}
}
"#;
    assert_eq!(laid_out(&value), expected);
}

#[test]
fn a_break_at_any_place_keeps_the_value() {
    for length in 0..250 {
        let text = "é \\\",]".chars().cycle().take(length).collect::<String>();
        let value = json!([{&text: [[], {}, [-1, text], 2]}, text, {"k": [[[text, null]]]}]);
        assert_eq!(serde_json::from_str::<Value>(&laid_out(&value)).unwrap(), value);
    }
}

#[test]
fn control_characters_that_json_allows_are_escaped() {
    assert_eq!(laid_out(&json!("é\u{7f}\u{9b}\u{202e}")), "\"é\\u007f\\u009b\\u202e\"\n");
}

#[test]
fn every_kind_of_token_is_written() {
    let signed = (-1_i8, -2_i16, -3_i32, -4_i64, -5_i128);
    let unsigned = (1_u8, 2_u16, 3_u32, 4_u64, 5_u128);
    let others = (0.5_f32, 1.5_f64, true, (), '\n', std::collections::BTreeMap::from([(7, "x")]));
    let mut text = Vec::new();
    common_io::json::write(&(signed, unsigned, others), &mut text).unwrap();
    let expected =
        r#"[[-1, -2, -3, -4, -5], [1, 2, 3, 4, 5], [0.5, 1.5, true, null, "\n", {"7": "x"}]]"#;
    assert_eq!(String::from_utf8(text).unwrap().trim_end(), expected);
}
