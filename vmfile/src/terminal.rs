//! Colour and diagnostics.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;

use common_io::{Escaped, IoOutput, Listing, Style};

/// Whether to colour what goes to `stream`.
pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let variable = |name| std::env::var_os(name).unwrap_or_default();
    stream.is_terminal() && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
}

/// A path, safe to print.
pub fn shown(path: &Path) -> Escaped<'_> {
    Escaped(path.as_os_str().as_encoded_bytes())
}

pub fn report_error(error: &anyhow::Error) {
    report(Style::Problem, "error", format_args!("{error:#}"));
}

pub fn report_note(note: impl Display) {
    report(Style::Label, "note", note);
}

fn report(style: Style, label: &str, message: impl Display) {
    let mut line = Vec::new();
    let mut output = IoOutput(&mut line);
    let mut listing = Listing::new(&mut output).with_colour(wants_colour(&io::stderr()));
    listing.styled(style, |listing| listing.text(label)).text(": ");
    // Other crates' messages, such as the JSON parser's, quote their input as it is.
    for character in message.to_string().chars() {
        if character != '\n' && Escaped::is_unprintable(character) {
            listing.display(character.escape_default());
        } else {
            listing.display(character);
        }
    }
    if listing.end_line().and_then(|()| listing.finish()).is_ok() {
        // There is nowhere left to report a failure of standard error.
        let _ = io::stderr().write_all(&line);
    }
}
