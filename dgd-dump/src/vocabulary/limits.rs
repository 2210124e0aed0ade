//! The limits that keep time and memory in proportion to the input. Real snapshots stay far below.
//!
//! Beyond these, every count is checked against the bytes that remain, and a compressed text may
//! unpack to at most 8 times its size, which is all that the coding can reach.

/// The longest name of an object, in bytes. The driver's own limit is about 256.
pub const MAX_NAME_LENGTH: usize = 1024;

/// How many times over the blocks of a snapshot may claim its sectors, before a walk over all of
/// them is refused. In a sound file, each sector has one block at most.
pub const MAX_SECTOR_REUSE: usize = 4;

/// How deeply a [`NewValue`](crate::NewValue) or a literal may nest. Values in a file nest to any
/// depth.
pub const MAX_NEW_VALUE_DEPTH: usize = 256;

/// How deeply a value is nested for a serializer, which recurses. What lies deeper is handed over as
/// JSON text.
pub const MAX_SERIALIZED_DEPTH: usize = 128;

/// The longest name of an object that the driver's buffers hold, in bytes.
pub const MAX_DRIVER_NAME_LENGTH: usize = 255;

/// How many more values a driver has room for than a function's frame states.
pub const SPARE_STACK_VALUES: u32 = 32;

/// How many steps of the way to a nested value the text of its place spells out.
pub const MAX_PLACE_STEPS: usize = 256;

/// The most elements of an array, or pairs of a mapping, that any driver allows.
pub const MAX_ARRAY_LENGTH: usize = 32767;

/// How many physical sectors a deserialized snapshot may leave unmentioned, beyond as many as it
/// mentions. They are written as zeros.
pub const MAX_UNLISTED_SECTORS: usize = 256;

/// The work that a [`Values`](crate::Values) may do at first, in about the bytes of text that it
/// gives. Each data block that it reads allows more. Only shared values that are written out in
/// full come near this.
pub const VALUE_WORK_AT_START: usize = 64 << 20;

/// How much more work each value of a data block allows.
pub const VALUE_WORK_PER_VALUE: usize = 2048;

/// How much more work each byte of a data block's strings allows.
pub const VALUE_WORK_PER_BYTE: usize = 64;

/// The most precompiled objects. Drivers had a few dozen.
pub const MAX_PRECOMPILED: usize = 4096;

/// How many sectors the search for the header of an aborted snapshot may look at, beyond one for
/// every 8 bytes of the file.
pub const HEADER_SEARCH_STEPS: usize = 1 << 19;
