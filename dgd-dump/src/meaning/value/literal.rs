//! Values as LPC literals.

use common_io::{Listing, Result, Style};
use hashbrown::{HashMap, HashSet};

use super::Values;
use super::budget::Budget;
use super::walk::{Role, Visitor, walk};
use crate::meaning::{ObjectValues, PendingCall, Value, Variable};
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
            literals.name(variable, listing.text("  "))?;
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
    seen: Seen<'v>,
}

struct Seen<'v> {
    snapshot: &'v Snapshot<'v>,
    /// What stands more than once, with its label if it has been printed.
    shared: HashMap<ArrayId, Option<usize>>,
    labels: usize,
    /// By their address.
    long_strings: HashSet<usize>,
}

impl<'l, 'v> Literals<'l, 'v> {
    pub(crate) fn new(values: &'l mut Values<'_>, object: &'v ObjectValues<'v>) -> Result<Self> {
        let mut sharing = Sharing::default();
        for (_, root) in object.roots() {
            walk(root, &mut sharing, &mut values.budget)?;
        }
        let snapshot = object.snapshot;
        let shared = sharing.shared;
        let seen = Seen { snapshot, shared, labels: 0, long_strings: HashSet::new() };
        Ok(Self { budget: &mut values.budget, seen })
    }

    pub(crate) fn name(&mut self, variable: Variable<'v>, listing: &mut Listing<'_>) -> Result<()> {
        list_name(variable, self.seen.snapshot, listing, self.budget)
    }

    pub(crate) fn value(&mut self, value: Value<'v>, listing: &mut Listing<'_>) -> Result<()> {
        walk(value, &mut Printer { seen: &mut self.seen, listing }, self.budget)
    }

    pub(crate) fn call(&mut self, call: &PendingCall<'v>, listing: &mut Listing<'_>) -> Result<()> {
        listing.name(call.function()).text("(");
        for (position, argument) in call.arguments().enumerate() {
            self.value(argument, listing.text(if position == 0 { "" } else { ", " }))?;
        }
        listing.text(")");
        Ok(())
    }
}

fn list_name(
    variable: Variable<'_>,
    snapshot: &Snapshot<'_>,
    listing: &mut Listing<'_>,
    budget: &mut Budget,
) -> Result<()> {
    let name = variable.unique_name(snapshot);
    listing.name(&name);
    budget.spend(name.len())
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

/// Finds what stands more than once.
#[derive(Default)]
struct Sharing {
    met: HashSet<ArrayId>,
    shared: HashMap<ArrayId, Option<usize>>,
}

impl Visitor<'_> for Sharing {
    fn enter(&mut self, value: Value<'_>, _: &mut Budget) -> Result<bool> {
        let Some(id) = value.id() else { return Ok(false) };
        let is_new = self.met.insert(id);
        if !is_new {
            self.shared.insert(id, None);
        }
        Ok(is_new)
    }
}

struct Printer<'p, 'v, 'w> {
    seen: &'p mut Seen<'v>,
    listing: &'p mut Listing<'w>,
}

impl Printer<'_, '_, '_> {
    /// Prints the label of a shared value, and says whether that is all there is to print.
    fn label(&mut self, value: Value<'_>) -> bool {
        let Some(label) = value.id().and_then(|id| self.seen.shared.get_mut(&id)) else {
            return false;
        };
        let is_printed = label.is_some();
        self.seen.labels += usize::from(!is_printed);
        let number = *label.get_or_insert(self.seen.labels);
        let end = if is_printed { "" } else { "=" };
        self.listing.styled(Style::Label, |listing| listing.text("#").number(number).text(end));
        is_printed
    }
}

impl<'v> Visitor<'v> for Printer<'_, 'v, '_> {
    fn enter(&mut self, value: Value<'v>, budget: &mut Budget) -> Result<bool> {
        if self.label(value) {
            return Ok(false);
        }
        let Self { seen, listing } = self;
        match value {
            Value::String(text) => {
                let is_long = text.len() > Listing::EXCERPT_BYTES;
                if is_long && seen.long_strings.insert(text.as_ptr().addr()) {
                    listing.quoted(text)
                } else {
                    budget.spend(text.len().min(Listing::EXCERPT_BYTES))?;
                    listing.excerpt(text)
                }
            }
            Value::Array(_) => listing.text("({"),
            Value::Mapping(_) => listing.text("(["),
            Value::Lightweight(object) => {
                seen.snapshot.list_name(object.master, listing.text("<")).text("#-1>{")
            }
            _ => list_scalar(value, seen.snapshot, listing),
        };
        listing.pass_on()?;
        Ok(value.id().is_some())
    }

    fn introduce(&mut self, role: Role<'v>, is_first: bool, budget: &mut Budget) -> Result<()> {
        self.listing.text(match role {
            Role::Mapped => " : ",
            _ if is_first => " ",
            _ => ", ",
        });
        if let Role::Variable(variable) = role {
            list_name(variable, self.seen.snapshot, self.listing, budget)?;
            self.listing.text(" = ");
        }
        Ok(())
    }

    fn leave(&mut self, value: Value<'v>, _: bool) {
        self.listing.text(match value {
            Value::Array(_) => " })",
            Value::Mapping(_) => " ])",
            _ => " }",
        });
    }
}
