//! Arbitrary images: a kernel, with objects of every kind added to it.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use arbitrary::{Arbitrary, Result, Unstructured};
use common_io::generate;

use super::accepted;
use crate::model::{Body, Image, ObjectData, RawBody};
use crate::records::signature::PREFIX_BYTES;
use crate::records::{ClassRef, ObjectFlags, Segment};
use crate::vocabulary::kind::{
    FORWARDER_CLASS, FORWARDER_FORMAT, HIDDEN_LONGS_CLASS, STACK_PAGE_WORDS,
};
use crate::vocabulary::{BytecodeSet, Kind, ObjectId, Shape, Value, Version};

const MOST_ADDITIONS: usize = 24;
/// Sizes on both sides of where the header needs a size word, for every heap and word size.
const SLOT_COUNTS: &[usize] = &[0, 1, 2, 3, 30, 31, 62, 63, 254, 255];

impl<'a> Arbitrary<'a> for Image<'static> {
    fn arbitrary(source: &mut Unstructured<'a>) -> Result<Self> {
        let kernel = accepted(Self::new(*source.choose(Version::ALL)?, source.arbitrary()?))?;
        grown(kernel, source)
    }
}

/// Varies the header of `kernel`, and adds arbitrary objects, methods and segments to it.
///
/// An [arbitrary](Arbitrary) image is a [new](Image::new) one that has grown so. A fuzzer is
/// much quicker if it makes a kernel once, and passes clones of it.
///
/// # Errors
///
/// Fails if `kernel` lacks `Object>>quit`, or the classes of arrays, symbols and methods.
pub fn grown(kernel: Image<'static>, source: &mut Unstructured<'_>) -> Result<Image<'static>> {
    let root = accepted(kernel.smalltalk().find_object("Object"))?.id();
    let quit = accepted(kernel.smalltalk().find_object("Object>>quit"))?.id();
    let mut generator = Generator { image: kernel, root, quit, source };
    generator.vary_file()?;
    for _ in 0..generator.source.int_in_range(0..=MOST_ADDITIONS)? {
        match generator.source.int_in_range(0..=9)? {
            0..=4 => generator.add_object(),
            5..=7 => generator.add_method(),
            8 => generator.add_hidden(),
            _ => generator.add_segment(),
        }?;
    }
    Ok(generator.image)
}

struct Generator<'s, 'a> {
    image: Image<'static>,
    root: ObjectId,
    /// A method to stand for a compiled block among literals.
    quit: ObjectId,
    source: &'s mut Unstructured<'a>,
}

impl Generator<'_, '_> {
    fn vary_file(&mut self) -> Result<()> {
        let header = &mut self.image.header;
        header.base_address = u64::from(self.source.arbitrary::<u16>()?) << 12;
        header.window_height = self.source.arbitrary()?;
        header.extra_memory = self.source.arbitrary::<u32>()?.into();
        if self.source.ratio(1, 4)? {
            header.reserved = generate::text(self.source, 40)?.into_vec().into();
            self.image.trailing = generate::text(self.source, 20)?.into_vec().into();
        }
        if self.source.ratio(1, 4)? {
            self.image.prefix = vec![b'#'; PREFIX_BYTES].into();
        }
        Ok(())
    }

    fn value(&mut self) -> Result<Value> {
        let id =
            accepted(ObjectId::from_index(self.source.choose_index(self.image.chunk_count())?))?;
        let value = match self.source.int_in_range(0..=5)? {
            0 => {
                Value::Integer(self.source.arbitrary::<i64>()? >> self.source.int_in_range(3..=60)?)
            }
            1 => Value::Character(self.source.arbitrary::<char>()?.into()),
            2 => Value::Float((f64::from(self.source.arbitrary::<i16>()?) / 8.0).into()),
            _ if self.image.resolve(id.into()).is_some_and(|object| !object.is_hidden()) => {
                return Ok(id.into());
            }
            _ => Value::NIL,
        };
        Ok(if value.to_word(self.image.layout).is_ok() { value } else { Value::NIL })
    }

