//! Finding a method's stored text: every rule for pointers, trailers and encodings.

use squeak_image::code::BytecodeSet::V3;
use squeak_image::source::{Browser, Origin, SourceFiles};
use squeak_image::{Body, ErrorKind, Shape, Value};

use super::{Lab, pointer};
use crate::{listed, named};

const HEADING: &[u8] = b"!Thing methodsFor: 'x'!\r";

/// A file that has the chunk `text` at `position`.
fn file_with(position: usize, text: &[u8]) -> Vec<u8> {
    [&vec![b' '; position - HEADING.len()], HEADING, text, b"! !"].concat()
}

fn sources(content: &[u8]) -> SourceFiles<'_> {
    SourceFiles::new().with_sources(content).unwrap()
}

fn changes(content: &[u8]) -> SourceFiles<'_> {
    SourceFiles::new().with_changes(content)
}

/// A deflate stream of one stored block.
fn deflated(text: &[u8]) -> Vec<u8> {
    let length = u16::try_from(text.len()).unwrap();
    [&[1][..], &length.to_le_bytes(), &(!length).to_le_bytes(), text].concat()
}

impl Lab {
    fn source(
        &mut self,
        selector: &str,
        trailer: &[u8],
        files: SourceFiles<'_>,
    ) -> (String, Origin) {
        let method = self.add_with_trailer("Thing", selector, trailer);
        let smalltalk = self.image.smalltalk();
        let browser = Browser::new(&smalltalk, files);
        let source = browser.source_of(browser.find_methods(method.to_string()).unwrap()[0]);
        (source.text, source.origin)
    }

    /// Gives `Point` the layout object that marks Pharo 12.
    fn with_layouts(mut self) -> Self {
        let slots = [("x", 1), ("y", 2)].map(|(name, index)| {
            let name = self.symbol(name);
            self.array(vec![name, index.into()])
        });
        let scope = self.array([&[Value::NIL], &slots[..]].concat());
        let layout = self.array(vec![Value::NIL, scope]);
        self.image.set_slot(named(&self.image, "Point"), 3, layout).unwrap();
        self
    }
}

#[test]
fn each_rule_leads_to_its_file_and_position() {
    let near = file_with(64, b"it ^'!!'");
    let far = file_with((1 << 24) + 64, b"it ^'!!'");
    let text = || String::from("it ^'!'");
    let mut plain = Lab::new(V3, &[]);
    assert_eq!(plain.source("it", &pointer(0x100_0040), sources(&near)), (text(), Origin::Sources));
    assert_eq!(plain.source("it", &pointer(0x200_0040), changes(&near)), (text(), Origin::Changes));
    assert_eq!(plain.source("it", &pointer(0x300_0040), sources(&far)), (text(), Origin::Sources));
    assert_eq!(plain.source("it", &pointer(0x400_0040), changes(&far)), (text(), Origin::Changes));
    let mut cuis = Lab::new(V3, &["CuisSourceFileArray"]);
    assert_eq!(cuis.source("it", &pointer(0x100_0002), sources(&near)), (text(), Origin::Sources));
    assert_eq!(cuis.source("it", &pointer(0x300_0002), changes(&near)), (text(), Origin::Changes));
    let farther = file_with((2 << 24) + 64, b"it ^'!!'");
    let groups = [0x30, 0x80, 0x80, 0xc0, 8 << 2];
    let mut tagged = Lab::new(V3, &["CompiledMethodTrailer"]);
    assert_eq!(tagged.source("it", &groups, changes(&farther)), (text(), Origin::Changes));
    let mut pharo = Lab::new(V3, &[]).with_layouts();
    assert_eq!(pharo.source("it", &[0, 0, 0, 0, 128], sources(&near)), (text(), Origin::Sources));
    assert_eq!(pharo.source("it", &[0, 0, 0, 0, 129], changes(&near)), (text(), Origin::Changes));
}

#[test]
fn text_counts_only_as_a_whole_chunk_that_starts_with_the_selector() {
    let mut lab = Lab::new(V3, &[]);
    let mut origin =
        |selector, file: &[u8]| lab.source(selector, &pointer(0x100_0040), sources(file)).1;
    assert_eq!(
        origin("at:put:", &file_with(64, b"at: \"where\" i\r\tput: v x:=3")),
        Origin::Sources
    );
    assert_eq!(origin("at:", &file_with(64, b"at: i put: v")), Origin::Decompiled);
    assert_eq!(origin("it", &file_with(64, b"item ^1")), Origin::Decompiled);
    assert_eq!(origin("it", &file_with(59, b"self it ^1")), Origin::Decompiled);
    assert_eq!(origin("it", &file_with(64, b"it ^12")[..68]), Origin::Decompiled);
}

#[test]
fn each_system_has_its_encoding() {
    let text = |mut lab: Lab, pointer_to_64, stored: &[u8]| {
        lab.source("it", &pointer(pointer_to_64), sources(&file_with(64, stored))).0
    };
    assert_eq!(text(Lab::new(V3, &["CuisSourceFileArray"]), 0x100_0002, b"it \xa4\xe9"), "it €é");
    assert_eq!(text(Lab::new(V3, &[]), 0x100_0040, "it €é".as_bytes()), "it €é");
    assert_eq!(
        text(Lab { image: crate::kernel(6502), set: V3 }.with_thing(), 0x100_0040, b"it \x8e"),
        "it é"
    );
}

