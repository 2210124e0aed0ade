//! Real systems with their source files, and Debian's VM running a script in one.

use std::path::Path;
use std::process::{Command, Stdio};

use squeak_image::code::BytecodeSet;
use squeak_image::source::SourceFiles;
use squeak_image::{Image, MethodData, ObjectId, Value};

/// An image of the corpus, with those of its source files that the corpus has.
pub struct System {
    pub image: Vec<u8>,
    pub sources: Vec<u8>,
    pub changes: Vec<u8>,
}

impl System {
    pub fn squeak_2_2() -> Option<Self> {
        Self::with_files("bench-squeak-2.2-6502-be", "SqueakV2")
    }

    pub fn cuis_5() -> Option<Self> {
        Self::with_files("bench-cuis-5.0-6521", "CuisV5")
    }

    pub fn cuis_4() -> Option<Self> {
        public("bench-cuis-4.1-6504.image.xz").map(Self::alone)
    }

    pub fn alone(image: Vec<u8>) -> Self {
        Self { image, sources: Vec::new(), changes: Vec::new() }
    }

    fn with_files(name: &str, sources: &str) -> Option<Self> {
        Some(Self {
            image: public(&format!("{name}.image.xz"))?,
            sources: public(&format!("sources/{sources}.sources.xz"))?,
            changes: public(&format!("sources/{name}.changes.xz"))?,
        })
    }

    pub fn parse(&self) -> Image<'_> {
        squeak_image::parse(&self.image).unwrap()
    }

    pub fn files(&self) -> SourceFiles<'_> {
        SourceFiles::new().with_changes(&self.changes).with_sources(&self.sources).unwrap()
    }
}

pub fn public(name: &str) -> Option<Vec<u8>> {
    Some(testkit::corpus::file("squeak-image", &format!("public/{name}"))?.bytes())
}

/// A method that has the image's compiler evaluate `script` with `receiver` as `self`, and then
/// saves the image and quits.
pub fn evaluator(image: &mut Image<'_>, script: &str, receiver: ObjectId) -> MethodData {
    let script = format!("{script}. Smalltalk snapshotPrimitive; quitPrimitive");
    let literals = vec![
        image.smalltalk().find_object("Compiler").unwrap().into(),
        image.add_string(script.replace('\n', "\r")).unwrap().into(),
        receiver.into(),
        image.find_symbol("evaluate:for:logged:").unwrap().into(),
        Value::NIL,
        Value::NIL,
    ];
    let lines = [
        "push_literal 0",
        "push_literal 1",
        "push_literal 2",
        "push_false",
        "send 3 3",
        "return_top",
    ];
    MethodData::assemble(BytecodeSet::V3, literals, &lines).unwrap()
}

/// Starts the image in `folder`, and gives what it saves of itself within `seconds`, if anything.
pub fn run(vm: &Path, image: &Image<'_>, folder: &Path, seconds: u32) -> Option<Vec<u8>> {
    let path = folder.join("run.image");
    let bytes = image.to_vec().unwrap();
    std::fs::write(&path, &bytes).unwrap();
    let isolated = Command::new("unshare").args(["-n", "true"]).output();
    let can_isolate = isolated.is_ok_and(|run| run.status.success());
    let isolation: &[&str] = if can_isolate { &["unshare", "-n"] } else { &[] };
    let run = Command::new("timeout")
        .args(["-s", "KILL", &seconds.to_string()])
        .args(isolation)
        .arg(vm)
        .args(["-vm-display-null", "-vm-sound-null"])
        .arg(&path)
        .current_dir(folder)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    print!("{}", String::from_utf8_lossy(&[run.stdout, run.stderr].concat()));
    Some(std::fs::read(path).unwrap()).filter(|saved| *saved != bytes)
}
