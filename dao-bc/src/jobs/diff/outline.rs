//! The parts of one file by name.

use common_io::{Digest, Hex, Outline};

use super::meanings::Meanings;
use super::parts::{Parts, Standing};
use super::{UNUSED, settings};
use crate::model::{File, Program};
use crate::records::{Block, Header};
use crate::vocabulary::{BlockId, Reference};

impl File<'_> {
    /// Names the header's settings, the routines, classes, constants, variables and statements, or
    /// the entries of an archive. Where both files are at hand, [`diff`](Self::diff) says more.
    pub fn outline(&self) -> Outline {
        let mut outline = Outline::new();
        match self {
            Self::Program(program) => return program.outline(),
            Self::Encrypted(file) => outline.add("body", "encrypted", &file.body),
            Self::Unrecognised(file) => outline.add("body", "chunks", &file.chunks),
            Self::Archive(archive) => {
                for entry in &archive.entries {
                    outline.add("entry", &entry.name, &entry.contents);
                }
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

impl Program<'_> {
    /// Names the header's settings and the program's parts, as in [`File::outline`].
    pub fn outline(&self) -> Outline {
        let parts = Parts::new(self);
        let meanings =
            Meanings::new(&parts, |id| Digest::of((parts.word(id), parts.names.qualified(id))));
        let mut outline = Outline::new();
        add_header(&mut outline, &self.header);
        add_trailing(&mut outline, &self.trailing);
        let is_shown =
            |id: BlockId| meanings.is_literal(id.into()) && !parts.descriptions().is_cut(id.into());
        for node in self.nodes(parts.all(Standing::Named)) {
            let name = parts.names.qualified(node.id);
            let word = node.block.word();
            let tables = parts.members(node.id).iter().copied();
            let mut content = Digest::of(meanings.content(node));
            for table in self.nodes(tables.filter(|&id| parts.standing(id) == Standing::Table)) {
                let Block::Constants(constants) = &*table.block else {
                    content.add(meanings.content(table));
                    continue;
                };
                for (number, &constant) in constants.iter().enumerate() {
                    let place = format_args!("{name}[{number}]");
                    match constant {
                        Reference::Block(id) if is_shown(id) => {
                            outline.add_value("constant", place, parts.describe(id));
                        }
                        _ => outline.add("constant", place, meanings.of(constant)),
                    }
                }
            }
            outline.add(word, name, content);
        }
        for id in meanings.unused() {
            outline.add(UNUSED, parts.describe(id), meanings.of(id.into()));
        }
        outline
    }
}

fn add_header(outline: &mut Outline, header: &Header<'_>) {
    for (name, value) in settings(header) {
        value.inspect(|value| outline.add_value("header", name, value));
    }
}

fn add_trailing(outline: &mut Outline, trailing: &[u8]) {
    if !trailing.is_empty() {
        outline.add_value("bytes", "trailing", Hex(trailing));
    }
}
