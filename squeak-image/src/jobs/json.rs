//! The serialized form of an image.
//!
//! Objects are listed flat, each with an `id` by which slots refer to it. When read, an id is only
//! a label, so objects can be inserted, removed and moved.

mod build;
mod code;
mod object;
mod value;

use alloc::borrow::Cow;

use common_io::serde_support::{Streamed, is_default};
use common_io::{Bytes, Endian, Result};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::model::Image;
use crate::records::{Header, HeaderFlags, Segment};
use crate::vocabulary::{Layout, Value, Version};
use code::Labeller;
use object::ObjectForm;
use value::HexWord;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ImageForm<'a, Segments> {
    version: Version,
    byte_order: Endian,
    #[serde(default, skip_serializing_if = "is_default")]
    prefix: Cow<'a, Bytes<'a>>,
    header: HeaderForm<'a>,
    segments: Segments,
    #[serde(default, skip_serializing_if = "is_default")]
    trailing: Cow<'a, Bytes<'a>>,
}

/// States the header's plain settings once, for the form and for both conversions.
macro_rules! header_form {
    ($($field:ident: $type:ty,)*) => {
        #[derive(Serialize, Deserialize)]
        #[serde(deny_unknown_fields)]
        struct HeaderForm<'a> {
            base_address: HexWord,
            special_objects: Value,
            $(#[serde(default, skip_serializing_if = "is_default")] $field: $type,)*
            #[serde(default, skip_serializing_if = "Option::is_none")]
            reserved: Option<Bytes<'a>>,
        }

        impl<'a> HeaderForm<'a> {
            fn new(header: &Header<'a>, layout: Layout) -> Self {
                Self {
                    base_address: HexWord(header.base_address),
                    special_objects: header.special_objects,
                    $($field: header.$field,)*
                    reserved: (header.reserved != Header::blank(layout).reserved).then(|| header.reserved.clone()),
                }
            }

            fn into_header(self, layout: Layout) -> Header<'a> {
                Header {
                    base_address: self.base_address.0,
                    special_objects: self.special_objects,
                    $($field: self.$field,)*
                    reserved: self.reserved.unwrap_or(Header::blank(layout).reserved),
                }
            }
        }
    };
}

header_form! {
    hash_seed: u64,
    window_width: u64,
    window_height: u16,
    flags: HeaderFlags,
    extra_memory: u64,
    stack_pages: u16,
    code_zone_size: u16,
    eden_bytes: u32,
    semaphore_table_size: u16,
    release: u16,
    free_bytes: u64,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SegmentForm<Objects> {
    objects: Objects,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    bridge: Option<HexWord>,
}

impl Serialize for Image<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let smalltalk = &self.smalltalk();
        let labeller = Labeller::of(self);
        let labeller = labeller.as_ref();
        let segments = || {
            self.segments().iter().map(|segment| SegmentForm {
                objects: Streamed(move || {
                    let objects = segment.ids().filter_map(|id| self.object(id));
                    objects.map(move |object| ObjectForm::new(smalltalk, labeller, object))
                }),
                bridge: (segment.bridge != Segment::usual_bridge(self.layout))
                    .then_some(HexWord(segment.bridge)),
            })
        };
        let form = ImageForm {
            version: self.version(),
            byte_order: self.byte_order(),
            prefix: Cow::Borrowed(&self.prefix),
            header: HeaderForm::new(&self.header, self.layout),
            segments: Streamed(segments),
            trailing: Cow::Borrowed(&self.trailing),
        };
        form.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Image<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        build::image(ImageForm::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}
