//! The parts of one file by name.

use common_io::{Digest, Outline};

use super::meanings::Meanings;
use super::parts::{Parts, Standing};
use super::{Setting, UNUSED, archive_settings, header_settings, program_settings};
use crate::model::{File, Program};
use crate::records::Block;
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
                add_settings(&mut outline, archive_settings(archive));
            }
        }
        add_settings(&mut outline, self.header().into_iter().flat_map(header_settings));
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
        add_settings(&mut outline, program_settings(self));
        let is_shown =
            |id: BlockId| meanings.is_literal(id.into()) && !parts.descriptions().is_cut(id.into());
        for node in self.nodes(parts.all(Standing::Named)) {
            let name = parts.names.qualified(node.id);
            let word = node.block.word();
            let tables = self.nodes(parts.tables(node.id));
            let mut content = Digest::of(meanings.content(node));
            for table in tables {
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

fn add_settings(outline: &mut Outline, settings: impl IntoIterator<Item = Setting>) {
    for (part, name, value) in settings {
        value.inspect(|value| outline.add_value(part, name, value));
    }
}
