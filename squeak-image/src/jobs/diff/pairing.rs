//! Which object of one image is which of the other.
//!
//! The roots and all that has a name are paired first. A pair then vouches for the objects in its
//! slots: at once if they look alike, and otherwise only when content has found them no better
//! partner. What no root reaches comes last.

use alloc::collections::VecDeque;
use alloc::vec;
use alloc::vec::Vec;
use core::hash::{BuildHasher, Hash, Hasher};

use common_io::diff::{Matching, NEW, OLD};
use hashbrown::{DefaultHashBuilder, HashMap};

use super::graph::Graph;
use crate::meaning::Class;
use crate::meaning::name::sort_key;
use crate::meaning::smalltalk::with_own_dictionary;
use crate::model::Object;
use crate::vocabulary::{Kind, ObjectId, Value};

/// How many references deep unreachable objects are told apart before their order decides.
const LOOK_AHEAD: usize = 4;

pub(super) fn pair<'i>(graphs: &[Graph<'i>; 2]) -> Matching {
    let hasher = DefaultHashBuilder::default();
    let [old_count, new_count] = graphs.each_ref().map(|graph| graph.image().chunk_count());
    let mut sides = graphs.each_ref().map(|graph| Side::new(graph, &hasher));
    undo_renaming(&mut sides);
    sides.iter_mut().for_each(|side| side.find_looks(&hasher));
    let mut pairing = Pairing {
        sides,
        hasher,
        pairs: Matching::new(old_count, new_count),
        unvisited: VecDeque::new(),
        guesses: VecDeque::new(),
    };
    pairing.by_roots();
    pairing.by_names();
    pairing.spread();
    pairing.by_unique(Side::look);
    pairing.by_guesses();
    pairing.unreached();
    pairing.pairs
}

/// Lets a renamed class go by its old name, so that its instances still match the old ones.
fn undo_renaming([old, new]: &mut [Side<'_, '_>; 2]) {
    let name =
        |side: &Side<'_, '_>, at: usize| side.class_names.get(&side.classes[at].id()).copied();
    let identity = |class: Class<'_>| {
        Some((class.object().header().hash, class.is_meta(), class.instance_size()))
    };
    let mut classes = Matching::new(old.classes.len(), new.classes.len());
    classes.by_key(|at| name(old, at), |at| name(new, at));
    classes.by_unique_key(|at| identity(old.classes[at]), |at| identity(new.classes[at]));
    for (before, after) in classes.pairs() {
        new.class_names.extend(name(old, before).map(|name| (new.classes[after].id(), name)));
    }
}

/// What is known of the objects of one image. Equal hashes are only evidence.
struct Side<'g, 'i> {
    graph: &'g Graph<'i>,
    classes: Vec<Class<'i>>,
    /// By id: a hash of the name of a class or metaclass.
    class_names: HashMap<ObjectId, u64>,
    /// By id: an object's look, which is a hash of it and of the objects in its slots. It is 0 for
    /// free chunks, forwarders and the like.
    looks: Vec<u64>,
}

impl<'g, 'i> Side<'g, 'i> {
    fn new(graph: &'g Graph<'i>, hasher: &DefaultHashBuilder) -> Self {
        let classes: Vec<_> = graph.smalltalk.all_behaviors().collect();
        let name = |class: &Class<'i>| {
            let names = [class.name(), class.this_class().and_then(|class| class.name())];
            (class.id(), hasher.hash_one(names.map(sort_key)))
        };
        let class_names = classes.iter().map(name).collect();
        Self { graph, classes, class_names, looks: Vec::new() }
    }

    fn find_looks(&mut self, hasher: &DefaultHashBuilder) {
        let graph = self.graph;
        let mut own = vec![0; graph.image().chunk_count()];
        for object in graph.nodes() {
            own[object.id().index()] = self.own_look(&object, hasher);
        }
        self.looks = vec![0; own.len()];
        for object in graph.nodes() {
            let mut state = hasher.build_hasher();
            state.write_u64(own[object.id().index()]);
            for value in object.slots() {
                match graph.target(value) {
                    Some(target) => state.write_u64(own.get(target).copied().unwrap_or(0)),
                    None => value.hash(&mut state),
                }
            }
            self.looks[object.id().index()] = state.finish() | 1;
        }
    }

    /// A hash of all but an object's slots.
    fn own_look(&self, object: &Object<'i>, hasher: &DefaultHashBuilder) -> u64 {
        let mut state = hasher.build_hasher();
        (self.sort(object), object.header().hash).hash(&mut state);
        match object.kind() {
            Kind::Pointers(_) => object.slots().len().hash(&mut state),
            Kind::Bytes => object.as_bytes().hash(&mut state),
            Kind::Method => object.code_bytes().hash(&mut state),
            _ => match self.graph.float(object) {
                Some(float) => float.to_bits().hash(&mut state),
                None => object.elements().for_each(|element| state.write_u64(element)),
            },
        }
        state.finish()
    }

    /// Its kind and the name of its class.
    fn sort(&self, object: &Object<'i>) -> (Kind, Option<u64>) {
        let class = self.graph.class_of(object).and_then(|class| self.class_names.get(&class));
        (object.kind(), class.copied())
    }

    fn look(&self, index: usize) -> Option<u64> {
        self.looks.get(index).copied().filter(|&look| look != 0)
    }

    /// Each installed method, with the class of its dictionary and its selector.
    fn methods(&self) -> Vec<((usize, usize), usize)> {
        let mut methods = Vec::new();
        for class in with_own_dictionary(self.classes.iter().copied()) {
            methods.extend(class.methods().filter_map(|(selector, method)| {
                let selector = self.graph.target(selector)?;
                Some(((class.id().index(), selector), self.graph.target(method)?))
            }));
        }
        methods
    }
}

