//! Finding out which functions and globals of one script are which of another.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::hash::Hash;

use common_io::Digest;
use common_io::diff::{Matching, NEW, OLD};

use super::named::{Link, Named, Numbering};
use crate::meaning::FunctionKind;
use crate::vocabulary::GlobalId;
use crate::vocabulary::excerpt::{cut, shortened};

type Sides<'s> = [Named<'s>; 2];

/// Pairs the functions and the globals, and gives partners one title. Returns the functions' pairs.
pub(super) fn pair(sides: &mut Sides<'_>) -> Matching {
    let functions = pair_functions(sides);
    title_functions(sides, &functions);
    let names = sides.each_ref().map(global_names);
    let globals = pair_globals(sides, &functions, &names);
    title_globals(sides, &globals, &names);
    functions
}

fn pair_functions(sides: &Sides<'_>) -> Matching {
    fn name(named: &Named<'_>, index: usize) -> Option<(FunctionKind, String)> {
        let function = &named.functions[index];
        let is_named = function.name.is_some() || function.kind == FunctionKind::Main;
        is_named.then(|| (function.kind, named.bare_titles[index].clone()))
    }
    fn shape(named: &Named<'_>, index: usize) -> Option<(FunctionKind, u128)> {
        Some((named.functions[index].kind, named.contents[index].shape.value()))
    }

    let matching = Matching::new(sides[OLD].functions.len(), sides[NEW].functions.len());
    let mut rounds = Rounds { sides, matching };
    rounds.by_unique(name);
    rounds.by_unique(|named, index| name(named, index).zip(shape(named, index)));
    rounds.by_unique(shape);
    rounds.by_callers();
    rounds.in_order(|named, index| name(named, index).zip(shape(named, index)));
    rounds.in_order(shape);
    rounds.in_order(name);
    // The functions that are left have changed. With two debug files they also differ in name, and
    // so count as removed and added; otherwise weaker signs may still pair them.
    if sides.iter().any(|named| named.source.debug.is_none()) {
        rounds.by_unique(|named, index| Some((parameters(named, index), opcodes(named, index))));
        rounds.by_unique(|named, index| {
            Some((parameters(named, index), Vec::from_iter(named.literals(index).into_keys())))
        });
        rounds.in_order(|named, index| Some(parameters(named, index)));
    }
    rounds.matching
}

/// The kind and parameters of a function, and its name if the script itself holds that.
fn parameters(named: &Named<'_>, index: usize) -> u128 {
    let function = &named.functions[index];
    let names = function.parameters(named.script, &mut named.reader.borrow_mut());
    let names = Vec::from_iter(names.into_iter().map(cut));
    let export = (function.kind == FunctionKind::Export).then_some(&function.name);
    Digest::of((function.kind, names, export)).value()
}

fn opcodes(named: &Named<'_>, index: usize) -> u128 {
    let instructions = named.functions[index].instructions(named.script);
    Digest::of(Vec::from_iter(instructions.map(|(_, it)| it.opcode))).value()
}

struct Rounds<'r, 's> {
    sides: &'r Sides<'s>,
    matching: Matching,
}

impl Rounds<'_, '_> {
    fn by_unique<K: Hash + Eq>(&mut self, key: impl Fn(&Named<'_>, usize) -> Option<K>) {
        let [old, new] = self.sides;
        self.matching.by_unique_key(|index| key(old, index), |index| key(new, index));
    }

    fn in_order<K: Hash + Eq>(&mut self, key: impl Fn(&Named<'_>, usize) -> Option<K>) {
        let [old, new] = self.sides;
        self.matching.by_key(|index| key(old, index), |index| key(new, index));
    }

    /// Pairs what partners of one shape call at the same place.
    fn by_callers(&mut self) {
        let [old, new] = self.sides;
        let callee = |named: &Named<'_>, link| {
            let address = match link {
                Link::Code(address) => address,
                Link::Reference(id) => named.references.get(id.index())?.address?,
                Link::Global(_) => return None,
            };
            named.function_at(address).map(|(function, _)| function)
        };
        let mut callers = Vec::from_iter(self.matching.pairs());
        while let Some(pair) = callers.pop() {
            for (old_link, new_link) in parallel_links(self.sides, pair) {
                if let (Some(from), Some(to)) = (callee(old, old_link), callee(new, new_link))
                    && self.matching.pair(from, to)
                {
                    callers.push((from, to));
                }
            }
        }
    }
}

/// The links of two functions side by side; none if their shapes differ.
fn parallel_links<'r>(
    [old, new]: &'r Sides<'_>,
    (from, to): (usize, usize),
) -> impl Iterator<Item = (Link, Link)> + use<'r> {
    let old = &old.contents[from];
    let new = &new.contents[to];
    let is_alike = old.shape.value() == new.shape.value();
    old.links.iter().copied().zip(new.links.iter().copied()).take_while(move |_| is_alike)
}

