//! Instructions that the driver runs as one, so that nothing may come between them.

use alloc::vec::Vec;

use super::effect::{Effect, Step};
use crate::records::code::Instructions;
use crate::vocabulary::Target;
use crate::vocabulary::dialect::kfun_effect::KfunEffect;

/// What the instructions so far ask of the next one.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    Anything,
    /// The call that takes a spread array.
    Call,
    /// The `stores` that takes the matches of `sscanf`.
    Stores,
    /// One of so many stores.
    Store(u16),
}

impl Instructions<'_> {
    /// How often a `spread` is parted from its call, `sscanf` from its `stores`, or that from its
    /// stores, by another instruction or by the target of a jump.
    ///
    /// Unlike the flow analysis, this also sees the code behind a call of an extension's kfun.
    pub(crate) fn partings(self) -> usize {
        let dialect = self.dialect();
        let mut targets = Vec::new();
        let mut steps = Vec::new();
        for (address, mut instruction) in self.flatten() {
            instruction.operation.visit_targets(|target| targets.push(*target));
            steps.push(Step::new(address, &mut instruction, dialect, &mut Vec::new()));
        }
        targets.sort_unstable();
        let mut wanted = Wanted::Anything;
        let mut partings = 0;
        for Step { address, effect, .. } in steps {
            let is_entered =
                wanted != Wanted::Anything && targets.binary_search(&Target(address)).is_ok();
            let next = wanted.after(effect).filter(|_| !is_entered);
            partings += usize::from(next.is_none());
            wanted = next.unwrap_or(Wanted::Anything);
        }
        partings
    }
}

impl Wanted {
    /// `None` if `effect` is not what is wanted.
    fn after(self, effect: Effect) -> Option<Self> {
        let stores = |left| if left == 0 { Self::Anything } else { Self::Store(left) };
        Some(match (self, effect) {
            (Self::Store(_), Effect::Cast) => self,
            (Self::Store(left), Effect::Store { .. } | Effect::Spread { values: 0.. }) => {
                stores(left - 1)
            }
            (Self::Anything | Self::Stores, Effect::Stores { count }) => stores(count),
            (Self::Anything | Self::Call, Effect::Call { kfun: KfunEffect::Scan { .. }, .. }) => {
                Self::Stores
            }
            (Self::Anything, Effect::Spread { .. }) => Self::Call,
            (Self::Anything, _) | (Self::Call, Effect::Call { .. } | Effect::FixedCall(_)) => {
                Self::Anything
            }
            _ => return None,
        })
    }
}
