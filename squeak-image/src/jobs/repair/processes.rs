//! Keeping things from running: start-up actions, and processes.

use alloc::vec::Vec;
use alloc::{format, vec};

use common_io::{Nearest, Quoted, Result, error};

use super::Repaired;
use crate::meaning::ProcessState;
use crate::meaning::name::shortened;
use crate::model::{Body, Image};
use crate::vocabulary::slots::{
    LIST_FIRST, LIST_LAST, PROCESS_CONTEXT, PROCESS_LIST, PROCESS_NEXT,
};
use crate::vocabulary::{Kind, ObjectId, Shape, Value};

pub(super) fn drop_startup(image: &mut Image<'_>, name: &[u8]) -> Result<Repaired> {
    let mut objects = Vec::new();
    while let Some(changed) = drop_one(image, name)? {
        objects.push(changed);
    }
    if objects.is_empty() {
        let actions = image.smalltalk().startup_actions()?;
        let nearest = Nearest::to(name, actions.iter().map(|action| action.name));
        return Err(error!(NotFound, "there is no start-up action {}{nearest}", Quoted(name)));
    }
    let description = format!("{} is no longer a start-up action", shortened(name));
    Ok(Repaired { objects, description })
}

/// Takes the action out of one list that has it, and gives that list.
fn drop_one(image: &mut Image<'_>, name: &[u8]) -> Result<Option<ObjectId>> {
    let smalltalk = image.smalltalk();
    let Some(action) = smalltalk.startup_actions()?.into_iter().find(|it| it.name == name) else {
        return Ok(None);
    };
    let holder = action.holder;
    let is_array = holder.kind() == Kind::Pointers(Shape::Indexable);
    let Some((array, used)) = smalltalk.ordered_part(holder) else {
        return Err(error!(
            InvalidModel,
            "{} has the action written out; stub the method that it calls instead",
            smalltalk.describe(holder)
        ));
    };
    let is_kept = |&(index, _): &(usize, Value)| {
        !used.contains(&index) || array.child(index).is_none_or(|it| it.id() != action.entry.id())
    };
    let mut slots: Vec<_> =
        array.slots().enumerate().filter(is_kept).map(|(_, slot)| slot).collect();
    let last = Value::from_count(used.end - (array.slots().len() - slots.len()))?;
    let last_slot = smalltalk.slot_index(holder, "lastIndex");
    if !is_array {
        slots.resize(array.slots().len(), Value::NIL);
    }
    let holder = holder.id();
    let array = array.id();
    drop(smalltalk);
    image.set_body(array, Body::Pointers(Shape::Indexable, slots))?;
    last_slot.map_or(Ok(()), |slot| image.set_slot(holder, slot, last))?;
    Ok(Some(holder))
}

pub(super) fn terminate(image: &mut Image<'_>, name: &[u8]) -> Result<Repaired> {
    let smalltalk = image.smalltalk();
    let id = smalltalk.find_object(name)?.id();
    let process = smalltalk.processes().into_iter().find(|process| process.object().id() == id);
    let process = process.ok_or_else(|| error!(NotFound, "{} is no process", Quoted(name)))?;
    if process.state() == ProcessState::Active {
        return Err(error!(
            InvalidModel,
            "{id} is the active process, which runs the start-up; stub the method or drop the action that fails"
        ));
    }
    let mut changes: Vec<_> =
        [PROCESS_NEXT, PROCESS_CONTEXT, PROCESS_LIST].map(|slot| (id, slot, Value::NIL)).into();
    if let Some(list) = process.object().child(PROCESS_LIST) {
        let next = process.object().slot(PROCESS_NEXT).unwrap_or(Value::NIL);
        let links = core::iter::successors(list.child(LIST_FIRST), |link| link.child(PROCESS_NEXT));
        let before =
            links.take(image.chunk_count()).find(|link| link.slot(PROCESS_NEXT) == Some(id.into()));
        changes.extend(before.map(|before| (before.id(), PROCESS_NEXT, next)));
        let before = before.map_or(Value::NIL, Value::from);
        for (end, other) in [(LIST_FIRST, next), (LIST_LAST, before)] {
            changes.extend((list.slot(end) == Some(id.into())).then_some((list.id(), end, other)));
        }
    }
    let description = format!("process {id}, which was {}, is terminated", process.state());
    drop(smalltalk);
    let mut objects = vec![];
    for (object, slot, value) in changes {
        image.set_slot(object, slot, value)?;
        objects.push(object);
    }
    objects.dedup();
    Ok(Repaired { objects, description })
}
