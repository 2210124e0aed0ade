//! Real VMs boot images that were edited or built here: Debian's `squeak-vm` those of V3, and
//! SqueakJS those of Spur.
//!
//! A `judge-` image collects its garbage, writes one of its strings to `judge.out`, adds a line if
//! a boxed float still has its value, and quits.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use squeak_image::code::BytecodeSet;
use squeak_image::{Body, Endian, Image, MethodData, ObjectId, Shape, Squeak, Value, Version};

use crate::no_op;

const OLD_TEXT: &str = "This text came out of the image.\n";

struct Vm {
    /// The environment variable that names its file.
    variable: &'static str,
    /// The command line before and after that file.
    command: [&'static [&'static str]; 2],
    judges: &'static [&'static str],
}

const DEBIAN: Vm = Vm {
    variable: "VMFILE_SQUEAK_VM",
    command: [&[], &["-vm-display-null", "-vm-sound-null"]],
    judges: &["6502-le", "6502-be", "6502-closures", "6504-le", "6504-be", "6505-le"],
};

const SQUEAK_JS: Vm = Vm {
    variable: "VMFILE_SQUEAKJS",
    command: [&["node"], &[]],
    judges: &["6521", "7033", "68021", "68533"],
};

impl Vm {
    fn path(&self) -> Option<PathBuf> {
        testkit::required_path(self.variable)
    }

