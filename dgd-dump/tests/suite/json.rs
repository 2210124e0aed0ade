//! Snapshots through JSON, edited on the way.

use dgd_dump::{DataFlags, Snapshot};
use serde_json::{Value, json};

use crate::support::{
    CLASSIC, DRIVER, PARTIAL, WORLD, data_of, header, patched, reread, small_world,
};

fn json_with_a_string(version: u8, flags: DataFlags) -> Value {
    let mut world = small_world(header(version));
    world.set_variable_at(DRIVER, 0, &vec!["short".into(), 0.5.into()].into()).unwrap();
    let mut data = data_of(&world, DRIVER);
    data.flags = flags;
    world.set_data(DRIVER, data).unwrap();
    serde_json::to_value(&world).unwrap()
}

#[test]
fn samples_come_back_also_with_a_damaged_block() {
    let damaged = patched(WORLD, "objects[0].control.header.code_size", 1 << 30);
    for file in [WORLD, CLASSIC, PARTIAL, &damaged] {
        let text = serde_json::to_string(&dgd_dump::parse(file).unwrap()).unwrap();
        assert!(serde_json::from_str::<Snapshot<'_>>(&text).unwrap().to_vec().unwrap() == file);
    }
}

#[test]
fn a_data_block_reads_plainly() {
    let expected = json!({
        "block": {
            "variables": [{"array": 0}, "nil", "nil"],
            "arrays": [{"kind": "array", "tag": 0, "references": 1, "elements": [{"string": 0}, {"float": "0.5"}]}],
            "strings": [{"text": "short", "references": 1}],
        },
        "sectors": [1],
    });
    assert_eq!(json_with_a_string(18, DataFlags::empty())["objects"][0]["data"], expected);
}

#[test]
fn a_longer_string_gets_more_sectors_compressed_or_not() {
    let text: String = (0..3000).map(|number| format!("{number} ")).collect();
    for version in [2, 18] {
        for flags in [DataFlags::empty(), DataFlags::STRINGS_COMPRESSED] {
            let mut json = json_with_a_string(version, flags);
            json["objects"][0]["data"]["block"]["strings"][0]["text"] = json!(text);
            let built = reread(&serde_json::from_value(json).unwrap());
            let data = data_of(&built, DRIVER);
            assert_eq!((data.strings[0].text.as_bytes(), data.flags), (text.as_bytes(), flags));
            assert!(built.swap().logical_count() > 10);
        }
    }
}

#[test]
fn stale_bits_are_kept_apart_from_the_content() {
    let mut json = json_with_a_string(18, DataFlags::empty());
    let stale = json!({"stale": {"content": {"int": -5}, "high": 7, "padding": "ff"}});
    json["objects"][0]["data"]["block"]["variables"][1] = stale;
    let built = reread(&serde_json::from_value(json.clone()).unwrap());
    assert_eq!(serde_json::to_value(built).unwrap(), json);
}

#[test]
fn mistakes_are_refused_with_their_place() {
    let overlapping = json!({"stale": {"content": {"int": 1}, "low": 2}});
    for (place, value, message) in [
        (
            "/objects/0/data/sectors",
            json!([0]),
            "objects[0].control.sectors: one of them is missing",
        ),
        (
            "/objects/0/data/block/variables/1",
            json!({"int": 1_u64 << 40}),
            "objects[0].data.variables[1]: ",
        ),
        ("/objects/0/data/block/variables/1", overlapping, "the stale bits overlap"),
        ("/objects/0/data/block/strings/0", json!({"txet": ""}), "unknown field `txet`"),
        (
            "/objects/0/record/flags",
            json!(""),
            "objects[0].control: a clone slot has no such block",
        ),
        ("/header/version", json!(11), "header.version: "),
        ("/swap/map/1", json!(60_000), "swap: only 2 of 60001 physical sectors"),
    ] {
        let mut json = json_with_a_string(18, DataFlags::empty());
        *json.pointer_mut(place).unwrap() = value;
        let error = serde_json::from_value::<Snapshot<'_>>(json).unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
