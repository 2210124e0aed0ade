//! Times as people read them.

/// Seconds since 1970, which print as a date and time in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(pub u32);

impl core::fmt::Display for Date {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        const DAY: u32 = 24 * 60 * 60;
        let (mut days, seconds) = (self.0 / DAY, self.0 % DAY);
        let (mut year, mut month) = (1970, 1);
        loop {
            let length = match month {
                2 if year % 4 == 0 && year != 2100 => 29,
                2 => 28,
                4 | 6 | 9 | 11 => 30,
                _ => 31,
            };
            let Some(left) = days.checked_sub(length) else { break };
            days = left;
            (year, month) = if month == 12 { (year + 1, 1) } else { (year, month + 1) };
        }
        let (hour, minute, second) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        write!(f, "{year}-{month:02}-{:02} {hour:02}:{minute:02}:{second:02} UTC", days + 1)
    }
}
