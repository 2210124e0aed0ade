//! Times as callouts and programs store them.

use common_io::{Context, Result, error};

use crate::records::c_record::narrow;
use crate::vocabulary::{Layout, version};

/// From version 17, a time is one integer with the milliseconds in its low bits.
const FRACTION_BITS: u32 = 16;

/// The seconds and the fraction of a 64-bit time.
#[inline]
pub(crate) fn split_time(time: u64) -> (u64, u16) {
    (time >> FRACTION_BITS, narrow(time))
}

/// The inverse of [`split_time`].
#[inline]
pub(crate) fn join_time(seconds: u64, fraction: u32) -> Result<u64> {
    if seconds > u64::MAX >> FRACTION_BITS || fraction >> FRACTION_BITS != 0 {
        return Err(error!(DoesNotFit, "{seconds} seconds and {fraction} do not fit in a time"));
    }
    Ok(seconds << FRACTION_BITS | u64::from(fraction))
}

/// The values of the fields `seconds`, `milliseconds` and `time`, of which a layout has only some.
#[inline]
pub(crate) fn stored_time(seconds: u64, milliseconds: u32, layout: &Layout) -> Result<[u64; 3]> {
    if layout.version() >= version::LONG_TIMES {
        Ok([0, 0, join_time(seconds, milliseconds).in_field("time")?])
    } else {
        Ok([seconds, milliseconds.into(), 0])
    }
}

/// A callout's milliseconds are below this. Any other number marks a delay in whole seconds.
pub(crate) const MILLISECONDS_PER_SECOND: u16 = 1000;

/// The milliseconds of a callout whose delay is in whole seconds.
pub(crate) fn whole_seconds(format_version: u8) -> u16 {
    match format_version {
        ..version::MILLISECOND_FIELD => 0,
        version::MILLISECOND_FIELD..version::LONG_TIMES => 0xffff,
        version::LONG_TIMES.. => 2000,
    }
}
