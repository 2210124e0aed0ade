use common_io::{Discard, Endian, ErrorKind, Output, Result, Sink, Span, Width, error};

/// A destination that takes nothing.
pub struct Full;

impl Output for Full {
    fn write_bytes(&mut self, _: &[u8]) -> Result<()> {
        Err(error!(Io, "full"))
    }
}

fn write_everything(sink: &mut Sink<'_>) -> Result<()> {
    sink.scope("header", |sink| {
        sink.byte("version", 1);
        sink.le("little", 2_u16);
        sink.be("big", -3_i16);
        sink.count::<u8>("count", Endian::Big, 4)?;
        sink.uint("wide", Endian::Big.into(), Width::Two, 5)
    })?;
    sink.items("names", ["a", "", "b"], |name, sink| {
        sink.text("", name.as_bytes());
        Ok(())
    })?;
    sink.encoded("code", &[6], "six");
    sink.bytes("body", &[7]);
    sink.padding("reserved", &[8]);
    sink.free("slack", &[9]);
    Ok(())
}

const EVERYTHING: &[u8] = b"\x01\x02\0\xff\xfd\x04\0\x05ab\x06\x07\x08\x09";

#[test]
fn a_recording_names_every_byte() {
    let mut spans = Vec::new();
    let mut recorder = |span: &Span<'_>| {
        let value = span.value.map(ToString::to_string).unwrap_or_default();
        spans.push(format!("{span:?} {:?} {value}", span.role));
        Ok(())
    };
    let mut sink = Sink::in_memory().recording(&mut recorder);
    assert!(sink.is_recording() && !sink.may_copy());
    write_everything(&mut sink).unwrap();
    assert_eq!(sink.into_vec(), EVERYTHING);
    let expected = [
        "0x0+1 header.version Field 1",
        "0x1+2 header.little Field 2",
        "0x3+2 header.big Field -3",
        "0x5+1 header.count Field 4",
        "0x6+2 header.wide Field 5",
        "0x8+1 names[0] Text ",
        "0x9+1 names[2] Text ",
        "0xa+1 code Field six",
        "0xb+1 body Field ",
        "0xc+1 reserved Padding ",
        "0xd+1 slack Free ",
    ];
    assert_eq!(spans, expected);
}

#[test]
fn a_recorders_error_stops_the_writer() {
    let mut calls = 0;
    let mut recorder = |_: &Span<'_>| {
        calls += 1;
        Err(error!(NotFound, "enough"))
    };
    let error =
        write_everything(&mut Sink::new(&mut Discard).recording(&mut recorder)).unwrap_err();
    assert_eq!((error.to_string().as_str(), calls), ("enough", 1));
}

#[test]
fn small_and_large_writes_stream_in_order() {
    let large = vec![0xaa; 200_000];
    let write = |sink: &mut Sink<'_>| {
        sink.reserve(usize::MAX);
        for _ in 0..3 {
            (0..10_000).try_for_each(|_| write_everything(sink)).unwrap();
            sink.bytes("large", &large);
        }
        assert_eq!(sink.position(), 1_020_000);
    };
    let mut streamed = Vec::new();
    let mut sink = Sink::new(&mut streamed);
    assert!(sink.may_copy() && !sink.is_recording());
    write(&mut sink);
    sink.finish().unwrap();
    assert!(streamed == [EVERYTHING.repeat(10_000), large.clone()].concat().repeat(3));

    let mut kept = Sink::in_memory();
    write(&mut kept);
    assert!(kept.into_vec() == streamed);
}

#[test]
fn a_sink_in_memory_appends_and_reserves() {
    let mut sink = Sink::appending(vec![1]);
    sink.reserve(1000);
    sink.byte("second", 2);
    assert_eq!(format!("{sink:?}"), "Sink { position: 2, .. }");
    let bytes = sink.into_vec();
    assert!(bytes == [1, 2] && bytes.capacity() > 1000);
}

#[test]
fn a_refusal_names_its_field() {
    let mut sink = Sink::in_memory();
    let count = sink.item("chunks", 2, |sink| sink.count::<u8>("count", Endian::Big, 256));
    assert_eq!(count.unwrap_err().to_string(), "chunks[2].count: 256 does not fit in u8");
    let wide = sink.uint("wide", Endian::Big.into(), Width::One, 256);
    assert_eq!(wide.unwrap_err().path().to_string(), "wide");
}

#[test]
fn a_failed_destination_stops_the_writer_soon_and_is_never_missed() {
    let mut full = Full;
    let mut sink = Sink::new(&mut full);
    let error = (0..1_000_000).try_for_each(|_| write_everything(&mut sink)).unwrap_err();
    assert_eq!(error.to_string(), "full");
    assert!((60_000..70_000).contains(&sink.position()));

    let mut sink = Sink::new(&mut full);
    sink.byte("only", 1);
    assert_eq!(sink.finish().unwrap_err().kind(), ErrorKind::Io);
}
