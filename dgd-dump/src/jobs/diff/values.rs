//! The variables and callouts of objects.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use common_io::diff::{NEW, OLD};
use common_io::{Change, Listing, Output, Result, error, place};

use super::graph::{Differences, Step, Walk, pair_variables};
use super::schedule::Due;
use super::{Comparison, kind_of, newer};
use crate::meaning::value::Literals;
use crate::meaning::{ObjectValues, PendingCall, Value, Values, Variable};
use crate::model::Snapshot;
use crate::records::block::BlockId;
use crate::records::time::MILLISECONDS_PER_SECOND;
use crate::records::{Callout, Content, DataBlock};
use crate::vocabulary::version;

/// What the variable is called that the driver adds to those of the program.
const HIDDEN: &str = "(hidden)";

/// A variable or a callout that differs.
struct Differing<'v> {
    part: [Option<Part<'v>>; 2],
    differences: Differences,
}

enum Part<'v> {
    Variable(Variable<'v>),
    Hidden(Value<'v>),
    Callout(PendingCall<'v>),
}

impl Comparison<'_> {
    /// With `has_same_shapes`, equal data blocks hold the same variables.
    pub(super) fn compare_values(&mut self, has_same_shapes: bool) {
        let [old, new] = self.sides;
        let may_skip = has_same_shapes
            && self.has_same_slots
            && old.header().typechecking == new.header().typechecking;
        let mut readers = self.sides.map(Snapshot::values);
        for pair in self.pairs() {
            let blocks = pair.map(|id| id.map(BlockId::data));
            if may_skip && self.have_same_bytes(blocks) {
                continue;
            }
            match [OLD, NEW].map(|side| pair[side].map_or(Ok(None), |id| readers[side].object(id)))
            {
                [Ok(old), Ok(new)] => {
                    let objects = [old.as_ref(), new.as_ref()];
                    let differing = self.differing_parts(objects);
                    if !differing.is_empty() {
                        let title = self.title(pair);
                        self.changes.extend(describe(&title, differing, objects, &mut readers));
                    }
                }
                _ if self.have_same_bytes(blocks) => {}
                failed => self.add_unreadable(&self.title(pair), &failed.map(Result::err)),
            }
        }
    }

    fn differing_parts<'v>(
        &self,
        objects: [Option<&'v ObjectValues<'_>>; 2],
    ) -> Vec<Differing<'v>> {
        let mut walk = Walk::new(self.sides, &self.objects, objects);
        let mut differing = Vec::new();
        let mut add = |part, differences: Differences| {
            differing.extend((differences.count > 0).then_some(Differing { part, differences }));
        };
        let variables =
            objects.map(|object| object.iter().flat_map(|one| one.variables()).collect());
        for pair in pair_variables(self.sides, variables) {
            let mut found = Differences::default();
            walk.compare(Step::Root, pair.map(|variable| Some(variable?.value())), &mut found);
            add(pair.map(|variable| variable.map(Part::Variable)), found);
        }
        let hidden = objects.map(|object| {
            object?.hidden_variable().filter(|value| !matches!(value, Value::Nil | Value::Int(0)))
        });
        if hidden.iter().any(Option::is_some) {
            let mut found = Differences::default();
            walk.compare(Step::Root, hidden, &mut found);
            add(hidden.map(|value| value.map(Part::Hidden)), found);
        }
        let mut calls =
            objects.map(|object| object.into_iter().flat_map(|one| one.callouts()).peekable());
        // In a sound block each argument has a cell of its own. Damaged callouts can share one long
        // array of arguments, and this bound keeps their comparison linear.
        let mut arguments_left: usize =
            objects.iter().flatten().map(|one| cell_count(&one.data)).sum();
        while let Some(handle) =
            calls.iter_mut().filter_map(|calls| Some(calls.peek()?.handle())).min()
        {
            let pair = calls.each_mut().map(|calls| calls.next_if(|call| call.handle() == handle));
            let found = match &pair {
                [Some(old), Some(new)] => {
                    self.compare_calls([old, new], &mut walk, &mut arguments_left)
                }
                _ => Differences { count: 1, lines: Vec::new() },
            };
            add(pair.map(|call| call.map(Part::Callout)), found);
        }
        differing
    }

    fn compare_calls<'v>(
        &self,
        calls: [&PendingCall<'v>; 2],
        walk: &mut Walk<'v>,
        arguments_left: &mut usize,
    ) -> Differences {
        let mut found = Differences::default();
        let functions = calls.map(|call| Some(Value::String(call.function())));
        walk.compare(Step::Root, functions, &mut found);
        let mut arguments = calls.map(PendingCall::arguments);
        let count = arguments[OLD].len().max(arguments[NEW].len()).min(*arguments_left);
        *arguments_left -= count;
        for position in 0..count {
            let pair = arguments.each_mut().map(Iterator::next);
            walk.compare(Step::Argument(position), pair, &mut found);
        }
        let [old, new] = [OLD, NEW].map(|side| Timing::of(calls[side], self.sides[side]));
        let is_unit_known = old.is_in_seconds.and(new.is_in_seconds).is_some();
        for (differs, line) in [
            (old.due != new.due, "it is due at another time"),
            (is_unit_known && old.is_in_seconds != new.is_in_seconds, "its delay has another unit"),
            (old.has_summand != new.has_summand, "only one of the two has a summand"),
            (arguments[OLD].len() != arguments[NEW].len(), "it has another number of arguments"),
        ] {
            if differs {
                found.count += 1;
                found.lines.push(line.into());
            }
        }
        found
    }
}

