//! Telling apart the dialects that share a hash, by which of them the content agrees with.

use crate::model::program::view::{Located, View};
use crate::records::chunk::{Payload, payload, words};
use crate::records::decode::Decoder;
use crate::records::layout::Encoding;
use crate::records::{Block, Chunk, Header};
use crate::vocabulary::dialect::Shape;
use crate::vocabulary::dialect::history::{
    ENUM_SUBTYPES, LIKE_THE_NEXT, SPECIALISED_NAMES, WIDE_STRINGS,
};
use crate::vocabulary::{Dialect, Opcode, Permission, Reference, Role, Tag, TypeKind};

/// How much of a type's name is looked at.
const NAME_PREFIX: usize = 32;

/// The dialects that would each read the blocks after `header` in their own way.
pub(crate) fn rivals(header: &Header<'_>) -> impl Iterator<Item = Dialect> {
    header.dialects().filter(|dialect| !dialect.has(LIKE_THE_NEXT))
}

/// The likeliest of the dialects under which the fewest blocks look wrong.
pub(crate) fn guess(header: &Header<'_>, view: &View<'_>) -> Option<Dialect> {
    let mut candidates = rivals(header).peekable();
    let mut best = candidates.next()?;
    if candidates.peek().is_none() {
        return Some(best);
    }
    let oddities = |dialect, most| {
        let decoder = Decoder::skimming(Encoding::new(header, dialect));
        let mut judge = Judge { view, dialect, decoder };
        view.iter().filter(|block| !judge.is_plausible(block)).take(most).count()
    };
    let mut fewest = oddities(best, usize::MAX);
    for dialect in candidates {
        let found = oddities(dialect, fewest);
        if found < fewest {
            best = dialect;
            fewest = found;
        }
    }
    Some(best)
}

/// Tells whether blocks look right when they are read in one dialect.
struct Judge<'v> {
    view: &'v View<'v>,
    dialect: Dialect,
    decoder: Decoder,
}

impl Judge<'_> {
    fn is_plausible(&mut self, found: &Located<'_>) -> bool {
        match found.tag(self.dialect) {
            Tag::CODE => return self.has_sound_names(found),
            // The bulk of a file, and alike in all dialects.
            Tag::CONSTS | Tag::TYPES => return true,
            _ => {}
        }
        match self.decoder.decode(found.head, found.rest, found.visible) {
            Ok((block, deviations)) => deviations.spare_chunks == 0 && self.agrees(&block),
            Err(_) => false,
        }
    }

    /// Whether the ids in a block agree with its name.
    fn agrees(&self, block: &Block) -> bool {
        let mut buffer = [0; NAME_PREFIX];
        match block {
            Block::Type(composed) => {
                let is_known = composed.kind.unknown_number().is_none()
                    && composed.subtype.unknown_number().is_none();
                let kinds = kinds_named(self.name(composed.name, &mut buffer));
                is_known && (kinds.is_empty() || kinds.contains(&composed.kind))
            }
            Block::Enum(enumeration) if self.dialect.has(ENUM_SUBTYPES) => {
                let name = self.name(enumeration.name, &mut buffer);
                match enumeration.subtype {
                    TypeKind::ENUM_STATE => !name.contains(&b';'),
                    TypeKind::ENUM_FLAG => !name.contains(&b','),
                    TypeKind::ENUM_SYM => !name.contains(&b',') && !name.contains(&b';'),
                    other => matches!(other, TypeKind::ENUM_BOOL | TypeKind::ENUM_ANY),
                }
            }
            // In these three, what is a reference in one dialect is a number in another.
            Block::Eval(eval) => self.may_be_type(eval.result_type),
            Block::Alias(alias) => {
                let is_permitted = alias.permission != Permission::NONE;
                alias.permission.unknown_number().is_none()
                    && (alias.recursion == Reference::None
                        || is_permitted && self.may_be_type(alias.recursion))
            }
            Block::Interface(interface) => {
                let is_named = !self.name(interface.name, &mut buffer).is_empty();
                interface.target == Reference::None
                    || !is_named && self.may_be_type(interface.target)
            }
            _ => true,
        }
    }

    fn may_be_type(&self, reference: Reference) -> bool {
        match reference.id().and_then(|id| self.view.get(id)) {
            Some(found) => {
                let tag = found.tag(self.dialect);
                tag != Tag::VALUE && tag.shape() != Shape::Scope
            }
            None => reference == Reference::None,
        }
    }

    /// The string that `reference` leads to, if it does.
    fn string(&self, reference: Reference) -> Option<Located<'_>> {
        let found = self.view.get(reference.id()?)?;
        let kind = TypeKind::from_number(found.head[1].into(), self.dialect);
        (found.tag(self.dialect) == Tag::VALUE && kind == TypeKind::STRING).then_some(found)
    }

    /// The start of the string `name`, which is all that can be had without allocating.
    fn name<'b>(&self, name: Reference, buffer: &'b mut [u8; NAME_PREFIX]) -> &'b [u8] {
        let Some(found) = self.string(name) else { return &[] };
        // The text follows the tag, the kind, the length and, in early dialects, whether it is
        // wide.
        let head = &found.head[if self.dialect.has(WIDE_STRINGS) { 4 } else { 3 }..];
        let text = head.iter().chain(found.rest.iter().flat_map(|chunk| &chunk[1..]));
        buffer.iter_mut().zip(text).for_each(|(kept, &byte)| *kept = byte);
        buffer.split(|&byte| byte == 0).next().unwrap_or_default()
    }

    /// Whether operands that would be names lead to strings. Only one hash has dialects that
    /// differ in this.
    fn has_sound_names(&self, found: &Located<'_>) -> bool {
        let mut siblings = self.dialect.format_hash().dialects();
        if siblings.next().is_some_and(|oldest| oldest.has(SPECIALISED_NAMES)) {
            return true;
        }
        let [_, run_count, _, _] = words(payload(found.head));
        let payloads =
            found.rest.iter().flat_map(|chunk| Chunk::from_stored(chunk).payloads(self.dialect));
        // The head holds the first run of lines, and each further payload two.
        payloads.skip(usize::from(run_count / 2)).all(|stored| self.has_sound_name(stored, found))
    }

    fn has_sound_name(&self, instruction: Payload, code: &Located<'_>) -> bool {
        let [opcode, _, b, _] = words(instruction);
        Opcode::from_number(opcode, self.dialect).roles(self.dialect)[1] != Role::Name
            || self.string(Reference::at_distance(b, code.visible)).is_some()
    }
}

/// The kinds that a type with this name can have; none if the name does not tell.
fn kinds_named(name: &[u8]) -> &'static [TypeKind] {
    let word =
        name.iter().take_while(|byte| byte.is_ascii_alphanumeric() || **byte == b'_').count();
    match name.split_at(word) {
        (b"routine", [b'<', ..]) => &[TypeKind::ROUTINE, TypeKind::VARIANT],
        (b"class", [b'<', ..]) => &[TypeKind::CLASS, TypeKind::VARIANT],
        ([_, ..], [b':', next, ..]) if *next != b':' => &[TypeKind::PAR_NAMED],
        _ => &[],
    }
}
