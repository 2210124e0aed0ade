//! Superclass chains and method dictionaries.

use alloc::vec::Vec;

use common_io::Severity;

use super::Validator;
use crate::smalltalk::{
    DICTIONARY_METHODS, DICTIONARY_SELECTORS, DICTIONARY_TALLY, METHOD_DICTIONARY,
};
use crate::{Class, Object, Value};

/// Spur's VMs search a dictionary of up to this many places from end to end.
const LINEAR_SEARCH_CAPACITY: usize = 8;

impl<'i> Validator<'_, 'i> {
    pub(super) fn check_class(&mut self, class: Class<'i>) {
        if class.superclass().is_some_and(|superclass| superclass.format().is_none()) {
            self.report(Severity::Error, "superclass", class.id(), "its superclass is not a class");
        } else if !self.reaches_root(class) {
            self.report(
                Severity::Error,
                "superclass",
                class.id(),
                "its chain of superclasses is a loop",
            );
        }
        if let Some(dictionary) = class.object().child(METHOD_DICTIONARY)
            && self.dictionaries.insert(dictionary.id())
        {
            self.check_dictionary(class, dictionary);
        }
    }

    fn reaches_root(&mut self, class: Class<'i>) -> bool {
        let mut chain = Vec::new();
        // A class counts as unrooted while its own chain is walked, so meeting it again shows a loop.
        let known = core::iter::successors(Some(class), Class::superclass).find_map(|class| {
            let known = self.rooted_classes.get(&class.id()).copied();
            if known.is_none() {
                self.rooted_classes.insert(class.id(), false);
                chain.push(class.id());
            }
            known
        });
        let is_rooted = known.unwrap_or(true);
        self.rooted_classes.extend(chain.into_iter().map(|id| (id, is_rooted)));
        is_rooted
    }

    fn check_dictionary(&mut self, class: Class<'i>, dictionary: Object<'i>) {
        let (id, capacity) =
            (dictionary.id(), dictionary.slots().len().saturating_sub(DICTIONARY_SELECTORS));
        let methods = dictionary
            .child(DICTIONARY_METHODS)
            .filter(|methods| methods.slots().len() >= capacity);
        let Some(methods) = methods.filter(|_| capacity == 0 || capacity.is_power_of_two()) else {
            let message = format_args!(
                "{class} needs a power of two of selectors, and an array of as many methods"
            );
            return self.report(Severity::Error, "method-dictionary", id, message);
        };
        let (smalltalk, mut selectors) = (self.smalltalk, dictionary.slots());
        selectors.nth(DICTIONARY_SELECTORS - 1);
        let methods = methods.slots();
        // The run of used places before the current one, which wraps around the end.
        let is_used =
            |place: &usize| dictionary.slot(DICTIONARY_SELECTORS + place) != Some(Value::NIL);
        let (mut run, mut count) = ((0..capacity).rev().take_while(is_used).count(), 0);
        for place in 0..capacity {
            let selector = selectors.next().unwrap_or(Value::NIL);
            if selector == Value::NIL {
                run = 0;
                continue;
            }
            let name = || smalltalk.selector_name(selector);
            if methods.clone().nth(place) == Some(Value::NIL) {
                self.report(
                    Severity::Error,
                    "method-dictionary",
                    id,
                    format_args!("{class}>>{} has no method", name()),
                );
            }
            if self
                .image
                .selector_hash(selector)
                .is_some_and(|hash| place.wrapping_sub(hash) & (capacity - 1) > run)
            {
                let is_searched = self.image.layout.is_spur() && capacity <= LINEAR_SEARCH_CAPACITY;
                let severity = if is_searched { Severity::Warning } else { Severity::Error };
                self.report(
                    severity,
                    "selector-order",
                    id,
                    format_args!("{class}>>{} is not where its hash leads", name()),
                );
            }
            (run, count) = (run + 1, count + 1);
        }
        if dictionary.slot(DICTIONARY_TALLY).and_then(Value::as_count) != Some(count) {
            self.report(
                Severity::Warning,
                "method-count",
                id,
                format_args!("{class} has {count} methods, but another tally"),
            );
        }
    }
}
