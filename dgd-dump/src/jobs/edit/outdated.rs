//! Brings an instance of a recompiled program up to date, as the driver does when it next needs it.

use alloc::vec::Vec;

use common_io::{Result, Table, error};

use crate::meaning::holds::Holds;
use crate::meaning::value::{LIGHTWEIGHT_HEAD, Slot};
use crate::model::Snapshot;
use crate::records::block::BlockId;
use crate::records::{BlockKind, Cell, Content, Object, ObjectKind, VariableSource};
use crate::vocabulary::{ArrayId, ObjectId};

impl Snapshot<'_> {
    /// The cells that an outdated instance of `master` has once it is up to date, and which variable
    /// among them is that of `outdated[wanted]`. The instance is the light-weight object `holder`, or
    /// else a clone.
    pub(super) fn renewed(
        &self,
        holder: Option<ArrayId>,
        stored: &Table<'_, Cell>,
        (master, outdated): (ObjectId, &[Slot]),
        wanted: usize,
    ) -> Result<(Vec<Cell>, usize)> {
        let update = self.existing_object(master)?.update;
        let current = self.values().shape(master, update)?;
        let first = if holder.is_some() { LIGHTWEIGHT_HEAD } else { 0 };
        let count = usize::from(self.existing_program(master)?.variable_count);
        let mut cells = alloc::vec![Cell::from(self.nil()); first + count];
        let damaged = || error!(Malformed, "the variables do not fit their program's maps");
        let mut positions = Vec::with_capacity(current.len());
        for (new, old) in current.iter().zip(outdated) {
            let VariableSource::Old(position) = new.source else { return Err(damaged()) };
            let position = usize::from(position);
            *cells.get_mut(first + position).ok_or_else(damaged)? = match old.source {
                VariableSource::Old(at) => {
                    stored.get(first + usize::from(at)).ok_or_else(damaged)?
                }
                // Release 1.1.53 starts a new array as 0, which its type does not allow.
                _ => match Holds::of(new.declared) {
                    Holds::Float => self.float(0.0)?.into(),
                    Holds::Int => Content::Int(0).into(),
                    Holds::Anything if old.source == VariableSource::Int => Content::Int(0).into(),
                    _ => self.nil().into(),
                },
            };
            positions.push(position);
        }
        if holder.is_some() {
            let old_update = stored.get(1).ok_or_else(damaged)?;
            cells[0] = stored.get(0).ok_or_else(damaged)?;
            cells[1] = Cell { low: update.into(), ..old_update };
        } else {
            // The driver's hidden variable comes last.
            cells.extend(stored.iter().next_back());
        }
        Ok((cells, *positions.get(wanted).ok_or_else(damaged)?))
    }

    /// The issues that an outdated clone needs, from its own to the newest.
    pub(super) fn issues_of_clone(&self, id: ObjectId) -> Result<Vec<ObjectId>> {
        let clone = self.existing_object(id)?;
        let mut next = clone.master().and_then(|master| self.object(master)?.previous);
        let mut issues = Vec::new();
        while let Some(slot) = next.filter(|_| issues.len() < self.object_count()) {
            let issue = self.existing_object(slot)?;
            if issue.kind() != ObjectKind::Issue {
                break;
            }
            self.check_placeable(BlockId::control(slot))?;
            issues.push(slot);
            if issue.update == clone.update {
                issues.reverse();
                return Ok(issues);
            }
            next = issue.previous;
        }
        Err(error!(Malformed, "{} has no issue for its update", self.object_name(id)))
    }

    /// Counts a clone as up to date, and frees those of its `issues` that nothing else needs.
    pub(super) fn leave_issues(&mut self, id: ObjectId, issues: &[ObjectId]) {
        let Some(master) = self.object(id).and_then(|clone| clone.master()) else { return };
        let update = self.object(master).map_or(0, |master| master.update);
        self.tables.objects.update(id, |clone| clone.update = update);
        for (position, &slot) in issues.iter().enumerate() {
            let Some(issue) = self.object(slot) else { return };
            if issue.references == 1 && issue.previous.is_none() {
                let newer = issues.get(position + 1).copied().unwrap_or(master);
                self.tables.objects.update(newer, |newer| newer.previous = None);
                self.free_issue(slot, &issue);
                continue;
            }
            // A count of 0 would make a free slot of an issue that an older one leads through.
            let references = issue.references.saturating_sub(1).max(1);
            self.tables.objects.update(slot, |issue| issue.references = references);
            // Up to release 1.1.96 an issue names its master, and counts as one clone of the next
            // newer version, so those stay as they are and the master gains a clone.
            if issue.index != slot {
                return self.count_clone(master);
            }
        }
    }

    fn free_issue(&mut self, slot: ObjectId, issue: &Object) {
        if let Some(first) = issue.first_sector(BlockKind::Control) {
            self.release_block(BlockId::control(slot), first);
        }
        let objects = &mut self.tables.objects;
        let previous = objects.first_free.replace(slot);
        objects.free_count = objects.free_count.saturating_add(1);
        objects
            .update(slot, |record| *record = Object { index: slot, previous, ..Object::default() });
    }
}
