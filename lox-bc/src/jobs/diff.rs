//! Comparing two programs.

mod function;
mod names;
mod outline;

use alloc::string::ToString;
use alloc::vec::Vec;
use core::cell::Cell;
use core::fmt::Display;

use common_io::diff::{self, Matching, NEW, OLD, Treatment};
use common_io::{Change, ChangeKind, Digest, Quoted, place};

use self::names::{Named, Value};
use crate::model::Program;
use crate::records::Constant;
use crate::records::globals::GlobalRecord;
use crate::vocabulary::limits::MAX_REPEATED_NAME;

/// What a string is called that nothing refers to.
const UNUSED: &str = "(unused)";

impl Program<'_> {
    /// What was added, removed or changed on the way to `new`: functions with their differing
    /// instructions, constants, line tables, globals and unused strings.
    ///
    /// A nested function is called `outer.inner`, and the second of one name `name#2`. Chunk ids,
    /// string offsets and the order of globals and constants play no part.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../samples/sample.loxc");
    /// let old = lox_bc::parse(bytes)?;
    /// let mut new = old.clone();
    /// new.replace_string("hello", "bye")?;
    /// assert_eq!(old.diff(&new)[0].to_string(), r#"~ constant <script>[0]: "hello" -> "bye""#);
    /// # Ok::<(), lox_bc::Error>(())
    /// ```
    pub fn diff(&self, new: &Program<'_>) -> Vec<Change> {
        let mut comparison = Comparison::new([Named::new(self), Named::new(new)]);
        comparison.compare_frames();
        comparison.compare_globals();
        comparison.compare_functions();
        comparison.compare_unused_strings();
        diff::conclude(
            comparison.changes,
            treatment,
            [&|sink| self.encode(sink), &|sink| new.encode(sink)],
        )
    }
}

/// Every field that is not named here is compared as it stands.
pub(crate) fn treatment(names: &[&str]) -> Treatment {
    match names {
        ["header", "checksum" | "file_length"]
        | ["header", "chunks_offset" | "globals_offset" | "strings_offset"]
        | ["chunks", "constant_count" | "code_length"]
        | ["chunks", "lines", "count"]
        | ["globals", "count"]
        | ["strings", "length"] => Treatment::Layout,
        // The loader reads on to the end of the section, whatever these say.
        ["header", "chunk_count"] | ["strings", "count"] => Treatment::Stale,
        ["chunks", "name" | "id" | "code"]
        | ["chunks", "constants", "value"]
        | ["chunks", "lines", "offset"]
        | ["globals", "name"] => Treatment::Renumbered,
        _ => Treatment::Compared,
    }
}

struct Comparison<'p> {
    sides: [Named<'p>; 2],
    chunks: Matching,
    /// Whether each global has kept its number.
    has_same_globals: bool,
    /// How many more bytes of long strings may be searched for the place where they differ. Many
    /// constants can share one string.
    search_budget: Cell<usize>,
    changes: Vec<Change>,
}

