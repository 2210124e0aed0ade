//! The chunk reader, the decompiler and the repairs of `squeak-image`.

use std::hint::black_box;
use std::sync::LazyLock;

use squeak_image::code::BytecodeSet;
use squeak_image::export::Options;
use squeak_image::limits::MAX_SOURCE_BYTES;
use squeak_image::repair::Repair;
use squeak_image::source::{Browser, Changes, Chunks, Origin, SourceFiles};
use squeak_image::{Endian, Image, MethodData, ObjectId, Value, Version};
use testkit::hostile;

use super::kernel::small;

const SELECTORS: [&str; 6] =
    ["at:", "to:", "caseError", "yourself", "ifTrue:ifFalse:", "whileTrue"];

/// The classes by which the crate tells the compilers and their trailers apart.
const MARKS: [&str; 3] = ["MessageNode", "BytecodeEncoder", "CompiledMethodTrailer"];

/// A small image, its class `Thing`, and literals of every kind for the methods of that.
type Workshop = (Image<'static>, ObjectId, Vec<Value>);

/// One with none of the [`MARKS`], one with the first, and so on.
static WORKSHOPS: LazyLock<[Workshop; 4]> =
    LazyLock::new(|| [0, 1, 2, 3].map(|count| workshop(&MARKS[..count])));

fn workshop(marks: &[&str]) -> Workshop {
    let mut image = small(Image::new(Version::SPUR_64, Endian::Little).unwrap());
    let [object, pair] =
        ["Object", "Association"].map(|name| image.smalltalk().find_class(name).unwrap().id());
    for mark in marks {
        image.add_class(mark, object, &[]).unwrap();
    }
    let class = image.add_class("Thing", object, &["a", "b", "temp1"]).unwrap();
    let slots = vec![image.add_symbol("Global").unwrap().into(), Value::NIL];
    let body = squeak_image::Body::Pointers(squeak_image::Shape::Fixed, slots);
    let mut literals = vec![image.add_instance(pair, body).unwrap().into(), Value::Integer(-7)];
    literals.extend(SELECTORS.map(|name| Value::from(image.add_symbol(name).unwrap())));
    literals.push(image.add_string("it's \"!\"").unwrap().into());
    literals.push(image.add_array(literals[1..].to_vec()).unwrap().into());
    (image, class, literals)
}

fn method(set: BytecodeSet, literals: Vec<Value>, code: &[u8]) -> MethodData {
    let mut method = MethodData::assemble(set, literals, &[] as &[&str]).unwrap();
    method.trailer = code.to_vec().into();
    method
}

/// Reads `data` as a changes file, and as the files of an image whose methods point into them.
pub fn chunks(data: &[u8]) {
    let mut end = 0;
    for chunk in Chunks::new(data) {
        assert!(chunk.offset() >= end, "chunks follow each other");
        end = chunk.offset() + chunk.text().len() + 1;
    }
    for changes in [Changes::read(data), Changes::read_unsaved(data)] {
        hostile::assert_printable(&changes.to_string());
        assert_eq!(Changes::read(&changes.file_out()).cut_at(), None, "a file-out is whole");
    }
    let Ok(files) = SourceFiles::new().with_changes(data).with_sources(data) else { return };
    let (mut image, class, _) = WORKSHOPS[0].clone();
    for (name, chunk) in ["shout", "at:", "+"].into_iter().cycle().zip(Chunks::new(data)).take(6) {
        let [low, middle, high, ..] = chunk.offset().to_le_bytes();
        let code = [120, low, middle, high, 252 + low % 2];
        let selector = image.add_symbol(name).unwrap();
        image.add_method(class, selector, method(BytecodeSet::V3, Vec::new(), &code)).unwrap();
    }
    browse(&image, files, crc32fast::hash(data).to_le_bytes()[0]);
}

/// Decompiles `data` as a method's code. Its first two bytes choose the system and the header, and
/// the last third is also a compiled block among the literals.
pub fn decompile(data: &[u8]) {
    let [system, sizes, code @ ..] = data else { return };
    let (mut image, class, mut literals) = WORKSHOPS[usize::from(system & 3)].clone();
    let set = if system & 4 == 0 { BytecodeSet::V3 } else { BytecodeSet::SistaV1 };
    let mut add = |name, literals, temporaries, code| {
        let mut method = method(set, literals, code);
        method.header.arguments = 1;
        method.header.temporaries = temporaries;
        let selector = image.add_symbol(name).unwrap();
        image.add_method(class, selector, method).ok()
    };
    let block = add("block:", literals.clone(), sizes >> 4, &code[code.len() * 2 / 3..]);
    literals.extend(block.map(Value::from));
    add("it:", literals, sizes & 15, code);
    browse(&image, SourceFiles::new(), crc32fast::hash(data).to_le_bytes()[0]);
}

/// Gets the source of all of an image's methods. Some values of `choice` then list or export that, or
/// try a repair.
pub fn browse(image: &Image<'_>, files: SourceFiles<'_>, choice: u8) {
    let smalltalk = image.smalltalk();
    let browser = Browser::new(&smalltalk, files);
    let methods = browser.methods();
    for &method in &methods {
        let source = browser.source_of(method);
        assert!(source.origin != Origin::Decompiled || source.text.len() <= 4 * MAX_SOURCE_BYTES);
    }
    let export = |options| {
        for file in browser.export(options).iter().flat_map(|export| &export.files) {
            let is_plain = |part: &str| !part.is_empty() && !part.starts_with("..");
            assert!(file.path().split('/').all(is_plain), "{}", file.path());
        }
    };
    let name = methods.last().map(|it| it.method.object().id().to_string()).unwrap_or_default();
    let method = name.as_bytes();
    let repair = |repair| drop(black_box(image.clone().repair(&[repair])));
    match choice % 24 {
        0 => {
            let mut listing = squeak_image::Listing::in_memory();
            let _ = browser.list(None, &mut listing);
            hostile::assert_printable(&listing.into_string().replace('\t', " "));
        }
        1 => export(Options::new().only_changed(true)),
        2 => export(Options::new().tonel(true)),
        3 => repair(Repair::Stub { method }),
        4 => repair(Repair::Restore { method, from: image }),
        5 => repair(Repair::Dangling),
        _ => {}
    }
}
