//! Changes to a snapshot.

mod placement;
