//! Debian's `squeak-vm` boots images that were edited or built here.
//!
//! A `judge-` image collects its garbage, writes one of its strings to `judge.out`, adds a line if
//! a boxed float still has its value, and quits.

use std::path::Path;
use std::process::{Command, Stdio};

use squeak_image::code::BytecodeSet;
use squeak_image::{Endian, Image, MethodData, Value, Version};

const VM_VARIABLE: &str = "VMFILE_SQUEAK_VM";
const OLD_TEXT: &str = "This text came out of the image.\n";
const JUDGES: [&str; 6] = ["6502-le", "6502-be", "6502-closures", "6504-le", "6504-be", "6505-le"];

/// What the image writes to `judge.out`. The VM's exit status says nothing.
fn boot(vm: &Path, image: &Image<'_>) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("edited.image"), image.to_vec().unwrap()).unwrap();
    let can_isolate =
        Command::new("unshare").args(["-n", "true"]).output().is_ok_and(|run| run.status.success());
    let isolation: &[&str] = if can_isolate { &["unshare", "-n"] } else { &[] };
    let run = Command::new("timeout")
        .arg("30")
        .args(isolation)
        .arg(vm)
        .args(["-vm-display-null", "-vm-sound-null", "edited.image"])
        .current_dir(folder.path())
        .stdin(Stdio::null())
        .output()
        .unwrap();
    std::fs::read_to_string(folder.path().join("judge.out"))
        .unwrap_or_else(|_| panic!("no judge.out: {run:?}"))
}

fn each_judge(edit: impl Fn(Image<'_>, &str) -> Image<'static>) {
    let Some(vm) = testkit::required_path(VM_VARIABLE) else { return };
    let text =
        "A text that outgrows a short header and moves all later objects. ".repeat(40) + "\n";
    for name in JUDGES {
        let Some(file) =
            testkit::corpus::file("squeak-image", &format!("public/resaved/judge-{name}.image"))
        else {
            return;
        };
        let bytes = file.bytes();
        let edited = edit(squeak_image::parse(&bytes).unwrap(), &text);
        assert_eq!(boot(&vm, &edited), format!("{text}float ok\n"), "{name}");
    }
}

fn lengthened(mut image: Image<'_>, text: &str) -> Image<'static> {
    let string = image.smalltalk().find_bytes(OLD_TEXT).unwrap().id();
    image.set_bytes(string, text).unwrap();
    image.into_owned()
}

#[test]
fn lengthened_and_rebased_images_boot() {
    each_judge(|mut image, text| {
        image.header.base_address = 0x0123_4560;
        lengthened(image, text)
    });
}

#[test]
fn lengthened_rebased_and_swapped_images_boot() {
    each_judge(|mut image, text| {
        image.header.base_address = 0;
        image
            .set_byte_order(if image.byte_order() == Endian::Big {
                Endian::Little
            } else {
                Endian::Big
            })
            .unwrap();
        lengthened(image, text)
    });
}

#[test]
fn images_edited_as_json_boot() {
    each_judge(|image, text| {
        let [old, new] = [OLD_TEXT, text].map(|text| serde_json::to_string(text).unwrap());
        serde_json::from_str(&serde_json::to_string(&image).unwrap().replacen(&old, &new, 1))
            .unwrap()
    });
}

/// Installs a method that calls a named primitive of the file plugin, and gives its selector.
fn file_primitive(image: &mut Image<'_>, name: &str, selector: &str) -> Value {
    const NAMED_PRIMITIVE: u16 = 117;
    let arguments = selector.matches(':').count().try_into().unwrap();
    let [plugin, name, selector] =
        ["FilePlugin", name, selector].map(|text| image.add_symbol(text).unwrap());
    let mut method =
        MethodData::for_primitive(image.version(), NAMED_PRIMITIVE, arguments).unwrap();
    method.literals[0] =
        image.add_array(vec![plugin.into(), name.into(), 0.into(), 0.into()]).unwrap().into();
    let object = image.smalltalk().find_class("Object").unwrap().id();
    image.add_method(object, selector, method).unwrap();
    selector.into()
}

#[test]
fn an_image_built_from_nothing_runs() {
    let Some(vm) = testkit::required_path(VM_VARIABLE) else { return };
    for order in [Endian::Little, Endian::Big] {
        let mut image = Image::new(Version::V3_CLOSURES, order).unwrap();
        let mut literals = vec![
            image.add_string("judge.out").unwrap().into(),
            file_primitive(&mut image, "primitiveFileOpen", "open:writable:"),
            image.add_string("from nothing").unwrap().into(),
            Value::Integer(12),
            file_primitive(&mut image, "primitiveFileWrite", "write:from:at:count:"),
        ];
        #[rustfmt::skip]
        let lines = [
            "push_self", "push_self", "push_literal 0", "push_true", "send 1 2",
            "push_literal 2", "push_integer 1", "push_literal 3", "send 4 4",
            "send 5 0", "return_top",
        ];
        let object = image.smalltalk().find_class("Object").unwrap().id();
        let (run, quit) = (image.add_symbol("run").unwrap(), image.find_symbol("quit").unwrap());
        literals.push(quit.into());
        let method = MethodData::assemble(BytecodeSet::V3, literals, &lines).unwrap();
        let main = image.add_method(object, run, method).unwrap();
        image.add_startup_context(main, Value::NIL).unwrap();
        assert_eq!(boot(&vm, &image), "from nothing");
    }
}
