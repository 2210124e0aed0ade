//! The struct layouts of one format version on one machine.

pub(crate) mod table;

use alloc::sync::Arc;
use core::fmt;

use common_io::c_struct::{Abi, StructBuilder, StructLayout};
use common_io::{Result, Width, error};

use crate::vocabulary::Machine;

/// The offsets and sizes of all fields of all records, for one format version on one machine.
///
/// Every record parser needs it. It is cheap to clone.
#[derive(Clone)]
pub struct Layout(Arc<Shared>);

struct Shared {
    version: u8,
    machine: Machine,
    structs: Structs,
}

/// The layout of each C struct.
pub(crate) struct Structs {
    pub(crate) swap_header: StructLayout,
    pub(crate) object_header: StructLayout,
    pub(crate) object: StructLayout,
    pub(crate) partial_header: StructLayout,
    pub(crate) precompiled_totals: StructLayout,
    pub(crate) precompiled_header: StructLayout,
    pub(crate) precompiled_inherit: StructLayout,
    pub(crate) callout_header: StructLayout,
    pub(crate) heap_entry: StructLayout,
    pub(crate) list_entry: StructLayout,
    pub(crate) wheel_slot: StructLayout,
    pub(crate) connections_header: StructLayout,
    pub(crate) connection: StructLayout,
    pub(crate) control_header: StructLayout,
    pub(crate) inherit: StructLayout,
    pub(crate) constant: StructLayout,
    pub(crate) function: StructLayout,
    pub(crate) variable: StructLayout,
    pub(crate) symbol: StructLayout,
    pub(crate) data_header: StructLayout,
    pub(crate) cell: StructLayout,
    pub(crate) array: StructLayout,
    pub(crate) string: StructLayout,
    /// A callout up to its cells.
    pub(crate) callout: StructLayout,
}

/// Adds the fields that `rows` gives for `version`.
pub(crate) fn start_struct(
    names: &[&'static str],
    rows: table::Rows,
    version: u8,
    machine: &Machine,
) -> Result<StructBuilder> {
    let row = rows.iter().rfind(|&&(first, _)| first <= version);
    let fields = row.map_or("", |&(_, fields)| fields);
    let mut abi = machine.abi();
    if !fields.contains(',') {
        // A record of one field is a plain integer in C, so the least alignment of structs does not apply.
        abi.alignments.structure = 1;
    }
    fields.split(", ").try_fold(StructLayout::builder(abi, names), |builder, field| {
        Ok(match field.split_once(' ') {
            Some(("p", name)) => builder.pointer(name),
            Some((code, "_")) => builder.reserved(width_of(code, machine)?),
            Some((code, name)) => builder.int(name, width_of(code, machine)?),
            None => end_union(builder, machine),
        })
    })
}

fn end_union(builder: StructBuilder, machine: &Machine) -> StructBuilder {
    let alignments = machine.alignments;
    let alignment = alignments.long.max(alignments.of_int(machine.callout_index));
    let size = Width::Eight.bytes().max(3 * machine.callout_index.bytes());
    builder.extend_to(size).align(alignment.max(alignments.structure))
}

fn width_of(code: &str, machine: &Machine) -> Result<Width> {
    Ok(match code {
        "c" => Width::One,
        "s" => Width::Two,
        "i" => Width::Four,
        "l" => Width::Eight,
        "u" => machine.uindex,
        "d" => machine.sector,
        "t" => machine.string_length,
        "e" => machine.user_index,
        "f" => machine.callout_index,
        "n" => machine.int,
        _ => return Err(error!(Unsupported, "the layout table names the unknown type {code}")),
    })
}

impl Layout {
    pub(crate) fn from_structs(version: u8, machine: Machine, structs: Structs) -> Self {
        Self(Arc::new(Shared { version, machine, structs }))
    }

    /// The format version.
    #[inline]
    pub fn version(&self) -> u8 {
        self.0.version
    }

    /// The driver's build.
    #[inline]
    pub fn machine(&self) -> &Machine {
        &self.0.machine
    }

    /// The byte order and alignments of the driver's build.
    pub fn abi(&self) -> Abi {
        self.machine().abi()
    }

    #[inline]
    pub(crate) fn structs(&self) -> &Structs {
        &self.0.structs
    }
}

impl PartialEq for Layout {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.version(), self.machine()) == (other.version(), other.machine())
    }
}

impl Eq for Layout {}

impl fmt::Debug for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layout")
            .field("version", &self.version())
            .field("machine", self.machine())
            .finish_non_exhaustive()
    }
}
