//! What the objects stand for: classes, processes, the flow of code, and source text.

pub(crate) mod admit;
pub mod code;
pub(crate) mod counters;
#[cfg(feature = "source")]
pub(crate) mod decompile;
pub(crate) mod flow;
pub(crate) mod name;
pub(crate) mod smalltalk;
#[cfg(feature = "source")]
pub(crate) mod source;

pub use self::smalltalk::{
    CensusEntry, Class, Context, Holding, LargeInteger, Link, Process, ProcessState, Reference,
    Smalltalk, StartupAction,
};
