//! Comparing two snapshots.

mod graph;
mod names;
mod outline;
mod program;
mod schedule;
mod settings;
mod treatment;
mod values;

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::Display;

use common_io::diff::{self, Matching, NEW, OLD};
use common_io::{Change, ChangeKind, Error, Finding, Severity};

use crate::model::Snapshot;
use crate::model::snapshot::reader::BlockReader;
use crate::records::block::BlockId;
use crate::records::{Object, ObjectKind};
use crate::vocabulary::ObjectId;

pub(crate) use self::treatment::treatment;

/// One object in the old and in the new snapshot.
type Pair = [Option<ObjectId>; 2];

impl Snapshot<'_> {
    /// What was added, removed or changed on the way to `new`: settings, kfuns, objects, programs,
    /// functions with their differing instructions, variables with the paths to what differs in
    /// them, callouts and the order in which they run, and connections.
    ///
    /// The time of the dump, the layout of the file, stale bytes and the numbers that a restore does
    /// not keep play no part. Attach the secondary of a partial snapshot first.
    ///
    /// ```
    /// let old = dgd_dump::parse(include_bytes!("../../samples/sample.dump"))?;
    /// let mut new = old.clone();
    /// new.set_variable(old.find_object("/obj/values").unwrap(), "one", &2.into())?;
    /// assert_eq!(old.diff(&new)[0].to_string(), "~ variable /obj/values one: 1 -> 2");
    /// assert!(old.diff(&old.scrubbed()?).is_empty());
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    pub fn diff(&self, new: &Snapshot<'_>) -> Vec<Change> {
        if self.is_stored_like(new) {
            return Vec::new();
        }
        let mut comparison = Comparison::new([self, new]);
        comparison.compare_settings();
        comparison.compare_objects();
        comparison.compare_connections();
        comparison.compare_schedules();
        let overlaps = comparison.sides.map(|snapshot| snapshot.check_block_sizes().err());
        if overlaps.iter().all(Option::is_none) {
            let has_same_shapes = comparison.compare_programs();
            comparison.compare_values(has_same_shapes);
        } else if self.swap.stored != new.swap.stored {
            comparison.add_unreadable("blocks", &overlaps);
        }
        if comparison.changes.is_empty() {
            comparison.compare_errors();
        }
        // Once objects have other slots or counts, the references to them differ as stored fields
        // though they mean the same, so a comparison of fields would only give false changes.
        if comparison.changes.is_empty() && comparison.has_renumbered_objects() {
            return Vec::new();
        }
        diff::conclude(
            comparison.changes,
            treatment,
            [&|sink| self.encode(sink), &|sink| new.encode(sink)],
        )
    }

    /// Whether the two are equal in a way that shows without reading a block.
    fn is_stored_like<'s>(&'s self, other: &'s Snapshot<'s>) -> bool {
        let parts = |snapshot: &'s Snapshot<'s>| {
            let Snapshot { header, tables, swap, secondary, .. } = snapshot;
            let secondary = secondary.as_ref().map(|file| &file.0);
            let sectors = (&swap.stored, &swap.loose, &swap.decoded);
            (header, swap.header().ok(), sectors, &swap.map, tables, secondary)
        };
        parts(self) == parts(other)
    }
}

struct Comparison<'s> {
    sides: [&'s Snapshot<'s>; 2],
    /// Of the slots of masters and clones.
    objects: Matching,
    /// Whether each slot holds the same object, so that equal references mean the same.
    has_same_slots: bool,
    readers: [BlockReader<'s>; 2],
    changes: Vec<Change>,
}

impl<'s> Comparison<'s> {
    fn new(sides: [&'s Snapshot<'s>; 2]) -> Self {
        let has_same_slots = have_same_slots(sides);
        let objects = match_objects(sides, has_same_slots);
        let readers = sides.map(BlockReader::new);
        Self { sides, objects, has_same_slots, readers, changes: Vec::new() }
    }

    /// Every master and clone of either snapshot.
    fn pairs(&self) -> impl Iterator<Item = Pair> + use<> {
        let pairs = self.objects.places().map(|places| {
            [OLD, NEW].map(|side| {
                let id = ObjectId::from_index(places[side]?).ok()?;
                self.sides[side].object(id).filter(names::is_named).map(|_| id)
            })
        });
        Vec::from_iter(pairs.filter(|pair| *pair != [None; 2])).into_iter()
    }

    fn has_renumbered_objects(&self) -> bool {
        self.pairs().any(|pair| {
            let count = |side: usize| Some(self.sides[side].object(pair[side]?)?.count);
            pair[OLD] != pair[NEW] || count(OLD) != count(NEW)
        })
    }

    fn title(&self, pair: Pair) -> String {
        newer(pair).map(|(side, id)| names::title(self.sides[side], id)).unwrap_or_default()
    }

    fn add_values(&mut self, part: &'static str, name: impl Display, values: &[Option<String>; 2]) {
        let [old, new] = values.each_ref().map(Option::as_deref);
        self.changes.extend(Change::of_values(part, name, old, new));
    }