    /// Checks what the image writes to `judge.out`. The VM's exit status says nothing.
    fn assert_writes(&self, image: &Image<'_>, expected: &str) {
        let Some(path) = self.path() else { return };
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("edited.image"), image.to_vec().unwrap()).unwrap();
        let can_isolate = Command::new("unshare")
            .args(["-n", "true"])
            .output()
            .is_ok_and(|run| run.status.success());
        let isolation: &[&str] = if can_isolate { &["unshare", "-n"] } else { &[] };
        let run = Command::new("timeout")
            .arg("30")
            .args(isolation)
            .args(self.command[0])
            .arg(path)
            .args(self.command[1])
            .arg("edited.image")
            .current_dir(folder.path())
            .stdin(Stdio::null())
            .output()
            .unwrap();
        let written = std::fs::read_to_string(folder.path().join("judge.out"));
        assert_eq!(written.ok().as_deref(), Some(expected), "{image:?}\n{run:?}");
    }

    fn each_judge(&self, check: impl Fn(Image<'_>)) {
        if self.path().is_none() {
            return;
        }
        for name in self.judges {
            let name = format!("public/resaved/judge-{name}.image");
            let Some(file) = testkit::corpus::file("squeak-image", &name) else { return };
            check(squeak_image::parse(&file.bytes()).unwrap());
        }
    }

    /// `edit` must put the text that it is given in place of the old one.
    fn assert_new_text(&self, edit: impl Fn(Image<'_>, &str) -> Image<'static>) {
        let text =
            "A text that outgrows a short header and moves all later objects. ".repeat(40) + "\n";
        self.each_judge(|image| {
            self.assert_writes(&edit(image, &text), &format!("{text}float ok\n"));
        });
    }
}

fn lengthened(mut image: Image<'_>, text: &str) -> Image<'static> {
    let string = image.smalltalk().find_bytes(OLD_TEXT).unwrap().id();
    image.set_bytes(string, text).unwrap();
    image.into_owned()
}

#[test]
fn lengthened_and_rebased_images_boot() {
    for vm in [DEBIAN, SQUEAK_JS] {
        vm.assert_new_text(|mut image, text| {
            image.header.base_address = 0x0123_4560;
            lengthened(image, text)
        });
    }
}

#[test]
fn lengthened_rebased_and_swapped_images_boot() {
    DEBIAN.assert_new_text(|mut image, text| {
        let other = if image.byte_order() == Endian::Big { Endian::Little } else { Endian::Big };
        image.header.base_address = 0;
        image.set_byte_order(other).unwrap();
        lengthened(image, text)
    });
}

#[test]
fn images_edited_as_json_boot() {
    for vm in [DEBIAN, SQUEAK_JS] {
        vm.assert_new_text(|image, text| {
            let [old, new] = [OLD_TEXT, text].map(|text| serde_json::to_string(text).unwrap());
            serde_json::from_str(&serde_json::to_string(&image).unwrap().replacen(&old, &new, 1))
                .unwrap()
        });
    }
}

#[test]
fn images_with_no_ops_all_over_their_code_boot() {
    for vm in [DEBIAN, SQUEAK_JS] {
        vm.each_judge(|mut image| {
            let methods = image.objects().filter(|object| object.as_method().is_some());
            let mut accepted = 0;
            for id in Vec::from_iter(methods.map(|method| method.id())) {
                let code = no_op::method(&image, id).code();
                let offsets = Vec::from_iter(code.instructions().map(|located| located.offset()));
                for offset in offsets.into_iter().step_by(3).take(20).rev() {
                    accepted += usize::from(no_op::insert(&mut image, id, offset).is_ok());
                }
            }
            assert!(accepted > 500 && !image.validate().has_errors(), "{}", image.validate());
            vm.assert_writes(&image, &format!("{OLD_TEXT}float ok\n"));
        });
    }
}

#[test]
fn images_with_no_ops_and_literals_added_as_json_boot() {
    for vm in [DEBIAN, SQUEAK_JS] {
        vm.each_judge(|image| {
            let text = testkit::json::dumped::<Squeak>(&image);
            let mut document: serde_json::Value = serde_json::from_str(&text).unwrap();
            let objects = document["file"]["segments"][0]["objects"].as_array_mut().unwrap();
            let methods = objects.iter_mut().filter_map(|it| it["body"].get_mut("method"));
            for method in methods.filter(|method| method.get("saved_pcs").is_some()) {
                let literals = method["literals"].as_array_mut().unwrap();
                literals.push(literals.last().cloned().unwrap_or_default());
                let code = method["instructions"].as_array_mut().unwrap();
                let start = usize::from(code[0].as_str().is_some_and(|it| it.starts_with("call_")));
                code.splice(start..start, no_op::NO_OP.map(Into::into));
            }
            let bytes = testkit::json::built::<Squeak>(&document.to_string()).unwrap();
            let edited = squeak_image::parse(&bytes).unwrap();
            assert_ne!(edited, image);
            vm.assert_writes(&edited, &format!("{OLD_TEXT}float ok\n"));
        });
    }
}

/// Installs a method that calls a primitive, and gives its selector.
fn add_primitive(
    image: &mut Image<'_>,
    class: ObjectId,
    selector: &str,
    number: u16,
    literal: Value,
) -> Value {
    let arguments = selector.matches(':').count().try_into().unwrap();
    let mut method = MethodData::for_primitive(image.version(), number, arguments).unwrap();
    method.literals[0] = literal;
    let selector = image.add_symbol(selector).unwrap();
    image.add_method(class, selector, method).unwrap();
    selector.into()
}

fn add_file_primitive(image: &mut Image<'_>, class: ObjectId, selector: &str, name: &str) -> Value {
    const NAMED_PRIMITIVE: u16 = 117;
    let [plugin, name] = ["FilePlugin", name].map(|text| image.add_symbol(text).unwrap());
    let literal = image.add_array(vec![plugin.into(), name.into(), 0.into(), 0.into()]).unwrap();
    add_primitive(image, class, selector, NAMED_PRIMITIVE, literal.into())
}

/// Adds a class and an instance that, as the image starts, writes `text` from its slot and quits.
fn add_writer(image: &mut Image<'_>, text: &str) {
    const QUIT_PRIMITIVE: u16 = 113;
    let smalltalk = image.smalltalk();
    let root = smalltalk.class_of(Value::NIL).unwrap().superclasses().last().unwrap().id();
    let class = image.add_class("Writer", root, &["text"]).unwrap();
    let literals = vec![
        image.add_string("judge.out").unwrap().into(),
        add_file_primitive(image, class, "open:writable:", "primitiveFileOpen"),
        Value::Integer(text.len().try_into().unwrap()),
        add_file_primitive(image, class, "write:from:at:count:", "primitiveFileWrite"),
        add_file_primitive(image, class, "close:", "primitiveFileClose"),
        add_primitive(image, class, "quit", QUIT_PRIMITIVE, Value::NIL),
        Value::NIL,
        Value::NIL,
    ];
    #[rustfmt::skip]
    let lines = [
        "push_self", "push_literal 0", "push_true", "send 1 2", "pop_into_temp 0",
        "push_self", "push_temp 0", "push_slot 0", "push_integer 1", "push_literal 2", "send 3 4",
        "push_self", "push_temp 0", "send 4 1",
        "push_self", "send 5 0", "jump -2",
    ];
    let mut method = MethodData::assemble(BytecodeSet::V3, literals, &lines).unwrap();
    method.header.temporaries = 1;
    let (run, text) = (image.add_symbol("run").unwrap(), image.add_string(text).unwrap());
    let main = image.add_method(class, run, method).unwrap();
    let writer =
        image.add_instance(class, Body::Pointers(Shape::Fixed, vec![text.into()])).unwrap();
    image.add_startup_context(main, writer.into()).unwrap();
    assert!(!image.validate().has_errors(), "{}", image.validate());
}

#[test]
fn added_classes_methods_and_instances_run() {
    for vm in [DEBIAN, SQUEAK_JS] {
        vm.each_judge(|mut image| {
            add_writer(&mut image, "from a new class");
            vm.assert_writes(&image, "from a new class");
        });
    }
}

#[test]
fn an_image_built_from_nothing_runs() {
    for (vm, version, order) in [
        (DEBIAN, Version::V3_CLOSURES, Endian::Little),
        (DEBIAN, Version::V3_CLOSURES, Endian::Big),
        (SQUEAK_JS, Version::SPUR_32, Endian::Little),
        (SQUEAK_JS, Version::SPUR_64, Endian::Little),
    ] {
        let mut image = Image::new(version, order).unwrap();
        add_writer(&mut image, "from nothing");
        vm.assert_writes(&image, "from nothing");
    }
}
