//! Offering the right name for a misspelt class or method.

use common_io::Nearest;

use crate::meaning::name::split_method_name;
use crate::meaning::smalltalk::with_own_dictionary;
use crate::meaning::{Class, Smalltalk};

impl<'i> Smalltalk<'i> {
    /// The nearest names to `Class`, `Class class`, `Class>>selector` or `>>selector`. If the class
    /// exists, they are its selectors.
    pub(crate) fn nearest_to(&self, name: &[u8]) -> Nearest {
        let (class, selector) = split_method_name(name);
        let selectors = |class: Class<'i>| {
            class.methods().filter_map(|(selector, _)| self.image().bytes_of(selector))
        };
        match (self.find_class(class), selector) {
            (Some(class), Some(selector)) => Nearest::to(selector, selectors(class)),
            (_, Some(selector)) if class.is_empty() => {
                Nearest::to(selector, with_own_dictionary(self.behaviors()).flat_map(selectors))
            }
            _ => {
                let names = self.classes().filter_map(|class| class.name());
                Nearest::to(class.strip_suffix(b" class").unwrap_or(class), names)
            }
        }
    }
}
