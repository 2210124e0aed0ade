//! The command line, run as a user runs it. `UPDATE_EXPECT=1` rewrites the snapshots.

mod support;

#[cfg(feature = "dao")]
mod dao;
#[cfg(feature = "dgd")]
mod dgd;
#[cfg(feature = "dgd")]
mod dgd_tasks;
#[cfg(feature = "lox")]
mod lox;
#[cfg(feature = "pol")]
mod pol;
#[cfg(feature = "squeak")]
mod squeak;
#[cfg(feature = "squeak")]
mod squeak_rescue;

#[cfg(all(feature = "dao", feature = "dgd", feature = "lox", feature = "pol", feature = "squeak"))]
mod common;
