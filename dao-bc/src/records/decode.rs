//! From the chunks of one block to its fields.
//!
//! The fields of a block run across its chunks, some of them packed, so they are read from an
//! unpacked copy. Every block of a file passes through here, and telling the dialect tries many
//! that fail, so this is a direct reader whose faults allocate nothing.

use alloc::vec::Vec;
use core::fmt;

use common_io::parse::{IResult, fail, to_usize};
use common_io::{Width, error};

use crate::records::chunk::{
    PAYLOAD_SIZE, Payload, StoredChunk, is_packable, payload, select, unpack, words,
};
use crate::records::code::LineRun;
use crate::records::deviations::Deviations;
use crate::records::framing::{frame, scope_body};
use crate::records::layout::{
    Encoding, Expect, Extent, LENGTH_MODULUS, REFERENCE_SIZE, Scalar, Visitor, least_size,
};
use crate::records::{Block, Code, Header, Instruction, Value};
use crate::vocabulary::dialect::Shape;
use crate::vocabulary::limits::MAX_SPARE_CHUNKS;
use crate::vocabulary::roles::Roles;
use crate::vocabulary::{BlockId, Dialect, Line, Reference, Tag, TypeKind};

/// Why a block cannot be decoded. Unlike an error, it costs nothing to make.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fault {
    UnknownTag(u8),
    UnknownValue(u8),
    BadField(&'static str),
    TooShort,
    TooLong,
    InstructionCount { stated: usize, found: usize },
    LineRuns,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownTag(tag) => write!(f, "no block starts with the tag {tag}"),
            Self::UnknownValue(kind) => write!(f, "no value has the type id {kind}"),
            Self::BadField("") => f.write_str("its value is impossible"),
            Self::BadField(name) => write!(f, "its {name} is impossible"),
            Self::TooShort => f.write_str("its count asks for more than its chunks hold"),
            Self::TooLong => f.write_str("it has far more chunks than its content needs"),
            Self::InstructionCount { stated, found } => {
                write!(f, "it states {stated} instructions but holds {found}")
            }
            Self::LineRuns => f.write_str("its line table does not match its instructions"),
        }
    }
}

/// Parses one block of any kind, in a file with this `header` and `dialect`. With it come the bytes
/// of the blocks that it holds, if it is a routine, class or interface.
///
/// References count backwards, so `visible` must list the [indexed](Tag::is_indexed) blocks that
/// have opened so far, by ids of your choice. Padding and packing are not kept.
///
/// ```
/// use dao_bc::{Block, BlockId, Dialect, parse};
///
/// # let bytes = include_bytes!("../../samples/hello-2014.dac");
/// let (chunks, (header, _)) = parse::header(bytes)?;
/// let (_, (main, within)) = parse::block(&header, Dialect::JUNE_2014, &[])(chunks)?;
/// assert!(matches!(main, Block::Routine(_)));
/// let (_, (first, _)) = parse::block(&header, Dialect::JUNE_2014, &[BlockId::MAIN])(within)?;
/// assert_eq!(first, Block::from("io"));
/// # Ok::<(), dao_bc::Error>(())
/// ```
///
/// # Errors
///
/// The parser fails if the block lacks its END, is of an unknown kind, or contradicts itself.
pub fn block<'v>(
    header: &Header<'_>,
    dialect: Dialect,
    visible: &'v [BlockId],
) -> impl Fn(&[u8]) -> IResult<'_, (Block, &[u8])> + use<'v> {
    let encoding = Encoding::new(header, dialect);
    move |input| {
        let (later, chunks) = frame(dialect)(input)?;
        let head = &chunks[0];
        let (later, (within, rest)) = match Tag::of_byte(head[0], dialect).shape() {
            Shape::Scope => scope_body(later, dialect)?,
            Shape::Single | Shape::Body => (later, (&later[..0], &chunks[1..])),
        };
        match Decoder::new(encoding).decode(head, rest, visible) {
            Ok((block, _)) => Ok((later, (block, within))),
            Err(fault) => fail(input, error!(Malformed, "{fault}")),
        }
    }
}

/// Decodes blocks, one after another, with one buffer.
pub(crate) struct Decoder {
    encoding: Encoding,
    unpacked: Vec<Payload>,
    is_skimming: bool,
}

impl Decoder {
    pub(crate) fn new(encoding: Encoding) -> Self {
        Self { encoding, unpacked: Vec::new(), is_skimming: false }
    }

    /// A decoder that allocates nothing for a block: it leaves lists, text and code empty, and
    /// takes padding that is not zero for a fault.
    pub(crate) fn skimming(encoding: Encoding) -> Self {
        Self { is_skimming: true, ..Self::new(encoding) }
    }

