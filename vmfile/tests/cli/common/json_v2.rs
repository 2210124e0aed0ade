use super::SAMPLES;
use crate::support::{Run, Sandbox, sample};

fn dump(file: &[u8], options: &[&str]) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("file", file);
    sandbox.run(&[&["dump", "file", "--json-version", "2"], options].concat()).success()
}

fn build(json: &str, options: &[&str]) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("in.json", json);
    sandbox.run(&[&["build", "in.json"], options].concat())
}

#[track_caller]
fn built(json: &str) -> Vec<u8> {
    let run = build(json, &[]);
    assert_eq!((run.status, run.stderr.as_str()), (Some(0), ""));
    run.stdout
}

/// The keys in another order, and every number as JavaScript would leave it.
fn through_another_tool(json: &str) -> String {
    let mut value: serde_json::Value = json.parse().unwrap();
    let mut pending = vec![&mut value];
    while let Some(value) = pending.pop() {
        match value {
            serde_json::Value::Array(items) => pending.extend(items),
            serde_json::Value::Object(fields) => pending.extend(fields.values_mut()),
            serde_json::Value::Number(number) => {
                *number = format!("{:.0}", number.as_f64().unwrap()).parse().unwrap();
            }
            _ => {}
        }
    }
    value.to_string()
}

#[test]
fn a_document_survives_a_tool_that_sorts_keys_and_rounds_numbers() {
    for name in SAMPLES {
        assert!(built(&through_another_tool(&dump(&sample(name), &[]))) == sample(name), "{name}");
    }
    for (number, spelt) in
        [("9007199254740992", "9007199254740992"), ("-9007199254740993", "\"-9007199254740993\"")]
    {
        let json = dump(&sample("twice.loxc"), &[]);
        let file = built(&json.replace("{\"int\": 7}", &format!("{{\"int\": {number}}}")));
        let json = dump(&file, &[]);
        assert!(json.contains(&format!("{{\"int\": {spelt}}}")), "{json}");
        assert_eq!(built(&through_another_tool(&json)), file);
    }
}

#[test]
fn only_new_errors_are_refused() {
    let breaking =
        dump(&sample("twice.loxc"), &[]).replace("\"multiply\"", "{\"load_constant\": 99}");
    let refusal = build(&breaking, &[]);
    assert!(refusal.stdout.is_empty());
    assert!(refusal.failure().contains("uses number 99"));

    let version_1 = build(&breaking.replace("\"json_version\": 2", "\"json_version\": 1"), &[]);
    assert!(version_1.status == Some(0) && version_1.stderr.contains("uses number 99"));
    let broken = build(&breaking, &["--force"]).stdout;
    assert_eq!(broken, version_1.stdout);

    let json = dump(&broken, &[]);
    assert_eq!(built(&json), broken);
    let fault = "{\"load_constant\": 99}";
    built(&json.replace(fault, &format!("\"nil\", \"pop_top\", {fault}")));
    build(&json.replace(fault, &format!("{fault}, {fault}")), &[]).failure();
    let moved = json.replace(fault, "\"multiply\"").replace("\"print\"", fault);
    assert!(build(&moved, &[]).failure().contains("in <script>"));
}

#[test]
fn text_is_shown_and_typed_in_its_code_page() {
    let json = dump(&sample("sample.loxc"), &["--encoding", "cp1251"]).replace("hello", "Привет");
    let file = built(&json);
    assert!(file.ends_with(b"\xcf\xf0\xe8\xe2\xe5\xf2"));
    assert!(dump(&file, &["--encoding", "cp1251"]).contains("Привет"));
    assert!(
        build(&json.replace("Привет", "café"), &[]).failure().contains("windows-1251 has no \"é\"")
    );

    let key = "\"encoding\": \"windows-1251\",";
    let key_last =
        json.replace(key, "").replace("\"text_check\"", &format!("{key} \"text_check\""));
    assert_eq!(built(&key_last), file);

    let sandbox = Sandbox::new();
    sandbox.write("file", &file);
    assert!(
        sandbox.run(&["disasm", "--encoding", "cp1251", "file"]).success().contains("\"Привет\"")
    );
    assert!(sandbox.run(&["dump", "--encoding", "cp1251", "file"]).failure().contains("version 2"));
}

#[test]
fn text_that_a_shell_has_re_encoded_is_refused() {
    let file = built(&dump(&sample("sample.loxc"), &[]).replace("hello", "café"));
    let sandbox = Sandbox::with_samples(&["sample.loxc"]);
    sandbox.write("file", &file);
    for json in [dump(&file, &[]), sandbox.run(&["dump", "file"]).success()] {
        let as_latin1: String = json.bytes().map(char::from).collect();
        let as_ascii = json.replace(|character: char| !character.is_ascii(), "?");
        for spoilt in [as_latin1, as_ascii] {
            assert!(build(&spoilt, &[]).failure().contains("re-encoded"));
        }
    }
    assert!(sandbox.run(&["dump", "sample.loxc"]).success().is_ascii());
}
