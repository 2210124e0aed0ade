//! Comparing two files by the names that their writer gives to their bytes.
//!
//! Fields whose paths differ only in their indices are of one kind. The order within a kind plays no
//! part, so that moving records is no change.

use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};
use core::fmt::Write;
use core::hash::Hasher;

use crate::base::{Digest, Hex, Place, Quoted, Result, Step};
use crate::binary::{Role, Sink, Span};
use crate::report::{Change, ChangeKind};

/// The part of a change that only the comparison of fields has found.
pub const FIELD: &str = "field";

/// What a difference in a kind of field means.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Treatment {
    /// The files differ.
    #[default]
    Compared,
    /// The field holds numbers that change when parts are added or moved, so the format compares
    /// what they stand for. The files still differ if one such field is all that has changed.
    Renumbered,
    /// Nothing: the writer works it out, as with lengths, offsets and checksums.
    Layout,
    /// Nothing: no VM reads it, or it only tells when the file was written. Padding and free space
    /// are always stale.
    Stale,
}

/// The names of a field's path.
type Kind = Vec<&'static str>;

/// Writes one of the two files.
pub type Writer<'w> = &'w dyn Fn(&mut Sink<'_>) -> Result<()>;

pub(super) fn compare(treatment: fn(&[&str]) -> Treatment, files: [Writer<'_>; 2]) -> Vec<Change> {
    let [old, new] = files.map(|file| sums(treatment, file));
    let mut kinds: Vec<_> =
        old.keys().chain(new.keys()).filter(|kind| old.get(*kind) != new.get(*kind)).collect();
    kinds.sort();
    kinds.dedup();
    let compared = kinds.iter().filter(|kind| treatment(kind) == Treatment::Compared);
    let changes: Vec<_> = compared.filter_map(|kind| changed_value(kind, files)).collect();
    match kinds[..] {
        [kind] if changes.is_empty() => Vec::from_iter(only_change(kind, files)),
        _ => changes,
    }
}

/// For each kind that is neither layout nor stale, the sum of the hashes of its fields.
fn sums(treatment: fn(&[&str]) -> Treatment, file: Writer<'_>) -> BTreeMap<Kind, u64> {
    let mut sums = hashbrown::HashMap::<Kind, Option<u64>>::new();
    each_field(file, |kind, span| {
        if !sums.contains_key(kind) {
            let counts = matches!(treatment(kind), Treatment::Compared | Treatment::Renumbered);
            sums.insert(kind.to_vec(), counts.then_some(0));
        }
        if let Some(Some(sum)) = sums.get_mut(kind) {
            *sum = sum.wrapping_add(stored_hash(span));
        }
    });
    sums.into_iter().filter_map(|(kind, sum)| Some((kind, sum?))).collect()
}

/// A value that one file has more often than the other. Values are compared as they are shown, so
/// that byte order and width play no part.
fn changed_value(kind: &[&str], files: [Writer<'_>; 2]) -> Option<Change> {
    let [old, new] = files.map(|file| hashes(kind, file, shown_hash));
    let places = [first_surplus(&old, &new), first_surplus(&new, &old)];
    (places != [None, None]).then(|| change_at(kind, files, places))
}

/// The one field that differs, if all others are the same and in the same order.
fn only_change(kind: &[&str], files: [Writer<'_>; 2]) -> Option<Change> {
    let [old, new] = files.map(|file| hashes(kind, file, stored_hash));
    let mut differing = old.iter().zip(&new).enumerate().filter(|(_, (old, new))| old != new);
    let (place, _) = differing.next()?;
    (old.len() == new.len() && differing.next().is_none())
        .then(|| change_at(kind, files, [Some(place); 2]))
}

/// The first of `ours` that has no equal among `theirs`, each of which can be matched once.
fn first_surplus(ours: &[u64], theirs: &[u64]) -> Option<usize> {
    let is_moved = |place: &usize| ours.get(*place) != theirs.get(*place);
    let mut available = hashbrown::HashMap::<u64, usize>::new();
    for place in (0..theirs.len()).filter(is_moved) {
        *available.entry(theirs[place]).or_default() += 1;
    }
    (0..ours.len()).filter(is_moved).find(|&place| match available.get_mut(&ours[place]) {
        Some(count @ 1..) => {
            *count -= 1;
            false
        }
        _ => true,
    })
}

/// The change from the old file's field of `kind` at the first of `places` to the new file's at the
/// second.
fn change_at(kind: &[&str], files: [Writer<'_>; 2], places: [Option<usize>; 2]) -> Change {
    let mut place = Place::new();
    let [old, new] = [0, 1].map(|side| {
        let mut countdown = places[side];
        let mut value = None;
        each_field(files[side], |found, span| {
            if found == kind {
                if countdown == Some(0) {
                    place = Place::from(span.path).at_offset(span.offset);
                    value = Some(shown(span));
                }
                countdown = countdown.and_then(|count| count.checked_sub(1));
            }
        });
        value
    });
    Change::of_values(FIELD, &place, old.as_deref(), new.as_deref())
        .unwrap_or_else(|| Change::new(ChangeKind::Changed, FIELD, &place))
        .at(place)
}

fn hashes(kind: &[&str], file: Writer<'_>, hash: fn(&Span<'_>) -> u64) -> Vec<u64> {
    let mut hashes = vec![];
    each_field(file, |found, span| hashes.extend((found == kind).then(|| hash(span))));
    hashes
}

/// A model that cannot be written is compared as far as it can.
fn each_field(file: Writer<'_>, mut visit: impl FnMut(&[&'static str], &Span<'_>)) {
    let mut kind = Kind::new();
    let _ = Sink::map(0, file, |span| {
        if matches!(span.role, Role::Field | Role::Text) {
            kind.clear();
            kind.extend(span.path.0.iter().filter_map(|step| match step {
                Step::Field(name) => Some(name),
                Step::Index(_) => None,
            }));
            visit(&kind, span);
        }
        Ok(())
    });
}

fn stored_hash(span: &Span<'_>) -> u64 {
    Digest::of(span.bytes).finish()
}

fn shown_hash(span: &Span<'_>) -> u64 {
    let Some(value) = span.value else { return stored_hash(span) };
    let mut digest = Digest::new();
    // A digest takes any text.
    let _ = write!(digest, "{value}");
    digest.finish()
}

fn shown(span: &Span<'_>) -> String {
    match (span.value, span.role) {
        (Some(value), _) => value.to_string(),
        (None, Role::Text) => format!("{}", Quoted(span.bytes)),
        (None, _) => format!("{}", Hex(span.bytes)),
    }
}