    /// Decodes `head` and `rest`: its DATA chunks and END, or only the END of a scope. `visible`
    /// lists the indexed blocks that came before.
    pub(crate) fn decode(
        &mut self,
        head: &StoredChunk,
        rest: &[StoredChunk],
        visible: &[BlockId],
    ) -> Result<(Block, Deviations), Fault> {
        let Encoding { dialect, .. } = self.encoding;
        let tag = Tag::of_byte(head[0], dialect);
        let mut block = Block::blank(tag).ok_or(Fault::UnknownTag(head[0]))?;
        if let Block::Value(value) = &mut block {
            let kind = TypeKind::from_number(head[1].into(), dialect);
            *value = Value::blank(kind, self.encoding).ok_or(Fault::UnknownValue(head[1]))?;
        }
        let packed = self.unpack(head, rest);
        let mut reader = Reader {
            encoding: self.encoding,
            is_skimming: self.is_skimming,
            rest: self.unpacked.as_flattened(),
            visible,
            counts_itself: tag == Tag::SEEK,
            padding_seen: 0,
            deviations: Deviations { packed, ..Deviations::default() },
            fault: None,
        };
        block.visit(&mut reader);
        reader.finish(tag, self.unpacked.len() * PAYLOAD_SIZE).map(|deviations| (block, deviations))
    }

    /// Puts the payloads of a block into `unpacked`. If a compiler would have packed more of them,
    /// returns the positions at which its DATA2 chunks start.
    fn unpack(&mut self, head: &StoredChunk, rest: &[StoredChunk]) -> Option<Vec<u32>> {
        let data2 = Tag::DATA2.byte(self.encoding.dialect).unwrap_or_default();
        self.unpacked.clear();
        self.unpacked.push(payload(head));
        let (end, body) = rest.split_last()?;
        self.unpacked.resize(1 + 2 * body.len(), Payload::default());
        let mut filled = 1;
        let mut could_pair = false;
        let mut missed_pair = false;
        // DATA and DATA2 alternate unpredictably, so this loop selects and does not branch.
        let unpacked = &mut self.unpacked[..];
        for chunk in body {
            let is_pair = chunk[0] == data2;
            let stored = payload(chunk);
            let [first, second] = unpack(stored);
            unpacked[filled + 1] = second;
            unpacked[filled] = select(is_pair, first, stored);
            filled += 1 + usize::from(is_pair);
            let is_packable = is_packable(stored);
            missed_pair |= could_pair & (is_packable | is_pair);
            could_pair = is_packable & !is_pair;
        }
        self.unpacked.truncate(filled);
        self.unpacked.push(payload(end));
        (missed_pair && !self.is_skimming).then(|| pair_positions(body, data2))
    }
}

fn pair_positions(body: &[StoredChunk], data2: u8) -> Vec<u32> {
    let mut pairs = Vec::new();
    let mut position = 0_u32;
    for chunk in body {
        let is_pair = chunk[0] == data2;
        pairs.extend(is_pair.then_some(position));
        position = position.saturating_add(1 + u32::from(is_pair));
    }
    pairs
}

/// Fills in fields from the unpacked bytes of a block. After a fault it reads zeros.
struct Reader<'r> {
    encoding: Encoding,
    is_skimming: bool,
    rest: &'r [u8],
    visible: &'r [BlockId],
    /// Whether the block is a SEEK, whose distance counts the block itself.
    counts_itself: bool,
    padding_seen: usize,
    deviations: Deviations,
    fault: Option<Fault>,
}

impl<'r> Reader<'r> {
    fn fail(&mut self, fault: Fault) {
        self.fault.get_or_insert(fault);
    }

    #[inline]
    fn take(&mut self, length: usize) -> &'r [u8] {
        self.rest.split_off(..length).unwrap_or_else(|| {
            self.fail(Fault::TooShort);
            &[]
        })
    }

    #[inline]
    fn number(&mut self, width: Width) -> u64 {
        self.take(width.bytes()).iter().fold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    #[inline]
    fn resolve(&self, distance: u16) -> Reference {
        let behind = distance.saturating_sub(self.counts_itself.into());
        match Reference::at_distance(behind, self.visible) {
            Reference::Block(id) => Reference::Block(id),
            _ if distance == 0 => Reference::None,
            _ => Reference::Dangling(distance),
        }
    }

    /// Takes what is left for padding. `size` is that of the whole unpacked block.
    fn finish(mut self, tag: Tag, size: usize) -> Result<Deviations, Fault> {
        let needed = least_size(tag, size - self.rest.len());
        match u8::try_from(size.saturating_sub(needed) / PAYLOAD_SIZE) {
            Ok(spare @ ..=MAX_SPARE_CHUNKS) => self.deviations.spare_chunks = spare,
            _ => self.fail(Fault::TooLong),
        }
        self.padding(self.rest.len());
        self.fault.map_or(Ok(self.deviations), Err)
    }

    fn instructions(&self, stored: &[Payload]) -> Code {
        let dialect = self.encoding.dialect;
        let roles = Roles::of(dialect);
        let visible = self.visible;
        let decode = move |&stored: &Payload| {
            (Instruction::from_words(words(stored), dialect, roles, visible), Line(0))
        };
        Code(stored.iter().map(decode).collect())
    }

    /// Gives each instruction its line, from runs of a line difference and a length.
    fn set_lines(&mut self, code: &mut Code, runs: &[[u8; LineRun::SIZE]]) {
        // Runs are short and uneven, so their starts are marked first and summed up afterwards.
        let mut start = 0;
        for LineRun { difference, length } in runs.iter().copied().map(LineRun::from_stored) {
            let Some((_, line)) = code.0.get_mut(start).filter(|_| length > 0) else {
                return self.fail(Fault::LineRuns);
            };
            if difference == 0 && start > 0 {
                self.deviations.line_breaks.extend(u16::try_from(start));
            }
            *line = Line(difference.cast_unsigned());
            start += usize::from(length);
        }
        if start != code.len() {
            self.fail(Fault::LineRuns);
        }
        let mut sum = 0_u16;
        for (_, line) in &mut code.0 {
            sum = sum.wrapping_add(line.0);
            *line = Line(sum);
        }
    }
}

