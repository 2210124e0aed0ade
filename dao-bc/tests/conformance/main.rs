//! The crate against real files, which `VMFILE_CORPUS` names, and against hostile ones.

mod cipher;
mod corpus;
mod diff;
mod hostile;
mod json;
mod listings;
mod parsers;
