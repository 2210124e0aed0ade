//! The crate against the real compiler's files, and against damaged ones.

mod corpus;
mod diff;
mod hostile;
mod listings;
mod oracles;
