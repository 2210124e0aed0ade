use common_io::c_struct::{Abi, Alignments, StructBuilder, StructLayout};
use common_io::{ByteOrder, Endian, ErrorKind, Padding, Permutation, Sink, Span, Width};

const AMD64: Alignments = Alignments::natural(Width::Eight);
const I686: Alignments = Alignments { long: 4, pointer: 4, ..AMD64 };
const M68K: Alignments = Alignments { int: 2, long: 2, pointer: 2, ..AMD64 };
const PACKED: Alignments =
    Alignments { char: 0, short: 0, int: 0, long: 0, pointer: 0, structure: 16 };

/// In another order than they are stored in, and with one that the struct lacks.
const NAMES: [&str; 9] = ["short", "int", "long", "next", "gone", "tag", "flag", "last", "tail"];

fn layout(order: ByteOrder, pointer: Width, alignments: Alignments) -> StructLayout {
    StructLayout::builder(Abi::new(order, pointer, alignments), &NAMES)
        .int("tag", Width::One)
        .int("short", Width::Two)
        .int("flag", Width::One)
        .int("int", Width::Four)
        .int("long", Width::Eight)
        .int("last", Width::One)
        .pointer("next")
        .int("tail", Width::One)
        .build()
        .unwrap()
}

fn builder(names: &[&'static str]) -> StructBuilder {
    StructLayout::builder(Abi::new(Endian::Big.into(), Width::Eight, AMD64), names)
}

/// Bytes that each hold their own offset.
fn counting(length: usize) -> Vec<u8> {
    (0..).take(length).collect()
}

#[test]
fn offsets_follow_the_machine() {
    let shape = |pointer, alignments| {
        let layout = layout(Endian::Little.into(), pointer, alignments);
        let offsets = layout.read::<4>(&counting(layout.size())).map(|value| value % 256);
        (offsets, layout.size(), layout.alignment(), layout.padding_size())
    };
    assert_eq!(shape(Width::Eight, AMD64), ([2, 8, 16, 32], 48, 8, 22));
    assert_eq!(shape(Width::Four, I686), ([2, 8, 12, 24], 32, 4, 10));
    assert_eq!(shape(Width::Four, M68K), ([2, 6, 10, 20], 26, 2, 4));
    assert_eq!(shape(Width::Four, PACKED), ([1, 4, 8, 17], 32, 16, 10));
}

#[test]
fn every_byte_comes_back_in_every_order() {
    let pdp = ByteOrder::new(
        Endian::Little.into(),
        Permutation::new([1, 0, 3, 2]).unwrap(),
        Endian::Big.into(),
    );
    for (order, int) in [
        (Endian::Little.into(), 0x0908_0706),
        (Endian::Big.into(), 0x0607_0809),
        (pdp, 0x0706_0908),
    ] {
        assert_eq!(layout(order, Width::Four, M68K).read::<2>(&counting(26))[1], int);
        for alignments in [AMD64, M68K, PACKED] {
            let layout = layout(order, Width::Four, alignments);
            let stored = counting(layout.size());
            let (values, padding) = (layout.read::<9>(&stored), layout.padding::<32>(&stored));
            let mut sink = Sink::in_memory();
            layout.encode(values, &padding, &mut sink).unwrap();
            assert_eq!(sink.into_vec(), stored);
        }
    }
}

#[test]
fn a_recording_names_fields_and_padding() {
    let small = builder(&["b", "a"])
        .int("a", Width::One)
        .int("b", Width::Two)
        .reserved(Width::One)
        .build()
        .unwrap();
    assert_eq!((small.read(&[1, 2, 3, 4, 5, 6]), small.read(&[1, 2, 3])), ([0x304, 1], [0, 1]));
    let mut spans = Vec::new();
    let mut recorder = |span: &Span<'_>| {
        spans.push(format!("{span:?} {:?}", span.value.map(ToString::to_string)));
        Ok(())
    };
    small
        .encode([7, 1], &Padding([0; 3]), &mut Sink::in_memory().recording(&mut recorder))
        .unwrap();
    assert_eq!(
        spans,
        ["0x0+1 a Some(\"1\")", "0x1+1 padding None", "0x2+2 b Some(\"7\")", "0x4+2 padding None"]
    );
}

