//! DGD snapshots.

use serde_json::Value;

use crate::support::{Run, Sandbox, assert_snapshot, sample};

pub fn sandbox() -> Sandbox {
    Sandbox::with_samples(&["sample.dump", "classic.dump", "partial.dump", "partial.dump.old"])
}

/// Runs `vmfile` with the rest of a shell's `line`.
pub fn run(sandbox: &Sandbox, line: &str) -> Run {
    sandbox.shell(&format!("vmfile {line}"))
}

pub fn output(sandbox: &Sandbox, line: &str) -> String {
    run(sandbox, line).success()
}

pub fn json(sandbox: &Sandbox, line: &str) -> Value {
    serde_json::from_str(&output(sandbox, line)).unwrap()
}

#[test]
fn output_is_as_recorded() {
    let sandbox = sandbox();
    for (name, line) in [
        ("dgd-info", "info sample.dump"),
        ("dgd-info-json", "info --json classic.dump"),
        ("dgd-disasm", "disasm sample.dump /obj/code::switches"),
        ("dgd-disasm-classic", "disasm classic.dump /obj/mixed"),
        ("dgd-objects", "dgd objects sample.dump"),
        ("dgd-show", "dgd show sample.dump /obj/timers"),
        ("dgd-show-classic", "dgd show classic.dump"),
        ("dgd-show-json", "dgd show --json sample.dump /obj/diamond#18"),
    ] {
        assert_snapshot(name, &output(&sandbox, line));
    }
    let map = output(&sandbox, "map classic.dump");
    assert_snapshot("dgd-map", &map.split_inclusive('\n').take(80).collect::<String>());
    assert_snapshot("dgd-diff", &run(&sandbox, "diff partial.dump.old partial.dump").output(1));
}

#[test]
fn objects_can_be_sorted() {
    let sandbox = sandbox();
    for key in ["size", "clones", "compiled"] {
        let rows = json(&sandbox, &format!("dgd objects --json --sort {key} sample.dump"));
        let column: Vec<_> = rows.as_array().unwrap().iter().map(|row| row[key].as_u64()).collect();
        assert!(column.len() == 36 && column.iter().rev().is_sorted(), "{key}: {column:?}");
    }
    assert_eq!(
        json(&sandbox, "dgd objects --json --sort name classic.dump")[4]["name"],
        "/obj/native#4"
    );
}

#[test]
fn show_gives_json_for_all_objects() {
    let sandbox = sandbox();
    assert_eq!(json(&sandbox, "dgd show --json sample.dump")["/obj/values"]["loop"][1]["cycle"], 1);
    let callouts = json(&sandbox, "dgd show --json --callouts sample.dump");
    assert_eq!(callouts["/sys/world"][0]["function"], "tick");
    assert_eq!(output(&sandbox, "dgd show --json --callouts sample.dump /obj/heir"), "{}\n");
    let refusal = run(&sandbox, "dgd show sample.dump /obj/none").failure();
    assert!(refusal.contains("there is no object /obj/none"), "{refusal}");
}

#[test]
fn the_secondary_is_found_or_asked_for() {
    let sandbox = sandbox();
    let shown = output(&sandbox, "dgd show partial.dump");
    sandbox.write("alone.dump", sample("partial.dump"));
    assert_eq!(output(&sandbox, "dgd show alone.dump --secondary partial.dump.old"), shown);
    for line in [
        "dgd show alone.dump",
        "disasm alone.dump",
        "dgd convert alone.dump",
        "diff alone.dump partial.dump",
    ] {
        let refusal = run(&sandbox, line).failure();
        assert!(refusal.contains("--secondary"), "{line}: {refusal}");
    }
    assert_eq!(json(&sandbox, "info --json alone.dump")["functions"], Value::Null);
    let refusal = run(&sandbox, "dgd show alone.dump --secondary classic.dump").failure();
    assert!(refusal.contains("classic.dump is not the secondary of alone.dump"), "{refusal}");
}

