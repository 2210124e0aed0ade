//! Method dictionaries, and installing methods in them.

use alloc::vec;
use alloc::vec::Vec;

use common_io::{Result, error};

use crate::model::{Body, Image, MethodData, Object};
use crate::vocabulary::slots::{
    DICTIONARY_METHODS, DICTIONARY_SELECTORS, DICTIONARY_TALLY, METHOD_DICTIONARY,
};
use crate::vocabulary::{ObjectId, Shape, Value};

const LEAST_CAPACITY: usize = 4;
/// A Spur VM can search a small dictionary from its start, so its selectors may lie anywhere.
const MOST_UNORDERED: usize = 64;

/// The slots of a method dictionary and of its array of methods.
struct Table {
    selectors: Vec<Value>,
    methods: Vec<Value>,
}

impl Table {
    fn into_bodies(mut self, array: ObjectId) -> [Body; 2] {
        self.selectors[DICTIONARY_METHODS] = array.into();
        [
            Body::Pointers(Shape::Mixed, self.selectors),
            Body::Pointers(Shape::Indexable, self.methods),
        ]
    }
}

/// A dictionary is kept at most three quarters full.
fn capacity_for(count: usize) -> usize {
    (count * 4 / 3 + 1).next_power_of_two().max(LEAST_CAPACITY)
}

impl Image<'_> {
    pub(super) fn add_dictionary(&mut self, class: ObjectId) -> Result<ObjectId> {
        let table = self.table(&[])?;
        let array = self.add_array(table.methods.clone())?;
        let [selectors, _] = table.into_bodies(array);
        self.add_instance(class, selectors)
    }

    /// Adds a method and installs it in a class or metaclass, in place of any with that selector.
    ///
    /// # Errors
    ///
    /// Fails if `class` is no class with a method dictionary, if `selector` is no object, or if the
    /// heap cannot hold `method`.
    pub fn add_method(
        &mut self,
        class: ObjectId,
        selector: ObjectId,
        method: MethodData,
    ) -> Result<ObjectId> {
        let class = self.smalltalk().existing_class(class)?;
        let dictionary = class.object().child(METHOD_DICTIONARY);
        let dictionary =
            dictionary.ok_or_else(|| error!(NotFound, "{class} has no method dictionary"))?;
        let capacity = dictionary.slots().len().checked_sub(DICTIONARY_SELECTORS);
        let array = dictionary.child(DICTIONARY_METHODS).filter(|array| {
            array.shape() == Some(Shape::Indexable)
                && dictionary.shape() == Some(Shape::Mixed)
                && Some(array.slots().len()) == capacity
        });
        let array = array.map(|array| array.id());
        let place = self.place_in(dictionary, selector.into());
        let dictionary = dictionary.id();
        if let (Some(array), Some((place, tally))) = (array, place) {
            let method = self.add_code(method)?;
            self.set_slot(dictionary, DICTIONARY_TALLY, tally)?;
            self.set_slot(dictionary, DICTIONARY_SELECTORS + place, selector)?;
            return self.set_slot(array, place, method).map(|()| method);
        }
        let mut entries: Vec<_> =
            class.methods().filter(|&(key, _)| key != selector.into()).collect();
        self.all_or_nothing(|image| {
            let method = image.add_code(method)?;
            entries.push((selector.into(), method.into()));
            let table = image.table(&entries)?;
            let array = array.map_or_else(|| image.add_array(Vec::new()), Ok)?;
            let [selectors, methods] = table.into_bodies(array);
            // Both new bodies are checked before either is stored, so that a failure changes
            // nothing.
            let selectors = image.with_body(dictionary, selectors)?;
            let methods = image.with_body(array, methods)?;
            image.set_object(dictionary, selectors)?;
            image.set_object(array, methods).map(|()| method)
        })
    }

    /// Where `selector` belongs in a large dictionary, and the tally with it. `None` if the
    /// dictionary has to be made anew.
    fn place_in(&self, dictionary: Object<'_>, selector: Value) -> Option<(usize, Value)> {
        let capacity = dictionary.slots().len().checked_sub(DICTIONARY_SELECTORS)?;
        let tally = dictionary.slot(DICTIONARY_TALLY)?.as_count().filter(|&it| it < capacity)?;
        if capacity <= MOST_UNORDERED || !capacity.is_power_of_two() {
            return None;
        }
        let first = self.selector_hash(selector)? % capacity;
        let keys = dictionary.slots();
        let (place, key) = (first..capacity)
            .chain(0..first)
            .filter_map(|place| Some((place, keys.clone().nth(DICTIONARY_SELECTORS + place)?)))
            .find(|&(_, key)| key == Value::NIL || key == selector)?;
        let tally = tally + usize::from(key == Value::NIL);
        (capacity_for(tally) <= capacity).then_some((place, Value::from_count(tally).ok()?))
    }

    fn table(&self, entries: &[(Value, Value)]) -> Result<Table> {
        let capacity = capacity_for(entries.len());
        let mut selectors = vec![Value::NIL; DICTIONARY_SELECTORS + capacity];
        let mut methods = vec![Value::NIL; capacity];
        selectors[DICTIONARY_TALLY] = Value::from_count(entries.len())?;
        for &(selector, method) in entries {
            let hash = self.selector_hash(selector);
            let hash = hash.ok_or_else(|| error!(InvalidModel, "{selector} is not a selector"))?;
            let mut place = hash % capacity;
            while selectors[DICTIONARY_SELECTORS + place] != Value::NIL {
                place = (place + 1) % capacity;
            }
            selectors[DICTIONARY_SELECTORS + place] = selector;
            methods[place] = method;
        }
        Ok(Table { selectors, methods })
    }
}
