//! What a snapshot holds, in numbers.

mod summary;

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Endian, ErrorKind, Format, Result, utf8_or_latin1};

use crate::jobs::Dgd;
use crate::meaning::LeastConfig;
use crate::model::Snapshot;
use crate::records::code::Opcode;
use crate::records::{HeaderFlags, ObjectKind};
use crate::vocabulary::{Vm, version};

/// The settings and counts of a snapshot's newest generation.
///
/// The last five need every program, so they are `None` for a partial snapshot that lacks its
/// secondary.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Facts {
    /// Always `dgd-dump`.
    pub format: &'static str,
    /// The format version.
    pub version: u8,
    /// What the driver calls itself, from DGD 1.2.68 on.
    pub driver_version: Option<String>,
    /// `little`, `big` or `mixed`.
    pub byte_order: &'static str,
    /// The bytes in an object's index.
    pub uindex_size: u8,
    /// The bytes in a sector's number.
    pub sector_index_size: u8,
    /// The bytes in a pointer.
    pub pointer_size: u8,
    /// The bytes in a string's length.
    pub string_length_size: u8,
    /// The bytes in an LPC integer.
    pub int_size: u8,
    /// The bytes in a sector.
    pub sector_size: u16,
    /// The level of typechecking, which a restoring driver must share.
    pub typechecking: u8,
    /// When the world first started, in seconds since 1970.
    pub start_time: u32,
    /// The seconds that it has run.
    pub uptime: u32,
    /// Whether some blocks lie in a secondary file.
    pub partial: bool,
    /// Whether the snapshot was made for a hotboot.
    pub hotboot: bool,
    /// The connections kept for the hotboot.
    pub connections: usize,
    /// Logical sectors, free ones included.
    pub sectors: usize,
    /// Free logical sectors.
    pub free_sectors: usize,
    /// Physical sectors.
    pub swap_sectors: usize,
    /// The slots of the object table.
    pub objects: usize,
    /// Masters that are not destructed.
    pub masters: usize,
    /// Clones.
    pub clones: usize,
    /// Earlier versions of programs that outdated instances still need.
    pub issues: usize,
    /// Destructed masters whose program is still in use.
    pub destructed: usize,
    /// Free slots.
    pub free_slots: usize,
    /// Clones that have yet to be upgraded.
    pub stale_clones: usize,
    /// The names of all masters, destructed ones too, sorted by their bytes.
    pub object_names: Vec<String>,
    /// Programs that are linked into the driver.
    pub precompiled: usize,
    /// Kfuns with a fixed number.
    pub builtin_kfuns: u16,
    /// Kfuns with a name.
    pub kfuns: usize,
    /// Pending callouts.
    pub callouts: usize,
    /// The least configuration that restores the snapshot.
    pub least_config: LeastConfig,
    /// The least `array_size`; `None` if some data block cannot be read.
    pub least_array_size: Option<usize>,
    /// The functions that programs define, precompiled ones aside.
    pub functions: Option<usize>,
    /// The variables that they define.
    pub variables: Option<usize>,
    /// Their bytecode versions.
    pub vm_versions: Option<BTreeSet<Vm>>,
    /// Their instructions by opcode number: of VM 1.0 up to format version 13, then of VM 2.x.
    pub opcodes: Option<BTreeMap<u8, u64>>,
    /// From format version 14, the same for programs of VM 1.0.
    pub opcodes_vm1: Option<BTreeMap<u8, u64>>,
}