struct Pairing<'g, 'i> {
    sides: [Side<'g, 'i>; 2],
    hasher: DefaultHashBuilder,
    pairs: Matching,
    /// The old objects of the pairs whose slots have not been looked at.
    unvisited: VecDeque<usize>,
    /// Objects that differ, and stand in the same slot of a pair.
    guesses: VecDeque<[usize; 2]>,
}

impl<'g, 'i> Pairing<'g, 'i> {
    fn add(&mut self, [old, new]: [usize; 2]) {
        let are_nodes = self.sides[OLD].look(old).is_some() && self.sides[NEW].look(new).is_some();
        if are_nodes && self.pairs.pair(old, new) {
            self.unvisited.push_back(old);
        }
    }

    fn are_single(&self, [old, new]: [usize; 2]) -> bool {
        self.pairs.new_of(old).is_none() && self.pairs.old_of(new).is_none()
    }

    fn nodes(&self, [old, new]: [usize; 2]) -> Option<[Object<'i>; 2]> {
        Some([self.sides[OLD].graph.node(old)?, self.sides[NEW].graph.node(new)?])
    }

    fn targets(&self, [old, new]: [Value; 2]) -> Option<[usize; 2]> {
        Some([self.sides[OLD].graph.target(old)?, self.sides[NEW].graph.target(new)?])
    }

    fn by_roots(&mut self) {
        let images = self.sides.each_ref().map(|side| side.graph.image());
        let class_table =
            images.iter().all(|it| it.layout.is_spur()).then_some(ObjectId::HIDDEN_ROOTS);
        for id in [ObjectId::NIL, ObjectId::FALSE, ObjectId::TRUE].into_iter().chain(class_table) {
            self.add([id.index(); 2]);
        }
        if let Some(specials) = self.targets(images.map(|image| image.header.special_objects)) {
            self.add(specials);
        }
    }

    fn by_names(&mut self) {
        self.by_unique(|side, index| {
            side.class_names.get(&ObjectId::from_index(index).ok()?).copied()
        });
        let symbols = self.sides.each_ref().map(|side| {
            let smalltalk = &side.graph.smalltalk;
            let is_symbol =
                |class: &&Class<'i>| class.name().is_some_and(|it| it.ends_with(b"Symbol"));
            let classes: hashbrown::HashSet<_> =
                side.classes.iter().filter(is_symbol).map(Class::id).collect();
            let symbols = smalltalk.objects_where(|class| {
                smalltalk.class_id(class).is_some_and(|id| classes.contains(&id))
            });
            symbols.filter_map(|symbol| Some((symbol.as_bytes()?, symbol.id().index()))).collect()
        });
        self.by_unique_keys(symbols);
        let [mut old, new] = self.sides.each_ref().map(Side::methods);
        old.retain_mut(|((class, selector), _)| {
            let partners = self.pairs.new_of(*class).zip(self.pairs.new_of(*selector));
            partners.map(|partners| (*class, *selector) = partners).is_some()
        });
        self.by_unique_keys([old, new]);
    }

    /// The objects of one side that have no partner, each with its key.
    fn singles<K>(&self, side: usize, key: impl Fn(usize) -> Option<K>) -> Vec<(K, usize)> {
        let keyed = |index| Some((key(index)?, index));
        match side {
            OLD => self.pairs.removed().filter_map(keyed).collect(),
            _ => self.pairs.added().filter_map(keyed).collect(),
        }
    }

    fn by_unique<K: Hash + Eq>(&mut self, key: impl Fn(&Side<'g, 'i>, usize) -> Option<K>) {
        let keys = [OLD, NEW].map(|side| self.singles(side, |index| key(&self.sides[side], index)));
        self.by_unique_keys(keys);
    }

    fn by_unique_keys<K: Hash + Eq>(&mut self, [old, new]: [Vec<(K, usize)>; 2]) {
        let mut matching = Matching::new(old.len(), new.len());
        matching.by_unique_key(|at| Some(&old[at].0), |at| Some(&new[at].0));
        matching.pairs().for_each(|(first, second)| self.add([old[first].1, new[second].1]));
    }

