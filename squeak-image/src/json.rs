//! The serialized form of an image.
//!
//! Objects are listed flat, each with an `id` by which slots refer to it. When read, an id is only
//! a label, so objects can be inserted, removed and moved.

mod object;
mod value;

use alloc::borrow::Cow;
use alloc::vec::Vec;

use common_io::serde_support::{Streamed, is_default};
use common_io::{Bytes, Context, Endian, Result, error};
use hashbrown::HashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Header, HeaderFlags, Image, Layout, ObjectId, Segment, Value, Version};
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
        let segments = || {
            self.segments().iter().map(|segment| SegmentForm {
                objects: Streamed(move || {
                    segment
                        .ids()
                        .filter_map(|id| self.object(id))
                        .map(|object| ObjectForm::new(smalltalk, object))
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
        build(ImageForm::deserialize(deserializer)?).map_err(de::Error::custom)
    }
}

fn build(form: ImageForm<'_, Vec<SegmentForm<Vec<ObjectForm>>>>) -> Result<Image<'_>> {
    let layout = Layout::new(form.version, form.byte_order);
    let is_one_plain_segment = matches!(form.segments[..], [SegmentForm { bridge: None, .. }]);
    if form.segments.is_empty() || !(layout.is_spur() || is_one_plain_segment) {
        return Err(error!(
            InvalidModel,
            "V3 has one segment without a bridge, and Spur has one or more"
        )
        .in_field("segments"));
    }
    let mut ids = HashMap::new();
    for object in form.segments.iter().flat_map(|segment| &segment.objects) {
        if ids.insert(ObjectId(object.id), ObjectId::from_index(ids.len())?).is_some() {
            return Err(error!(InvalidModel, "two objects have the id {}", object.id));
        }
    }
    let relabel = |value: &mut Value| {
        if let Value::Object(id) = value {
            *id = *ids
                .get(id)
                .ok_or_else(|| error!(InvalidModel, "no object has the id {}", id.0))?;
        }
        Ok(())
    };
    let (prefix, trailing) = (form.prefix.into_owned(), form.trailing.into_owned());
    let mut image = Image {
        header: form.header.into_header(layout),
        prefix,
        trailing,
        segments: Vec::new(),
        ..Image::blank(layout)
    };
    relabel(&mut image.header.special_objects).in_field("special_objects")?;
    for (number, segment) in form.segments.into_iter().enumerate() {
        let first = ObjectId::from_index(image.added.len())?.0;
        for (index, object) in segment.objects.into_iter().enumerate() {
            let data = object
                .into_data(&image, &relabel)
                .in_item("objects", index)
                .in_item("segments", number)?;
            image.added.push(data);
        }
        let bridge = segment.bridge.map_or(Segment::usual_bridge(layout), |word| word.0);
        image
            .segments
            .push(Segment { ids: first..ObjectId::from_index(image.added.len())?.0, bridge });
    }
    // Only now, since an object that has outgrown its header needs the array of compact classes.
    for index in 0..image.added.len() {
        image.added[index] = image.admit(image.added[index].clone()).in_item("objects", index)?;
    }
    Ok(image)
}
