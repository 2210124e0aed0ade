//! The records of the object table.

use core::fmt;

use bitflags::bitflags;
use common_io::parse::{self, IResult};

use crate::records::BlockKind;
use crate::records::c_record::{c_record, wrapped_scalar};
use crate::vocabulary::{Layout, ObjectId, Sector, version};

bitflags! {
    /// The flags of an [`Object`].
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct ObjectFlags: u8 {
        /// It has a program of its own.
        const MASTER = 0x01;
        /// It is the auto object.
        const AUTO = 0x02;
        /// It is the driver object.
        const DRIVER = 0x04;
        /// It has been created, and from release 1.2.68 needs no `touch`.
        const TOUCHED = 0x08;
        /// It has a connection.
        const USER = 0x10;
        /// It has an editor.
        const EDITOR = 0x20;
        /// It is precompiled, or in later releases compiled just in time.
        const COMPILED = 0x40;
        /// It has had light-weight objects. Before version 4: it has pending output.
        const LIGHTWEIGHT = 0x80;
    }
}

wrapped_scalar!(ObjectFlags, ObjectFlags::from_bits_retain, |flags| flags.bits());

/// No object has a count up to this one: references to destructed objects have those.
pub(crate) const RESERVED_COUNTS: u32 = 2;

/// What a slot of the object table holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum ObjectKind {
    /// A named object with a program.
    Master,
    /// An instance of a master.
    Clone,
    /// A destructed master whose program is still cloned or inherited.
    Destructed,
    /// An older version of a recompiled master, which some clones are not yet up to date with.
    Issue,
    /// Nothing.
    Free,
}

impl fmt::Display for ObjectKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Master => "master",
            Self::Clone => "clone",
            Self::Destructed => "destructed",
            Self::Issue => "issue",
            Self::Free => "free",
        })
    }
}

c_record! {
    /// A record of the object table. What its fields mean depends on its [`kind`](Self::kind).
    pub struct Object as object {
        /// What it is and has.
        flags: ObjectFlags,
        /// Its own slot. Up to release 1.1.96, an issue has its master's.
        index: ObjectId,
        /// The number that tells it from earlier objects in this slot; 0 once it is destructed.
        count: u32,
        /// How often its master's variables had changed when it was last brought up to date.
        update: u32,
        /// For a clone, its master's slot. Otherwise how many clones and heirs need it, plus 1
        /// for a live master.
        references: u32,
        /// For a master, the number of its clones. For an issue, the slot of the next newer one,
        /// or of the master.
        clones: u32,
    } optional {
        /// The next older issue. For a free slot, the next free one.
        previous: Option<ObjectId>,
        /// The first sector of its control block.
        first_control_sector: Option<Sector>,
        /// The first sector of its data block.
        first_data_sector: Option<Sector>,
        /// Its place in the user or editor table.
        user_index: u32,
        /// An address in the driver that wrote the file; not 0 if the object has a name.
        name_pointer: u64,
        /// A stale address.
        next_pointer: u64,
        /// A stale address.
        control_pointer: u64,
        /// A stale address.
        data_pointer: u64,
    }
}

/// Parses one record of the object table.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 40];
/// bytes[8] = ObjectFlags::MASTER.bits();
/// bytes[19] = 3;
/// let (_, object) = parse::object(&layout)(&bytes)?;
/// assert_eq!((object.kind(), object.count), (ObjectKind::Master, 3));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn object<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, Object> {
    parse::record(layout)
}

impl Object {
    /// What the slot holds.
    #[inline]
    pub fn kind(&self) -> ObjectKind {
        let is_master = self.flags.contains(ObjectFlags::MASTER);
        match self.count {
            0 if self.references == 0 || !is_master => ObjectKind::Free,
            _ if !is_master => ObjectKind::Clone,
            0 if self.name_pointer == 0 => ObjectKind::Issue,
            0 => ObjectKind::Destructed,
            _ => ObjectKind::Master,
        }
    }

    /// The master of a clone.
    #[inline]
    pub fn master(&self) -> Option<ObjectId> {
        (self.kind() == ObjectKind::Clone).then_some(ObjectId(self.references))
    }

    /// Whether an object of this kind can have such a block.
    #[inline]
    pub(crate) fn may_have(&self, block: BlockKind) -> bool {
        match self.kind() {
            ObjectKind::Master => true,
            ObjectKind::Clone => block == BlockKind::Data,
            ObjectKind::Destructed | ObjectKind::Issue => block == BlockKind::Control,
            ObjectKind::Free => false,
        }
    }

    /// The first sector of a block, if the object has it. Unlike the fields, this is never stale.
    #[inline]
    pub fn first_sector(&self, block: BlockKind) -> Option<Sector> {
        match block {
            BlockKind::Control => self.first_control_sector,
            BlockKind::Data => self.first_data_sector,
        }
        .filter(|_| self.may_have(block))
    }

    pub(crate) fn set_first_sector(&mut self, block: BlockKind, first: Option<Sector>) {
        match block {
            BlockKind::Control => self.first_control_sector = first,
            BlockKind::Data => self.first_data_sector = first,
        }
    }
}

/// The bit by which a master's `clones` or an issue's `references` say that there may be
/// light-weight objects; 0 in the versions that have a flag for it.
pub(crate) fn lightweight_mark(layout: &Layout) -> u32 {
    let bits = 8 * layout.machine().uindex.bytes();
    if layout.version() < version::LIGHTWEIGHT_FLAG { 1 << (bits - 1) } else { 0 }
}
