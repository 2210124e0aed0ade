//! Text output for listings: aligned, escaped, optionally coloured, and quick enough for millions
//! of lines.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::{self, Write};
use core::hint::select_unpredictable;
use core::ops::Range;

use anstyle::AnsiColor;

use crate::base::escape::is_plain;
use crate::base::index::to_usize;
use crate::base::{Escaped, Quoted, Result};
use crate::binary::Output;
use crate::binary::output::Buffer;

/// The part that a piece of a [`Listing`] plays, which decides its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Style {
    /// The title of a function, class or section.
    Heading,
    /// An instruction's name.
    Mnemonic,
    /// A jump target.
    Label,
    /// A string or other literal.
    Literal,
    /// Addresses, line numbers and comments.
    Faint,
    /// Something that is wrong.
    Problem,
}

impl Style {
    fn ansi(self) -> anstyle::Style {
        match self {
            Self::Heading => anstyle::Style::new().bold(),
            Self::Mnemonic => AnsiColor::Cyan.on_default(),
            Self::Label => AnsiColor::Yellow.on_default(),
            Self::Literal => AnsiColor::Green.on_default(),
            Self::Faint => anstyle::Style::new().dimmed(),
            Self::Problem => AnsiColor::Red.on_default(),
        }
    }
}

/// Numbers the jump targets of a piece of code in order of address, as `L1`, `L2` and so on.
#[derive(Clone, Debug, Default)]
pub struct JumpLabels(Vec<usize>);

impl JumpLabels {
    /// The number of the label at `address`, if anything jumps there.
    #[inline]
    pub fn number(&self, address: usize) -> Option<usize> {
        self.0.binary_search(&address).ok().map(|position| position + 1)
    }

    /// The addresses of the labels, in order.
    pub fn addresses(&self) -> &[usize] {
        &self.0
    }
}

impl FromIterator<usize> for JumpLabels {
    fn from_iter<T: IntoIterator<Item = usize>>(targets: T) -> Self {
        let mut targets = Vec::from_iter(targets);
        targets.sort_unstable();
        targets.dedup();
        Self(targets)
    }
}

/// Builds lines of text piece by piece.
///
/// ```
/// use common_io::Listing;
///
/// let mut listing = Listing::in_memory();
/// listing.instruction(12, Some(3), "push").quoted(b"hi\n").end_line()?;
/// assert_eq!(listing.into_string(), "    12      3  push                 \"hi\\n\"\n");
/// # Ok::<(), common_io::Error>(())
/// ```
pub struct Listing<'w> {
    buffer: Buffer<'w>,
    colour: bool,
    /// Where the line would have started had it no colour codes.
    line_start: u64,
    /// The spaces that [`instruction`](Self::instruction) left at the end of the pending text.
    padding: Range<usize>,
}

impl<'w> Listing<'w> {
    /// How many bytes of a name or string an [excerpt](Self::excerpt) shows.
    pub const EXCERPT_BYTES: usize = 256;

    const MNEMONIC_COLUMN: usize = FIELD_WIDTH + 1 + FIELD_WIDTH + 2;
    const OPERAND_COLUMN: usize = 36;

    /// A listing that streams to `output`. End with [`finish`](Self::finish): dropping it passes the
    /// last text on too, but cannot report a failure.
    pub fn new(output: &'w mut dyn Output) -> Self {
        Self { buffer: Buffer::streaming(output), colour: false, line_start: 0, padding: 0..0 }
    }

    /// A listing that keeps its text. End with [`into_string`](Self::into_string).
    pub fn in_memory() -> Self {
        Self { buffer: Buffer::in_memory(Vec::new()), colour: false, line_start: 0, padding: 0..0 }
    }

    /// Turns ANSI colours on or off.
    #[must_use]
    pub fn with_colour(mut self, colour: bool) -> Self {
        self.colour = colour;
        self
    }

    /// Passes on the last text.
    ///
    /// # Errors
    ///
    /// Fails if the destination has failed, now or earlier.
    pub fn finish(mut self) -> Result<()> {
        self.buffer.flush()
    }

    /// Passes on the start of a line that has grown long, so that one line need not fit in memory.
    ///
    /// # Errors
    ///
    /// Fails if the destination has failed.
    pub fn pass_on(&mut self) -> Result<()> {
        // Spaces at the end are held back, since `end_line` may yet drop them.
        if self.buffer.pending.last() != Some(&b' ') {
            self.padding = 0..0;
            self.buffer.put(&[]);
        }
        self.buffer.check()
    }

