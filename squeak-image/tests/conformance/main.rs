//! The crate against real images, real VMs and hostile input.

mod corpus;
mod decompiler;
mod diff;
mod hostile;
#[path = "../suite/no_op.rs"]
mod no_op;
mod rescue;
mod system;
mod vm;
