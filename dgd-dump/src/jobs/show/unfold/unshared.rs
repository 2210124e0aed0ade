//! Pays for the variables of most objects without a walk, which would take a quarter of the time
//! that serializing them does.

use common_io::Result;
use fixedbitset::FixedBitSet;

use super::{ESCAPE, Unfolder};
use crate::meaning::ObjectValues;
use crate::meaning::value::budget::Budget;
use crate::records::block::data::cell::{content_at, for_each_content};
use crate::records::{Content, VariableSource};

impl Unfolder<'_> {
    pub(crate) fn pay_for_variables(&mut self, object: &ObjectValues<'_>) -> Result<()> {
        if self.most_work_unshared(object).is_some_and(|work| self.budget.spend(work).is_ok()) {
            return Ok(());
        }
        object.variables().try_for_each(|variable| self.variable(variable, drop))
    }

    /// The work if each cell of the block is shown once. `None` if an array stands in two places,
    /// or if there is a light-weight object, which may show a cell more often.
    fn most_work_unshared(&self, object: &ObjectValues<'_>) -> Option<usize> {
        let data = &object.data;
        let mut held = FixedBitSet::with_capacity(data.arrays.len());
        let mut is_unshared = true;
        let mut work = 0_usize;
        let mut add = |name: &[u8], content| {
            let text = match content {
                Content::String(id) => data.string(id),
                Content::Object(reference) => self.stored_name(reference.object),
                Content::Array(id) | Content::Mapping(id) => {
                    is_unshared &= id.index() < held.len() && !held.put(id.index());
                    None
                }
                Content::Lightweight(_) => {
                    is_unshared = false;
                    None
                }
                _ => None,
            };
            let length = name.len() + text.map_or(0, |text| text.len());
            work = work.saturating_add(length.saturating_mul(ESCAPE)).saturating_add(Budget::STEP);
        };
        for slot in object.shape.iter() {
            let stored = match slot.source {
                VariableSource::Old(at) => content_at(&data.variables, at.into()),
                _ => None,
            };
            add(&slot.unique_name(self.snapshot), stored.unwrap_or_default());
        }
        for array in &data.arrays {
            for_each_content(&array.elements, |_, content| add(&[], content));
        }
        is_unshared.then(|| work.saturating_add(data.arrays.len() * Budget::STEP))
    }
}
