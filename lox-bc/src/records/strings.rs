//! The string section.
//!
//! A file refers to a string by its offset, which moves when an earlier string changes length.
//! Inside the model a reference therefore keeps the offset that the string had when it was read or
//! added. The writer translates these, and users see only a [`StringId`].

mod record;
mod reference;

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Context, Endian, Result, Sink, Text, ValueIndex, error, fit};
use fixedbitset::FixedBitSet;

pub(crate) use self::record::HEADER_SIZE;
use self::record::LENGTH_SIZE;
pub use self::record::{StringsHeader, string, strings_header};
pub(crate) use self::reference::{Name, Reference, Relocation};
use crate::vocabulary::{Revision, StringId, StringOffset};

#[derive(Clone, Debug)]
pub(crate) struct Strings<'a> {
    /// What the model's references call each string. Rising.
    offsets: Vec<StringOffset>,
    /// The same as a set, which spares most searches.
    starts: FixedBitSet,
    /// The offset that the next added string gets.
    next_offset: usize,
    texts: Texts<'a>,
    /// Made by the first edit that looks for a text.
    by_text: Option<ValueIndex>,
    /// The count in the file, if it is wrong.
    pub(crate) stated_count: Option<u32>,
}

#[derive(Clone, Debug)]
enum Texts<'a> {
    /// The whole section.
    Stored(&'a [u8]),
    Decoded(Vec<Text<'a>>),
}

impl<'a> Strings<'a> {
    pub(crate) fn new() -> Self {
        Self {
            offsets: Vec::new(),
            starts: FixedBitSet::new(),
            next_offset: HEADER_SIZE,
            texts: Texts::Decoded(Vec::new()),
            by_text: None,
            stated_count: None,
        }
    }

    /// Only the empty string, which names the script, and its offset.
    pub(crate) fn with_empty_string() -> (Self, StringOffset) {
        const FIRST: StringOffset = StringOffset(8);
        let mut strings =
            Self { texts: Texts::Decoded(alloc::vec![Text::default()]), ..Self::new() };
        strings.register(FIRST, &[]);
        (strings, FIRST)
    }

    pub(crate) fn read(section: &'a [u8], revision: Revision) -> Result<Self> {
        let (_, StringsHeader { count, length }) = strings_header(section)?;
        if to_usize(length) != stated_length(section.len(), revision) {
            let cause = error!(Malformed, "is {length}, but the section has {}", section.len());
            let place = section.get(size_of_val(&count)..).unwrap_or_default();
            return Err(cause.in_field("length").in_field("strings").at_input(place));
        }
        let (mut strings, outcome) = Self::read_intact(section, count);
        outcome?;
        strings.state_count(count);
        Ok(strings)
    }

    /// Reads strings up to the end of `section` or the first failure, which is returned too.
    pub(crate) fn read_intact(section: &'a [u8], expected: u32) -> (Self, Result<()>) {
        let mut strings = Self::new();
        let mut input = section.get(HEADER_SIZE..).unwrap_or_default();
        strings.offsets.reserve(to_usize(expected).min(input.len() / LENGTH_SIZE));
        strings.starts.grow(section.len());
        let mut outcome = Ok(());
        while !input.is_empty() && outcome.is_ok() {
            outcome = string(input).in_item("strings", strings.len()).map_err(Into::into).and_then(
                |(rest, text)| {
                    input = rest;
                    strings.claim_offset(text)
                },
            );
        }
        if let Some(intact) = section.get(..strings.next_offset) {
            strings.texts = Texts::Stored(intact);
        }
        (strings, outcome)
    }

    pub(crate) fn state_count(&mut self, count: u32) {
        self.stated_count = (to_usize(count) != self.len()).then_some(count);
    }

    pub(crate) fn len(&self) -> usize {
        self.offsets.len()
    }

    #[inline]
    pub(crate) fn contains(&self, offset: StringOffset) -> bool {
        self.starts.contains(offset.index())
    }

    #[inline]
    pub(crate) fn id_at(&self, offset: StringOffset) -> Option<StringId> {
        StringId::from_index(self.offsets.binary_search(&offset).ok()?).ok()
    }

    pub(crate) fn offset_of(&self, id: StringId) -> Result<StringOffset> {
        let offset = self.offsets.get(id.index()).copied();
        offset.ok_or_else(|| error!(NotFound, "there is no string {id}"))
    }

    #[inline]
    pub(crate) fn get(&self, id: StringId) -> Option<&[u8]> {
        match &self.texts {
            Texts::Stored(section) => Some(stored_text(section, *self.offsets.get(id.index())?)),
            Texts::Decoded(texts) => texts.get(id.index()).map(Text::as_bytes),
        }
    }

    #[inline]
    pub(crate) fn at(&self, offset: StringOffset) -> Option<&[u8]> {
        match self.texts {
            Texts::Stored(section) => self.contains(offset).then(|| stored_text(section, offset)),
            Texts::Decoded(_) => self.get(self.id_at(offset)?),
        }
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = (StringId, &[u8])> + Clone {
        // Every string has an offset of 32 bits, so their number fits.
        let count = u32::try_from(self.len()).unwrap_or(u32::MAX);
        (0..count).map(StringId).map(|id| (id, self.get(id).unwrap_or_default()))
    }

    pub(crate) fn set(&mut self, id: StringId, text: Text<'a>) -> Result<()> {
        self.offset_of(id)?;
        let mut texts = self.take_texts();
        if let Some(index) = &mut self.by_text {
            index.remove(id.index(), texts[id.index()].as_bytes());
            index.insert(id.index(), text.as_bytes());
        }
        texts[id.index()] = text;
        self.texts = Texts::Decoded(texts);
        Ok(())
    }

    pub(crate) fn add(&mut self, text: Text<'a>) -> Result<StringId> {
        let id = StringId::from_index(self.len())?;
        let offset = StringOffset(fit("strings", self.next_offset)?);
        let mut texts = self.take_texts();
        self.register(offset, &text);
        if let Some(index) = &mut self.by_text {
            index.insert(id.index(), text.as_bytes());
        }
        texts.push(text);
        self.texts = Texts::Decoded(texts);
        self.stated_count = None;
        Ok(id)
    }

    /// The first string that equals `text`, in a time that does not grow with their number.
    pub(crate) fn find_for_edit(&mut self, text: &[u8]) -> Option<StringId> {
        if self.by_text.is_none() {
            self.by_text = Some(self.iter().map(|(_, text)| text).collect());
        }
        let candidates = self.by_text.as_ref()?.candidates(text);
        let mut ids = candidates.filter_map(|position| StringId::from_index(position).ok());
        ids.find(|&id| self.get(id) == Some(text))
    }

    /// Every string's offset is below this.
    pub(crate) fn offset_limit(&self) -> usize {
        self.next_offset
    }

    fn claim_offset(&mut self, text: &[u8]) -> Result<()> {
        self.register(StringOffset(fit("strings", self.next_offset)?), text);
        Ok(())
    }

    fn register(&mut self, offset: StringOffset, text: &[u8]) {
        self.offsets.push(offset);
        self.starts.grow_and_insert(offset.index());
        self.next_offset = end_of(offset.index(), text);
    }

    fn take_texts(&mut self) -> Vec<Text<'a>> {
        match &mut self.texts {
            Texts::Stored(section) => {
                self.offsets.iter().map(|&offset| stored_text(section, offset).into()).collect()
            }
            Texts::Decoded(texts) => core::mem::take(texts),
        }
    }

    pub(crate) fn into_owned(mut self) -> Strings<'static> {
        let texts = Texts::Decoded(self.take_texts().into_iter().map(Text::into_owned).collect());
        let Self { offsets, starts, next_offset, by_text, stated_count, .. } = self;
        Strings { offsets, starts, next_offset, texts, by_text, stated_count }
    }

    pub(crate) fn size(&self) -> usize {
        match &self.texts {
            Texts::Stored(section) => section.len(),
            Texts::Decoded(texts) => {
                texts.iter().fold(HEADER_SIZE, |start, text| end_of(start, text))
            }
        }
    }

    /// Works out where each string will be written.
    pub(crate) fn relocation(&self) -> Result<Relocation<'_>> {
        let Texts::Decoded(texts) = &self.texts else {
            return Ok(Relocation::new(&self.offsets, None));
        };
        let mut next = HEADER_SIZE;
        let place = |text: &Text<'_>| {
            let start = next;
            next = end_of(start, text);
            fit("strings", start).map(StringOffset)
        };
        let written: Vec<_> = texts.iter().map(place).collect::<Result<_>>()?;
        Ok(Relocation::new(&self.offsets, (written != self.offsets).then_some(written)))
    }

    pub(crate) fn encode(&self, revision: Revision, sink: &mut Sink<'_>) -> Result<()> {
        sink.scope("strings", |sink| {
            let count = self.stated_count.map_or(self.len(), to_usize);
            sink.count::<u32>("count", Endian::Little, count)?;
            sink.count::<u32>("length", Endian::Little, stated_length(self.size(), revision))
        })?;
        if let (Texts::Stored(section), true) = (&self.texts, sink.may_copy()) {
            sink.bytes("strings", section.get(HEADER_SIZE..).unwrap_or_default());
            return Ok(());
        }
        sink.items("strings", self.iter(), |(_, text), sink| {
            sink.count::<u32>("length", Endian::Little, text.len())?;
            sink.text("text", text);
            Ok(())
        })
    }

    /// A reference in a form that edits to other strings do not change.
    pub(crate) fn resolve(&self, offset: StringOffset) -> Reference {
        self.id_at(offset).map_or(Reference::Dangling(offset), Reference::String)
    }

    /// The name at `offset`, for messages.
    pub(crate) fn show(&self, offset: StringOffset) -> Name<'_> {
        self.at(offset).map_or(Name::Missing(offset), Name::Text)
    }
}

impl PartialEq for Strings<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.stated_count == other.stated_count && self.iter().eq(other.iter())
    }
}

#[inline]
fn stored_text(section: &[u8], offset: StringOffset) -> &[u8] {
    string(section.get(offset.index()..).unwrap_or_default()).map_or(&[], |(_, text)| text)
}

/// Where a string that starts at `start` ends.
fn end_of(start: usize, text: &[u8]) -> usize {
    start.saturating_add(LENGTH_SIZE + text.len())
}

fn stated_length(size: usize, revision: Revision) -> usize {
    if revision == Revision::Draft { 0 } else { size }
}
