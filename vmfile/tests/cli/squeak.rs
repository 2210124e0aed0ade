//! The commands on Squeak images.

use crate::support::{Sandbox, assert_snapshot};

const SAMPLE: &str = "sample.image";

fn output(arguments: &[&str]) -> String {
    Sandbox::with_samples(&[SAMPLE]).run(arguments).success()
}

#[test]
fn the_common_commands_describe_the_sample() {
    assert_snapshot("squeak-info", &output(&["info", SAMPLE]));
    assert_snapshot("squeak-info-json", &output(&["info", "--json", SAMPLE]));
    assert_snapshot("squeak-disasm", &output(&["disasm", SAMPLE]));
    let head: String = output(&["map", SAMPLE]).split_inclusive('\n').take(30).collect();
    assert_snapshot("squeak-map", &head);
}

#[test]
fn the_subcommands_describe_the_sample() {
    for command in ["classes", "census", "processes"] {
        assert_snapshot(&format!("squeak-{command}"), &output(&["squeak", command, SAMPLE]));
    }
    assert_snapshot("squeak-show", &output(&["squeak", "show", SAMPLE, "Greeter"]));
    assert_snapshot("squeak-path", &output(&["squeak", "path", SAMPLE, "Greeter>>greet"]));
}

#[test]
fn an_object_is_found_by_id_or_oop_and_a_wrong_name_fails() {
    let shown =
        ["@0", "0x1000000", "16777216"].map(|name| output(&["squeak", "show", SAMPLE, name]));
    assert!(shown.iter().all(|text| text.starts_with("@0 0x1000000  nil\n")), "{shown:?}");
    let error =
        Sandbox::with_samples(&[SAMPLE]).run(&["squeak", "show", SAMPLE, "0x1000008"]).failure();
    assert!(error.contains("no object, class or method is \"0x1000008\""), "{error}");
}

#[test]
fn a_string_edited_in_json_is_the_one_difference() {
    let sandbox = Sandbox::with_samples(&[SAMPLE]);
    sandbox.write(
        "edited.json",
        sandbox
            .run(&["dump", "--json-version", "2", SAMPLE])
            .success()
            .replace("Hello, world!", "Good morning to you all!"),
    );
    sandbox.run(&["build", "edited.json", "-o", "edited.image"]).success();
    sandbox.run(&["check", "edited.image"]).success();
    assert_snapshot("squeak-diff", &sandbox.run(&["diff", SAMPLE, "edited.image"]).output(1));
}

#[test]
fn jumps_follow_instructions_that_are_inserted_in_json() {
    let sandbox = Sandbox::with_samples(&[SAMPLE]);
    let json = sandbox.run(&["dump", "--json-version", "2", SAMPLE]).success();
    sandbox
        .write("edited.json", json.replace("\"jump L1\",", "\"push_nil\", \"pop\", \"jump L1\","));
    sandbox.run(&["build", "edited.json", "-o", "edited.image"]).success();
    let json = sandbox.run(&["dump", "edited.image"]).success();
    assert!(json.contains("\"jump_if_false 7\"") && json.contains("\"jump -11\""), "{json}");
}

#[test]
fn a_conversion_can_be_undone() {
    let sandbox = Sandbox::with_samples(&[SAMPLE]);
    for (input, base, order, version) in
        [(SAMPLE, "0", "big", "68533"), ("new.image", "0x1000000", "little", "68021")]
    {
        sandbox
            .run(&[
                "squeak",
                "convert",
                input,
                "--base",
                base,
                "--byte-order",
                order,
                "--image-version",
                version,
                "-o",
                "new.image",
            ])
            .success();
        assert_eq!(sandbox.read("new.image") == sandbox.read(SAMPLE), order == "little");
    }
}

#[test]
fn a_cut_image_can_be_salvaged() {
    let sandbox = Sandbox::with_samples(&[SAMPLE]);
    let bytes = sandbox.read(SAMPLE);
    sandbox.write("cut.image", &bytes[..bytes.len() - 100]);
    assert!(
        sandbox.run(&["squeak", "show", "cut.image", "Greeter"]).failure().contains("--salvage")
    );
    assert!(
        sandbox
            .run(&["squeak", "show", "--salvage", "cut.image", "Greeter"])
            .success()
            .contains("#Greeter")
    );
}

#[test]
fn a_composed_image_is_read_like_a_file_and_can_be_made_one() {
    let sandbox = Sandbox::with_samples(&[SAMPLE]);
    let bytes = sandbox.read(SAMPLE);
    let word = |offset: usize| u64::from_le_bytes(bytes[offset..][..8].try_into().unwrap());
    let [size, base, specials, seed, window, flags] = [8, 16, 24, 32, 40, 48].map(word);
    std::fs::create_dir(sandbox.path("x.image")).unwrap();
    let header = format!(
        "Header {{\n\t#dataSize : {size},\n\t#initialSpecialObjectsOop : {specials},\n\
         \t#hdrLastHash : {seed},\n\t#screenSize : {window},\n\t#headerFlags : {flags},\n\
         \t#imageFormat : 68021\n}}"
    );
    sandbox.write("x.image/header.ston", header);
    let segment = format!("Segment {{\n\t#startAddress : {base},\n\t#dataSize : {size}\n}}");
    sandbox.write("x.image/seg0.ston", segment);
    sandbox.write("x.image/seg0.data", &bytes[128..]);
    assert!(sandbox.run(&["squeak", "classes", "x.image"]).success().contains("Greeter"));
    sandbox.run(&["squeak", "convert", "x.image", "-o", "one.image"]).success();
    assert!(sandbox.read("one.image") == bytes);

    sandbox.write("x.image/seg0.data", &bytes[128..200]);
    sandbox.run(&["check", "x.image"]).output(1);
    assert!(sandbox.run(&["info", "x.image"]).failure().contains("seg0.data has 72 bytes"));
}