impl Visitor for Reader<'_> {
    fn encoding(&self) -> Encoding {
        self.encoding
    }

    fn reference(&mut self, _: &'static str, reference: &mut Reference, _: Expect) {
        let distance = self.take(REFERENCE_SIZE).first_chunk().copied().unwrap_or_default();
        *reference = self.resolve(u16::from_be_bytes(distance));
    }

    fn scalar<T: Scalar>(&mut self, name: &'static str, width: Width, value: &mut T) {
        match T::from_stored(self.number(width), width, self.encoding.dialect) {
            Some(read) => *value = read,
            None => self.fail(Fault::BadField(name)),
        }
    }

    fn padding(&mut self, length: usize) {
        let padding = self.take(length);
        if let Some(last) = padding.iter().rposition(|&byte| byte != 0) {
            if self.is_skimming {
                return self.fail(Fault::BadField("padding"));
            }
            let kept = self.deviations.padding.to_mut();
            kept.resize(self.padding_seen, 0);
            kept.extend_from_slice(&padding[..=last]);
        }
        self.padding_seen += padding.len();
    }

    fn count(&mut self, _: &'static str, width: Width, _: usize) -> usize {
        to_usize(self.number(width))
    }

    fn remainder(&mut self, _: usize, gap: usize, item_size: usize) -> usize {
        let remainder = to_usize(self.number(Width::One));
        let room = self.rest.len().saturating_sub(gap) / item_size;
        if remainder >= LENGTH_MODULUS || remainder > room {
            self.fail(Fault::BadField("length"));
            return 0;
        }
        room - (room - remainder) % LENGTH_MODULUS
    }

    fn text(&mut self, _: &'static str, text: &mut Vec<u8>, length: usize) {
        let stored = self.take(length);
        if !self.is_skimming {
            *text = stored.to_vec();
        }
    }

    fn list<T: Default>(
        &mut self,
        _: &'static str,
        items: &mut Vec<T>,
        extent: Extent,
        mut visit: impl FnMut(&mut Self, &mut T),
    ) {
        let is_set = |item: &[u8]| !item.starts_with(&[0; REFERENCE_SIZE]);
        let count = match extent {
            Extent::Counted(count) => count,
            Extent::UntilZero { item_size } => {
                self.rest.chunks_exact(item_size).take_while(|item| is_set(item)).count()
            }
            Extent::UntilPadding => {
                self.rest.chunks_exact(REFERENCE_SIZE).rposition(is_set).map_or(0, |last| last + 1)
            }
        };
        if !self.is_skimming {
            items.reserve_exact(count.min(self.rest.len()));
        }
        for _ in 0..count {
            if self.fault.is_some() {
                return;
            }
            let mut item = T::default();
            visit(self, &mut item);
            if !self.is_skimming {
                items.push(item);
            }
        }
    }

    fn code(&mut self, code: &mut Code) {
        let stated = self.count("", Width::Two, 0);
        let run_count = self.count("", Width::Two, 0);
        let (runs, _) = self.take(run_count * LineRun::SIZE).as_chunks();
        self.padding(self.rest.len() % PAYLOAD_SIZE);
        let found = self.rest.len() / PAYLOAD_SIZE;
        // Code without instructions still has its END.
        if found != stated.max(1) {
            return self.fail(Fault::InstructionCount { stated, found });
        }
        let (stored, _) = self.take(stated * PAYLOAD_SIZE).as_chunks();
        if !self.is_skimming {
            *code = self.instructions(stored);
            self.set_lines(code, runs);
        }
    }
}
