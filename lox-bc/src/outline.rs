//! The parts of a program by name, for comparing two of them.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};
use core::fmt;

use common_io::{Digest, Outline, Quoted};
use hashbrown::HashMap;

use crate::limits::MAX_REPEATED_NAME;
use crate::{Chunk, ChunkId, Constant, Program, StringId};

impl Program<'_> {
    /// Names the functions, constants, line tables, globals and unused strings.
    ///
    /// A nested function is called `outer.inner`, and the second of one name `name#2`. Chunk ids,
    /// string offsets and the order of globals play no part.
    ///
    /// ```
    /// # let bytes = include_bytes!("../samples/sample.loxc");
    /// let old = lox_bc::parse(bytes)?;
    /// let mut new = old.clone();
    /// new.replace_string("hello", "bye")?;
    /// let changes = old.outline().diff(&new.outline());
    /// assert_eq!(changes[0].to_string(), r#"~ constant <script>[0]: "hello" -> "bye""#);
    /// # Ok::<(), lox_bc::Error>(())
    /// ```
    pub fn outline(&self) -> Outline {
        let mut outliner = Outliner {
            program: self,
            outline: Outline::new(),
            chunk_names: chunk_names(self),
            long_strings: HashMap::new(),
            is_used: vec![false; self.strings.len()],
        };
        outliner.add_frame();
        let globals = outliner.add_globals();
        for (position, chunk) in self.chunks().enumerate() {
            outliner.add_chunk(position, chunk, &globals);
        }
        outliner.add_unused_strings();
        outliner.outline
    }
}

/// A name for each chunk, in file order. It goes up one level only, so that deep nesting does not
/// make it long.
fn chunk_names(program: &Program<'_>) -> Vec<String> {
    let mut parents = HashMap::new();
    for parent in program.chunks().filter(|chunk| chunk.id() != ChunkId::SCRIPT) {
        for constant in &parent.record.constants {
            if let Constant::Function(id) = constant {
                parents.insert(id, parent);
            }
        }
    }
    let mut uses = HashMap::<String, usize>::new();
    let unique_name = |chunk: Chunk<'_>| {
        let name = match parents.get(&chunk.id()) {
            Some(parent) => format!("{}.{}", parent.title(), chunk.title()),
            None => chunk.title().to_string(),
        };
        match *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1) {
            1 => name,
            count => format!("{name}#{count}"),
        }
    };
    let mut names: Vec<_> = program.chunks().rev().map(unique_name).collect();
    names.reverse();
    names
}

struct Outliner<'p> {
    program: &'p Program<'p>,
    outline: Outline,
    chunk_names: Vec<String>,
    /// The digest of each string that is too long to repeat.
    long_strings: HashMap<StringId, u128>,
    /// For each string, whether anything refers to it.
    is_used: Vec<bool>,
}

impl<'p> Outliner<'p> {
    fn add_frame(&mut self) {
        self.outline.add_value("header", "revision", self.program.revision);
        for (name, bytes) in [("gap", &self.program.gap), ("trailing", &self.program.trailing)] {
            if !bytes.is_empty() {
                self.outline.add("bytes", name, bytes);
            }
        }
    }

    /// Returns the digest of each global's name.
    fn add_globals(&mut self) -> Vec<u128> {
        let program = self.program;
        let add_global = |record: crate::globals::GlobalRecord| {
            let kind = if record.const_flag == 0 { "var" } else { "const" };
            self.outline.add_value("global", program.strings.show(record.name), kind);
            let name = program.strings.id_at(record.name).map(|id| self.use_string(id).to_string());
            Digest::of(name).value()
        };
        program.globals.records.iter().map(add_global).collect()
    }

    fn add_chunk(&mut self, position: usize, chunk: Chunk<'_>, globals: &[u128]) {
        let name = self.chunk_names[position].clone();
        if let Some(id) = chunk.name_id() {
            self.is_used[id.index()] = true;
        }
        let mut digest = Digest::of((chunk.arity(), chunk.upvalue_count()));
        for (_, instruction) in chunk.instructions() {
            match instruction.global().and_then(|id| globals.get(id.index())) {
                Some(global) => digest.add((instruction.opcode(), global)),
                None => digest.add(instruction),
            }
        }
        self.outline.add("function", &name, digest);
        for (id, constant) in chunk.constants() {
            let value = self.describe(constant);
            self.outline.add_value("constant", format_args!("{name}[{id}]"), value);
        }
        if chunk.has_lines() {
            // Without the offsets, or every edit of the code would show twice.
            let lines: Vec<_> = chunk.lines().map(|entry| entry.line).collect();
            self.outline.add("lines", name, lines);
        }
    }

    fn describe(&mut self, constant: Constant) -> String {
        match constant {
            Constant::String(id) => self.use_string(id).to_string(),
            Constant::Function(id) => match self.program.chunks.position(id) {
                Some(position) => format!("function {}", self.chunk_names[position]),
                None => constant.to_string(),
            },
            _ => constant.to_string(),
        }
    }

    /// Marks the string as used, and shows it: whole, or its start and its digest.
    fn use_string(&mut self, id: StringId) -> impl fmt::Display + use<'p> {
        self.is_used[id.index()] = true;
        let text = self.program.string(id).unwrap_or_default();
        let digest = (text.len() > MAX_REPEATED_NAME)
            .then(|| *self.long_strings.entry(id).or_insert_with(|| Digest::of(text).value()));
        fmt::from_fn(move |f| match digest {
            Some(digest) => write!(f, "{} {digest:x}", Quoted(&text[..MAX_REPEATED_NAME])),
            None => write!(f, "{}", Quoted(text)),
        })
    }

    fn add_unused_strings(&mut self) {
        for ((_, text), _) in self.program.strings().zip(&self.is_used).filter(|(_, used)| !**used)
        {
            self.outline.add_value("string", "(unused)", Quoted(text));
        }
    }
}
