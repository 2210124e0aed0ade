//! `vmfile map`

use std::ops::Range;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use common_io::{Format, Hex, Listing, Role, Span, Style, error};

use crate::argument::number;
use crate::kind::with_format;
use crate::output;
use crate::source::Source;

const VALUE_COLUMN: usize = 68;
const SHOWN_BYTES: usize = 16;

/// Show what every byte belongs to: offset, length, field and value
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile map hello.loxc\n  vmfile map world.dump --offset 0x1c4\n  vmfile map world.dump --offset 512 --length 64"
)]
pub struct Args {
    /// The file, or - for standard input
    file: PathBuf,
    /// Show only the field that holds this byte; decimal, or hexadecimal with 0x
    #[arg(long, value_parser = number)]
    offset: Option<u64>,
    /// With --offset, show the fields of this many bytes
    #[arg(long, value_parser = number, requires = "offset", default_value = "1")]
    length: u64,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let source = Source::open(&self.file)?;
        let kind = source.kind()?;
        let size = source.bytes().len() as u64;
        let wanted = self.offset.map_or(0..size, |start| start..start.saturating_add(self.length));
        ensure!(
            wanted.start < size,
            "{}: offset {:#x} is past the end, at {size:#x}",
            source.input.name(),
            wanted.start
        );
        output::print(|listing| with_format!(kind, F => map::<F>(&source, wanted, listing)))
    }
}

fn map<F: Format>(source: &Source, wanted: Range<u64>, listing: &mut Listing<'_>) -> Result<()> {
    let mut passed = false;
    let mapped = F::map_from(&source.parse::<F>()?, wanted.start, |span| {
        if span.offset >= wanted.end {
            passed = true;
            return Err(error!(NotFound, "no more fields are wanted"));
        }
        show(span, listing)
    });
    mapped.or_else(|error| if passed { Ok(()) } else { Err(source.failure(error)) })
}

fn show(span: &Span<'_>, listing: &mut Listing<'_>) -> common_io::Result<()> {
    listing.styled(Style::Faint, |listing| {
        listing.display(format_args!("{:#010x} ", span.offset)).number_in(7, span.bytes.len())
    });
    listing.text("  ").display(span.path).column(VALUE_COLUMN);
    match (span.role, span.value) {
        (Role::Padding, _) => {
            listing.styled(Style::Faint, |listing| raw(span.bytes, listing.text("padding: ")))
        }
        (Role::Free, _) => {
            listing.styled(Style::Faint, |listing| raw(span.bytes, listing.text("free: ")))
        }
        (_, Some(value)) => listing.display(value),
        (Role::Text, None) => listing.excerpt(span.bytes),
        (_, None) => raw(span.bytes, listing),
    }
    .end_line()
}

fn raw<'l, 'w>(bytes: &[u8], listing: &'l mut Listing<'w>) -> &'l mut Listing<'w> {
    if bytes.iter().all(|&byte| byte == 0) {
        return listing.text("zeros");
    }
    listing.display(Hex(bytes).up_to(SHOWN_BYTES))
}