/// A function keeps its title in the new script, unless only the old one has its name.
fn title_functions([old, new]: &mut Sides<'_>, functions: &Matching) {
    let mut numbering = Numbering::default();
    for to in 0..new.functions.len() {
        let from = functions.old_of(to);
        let named = from.filter(|&it| old.functions[it].name.is_some());
        let named = named.filter(|_| new.functions[to].name.is_none());
        let bare = named.map_or(&new.bare_titles[to], |from| &old.bare_titles[from]);
        new.titles[to] = numbering.distinct(bare);
        if let Some(from) = from {
            old.titles[from].clone_from(&new.titles[to]);
        }
    }
    for from in functions.removed() {
        old.titles[from] = numbering.distinct(&old.bare_titles[from]);
    }
}

/// One entry for each global up to the last that is used. One beyond the stated count gets none,
/// and so keeps its number.
fn global_names(named: &Named<'_>) -> Vec<Option<String>> {
    let names = named.source.global_names(&mut named.reader.borrow_mut());
    let links = named.contents.iter().flat_map(|content| &content.links);
    let counts = links.map(|link| if let Link::Global(id) = link { id.index() + 1 } else { 0 });
    let name = |index: usize| names.get(index).copied().filter(|it| !it.is_empty()).map(shortened);
    let stated = named.script.global_count().map_or(usize::MAX, usize::from);
    (0..counts.max().unwrap_or(0).min(stated)).map(name).collect()
}

/// Pairs globals by name, then by their use in functions of one shape, then by their neighbours.
fn pair_globals(
    sides: &Sides<'_>,
    functions: &Matching,
    [old, new]: &[Vec<Option<String>>; 2],
) -> Matching {
    let mut globals = Matching::new(old.len(), new.len());
    globals.by_key(|id| old[id].as_ref(), |id| new[id].as_ref());

    let mut votes = BTreeMap::<_, usize>::new();
    for links in functions.pairs().flat_map(|pair| parallel_links(sides, pair)) {
        if let (Link::Global(from), Link::Global(to)) = links {
            *votes.entry((from.index(), to.index())).or_default() += 1;
        }
    }
    let ranked =
        votes.into_iter().map(|((from, to), count)| (Reverse(count), from != to, from, to));
    for (_, _, from, to) in BTreeSet::from_iter(ranked) {
        globals.pair(from, to);
    }

    let mut next = 0;
    for (from, name) in old.iter().enumerate() {
        if name.is_none() || new.get(next).is_some_and(Option::is_none) {
            globals.pair(from, next);
        }
        next = globals.new_of(from).map_or(next, |to| to + 1);
    }
    globals
}

/// A global without a name goes by its number in the new script.
fn title_globals(sides: &mut Sides<'_>, globals: &Matching, names: &[Vec<Option<String>>; 2]) {
    let mut numbering = Numbering::default();
    for places @ [from, to] in globals.places() {
        let name = [NEW, OLD].into_iter().find_map(|side| names[side][places[side]?].clone());
        let number = || to.map_or(format!("#{} (old)", from.unwrap_or(0)), |to| format!("#{to}"));
        let title = numbering.distinct(&name.unwrap_or_else(number));
        for (named, place) in sides.iter_mut().zip(places) {
            let id = place.and_then(|index| GlobalId::from_index(index).ok());
            named.global_titles.extend(id.map(|id| (id, title.clone())));
        }
    }
}