impl Lab {
    fn with_thing(mut self) -> Self {
        self.class("Thing", &[]);
        self
    }
}

#[test]
fn a_method_can_hold_its_own_text() {
    let mut lab = Lab::new(V3, &["CompiledMethodTrailer"]);
    let tagged =
        |kind: u8, data: &[u8]| [data, &[data.len().try_into().unwrap(), kind << 2]].concat();
    let nibbles = [0x95, 0x40, 0x5e];
    for trailer in [
        tagged(6, &nibbles),
        tagged(7, &deflated(b"it ^")),
        tagged(11, b"it ^"),
        tagged(12, b"it ^"),
    ] {
        assert_eq!(
            lab.source("it", &trailer, SourceFiles::new()),
            ("it ^".into(), Origin::Trailer)
        );
    }
    for trailer in [tagged(2, &[0x95]), tagged(3, &deflated(b"it"))] {
        assert_eq!(
            lab.source("at:", &trailer, SourceFiles::new()),
            ("at: it".into(), Origin::Decompiled)
        );
    }
    let (key, text) = (lab.symbol("source"), lab.string("it ^ 7"));
    let slots = vec![Value::NIL, Value::NIL, lab.pair(key, text)];
    let state = lab.class("AdditionalMethodState", &["method", "selector"]);
    let state = lab.image.add_instance(state, Body::Pointers(Shape::Mixed, slots)).unwrap();
    lab.image.set_slot(named(&lab.image, "Thing>>it"), 0, state).unwrap();
    let smalltalk = lab.image.smalltalk();
    let browser = Browser::new(&smalltalk, SourceFiles::new());
    let listing = listed(|listing| browser.list(Some(b"Thing>>it"), listing).map(drop));
    assert_eq!(listing, "Thing>>it  (trailer)\nit ^ 7\n\n");
}

#[test]
fn compressed_sources_are_unpacked_as_far_as_they_go() {
    let plain = file_with(64, b"it ^ 1");
    let gzip =
        |text| [&[0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0][..], &deflated(text), &[0; 8]].concat();
    let streams = [gzip(&plain[..66]), gzip(&plain[66..])];
    let words = [66, 3, plain.len(), 28, 28 + streams[0].len(), 0, 0];
    let header = words.map(|word| u32::try_from(word).unwrap().to_be_bytes());
    let mut file = [header.concat(), streams.concat()].concat();
    let mut lab = Lab::new(V3, &[]);
    assert_eq!(
        lab.source("it", &pointer(0x100_0040), sources(&file)),
        ("it ^ 1".into(), Origin::Sources)
    );
    assert_eq!(
        lab.source("it", &pointer(0x100_0040), sources(&file[..file.len() - 12])).1,
        Origin::Decompiled
    );
    file[8] = 0x7f;
    assert_eq!(SourceFiles::new().with_sources(file).unwrap_err().kind(), ErrorKind::LimitExceeded);
}

#[cfg(feature = "std")]
#[test]
fn the_files_are_found_beside_the_image_even_with_other_line_ends() {
    let mut lab = Lab::new(V3, &["SystemDictionary"]);
    let name = lab.string("../Elsewhere");
    lab.set_class_variable("SystemDictionary", "SourceFileVersionString", name);
    lab.add_with_trailer("Thing", "old", &pointer(0x100_0040));
    lab.add_with_trailer("Thing", "new", &pointer(0x200_0040));
    let folder = tempfile::tempdir().unwrap();
    let write = |name, content: &[u8]| std::fs::write(folder.path().join(name), content).unwrap();
    write("A.sources", &file_with(64, b"other"));
    write("B.sources", &file_with(64, b"old"));
    write("my.work.changes", &[b"\r\n\r\n", &file_with(62, b"new")[..]].concat());
    let smalltalk = lab.image.smalltalk();
    let browser = Browser::new(&smalltalk, SourceFiles::new());
    let browser = browser
        .with_files_beside(&folder.path().join("my.work.image"), |path| std::fs::read(path))
        .unwrap();
    let methods = browser.find_methods("Thing").unwrap();
    let origins: Vec<_> =
        methods.into_iter().map(|method| browser.source_of(method).origin).collect();
    assert_eq!(origins, [Origin::Changes, Origin::Sources]);
}

#[test]
fn a_listing_cannot_act_on_the_terminal() {
    let mut lab = Lab::new(V3, &[]);
    lab.add_with_trailer("Thing", "it", &pointer(0x100_0040));
    let file = file_with(64, b"it\r\t^ 1 \\\\ '\x1b[2J'");
    let smalltalk = lab.image.smalltalk();
    let browser = Browser::new(&smalltalk, sources(&file));
    let listing = listed(|listing| browser.list(Some(b"Thing"), listing).map(drop));
    assert!(
        listing.starts_with("Object subclass: #Thing\n\tinstanceVariableNames: 'a b'\n"),
        "{listing}"
    );
    assert!(listing.ends_with("Thing>>it  (sources)\nit\n\t^ 1 \\\\ '\\x1b[2J'\n\n"), "{listing}");
    assert_eq!(browser.find_methods("Thing>>other").unwrap_err().kind(), ErrorKind::NotFound);
}