#[test]
fn what_does_not_fit_is_refused_by_name() {
    let layout = layout(Endian::Big.into(), Width::Eight, AMD64);
    let refusal = |values: [u64; 5], padding: Padding<24>| {
        layout.encode(values, &padding, &mut Sink::in_memory()).unwrap_err().to_string()
    };
    assert_eq!(refusal([65536, 0, 0, 0, 0], Padding::ZERO), "short: 65536 does not fit in 2 bytes");
    assert_eq!(
        refusal([65535, 0, 0, 0, 1], Padding::ZERO),
        "gone: this layout has no such field to hold 1"
    );
    assert!(refusal([0; 5], Padding([1; 24])).starts_with("padding: "));
    assert_eq!(layout.max_values(), [0xffff, 0xffff_ffff, u64::MAX, u64::MAX, 0]);
    assert_eq!(["next", "gone", "other"].map(|name| layout.has(name)), [true, false, false]);

    assert!(layout.encode([0; 9], &Padding::<21>::ZERO, &mut Sink::in_memory()).is_err());
    assert!(layout.encode([0; 10], &Padding::<22>::ZERO, &mut Sink::in_memory()).is_err());
    assert!(layout.store([0; 9], &Padding::<22>::ZERO, &mut [0; 47]).is_err());
    layout.store([0; 9], &Padding::<22>::ZERO, &mut [0; 48]).unwrap();
}

#[test]
fn a_field_is_announced_and_added_once() {
    assert!(builder(&["a"]).int("b", Width::One).build().is_err());
    assert!(builder(&["a"]).int("a", Width::One).int("a", Width::One).build().is_err());
}

#[test]
fn a_struct_has_a_largest_size() {
    let sized = |size| builder(&[]).extend_to(size).build();
    assert_eq!(sized(StructLayout::MAX_SIZE).unwrap().size(), StructLayout::MAX_SIZE);
    assert_eq!(sized(usize::MAX).unwrap_err().kind(), ErrorKind::LimitExceeded);
    assert_eq!(builder(&[]).align(8).extend_to(3).build_prefix().unwrap().size(), 3);
}

#[test]
fn slips_are_errors_and_not_zeros() {
    const STORED: [u8; 8] = [0, 0, 0, 7, 0, 0, 1, 0];
    let abi = Abi::new(Endian::Big.into(), Width::Four, Alignments::natural(Width::Four));
    let with_id = StructLayout::builder(abi, &["id", "size"]).int("id", Width::Four);
    assert!(with_id.clone().require_all().build().is_err());
    let layout = with_id.int("size", Width::Four).require_all().build().unwrap();

    assert_eq!(layout.read(&STORED), [7, 256, 0]);
    assert_eq!(layout.view(&STORED).unwrap().get("size").unwrap(), 256);
    let misspelt = layout.view(&STORED).unwrap().get("sise").unwrap_err();
    assert_eq!(misspelt.to_string(), "this layout has no field \"sise\"; did you mean size?");
    assert!(layout.view(&STORED[..7]).is_err());

    let none = &Padding::<0>::ZERO;
    assert!(Sink::collect(|sink| layout.encode([7], none, sink)).is_err());
    let written = |values: &[_]| Sink::collect(|sink| layout.encode_fields(values, none, sink));
    assert_eq!(written(&[("size", 256), ("id", 7)]).unwrap(), STORED);
    assert!(written(&[("id", 7)]).is_err());
    assert!(written(&[("id", 7), ("id", 8), ("size", 1)]).is_err());
    assert!(written(&[("id", 7), ("size", 1), ("flags", 0)]).is_err());
}