impl<'p> Comparison<'p> {
    fn new(sides: [Named<'p>; 2]) -> Self {
        let size: usize = sides.iter().map(|named| named.program.strings.size()).sum();
        Self {
            chunks: match_chunks(&sides),
            sides,
            has_same_globals: true,
            search_budget: Cell::new(size.saturating_mul(4)),
            changes: Vec::new(),
        }
    }

    fn add_values(&mut self, part: &'static str, name: impl Display, values: [Option<&str>; 2]) {
        self.changes.extend(Change::of_values(part, name, values[OLD], values[NEW]));
    }

    fn compare_frames(&mut self) {
        let programs = self.sides.each_ref().map(|named| named.program);
        self.add_values(
            "header",
            "revision",
            programs.map(|program| Some(program.revision.name())),
        );
        let gaps = programs.map(|program| program.gap.as_bytes());
        let trailers = programs.map(|program| program.trailing.as_bytes());
        for (name, [old, new]) in [("gap", gaps), ("trailing", trailers)] {
            let kind = match (old, new) {
                _ if old == new => continue,
                ([], _) => ChangeKind::Added,
                (_, []) => ChangeKind::Removed,
                _ => ChangeKind::Changed,
            };
            self.changes.push(Change::new(kind, "bytes", name));
        }
    }

    fn compare_globals(&mut self) {
        let programs = self.sides.each_ref().map(|named| named.program);
        let [old, new] = self.sides.each_ref().map(|named| {
            Vec::from_iter(
                named.program.globals.records.iter().map(|global| named.text(global.name)),
            )
        });
        self.has_same_globals = old.starts_with(&new) || new.starts_with(&old);
        for places in Matching::of_equal(&old, &new).places() {
            let globals = [OLD, NEW].map(|side| programs[side].globals.records.get(places[side]?));
            let side = if globals[NEW].is_some() { NEW } else { OLD };
            if let Some(global) = globals[side] {
                let name = programs[side].strings.show(global.name);
                self.add_values("global", name, globals.map(|global| global.map(global_kind)));
            }
        }
    }

    fn compare_functions(&mut self) {
        for places in self.chunks.clone().places() {
            match places {
                [Some(old), Some(new)] => self.compare_function([old, new]),
                [Some(old), None] => self.add_whole(OLD, old, ChangeKind::Removed),
                [None, Some(new)] => self.add_whole(NEW, new, ChangeKind::Added),
                [None, None] => {}
            }
        }
    }

    /// Reports a function that only one side has.
    fn add_whole(&mut self, side: usize, position: usize, kind: ChangeKind) {
        let named = &self.sides[side];
        let chunk = named.chunks[position];
        let name = &named.names[position];
        self.changes.push(Change::new(kind, "function", name));
        self.changes.extend(chunk.has_lines().then(|| Change::new(kind, "lines", name)));
        for (id, constant) in chunk.constants() {
            let constants = [OLD, NEW].map(|of| (of == side).then_some(constant));
            self.changes.push(self.constant_change(name, id.index(), constants));
        }
    }

    fn constant_change(
        &self,
        function: &str,
        index: usize,
        constants: [Option<Constant>; 2],
    ) -> Change {
        let length = |side: usize| match constants[side] {
            Some(Constant::String(id)) => self.sides[side].program.string(id).map(<[u8]>::len),
            _ => None,
        };
        let lengths = length(OLD).zip(length(NEW));
        let left = lengths.and_then(|(old, new)| self.search_budget.get().checked_sub(old + new));
        self.search_budget.update(|budget| left.unwrap_or(budget));
        let most_bytes = if left.is_some() { usize::MAX } else { MAX_REPEATED_NAME };
        let [old, new] =
            [OLD, NEW].map(|side| Some(self.sides[side].describe(constants[side]?, most_bytes)));
        let name = format_args!("{function}[{index}]");
        Change::of_values("constant", name, old.as_deref(), new.as_deref())
            .unwrap_or_else(|| Change::new(ChangeKind::Changed, "constant", name))
            .at(place!(function).name(function).join(place!(constants[index])))
    }

    fn compare_unused_strings(&mut self) {
        let unused = self.sides.each_ref().map(Named::unused_strings);
        let mut strings = Matching::of_equal(&unused[OLD], &unused[NEW]);
        strings.in_order();
        for places in strings.places() {
            let texts =
                [OLD, NEW].map(|side| Some(Quoted(unused[side][places[side]?]).to_string()));
            self.add_values("string", UNUSED, texts.each_ref().map(Option::as_deref));
        }
    }
}

/// Pairs functions by name. Of several with one name, those that are alike go first, so that a new
/// method does not shift all that follow it.
fn match_chunks([old, new]: &[Named<'_>; 2]) -> Matching {
    fn name<'n>(named: &'n Named<'_>) -> impl Fn(usize) -> Option<&'n str> {
        |position| Some(named.bare_names[position].as_str())
    }

    /// Leaves out operands, whose numbers depend on the rest of the program.
    fn likeness<'n>(named: &'n Named<'_>) -> impl Fn(usize) -> Option<(&'n str, u128)> {
        |position| {
            let chunk = named.chunks[position];
            let opcodes =
                chunk.instructions().map(|(_, code)| code.opcode().map_or(0, |op| op as u8));
            let mut digest = Digest::of(Vec::from_iter(opcodes));
            for constant in &chunk.record.constants {
                match constant {
                    Constant::String(offset) => digest.add(named.text(offset)),
                    Constant::Function(_) => {}
                    _ => digest.add(Value::Other(constant.resolve(&named.program.strings))),
                }
            }
            Some((named.bare_names[position].as_str(), digest.value()))
        }
    }

    let mut chunks = Matching::new(old.chunks.len(), new.chunks.len());
    chunks.by_unique_key(name(old), name(new));
    if old.bare_names != new.bare_names {
        chunks.by_key(likeness(old), likeness(new));
    }
    chunks.by_key(name(old), name(new));
    chunks
}

fn global_kind(global: GlobalRecord) -> &'static str {
    if global.const_flag == 0 { "var" } else { "const" }
}
