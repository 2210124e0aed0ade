//! The check that every object passes on its way into an image, so that it will read back equal.

use common_io::{Context, Discard, Result, Sink, error};

use crate::chunk::{Frame, needs_size_word};
use crate::kind::{Evidence, Parts};
use crate::{Body, ClassRef, Image, Kind, Layout, ObjectData, ObjectFlags, Value};

impl ObjectData {
    #[inline]
    pub(crate) fn kind(&self, layout: Layout) -> Kind {
        match self.body {
            Body::Pointers(shape, _) => Kind::Pointers(shape),
            Body::Bytes(_) => Kind::Bytes,
            Body::Shorts(_) => Kind::Shorts,
            Body::Words(_) => Kind::Words,
            Body::Longs(_) => Kind::Longs,
            Body::Method(_) => Kind::Method,
            Body::Raw(_) => self.parts_when_read(layout).kind,
        }
    }

    pub(crate) fn frame(&self, layout: Layout) -> Frame {
        let size = self.body.size(layout.word_size());
        match &self.body {
            Body::Raw(raw) => Frame::raw(layout, raw.format, size, raw.uncounted_words),
            _ => Frame::around(layout, self.kind(layout), size),
        }
    }

    pub(crate) fn padding_size(&self, layout: Layout) -> usize {
        let frame = self.frame(layout);
        frame.padded(layout, &self.header).saturating_sub(frame.content).min(self.padding.0.len())
    }

    /// Whether it has only a compact class index, and a V3 header that needs a class word.
    pub(crate) fn needs_class_word(&self, layout: Layout) -> bool {
        !layout.is_spur()
            && matches!(self.header.class, ClassRef::Index(_))
            && (self.header.flags.contains(ObjectFlags::LONG_HEADER)
                || needs_size_word(layout, self.frame(layout).counted))
    }

    /// How a reader would divide the body.
    fn parts_when_read(&self, layout: Layout) -> Parts {
        let frame = self.frame(layout);
        let evidence = Evidence {
            is_free: self.header.class == ClassRef::Free,
            class_index: if let ClassRef::Index(index) = self.header.class { index } else { 0 },
            format: frame.format.unwrap_or(0),
            counted: frame.counted,
            padded: frame.padded(layout, &self.header),
        };
        evidence.parts(layout, || match &self.body {
            Body::Method(method) => method.header.to_word(layout, method.literals.len()).ok(),
            Body::Raw(raw) => {
                raw.numbers.first().copied().or_else(|| layout.word(&raw.bytes)).or(Some(0))
            }
            _ => Some(0),
        })
    }

    fn check_framing(&self, layout: Layout) -> Result<()> {
        let (frame, read) = (self.frame(layout), self.parts_when_read(layout));
        let (mut discard, class_word) = (Discard, 0);
        frame.encode(layout, &self.header, class_word, &mut Sink::new(&mut discard))?;
        let Body::Raw(raw) = &self.body else {
            if read.kind != self.kind(layout) {
                return Err(error!(
                    InvalidModel,
                    "with this class it would be read as: {}", read.kind
                ));
            }
            return Ok(());
        };
        let words = |count: usize| count << layout.word_shift();
        let (slots_start, slots_end) =
            (words(raw.numbers.len()), words(raw.numbers.len() + raw.links.len()));
        let is_whole = frame.counted + words(raw.uncounted_words.into()) == frame.content;
        if !read.kind.is_raw()
            || !is_whole
            || read != (Parts { slots_start, slots_end, data_end: frame.content, ..read })
        {
            return Err(error!(
                InvalidModel,
                "the raw body does not have the parts of its kind: {}", read.kind
            ));
        }
        Ok(())
    }
}

impl Image<'_> {
    /// Brings `data` into the form in which it will be read, or refuses it.
    pub(crate) fn admit(&self, mut data: ObjectData) -> Result<ObjectData> {
        let layout = self.layout;
        if let Body::Method(method) = &mut data.body {
            method.header.to_word(layout, method.literals.len())?;
            method.normalise()?;
        }
        let is_large = needs_size_word(layout, data.frame(layout).counted);
        if is_large {
            data.header.flags.remove(ObjectFlags::LONG_HEADER);
        }
        if let ClassRef::Index(compact_index) = data.header.class
            && data.needs_class_word(layout)
        {
            let class = self.smalltalk_without_dialect().class_object(data.header.class);
            let class = class
                .ok_or_else(|| error!(InvalidModel, "there is no compact class {compact_index}"))?;
            data.header.class = ClassRef::Pointer { class: class.into(), compact_index };
        }
        let padding_size = data.padding_size(layout);
        data.padding.0[padding_size..].fill(0);
        data.check_framing(layout)?;
        let kind = data.kind(layout);
        for (index, &value) in data.body.slots().iter().enumerate() {
            self.check_slot(kind, value).in_item("slots", index)?;
        }
        Ok(data)
    }

    pub(super) fn check_slot(&self, kind: Kind, value: Value) -> Result<()> {
        match value {
            Value::Object(_) => Ok(()),
            Value::Raw(word) if kind.has_links() => self.layout.word_width().fit(word).map(drop),
            _ if kind.has_links() => Err(error!(InvalidModel, "a {kind} cannot link to {value}")),
            _ => value.to_word(self.layout).map(drop),
        }
    }
}
