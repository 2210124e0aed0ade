//! Which code calls each kfun.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use common_io::{Context, Result, Text};

use super::Target;
use crate::meaning::KfunStatus;
use crate::meaning::programs::{Constant, Declarations, Programs};
use crate::model::Snapshot;
use crate::records::block::BlockId;
use crate::records::{Program, ProgramFlags};
use crate::vocabulary::{KfunId, ObjectId, Vm, version};

/// One kfun of a snapshot. Made by [`Snapshot::kfun_uses`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KfunUse {
    /// The number that code calls it by. Below [`KfunId::FIRST_NAMED`] it is a builtin.
    pub id: KfunId,
    /// Its name as the snapshot lists it, or for a builtin what it does.
    pub name: Text<'static>,
    /// What the driver makes of it.
    pub status: KfunStatus,
    /// The functions that call it, by slot.
    pub callers: Vec<Caller>,
}

/// A function that calls a kfun.
#[derive(Clone, Debug)]
pub struct Caller {
    program: ObjectId,
    function: Constant,
}

impl Caller {
    /// The master whose program has the function.
    pub fn program(&self) -> ObjectId {
        self.program
    }

    /// The function's name.
    pub fn function(&self) -> &[u8] {
        &self.function
    }
}

/// What the code of all programs asks of a driver.
#[derive(Default)]
pub(crate) struct Calls {
    by_kfun: BTreeMap<KfunId, Vec<Caller>>,
    pub(crate) vms: Vec<(ObjectId, Vm)>,
    /// Whether some program has the flag that used to mark code for VM 2.1.
    pub(super) has_old_flag: bool,
}

impl Calls {
    pub(crate) fn of(snapshot: &Snapshot<'_>) -> Result<Self> {
        snapshot.check_block_sizes()?;
        let mut calls = Self::default();
        let mut programs = Programs::new(snapshot);
        for (id, _) in snapshot.objects() {
            if let Some(program) = snapshot.program(id)? {
                let added = calls.add(id, &program, &mut programs);
                added.map_err(|error| BlockId::control(id).place(error))?;
            }
        }
        Ok(calls)
    }

    fn add(
        &mut self,
        id: ObjectId,
        program: &Program<'_>,
        programs: &mut Programs<'_>,
    ) -> Result<()> {
        let text = programs.snapshot.stored_text(program)?;
        self.vms.push((id, text.dialect().vm()));
        let states_vm =
            programs.snapshot.header().version >= version::VM_MINOR && program.vm_minor != 0;
        self.has_old_flag |= program.flags.contains(ProgramFlags::VM_2_1) && !states_vm;
        let own = Declarations::of_program(program);
        let mut called = Vec::new();
        for (index, (function, definition)) in text.functions().zip(&program.functions).enumerate()
        {
            for instruction in function.instructions().in_item("code", index)? {
                called.extend(instruction.in_item("code", index)?.1.operation.kfun());
            }
            called.sort_unstable();
            called.dedup();
            let function = programs.string(&own, definition.name).in_item("functions", index)?;
            for kfun in called.drain(..) {
                let caller = Caller { program: id, function: function.clone() };
                self.by_kfun.entry(kfun).or_default().push(caller);
            }
        }
        Ok(())
    }

    pub(crate) fn callers(&self, kfun: KfunId) -> &[Caller] {
        self.by_kfun.get(&kfun).map_or(&[], Vec::as_slice)
    }
}

impl Snapshot<'_> {
    /// Each kfun by its number, with the code that calls it and what `target` makes of it.
    /// Precompiled programs have no code to tell by.
    ///
    /// ```
    /// use dgd_dump::{KfunStatus, Target};
    ///
    /// let snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let kfuns = snapshot.kfun_uses(&Target::newest())?;
    /// let dump_state = kfuns.iter().find(|kfun| kfun.name == "1.dump_state").unwrap();
    /// assert_eq!(dump_state.status, KfunStatus::Present);
    /// assert!(!dump_state.callers.is_empty());
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a program or a function cannot be read, since it might call any of them.
    pub fn kfun_uses(&self, target: &Target) -> Result<Vec<KfunUse>> {
        let mut calls = Calls::of(self)?;
        let describe = |(id, name): (KfunId, &[u8])| KfunUse {
            id,
            name: name.to_vec().into(),
            status: target.kfun_status(self, id, name),
            callers: calls.by_kfun.remove(&id).unwrap_or_default(),
        };
        Ok(self.kfuns().numbered().map(describe).collect())
    }
}
