//! What code does, and how it is put together from labels.

pub mod code;
