//! The commands that get code out of a Squeak image, and repair it.

use crate::support::{Sandbox, sample};

const SAMPLE: &str = "sample.image";
const CHANGES: &str = "\
!Greeter methodsFor: 'x'!\rgreet \"stored\"! !\r----QUIT----!\r!Greeter methodsFor: 'x'!\rlater ^1! !\r";

/// The sample, with a pointer from `Greeter>>greet` into `sample.changes`.
fn with_changes() -> Sandbox {
    let bytes = sample(SAMPLE);
    let mut image = squeak_image::parse(&bytes).unwrap();
    let greet = image.smalltalk().find_object("Greeter>>greet").unwrap();
    let (id, mut method) = (greet.id(), greet.as_method().unwrap().to_data());
    method.trailer = vec![CHANGES.find("greet").unwrap().try_into().unwrap(), 0, 0, 253].into();
    image.set_body(id, squeak_image::Body::Method(method.into())).unwrap();
    let sandbox = Sandbox::new();
    sandbox.write(SAMPLE, image.to_vec().unwrap());
    sandbox.write("sample.changes", CHANGES);
    sandbox
}

#[test]
fn source_comes_from_the_file_beside_the_image_or_is_decompiled() {
    let sandbox = with_changes();
    let source =
        |more: &[&str]| sandbox.run(&[&["squeak", "source", SAMPLE, ">>greet"], more].concat());
    assert_eq!(source(&[]).success(), "Greeter>>greet  (changes)\ngreet \"stored\"\n\n");
    let json: serde_json::Value = serde_json::from_slice(&source(&["--json"]).stdout).unwrap();
    assert_eq!(
        json,
        serde_json::json!({"Greeter>>greet": {"text": "greet \"stored\"", "origin": "changes"}})
    );
    let decompiled = "Greeter>>greet  (decompiled)\ngreet\n\tcount := count + 1.\n\t^ greeting\n\n";
    assert_eq!(source(&["--decompile"]).success(), decompiled);
    sandbox.write("other.changes", CHANGES.replace("greet ", "meet "));
    let wrong = source(&["--changes", "other.changes"]);
    assert!(wrong.stderr.contains("1 as the file has other text"), "{}", wrong.stderr);
    assert_eq!(wrong.success(), decompiled);
}

#[test]
fn a_cut_image_is_exported_and_no_other_file_is_replaced() {
    let sandbox = with_changes();
    let bytes = sandbox.read(SAMPLE);
    sandbox.write(SAMPLE, &bytes[..bytes.len() - 100]);
    let export = ["squeak", "export", SAMPLE, "-o", "out", "--salvage", "--force"];
    assert!(sandbox.run(&export[..5]).failure().contains("--salvage"));
    sandbox.write("out/Unclassified.st", "mine");
    assert!(sandbox.run(&export[..6]).failure().contains("it exists"));
    assert_eq!(sandbox.read("out/Unclassified.st"), b"mine");
    assert!(sandbox.run(&export).success().contains("1 from changes"));
    assert!(
        String::from_utf8(sandbox.read("out/Unclassified.st"))
            .unwrap()
            .contains("greet \"stored\"! !")
    );
}

#[test]
fn changes_gives_the_unsaved_work_and_keeps_its_input() {
    let sandbox = with_changes();
    let unsaved = sandbox.run(&["squeak", "changes", "--unsaved", "sample.changes"]).success();
    assert_eq!(unsaved, "!Greeter methodsFor: 'x'!\rlater ^1! !\r\r");
    sandbox.run(&["squeak", "changes", "sample.changes", "-o", "sample.changes"]).failure();
    assert!(sandbox.run(&["squeak", "changes", SAMPLE]).failure().contains("it is an image"));
}

#[test]
fn a_repair_says_what_it_did_or_writes_nothing() {
    let sandbox = Sandbox::with_samples(&[SAMPLE]);
    let repair = |options: &[&str]| {
        sandbox.run(&[&["squeak", "repair", SAMPLE, "-o", "new.image"], options].concat())
    };
    repair(&[]).output(2);
    repair(&["--stub", "Greeter>>greet", "--drop-instances", "Process"]).failure();
    assert!(!sandbox.path("new.image").exists());
    assert_eq!(
        repair(&["--stub", "Greeter>>greet"]).success(),
        "Greeter>>greet now returns at once\n"
    );
    let restore = ["--restore", "Greeter>>greet", "--from", SAMPLE, "-o", "new.image"];
    sandbox.run(&[&["squeak", "repair", "new.image"][..], &restore].concat()).success();
    assert!(
        sandbox.run(&["squeak", "source", "new.image", ">>greet"]).success().contains("count + 1")
    );
}

#[test]
fn an_instance_is_found_and_given_a_negative_number() {
    let sandbox = Sandbox::with_samples(&[SAMPLE]);
    let instances = sandbox.run(&["squeak", "instances", SAMPLE, "Greeter"]).success();
    assert!(instances.contains("  in receiver of a Context"), "{instances}");
    let id = instances.split(' ').next().unwrap();
    let said =
        sandbox.run(&["squeak", "set", SAMPLE, id, "count", "-3", "-o", "new.image"]).success();
    assert_eq!(said, format!("count of a Greeter {id} was 0, and is now -3\n"));
}