#[test]
fn convert_merges_and_keeps_the_values() {
    let sandbox = sandbox();
    let shown = output(&sandbox, "dgd show partial.dump");
    for (options, key, expected) in [
        ("--zero-stale", "partial", Value::from(false)),
        ("--byte-order big --pointer-size 4 --alignment 2", "byte_order", "big".into()),
        ("--index-size 4 --string-length-size 4", "sector_index_size", 4.into()),
        ("--uindex-size 4 --sector-size 1001", "sector_size", 1001.into()),
        ("--like classic.dump", "pointer_size", 4.into()),
    ] {
        output(&sandbox, &format!("dgd convert partial.dump {options} -o new.dump"));
        output(&sandbox, "check new.dump");
        assert_eq!(json(&sandbox, "info --json new.dump")[key], expected);
        assert_eq!(output(&sandbox, "dgd show new.dump"), shown, "{options}");
    }
}

#[test]
fn convert_refuses_a_layout_that_no_driver_has() {
    let sandbox = sandbox();
    let refusal = run(&sandbox, "dgd convert sample.dump --uindex-size 1 -o sample.dump").failure();
    assert!(refusal.contains("uindex"), "{refusal}");
    assert_eq!(sandbox.read("sample.dump"), sample("sample.dump"));
}

#[test]
fn show_goes_on_after_a_damaged_block() {
    let sandbox = sandbox();
    let mut damaged = sample("classic.dump");
    let snapshot = dgd_dump::parse(&damaged).unwrap();
    let mut header_offset = 0;
    let wanted =
        format!("objects[{}].data.header.strings", snapshot.find_object("/obj/native").unwrap());
    <dgd_dump::Dgd as common_io::Format>::map(&snapshot, |span| {
        if span.path.to_string().ends_with(&wanted) {
            header_offset = usize::try_from(span.offset).unwrap();
        }
        Ok(())
    })
    .unwrap();
    damaged[header_offset] = 0x7f;
    sandbox.write("damaged.dump", damaged);

    let strict = run(&sandbox, "dgd show damaged.dump");
    assert!(strict.stderr.contains("--salvage"), "{}", strict.stderr);
    let shown = strict.output(1);
    assert!(shown.contains("/obj/mixed\n") && !shown.contains("/obj/native\n"), "{shown}");
    assert_eq!(output(&sandbox, "dgd show --salvage damaged.dump"), shown);
}

#[test]
fn a_salvaged_result_that_is_not_sound_gets_a_note() {
    let sandbox = sandbox();
    let whole = sample("sample.dump");
    // The shorter cut takes only the schedule, and the longer one objects too.
    for (lost, is_sound) in [(100, true), (1500, false)] {
        sandbox.write("cut.dump", &whole[..whole.len() - lost]);
        let converted = run(&sandbox, "dgd convert --salvage cut.dump -o new.dump");
        assert_eq!(converted.stderr.contains("still has errors"), !is_sound, "{lost}");
        converted.success();
        run(&sandbox, "check new.dump").output(if is_sound { 0 } else { 1 });
    }
}

#[test]
fn a_secondary_that_is_newer_than_its_partial_snapshot_is_refused() {
    const UPTIME: usize = 32;
    let sandbox = sandbox();
    let mut later = sample("partial.dump.old");
    later[UPTIME] += 1;
    sandbox.write("later.dump", &later);
    for line in ["check partial.dump", "dgd convert partial.dump -o merged.dump"] {
        let refusal = run(&sandbox, &format!("{line} --secondary later.dump")).failure();
        assert!(refusal.contains("written later than the partial snapshot"), "{refusal}");
    }
}

#[test]
fn disasm_offers_the_nearest_names() {
    let sandbox = sandbox();
    for (name, nearest) in [("/sys/drivre", "/sys/driver"), ("/sys/driver::laod", "load")] {
        let refusal = run(&sandbox, &format!("disasm sample.dump {name}")).failure();
        assert!(refusal.contains(&format!("did you mean {nearest}?")), "{refusal}");
    }
}
