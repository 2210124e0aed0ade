//! The oracles of the fuzz targets can fail: each notices a fault that is planted for it.

use common_io::{Change, Findings, Listing, Outline, Result, Salvaged, Sink, Summary, error};
use lox_bc::{Format, Lox, Program};
use testkit::{diff, hostile};

const TWICE: &[u8] = include_bytes!("../../samples/twice.loxc");

// The faults are numbers because an enum cannot be a constant parameter.
const NONE: u8 = 0;
const FLIPS_A_BIT: u8 = 1;
const LOSES_A_BYTE_UNLESS_COPYING: u8 = 2;
const REPLAYS_ITS_INPUT: u8 = 3;
const REFUSES: u8 = 4;
const NAMES_NOTHING: u8 = 5;
const LISTS_AN_ESCAPE: u8 = 6;
const HIDES_LOSSES: u8 = 7;
const SEES_NO_CHANGE: u8 = 8;

/// The real format, with one fault.
struct Planted<const FAULT: u8>;

impl<const FAULT: u8> Format for Planted<FAULT> {
    const NAME: &'static str = Lox::NAME;

    type Model<'a> = Program<'a>;

    fn encode(program: &Program<'_>, sink: &mut Sink<'_>) -> Result<()> {
        let mut file = program.to_vec()?;
        match FAULT {
            FLIPS_A_BIT => file[100] ^= 1,
            LOSES_A_BYTE_UNLESS_COPYING if !sink.may_copy() => file.truncate(file.len() - 1),
            REPLAYS_ITS_INPUT => file = TWICE.to_vec(),
            REFUSES => return Err(error!(InvalidModel, "planted")),
            NAMES_NOTHING => {}
            _ => return program.encode(sink),
        }
        sink.bytes(if FAULT == NAMES_NOTHING { "" } else { "file" }, &file);
        Ok(())
    }

    fn disassemble(program: &Program<'_>, listing: &mut Listing<'_>) -> Result<()> {
        if FAULT == LISTS_AN_ESCAPE {
            listing.text("\x1b[2J");
        }
        program.disassemble(listing)
    }

    fn salvage(bytes: &[u8]) -> Result<Salvaged<Program<'_>>> {
        let mut salvaged = Lox::salvage(bytes)?;
        if FAULT == HIDES_LOSSES {
            salvaged.losses = Findings::new();
        }
        Ok(salvaged)
    }

    fn diff(old: &Program<'_>, new: &Program<'_>) -> Vec<Change> {
        if FAULT == SEES_NO_CHANGE { Vec::new() } else { old.diff(new) }
    }

    fn treatment(names: &[&str]) -> common_io::diff::Treatment {
        Lox::treatment(names)
    }

    fn detect(bytes: &[u8]) -> bool {
        Lox::detect(bytes)
    }

    fn parse(bytes: &[u8]) -> Result<Program<'_>> {
        Lox::parse(bytes)
    }

    fn into_owned(program: Self::Model<'_>) -> Self::Model<'static> {
        program.into_owned()
    }

    fn validate(program: &Program<'_>) -> Findings {
        program.validate()
    }

    fn summary(program: &Program<'_>) -> Summary {
        program.summary()
    }

    fn outline(program: &Program<'_>) -> Outline {
        program.outline()
    }
}

/// Runs the oracles that a fuzz target runs, on a sound file, an edit of it and a cut copy.
fn judge<const FAULT: u8>() {
    let mut edited = Program::parse(TWICE).unwrap().into_owned();
    edited.replace_string("twice", "thrice").unwrap();
    if FAULT != REFUSES {
        hostile::exact::<Planted<FAULT>>(TWICE);
    }
    hostile::written_faithfully::<Planted<FAULT>>(&edited);
    hostile::inspect::<Planted<FAULT>>(&edited);
    hostile::salvaged::<Planted<FAULT>>(&TWICE[..200]);
    let repair = |file: &mut Vec<u8>| drop(lox_bc::repair_checksum(file));
    (0..8).for_each(|choice| diff::sees_one_change::<Planted<FAULT>>(TWICE, choice, repair));
}

#[test]
fn the_real_format_passes() {
    judge::<NONE>();
}

#[test]
#[should_panic = "where the file has"]
fn a_flipped_bit_is_noticed() {
    judge::<FLIPS_A_BIT>();
}

#[test]
#[should_panic = "ends here, too soon"]
fn a_writer_that_can_only_copy_is_noticed() {
    judge::<LOSES_A_BYTE_UNLESS_COPYING>();
}

#[test]
#[should_panic = "parses to another model"]
fn a_writer_that_replays_its_input_is_noticed() {
    judge::<REPLAYS_ITS_INPUT>();
}

#[test]
#[should_panic = "a valid model is refused"]
fn a_refusal_of_a_valid_model_is_noticed() {
    judge::<REFUSES>();
}

#[test]
#[should_panic = "every byte has a name"]
fn bytes_without_a_name_are_noticed() {
    judge::<NAMES_NOTHING>();
}

#[test]
#[should_panic = "[2J"]
fn an_escape_in_a_listing_is_noticed() {
    judge::<LISTS_AN_ESCAPE>();
}

#[test]
#[should_panic = "salvage says what is wrong"]
fn a_silent_loss_is_noticed() {
    judge::<HIDES_LOSSES>();
}

#[test]
#[should_panic = "diff misses bit"]
fn a_blind_comparison_is_noticed() {
    judge::<SEES_NO_CHANGE>();
}
