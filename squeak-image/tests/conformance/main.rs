//! The crate against real images, real VMs and hostile input.

mod corpus;
mod hostile;
#[path = "../suite/no_op.rs"]
mod no_op;
mod vm;