impl Snapshot<'_> {
    /// Counts what the snapshot holds. This reads every block.
    ///
    /// # Errors
    ///
    /// Fails if a program is damaged.
    pub fn facts(&self) -> Result<Facts> {
        let header = self.header();
        let swap = self.swap();
        let machine = &header.machine;
        let mut facts = Facts {
            format: Dgd::NAME,
            version: header.version,
            driver_version: Some(utf8_or_latin1(&header.driver_version))
                .filter(|name| !name.is_empty()),
            byte_order: match machine.byte_order.endian() {
                Some(Endian::Little) => "little",
                Some(Endian::Big) => "big",
                None => "mixed",
            },
            uindex_size: machine.uindex.into(),
            sector_index_size: machine.sector.into(),
            pointer_size: machine.pointer.into(),
            string_length_size: machine.string_length.into(),
            int_size: machine.int.into(),
            sector_size: header.sector_size,
            typechecking: header.typechecking,
            start_time: header.start_time,
            uptime: header.uptime,
            partial: self.is_partial(),
            hotboot: header.flags.contains(HeaderFlags::HOTBOOT),
            connections: self.connections().map_or(0, |connections| connections.users.len()),
            sectors: swap.logical_count(),
            free_sectors: swap.free_count(),
            swap_sectors: swap.physical_count(),
            objects: self.object_count(),
            precompiled: self.precompiled().len(),
            builtin_kfuns: self.kfuns().builtins(),
            kfuns: self.kfuns().len(),
            callouts: self.callouts().pending_count(),
            least_config: self.least_config(),
            least_array_size: self.least_array_size().ok(),
            ..Facts::default()
        };
        self.count_kinds(&mut facts);
        match self.count_programs(&mut facts) {
            Err(error) if error.kind() != ErrorKind::NeedsCompanion => Err(error),
            _ => Ok(facts),
        }
    }

    fn count_kinds(&self, facts: &mut Facts) {
        let mut names = Vec::new();
        for (id, object) in self.objects() {
            *match object.kind() {
                ObjectKind::Free => &mut facts.free_slots,
                ObjectKind::Clone => &mut facts.clones,
                ObjectKind::Master => &mut facts.masters,
                ObjectKind::Destructed => &mut facts.destructed,
                ObjectKind::Issue => &mut facts.issues,
            } += 1;
            let master = object.master().and_then(|master| self.object(master));
            facts.stale_clones +=
                usize::from(master.is_some_and(|master| master.update != object.update));
            names.extend(self.stored_name(id));
        }
        names.sort();
        facts.object_names =
            names.iter().map(|name| ["/", &utf8_or_latin1(name)].concat()).collect();
    }

    fn count_programs(&self, facts: &mut Facts) -> Result<()> {
        self.check_block_sizes()?;
        let mut functions = 0;
        let mut variables = 0;
        let mut vm_versions = BTreeSet::new();
        let mut opcodes = BTreeMap::new();
        let mut opcodes_vm1 = BTreeMap::new();
        for (id, _) in self.objects() {
            let Some(program) = self.program(id)? else { continue };
            let text = self.stored_text(&program)?;
            let vm = text.dialect().vm();
            functions += program.functions.len();
            variables += program.variables.len();
            vm_versions.insert(vm);
            let mut counts = [0; Opcode::ALL.len()];
            let code = text.functions().flat_map(|function| function.instructions()).flatten();
            code.flatten()
                .for_each(|(_, instruction)| counts[instruction.operation.opcode() as usize] += 1);
            // Once drivers compile for VM 2.0, programs for VM 1.0 are leftovers, and are counted apart.
            let is_leftover = vm == Vm::V1_0 && facts.version >= version::INCREMENTAL;
            let totals = if is_leftover { &mut opcodes_vm1 } else { &mut opcodes };
            for (opcode, count) in Opcode::ALL.iter().zip(counts).filter(|&(_, count)| count > 0) {
                if let Some(number) = opcode.number(vm) {
                    *totals.entry(number).or_default() += count;
                }
            }
        }
        facts.functions = Some(functions);
        facts.variables = Some(variables);
        facts.vm_versions = Some(vm_versions);
        facts.opcodes = Some(opcodes);
        facts.opcodes_vm1 = Some(opcodes_vm1);
        Ok(())
    }
}