    /// Pairs objects that look alike and stand in the same slot of a pair, as far as that leads.
    fn spread(&mut self) {
        while let Some(old) = self.unvisited.pop_front() {
            let Some([old, new]) = self.pairs.new_of(old).and_then(|new| self.nodes([old, new]))
            else {
                continue;
            };
            for values in old.slots().zip(new.slots()) {
                self.consider(values.into());
            }
            // Whatever was inserted or removed, the last slots line up from the end.
            let shared = old.slots().len().min(new.slots().len());
            if old.slots().len() != new.slots().len() {
                let [old, new] = [old, new].map(|it| it.slots().skip(it.slots().len() - shared));
                old.zip(new).for_each(|values| self.consider(values.into()));
            }
            let classes =
                self.sides[OLD].graph.class_of(&old).zip(self.sides[NEW].graph.class_of(&new));
            if let Some((old, new)) = classes {
                self.consider([old.into(), new.into()]);
            }
        }
    }

    #[inline]
    fn consider(&mut self, values: [Value; 2]) {
        let Some(targets) = self.targets(values).filter(|&it| self.are_single(it)) else { return };
        if self.sides[OLD].look(targets[OLD]) == self.sides[NEW].look(targets[NEW]) {
            self.add(targets);
        } else {
            self.guesses.push_back(targets);
        }
    }

    /// Takes objects in the same slot for one that has changed, if they are of one sort.
    fn by_guesses(&mut self) {
        self.spread();
        while let Some(guess) = self.guesses.pop_front() {
            let Some([old, new]) = self.nodes(guess).filter(|_| self.are_single(guess)) else {
                continue;
            };
            if self.sides[OLD].sort(&old) == self.sides[NEW].sort(&new) {
                self.add(guess);
                self.spread();
            }
        }
    }

    /// Pairs the objects that no root leads to, by ever weaker evidence.
    fn unreached(&mut self) {
        let deep = [OLD, NEW].map(|side| self.deep_looks(side));
        let held = [OLD, NEW].map(|side| self.held(side));
        self.in_order(|_, side, index| deep[side].get(&index).filter(|_| !held[side][index]));
        self.in_order(|_, side, index| deep[side].get(&index));
        self.by_guesses();
        self.in_order(|sides, side, index| sides[side].look(index));
        self.in_order(|sides, side, index| {
            let object = sides[side].graph.node(index)?;
            let hash = object.header().hash;
            (hash != 0 || !held[side][index]).then(|| (sides[side].sort(&object), hash))
        });
        self.by_guesses();
    }

    /// By id: whether an object without a partner refers to it.
    fn held(&self, side: usize) -> Vec<bool> {
        let graph = self.sides[side].graph;
        let mut held = vec![false; graph.image().chunk_count()];
        for (object, _) in self.singles(side, |index| graph.node(index).map(|it| it.slots())) {
            for target in object.filter_map(|value| graph.target(value)) {
                held.get_mut(target).into_iter().for_each(|held| *held = true);
            }
        }
        held
    }

    /// For each object without a partner, a hash of all that lies within [`LOOK_AHEAD`] references
    /// of it. The two objects of a pair hash alike.
    fn deep_looks(&self, side: usize) -> HashMap<usize, u64> {
        let Side { graph, .. } = self.sides[side];
        let singles = self.singles(side, |index| self.sides[side].look(index));
        let mut looks: HashMap<_, _> = singles.iter().map(|&(look, index)| (index, look)).collect();
        for _ in 0..LOOK_AHEAD {
            let deeper = |&(look, index): &(u64, usize)| {
                let mut state = self.hasher.build_hasher();
                state.write_u64(look);
                let slots = graph.node(index).into_iter().flat_map(|object| object.slots());
                for target in slots.filter_map(|value| graph.target(value)) {
                    let as_new = match side {
                        OLD => self.pairs.new_of(target),
                        _ => self.pairs.old_of(target).map(|_| target),
                    };
                    as_new.ok_or_else(|| looks.get(&target)).hash(&mut state);
                }
                (index, state.finish())
            };
            looks = singles.iter().map(deeper).collect();
        }
        looks
    }

    /// Pairs objects with equal keys in the heap's order, each pair with all that it vouches for.
    fn in_order<K: Hash + Eq>(
        &mut self,
        key: impl Fn(&[Side<'g, 'i>; 2], usize, usize) -> Option<K>,
    ) {
        let [old, new] =
            [OLD, NEW].map(|side| self.singles(side, |index| key(&self.sides, side, index)));
        let mut waiting = HashMap::<K, Vec<usize>>::new();
        for (key, index) in old.into_iter().rev() {
            waiting.entry(key).or_default().push(index);
        }
        for (key, new) in new {
            while self.pairs.old_of(new).is_none()
                && let Some(old) = waiting.get_mut(&key).and_then(Vec::pop)
            {
                self.add([old, new]);
                self.spread();
            }
        }
    }
}
