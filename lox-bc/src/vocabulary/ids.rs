//! The numbers by which the parts of a program refer to each other.

common_io::index! {
    /// What constants call a chunk. It is not the chunk's position in the file.
    pub struct ChunkId(u32);

    /// A position in one chunk's constant pool.
    pub struct ConstantId(u16);

    /// A position in a program's globals.
    pub struct GlobalId(u16);

    /// A position in a program's strings. No edit changes it.
    pub struct StringId(u32);

    /// How a file refers to a string: by its distance from the start of the string section.
    pub struct StringOffset(u32);

    /// A line of the source, counted from 1. While code is edited, 0 stands for no line.
    pub struct Line(u32);

    /// A position on the stack, from the base of the running function's frame. Slot 0 holds the
    /// function or `this`; the parameters follow.
    pub struct Slot(u16);

    /// A position among the variables that the running function has captured.
    pub struct UpvalueId(u16);

    /// The length of a jump in bytes, from the end of the jump instruction.
    pub struct Distance(u16);
}

impl ChunkId {
    /// The top level of the program, where the VM starts.
    pub const SCRIPT: Self = Self(0);
}
