//! The file header.

use alloc::vec;

use common_io::parse::{self, IResult, fail, field, to_usize};
use common_io::{Bytes, Context, Result, Sink, Width, error};
use nom::Parser;

use crate::vocabulary::limits::MAX_HEADER_BYTES;
use crate::vocabulary::{Layout, Oop, Value};

bitflags::bitflags! {
    /// Settings that the VM takes from the header. VMs keep the bits that they do not know.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct HeaderFlags: u64 {
        /// The window fills the screen.
        const FULL_SCREEN = 1;
        /// Boxed floats have their low half first.
        const LITTLE_ENDIAN_FLOATS = 2;
        /// Processes have a slot for a thread id.
        const THREAD_IDS = 4;
        /// Methods that the interpreter runs are flagged.
        const FLAG_INTERPRETED_METHODS = 8;
        /// A preempted process stays at the front of its queue.
        const PREEMPTION_DOES_NOT_YIELD = 16;
        /// The user interface needs no thread of its own.
        const NO_GUI_THREADING = 32;
        /// Weak objects are finalized through the mourn queue.
        const NEW_FINALIZATION = 64;
        /// The mouse wheel sends its own events.
        const WHEEL_EVENTS = 128;
        /// Primitives fail on a mix of integers and floats.
        const NO_MIXED_ARITHMETIC = 256;
        /// The display is not scaled up on dense screens.
        const NO_UPSCALING = 1024;
        const _ = !0;
    }
}

/// The settings in an image's header. Sizes and addresses are the writer's business.
///
/// A field that the image's version lacks must be 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Header<'a> {
    /// The address of the heap's first byte. Changing it rebases the image.
    pub base_address: u64,
    /// The array of [special objects](crate::Special), from which the VM finds everything.
    pub special_objects: Value,
    /// The seed for the next identity hash.
    pub hash_seed: u64,
    /// The window's width. It has 16 bits if words have 32, and else 48.
    pub window_width: u64,
    /// The window's height.
    pub window_height: u16,
    /// Settings for the VM.
    pub flags: HeaderFlags,
    /// Bytes that the VM should keep free for its own use.
    pub extra_memory: u64,
    /// The number of stack pages, or 0 for the VM's default. Not in 64-bit V3, like the next four.
    pub stack_pages: u16,
    /// The size of the machine code zone in KiB, or 0.
    pub code_zone_size: u16,
    /// The size of the space for new objects, or 0.
    pub eden_bytes: u32,
    /// The size of the external semaphore table, or 0.
    pub semaphore_table_size: u16,
    /// Pharo's release number. Other systems leave it 0.
    pub release: u16,
    /// The bytes in free chunks, as a hint. Spur only.
    pub free_bytes: u64,
    /// The rest of the header, normally zeros.
    pub reserved: Bytes<'a>,
}

/// The fields of a header that frame the heap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HeapExtent {
    /// The size of all segments together.
    pub heap_bytes: u64,
    /// The size of the first segment. In V3, which has no others, it is that of the heap.
    pub first_segment_bytes: u64,
    /// The address of the special objects array.
    pub special_objects: Oop,
}

const USUAL_HEADER_WORDS: usize = 16;
const WINDOW_HEIGHT_BITS: u32 = 16;

/// The sizes of the header's fields in one layout; `None` for those that it lacks.
#[derive(Clone, Copy)]
struct Widths {
    word: Option<Width>,
    number: Option<Width>,
    cog_short: Option<Width>,
    cog_long: Option<Width>,
    spur_word: Option<Width>,
}

impl Widths {
    fn of(layout: Layout) -> Self {
        let has_cog_fields = number_width(layout) == Width::Four;
        Self {
            word: Some(layout.word_width()),
            number: Some(number_width(layout)),
            cog_short: has_cog_fields.then_some(Width::Two),
            cog_long: has_cog_fields.then_some(Width::Four),
            spur_word: layout.is_spur().then_some(layout.word_width()),
        }
    }

    /// The size of all fields together, from how many there are of each width.
    fn total(self) -> usize {
        let bytes = |width: Option<Width>| width.map_or(0, Width::bytes);
        3 * bytes(self.number)
            + 6 * bytes(self.word)
            + 4 * bytes(self.cog_short)
            + bytes(self.cog_long)
            + 2 * bytes(self.spur_word)
    }
}

/// The size of the version and of the header size.
pub(crate) fn number_width(layout: Layout) -> Width {
    if layout.is_wide() && !layout.is_spur() { Width::Eight } else { Width::Four }
}

