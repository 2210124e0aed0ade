//! A snapshot's parts by name, for comparing it with another.

use alloc::string::String;
use alloc::vec::Vec;

use common_io::diff::CodeLines;
use common_io::{Escaped, Listing, Outline, Result};

use super::names::{self, State};
use super::settings::{connection_lines, settings};
use crate::meaning::Values;
use crate::meaning::disassembler::Disassembler;
use crate::meaning::value::Literals;
use crate::model::Snapshot;
use crate::vocabulary::ObjectId;

impl Snapshot<'_> {
    /// Names the header's settings, the kfuns, and each object, program, function, variable and
    /// callout. Where sectors lie, and other things that a restore does not keep, play no part.
    /// Where both snapshots are at hand, [`diff`](Self::diff) says more.
    pub fn outline(&self) -> Outline {
        let mut outline = Outline::new();
        self.outline_header(&mut outline);
        if let Err(error) = self.check_block_sizes() {
            outline.add_value("unreadable", "blocks", error.cause());
            return outline;
        }
        let mut disassembler = Disassembler::new(self);
        let mut values = self.values();
        for (id, _) in self.objects().filter(|(_, object)| names::is_named(object)) {
            let name = names::title(self, id);
            if let Some(state) = State::of(self, id) {
                outline.add_value("object", &name, state);
            }
            let parts = [
                self.outline_program(id, &name, &mut disassembler, &mut outline),
                outline_values(id, &name, &mut values, &mut outline),
            ];
            for error in parts.into_iter().filter_map(Result::err) {
                outline.add_value("unreadable", &name, error.cause());
            }
        }
        outline
    }

    fn outline_header(&self, outline: &mut Outline) {
        let header = self.header();
        let mut add =
            |name, value: &dyn core::fmt::Display| outline.add_value("header", name, value);
        settings(self).iter().for_each(|(name, value)| add(*name, value));
        add("sector_size", &header.sector_size);
        let machine = &header.machine;
        add("machine", machine);
        add("uindex_size", &machine.uindex.bytes());
        add("sector_index_size", &machine.sector.bytes());
        add("string_length_size", &machine.string_length.bytes());
        add("user_index_size", &machine.user_index.bytes());
        add("callout_index_size", &machine.callout_index.bytes());
        add("uptime", &header.uptime);
        add("partial", &self.is_partial());
        self.kfuns().names().for_each(|name| outline.add("kfun", Escaped(name), ()));
        for connection in self.connections().iter().flat_map(|connections| &connections.users) {
            let name = names::title(self, connection.state.object);
            outline.add("connection", name, connection_lines(connection));
        }
    }

    fn outline_program(
        &self,
        id: ObjectId,
        name: &str,
        disassembler: &mut Disassembler<'_>,
        outline: &mut Outline,
    ) -> Result<()> {
        let Some(program) = self.program(id)? else { return Ok(()) };
        let text = self.stored_text(&program)?;
        let mut scope = disassembler.scope(&program);
        // A function's listing shows only the start of a long string, so those are outlined whole.
        let strings = program.strings.iter().map(|string| &string.text);
        let long_strings: Vec<_> =
            strings.filter(|text| text.len() > Listing::EXCERPT_BYTES).collect();
        outline.add("program", name, (scope.table_lines(&program), long_strings));
        for (index, function) in text.functions().enumerate() {
            let lines = scope.function_lines(index, function);
            // Lines count from the function's first, so that it does not change when it moves.
            let first = lines.source_lines.first().copied().unwrap_or(0);
            let steps =
                Vec::from_iter(lines.source_lines.iter().map(|line| line.wrapping_sub(first)));
            let title = names::function_title(name, scope.function_name(index).as_deref());
            // A diff against empty code gives every line, with labels in place of addresses.
            outline.add("function", title, (CodeLines::new().unified(&lines.code), steps));
        }
        Ok(())
    }
}

fn outline_values(
    id: ObjectId,
    name: &str,
    values: &mut Values<'_>,
    outline: &mut Outline,
) -> Result<()> {
    let Some(object) = values.object(id)? else { return Ok(()) };
    let mut literals = Literals::new(values, &object)?;
    for variable in object.variables() {
        let title = listed(|listing| literals.name(variable.slot, listing.text(name).text(" ")))?;
        let literal = listed(|listing| literals.value(variable.value(), listing))?;
        outline.add_value("variable", title, literal);
    }
    for call in object.callouts() {
        let called = listed(|listing| literals.call(&call, listing))?;
        let title = format_args!("{name} {}", call.handle());
        let delay = call.delay().as_secs_f64();
        outline.add_value("callout", title, format_args!("{called} in {delay} s"));
    }
    Ok(())
}

fn listed(list: impl FnOnce(&mut Listing<'_>) -> Result<()>) -> Result<String> {
    let mut listing = Listing::in_memory();
    list(&mut listing)?;
    Ok(listing.into_string())
}