    /// The text of a listing that keeps it.
    pub fn into_string(self) -> String {
        String::from_utf8_lossy(&self.buffer.pending).into_owned()
    }

    /// Adds the program's own text, as it is. For text from a file use [`name`](Self::name) or
    /// [`quoted`](Self::quoted).
    #[inline]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.put(text.as_bytes())
    }

    /// Adds a formatted value, as it is. Slower than the other methods.
    pub fn display(&mut self, value: impl fmt::Display) -> &mut Self {
        // Only `value` itself can fail here, and then what it wrote is all there is to show.
        let _ = write!(self, "{value}");
        self
    }

    /// Adds an integer.
    #[inline]
    pub fn number(&mut self, number: impl itoa::Integer) -> &mut Self {
        self.text(itoa::Buffer::new().format(number))
    }

    /// Adds an integer, aligned to the right of `width` columns.
    #[inline]
    pub fn number_in(&mut self, width: usize, number: impl itoa::Integer) -> &mut Self {
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(number);
        self.spaces(width.saturating_sub(digits.len())).text(digits)
    }

    /// Adds a name from a file, escaped, and cut like an [excerpt](Self::excerpt).
    #[inline]
    pub fn name(&mut self, name: &[u8]) -> &mut Self {
        let shown = name.get(..Self::EXCERPT_BYTES).unwrap_or(name);
        if is_plain(shown) { self.put(shown) } else { self.display(Escaped(shown)) }.mark_cut(name)
    }

    /// Adds a whole string from a file, escaped and quoted.
    #[inline]
    pub fn quoted(&mut self, text: &[u8]) -> &mut Self {
        self.styled(Style::Literal, |listing| {
            if is_plain(text) {
                listing.text("\"").put(text).text("\"")
            } else {
                listing.display(Quoted(text))
            }
        })
    }

    /// Adds the start of a string from a file, escaped and quoted. Use it wherever a string is
    /// referred to, so that many references to a long one cannot blow up the listing.
    #[inline]
    pub fn excerpt(&mut self, text: &[u8]) -> &mut Self {
        self.quoted(text.get(..Self::EXCERPT_BYTES).unwrap_or(text)).mark_cut(text)
    }

    #[inline]
    fn mark_cut(&mut self, whole: &[u8]) -> &mut Self {
        if whole.len() > Self::EXCERPT_BYTES {
            self.text("... (").number(whole.len()).text(" bytes)");
        }
        self
    }

    /// Gives `style` to whatever `add` adds.
    #[inline(always)]
    pub fn styled(&mut self, style: Style, add: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        if self.colour {
            self.colour_code(style.ansi().render());
        }
        add(self);
        if self.colour {
            self.colour_code(anstyle::Reset);
        }
        self
    }

    /// Adds a `code` that takes up no column.
    #[cold]
    fn colour_code(&mut self, code: impl fmt::Display) {
        let start = self.buffer.position();
        self.display(code);
        self.line_start += self.buffer.position() - start;
    }

    /// Pads the line to `column`, with one space at least. Columns count bytes.
    #[inline]
    pub fn column(&mut self, column: usize) -> &mut Self {
        let length = to_usize(self.buffer.position() - self.line_start);
        self.spaces(column.saturating_sub(length).max(1))
    }

    /// Adds `count` spaces, up to 128.
    #[inline]
    pub fn spaces(&mut self, count: usize) -> &mut Self {
        const SPACES: [u8; 128] = [b' '; 128];
        self.put(&SPACES[..count.min(SPACES.len())])
    }

    /// Starts the line of an instruction: its address, source line and name. Operands come next.
    #[inline(always)]
    pub fn instruction(&mut self, address: usize, line: Option<u32>, mnemonic: &str) -> &mut Self {
        let start = self.buffer.pending.len();
        let fits = address < FIELD_LIMIT
            && line.is_none_or(|line| to_usize(line) < FIELD_LIMIT)
            && mnemonic.len() < Self::OPERAND_COLUMN - Self::MNEMONIC_COLUMN;
        if self.colour || !fits || self.buffer.position() != self.line_start {
            return self.irregular_instruction(address, line, mnemonic);
        }
        // Every field has its fixed place, so one blank line is filled in.
        self.put(&[b' '; Self::OPERAND_COLUMN]);
        let head = &mut self.buffer.pending[start..][..Self::OPERAND_COLUMN];
        fill_field(head, address);
        if let Some(line) = line {
            fill_field(&mut head[FIELD_WIDTH + 1..], to_usize(line));
        }
        head[Self::MNEMONIC_COLUMN..][..mnemonic.len()].copy_from_slice(mnemonic.as_bytes());
        self.padding = start + Self::MNEMONIC_COLUMN + mnemonic.len()..start + Self::OPERAND_COLUMN;
        self
    }

    #[inline(never)]
    fn irregular_instruction(
        &mut self,
        address: usize,
        line: Option<u32>,
        mnemonic: &str,
    ) -> &mut Self {
        self.styled(Style::Faint, |listing| match line {
            Some(line) => {
                listing.number_in(FIELD_WIDTH, address).text(" ").number_in(FIELD_WIDTH, line)
            }
            None => listing.number_in(FIELD_WIDTH, address).spaces(FIELD_WIDTH + 1),
        });
        self.text("  ").styled(Style::Mnemonic, |listing| listing.text(mnemonic));
        self.column(Self::OPERAND_COLUMN)
    }

    /// Adds the line `L3:` if `address` is a jump target.
    ///
    /// # Errors
    ///
    /// Fails if the destination has failed.
    #[inline]
    pub fn label_line(&mut self, labels: &JumpLabels, address: usize) -> Result<()> {
        match labels.number(address) {
            Some(_) => self.target(labels, address).text(":").end_line(),
            None => Ok(()),
        }
    }

    /// Adds a jump's target: its label, or `@` and the address if it has none.
    #[inline]
    pub fn target(&mut self, labels: &JumpLabels, address: usize) -> &mut Self {
        match labels.number(address) {
            Some(number) => self.styled(Style::Label, |listing| listing.text("L").number(number)),
            None => self.styled(Style::Problem, |listing| listing.text("@").number(address)),
        }
    }

    /// Ends the line, dropping spaces at its end.
    ///
    /// # Errors
    ///
    /// Fails if the destination has failed.
    #[inline(always)]
    pub fn end_line(&mut self) -> Result<()> {
        let pending = &mut self.buffer.pending;
        // An instruction without operands ends in padding. Whether it had any is hard to predict, so
        // the padding is cut off without a branch.
        let padding = core::mem::take(&mut self.padding);
        pending.truncate(select_unpredictable(
            pending.len() == padding.end,
            padding.start,
            pending.len(),
        ));
        while pending.pop_if(|byte| *byte == b' ').is_some() {}
        // Text is passed on only here and in `pass_on`, so the spaces above are still at hand.
        self.buffer.put(b"\n");
        self.line_start = self.buffer.position();
        self.buffer.check()
    }

    #[inline]
    fn put(&mut self, bytes: &[u8]) -> &mut Self {
        self.buffer.pending.extend_from_slice(bytes);
        self
    }
}

