//! Joining the pieces of a composed image.

use std::collections::BTreeMap;

use squeak_image::{ErrorKind, Result, composed};

use crate::{SAMPLE, sample};

const HEADER_BYTES: usize = 128;
const BASE: usize = 0x100_0000;
const HEAP_BYTES: usize = SAMPLE.len() - HEADER_BYTES;
/// An empty `Array`.
const ARRAY: [u8; 16] = [51, 0, 0, 2, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];

struct Pieces(BTreeMap<String, Vec<u8>>);

impl Pieces {
    /// The sample, with a header that announces `more` bytes than it has.
    fn new(more: usize) -> Self {
        let image = sample();
        let specials = image.facts().unwrap().special_objects_oop.unwrap();
        let header = format!(
            "SpurImageHeaderStruct {{\n\t#dataSize : {},\n\t#initialSpecialObjectsOop : {specials},\
             \n\t#headerFlags : 2,\n\t#swapBytes : -1,\n\t#hdrLastHash : {},\n\t#screenSize : {},\
             \n\t#imageFormat : 68021\n}}",
            HEAP_BYTES + more,
            image.header.hash_seed,
            800 << 16 | 600
        );
        Self(BTreeMap::new()).with("header.ston", header).segment(
            "seg0",
            BASE,
            &SAMPLE[HEADER_BYTES..],
        )
    }

    fn with(mut self, name: &str, content: impl Into<Vec<u8>>) -> Self {
        self.0.insert(name.into(), content.into());
        self
    }

    fn without(mut self, name: &str) -> Self {
        self.0.remove(name);
        self
    }

    fn segment(self, name: &str, address: usize, data: &[u8]) -> Self {
        let size = data.len();
        let record = format!("Metadata {{\n\t#startAddress : {address},\n\t#dataSize : {size}\n}}");
        self.with(&format!("{name}.ston"), record).with(&format!("{name}.data"), data)
    }

    fn join(&self) -> Result<Vec<u8>> {
        composed::join(|name| Ok(self.0.get(name)))
    }
}

#[test]
fn one_segment_gives_the_file_that_it_came_from() {
    assert!(Pieces::new(0).join().unwrap() == SAMPLE);
    assert!(Pieces::new(0).segment("permSpace", 1 << 41, &[]).join().unwrap() == SAMPLE);
}

#[test]
fn further_segments_and_the_permanent_space_keep_their_addresses() {
    let bridged = [ARRAY, [0xee; 16]].concat();
    let addresses = [BASE + HEAP_BYTES, 1 << 30, 1 << 41];
    for announced in [64, 80] {
        let pieces = Pieces::new(announced)
            .segment("seg1", addresses[0], &bridged)
            .segment("seg2", addresses[1], &bridged)
            .segment("permSpace", addresses[2], &ARRAY);
        let bytes = pieces.join().unwrap();
        let image = squeak_image::parse(&bytes).unwrap();
        let starts = image.segments()[1..].iter().map(|segment| segment.ids().next().unwrap());
        let starts = starts.map(|id| image.addresses().oop(id).unwrap().0);
        assert_eq!(Vec::from_iter(starts), addresses.map(|address| address as u64));
        assert!(image.validate().is_empty());
    }
}

#[test]
fn what_the_vm_could_not_load_is_refused() {
    let whole = || Pieces::new(0);
    let second = |address, size| Pieces::new(size).segment("seg1", address, &vec![0; size]);
    for (pieces, kind, cause) in [
        (whole().without("seg0.ston"), ErrorKind::NotFound, "no seg0.ston"),
        (whole().without("seg0.data"), ErrorKind::NotFound, "no seg0.data"),
        (whole().with("seg0.data", [0; 8]), ErrorKind::Truncated, "seg0.data has 8 bytes"),
        (whole().with("seg0.ston", "{"), ErrorKind::Malformed, "seg0.ston is not a STON"),
        (whole().with("seg0.ston", "A { #dataSize : x }"), ErrorKind::Malformed, "#dataSize in"),
        (whole().with("header.ston", "A { #imageFormat : 6502 }"), ErrorKind::Unsupported, "Spur"),
        (Pieces::new(16), ErrorKind::Malformed, "header.ston announces"),
        (second(BASE + HEAP_BYTES - 8, 16), ErrorKind::Malformed, "seg1 does not lie above"),
        (second(1 << 30, 8), ErrorKind::Malformed, "seg1.ston gives no"),
        (second(1 << 30 | 4, 16), ErrorKind::Malformed, "seg1.ston gives no"),
    ] {
        let error = pieces.join().unwrap_err();
        assert!(error.kind() == kind && error.cause().contains(cause), "{error}");
    }
}
