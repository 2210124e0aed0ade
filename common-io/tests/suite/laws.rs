use common_io::{
    ErrorKind, Findings, Format, Listing, Outline, Result, Salvaged, Sink, Summary, error, laws,
};

use crate::sixth_format::{HighScores, SAMPLE};

#[test]
fn the_sixth_format_keeps_the_laws() {
    laws::exact::<HighScores>(SAMPLE).unwrap();
    laws::roundtrip::<HighScores>(SAMPLE).unwrap();
    let mut file = HighScores::into_owned(HighScores::parse(SAMPLE).unwrap());
    laws::faithful::<HighScores>(&file).unwrap();

    file.scores.to_mut()[1].level = 256;
    let refusal = laws::faithful::<HighScores>(&file).unwrap_err();
    assert_eq!(refusal.to_string(), "scores[1].level: 256 does not fit in 1 bytes");
    assert_eq!(HighScores::salvage(&SAMPLE[..25]).unwrap().model.scores.len(), 1);
}

#[test]
#[cfg(feature = "std")]
fn writing_flushes_and_reports_a_full_destination() {
    let file = HighScores::parse(SAMPLE).unwrap();
    let mut writer = std::io::BufWriter::new(Vec::new());
    HighScores::write(&file, &mut writer).unwrap();
    assert_eq!(writer.get_ref(), SAMPLE);
    assert_eq!(HighScores::write(&file, &mut [0; 8][..]).unwrap_err().kind(), ErrorKind::Io);
}

/// A format of plain bytes, in which some values trigger a fault.
struct Faulty;

impl Format for Faulty {
    const NAME: &'static str = "faulty";
    type Model<'a> = Vec<u8>;

    fn detect(_: &[u8]) -> bool {
        true
    }

    fn parse(bytes: &[u8]) -> Result<Vec<u8>> {
        if bytes.contains(&b'!') { Err(error!(Malformed, "loud")) } else { Ok(bytes.into()) }
    }

    fn salvage(bytes: &[u8]) -> Result<Salvaged<Vec<u8>>> {
        Ok(Salvaged::new(bytes.into(), Findings::new()))
    }

    fn into_owned(model: Vec<u8>) -> Vec<u8> {
        model.into_iter().filter(|&byte| byte != b'o').collect()
    }

    fn encode(model: &Vec<u8>, sink: &mut Sink<'_>) -> Result<()> {
        sink.items("bytes", model, |&byte, sink| {
            match byte {
                b'c' if sink.may_copy() => sink.byte("", b'C'),
                b'e' if !sink.may_copy() => sink.byte("", b'E'),
                b'+' => sink.bytes("", b"++"),
                b'-' => {}
                b'?' => return Err(error!(InvalidModel, "unsure")),
                _ => sink.byte("", byte),
            }
            Ok(())
        })
    }

    fn validate(_: &Vec<u8>) -> Findings {
        Findings::new()
    }

    fn summary(_: &Vec<u8>) -> Summary {
        Summary::new()
    }

    fn disassemble(_: &Vec<u8>, _: &mut Listing<'_>) -> Result<()> {
        Ok(())
    }

    fn outline(_: &Vec<u8>) -> Outline {
        Outline::new()
    }
}

#[test]
fn a_roundtrip_names_the_first_difference() {
    let failure = |bytes: &[u8]| laws::roundtrip::<Faulty>(bytes).unwrap_err().to_string();
    assert_eq!(failure(b"aaae."), "offset 0x3, bytes[3]: wrote 0x45 where the file has 0x65");
    assert_eq!(failure(b"a+"), "offset 0x2, bytes[1]: wrote past the end of the file");
    assert_eq!(failure(b"a-"), "offset 0x1: the written file ends here, too soon");
    assert_eq!(failure(b"a?"), "bytes[1]: unsure");
    let late = [&[b'a'; 100_000][..], b"e"].concat();
    assert!(failure(&late).starts_with("offset 0x186a0, bytes[100000]: "));
}

#[test]
fn the_first_law_tries_every_way_of_writing() {
    for fault in [b"c", b"e", b"o"] {
        assert_eq!(laws::exact::<Faulty>(fault).unwrap_err().kind(), ErrorKind::Mismatch);
    }
}

#[test]
fn the_second_law_needs_a_file_that_parses_to_the_same() {
    for fault in [b"!", b"+"] {
        assert_eq!(
            laws::faithful::<Faulty>(&fault.into()).unwrap_err().kind(),
            ErrorKind::Mismatch
        );
    }
}
