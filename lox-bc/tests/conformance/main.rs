//! The crate against the real compiler's files, and against damaged ones.

mod corpus;
mod hostile;
mod listings;
