//! The special objects, whose classes and shapes the VM assumes and never checks.

use core::fmt;
use core::ops::RangeInclusive;

use super::Validator;
use crate::meaning::Class;
use crate::model::Object;
use crate::vocabulary::instruction::effect::SPECIAL_ARGUMENTS;
use crate::vocabulary::slots::COMPACT_CLASSES;
use crate::vocabulary::{Kind, Shape, Special, Value};
use Presence::{Optional, Required};

const ANY: RangeInclusive<usize> = 0..=usize::MAX;
const NONE: RangeInclusive<usize> = 0..=0;
const FIXED: &[Kind] = &[Kind::Pointers(Shape::Fixed)];
const MIXED: &[Kind] = &[Kind::Pointers(Shape::Mixed)];
/// The VM ignores the format of the class of closures, and Pharo's small Candle image has it as
/// fixed.
const CLOSURES: &[Kind] = &[Kind::Pointers(Shape::Mixed), Kind::Pointers(Shape::Fixed)];
const BYTES: &[Kind] = &[Kind::Bytes];
const WORDS: &[Kind] = &[Kind::Words];
/// The instances are immediate, and the format is never read.
const UNREAD: &[Kind] = &[];

const fn at_least(slots: usize) -> RangeInclusive<usize> {
    slots..=usize::MAX
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Presence {
    Required,
    /// Small or old images have `nil`, or an array that ends before it.
    Optional,
}

/// A class that the VM makes or reads instances of: what they consist of, and their named slots.
type Expected = (Special, Presence, &'static [Kind], RangeInclusive<usize>);

const CLASSES: &[Expected] = &[
    (Special::BitmapClass, Optional, WORDS, NONE),
    (Special::SmallIntegerClass, Required, UNREAD, NONE),
    (Special::StringClass, Required, BYTES, NONE),
    (Special::ArrayClass, Required, &[Kind::Pointers(Shape::Indexable)], NONE),
    (Special::FloatClass, Required, WORDS, NONE),
    (Special::ContextClass, Required, MIXED, 6..=6),
    (Special::BlockContextClass, Optional, MIXED, 6..=6),
    (Special::PointClass, Required, FIXED, at_least(2)),
    (Special::LargePositiveIntegerClass, Required, BYTES, NONE),
    (Special::MessageClass, Required, FIXED, at_least(2)),
    (Special::MethodClass, Optional, &[Kind::Method, Kind::Bytes], NONE),
    (Special::SemaphoreClass, Optional, FIXED, at_least(3)),
    (Special::CharacterClass, Required, UNREAD, ANY),
    (Special::ByteArrayClass, Required, BYTES, NONE),
    (Special::ProcessClass, Optional, FIXED, at_least(4)),
];
const CLOSURE_CLASS: Expected = (Special::ClosureClass, Required, CLOSURES, at_least(3));
const FULL_CLOSURE_CLASS: Expected = (Special::FullClosureClass, Optional, CLOSURES, at_least(4));

/// The places of the selectors that the VM sends when something goes wrong, besides
/// `doesNotUnderstand:`: `cannotReturn:` and `mustBeBoolean`.
const RARE_SELECTORS: [usize; 2] = [21, 25];
/// The places of the semaphores for low space, the timer and the interrupt key.
const SEMAPHORES: [usize; 3] = [17, 29, 30];
const FINALIZATION_SEMAPHORE: usize = 41;
/// The special selectors `class` and `blockCopy:`.
const OPTIONAL_IN_V3: RangeInclusive<usize> = 23..=24;
/// The special selectors from `class` on.
const OPTIONAL_IN_SPUR: RangeInclusive<usize> = 23..=31;
const CHARACTERS: usize = 256;

impl<'i> Validator<'_, 'i> {
    pub(super) fn check_specials(&mut self, specials: Object<'i>) {
        for expected in CLASSES {
            self.check_special_class(specials, expected);
        }
        // The class of large negative integers has had its place for longer than that of closures.
        let needs_closures = self.image.version().needs_closures();
        let presence = if needs_closures { Required } else { Optional };
        let negative = (Special::LargeNegativeIntegerClass, presence, BYTES, NONE);
        self.check_special_class(specials, &negative);
        if needs_closures {
            self.check_special_class(specials, &CLOSURE_CLASS);
        }
        if self.image.layout.is_spur() {
            self.check_special_class(specials, &FULL_CLOSURE_CLASS);
        } else {
            self.check_compact_classes(specials);
            self.check_characters(specials);
        }
        if !self.smalltalk.is_instance(specials, Special::ArrayClass) {
            self.report_special(specials, Special::ArrayClass as usize, "the class of this array");
        }
        self.check_selectors(specials);
    }

    fn report_special(&mut self, specials: Object<'i>, slot: usize, wanted: impl fmt::Display) {
        let smalltalk = self.smalltalk;
        let found = smalltalk.describe(specials.slot(slot).unwrap_or(Value::NIL));
        let message = format_args!("special object {slot} is {found}, and must be {wanted}");
        self.error("special-objects", specials.id(), message);
    }

    fn class_in(&self, value: Value) -> Option<Class<'i>> {
        let class = self.smalltalk.view(self.image.resolve(value)?);
        class.format().map(|_| class)
    }

    fn check_special_class(&mut self, specials: Object<'i>, expected: &Expected) {
        let (special, presence, kinds, named_slots) = expected;
        let slot = *special as usize;
        let value = specials.slot(slot).unwrap_or(Value::NIL);
        if value == Value::NIL && *presence == Optional {
            return;
        }
        let Some(class) = self.class_in(value) else {
            return self.report_special(specials, slot, "a class");
        };
        self.note_vital(class);
        let has_kind = class.instance_kind().is_some_and(|kind| kinds.contains(&kind));
        if !(has_kind || kinds.is_empty()) || !named_slots.contains(&class.instance_size()) {
            let message = format_args!(
                "{class} is special object {slot}, whose instances have another format"
            );
            self.error("class-format", class.id(), message);
        }
    }

    fn check_compact_classes(&mut self, specials: Object<'i>) {
        let slot = Special::CompactClasses as usize;
        let Some(classes) = self.child_with_slots(specials, slot, COMPACT_CLASSES) else {
            return self.report_special(specials, slot, "an array of 31 compact classes");
        };
        for value in classes.slots().take(COMPACT_CLASSES) {
            if let Some(class) = self.class_in(value) {
                self.note_vital(class);
            }
        }
    }

    /// Reading a string takes characters from this table, unless the image has no such objects.
    fn check_characters(&mut self, specials: Object<'i>) {
        let class = self.smalltalk.special(Special::CharacterClass);
        let has_values = class.is_some_and(|class| self.smalltalk.view(class).instance_size() > 0);
        let slot = Special::CharacterTable as usize;
        if !has_values && specials.slot(slot) == Some(Value::NIL) {
            return;
        }
        let Some(table) = self.child_with_slots(specials, slot, CHARACTERS) else {
            return self.report_special(specials, slot, "an array of 256 characters");
        };
        let is_in_place = |code: usize| {
            table.child(code).is_some_and(|character| {
                self.smalltalk.is_instance(character, Special::CharacterClass)
                    && character.slot(0).and_then(Value::as_count) == Some(code)
            })
        };
        if let Some(code) = (0..CHARACTERS).find(|&code| !is_in_place(code)) {
            let message = format_args!("the special table of characters lacks number {code}");
            self.error("special-objects", table.id(), message);
        }
    }

    /// Selectors are compared by identity, so a string finds no method where a symbol would.
    fn is_selector(&self, value: Value) -> bool {
        let class_of = |value: Value| self.smalltalk.class_of(value).map(|class| class.id());
        self.image.resolve(value).is_some_and(|selector| selector.kind() == Kind::Bytes)
            && class_of(value) != self.smalltalk.special_id(Special::StringClass)
    }

    fn check_selectors(&mut self, specials: Object<'i>) {
        let present =
            RARE_SELECTORS.into_iter().filter(|&at| specials.slot(at) != Some(Value::NIL));
        for slot in present.chain([Special::DoesNotUnderstand as usize]) {
            if !specials.slot(slot).is_some_and(|value| self.is_selector(value)) {
                self.report_special(specials, slot, "a selector");
            }
        }
        let slot = Special::SpecialSelectors as usize;
        let Some(table) = self.child_with_slots(specials, slot, 2 * SPECIAL_ARGUMENTS.len()) else {
            return self.report_special(specials, slot, "an array of 32 selectors and counts");
        };
        let optional = if self.image.layout.is_spur() { OPTIONAL_IN_SPUR } else { OPTIONAL_IN_V3 };
        for (index, arguments) in SPECIAL_ARGUMENTS.into_iter().enumerate() {
            let selector = table.slot(2 * index).unwrap_or(Value::NIL);
            let count = table.slot(2 * index + 1).and_then(Value::as_count);
            // Pharo leaves out those that its compiler must send in the ordinary way.
            let is_left_out = selector == Value::NIL && optional.contains(&index);
            if !is_left_out && (!self.is_selector(selector) || count != Some(arguments.into())) {
                let message =
                    format_args!("special selector {index} is not one of {arguments} arguments");
                self.error("special-objects", table.id(), message);
            }
        }
    }

    /// The semaphores that the VM itself signals.
    pub(super) fn check_special_semaphores(&mut self, specials: Object<'i>) {
        let smalltalk = self.smalltalk;
        let is_semaphore =
            |object: &Object<'i>| smalltalk.is_instance(*object, Special::SemaphoreClass);
        for slot in SEMAPHORES {
            if specials.slot(slot).is_some_and(|value| value != Value::NIL)
                && specials.child(slot).filter(is_semaphore).is_none()
            {
                self.report_special(specials, slot, "a semaphore or nil");
            }
        }
        let slot = Special::ExternalObjects as usize;
        if specials.slot(slot).is_some_and(|value| self.with_slots(value, 0).is_none()) {
            self.report_special(specials, slot, "an array of external objects");
        }
        let external = specials.child(slot).into_iter().flat_map(|array| array.slots());
        let own = SEMAPHORES.into_iter().chain([FINALIZATION_SEMAPHORE]);
        for value in own.filter_map(|slot| specials.slot(slot)).chain(external) {
            if let Some(semaphore) = self.image.resolve(value).filter(is_semaphore) {
                self.check_semaphore(semaphore, true);
            }
        }
    }
}
