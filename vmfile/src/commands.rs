//! The commands that work on every format.

pub mod build;
pub mod check;
pub mod diff;
pub mod disasm;
pub mod dump;
pub mod info;
pub mod manual;
pub mod map;
pub mod roundtrip;
