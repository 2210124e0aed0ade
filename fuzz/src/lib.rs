//! What each fuzz target calls beyond the laws: every public function of one crate.

pub mod common;
#[cfg(feature = "dao")]
pub mod dao;
#[cfg(feature = "dgd")]
pub mod dgd;
#[cfg(feature = "lox")]
pub mod lox;
#[cfg(feature = "pol")]
pub mod pol;
#[cfg(feature = "squeak")]
pub mod squeak;
