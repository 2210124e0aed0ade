//! Brings a snapshot of version 14 or later to the newest version.

use alloc::vec::Vec;

use common_io::parse::to_usize;
use common_io::{Result, error};

use super::kfun_list::KfunList;
use super::{StaleBytes, old_code};
use crate::meaning::Target;
use crate::meaning::driver::{Calls, Listed, WAY_THROUGH};
use crate::model::Snapshot;
use crate::records::block::{Block, BlockId};
use crate::records::code::ProgramText;
use crate::records::tables::connection::WITH_ADDRESS;
use crate::records::time::whole_seconds;
use crate::records::{
    Callout, ControlBlock, DataBlock, Header, HeaderFlags, PoolOrder, Program, ProgramFlags,
};
use crate::vocabulary::{ObjectId, Vm, version};

const NEWEST: u8 = *version::KNOWN.end();

impl Snapshot<'_> {
    /// The snapshot as one full file of version 18, which the [newest](Target::newest) driver
    /// restores rightly. Values, callouts and type sizes stay; stale bytes are zeroed.
    ///
    /// Calls that the newest driver would run wrongly are rewritten, and kfuns that it lacks are
    /// taken off the list.
    ///
    /// ```
    /// let old = dgd_dump::parse(include_bytes!("../../../samples/classic.dump"))?;
    /// assert!(old.upgraded().unwrap_err().to_string().contains("1.5.20"));
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Unsupported`](crate::ErrorKind::Unsupported) if a program is precompiled or for VM 1.0, as
    /// all are before version 14. [`NotFound`](crate::ErrorKind::NotFound) if code calls a kfun that
    /// the driver lacks. Any error of [`merged`](Self::merged).
    pub fn upgraded(&self) -> Result<Snapshot<'static>> {
        self.upgraded_for(&Target::newest())
    }

    /// Like [`upgraded`](Self::upgraded), for a driver that may have extensions: their kfuns stay.
    ///
    /// # Errors
    ///
    /// Those of `upgraded`, and if the driver does not read version 18.
    pub fn upgraded_for(&self, target: &Target) -> Result<Snapshot<'static>> {
        if target.format_version() < NEWEST {
            return Err(error!(
                Unsupported,
                "the driver to upgrade for cannot read version {NEWEST}"
            ));
        }
        let calls = Calls::of(self)?;
        self.refuse_oldest_code(&calls)?;
        let list = KfunList::new(self, &calls, target)?;
        let mut upgraded =
            self.without_blocks(self.upgraded_header(), StaleBytes::Zero, |tables| {
                tables.kfuns = list.kfuns.clone();
                if let Some(connections) = &mut tables.connections {
                    // An old connection gets a blank address, which its flags do not mark as valid.
                    connections.revision = connections.revision.max(WITH_ADDRESS);
                }
            })?;
        let change = |id: BlockId, block: &mut Block<'_>, upgraded: &Snapshot<'_>| match block {
            Block::Control(ControlBlock::Program(program)) => {
                self.upgrade_program(program, list.affects(id.object), &list, upgraded)
            }
            Block::Control(ControlBlock::VariableMap(_)) => Ok(()),
            Block::Data(data) => upgrade_data(data, self.header.version),
        };
        self.copy_blocks(&mut upgraded, StaleBytes::Zero, change)?;
        Ok(upgraded)
    }

    fn refuse_oldest_code(&self, calls: &Calls) -> Result<()> {
        let names = |ids: Vec<ObjectId>| Listed {
            items: ids.into_iter().map(|id| self.object_name(id)),
            most: 100,
        };
        let oldest = calls.vms.iter().filter(|(_, vm)| *vm == Vm::V1_0);
        let oldest = Vec::from_iter(oldest.map(|&(id, _)| id));
        if self.header.version < version::INCREMENTAL || !oldest.is_empty() {
            let programs = names(oldest);
            return Err(error!(
                Unsupported,
                "the snapshot has code for VM 1.0, which cannot be carried over; {WAY_THROUGH}. \
                 The programs are {programs}"
            ));
        }
        if !self.precompiled().is_empty() {
            let programs =
                names(self.precompiled().iter().filter_map(|one| one.object()).collect());
            return Err(error!(
                Unsupported,
                "precompiled programs have no code to carry over: {programs}"
            ));
        }
        Ok(())
    }

    fn upgraded_header(&self) -> Header {
        let mut header =
            Header { version: NEWEST, vm_minor: Vm::V2_4.minor(), ..self.header.clone() };
        header.flags.remove(HeaderFlags::RECOMPILED);
        if self.header.version < version::LONG_TIMES {
            let alignments = &mut header.machine.alignments;
            alignments.long = alignments.int.max(alignments.pointer);
        }
        header
    }

    fn upgrade_program(
        &self,
        program: &mut Program<'_>,
        is_rewritten: bool,
        list: &KfunList,
        upgraded: &Snapshot<'_>,
    ) -> Result<()> {
        let text = self.stored_text(program)?.into_owned();
        let vm = text.dialect().vm().max(Vm::V2_1);
        program.code = if is_rewritten {
            old_code::rewrite(&text, program, list)?.into()
        } else {
            let starts = text.starts().iter().copied();
            ProgramText::stored(text.bytes().to_vec().into(), starts, upgraded.dialect(vm))?
        };
        // To the newest driver, the flag for VM 2.1 means that floats may overflow.
        if self.header.version < NEWEST || program.vm_minor == 0 {
            program.flags.remove(ProgramFlags::VM_2_1 | ProgramFlags::CONVERTED);
        }
        program.vm_minor = vm.minor();
        program.string_order = PoolOrder::default();
        for (symbol, position) in program.symbols.to_mut().iter_mut().zip(0..=u16::MAX) {
            symbol.next.take_if(|next| *next == position);
        }
        Ok(())
    }
}

fn upgrade_data(data: &mut DataBlock<'_>, old_version: u8) -> Result<()> {
    data.string_order = PoolOrder::default();
    data.array_order = PoolOrder::default();
    let mut callouts = core::mem::take(data.callouts.to_mut());
    for (index, callout) in callouts.iter_mut().enumerate().filter(|(_, callout)| callout.is_live())
    {
        if callout.milliseconds == whole_seconds(old_version) {
            callout.milliseconds = whole_seconds(NEWEST);
        }
        if old_version < version::ARGUMENTS_IN_ORDER {
            put_arguments_in_order(callout, data)
                .map_err(|error| error.in_item("callouts", index))?;
        }
    }
    link_free_entries(&mut callouts, data.first_free_callout);
    data.callouts = callouts.into();
    Ok(())
}

/// Before version 18 the cells have the last arguments, last first; from then the first ones. An
/// array of the others runs from later arguments to earlier ones in both.
fn put_arguments_in_order(callout: &mut Callout, data: &mut DataBlock<'_>) -> Result<()> {
    let used = callout.used_cell_count();
    if to_usize(callout.argument_count) <= Callout::PLACES {
        callout.cells[1..used].reverse();
        return Ok(());
    }
    let [_, last, before_last, others] = callout.cells;
    let others = others.content().array().and_then(|id| data.arrays.get_mut(id.index()));
    let others = others.filter(|array| array.references == 1).map(|array| array.elements.to_mut());
    let others =
        others.ok_or_else(|| error!(Malformed, "it has no array of its own for its arguments"))?;
    others.splice(..0, [last, before_last]);
    for cell in &mut callout.cells[1..Callout::PLACES] {
        *cell = others.pop().unwrap_or_default();
    }
    Ok(())
}

/// Gives each free entry but the first the handle of the one before. A driver that has converted
/// the world from version 16 or older has lost those.
fn link_free_entries(callouts: &mut [Callout], first: u32) {
    let mut previous = None;
    let mut next = first;
    for _ in 0..callouts.len() {
        let entry = to_usize(next).checked_sub(1).and_then(|index| callouts.get_mut(index));
        let Some(entry) = entry.filter(|entry| !entry.is_live()) else { return };
        entry.seconds = previous.map_or(0, u64::from);
        entry.milliseconds = 0;
        previous = Some(next);
        next = entry.argument_count;
    }
}
