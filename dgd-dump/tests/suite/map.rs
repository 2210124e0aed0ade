//! The byte map of blocks that are large or scattered.

use dgd_dump::common_io::{Format, Span};
use dgd_dump::{Dgd, NewValue, Snapshot};

use crate::support::{CLASSIC, DRIVER, WORLD, header, place_of, small_world};

/// The offset, bytes and path of each field from `offset` on.
fn fields(world: &Snapshot<'_>, offset: u64) -> Vec<(u64, Vec<u8>, String)> {
    let mut fields = Vec::new();
    let note = |span: &Span<'_>| {
        fields.push((span.offset, span.bytes.to_vec(), span.path.to_string()));
        Ok(())
    };
    Dgd::map_from(world, offset, note).unwrap();
    fields
}

/// A little-endian `file` without free sectors, with its physical sectors in reverse.
fn reversed(file: &[u8]) -> Vec<u8> {
    let world = dgd_dump::parse(file).unwrap();
    let size = usize::from(world.header().sector_size);
    let count = world.swap().physical_count();
    let mut reversed = file.to_vec();
    reversed[size..][..count * size].reverse();
    reversed[size..][..count * size].chunks_mut(size).for_each(<[u8]>::reverse);
    let map = place_of(file, "sector_map[0]").start;
    for entry in reversed[map..].as_chunks_mut().0.iter_mut().take(count) {
        *entry = (u16::try_from(count).unwrap() - 1 - u16::from_le_bytes(*entry)).to_le_bytes();
    }
    reversed
}

#[test]
fn scattered_sectors_keep_their_names() {
    let file = dgd_dump::parse(WORLD).unwrap().merged().unwrap().to_vec().unwrap();
    let names = |file: &[u8]| {
        let all = fields(&dgd_dump::parse(file).unwrap(), 0);
        assert!(Vec::from_iter(all.iter().flat_map(|field| field.1.clone())) == file);
        let of_objects = all.into_iter().filter(|field| field.2.starts_with("objects"));
        let mut names = Vec::from_iter(of_objects.map(|(_, bytes, path)| (path, bytes)));
        names.sort();
        names
    };
    assert!(names(&reversed(&file)) == names(&file));
}

#[test]
fn a_map_from_an_offset_is_the_rest_of_the_whole() {
    for file in [WORLD, CLASSIC] {
        let stored = dgd_dump::parse(file).unwrap();
        for world in [&stored, &stored.clone().into_owned()] {
            let all = fields(world, 0);
            for offset in (0..file.len() as u64).step_by(file.len() / 7) {
                let first = all.partition_point(|field| field.0 <= offset) - 1;
                assert!(fields(world, offset) == all[first..], "from {offset}");
            }
        }
    }
}

#[test]
fn one_huge_block_is_mapped_in_little_memory() {
    let mut world = small_world(header(18));
    let row = |number: i32| NewValue::Array(vec![number.into(), number.to_string().into()]);
    world.set_variable(DRIVER, "first", &NewValue::Array((0..20_000).map(row).collect())).unwrap();
    let file = reversed(&world.to_vec().unwrap());
    let world = dgd_dump::parse(&file).unwrap();
    let mut elements = 0;
    let used = allocation_counter::measure(|| {
        let count = |span: &Span<'_>| {
            elements += usize::from(span.path.0.len() == 8);
            Ok(())
        };
        Dgd::map(&world, count).unwrap();
    });
    assert!(elements >= 3 * 60_000, "{elements}");
    assert!(used.bytes_max < file.len() as u64, "{} for {}", used.bytes_max, file.len());
}
