//! Looking after a DGD world.

use serde_json::{Value, json};

use crate::dgd::{json, output, run, sandbox};
use crate::support::{assert_snapshot, sample};

#[test]
fn output_is_as_recorded() {
    let sandbox = sandbox();
    for (name, line) in [
        ("dgd-refs", "dgd refs sample.dump /obj/diamond#18"),
        ("dgd-census", "dgd census sample.dump"),
        ("dgd-kfuns", "dgd kfuns classic.dump | head -40"),
        ("dgd-info-classic", "info classic.dump"),
    ] {
        assert_snapshot(name, &output(&sandbox, line));
    }
}

#[test]
fn set_takes_negative_numbers_and_leaves_the_file_after_a_refusal() {
    let sandbox = sandbox();
    for (place, value, cause) in [
        ("one", "'\"text\"'", "one of /obj/values: it is declared as int"),
        ("one", "4294967296", "4294967296"),
        ("self", "'</obj/none>'", "there is no object /obj/none"),
        ("ascii", "text", "in the value: expected a value"),
        ("'grid[3]'", "nil", "grid of /obj/values: its length is 3"),
    ] {
        let line = format!("dgd set sample.dump /obj/values {place} {value} -o sample.dump");
        let refusal = run(&sandbox, &line).failure();
        assert!(refusal.contains(cause), "{refusal}");
    }
    assert_eq!(sandbox.read("sample.dump"), sample("sample.dump"));
    output(&sandbox, "dgd set sample.dump /obj/values one -5 -o sample.dump");
    output(&sandbox, "dgd set -o sample.dump sample.dump /obj/values half -1e-3");
    let values = &json(&sandbox, "dgd show --json sample.dump")["/obj/values"];
    assert_eq!(values["one"], -5);
    assert!((values["half"]["float"].as_f64().unwrap() + 0.001).abs() < 1e-12);
}

#[test]
fn a_clone_is_listed_once_nothing_refers_to_it() {
    let sandbox = sandbox();
    let is_listed =
        || output(&sandbox, "dgd objects --unreferenced sample.dump").contains("/obj/tools#21\n");
    let found = json(&sandbox, "dgd refs --json sample.dump /obj/tools#21");
    assert_eq!(found, json!([{"object": "/sys/world", "place": "things[2]", "kind": "value"}]));
    assert!(!is_listed());
    output(&sandbox, "dgd set sample.dump /sys/world 'things[2]' nil -o sample.dump");
    assert!(is_listed());
    assert_eq!(json(&sandbox, "dgd refs --json sample.dump /obj/tools#21"), json!([]));
}

#[test]
fn all_json_spells_a_name_in_one_way() {
    let sandbox = sandbox();
    let has = |rows: &Value| rows.as_array().unwrap().iter().any(|row| row["name"] == "/obj/café");
    assert!(has(&json(&sandbox, "dgd objects --json sample.dump")));
    assert!(has(&json(&sandbox, "dgd census --json sample.dump")["masters"]));
    assert_eq!(json(&sandbox, "dgd show --json sample.dump /obj/café")["/obj/café"]["s"], "name");
}

#[test]
fn kfuns_have_their_callers_in_json() {
    let kfuns = json(&sandbox(), "dgd kfuns --json sample.dump");
    let kfun =
        kfuns.as_array().unwrap().iter().find(|kfun| kfun["name"] == "1.dump_state").unwrap();
    assert_eq!((&kfun["newest_driver"], &kfun["called"]), (&json!("present"), &json!(true)));
    assert!(kfun["callers"][0]["program"].as_str().unwrap().starts_with("/sys/"));
}

#[test]
fn upgrade_merges_or_gives_the_way_round() {
    let sandbox = sandbox();
    output(&sandbox, "dgd upgrade partial.dump -o new.dump");
    output(&sandbox, "check --for sample.dump new.dump");
    assert_eq!(output(&sandbox, "dgd show new.dump"), output(&sandbox, "dgd show partial.dump"));
    let refusal = run(&sandbox, "dgd upgrade classic.dump -o no.dump").failure();
    assert!(refusal.contains("1.5.20") && !sandbox.path("no.dump").exists(), "{refusal}");
    let verdict = run(&sandbox, "check --for sample.dump classic.dump").output(1);
    assert!(verdict.contains("error[target-version]"), "{verdict}");
}
