use common_io::{JumpLabels, Listing, Style};

use crate::sink::Full;

fn listed(colour: bool, list: impl FnOnce(&mut Listing<'_>)) -> String {
    let mut listing = Listing::in_memory().with_colour(colour);
    list(&mut listing);
    listing.into_string()
}

#[test]
fn code_is_aligned_and_labelled() {
    let labels: JumpLabels = [9, 3, 9].into_iter().collect();
    let text = listed(false, |listing| {
        listing.label_line(&labels, 0).unwrap();
        listing.instruction(0, Some(12), "jump").target(&labels, 9).end_line().unwrap();
        listing.label_line(&labels, 3).unwrap();
        listing.instruction(3, None, "return").end_line().unwrap();
        listing
            .instruction(1_234_567, Some(1_234_567), "a_name_that_is_too_long")
            .target(&labels, 4);
    });
    let expected = [
        "     0     12  jump                 L2",
        "L1:",
        "     3         return",
        "1234567 1234567  a_name_that_is_too_long @4",
    ];
    assert_eq!(text, expected.join("\n"));
}

#[test]
fn colour_takes_no_columns() {
    let text = listed(true, |listing| {
        listing.text("first").end_line().unwrap();
        listing.styled(Style::Problem, |listing| listing.number(-1)).column(4).display('x');
    });
    assert_eq!(text, "first\n\x1b[31m-1\x1b[0m  x");
}

#[test]
fn text_from_a_file_is_escaped_and_references_are_cut() {
    let text = listed(false, |listing| {
        listing.name(b"plain").spaces(1).name(b"\x1b[2J").spaces(1).quoted(b"a").quoted(b"\"");
    });
    assert_eq!(text, r#"plain \x1b[2J "a""\"""#);

    let most = "x".repeat(Listing::EXCERPT_BYTES);
    let longer = format!("{most}y");
    assert_eq!(
        listed(false, |listing| _ = listing.excerpt(most.as_bytes())),
        format!("\"{most}\"")
    );
    assert_eq!(
        listed(false, |listing| _ = listing.excerpt(longer.as_bytes())),
        format!("\"{most}\"... (257 bytes)")
    );
    assert_eq!(
        listed(false, |listing| _ = listing.name(longer.as_bytes())),
        format!("{most}... (257 bytes)")
    );
}

#[test]
fn a_long_listing_streams() {
    let mut output = Vec::new();
    let mut listing = Listing::new(&mut output);
    (0..50_000).try_for_each(|_| listing.text("a").column(3).text("b  ").end_line()).unwrap();
    listing.finish().unwrap();
    assert!(output == b"a  b\n".repeat(50_000));

    let mut full = Full;
    let mut listing = Listing::new(&mut full);
    assert!((0..1_000_000).try_for_each(|_| listing.text("line").end_line()).is_err());
    assert!(format!("{listing:?}").starts_with("Listing"));
    assert!(listing.finish().is_err());
}

#[test]
fn a_dropped_listing_passes_its_text_on() {
    let mut output = Vec::new();
    let mut listing = Listing::new(&mut output);
    listing.text("kept").end_line().unwrap();
    listing.text("and this");
    drop(listing);
    assert_eq!(output, b"kept\nand this");
}
