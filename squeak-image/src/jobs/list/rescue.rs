//! Listings that help to find why an image does not start: its start-up actions, and who holds
//! the instances of a class.

use common_io::{Listing, Result, Style, error};

use crate::meaning::Smalltalk;
use crate::model::Object;

const CATEGORY_COLUMN: usize = 40;

impl<'i> Smalltalk<'i> {
    /// Lists the [start-up actions](Self::startup_actions) in order, one on each line.
    ///
    /// # Errors
    ///
    /// `NotFound` if the image has no list of them; `Io` if the listing's output fails.
    pub fn list_startup(&self, listing: &mut Listing<'_>) -> Result<()> {
        for action in self.startup_actions()? {
            listing.name(action.name);
            if let Some(category) = action.category {
                listing.column(CATEGORY_COLUMN);
                listing.styled(Style::Faint, |listing| listing.name(category));
            }
            listing.end_line()?;
        }
        Ok(())
    }

    /// Lists the direct instances of `class`, each with the slots that
    /// [hold](Self::holders_of_instances) it.
    ///
    /// # Errors
    ///
    /// `NotFound` if `class` is no class; `Io` if the listing's output fails.
    pub fn list_instances(&self, class: Object<'i>, listing: &mut Listing<'_>) -> Result<()> {
        let class = self
            .as_class(class)
            .ok_or_else(|| error!(NotFound, "{} is no class", self.describe(class)))?;
        let mut holdings = self.holders_of_instances(class.id()).into_iter().peekable();
        let mut count = 0_usize;
        for instance in self.instances_of(class.id()) {
            count += 1;
            self.object_heading(instance, listing)?;
            if holdings.peek().is_none_or(|holding| holding.held != instance.id()) {
                listing.text("  in no slot").end_line()?;
            }
            while let Some(holding) = holdings.next_if(|holding| holding.held == instance.id()) {
                let slot = self.slot_name(holding.holder, holding.slot);
                listing.text("  in ").display(slot).end_line()?;
            }
        }
        listing.display(format_args!("instances of {class}: {count}")).end_line()
    }
}
