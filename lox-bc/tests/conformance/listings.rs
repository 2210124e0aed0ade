//! Our instructions against those in the listings of cpp-lox.

use lox_bc::{Listing, Opcode, Program, Revision};
use testkit::corpus::check_each;

use crate::corpus::well_formed;

/// An instruction's offset, line, name and first operand.
type Row = (usize, Option<u32>, &'static str, Option<u16>);

/// Finds the opcode's name among the words of `line`. Returns those before and after it as well.
fn split(line: &str) -> Option<(Vec<&str>, &'static str, Option<&str>)> {
    let mut words: Vec<_> = line.split_whitespace().collect();
    let (position, opcode) = words.iter().enumerate().find_map(|(position, word)| {
        // The dots that cut a long instruction's bytes short run into its name.
        let word = word.trim_start_matches('.');
        Some((position, Opcode::ALL.iter().find(|opcode| opcode.name() == word)?))
    })?;
    let operand = words.get(position + 1).copied();
    words.truncate(position);
    Some((words, opcode.name(), operand))
}

fn reference_rows(listing: &str, revision: Revision, has_lines: bool) -> Vec<Row> {
    let mut line = None;
    let row = |text: &str| {
        let (words, name, operand) = split(text)?;
        // Revision current prints `LINE HEXOFFSET:`, and the others `OFFSET LINE`.
        let (offset, new_line) = if revision == Revision::Current {
            let position = words.iter().position(|word| word.len() == 6 && word.ends_with(':'))?;
            (usize::from_str_radix(&words[position][..5], 16).ok()?, words[..position].first())
        } else {
            (words.first()?.parse().ok()?, words.get(1))
        };
        line = new_line.and_then(|word| word.parse().ok()).or(line);
        let operand = operand.and_then(|word| word.trim_end_matches(',').parse().ok());
        Some((offset, line.filter(|_| has_lines), name, operand))
    };
    listing.lines().filter_map(row).collect()
}

fn decoded_rows(program: &Program<'_>) -> Vec<Row> {
    let rows = program.chunks().flat_map(|chunk| {
        chunk.instructions().map(move |(offset, instruction)| {
            let operand =
                instruction.to_string().split([' ', ',']).nth(1).map(|word| word.parse().unwrap());
            let line = chunk.line_at(offset).map(|line| line.0);
            (offset, line, instruction.opcode().unwrap().name(), operand)
        })
    });
    rows.collect()
}

/// Our listing resolves operands, so these rows have none.
fn listed_rows(program: &Program<'_>) -> Vec<Row> {
    let mut listing = Listing::in_memory();
    program.disassemble(&mut listing).unwrap();
    let row = |text: &str| {
        let (words, name, _) = split(text)?;
        Some((
            words.first()?.parse().ok()?,
            words.get(1).map(|word| word.parse().unwrap()),
            name,
            None,
        ))
    };
    listing.into_string().lines().filter_map(row).collect()
}

/// The listings give the chunks in different orders.
fn sorted(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_unstable();
    rows
}

#[test]
fn instructions_and_lines_match_the_reference() {
    let Some(mut files) = well_formed() else { return };
    files.retain(|file| file.companion("listing.txt").is_some());
    check_each(&files, |file| {
        let (bytes, reference) = (file.bytes(), file.companion("listing.txt").unwrap());
        let program = lox_bc::parse(&bytes).unwrap();
        let has_lines = program.script().unwrap().has_lines();
        let expected = sorted(reference_rows(
            &String::from_utf8_lossy(&reference),
            program.revision(),
            has_lines,
        ));
        assert_eq!(sorted(decoded_rows(&program)), expected);
        let bare: Vec<_> = expected
            .into_iter()
            .map(|(offset, line, name, _)| (offset, line, name, None))
            .collect();
        assert_eq!(sorted(listed_rows(&program)), bare);
    });
}
