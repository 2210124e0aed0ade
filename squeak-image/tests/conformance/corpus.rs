//! Real images and their facts.

use squeak_image::common_io::laws;
use squeak_image::{Body, Endian, Kind, ProcessState, Shape, Squeak, Value};
use testkit::corpus::{self, CorpusFile};

const FORMAT: &str = "squeak-image";
const SMALL: usize = 1 << 20;

fn each(check: impl Fn(&CorpusFile, &[u8])) {
    if let Some(files) = corpus::files(FORMAT, &["image"]) {
        corpus::check_each(&files, |file| check(file, &file.bytes()));
    }
}

fn assert_exact_and_healthy(bytes: &[u8]) {
    laws::exact::<Squeak>(bytes).unwrap();
    testkit::json::assert_exact::<Squeak>(bytes);
    let findings = squeak_image::parse(bytes).unwrap().validate();
    assert!(!findings.has_errors(), "{findings}");
}

#[test]
fn images_are_exact_and_healthy_and_match_their_facts() {
    each(|file, bytes| {
        assert_exact_and_healthy(bytes);
        file.assert_facts(&squeak_image::parse(bytes).unwrap().facts().unwrap());
    });
}

#[test]
fn scratch_is_exact_and_healthy_and_matches_its_facts() {
    let Some(path) = testkit::required_path("VMFILE_SCRATCH_IMAGE") else { return };
    let bytes = std::fs::read(path).unwrap();
    assert_exact_and_healthy(&bytes);
    let Some(file) = corpus::file(FORMAT, "packaged/Scratch.image.facts.json") else { return };
    let mut expected: serde_json::Value = serde_json::from_slice(&file.bytes()).unwrap();
    expected
        .as_object_mut()
        .unwrap()
        .retain(|key, _| !key.starts_with("package") && key != "sha256");
    corpus::assert_contains(&expected, &squeak_image::parse(&bytes).unwrap().facts().unwrap());
}

#[test]
fn relocated_images_stay_healthy_and_can_be_put_back() {
    each(|_, bytes| {
        if bytes.len() > SMALL {
            return;
        }
        let mut image = squeak_image::parse(bytes).unwrap();
        let (base, order) = (image.header.base_address, image.byte_order());
        let first = image.objects().find(|object| object.as_bytes().is_some()).unwrap();
        let (id, original) = (first.id(), first.to_data());
        image.set_bytes(id, [b'x'; 5000]).unwrap();
        image.header.base_address = 0x40_0000;
        image
            .set_byte_order(if order == Endian::Big { Endian::Little } else { Endian::Big })
            .unwrap();
        let written = image.to_vec().unwrap();
        let mut moved = squeak_image::parse(&written).unwrap();
        assert!(moved == image && !moved.validate().has_errors());
        moved.set_object(id, original).unwrap();
        moved.header.base_address = base;
        moved.set_byte_order(order).unwrap();
        assert!(moved.to_vec().unwrap() == bytes);
    });
}

#[test]
fn every_class_layout_gives_slot_names() {
    each(|_, bytes| {
        if bytes.len() <= SMALL {
            let image = squeak_image::parse(bytes).unwrap();
            let smalltalk = image.smalltalk();
            let process = smalltalk.class_of(smalltalk.active_process().unwrap().object()).unwrap();
            assert_eq!(
                process.slot_names()[1..3],
                [Some(&b"suspendedContext"[..]), Some(b"priority")]
            );
        }
    });
}

