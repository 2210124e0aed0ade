//! Walking the values of two objects side by side.
//!
//! Each array, mapping and light-weight object gets a partner where it is first met. It differs
//! wherever it later stands opposite another, so sharing and cycles are compared too.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::mem::Discriminant;

use common_io::diff::{Matching, NEW, OLD};
use common_io::{Digest, Escaped, Listing, Quoted};
use hashbrown::HashMap;

use super::{names, newer, paired};
use crate::meaning::{ArrayValue, MappingValue, ObjectValues, Value, Variable};
use crate::model::Snapshot;
use crate::vocabulary::{Float48, Float96};

/// How many differences within one value are described.
const MOST_DESCRIBED: usize = 20;
/// How many steps at the end of a path are shown.
const MOST_STEPS: usize = 16;
/// How much of a long string is shown on each side of the first difference.
const AROUND_DIFFERENCE: usize = 40;
/// How much of a long string is searched for that difference.
const MOST_SEARCHED: usize = 1 << 20;

/// The values that stand in one place of the two objects.
pub(super) type Values<'v> = [Option<Value<'v>>; 2];

/// The way from a value to one that it holds.
#[derive(Clone, Copy)]
pub(super) enum Step<'v> {
    /// None: this is the value itself.
    Root,
    Argument(usize),
    Index(usize),
    /// To what a key of this side is mapped to.
    Mapped(usize, Value<'v>),
    /// To the key of this pair, which is itself an array, a mapping or a light-weight object.
    Key(usize),
    Variable(Variable<'v>),
}

type Children<'v> = Box<dyn Iterator<Item = (Step<'v>, Values<'v>)> + 'v>;

/// A value without what it holds, in terms that both snapshots share.
#[derive(PartialEq, Eq, Hash)]
enum Shallow<'v> {
    Int(i64),
    Float(Float48),
    LargeFloat(Float96),
    String(&'v [u8]),
    LongString(u128),
    /// By its slot in the new snapshot, or else in the old.
    Object(Result<usize, usize>),
    Lightweight(Result<usize, usize>),
    Other(Discriminant<Value<'v>>),
}

/// What differs within one variable or callout.
#[derive(Default)]
pub(super) struct Differences {
    pub(super) count: usize,
    /// The first few, each with its path.
    pub(super) lines: Vec<String>,
}

pub(super) struct Walk<'v> {
    sides: [&'v Snapshot<'v>; 2],
    objects: &'v Matching,
    arrays: Matching,
    /// The digests of long strings by their address, since many values can share one.
    digests: HashMap<(usize, usize), u128>,
}

impl<'v> Walk<'v> {
    pub(super) fn new(
        sides: [&'v Snapshot<'v>; 2],
        objects: &'v Matching,
        owners: [Option<&ObjectValues<'_>>; 2],
    ) -> Self {
        let [old, new] = owners.map(|owner| owner.map_or(0, |owner| owner.data.arrays.len()));
        Self { sides, objects, arrays: Matching::new(old, new), digests: HashMap::new() }
    }

    /// Compares the values at `step`, and all that they hold.
    pub(super) fn compare(&mut self, step: Step<'v>, values: Values<'v>, found: &mut Differences) {
        let mut path = Vec::new();
        let mut next = Some((step, values));
        loop {
            match next {
                Some((step, values)) => {
                    let children = self.visit(&path, step, values, found);
                    path.extend(children.map(|children| (step, children)));
                }
                None => drop(path.pop()),
            }
            let Some((_, children)) = path.last_mut() else { return };
            next = children.next();
        }
    }

    /// Gives what the values hold, if that is still to be compared.
    fn visit(
        &mut self,
        path: &[(Step<'v>, Children<'v>)],
        step: Step<'v>,
        values: Values<'v>,
        found: &mut Differences,
    ) -> Option<Children<'v>> {
        let mut is_alike = false;
        if let [Some(old), Some(new)] = values
            && self.are_alike(old, new)
        {
            let [old_id, new_id] = [old.id()?.index(), new.id()?.index()];
            if self.arrays.pair(old_id, new_id) {
                return self.children(old, new);
            }
            if self.arrays.new_of(old_id) == Some(new_id) {
                return None;
            }
            is_alike = true;
        }
        found.count += 1;
        if found.count <= MOST_DESCRIBED {
            let what = if is_alike { self.describe_sharing(values) } else { self.describe(values) };
            found.lines.push(format!("{}{what}", self.describe_path(path, step)));
        }
        None
    }

    #[inline]
    fn are_alike(&mut self, old: Value<'v>, new: Value<'v>) -> bool {
        match (old, new) {
            (Value::Int(old), Value::Int(new)) => old == new,
            _ => self.shallow(OLD, old) == self.shallow(NEW, new),
        }
    }

    fn shallow(&mut self, side: usize, value: Value<'v>) -> Shallow<'v> {
        let identity =
            |slot| if side == NEW { Ok(slot) } else { self.objects.new_of(slot).ok_or(slot) };
        match value {
            Value::Int(number) => Shallow::Int(number),
            Value::Float(number) => Shallow::Float(number),
            Value::LargeFloat(number) => Shallow::LargeFloat(number),
            Value::String(text) if text.len() <= Listing::EXCERPT_BYTES => Shallow::String(text),
            Value::String(text) => {
                let digest = self.digests.entry((text.as_ptr().addr(), text.len()));
                Shallow::LongString(*digest.or_insert_with(|| Digest::of(text).value()))
            }
            Value::Object(id) => Shallow::Object(identity(id.index())),
            Value::Lightweight(object) => Shallow::Lightweight(identity(object.master().index())),
            Value::Nil | Value::Array(_) | Value::Mapping(_) | Value::Broken => {
                Shallow::Other(core::mem::discriminant(&value))
            }
        }
    }

    fn children(&mut self, old: Value<'v>, new: Value<'v>) -> Option<Children<'v>> {
        Some(match (old, new) {
            (Value::Array(old), Value::Array(new)) => self.elements([old, new]),
            (Value::Mapping(old), Value::Mapping(new)) => self.entries([old, new]),
            (Value::Lightweight(old), Value::Lightweight(new)) => {
                let variables = [old, new].map(|object| Vec::from_iter(object.variables()));
                let pairs = pair_variables(self.sides, variables).into_iter();
                Box::new(pairs.filter_map(|pair| {
                    let step = Step::Variable(pair[NEW].or(pair[OLD])?);
                    Some((step, pair.map(|one| Some(one?.value()))))
                }))
            }
            _ => return None,
        })
    }

    /// Elements that only the longer array has are taken to lie ahead of what both end in.
    fn elements(&mut self, arrays: [ArrayValue<'v>; 2]) -> Children<'v> {
        let [old, new] = arrays;
        if old.len() == new.len() {
            let pairs = old.iter().zip(new.iter()).enumerate();
            return Box::new(
                pairs.map(|(at, (old, new))| (Step::Index(at), [Some(old), Some(new)])),
            );
        }
        let shorter = old.len().min(new.len());
        let longer = old.len().max(new.len());
        let mut is_alike = |places: [usize; 2]| {
            let pair = old.get(places[OLD]).zip(new.get(places[NEW]));
            pair.is_some_and(|(old, new)| self.are_alike(old, new))
        };
        let start = (0..shorter).take_while(|&at| is_alike([at; 2])).count();
        let from_end = |back: &usize| is_alike([old.len() - back, new.len() - back]);
        let surplus = shorter - (1..=shorter - start).take_while(from_end).count();
        Box::new((0..longer).map(move |at| {
            let value = |array: ArrayValue<'v>| match at.checked_sub(longer - array.len()) {
                _ if at < surplus => array.get(at),
                shifted => array.get(shifted.filter(|&shifted| shifted >= surplus)?),
            };
            (Step::Index(at), arrays.map(value))
        }))
    }

    fn entries(&mut self, mappings: [MappingValue<'v>; 2]) -> Children<'v> {
        let entries = mappings.map(|mapping| Vec::from_iter(mapping.iter()));
        let mut matching = Matching::new(entries[OLD].len(), entries[NEW].len());
        let keys = entries[OLD].iter().zip(&entries[NEW]);
        let shared = keys.take_while(|(old, new)| self.are_alike(old.0, new.0)).count();
        (0..shared).for_each(|at| _ = matching.pair(at, at));
        if shared < entries[OLD].len().min(entries[NEW].len()) {
            let [old, new] = [OLD, NEW].map(|side| {
                Vec::from_iter(entries[side].iter().map(|&(key, _)| self.shallow(side, key)))
            });
            matching.by_key(|at| Some(&old[at]), |at| Some(&new[at]));
        }
        Box::new(Vec::from_iter(matching.places()).into_iter().flat_map(move |places| {
            let pair = [OLD, NEW].map(|side| Some(entries[side][places[side]?]));
            let keys = pair.map(|entry| entry.map(|(key, _)| key).filter(|key| key.id().is_some()));
            let keys = places[NEW].filter(|_| keys[OLD].is_some()).map(|at| (Step::Key(at), keys));
            let values = pair.map(|entry| Some(entry?.1));
            let mapped = newer(pair).map(|(side, (key, _))| (Step::Mapped(side, key), values));
            keys.into_iter().chain(mapped)
        }))
    }

    /// The path and a colon; nothing for the value itself.
    fn describe_path(&self, path: &[(Step<'v>, Children<'v>)], last: Step<'v>) -> String {
        let hidden = path.len().saturating_sub(MOST_STEPS);
        let mut text = if hidden > 0 { format!("({hidden} levels)") } else { String::new() };
        for step in path[hidden..].iter().map(|&(step, _)| step).chain([last]) {
            text += &match step {
                Step::Root => continue,
                Step::Argument(position) => format!("argument {}", position + 1),
                Step::Index(index) => format!("[{index}]"),
                Step::Mapped(side, key) => format!("[{}]", self.describe_one(side, key, 0)),
                Step::Key(position) => format!("(key {position})"),
                Step::Variable(variable) => {
                    let name = variable.name().unwrap_or(b"?");
                    format!(".{}", Escaped(&name[..name.len().min(Listing::EXCERPT_BYTES)]))
                }
            };
        }
        if text.is_empty() { text } else { text + ": " }
    }

    fn describe_sharing(&self, values: Values<'v>) -> String {
        let [old, new] = values.map(|value| Some(value?.id()?.index()));
        let was_shared = old.and_then(|id| self.arrays.new_of(id)).is_some();
        let is_shared = new.and_then(|id| self.arrays.old_of(id)).is_some();
        match (was_shared, is_shared) {
            (true, false) => "no longer shared with an earlier place",
            (false, true) => "now shared with an earlier place",
            _ => "now shared with another place",
        }
        .into()
    }

    fn describe(&self, values: Values<'v>) -> String {
        let start = match values {
            [Some(Value::String(old)), Some(Value::String(new))] => {
                let pairs = old.iter().zip(new).take(MOST_SEARCHED);
                pairs.take_while(|(old, new)| old == new).count().saturating_sub(AROUND_DIFFERENCE)
            }
            _ => 0,
        };
        match [OLD, NEW].map(|side| Some(self.describe_one(side, values[side]?, start))) {
            [Some(old), Some(new)] => format!("{old} -> {new}"),
            [Some(old), None] => format!("removed {old}"),
            [None, new] => format!("added {}", new.unwrap_or_default()),
        }
    }

    /// A value without what it holds. Of a string, this shows the part from `start` on.
    fn describe_one(&self, side: usize, value: Value<'v>, start: usize) -> String {
        match value {
            Value::Nil => "nil".into(),
            Value::Int(number) => number.to_string(),
            Value::Float(number) => number.to_string(),
            Value::LargeFloat(number) => number.to_string(),
            Value::String(text) => {
                let end = text.len().min(start + 2 * AROUND_DIFFERENCE);
                let before = if start > 0 { "..." } else { "" };
                let after = if end < text.len() { "..." } else { "" };
                format!("{before}{}{after}", Quoted(&text[start..end]))
            }
            Value::Object(id) => format!("<{}>", names::title(self.sides[side], id)),
            Value::Array(array) => format!("an array of {}", array.len()),
            Value::Mapping(_) => "a mapping".into(),
            Value::Lightweight(object) => {
                format!("<{}#-1>", names::title(self.sides[side], object.master()))
            }
            Value::Broken => "<broken>".into(),
        }
    }
}

/// Pairs the variables of two objects by name.
pub(super) fn pair_variables<'v>(
    sides: [&Snapshot<'_>; 2],
    variables: [Vec<Variable<'v>>; 2],
) -> Vec<[Option<Variable<'v>>; 2]> {
    let [old, new] = &variables;
    let name = |side: usize, at: usize| Some(variables[side][at].slot.unique_name(sides[side]));
    if old.len() == new.len() && (0..old.len()).all(|at| name(OLD, at) == name(NEW, at)) {
        return old.iter().zip(new).map(|(&old, &new)| [Some(old), Some(new)]).collect();
    }
    let mut matching = Matching::new(old.len(), new.len());
    matching.by_key(|at| name(OLD, at), |at| name(NEW, at));
    paired(&matching, [old, new]).map(|pair| pair.map(Option::<&_>::copied)).collect()
}
