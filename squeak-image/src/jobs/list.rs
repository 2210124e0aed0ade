//! Listings of classes, instances, objects, processes and chains of references.

mod rescue;

use alloc::string::ToString;

use common_io::{Hex, Listing, Result, Style, error};
use hashbrown::{HashMap, HashSet};

use crate::meaning::name::SlotName;
use crate::meaning::{Class, Link, Reference, Smalltalk};
use crate::model::Object;
use crate::vocabulary::{ObjectId, Value};

const NAME_COLUMN: usize = 32;
const VALUE_COLUMN: usize = 28;
const BYTES_PER_LINE: usize = 32;
const VARIABLES_SHOWN: usize = 64;

fn heading(listing: &mut Listing<'_>, text: impl core::fmt::Display) -> Result<()> {
    listing.styled(Style::Heading, |listing| listing.display(text)).end_line()
}

impl<'i> Smalltalk<'i> {
    /// Lists the classes by name, each with its superclass, its numbers of methods on both sides,
    /// and its instance variables.
    ///
    /// # Errors
    ///
    /// Fails if the listing's output does.
    pub fn list_classes(&self, listing: &mut Listing<'_>) -> Result<()> {
        let names = format_args!("{:NAME_COLUMN$}{:NAME_COLUMN$}", "class", "superclass");
        heading(listing, format_args!("{names}methods  class side  instance variables"))?;
        let mut sizes = HashMap::new();
        let mut size = |class: Class<'i>| class.method_count(&mut sizes);
        for class in self.sorted_behaviors().into_iter().filter(|class| !class.is_meta()) {
            listing.display(class).column(NAME_COLUMN);
            match class.superclass() {
                Some(superclass) => listing.display(superclass),
                None => listing.text("nil"),
            };
            listing
                .column(2 * NAME_COLUMN)
                .number_in(7, size(class))
                .number_in(12, self.class_of(class.id()).map_or(0, &mut size))
                .text(" ");
            let mut names = class.instance_variables();
            names.by_ref().take(VARIABLES_SHOWN).for_each(|name| _ = listing.text(" ").name(name));
            listing.text(names.next().map_or("", |_| " ...")).end_line()?;
        }
        Ok(())
    }

    /// Lists the [census](Self::census), and its total.
    ///
    /// # Errors
    ///
    /// Fails if the listing's output does.
    pub fn list_census(&self, listing: &mut Listing<'_>) -> Result<()> {
        heading(listing, " instances        bytes  class")?;
        let mut instances = 0;
        let mut bytes = 0;
        for entry in self.census() {
            listing.number_in(10, entry.instances).number_in(13, entry.bytes).text("  ");
            let name = entry.class.map_or_else(|| "(no class)".into(), |class| class.to_string());
            listing.text(&name).end_line()?;
            instances += entry.instances;
            bytes += entry.bytes;
        }
        heading(listing, format_args!("{instances:10}{bytes:13}  in all"))
    }

    /// Lists each process with its stack, innermost context first.
    ///
    /// # Errors
    ///
    /// Fails if the listing's output does.
    pub fn list_processes(&self, listing: &mut Listing<'_>) -> Result<()> {
        let mut listed = HashSet::new();
        for process in self.processes() {
            let priority = process.priority().map_or(Value::NIL, Value::Integer);
            let place = self.place_of(process.object().id());
            let state = process.state();
            heading(listing, format_args!("process {place}: {state}, priority {priority}"))?;
            for context in process.stack() {
                let id = context.object().id();
                listing.text("  ").display(id).column(12).display(self.context_name(context));
                if !listed.insert(id) {
                    listing.text("  and on as above").end_line()?;
                    break;
                }
                let pc = context.pc().map_or(Value::NIL, Value::Integer);
                let receiver = context.receiver().unwrap_or(Value::NIL);
                let details = format_args!("  pc {pc}, self is {}", self.describe(receiver));
                listing.styled(Style::Faint, |listing| listing.display(details)).end_line()?;
            }
        }
        Ok(())
    }

    /// Lists the [chain of references](Self::path_to) that keeps `target` alive.
    ///
    /// # Errors
    ///
    /// `NotFound` if nothing keeps it alive; `Io` if the listing's output fails.
    pub fn list_path(&self, target: Object<'i>, listing: &mut Listing<'_>) -> Result<()> {
        let id = target.id();
        let links = self.path_to(id).ok_or_else(|| {
            error!(NotFound, "no strong references lead to {id} from the special objects")
        })?;
        listing.text("special objects");
        for Link { holder, reference } in links {
            self.value_line(holder.into(), listing)?;
            match reference {
                Reference::Slot(index) => {
                    slot_label(holder, &self.slot_names_of(holder), index, listing);
                }
                Reference::Class => _ = listing.text("  class"),
            }
        }
        self.value_line(target.into(), listing)
    }

    /// Lists one object: its header, and all of its slots by name, or its content.
    ///
    /// # Errors
    ///
    /// Fails if the listing's output does.
    pub fn list_object(&self, object: Object<'i>, listing: &mut Listing<'_>) -> Result<()> {
        let header = object.header();
        self.object_heading(object, listing)?;
        listing.text("  ").display(self.class_name_of(object)).text(", ").display(object.kind());
        listing.display(format_args!(", {} bytes, hash {}", object.size(), header.hash));
        header.flags.iter_names().for_each(|(flag, _)| _ = listing.text(", ").text(flag));
        listing.end_line()?;
        let names = self.slot_names_of(object);
        for (index, value) in object.slots().enumerate() {
            slot_label(object, &names, index, listing);
            self.value_line(value, listing)?;
        }
        if let Some(text) = object.as_bytes().filter(|_| self.is_text(object)) {
            return listing.text("  ").quoted(text).end_line();
        }
        let code = object.as_method().map(|_| object.code_bytes());
        for line in object.as_bytes().or(code).unwrap_or_default().chunks(BYTES_PER_LINE) {
            listing.text("  ").display(Hex(line)).end_line()?;
        }
        for (index, element) in object.elements().enumerate() {
            listing.text("  [").number(index + 1).text("]").column(VALUE_COLUMN);
            listing.display(format_args!("{element:#x}")).end_line()?;
        }
        Ok(())
    }

    fn object_heading(&self, object: Object<'i>, listing: &mut Listing<'_>) -> Result<()> {
        heading(listing, format_args!("{}  {}", self.place_of(object.id()), self.describe(object)))
    }

    fn value_line(&self, value: Value, listing: &mut Listing<'_>) -> Result<()> {
        let style = if let Value::Raw(_) = value { Style::Problem } else { Style::Literal };
        listing.column(VALUE_COLUMN).styled(style, |listing| listing.display(self.describe(value)));
        if let Some(id) = value.as_object().filter(|&id| id > ObjectId::TRUE) {
            listing.styled(Style::Faint, |listing| listing.text("  ").display(self.place_of(id)));
        }
        listing.end_line()
    }
}

fn slot_label(
    holder: Object<'_>,
    names: &[Option<&[u8]>],
    index: usize,
    listing: &mut Listing<'_>,
) {
    match SlotName::of(holder, names, index) {
        SlotName::Variable(name) => listing.text("  ").name(name),
        other => listing.text("  ").display(other),
    };
}
