//! The addresses that objects have in the file that an image is written as.

use alloc::vec::Vec;

use crate::model::Image;
use crate::model::image::stored::Extent;
use crate::records::segment::bridge_size;
use crate::vocabulary::{ObjectId, Oop};

/// The address of every object. See [`Image::addresses`].
#[derive(Clone, Debug)]
pub struct Addresses<'i> {
    image: &'i Image<'i>,
    /// By id; `None` while the input's own index applies.
    computed: Option<Vec<u64>>,
    /// The size of each segment, with its bridge.
    pub(crate) segment_sizes: Vec<u64>,
}

impl Image<'_> {
    /// Where each object lies when the image is written. Before any edit, that is where it was
    /// read.
    pub fn addresses(&self) -> Addresses<'_> {
        if !self.is_unedited() {
            return Addresses::computed(self);
        }
        let size = |extent: &Extent| (extent.size + bridge_size(self.layout)) as u64;
        let segment_sizes = self.stored.extents.iter().map(size).collect();
        Addresses { image: self, computed: None, segment_sizes }
    }
}

impl<'i> Addresses<'i> {
    pub(crate) fn computed(image: &'i Image<'i>) -> Self {
        let mut addresses = Vec::with_capacity(image.chunk_count());
        let mut segment_sizes = Vec::new();
        let mut start = image.header.base_address;
        for segment in image.segments() {
            let mut size = 0;
            for id in segment.ids() {
                let Some(object) = image.object(id) else { break };
                addresses.push(start.saturating_add(size + object.oop_offset() as u64));
                size += object.size() as u64;
            }
            size += bridge_size(image.layout) as u64;
            segment_sizes.push(size);
            start = segment.address_after(image.layout, start, size).unwrap_or(u64::MAX);
        }
        Self { image, computed: Some(addresses), segment_sizes }
    }

    /// The address of an object.
    #[inline]
    pub fn oop(&self, id: ObjectId) -> Option<Oop> {
        match &self.computed {
            Some(addresses) => addresses.get(id.index()).copied(),
            None => self.image.stored.address(id),
        }
        .map(Oop)
    }

    /// The object at an address.
    pub fn object_at(&self, oop: Oop) -> Option<ObjectId> {
        match &self.computed {
            Some(addresses) => ObjectId::from_index(addresses.binary_search(&oop.0).ok()?).ok(),
            None => self.image.stored.object_at(oop.0),
        }
    }

    /// The size of the heap in bytes.
    pub fn heap_bytes(&self) -> u64 {
        self.segment_sizes.iter().sum()
    }
}