/// The columns that an address or a line number has, and the first number that needs more.
const FIELD_WIDTH: usize = 6;
const FIELD_LIMIT: usize = 1_000_000;

/// Writes `number`, aligned to the right, over the blank field at the start of `line`.
#[inline]
fn fill_field(line: &mut [u8], number: usize) {
    static BLANK_FILLED: [[u8; 3]; 1000] = three_digits(b' ');
    static ZERO_FILLED: [[u8; 3]; 1000] = three_digits(b'0');
    let (high, low) = line[..FIELD_WIDTH].split_at_mut(3);
    if number < 1000 {
        low.copy_from_slice(&BLANK_FILLED[number]);
    } else {
        high.copy_from_slice(&BLANK_FILLED[number / 1000]);
        low.copy_from_slice(&ZERO_FILLED[number % 1000]);
    }
}

/// The numbers below 1000, with `fill` in place of leading zeros.
const fn three_digits(fill: u8) -> [[u8; 3]; 1000] {
    const DIGITS: &[u8; 10] = b"0123456789";
    let mut table = [[fill; 3]; 1000];
    let mut number = 0;
    while number < table.len() {
        table[number] = [
            if number < 100 { fill } else { DIGITS[number / 100] },
            if number < 10 { fill } else { DIGITS[number / 10 % 10] },
            DIGITS[number % 10],
        ];
        number += 1;
    }
    table
}

impl Drop for Listing<'_> {
    fn drop(&mut self) {
        if !self.buffer.pending.is_empty() {
            // Whoever wants to hear of a failure calls `finish`.
            let _ = self.buffer.flush();
        }
    }
}

impl Write for Listing<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.text(text);
        Ok(())
    }
}

impl fmt::Debug for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Listing").field("colour", &self.colour).finish_non_exhaustive()
    }
}
