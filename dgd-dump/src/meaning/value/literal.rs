//! Values as LPC literals.

use common_io::{Listing, Result, Style};
use hashbrown::{HashMap, HashSet};

use super::budget::Budget;
use super::walk::{Hop, Step, Walk};
use super::{Slot, Values};
use crate::meaning::{ObjectValues, PendingCall, Value};
use crate::model::Snapshot;
use crate::vocabulary::{ArrayId, Float96};

impl Values<'_> {
    /// Lists an object's variables and callouts as LPC literals.
    ///
    /// An array, mapping or light-weight object that stands more than once is written out where it
    /// first stands, after a label such as `#1=`, and is `#1` elsewhere. A long string is whole
    /// only the first time.
    ///
    /// # Errors
    ///
    /// Fails if the listing's destination does, or if the values exceed the
    /// [limit](crate::limits::VALUE_WORK_AT_START).
    pub fn list(&mut self, object: &ObjectValues<'_>, listing: &mut Listing<'_>) -> Result<()> {
        let mut literals = Literals::new(self, object)?;
        for variable in object.variables() {
            literals.name(variable.slot, listing.text("  "))?;
            literals.value(variable.value, listing.text(" = "))?;
            listing.end_line()?;
        }
        for call in object.callouts() {
            listing.text("  ").styled(Style::Mnemonic, |listing| listing.text("callout "));
            literals.call(&call, listing.number(call.handle()).text(": "))?;
            let delay = call.delay().as_secs_f64();
            listing.styled(Style::Faint, |listing| listing.text(" in ").display(delay).text(" s"));
            listing.end_line()?;
        }
        Ok(())
    }
}

/// Prints the values of one object, each shared one once.
pub(crate) struct Literals<'l, 'v> {
    budget: &'l mut Budget,
    snapshot: &'v Snapshot<'v>,
    /// What stands more than once, with its label if it has been printed.
    shared: HashMap<ArrayId, Option<usize>>,
    labels: usize,
    /// By their address.
    long_strings: HashSet<usize>,
}

impl<'l, 'v> Literals<'l, 'v> {
    pub(crate) fn new(values: &'l mut Values<'_>, object: &'v ObjectValues<'v>) -> Result<Self> {
        let budget = &mut values.budget;
        let mut met = HashSet::new();
        let mut shared = HashMap::new();
        for (_, root) in object.roots() {
            let mut walk = Walk::new(root);
            while let Some(value) = walk.next_value(budget)? {
                match value.id() {
                    Some(id) if met.insert(id) => walk.enter(value),
                    Some(id) => _ = shared.insert(id, None),
                    None => {}
                }
            }
        }
        Ok(Self {
            budget,
            snapshot: object.snapshot,
            shared,
            labels: 0,
            long_strings: HashSet::new(),
        })
    }

    pub(crate) fn name(&mut self, slot: &Slot, listing: &mut Listing<'_>) -> Result<()> {
        let name = slot.unique_name(self.snapshot);
        listing.name(&name);
        self.budget.spend(name.len())
    }

    pub(crate) fn value(&mut self, root: Value<'v>, listing: &mut Listing<'_>) -> Result<()> {
        let mut walk = Walk::new(root);
        while let Some(step) = walk.next(self.budget)? {
            let value = match step {
                Step::Meet(value) => value,
                Step::Leave { value, .. } => {
                    listing.text(match value {
                        Value::Array(_) => " })",
                        Value::Mapping(_) => " ])",
                        _ => " }",
                    });
                    continue;
                }
            };
            if let Some(holder) = walk.holders.last() {
                listing.text(match holder.hop() {
                    Hop::Mapped(..) => " : ",
                    _ if holder.is_at_first() => " ",
                    _ => ", ",
                });
                if let Hop::Variable(slot) = holder.hop() {
                    self.name(slot, listing)?;
                    listing.text(" = ");
                }
            }
            if !self.label(value, listing) {
                self.start(value, listing)?;
                if value.id().is_some() {
                    walk.enter(value);
                }
            }
        }
        Ok(())
    }

    pub(crate) fn call(&mut self, call: &PendingCall<'v>, listing: &mut Listing<'_>) -> Result<()> {
        listing.name(call.function()).text("(");
        for (position, argument) in call.arguments().enumerate() {
            self.value(argument, listing.text(if position == 0 { "" } else { ", " }))?;
        }
        listing.text(")");
        Ok(())
    }

    /// Prints the label of a shared value, and says whether that is all there is to print.
    fn label(&mut self, value: Value<'_>, listing: &mut Listing<'_>) -> bool {
        let Some(label) = value.id().and_then(|id| self.shared.get_mut(&id)) else { return false };
        let is_printed = label.is_some();
        self.labels += usize::from(!is_printed);
        let number = *label.get_or_insert(self.labels);
        let end = if is_printed { "" } else { "=" };
        listing.styled(Style::Label, |listing| listing.text("#").number(number).text(end));
        is_printed
    }

    /// Prints a value up to what it holds.
    fn start(&mut self, value: Value<'_>, listing: &mut Listing<'_>) -> Result<()> {
        match value {
            Value::String(text) => {
                let is_long = text.len() > Listing::EXCERPT_BYTES;
                if is_long && self.long_strings.insert(text.as_ptr().addr()) {
                    listing.quoted(text)
                } else {
                    self.budget.spend(text.len().min(Listing::EXCERPT_BYTES))?;
                    listing.excerpt(text)
                }
            }
            Value::Array(_) => listing.text("({"),
            Value::Mapping(_) => listing.text("(["),
            Value::Lightweight(object) => {
                self.snapshot.list_name(object.master, listing.text("<")).text("#-1>{")
            }
            _ => list_scalar(value, self.snapshot, listing),
        };
        listing.pass_on()
    }
}

/// Prints a value that holds no others.
pub(super) fn list_scalar<'l, 'w>(
    value: Value<'_>,
    snapshot: &Snapshot<'_>,
    listing: &'l mut Listing<'w>,
) -> &'l mut Listing<'w> {
    match value {
        Value::Nil => listing.text("nil"),
        Value::Int(number) => listing.number(number),
        Value::Float(number) => listing.display(number),
        Value::LargeFloat(number) => match (number, number.to_f64()) {
            (exact, nearest) if !nearest.is_normal() || exact == Float96::from_f64(nearest) => {
                listing.display(exact)
            }
            // Only the bits tell such a number from its neighbours.
            (exact, nearest) => listing.display(format_args!("{nearest:?} /* {exact} */")),
        },
        Value::String(text) => listing.quoted(text),
        Value::Object(id) => snapshot.list_name(id, listing.text("<")).text(">"),
        _ => listing.styled(Style::Problem, |listing| listing.text("<broken>")),
    }
}
