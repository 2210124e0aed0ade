//! `common-io` against simple models of what it should do.

use arbitrary::{Result, Unstructured};
use common_io::c_struct::{Abi, Alignments, StructLayout};
use common_io::{
    Assembly, ByteOrder, Bytes, Endian, Escaped, Float64, Label, Quoted, Sink, Span, Table, Text,
    Width, foreign, parse,
};
use testkit::hostile::{assert_printable, listed};

const FIELD_NAMES: [&str; 8] = ["a", "b", "c", "d", "e", "f", "g", "h"];

pub fn exercise(data: &[u8]) {
    text(data);
    for check in [integers, structs, tables, assembly] {
        // An error only says that the data ran out.
        let _ = check(&mut Unstructured::new(data));
    }
}

fn text(data: &[u8]) {
    assert_printable(&format!("{} {}", Escaped(data), Quoted(data)));
    assert_printable(&foreign::wrong_format("this", data).to_string());
    foreign::line_end_damage(data);
    assert!(foreign::undo_crlf(data).is_none_or(|undone| undone.len() < data.len()));
    listed(|listing| listing.name(data).column(data.len()).excerpt(data).quoted(data).end_line());

    let values = (Text::from(data), Bytes::from(data));
    let json = serde_json::to_vec(&values).unwrap();
    assert_eq!(serde_json::from_slice::<(Text, Bytes)>(&json).unwrap(), values);
    if let Ok(float) = serde_json::from_slice::<Float64>(data) {
        assert_eq!(float.to_string().parse::<Float64>().unwrap(), float);
    }
}

fn integers(source: &mut Unstructured<'_>) -> Result<()> {
    let (order, width, value): (ByteOrder, Width, u64) = source.arbitrary()?;
    match order.store(width, value) {
        Ok(stored) => {
            let read = parse::whole(&stored[..width.bytes()], parse::uint(order, width));
            assert_eq!(read.unwrap(), value);
        }
        Err(_) => assert!(value > width.max_value()),
    }
    if let Ok(bits) = width.fit_signed(value.cast_signed()) {
        assert_eq!(width.sign_extend(bits), value.cast_signed());
    }
    Ok(())
}

fn structs(source: &mut Unstructured<'_>) -> Result<()> {
    let [char, short, int, long, pointer, structure] =
        source.arbitrary::<[u8; 6]>()?.map(|byte| byte % 17);
    let alignments = Alignments { char, short, int, long, pointer, structure };
    let mut builder = StructLayout::builder(
        Abi::new(source.arbitrary()?, source.arbitrary()?, alignments),
        &FIELD_NAMES,
    );
    for name in FIELD_NAMES {
        builder = match source.int_in_range(0..=3)? {
            0 => builder.pointer(name),
            1 => builder.align(source.arbitrary()?),
            _ => builder.int(name, source.arbitrary()?),
        };
    }
    let Ok(layout) = builder.build() else { return Ok(()) };
    let stored = source.bytes(layout.size())?;
    let values = layout.read::<{ FIELD_NAMES.len() }>(stored);
    let padding = layout.padding::<{ StructLayout::MAX_SIZE }>(stored);

    let mut named = Vec::new();
    let mut recorder = |span: &Span<'_>| {
        named.extend_from_slice(span.bytes);
        Ok(())
    };
    for mut sink in [Sink::in_memory(), Sink::in_memory().recording(&mut recorder)] {
        layout.encode(values, &padding, &mut sink).unwrap();
        assert_eq!(sink.into_vec(), stored);
    }
    assert_eq!(named, stored);
    Ok(())
}

fn tables(source: &mut Unstructured<'_>) -> Result<()> {
    let (endian, count, index): (Endian, u8, usize) = source.arbitrary()?;
    let input = source.bytes(source.len())?;
    let Ok((rest, view)) = parse::table::<u32>(count.into(), endian)(input) else {
        assert!(input.len() < 4 * usize::from(count));
        return Ok(());
    };
    let owned: Table<u32> = view.clone().into_owned();
    assert_eq!((view.get(index), view.iter().nth(index)), (owned.get(index), owned.get(index)));
    assert!(view.iter().rev().eq(owned.iter().rev()));
    let mut sink = Sink::in_memory();
    owned.encode("table", &endian, &mut sink).unwrap();
    sink.free("rest", rest);
    assert_eq!(sink.into_vec(), input);
    Ok(())
}

/// Makes the same edits to an [`Assembly`] and to a plain vector.
fn assembly(source: &mut Unstructured<'_>) -> Result<()> {
    let mut code = Assembly::<u8>::new();
    let mut expected: Vec<(Label, Option<u8>)> = vec![(code.push(0), Some(0))];
    for _ in 0..source.int_in_range(0..=64)? {
        let position = source.choose_index(expected.len())?;
        let new = source.arbitrary()?;
        let (at, old) = expected[position];
        match source.int_in_range(0..=4)? {
            0 => expected.push((code.push(new), Some(new))),
            1 => expected.insert(position, (code.insert_before(at, new).unwrap(), Some(new))),
            2 => expected.insert(position + 1, (code.insert_after(at, new).unwrap(), Some(new))),
            3 => {
                expected[position].1 = Some(new);
                expected.insert(position + 1, (code.insert_at(at, new).unwrap(), old));
            }
            _ => assert_eq!(code.remove(at).ok(), expected[position].1.take()),
        }
    }
    let addresses = code.layout(|&size| size.into());
    let mut address = 0;
    for (label, size) in expected {
        assert_eq!((addresses.of(label).unwrap(), code.get(label).copied()), (address, size));
        address += usize::from(size.unwrap_or(0));
    }
    Ok(())
}
