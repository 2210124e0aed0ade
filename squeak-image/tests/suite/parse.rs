//! Detection, errors, salvage and allocations.

use squeak_image::{ErrorKind, Value, detect, parse, salvage};

use crate::{SAMPLE, greeting, kernel, sample};

fn patched(bytes: &[u8], offset: usize, patch: &[u8]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes[offset..][..patch.len()].copy_from_slice(patch);
    bytes
}

#[test]
fn errors_name_the_place_and_the_cause() {
    let v3 = kernel(6502).to_vec().unwrap();
    let cases = [
        (
            SAMPLE[..10].to_vec(),
            ErrorKind::Truncated,
            "offset 0x8, header.heap_bytes: needs 8 bytes",
        ),
        (SAMPLE[..1000].to_vec(), ErrorKind::Truncated, "offset 0x80, heap: needs"),
        (
            patched(SAMPLE, 0, &68025_u32.to_le_bytes()),
            ErrorKind::Unsupported,
            "header.version: image format version 68025",
        ),
        (patched(SAMPLE, 4, &[0, 0, 1]), ErrorKind::Malformed, "offset 0x4, header.header_bytes"),
        (patched(SAMPLE, 16, &[4]), ErrorKind::Malformed, "header.base_address"),
        (
            patched(SAMPLE, 72, &[0, 0, 1]),
            ErrorKind::Malformed,
            "segments[0]: a segment of 65536 bytes",
        ),
        (
            patched(SAMPLE, 0x97, &[255]),
            ErrorKind::Malformed,
            "offset 0x90, objects[1]: the header's words disagree",
        ),
        (
            patched(&v3, 68, &[1]),
            ErrorKind::Malformed,
            "offset 0x40, objects[0]: no object can have 0 bytes",
        ),
        (b"'From Squeak'!".to_vec(), ErrorKind::WrongFormat, ".changes"),
    ];
    for (bytes, kind, message) in cases {
        let error = parse(&bytes).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(message), "{error:?}");
        assert_eq!(detect(&bytes), kind != ErrorKind::WrongFormat);
    }
}

#[test]
fn a_prefix_and_trailing_bytes_are_kept() {
    let bytes = [&[b'#'; 512], SAMPLE, b"old end"].concat();
    let image = parse(&bytes).unwrap();
    assert_eq!((image.prefix.len(), &*image.trailing), (512, &b"old end"[..]));
    assert!(image.into_owned().to_vec().unwrap() == bytes);
}

#[test]
fn salvage_of_a_sound_file_loses_nothing() {
    let salvaged = salvage(SAMPLE).unwrap();
    assert!(salvaged.losses.is_empty() && salvaged.model == sample());
}

#[test]
fn salvage_keeps_the_objects_before_a_cut() {
    let salvaged = salvage(&SAMPLE[..SAMPLE.len() - 100]).unwrap();
    assert_eq!(
        Vec::from_iter(salvaged.losses.iter().map(|loss| loss.code)),
        ["framing", "lost-objects"]
    );
    assert_eq!(greeting(&salvaged.model), greeting(&sample()));
    let process = salvaged.model.smalltalk().active_process().unwrap();
    assert_eq!(process.stack().count(), 0);
    crate::assert_reads_back(&salvaged.model);
}

#[test]
fn salvage_steps_over_a_bad_object_and_keeps_all_addresses() {
    for version in [6502, 68002, 6521, 68021] {
        let image = kernel(version);
        let (point, bytes) = (crate::named(&image, "Point"), image.to_vec().unwrap());
        let oop = image.addresses().oop(point).unwrap();
        let offset = image.facts().unwrap().header_bytes
            + usize::try_from(oop.0 - image.header.base_address).unwrap();
        let damaged = patched(&bytes, offset, &[0xfc, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff]);
        let model = salvage(&damaged).unwrap().model;
        assert_eq!(model.objects().count(), image.objects().count() - 1, "{version}");
        assert_eq!(model.header.special_objects, image.header.special_objects);
        assert!(!matches!(
            model.smalltalk().active_process().unwrap().object().slot(1),
            Some(Value::Raw(_))
        ));
        assert_eq!(model.to_vec().unwrap().len(), bytes.len());
    }
}

#[test]
fn parsing_and_walking_allocate_nothing_per_object() {
    let counted = allocation_counter::measure(|| {
        let image = sample();
        let instructions = |method: squeak_image::Method<'_>| method.code().instructions().count();
        let parts = image
            .chunks()
            .map(|object| object.slots().count() + object.as_method().map_or(0, instructions));
        assert!(parts.sum::<usize>() > 5000);
    });
    assert!(counted.count_total <= 6, "{counted:?}");
}
