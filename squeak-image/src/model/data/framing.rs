//! The kind and the framing that an object gets when it is written.

use crate::model::{Body, ObjectData};
use crate::records::chunk::parts::{Evidence, Parts};
use crate::records::chunk::{Frame, needs_size_word};
use crate::records::{ClassRef, ObjectFlags};
use crate::vocabulary::{Kind, Layout};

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

    /// The size of the header words that come before the base header.
    pub(crate) fn oop_offset(&self, layout: Layout) -> usize {
        self.frame(layout).oop_offset(layout, &self.header)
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
    pub(crate) fn parts_when_read(&self, layout: Layout) -> Parts {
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
}
