//! Offering the right name for a misspelt one.

use alloc::vec::Vec;
use core::fmt;

use crate::base::Escaped;

const MOST_OFFERED: usize = 3;
/// Longer names are not compared, as that takes the product of their lengths.
const LONGEST_NAME: usize = 200;

/// The names that are nearest to one that was not found. It prints as `; did you mean A or B?`, or
/// as nothing, to end an error's cause.
///
/// ```
/// let nearest = common_io::Nearest::to(b"prnit", ["main", "print", "Print"]);
/// assert_eq!(nearest.to_string(), "; did you mean Print or print?");
/// ```
#[derive(Clone, Debug)]
pub struct Nearest(Vec<(usize, Vec<u8>)>);

impl Nearest {
    /// Chooses among `names`. Letter case is ignored, and a name that only adds a prefix or a suffix
    /// to `wanted` counts as near.
    pub fn to(wanted: &[u8], names: impl IntoIterator<Item: AsRef<[u8]>>) -> Self {
        let wanted = wanted.to_ascii_lowercase();
        let mut nearest = Vec::new();
        for name in names {
            let name = name.as_ref();
            let Some(distance) = nearness(&wanted, name) else { continue };
            if let Err(place) = nearest.binary_search(&(distance, name.to_vec())) {
                nearest.insert(place, (distance, name.to_vec()));
                nearest.truncate(MOST_OFFERED);
            }
        }
        Self(nearest)
    }
}

/// How far `name` is from `wanted`, which is in lower case, unless it is too far.
fn nearness(wanted: &[u8], name: &[u8]) -> Option<usize> {
    if wanted.is_empty() || name.is_empty() || wanted.len().max(name.len()) > LONGEST_NAME {
        return None;
    }
    let name = name.to_ascii_lowercase();
    let allowed = (wanted.len() / 3).clamp(1, 3);
    let slips = (wanted.len().abs_diff(name.len()) <= allowed).then(|| slips(wanted, &name));
    let is_part = wanted.len() >= 3 && (name.starts_with(wanted) || name.ends_with(wanted));
    slips.filter(|&slips| slips <= allowed).or(is_part.then(|| allowed + name.len()))
}

/// How many letters must be added, dropped, changed or swapped with their neighbours.
fn slips(from: &[u8], to: &[u8]) -> usize {
    let mut rows = [(); 3].map(|()| Vec::from_iter(0..=to.len()));
    for (i, letter) in from.iter().enumerate() {
        rows.rotate_left(1);
        let [before, above, row] = &mut rows;
        row[0] = i + 1;
        for (j, other) in to.iter().enumerate() {
            let changed = above[j] + usize::from(letter != other);
            let is_swap = i > 0 && j > 0 && *letter == to[j - 1] && from[i - 1] == *other;
            let swapped = if is_swap { before[j - 1] + 1 } else { usize::MAX };
            row[j + 1] = changed.min(swapped).min(above[j + 1] + 1).min(row[j] + 1);
        }
    }
    rows[2][to.len()]
}

impl fmt::Display for Nearest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (position, (_, name)) in self.0.iter().enumerate() {
            let is_last = position + 1 == self.0.len();
            let before = match position {
                0 => "; did you mean ",
                _ if is_last => " or ",
                _ => ", ",
            };
            write!(f, "{before}{}{}", Escaped(name), if is_last { "?" } else { "" })?;
        }
        Ok(())
    }
}
