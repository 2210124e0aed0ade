//! A file's parts by name, for comparing it with another.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::{Digest, Hex, Outline};

use crate::describe::Descriptions;
use crate::{Block, BlockId, File, Header, Node, Program, Reference, Value};

impl File<'_> {
    /// Names the header's settings, the routines, classes, constants, variables and statements, or
    /// the entries of an archive.
    pub fn outline(&self) -> Outline {
        let mut outline = Outline::new();
        match self {
            Self::Program(program) => return program.outline(),
            Self::Encrypted(file) => outline.add("body", "encrypted", &file.body),
            Self::Unrecognised(file) => outline.add("body", "chunks", &file.chunks),
            Self::Archive(archive) => {
                archive
                    .entries
                    .iter()
                    .for_each(|entry| outline.add("entry", &entry.name, &entry.contents));
                if let Some(main) = archive.entries.first() {
                    outline.add_value("header", "main", &main.name);
                }
                add_trailing(&mut outline, &archive.trailing);
            }
        }
        self.header().inspect(|header| add_header(&mut outline, header));
        outline
    }
}

fn add_header(outline: &mut Outline, header: &Header<'_>) {
    outline.add_value("header", "format_hash", header.format_hash);
    outline.add_value("header", "int_size", header.int_size);
    header.float_size.inspect(|size| outline.add_value("header", "float_size", size));
    outline.add_value("header", "source_path", &header.source_path);
}

fn add_trailing(outline: &mut Outline, trailing: &[u8]) {
    if !trailing.is_empty() {
        outline.add_value("bytes", "trailing", Hex(trailing));
    }
}

impl Program<'_> {
    /// See [`File::outline`].
    pub fn outline(&self) -> Outline {
        let mut outliner = Outliner {
            program: self,
            descriptions: Descriptions::new(self),
            meanings: alloc::vec![Meaning::default(); self.id_count()],
            scopes: Vec::new(),
            outline: Outline::new(),
        };
        add_header(&mut outliner.outline, &self.header);
        add_trailing(&mut outliner.outline, &self.trailing);
        self.blocks().for_each(|node| outliner.node(node));
        outliner.finish()
    }
}

/// What a block means, wherever it stands and whatever ids it uses.
#[derive(Clone, Copy, Default)]
struct Meaning {
    digest: u128,
    /// Whether its description says all of that.
    is_literal: bool,
    /// Whether it shows in the outline, as a part or through a block that refers to it.
    is_covered: bool,
}

struct Scope {
    part: &'static str,
    name: String,
    content: Digest,
}

struct Outliner<'o> {
    program: &'o Program<'o>,
    descriptions: Descriptions,
    /// By id.
    meanings: Vec<Meaning>,
    scopes: Vec<Scope>,
    outline: Outline,
}

impl Outliner<'_> {
    fn node(&mut self, node: Node<'_>) {
        self.close_scopes(node.depth);
        self.descriptions.add(&node);
        let content = self.digest(node.block.as_ref().clone());
        let mut meaning = Meaning { digest: content.value(), is_literal: false, is_covered: true };
        match &*node.block {
            block if block.is_scope() => {
                // A change within a routine is not a change in all that call it.
                let name = self.qualified_name(node.id);
                meaning.digest = Digest::of((block.word(), &name)).value();
                self.scopes.push(Scope { part: block.word(), name, content });
            }
            Block::Constants(constants) => self.constants(constants),
            Block::Code(_)
            | Block::RegisterTypes(_)
            | Block::Bases(_)
            | Block::Decorators(_)
            | Block::Patterns(_) => {
                self.scopes.last_mut().into_iter().for_each(|scope| scope.content.add(&content));
            }
            Block::Value(
                Value::String(_) | Value::Integer(_) | Value::Float(_) | Value::Boolean(_),
            ) => {
                meaning.is_literal = !self.descriptions.of(node.id.into()).ends_with("...");
                meaning.is_covered = false;
            }
            block @ (Block::Load(_) | Block::Alias(_) | Block::Namespace(_)) => {
                self.outline.add(block.word(), self.qualified_name(node.id), content);
            }
            block if block.tag(self.program.dialect).is_indexed(self.program.dialect) => {
                meaning.is_covered = false;
            }
            block => self.outline.add(block.word(), self.qualified_name(node.id), content),
        }
        self.meanings[node.id.index()] = meaning;
    }

    /// Digests a block with the meanings of the blocks that it refers to in place of their ids.
    fn digest(&mut self, mut block: Block) -> Digest {
        let mut digest = Digest::new();
        block.each_reference(self.program.encoding(), |_, reference, _| {
            if let Reference::Block(id) = reference
                && let Some(target) = self.meanings.get_mut(id.index())
            {
                target.is_covered = true;
                digest.add(target.digest);
                *id = BlockId::MAIN;
            }
        });
        digest.add(block);
        digest
    }

    fn qualified_name(&self, id: BlockId) -> String {
        let own = self.descriptions.names.brief(id);
        match &self.scopes[..] {
            [_main, .., parent] => {
                let parent = parent.name.rsplit("::").next().unwrap_or_default();
                format!("{parent}::{own}")
            }
            _ => own.to_string(),
        }
    }

    fn constants(&mut self, constants: &[Reference]) {
        let routine = self.scopes.last().map_or("", |scope| &scope.name);

        for (number, &constant) in constants.iter().enumerate() {
            let name = format_args!("{routine}[{number}]");
            match constant.id().and_then(|id| self.meanings.get(id.index())) {
                Some(meaning) if meaning.is_literal => {
                    self.outline.add_value("constant", name, self.descriptions.of(constant));
                }
                meaning => {
                    self.outline.add("constant", name, meaning.map(|meaning| meaning.digest));
                }
            }
        }
    }

    fn close_scopes(&mut self, depth: usize) {
        for scope in self.scopes.drain(depth.min(self.scopes.len())..) {
            self.outline.add(scope.part, scope.name, scope.content);
        }
    }

    fn finish(mut self) -> Outline {
        self.close_scopes(0);
        for id in self.program.ids() {
            if let Meaning { digest, is_covered: false, .. } = self.meanings[id.index()] {
                self.outline.add("unused block", self.descriptions.of(id.into()), digest);
            }
        }
        self.outline
    }
}
