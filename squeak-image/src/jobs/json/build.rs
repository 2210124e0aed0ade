//! From the objects of a document to an image.

use alloc::vec::Vec;

use common_io::serde_support::JsonVersion;
use common_io::{Context, Result, error};
use hashbrown::HashMap;

use super::code::CodeNotes;
use super::object::ReadObjects;
use super::{ImageForm, SegmentForm};
use crate::model::{Body, Image, ObjectData};
use crate::records::{ClassRef, Segment};
use crate::vocabulary::{Layout, ObjectId, Value};

pub(super) fn image(form: ImageForm<'_, Vec<SegmentForm<ReadObjects>>>) -> Result<Image<'_>> {
    let layout = Layout::new(form.version, form.byte_order);
    let is_one_plain_segment = matches!(form.segments[..], [SegmentForm { bridge: None, .. }]);
    if form.segments.is_empty() || !(layout.is_spur() || is_one_plain_segment) {
        let error =
            error!(InvalidModel, "V3 has one segment without a bridge, and Spur has one or more");
        return Err(error.in_field("segments"));
    }
    let ids = Ids::of(form.segments.iter().flat_map(|segment| &segment.objects.ids).copied())?;
    let mut image = Image {
        header: form.header.into_header(layout),
        prefix: form.prefix.into_owned(),
        trailing: form.trailing.into_owned(),
        segments: Vec::new(),
        ..Image::blank(layout)
    };
    ids.relabel(&mut image.header.special_objects).in_field("special_objects")?;
    let mut notes = Vec::new();
    for (number, segment) in form.segments.into_iter().enumerate() {
        let ReadObjects { mut objects, floats, methods, .. } = segment.objects;
        for (index, object) in objects.iter_mut().enumerate() {
            ids.relabel_object(object).in_item("objects", index).in_item("segments", number)?;
        }
        for (index, float) in floats {
            objects[index].body = Body::Words(image.float_halves(float).into());
        }
        let first = image.added.len();
        notes.extend(methods.into_iter().map(|(index, notes)| (first + index, notes)));
        if first == 0 {
            image.added = objects;
        } else {
            image.added.append(&mut objects);
        }
        let ids = ObjectId::from_index(first)?.0..ObjectId::from_index(image.added.len())?.0;
        let bridge = segment.bridge.map_or(Segment::usual_bridge(layout), |word| word.0);
        image.segments.push(Segment { ids, bridge });
    }
    admit_all(&mut image)?;
    let has_block_copy = image.has_block_copy();
    for (index, notes) in notes {
        finish_method(&mut image, ObjectId::from_index(index)?, &notes, has_block_copy)
            .in_item("objects", index)?;
    }
    Ok(image)
}

/// The place in the heap of each of the document's ids.
enum Ids {
    /// Each of so many objects has its place as its id.
    Unchanged(usize),
    Moved(HashMap<ObjectId, ObjectId>),
}

impl Ids {
    fn of(ids: impl Iterator<Item = u32> + Clone) -> Result<Self> {
        if ids.clone().zip(0..).all(|(id, place)| id == place) {
            return Ok(Self::Unchanged(ids.count()));
        }
        let mut places = HashMap::new();
        for id in ids {
            if places.insert(ObjectId(id), ObjectId::from_index(places.len())?).is_some() {
                return Err(error!(InvalidModel, "two objects have the id {id}"));
            }
        }
        Ok(Self::Moved(places))
    }

    fn relabel(&self, value: &mut Value) -> Result<()> {
        let Value::Object(id) = value else { return Ok(()) };
        let place = match self {
            Self::Unchanged(count) => Some(*id).filter(|id| id.index() < *count),
            Self::Moved(places) => places.get(id).copied(),
        };
        *id = place.ok_or_else(|| error!(InvalidModel, "no object has the id {}", id.0))?;
        Ok(())
    }

    fn relabel_object(&self, object: &mut ObjectData) -> Result<()> {
        if let ClassRef::Pointer { class, .. } = &mut object.header.class {
            self.relabel(class).in_field("class")?;
        }
        let mut slots = object.body.slots_mut().iter_mut().enumerate();
        slots.try_for_each(|(index, value)| self.relabel(value).in_item("body", index))
    }
}

/// Checks every object. That must wait until all are there, since a V3 object that has outgrown its
/// short header needs a class word, which is looked up among the compact classes.
fn admit_all(image: &mut Image<'_>) -> Result<()> {
    for index in 0..image.added.len() {
        let place = &mut image.added[index];
        // The search for a compact class can lead through the very object that needs it.
        let data = if place.needs_class_word(image.layout) {
            place.clone()
        } else {
            core::mem::replace(place, ObjectData::new(ClassRef::Free, Body::Words(Vec::new())))
        };
        image.added[index] = image.admit(data).in_item("objects", index)?;
    }
    Ok(())
}

/// Checks the code of a method, and moves the pcs of its contexts and closures.
fn finish_method(
    image: &mut Image<'_>,
    id: ObjectId,
    notes: &CodeNotes,
    has_block_copy: bool,
) -> Result<()> {
    let Some(method) = image.object(id).and_then(|object| object.as_method()) else {
        return Ok(());
    };
    if JsonVersion::in_force() > JsonVersion::V1 && !notes.is_irregular {
        method.check_groups(has_block_copy)?;
        method.check_extent(notes.count)?;
    }
    if notes.moves.is_empty() {
        return Ok(());
    }
    let initial_pc = method.initial_pc();
    let mut counters = image.counters_in(id);
    for counter in &mut counters {
        if let Ok(index) = notes.moves.binary_search_by_key(&counter.pc, |&(pc, _)| pc) {
            counter.pc = common_io::fit("pc", initial_pc.saturating_add(notes.moves[index].1))?;
        }
    }
    image.check_counters(&counters)?;
    image.put_counters(&counters);
    Ok(())
}
