//! A whole format on `common-io` alone: a game's high-score file, written straight from memory by
//! machines of either byte order.
//!
//! | bytes | field |
//! |---|---|
//! | 4 | `HISC` |
//! | 1 | `L` or `B`: the byte order |
//! | 1 + n | the game's title, after its length |
//! | 2 | the number of scores |
//! | 8 each | `struct { uint8_t level; uint32_t points; }`, padding and all |

use std::io::Write;

use common_io::c_struct::{Abi, Alignments, StructLayout};
use common_io::nom::number::complete::u8 as byte;
use common_io::parse::{self, IResult, field, to_usize};
use common_io::{
    Endian, Findings, Format, Listing, Outline, Padding, Record, Result, Salvaged, Sink, Summary,
    Table, Text, Width, error, fit, foreign, laws,
};

const MAGIC: &[u8] = b"HISC";

/// A high-score file.
#[derive(Clone, Debug, PartialEq)]
pub struct Scores<'a> {
    /// The byte order of the machine that wrote it.
    pub endian: Endian,
    /// The game's title.
    pub title: Text<'a>,
    /// The scores, best first.
    pub scores: Table<'a, Score>,
}

/// One score.
#[derive(Clone, Debug, PartialEq)]
pub struct Score {
    /// The level reached.
    pub level: u64,
    /// The points won.
    pub points: u64,
    /// Whatever the game's memory held between the two.
    pub padding: Padding<3>,
}

fn score_layout(endian: Endian) -> Result<StructLayout> {
    let abi = Abi::new(endian.into(), Width::Four, Alignments::natural(Width::Four));
    let builder = StructLayout::builder(abi, &["level", "points"]);
    builder.int("level", Width::One).int("points", Width::Four).build()
}

impl Record for Score {
    type Layout = StructLayout;

    fn size(layout: &StructLayout) -> usize {
        layout.size()
    }

    fn decode(bytes: &[u8], layout: &StructLayout) -> Self {
        let [level, points] = layout.read(bytes);
        Self { level, points, padding: layout.padding(bytes) }
    }

    fn encode(&self, layout: &StructLayout, sink: &mut Sink<'_>) -> Result<()> {
        layout.encode([self.level, self.points], &self.padding, sink)
    }
}

fn byte_order(input: &[u8]) -> IResult<'_, Endian> {
    match byte(input)? {
        (rest, b'L') => Ok((rest, Endian::Little)),
        (rest, b'B') => Ok((rest, Endian::Big)),
        (_, other) => parse::fail(input, error!(Malformed, "unknown byte order {other:#04x}")),
    }
}

/// Everything before the scores, and how many of them it announces.
fn header(file: &[u8]) -> IResult<'_, (Scores<'_>, usize)> {
    let Some(input) = file.strip_prefix(MAGIC) else {
        return Err(foreign::wrong_format("a high-score file", file).into());
    };
    let (input, endian) = field("byte_order", byte_order)(input)?;
    let (input, length) = field("title_length", byte)(input)?;
    let (input, title) = field("title", parse::text(length.into()))(input)?;
    let (input, count) = field("count", parse::uint(endian.into(), Width::Two))(input)?;
    Ok((input, (Scores { endian, title, scores: Table::new() }, to_usize(count))))
}

/// The format.
#[derive(Debug)]
pub struct HighScores;

impl Format for HighScores {
    const NAME: &'static str = "high-scores";
    type Model<'a> = Scores<'a>;

    fn detect(bytes: &[u8]) -> bool {
        bytes.starts_with(MAGIC)
    }

    fn parse(bytes: &[u8]) -> Result<Scores<'_>> {
        parse::whole(bytes, |input| {
            let (input, (file, count)) = header(input)?;
            let layout = score_layout(file.endian)?;
            let (input, scores) = field("scores", parse::table(count, layout))(input)?;
            Ok((input, Scores { scores, ..file }))
        })
    }

    fn salvage(bytes: &[u8]) -> Result<Salvaged<Scores<'_>>> {
        let mut losses = Findings::new();
        let file = Self::parse(bytes).or_else(|error| {
            losses.unreadable("scores", &error);
            let (input, (file, count)) = header(bytes).map_err(|_| error)?;
            let layout = score_layout(file.endian)?;
            let (_, scores) = parse::table(count.min(input.len() / layout.size()), layout)(input)?;
            Result::<_>::Ok(Scores { scores, ..file })
        })?;
        Ok(Salvaged::new(file, losses))
    }

    fn into_owned(file: Scores<'_>) -> Scores<'static> {
        Scores {
            endian: file.endian,
            title: file.title.into_owned(),
            scores: file.scores.into_owned(),
        }
    }

    fn encode(file: &Scores<'_>, sink: &mut Sink<'_>) -> Result<()> {
        sink.text("magic", MAGIC);
        sink.text("byte_order", if file.endian == Endian::Little { b"L" } else { b"B" });
        sink.byte("title_length", fit("title", file.title.len())?);
        sink.text("title", &file.title);
        sink.count::<u16>("count", file.endian, file.scores.len())?;
        file.scores.encode("scores", &score_layout(file.endian)?, sink)
    }

    fn validate(file: &Scores<'_>) -> Findings {
        let mut findings = Findings::new();
        if !file.scores.iter().rev().is_sorted_by_key(|score| score.points) {
            findings.error_at("score-order", "scores", "the best score is not first");
        }
        findings
    }

    fn summary(file: &Scores<'_>) -> Summary {
        let mut summary = Summary::new();
        summary.add("title", &file.title).add("scores", file.scores.len());
        summary
    }

    fn disassemble(file: &Scores<'_>, listing: &mut Listing<'_>) -> Result<()> {
        file.scores.iter().try_for_each(|score| {
            listing.number_in(10, score.points).text(" at level ").number(score.level).end_line()
        })
    }

    fn outline(file: &Scores<'_>) -> Outline {
        let mut outline = Outline::new();
        outline.add_value("setting", "title", &file.title);
        for score in &file.scores {
            outline.add_value("level", score.level, score.points);
        }
        outline
    }
}

/// A file from a big-endian machine, with stale bytes in its padding.
pub const SAMPLE: &[u8] =
    b"HISCB\x05Snake\x00\x02\x09\xde\xad\x00\x00\x00\x30\x39\x02\x00\x00\x00\x00\x00\x00\x64";

fn main() -> Result<()> {
    laws::exact::<HighScores>(SAMPLE)?;

    let mut file = HighScores::parse(SAMPLE)?;
    file.endian = Endian::Little;
    file.scores.to_mut().push(Score { level: 1, points: 7, padding: Padding::ZERO });
    let mut out = std::io::stdout();
    HighScores::map(&file, |span| {
        Ok(writeln!(out, "{:3}  {:20} {:02x?}", span.offset, span.path.to_string(), span.bytes)?)
    })?;

    if let Err(error) = HighScores::parse(&SAMPLE[..20]) {
        writeln!(out, "cut short: {error}")?;
    }
    Ok(())
}
