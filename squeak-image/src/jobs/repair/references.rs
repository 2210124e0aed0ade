//! Setting references to `nil`, wherever they are.

use alloc::format;
use alloc::vec::Vec;
use core::fmt::Write;

use common_io::{Quoted, Result, error};
use hashbrown::HashSet;

use super::Repaired;
use crate::model::Image;
use crate::vocabulary::{Kind, ObjectId, Value};

/// How many of the changed slots a description names.
const SLOTS_NAMED: usize = 20;

pub(super) fn drop_instances(image: &mut Image<'_>, name: &[u8]) -> Result<Repaired> {
    let smalltalk = image.smalltalk();
    let class = smalltalk.as_class(smalltalk.find_object(name)?);
    let class = class.ok_or_else(|| error!(NotFound, "{} is no class", Quoted(name)))?;
    let instances: HashSet<_> = smalltalk.instances_of(class.id()).map(|it| it.id()).collect();
    if instances.iter().any(|&instance| instance <= ObjectId::TRUE) {
        return Err(error!(InvalidModel, "no image runs without the instance of {class}"));
    }
    let what = format!("references to the {} instances of {class}", instances.len());
    let slots = smalltalk.references_to(&instances).map(|it| (it.holder.id(), it.slot)).collect();
    drop(smalltalk);
    clear(image, slots, &what)
}

pub(super) fn clear_dangling(image: &mut Image<'_>) -> Result<Repaired> {
    let dangles = |value| match value {
        Value::Raw(word) => !Value::has_immediate_tag(image.layout, word),
        Value::Object(_) => image.resolve(value).is_none_or(|object| object.kind() == Kind::Free),
        _ => false,
    };
    let smalltalk = image.smalltalk();
    let slots =
        smalltalk.slots_where(dangles).map(|(holder, slot, _)| (holder.id(), slot)).collect();
    drop(smalltalk);
    clear(image, slots, "dangling pointers")
}

fn clear(image: &mut Image<'_>, slots: Vec<(ObjectId, usize)>, what: &str) -> Result<Repaired> {
    let mut description = format!("{what} that are now nil: {}", slots.len());
    let smalltalk = image.smalltalk();
    for &(holder, slot) in slots.iter().take(SLOTS_NAMED) {
        _ = write!(description, "\n  {}", smalltalk.slot_name(image.existing(holder)?, slot));
    }
    if slots.len() > SLOTS_NAMED {
        description += "\n  ...";
    }
    drop(smalltalk);
    slots.iter().try_for_each(|&(holder, slot)| image.set_slot(holder, slot, Value::NIL))?;
    let mut objects: Vec<_> = slots.into_iter().map(|(holder, _)| holder).collect();
    objects.dedup();
    Ok(Repaired { objects, description })
}
