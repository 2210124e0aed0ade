//! The record parsers, accessors and edits of `squeak-image`.
//!
//! A job that needs the classes of an image costs as much as many parses. So an input runs only one
//! [job](explore), which its last byte picks.

mod edit;
mod kernel;
pub mod rescue;

use std::hint::black_box;

use arbitrary::{Arbitrary, Unstructured};
use common_io::laws;
use squeak_image::code::{BytecodeSet, Code, Instruction, Trailer, TrailerStyle};
use squeak_image::source::SourceFiles;
use squeak_image::{Endian, Image, Layout, Object, Squeak, Version, generate, parse};
use testkit::{hostile, json};

use self::edit::{any_id, edited};
use self::kernel::{KERNELS, tiny_files};

/// Holds the parsers, the writer and `salvage` to the laws.
pub fn bytes(data: &[u8]) {
    const RECORD_BYTES: usize = 24;
    hostile::exact::<Squeak>(data);
    hostile::salvaged::<Squeak>(data);
    if let [.., choice] = *data {
        let version = Version::ALL[usize::from(choice / 2) % Version::ALL.len()];
        let layout = Layout::new(version, [Endian::Little, Endian::Big][usize::from(choice % 2)]);
        let _ = black_box(parse::header(layout)(data));
        parse_records(layout, &data[data.len().saturating_sub(RECORD_BYTES)..]);
    }
}

/// Runs one job on whatever can be read of `data`.
pub fn inspect(data: &[u8]) {
    if let Ok(salvaged) = squeak_image::salvage(data) {
        explore(&salvaged.model, data);
    }
}

/// Takes a file through both versions of its JSON, or makes nonsense of that.
pub fn json(data: &[u8]) {
    const NONSENSE_SEED_BYTES: usize = 12;
    let Ok(image) = Image::parse(data) else { return };
    let choices = crate::choices(data);
    if choices[0].is_multiple_of(2) {
        json::assert_exact::<Squeak>(data);
    } else {
        hostile::nonsense::<Squeak>(&image, &choices[1..=NONSENSE_SEED_BYTES], |nonsense| {
            explore(nonsense, data)
        });
    }
}

/// Generates an image on a small kernel, checks the second law, and edits it or runs another job.
pub fn model(data: &[u8]) {
    /// Only a whole kernel is valid, so only there must the writer take whatever `validate` passes.
    /// It costs some twenty times as much, and so gets one input in this many.
    const WHOLE_KERNEL_ODDS: u32 = 128;
    /// More would only add more objects of the same kinds.
    const MODEL_BYTES: usize = 256;
    let mut source = Unstructured::new(data.get(..MODEL_BYTES).unwrap_or(data));
    if crc32fast::hash(data).is_multiple_of(WHOLE_KERNEL_ODDS) {
        let Ok(image) = Image::arbitrary(&mut source) else { return };
        laws::faithful::<Squeak>(&image).expect("a generated model is written and read back");
        edited(&image, &mut Unstructured::new(&crate::choices(data)));
        return;
    }
    let Ok(kernel) = source.choose(&KERNELS) else { return };
    let Ok(image) = generate::grown(kernel.clone(), &mut source) else { return };
    match crc32fast::hash(data) % 4 {
        0 => laws::faithful::<Squeak>(&image.into_owned())
            .expect("a generated model is written and read back"),
        1 | 2 => explore(&image, data),
        _ => drop(edited(&image, &mut Unstructured::new(&crate::choices(data)))),
    }
}

