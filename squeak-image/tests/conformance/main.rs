//! The crate against real images, real VMs and hostile input.

mod corpus;
mod hostile;
mod vm;
