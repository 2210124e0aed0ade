//! Struct sizes, as the compilers of real drivers gave them.

use dgd_dump::common_io::Record;
use dgd_dump::{
    Alignments, Callout, Cell, ControlHeader, Endian, Header, Inherit, Layout, Machine, Object,
    Width,
};

/// The sizes of an object, a control header, an inherit, a cell and a callout.
fn sizes(version: u8, pointer: Width, index: Width, most_alignment: u8) -> [usize; 5] {
    let mut machine = Machine::new(Endian::Big, pointer);
    machine.set_index_width(index);
    let Alignments { int, long, pointer, .. } = &mut machine.alignments;
    for alignment in [int, long, pointer] {
        *alignment = most_alignment.min(*alignment);
    }
    let layout = Layout::new(&Header::new(version, machine)).unwrap();
    [Object::size, ControlHeader::size, Inherit::size, Cell::size, Callout::size]
        .map(|size| size(&layout))
}

#[test]
fn version_2_on_i686_x86_64_and_m68k() {
    assert_eq!(sizes(2, Width::Four, Width::Two, 4), [40, 36, 6, 8, 40]);
    assert_eq!(sizes(2, Width::Eight, Width::Four, 8), [72, 44, 12, 12, 56]);
    assert_eq!(sizes(2, Width::Four, Width::Two, 2), [40, 32, 6, 8, 38]);
    assert_eq!(sizes(2, Width::Four, Width::Four, 2), [50, 36, 10, 10, 46]);
}

#[test]
fn version_18_on_x86_64_powerpc_and_i686() {
    assert_eq!(sizes(18, Width::Eight, Width::Two, 8), [64, 48, 10, 8, 48]);
    assert_eq!(sizes(18, Width::Four, Width::Two, 8), [40, 48, 10, 8, 48]);
    assert_eq!(sizes(18, Width::Four, Width::Two, 4), [40, 40, 10, 8, 44]);
}
