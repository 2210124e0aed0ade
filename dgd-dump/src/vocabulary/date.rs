//! Times as people read them.

/// Seconds since 1970, which print as a date and time in UTC.
///
/// ```
/// assert_eq!(dgd_dump::Date(951_782_400).to_string(), "2000-02-29 00:00:00 UTC");
/// assert_eq!(dgd_dump::Date(u32::MAX).to_string(), "2106-02-07 06:28:15 UTC");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(pub u32);

impl core::fmt::Display for Date {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let time = jiff::Timestamp::from_second(self.0.into()).map_err(|_| core::fmt::Error)?;
        write!(f, "{}", time.strftime("%F %T UTC"))
    }
}
