//! The check that every object passes on its way into an image, so that it will read back equal.

use common_io::{Context, Discard, Result, Sink, error};

use crate::model::{Body, Image, ObjectData};
use crate::records::chunk::needs_size_word;
use crate::records::chunk::parts::Parts;
use crate::records::{ClassRef, ObjectFlags};
use crate::vocabulary::{Kind, Layout, Value};

impl Image<'_> {
    /// Brings `data` into the form in which it will be read, or refuses it.
    pub(crate) fn admit(&self, mut data: ObjectData) -> Result<ObjectData> {
        let layout = self.layout;
        if let Body::Method(method) = &mut data.body {
            method.header.to_word(layout, method.literals.len())?;
            method.pack()?;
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

    pub(crate) fn check_slot(&self, kind: Kind, value: Value) -> Result<()> {
        match value {
            Value::Object(_) => Ok(()),
            Value::Raw(word) if kind.has_links() => self.layout.word_width().fit(word).map(drop),
            _ if kind.has_links() => Err(error!(InvalidModel, "a {kind} cannot link to {value}")),
            _ => value.to_word(self.layout).map(drop),
        }
    }
}

impl ObjectData {
    /// Fails if a reader would take the object for another kind, or divide it otherwise.
    fn check_framing(&self, layout: Layout) -> Result<()> {
        let frame = self.frame(layout);
        let read = self.parts_when_read(layout);
        let class_word = 0;
        frame.encode(layout, &self.header, class_word, &mut Sink::new(&mut Discard))?;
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
        let slots_start = words(raw.numbers.len());
        let slots_end = words(raw.numbers.len() + raw.links.len());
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