    /// Reports blocks that are not known to be equal, and of which one or both cannot be read.
    fn add_unreadable(&mut self, name: &str, errors: &[Option<Error>; 2]) {
        let [old, new] = errors.each_ref().map(|error| error.as_ref().map(Error::cause));
        let change = Change::of_values("unreadable", name, old, new);
        self.changes.push(change.unwrap_or(Change::new(ChangeKind::Changed, "unreadable", name)));
    }

    fn compare_objects(&mut self) {
        for pair in self.pairs() {
            let states = [OLD, NEW].map(|side| names::State::of(self.sides[side], pair[side]?));
            if states[OLD] != states[NEW] {
                let states = states.map(|state| Some(format!("{}", state?)));
                self.add_values("object", self.title(pair), &states);
            }
        }
    }

    /// Whether two blocks have the same bytes but for their lists of sectors, or neither exists.
    fn have_same_bytes(&mut self, blocks: [Option<BlockId>; 2]) -> bool {
        let found = [OLD, NEW].map(|side| {
            let id = blocks[side]?;
            Some((id, self.sides[side].object(id.object)?.first_sector(id.kind)?))
        });
        let [Some(old), Some(new)] = found else { return found == [None; 2] };
        let [old_reader, new_reader] = &mut self.readers;
        let contents = (old_reader.contents(old.0, old.1), new_reader.contents(new.0, new.1));
        self.sides[OLD].layout == self.sides[NEW].layout
            && matches!(contents, (Some(old), Some(new)) if old == new)
    }

    /// Counts, links and free lists hold nothing of their own, but a driver relies on them. They
    /// differ in a way that matters if they are wrong in only one of the files.
    fn compare_errors(&mut self) {
        let findings = self.sides.map(Snapshot::validate);
        let is_error = |one: &&Finding| one.severity == Severity::Error;
        let errors = findings.each_ref().map(|all| Vec::from_iter(all.iter().filter(is_error)));
        let [old, new] =
            errors.each_ref().map(|all| Vec::from_iter(all.iter().map(|one| one.code)));
        for pair in paired(&Matching::of_equal(&old, &new), [&errors[OLD], &errors[NEW]]) {
            if let [Some(error), None] | [None, Some(error)] = pair {
                let change = Change::new(kind_of(&pair), "error", error.code);
                self.changes
                    .push(change.with_details([format!("{}: {}", error.path, error.message)]));
            }
        }
    }
}

fn have_same_slots([old, new]: [&Snapshot<'_>; 2]) -> bool {
    let identity = |(_, object): (ObjectId, Object)| match object.kind() {
        ObjectKind::Free => None,
        kind => Some((kind, object.count, object.update, object.master(), object.previous)),
    };
    old.tables.objects.names == new.tables.objects.names
        && old.tables.partial == new.tables.partial
        && old.objects().map(identity).eq(new.objects().map(identity))
}

/// Pairs objects by name, which for a clone includes its slot.
fn match_objects<'s>([old, new]: [&'s Snapshot<'s>; 2], has_same_slots: bool) -> Matching {
    let name = |snapshot: &'s Snapshot<'s>, slot: usize| {
        let id = ObjectId::from_index(slot).ok()?;
        let object = snapshot.object(id).filter(names::is_named)?;
        let name = snapshot.stored_name(object.master().unwrap_or(id));
        Some((object.kind(), name, object.master().map(|_| id)))
    };
    let mut objects = Matching::new(old.object_count(), new.object_count());
    for slot in 0..old.object_count() {
        if has_same_slots || name(old, slot).is_some_and(|ours| Some(ours) == name(new, slot)) {
            objects.pair(slot, slot);
        }
    }
    objects.by_key(|slot| name(old, slot), |slot| name(new, slot));
    objects
}

/// The lines that only `old` has, behind a `-`, and then those that only `new` has, behind a `+`.
fn differing_lines([old, new]: [&[String]; 2]) -> Vec<String> {
    let lines = Matching::of_equal(old, new);
    let removed = lines.removed().map(|line| format!("-{}", old[line]));
    removed.chain(lines.added().map(|line| format!("+{}", new[line]))).collect()
}

/// The `parts` at each of the [places](Matching::places) of a matching.
fn paired<'p, T>(
    matching: &Matching,
    parts: [&'p [T]; 2],
) -> impl Iterator<Item = [Option<&'p T>; 2]> {
    matching.places().map(move |places| [OLD, NEW].map(|side| parts[side].get(places[side]?)))
}

/// The new one of a pair, or else the old, with its side.
fn newer<T>([old, new]: [Option<T>; 2]) -> Option<(usize, T)> {
    new.map(|new| (NEW, new)).or(old.map(|old| (OLD, old)))
}

/// How a part differs that is not the same in both snapshots.
fn kind_of<T>(sides: &[Option<T>; 2]) -> ChangeKind {
    match sides {
        [None, _] => ChangeKind::Added,
        [_, None] => ChangeKind::Removed,
        _ => ChangeKind::Changed,
    }
}
