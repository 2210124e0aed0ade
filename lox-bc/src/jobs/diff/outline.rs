//! The parts of one program by name.

use alloc::vec::Vec;

use common_io::{Digest, Outline, Quoted};

use super::names::{Named, Value};
use super::{UNUSED, global_kind};
use crate::model::Program;
use crate::records::Constant;
use crate::vocabulary::limits::MAX_REPEATED_NAME;

impl Program<'_> {
    /// Names the functions, constants, line tables, globals and unused strings. Where both programs
    /// are at hand, [`diff`](Self::diff) says more.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../../samples/sample.loxc");
    /// let old = lox_bc::parse(bytes)?;
    /// let mut new = old.clone();
    /// new.replace_string("hello", "bye")?;
    /// let changes = old.outline().diff(&new.outline());
    /// assert_eq!(changes[0].to_string(), r#"~ constant <script>[0]: "hello" -> "bye""#);
    /// # Ok::<(), lox_bc::Error>(())
    /// ```
    pub fn outline(&self) -> Outline {
        let named = Named::new(self);
        let mut outline = Outline::new();
        outline.add_value("header", "revision", self.revision);
        for (name, bytes) in [("gap", &self.gap), ("trailing", &self.trailing)] {
            if !bytes.is_empty() {
                outline.add("bytes", name, bytes);
            }
        }
        for global in &self.globals.records {
            outline.add_value("global", self.strings.show(global.name), global_kind(global));
        }
        for position in 0..named.chunks.len() {
            add_chunk(&mut outline, &named, position);
        }
        for text in named.unused_strings() {
            outline.add_value("string", UNUSED, Quoted(text));
        }
        outline
    }
}

fn add_chunk(outline: &mut Outline, named: &Named<'_>, position: usize) {
    let chunk = named.chunks[position];
    let name = &named.names[position];
    let mut digest = Digest::of((chunk.arity(), chunk.upvalue_count()));
    for (_, instruction) in chunk.instructions() {
        match instruction.global().and_then(|id| chunk.program.globals.records.get(id.index())) {
            Some(global) => digest.add((instruction.opcode(), named.text(global.name))),
            None => digest.add(instruction),
        }
    }
    outline.add("function", name, digest);
    for ((id, constant), stored) in chunk.constants().zip(&chunk.record.constants) {
        let place = format_args!("{name}[{id}]");
        let shown = named.describe(constant, MAX_REPEATED_NAME);
        match stored {
            Constant::String(offset) if let Value::LongText(digest) = named.text(offset) => {
                outline.add_value("constant", place, format_args!("{shown} {digest:x}"));
            }
            _ => outline.add_value("constant", place, shown),
        }
    }
    if chunk.has_lines() {
        // Without the offsets, or every edit of the code would show twice.
        outline.add("lines", name, Vec::from_iter(chunk.lines().map(|entry| entry.line)));
    }
}
