//! The numbers by which the parts of a snapshot name each other.

common_io::index! {
    /// A slot of the object table.
    pub struct ObjectId(u32);

    /// The logical number of a sector. Only the map knows where in the file it lies.
    pub struct Sector(u32);

    /// A position among the strings of one data block.
    pub struct StringId(u32);
    /// A position among the arrays, mappings and light-weight objects of one data block.
    pub struct ArrayId(u32);

    /// The number by which code calls a kfun: a builtin below 128, otherwise a named one.
    pub struct KfunId(u16);

    /// Where a jump goes: an address in stored code, and a label in a [`Body`](crate::code::Body).
    pub struct Target(u16);
}

impl KfunId {
    /// The number of the first kfun that has its name in the file.
    pub const FIRST_NAMED: Self = Self(128);

    /// Whether every driver has the kfun under this number, so that the file does not name it.
    pub fn is_builtin(self) -> bool {
        self < Self::FIRST_NAMED
    }
}