    fn add_object(&mut self) -> Result<()> {
        let count = *self.source.choose(SLOT_COUNTS)?;
        let is_spur = self.image.layout.is_spur();
        let shapes = [Shape::Indexable, Shape::Mixed, Shape::Weak, Shape::Ephemeron];
        let body = match self.source.int_in_range(0..=if is_spur { 5 } else { 3 })? {
            0 | 1 => {
                let mut slots =
                    (0..count.min(4)).map(|_| self.value()).collect::<Result<Vec<_>>>()?;
                slots.resize(count, Value::NIL);
                Body::Pointers(*self.source.choose(&shapes[..3 + usize::from(is_spur)])?, slots)
            }
            2 => Body::Bytes(generate::text(self.source, 20)?.repeat(1 + count / 16).into()),
            3 => Body::Words(vec![self.source.arbitrary()?; count]),
            4 => Body::Shorts(vec![self.source.arbitrary()?; count]),
            _ => Body::Longs(vec![self.source.arbitrary()?; count]),
        };
        let id = accepted(self.image.add_instance(self.root, body))?;
        let mut data = accepted(self.image.existing(id))?.to_data();
        let in_both_heaps =
            ObjectFlags::REMEMBERED | ObjectFlags::MARKED | ObjectFlags::LONG_HEADER;
        data.header.flags = ObjectFlags::from_bits_truncate(self.source.arbitrary()?)
            & if is_spur { ObjectFlags::all() } else { in_both_heaps };
        data.padding = self.source.arbitrary()?;
        accepted(self.image.set_object(id, data))
    }

    fn add_method(&mut self) -> Result<()> {
        let is_sista = self.image.layout.is_spur() && self.source.arbitrary()?;
        let set = if is_sista { BytecodeSet::SistaV1 } else { BytecodeSet::V3 };
        let binding = accepted(self.image.add_array(vec![Value::NIL, self.root.into()]))?;
        let literals = [self.value()?, self.value()?, self.quit.into(), binding.into()];
        let method = super::code::method(self.source, set, literals)?;
        let selector = accepted(self.image.add_symbol(generate::identifier(self.source, 8)?))?;
        accepted(self.image.add_method(self.root, selector, method)).map(drop)
    }

    fn add_hidden(&mut self) -> Result<()> {
        let layout = self.image.layout;
        let (class, format, numbers, links, words) = match self.source.int_in_range(0..=2)? {
            _ if !layout.is_spur() => {
                (ClassRef::Free, 0, 0, vec![], self.source.int_in_range(0..=70)?)
            }
            0 => (ClassRef::Free, 0, 0, vec![Value::Raw(0); 2], 4),
            1 => (ClassRef::Index(FORWARDER_CLASS), FORWARDER_FORMAT, 0, vec![self.root.into()], 2),
            _ => {
                let format = Kind::Longs.format(layout, 0).unwrap_or(0);
                let links = vec![Value::Raw(0), Value::Raw(0), self.root.into()];
                (ClassRef::Index(HIDDEN_LONGS_CLASS), format, 2, links, STACK_PAGE_WORDS)
            }
        };
        let size = (words - numbers - links.len()) * layout.word_size();
        let bytes = vec![self.source.arbitrary()?; size].into();
        let body = RawBody { format, numbers: vec![1; numbers], links, bytes, uncounted_words: 0 };
        accepted(self.image.add_object(ObjectData::new(class, Body::Raw(Box::new(body))))).map(drop)
    }

    fn add_segment(&mut self) -> Result<()> {
        let layout = self.image.layout;
        if let Some(last) = self.image.segments.last_mut().filter(|_| layout.is_spur()) {
            last.bridge = 0xff << 56 | u64::from(self.source.arbitrary::<u8>()?) << 8;
            let ids = last.ids.end..last.ids.end;
            self.image.segments.push(Segment { ids, bridge: Segment::usual_bridge(layout) });
        }
        Ok(())
    }
}