#[test]
fn rare_formats_have_the_values_that_the_vm_stored() {
    for (name, oop, largest) in
        [("zoo-7033", "0x56b53898", (1 << 30) - 1), ("zoo-68021", "0x5602bf0790d8", (1 << 60) - 1)]
    {
        let Some(file) = corpus::file(FORMAT, &format!("public/resaved/{name}.image")) else {
            return;
        };
        let bytes = file.bytes();
        let image = squeak_image::parse(&bytes).unwrap();
        let smalltalk = image.smalltalk();
        let zoo = smalltalk.find_object(oop).unwrap();
        let (slots, child) = (Vec::from_iter(zoo.slots()), |index| zoo.child(index).unwrap());
        assert_eq!(child(1).to_data().body, Body::Shorts(vec![0x1234, 0xfedc]));
        let kinds = [
            Kind::Longs,
            Kind::Words,
            Kind::Pointers(Shape::Ephemeron),
            Kind::Pointers(Shape::Weak),
        ];
        assert_eq!([3, 4, 5, 6].map(|index| child(index).kind()), kinds);
        assert_eq!(
            [7, 8, 9, 10].map(|index| smalltalk.float(slots[index])),
            [1.5, -0.1, 0.0, 5e299].map(Some)
        );
        assert_eq!(
            slots[11..14],
            [Value::Character(0x1f600), Value::Integer(largest), Value::Integer(!largest)]
        );
        assert_eq!([15, 16, 17].map(|index| child(index).slots().len()), [254, 255, 0]);
        assert_eq!(smalltalk.text(slots[18]).unwrap(), "héllo");
    }
}

#[test]
fn salvage_finds_its_way_back_after_a_wiped_stretch() {
    each(|_, bytes| {
        if bytes.len() > SMALL {
            return;
        }
        let whole = squeak_image::parse(bytes).unwrap();
        let victim = whole.objects().nth(1500).unwrap().id();
        let facts = whole.facts().unwrap();
        let offset = whole.addresses().oop(victim).unwrap().0 - facts.base_address;
        let mut damaged = bytes.to_vec();
        damaged[facts.prefix_bytes + facts.header_bytes + usize::try_from(offset).unwrap()..][..64]
            .fill(if facts.version & 16 == 0 { 0 } else { 0xff });
        let salvaged = squeak_image::salvage(&damaged).unwrap();
        assert!(salvaged.losses.has_errors());
        let lost = facts.object_count.abs_diff(salvaged.model.objects().count());
        assert!((1..20).contains(&lost), "{lost} objects lost");
    });
}

#[test]
fn a_no_op_anywhere_in_real_code_keeps_the_flow() {
    each(|_, bytes| {
        let mut image = squeak_image::parse(bytes).unwrap();
        let methods = image.objects().filter(|object| object.as_method().is_some());
        let methods = Vec::from_iter(methods.map(|method| method.id()));
        let sample = methods.iter().step_by(methods.len() / 40 + 1);
        let accepted = sample.map(|&id| crate::no_op::check_everywhere(&mut image, id));
        assert!(bytes.len() > SMALL || accepted.sum::<usize>() > 40);
    });
}

fn public(name: &str) -> Option<Vec<u8>> {
    corpus::file(FORMAT, &format!("public/{name}.image.xz")).map(|file| file.bytes())
}

#[test]
fn images_name_their_release() {
    for (name, release) in [
        ("bench-cuis-5.0-6521", "Cuis 5.0, update 3121"),
        ("squeak-1.31-6502-le", "Squeak 1.31 of Feb 4, 1998"),
    ] {
        let Some(bytes) = public(name) else { return };
        let image = squeak_image::parse(&bytes).unwrap();
        assert_eq!(image.smalltalk().release().as_deref(), Some(release));
    }
}

#[test]
fn a_process_with_only_its_spent_first_block_has_ended() {
    let Some(bytes) = public("bench-cuis-5.0-6521") else { return };
    let image = squeak_image::parse(&bytes).unwrap();
    let states = Vec::from_iter(image.smalltalk().processes().iter().map(|it| it.state()));
    assert!(
        states.contains(&ProcessState::Terminated) && !states.contains(&ProcessState::Suspended)
    );
}

#[test]
fn a_replaced_method_is_named_only_where_methods_name_themselves() {
    for (name, expected) in
        [("bench-cuis-5.0-6521", "Object>>inspect (not installed)"), ("squeak-1.31-6502-le", "?")]
    {
        let Some(bytes) = public(name) else { return };
        let mut image = squeak_image::parse(&bytes).unwrap();
        let method = image.smalltalk().find_object("Object>>inspect").unwrap().to_data();
        let copy = image.add_object(method).unwrap();
        assert_eq!(image.smalltalk().describe(copy).to_string(), expected);
    }
}
