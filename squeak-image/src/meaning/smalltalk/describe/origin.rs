//! The class and the selector that a method names in its own last two literals.

use crate::meaning::{Class, Smalltalk};
use crate::model::Object;
use crate::vocabulary::Value;
use crate::vocabulary::slots::ASSOCIATION_VALUE;

/// The place of the selector in an `AdditionalMethodState`, whose first slot is the method.
const STATE_SELECTOR: usize = 1;
/// How many classes are asked whether their methods name themselves.
const SAMPLED_CLASSES: usize = 64;

impl<'i> Smalltalk<'i> {
    /// Where a method was compiled for. In systems before closures the last literals are like any
    /// others, so this is trusted only where most installed methods tell the truth.
    pub(super) fn former_home(&self, method: Object<'i>) -> Option<(Class<'i>, Value)> {
        self.claimed_home(method)
            .filter(|_| *self.methods_name_themselves.get_or_init(|| self.claims_hold()))
    }

    fn claims_hold(&self) -> bool {
        let is_true = |class: Class<'i>| {
            let (selector, method) = class.methods().next()?;
            let claim = self.claimed_home(self.image().resolve(method)?);
            Some(claim.is_some_and(|claim| claim.0.id() == class.id() && claim.1 == selector))
        };
        let votes = self.behaviors().filter_map(is_true).take(SAMPLED_CLASSES);
        votes.map(|is_true| if is_true { 1 } else { -1 }).sum::<i32>() > 0
    }

    fn claimed_home(&self, method: Object<'i>) -> Option<(Class<'i>, Value)> {
        let last = method.as_method()?.literals().len().checked_sub(1)?;
        let class = self.as_class(method.child(last)?.child(ASSOCIATION_VALUE)?)?;
        let holder = method.child(last.checked_sub(1)?)?;
        let selector =
            holder.child(STATE_SELECTOR).filter(|_| holder.shape().is_some()).unwrap_or(holder);
        self.is_symbol(selector).then(|| (class, selector.into()))
    }
}
