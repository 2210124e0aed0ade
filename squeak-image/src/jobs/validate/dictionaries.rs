//! Method dictionaries.

use super::Validator;
use crate::meaning::Class;
use crate::model::Object;
use crate::vocabulary::slots::{
    DICTIONARY_METHODS, DICTIONARY_SELECTORS, DICTIONARY_TALLY, METHOD_DICTIONARY,
};
use crate::vocabulary::{ObjectId, Value};

/// Spur's VMs search a dictionary of up to this many places from end to end.
const LINEAR_SEARCH_CAPACITY: usize = 8;

impl<'i> Validator<'_, 'i> {
    pub(super) fn check_dictionary(&mut self, class: Class<'i>) {
        let value = class.object().slot(METHOD_DICTIONARY).unwrap_or(Value::NIL);
        match self.with_slots(value, DICTIONARY_SELECTORS) {
            Some(dictionary) if self.dictionaries.insert(dictionary.id()) => {
                self.check_entries(class, dictionary);
            }
            Some(_) => {}
            // The class is swapped out, and the VM sends `cannotInterpret:` from its superclass on.
            // Swapping it in again needs the classes that the VM knows.
            None if value == Value::NIL
                && class.superclass().is_some()
                && !self.vital_classes.contains(&class.id()) => {}
            None => {
                let message = format_args!("{class} has no method dictionary");
                self.error("method-dictionary", class.id(), message);
            }
        }
    }

    fn check_entries(&mut self, class: Class<'i>, dictionary: Object<'i>) {
        let id = dictionary.id();
        let capacity = dictionary.slots().len().saturating_sub(DICTIONARY_SELECTORS);
        let methods = dictionary
            .child(DICTIONARY_METHODS)
            .filter(|methods| methods.shape().is_some() && methods.slots().len() >= capacity);
        let is_spur = self.image.layout.is_spur();
        let is_searchable = capacity.is_power_of_two() || (is_spur && capacity == 0);
        let Some(methods) = methods.filter(|_| is_searchable) else {
            let message = format_args!(
                "{class} needs a power of two of selectors, and an array of as many methods"
            );
            return self.error("method-dictionary", id, message);
        };
        let smalltalk = self.smalltalk;
        let mut selectors = dictionary.slots();
        selectors.nth(DICTIONARY_SELECTORS - 1);
        let methods = methods.slots();
        let nil = self.image.stored.address(ObjectId::NIL);
        let is_plain_reference = |word| word & 1 == 0 && Some(word) != nil;
        // The run of used places before the current one, which wraps around the end.
        let is_used =
            |place: &usize| dictionary.slot(DICTIONARY_SELECTORS + place) != Some(Value::NIL);
        let mut run = (0..capacity).rev().take_while(is_used).count();
        let mut count = 0;
        for place in 0..capacity {
            let selector = selectors.next().unwrap_or(Value::NIL);
            if selector == Value::NIL {
                run = 0;
                continue;
            }
            let name = || smalltalk.selector_name(selector);
            // Any other object is sent `run:with:in:`, but V3's VMs read the header of each.
            let is_missing =
                |method: Value| method == Value::NIL || (!is_spur && method.as_integer().is_some());
            let is_plain = methods.stored_word(place).is_some_and(is_plain_reference);
            if !is_plain && methods.clone().nth(place).is_none_or(is_missing) {
                let message = format_args!("{class}>>{} has no method", name());
                self.error("method-dictionary", id, message);
            }
            let hash = self.image.selector_hash(selector);
            if hash.is_some_and(|hash| place.wrapping_sub(hash) & (capacity - 1) > run) {
                let is_searched = is_spur && capacity <= LINEAR_SEARCH_CAPACITY;
                let message = format_args!("{class}>>{} is not where its hash leads", name());
                self.report(!is_searched, "selector-order", id, message);
            }
            run += 1;
            count += 1;
        }
        if dictionary.slot(DICTIONARY_TALLY).and_then(Value::as_count) != Some(count) {
            let message = format_args!("{class} has {count} methods, but another tally");
            self.warning("method-count", id, message);
        }
    }
}