/// Runs the one job on `image` that the last byte of `data` picks.
fn explore(image: &Image<'_>, data: &[u8]) {
    let choices = crate::choices(data);
    let mut source = Unstructured::new(&choices);
    let smalltalk = image.smalltalk();
    match data.last().map_or(0, |last| last % 16) {
        0 => hostile::assert_printable(&image.validate().to_string()),
        1 => hostile::inspect::<Squeak>(image),
        2 => drop(black_box(image.facts())),
        3 => hostile::listed(|listing| smalltalk.list_classes(listing)),
        4 => hostile::listed(|listing| smalltalk.list_census(listing)),
        5 => hostile::listed(|listing| smalltalk.list_processes(listing)),
        6 => hostile::listed(|listing| smalltalk.list_startup(listing)),
        7 => hostile::listed(|listing| image.disassemble(listing)),
        8 => rescue::browse(image, SourceFiles::new(), choices[0] % 8),
        9 => {
            if let Ok(file) = image.to_vec() {
                testkit::diff::sees_one_change::<Squeak>(
                    &file,
                    crc32fast::hash(data).into(),
                    |_| {},
                );
            }
        }
        10 => drop(black_box(image.diff(&edited(image, &mut source)))),
        11 => hostile::assert_printable(&edited(image, &mut source).validate().to_string()),
        12 => drop(edited(image, &mut source)),
        job => {
            if let Some(object) = any_id(image, &mut source).ok().and_then(|id| image.object(id)) {
                [list_object, find_object, read_object][usize::from(job - 13)](object);
            }
        }
    }
}

fn list_object(object: Object<'_>) {
    let smalltalk = object.image().smalltalk();
    hostile::listed(|listing| smalltalk.list_object(object, listing));
    hostile::listed(|listing| smalltalk.list_path(object, listing));
    hostile::listed(|listing| smalltalk.list_instances(object, listing));
}

fn find_object(object: Object<'_>) {
    let smalltalk = object.image().smalltalk();
    let name = smalltalk.describe(object).to_string();
    hostile::listed(|listing| object.image().disassemble_only(name.as_bytes(), listing));
    black_box((smalltalk.find_object(&name).is_ok(), smalltalk.find_bytes(&name)));
}

fn read_object(object: Object<'_>) {
    let smalltalk = object.image().smalltalk();
    let addresses = object.image().addresses();
    black_box((smalltalk.text(object), smalltalk.float(object)));
    black_box(smalltalk.large_integer(object).map(|integer| integer.to_i128()));
    black_box(smalltalk.as_context(object).map(|context| context.values().count()));
    black_box(object.as_method().map(|method| method.flow().map(|it| it.greatest_depth()).ok()));
    black_box(addresses.oop(object.id()).map(|oop| addresses.object_at(oop)));
}

fn parse_records(layout: Layout, bytes: &[u8]) {
    let _ = black_box((
        parse::bridge(layout)(bytes),
        parse::slot(layout)(bytes),
        parse::method_header(layout)(bytes),
    ));
    if let Ok((_, chunk)) = parse::chunk(layout)(bytes) {
        black_box((chunk.header(), chunk.kind(), chunk.content()));
    }
    for set in [BytecodeSet::V3, BytecodeSet::SistaV1] {
        let _ = black_box((
            parse::instruction(set)(bytes),
            Instruction::from_text(set, &String::from_utf8_lossy(bytes)),
        ));
        for located in Code::new(set, bytes).instructions() {
            black_box((located.operands().count(), located.literal(), located.target()));
            black_box(located.effect());
            let instruction = located.instruction();
            assert_eq!(Instruction::from_text(set, &instruction.to_string()).unwrap(), instruction);
        }
    }
    black_box(
        [TrailerStyle::Classic, TrailerStyle::Tagged, TrailerStyle::FiveBytes]
            .map(|style| Trailer::decode(style, bytes)),
    );
}

/// The inputs that the target `squeak_{job}` starts from.
pub fn seeds(job: &str) -> Vec<Vec<u8>> {
    let kernels = KERNELS.iter().map(|kernel| kernel.to_vec().unwrap());
    match job {
        "bytes" => tiny_files(),
        // A V3 and a Spur kernel, for the forms that need classes or a context.
        "json" => kernels.step_by(6).chain(tiny_files()).collect(),
        // A byte behind the heap picks the job, and is no part of any object.
        "inspect" => {
            let files = kernels.cycle().take(3 * KERNELS.len()).chain(tiny_files());
            files.zip(0..).map(|(file, job)| [file, vec![job]].concat()).collect()
        }
        "chunks" => crate::seeds::real::<Squeak>(&["changes"], 2 << 10),
        _ => Vec::new(),
    }
}
