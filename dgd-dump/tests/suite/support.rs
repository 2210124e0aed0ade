//! The samples, and helpers for several test modules.

use std::ops::Range;

use dgd_dump::code::BaseType;
use dgd_dump::common_io::Format;
use dgd_dump::{
    Content, DataBlock, Dgd, Endian, Header, Kfuns, Machine, ObjectFlags, ObjectId, ProgramBuilder,
    Snapshot, Width,
};

pub const WORLD: &[u8] = include_bytes!("../../samples/sample.dump");
pub const CLASSIC: &[u8] = include_bytes!("../../samples/classic.dump");
pub const PARTIAL: &[u8] = include_bytes!("../../samples/partial.dump");
pub const SECONDARY: &[u8] = include_bytes!("../../samples/partial.dump.old");

/// The only object of a [`small_world`].
pub const DRIVER: ObjectId = ObjectId(0);

pub fn header(version: u8) -> Header {
    let mut header = Header::new(version, Machine::new(Endian::Little, Width::Eight));
    (header.sector_size, header.start_time) = (512, 1_700_000_000);
    header
}

/// A world whose driver object has the variables `first` and `second`.
pub fn small_world(header: Header) -> Snapshot<'static> {
    let mut program = ProgramBuilder::new(&header);
    for name in ["first", "second"] {
        program.add_variable(name, BaseType::MIXED.into()).unwrap();
    }
    let kfuns = Kfuns::usual(header.version);
    let mut world = Snapshot::new(header, kfuns).unwrap();
    world.add_master("/sys/driver", ObjectFlags::DRIVER, program.finish().unwrap()).unwrap();
    world
}

pub fn data_of(snapshot: &Snapshot<'_>, id: ObjectId) -> DataBlock<'static> {
    snapshot.data(id).unwrap().unwrap().into_owned().into_owned()
}

pub fn contents(cells: impl IntoIterator<Item = dgd_dump::Cell>) -> Vec<Content> {
    cells.into_iter().map(|cell| cell.content()).collect()
}

/// Writes `snapshot`, and checks that the file is sound and equal to it.
#[track_caller]
pub fn reread(snapshot: &Snapshot<'_>) -> Snapshot<'static> {
    let read = dgd_dump::parse(&snapshot.to_vec().unwrap()).unwrap().into_owned();
    assert!(read == snapshot.clone().into_owned(), "the file holds another snapshot");
    let findings = read.validate();
    assert!(!findings.has_errors(), "{findings}");
    read
}

/// Where the first field with `path` lies in `file`.
#[track_caller]
pub fn place_of(file: &[u8], path: &str) -> Range<usize> {
    let mut found = None;
    let note = |span: &dgd_dump::common_io::Span<'_>| {
        if found.is_none() && span.path.to_string() == path {
            let start = usize::try_from(span.offset).unwrap();
            found = Some(start..start + span.bytes.len());
        }
        Ok(())
    };
    Dgd::map(&dgd_dump::parse(file).unwrap(), note).unwrap();
    found.expect(path)
}

/// A little-endian `file` with the field at `path` set to `value`.
#[track_caller]
pub fn patched(file: &[u8], path: &str, value: u64) -> Vec<u8> {
    let (place, mut file) = (place_of(file, path), file.to_vec());
    file[place.clone()].copy_from_slice(&value.to_le_bytes()[..place.len()]);
    file
}

/// The full `file` as an incremental one, in which the same tables are written a second time with
/// an uptime of 99.
pub fn with_second_generation(file: &[u8]) -> Vec<u8> {
    let snapshot = dgd_dump::parse(file).unwrap();
    let size = usize::from(snapshot.header().sector_size);
    let tables = &file[(snapshot.swap().physical_count() + 1) * size..];
    let sectors = file.len().div_ceil(size);
    let mut header = patched(file, "swap_header.physical_count", sectors as u64 - 1);
    header[place_of(file, "header.uptime")].copy_from_slice(&99_u32.to_be_bytes());

    let mut both = file.to_vec();
    both.resize(sectors * size, 0);
    both.extend(tables);
    both.resize(both.len().next_multiple_of(size), 0);
    let link = u32::try_from(both.len() / size).unwrap();
    both[place_of(file, "header.link")].copy_from_slice(&link.to_be_bytes());
    both.extend(&header[..size]);
    both
}

/// The severity and code of each finding, as in `error[no-return]`.
pub fn verdict(world: &Snapshot<'_>) -> String {
    let findings = world.validate().to_string();
    let codes = findings.lines().filter_map(|line| line.split(' ').next());
    codes.collect::<Vec<_>>().join(" ")
}