/// Reads a field of the header. One that the layout lacks takes no bytes, and is 0.
fn number<'a, T: TryFrom<u64> + Default>(
    layout: Layout,
    name: &'static str,
    width: Option<Width>,
) -> impl Fn(&'a [u8]) -> IResult<'a, T> {
    move |input| match width {
        Some(width) => field(name, parse::uint(layout.byte_order().into(), width))
            .map(|number| T::try_from(number).unwrap_or_default())
            .parse(input),
        None => Ok((input, T::default())),
    }
}

/// Reads a header, from its version field on.
///
/// Until the heap is known, `special_objects` is the [raw](Value::Raw) address.
///
/// ```
/// use squeak_image::parse;
///
/// let file = std::fs::read("samples/sample.image")?;
/// let (rest, layout) = parse::layout(&file)?;
/// let (heap, (header, extent)) = parse::header(layout)(rest)?;
/// assert_eq!((header.window_width, extent.heap_bytes), (800, heap.len() as u64));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// The parser fails if it is cut off, or states a size that no header can have.
pub fn header<'a>(layout: Layout) -> impl Fn(&'a [u8]) -> IResult<'a, (Header<'a>, HeapExtent)> {
    move |input| {
        let widths = Widths::of(layout);
        let word = |name| number::<u64>(layout, name, widths.word);
        let plain = |name| number::<u64>(layout, name, widths.number);
        let short = |name| number::<u16>(layout, name, widths.cog_short);
        let spur_word = |name| number::<u64>(layout, name, widths.spur_word);

        let (at_size, _) = plain("version")(input)?;
        let (input, (size, heap_bytes, base_address, special_objects)) = (
            plain("header_bytes"),
            word("heap_bytes"),
            word("base_address"),
            word("special_objects"),
        )
            .parse(at_size)?;
        let (input, (hash_seed, window, flags, extra_memory)) =
            (word("hash_seed"), word("window"), word("flags"), plain("extra_memory"))
                .parse(input)?;
        let (input, (stack_pages, code_zone_size, eden_bytes, semaphore_table_size, release)) = (
            short("stack_pages"),
            short("code_zone_size"),
            number(layout, "eden_bytes", widths.cog_long),
            short("semaphore_table_size"),
            short("release"),
        )
            .parse(input)?;
        let (input, (first_segment, free_bytes)) =
            (spur_word("first_segment_bytes"), spur_word("free_bytes")).parse(input)?;

        let sizes = widths.total()..=MAX_HEADER_BYTES;
        if !sizes.contains(&to_usize(size)) {
            let error = error!(Malformed, "a header of {size} bytes is outside {sizes:?}");
            return fail(at_size, error.in_field("header_bytes"));
        }
        let (input, reserved) =
            field("reserved", parse::bytes(to_usize(size) - widths.total())).parse(input)?;
        let header = Header {
            base_address,
            special_objects: Value::Raw(special_objects),
            hash_seed,
            window_width: window >> WINDOW_HEIGHT_BITS,
            window_height: (window & 0xffff) as u16,
            flags: HeaderFlags::from_bits_retain(flags),
            extra_memory,
            stack_pages,
            code_zone_size,
            eden_bytes,
            semaphore_table_size,
            release,
            free_bytes,
            reserved,
        };
        let first_segment_bytes = if layout.is_spur() { first_segment } else { heap_bytes };
        let special_objects = Oop(special_objects);
        Ok((input, (header, HeapExtent { heap_bytes, first_segment_bytes, special_objects })))
    }
}

impl Header<'_> {
    /// A header of the usual size, in which everything else is 0.
    pub(crate) fn blank(layout: Layout) -> Self {
        Self {
            base_address: 0,
            special_objects: Value::NIL,
            hash_seed: 0,
            window_width: 0,
            window_height: 0,
            flags: HeaderFlags::empty(),
            extra_memory: 0,
            stack_pages: 0,
            code_zone_size: 0,
            eden_bytes: 0,
            semaphore_table_size: 0,
            release: 0,
            free_bytes: 0,
            reserved: vec![0; USUAL_HEADER_WORDS * layout.word_size() - Widths::of(layout).total()]
                .into(),
        }
    }

    /// Copies what is borrowed.
    pub fn into_owned(self) -> Header<'static> {
        Header { reserved: self.reserved.into_owned(), ..self }
    }

    pub(crate) fn size(&self, layout: Layout) -> usize {
        Widths::of(layout).total() + self.reserved.len()
    }

    pub(crate) fn encode(
        &self,
        layout: Layout,
        extent: HeapExtent,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let widths = Widths::of(layout);
        let size = self.size(layout);
        if size > MAX_HEADER_BYTES {
            return Err(error!(
                DoesNotFit,
                "a header may have {MAX_HEADER_BYTES} bytes, not {size}"
            ));
        }
        let window = self.window_width.checked_mul(1 << WINDOW_HEIGHT_BITS);
        let window = window.ok_or_else(|| error!(DoesNotFit, "{} is too wide", self.window_width));
        let window = window.in_field("window_width")? + u64::from(self.window_height);
        let first_segment = if layout.is_spur() { extent.first_segment_bytes } else { 0 };
        for (name, width, number) in [
            ("version", widths.number, layout.version().number().into()),
            ("header_bytes", widths.number, size as u64),
            ("heap_bytes", widths.word, extent.heap_bytes),
            ("base_address", widths.word, self.base_address),
            ("special_objects", widths.word, extent.special_objects.0),
            ("hash_seed", widths.word, self.hash_seed),
            ("window", widths.word, window),
            ("flags", widths.word, self.flags.bits()),
            ("extra_memory", widths.number, self.extra_memory),
            ("stack_pages", widths.cog_short, self.stack_pages.into()),
            ("code_zone_size", widths.cog_short, self.code_zone_size.into()),
            ("eden_bytes", widths.cog_long, self.eden_bytes.into()),
            ("semaphore_table_size", widths.cog_short, self.semaphore_table_size.into()),
            ("release", widths.cog_short, self.release.into()),
            ("first_segment_bytes", widths.spur_word, first_segment),
            ("free_bytes", widths.spur_word, self.free_bytes),
        ] {
            match width {
                Some(width) => sink.uint(name, layout.byte_order().into(), width, number)?,
                None if number == 0 => {}
                None => {
                    return Err(error!(InvalidModel, "{layout} has no such field").in_field(name));
                }
            }
        }
        sink.padding("reserved", &self.reserved);
        Ok(())
    }
}
