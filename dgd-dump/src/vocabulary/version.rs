//! The format versions at which something changed, other than the fields of a struct.

use core::ops::RangeInclusive;

/// All versions, but for [`UNRELEASED`].
pub(crate) const KNOWN: RangeInclusive<u8> = 2..=18;
/// No release wrote this version.
pub(crate) const UNRELEASED: u8 = 11;

/// An object flag marks masters of light-weight objects, not the top bit of a count.
pub(crate) const LIGHTWEIGHT_FLAG: u8 = 4;
/// Types can name a class, and prototypes have a longer form with an ellipsis.
pub(crate) const CLASS_TYPES: u8 = 5;
/// Callouts have a field for milliseconds.
pub(crate) const MILLISECOND_FIELD: u8 = 7;
/// Array records state their kind.
pub(crate) const ARRAY_KINDS: u8 = 8;
/// Programs list the types of their inherited variables.
pub(crate) const VARIABLE_TYPES: u8 = 9;
/// Programs have an inherit map, and inherits a field for privacy.
pub(crate) const INHERIT_MAPS: u8 = 10;
/// The header has 64 bytes, and immediate callouts have lists of their own.
pub(crate) const LONG_HEADER: u8 = 12;
/// The callout table and the data blocks share one clock.
pub(crate) const ONE_CLOCK: u8 = 13;
/// Header flags and links, and the second virtual machine.
pub(crate) const INCREMENTAL: u8 = 14;
/// No precompiled section, and no offsets in string and array records.
pub(crate) const CONSECUTIVE: u8 = 15;
/// Programs state their minor VM version.
pub(crate) const VM_MINOR: u8 = 16;
/// Times have 64 bits, and the header describes such integers.
pub(crate) const LONG_TIMES: u8 = 17;
/// Callout arguments start with the first, not the last.
pub(crate) const ARGUMENTS_IN_ORDER: u8 = 18;

/// Whether this crate reads and writes `version`.
pub(crate) fn is_supported(version: u8) -> bool {
    KNOWN.contains(&version) && version != UNRELEASED
}

/// The releases that write `version`.
pub(crate) fn releases(version: u8) -> &'static str {
    match version {
        2 => "1.0.80 to 1.2.55",
        3 => "1.2.56 to 1.2.77",
        4 => "1.2.78 to 1.2.89",
        5 => "1.2.90 to 1.2.127",
        6 => "1.2.128 to 1.2.132",
        7 => "1.2.133 to 1.2.145",
        8 => "1.2.146 to 1.2.152",
        9 => "1.2.153 to 1.3.1",
        10 => "1.3.2 to 1.4.3",
        12 => "1.4.4 to 1.4.6",
        13 => "1.4.7 to 1.4.11",
        14 => "1.4.12 to 1.5.20",
        15 => "1.6 to 1.6.5",
        16 => "1.6.6 to 1.6.11",
        17 => "1.6.12 to 1.7.6",
        _ => "1.7.7 and later",
    }
}