fn cell_count(data: &DataBlock<'_>) -> usize {
    let elements: usize = data.arrays.iter().map(|array| array.elements.len()).sum();
    elements + data.callouts.len() * Callout::PLACES
}

/// What a callout holds besides its function and arguments.
struct Timing {
    due: Due,
    /// Whether its delay was an integer, as `remove_call_out` will tell; `None` if that is not stored.
    is_in_seconds: Option<bool>,
    has_summand: bool,
}

impl Timing {
    fn of(call: &PendingCall<'_>, snapshot: &Snapshot<'_>) -> Self {
        let stored = call.stored();
        let version = snapshot.header().version;
        let time = snapshot.callouts().call_time(stored, version);
        let is_timed = stored.seconds != 0;
        Self {
            due: if is_timed { Due::at(time, snapshot) } else { Due::AtOnce },
            is_in_seconds: (is_timed && version >= version::MILLISECOND_FIELD)
                .then_some(stored.milliseconds >= MILLISECONDS_PER_SECOND),
            has_summand: stored.used_cells().iter().any(|cell| cell.content() == Content::Summand),
        }
    }
}

/// Makes a change of each part, with the start of its two literals.
fn describe<'v>(
    title: &str,
    differing: Vec<Differing<'v>>,
    objects: [Option<&'v ObjectValues<'v>>; 2],
    [old_reader, new_reader]: &mut [Values<'_>; 2],
) -> Vec<Change> {
    let mut literals = [
        objects[OLD].and_then(|object| Literals::new(old_reader, object).ok()),
        objects[NEW].and_then(|object| Literals::new(new_reader, object).ok()),
    ];
    let mut changes = Vec::new();
    for Differing { part, differences: Differences { count, mut lines } } in differing {
        let Some((side, named)) = newer(part.each_ref().map(Option::as_ref)) else { continue };
        let Some(owner) = objects[side] else { continue };
        let (what, own_name) = named.title(owner);
        let name = format!("{title} {own_name}");
        let place = place!(object).name(title).field(what);
        let place = match named {
            Part::Callout(call) => place.index(call.handle()),
            _ => place.name(own_name),
        };
        let [old, new] =
            [OLD, NEW].map(|side| Some(part[side].as_ref()?.literal(literals[side].as_mut())));
        let shown = Change::of_values(what, &name, old.as_deref(), new.as_deref());
        // For a scalar, or a part that only one side has, the details would repeat the literals.
        let is_plain = matches!(&part, [None, _] | [_, None])
            || (shown.is_some() && part.iter().flatten().any(Part::is_scalar));
        if is_plain {
            lines.clear();
        } else if count > lines.len() {
            lines.push(format!("and {} more differences", count - lines.len()));
        }
        let change = shown.unwrap_or_else(|| Change::new(kind_of(&part), what, &name));
        changes.push(change.at(place).with_details(lines));
    }
    changes
}

impl<'v> Part<'v> {
    fn is_scalar(&self) -> bool {
        match self {
            Self::Variable(variable) => match variable.value() {
                Value::String(text) => text.len() <= Listing::EXCERPT_BYTES,
                value => value.id().is_none(),
            },
            Self::Hidden(_) | Self::Callout(_) => false,
        }
    }

    /// Its kind, and its name within its object.
    fn title(&self, owner: &ObjectValues<'_>) -> (&'static str, String) {
        let mut name = Listing::in_memory();
        match self {
            Self::Variable(variable) => name.name(&variable.slot.unique_name(owner.snapshot)),
            Self::Hidden(_) => name.text(HIDDEN),
            Self::Callout(call) => name.number(call.handle()),
        };
        (if matches!(self, Self::Callout(_)) { "callout" } else { "variable" }, name.into_string())
    }

    /// As much of its literal as is worth showing.
    fn literal(&self, literals: Option<&mut Literals<'_, 'v>>) -> String {
        let Some(literals) = literals else { return "...".into() };
        let mut start = Start(Vec::new());
        let mut listing = Listing::new(&mut start);
        let listed = match self {
            Self::Variable(variable) => literals.value(variable.value(), &mut listing),
            Self::Hidden(value) => literals.value(*value, &mut listing),
            Self::Callout(call) => literals.call(call, &mut listing).map(|()| {
                listing.text(" in ").display(call.delay().as_secs_f64()).text(" s");
            }),
        };
        let cut = if listing.finish().and(listed).is_ok() { "" } else { "..." };
        format!("{}{cut}", String::from_utf8_lossy(&start.0))
    }
}

/// Keeps the start of a text, and fails in order to stop its writer.
struct Start(Vec<u8>);

impl Output for Start {
    fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        const MOST_BYTES: usize = 1 << 16;
        let room = MOST_BYTES - self.0.len();
        self.0.extend_from_slice(&bytes[..bytes.len().min(room)]);
        if bytes.len() > room {
            return Err(error!(LimitExceeded, "the rest is not shown"));
        }
        Ok(())
    }
}
