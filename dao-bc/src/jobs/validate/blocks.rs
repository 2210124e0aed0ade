//! The rules for what a block holds, and where it stands.

use alloc::vec::Vec;

use super::Validator;
use crate::meaning::loader::{Loader, Lookup, routine_bits};
use crate::meaning::slots::Storage;
use crate::meaning::sort::Kind;
use crate::model::Node;
use crate::records::decode::{Decoder, Fault};
use crate::records::{
    Array, Block, Chunk, Declaration, Elements, Eval, Instruction, NestedType, QualifiedType,
    Routine, Value,
};
use crate::vocabulary::dialect::history::{LATER_LOADER, NAMED_DECLARATIONS, NEWEST_LOADER};
use crate::vocabulary::{Opcode, Reference, Tag};

/// The opcodes that the newest loader can evaluate, besides those from NOT to PACK.
const EVALUATED: [Opcode; 11] = [
    Opcode::GETCL,
    Opcode::GETCG,
    Opcode::GETCK,
    Opcode::GETI,
    Opcode::GETDI,
    Opcode::GETMI,
    Opcode::GETF,
    Opcode::CAST,
    Opcode::MATH,
    Opcode::CALL,
    Opcode::MCALL,
];

impl Validator<'_> {
    pub(super) fn placement(&mut self, node: &Node<'_>, tag: Tag) {
        let Some(scope) = self.loader.scopes.last() else { return };
        let parent = scope.tag;
        let is_repeated =
            tag == Tag::CODE && scope.has_code || tag == Tag::CONSTS && scope.has_constants;
        let is_global = Loader::is_global(node);
        let fits = match tag {
            Tag::CODE | Tag::CONSTS | Tag::TYPES | Tag::DECOS => parent == Tag::ROUTINE,
            Tag::BASES => parent != Tag::ROUTINE,
            Tag::VAR => parent == Tag::CLASS && !is_global,
            _ if !self.program.dialect.has(LATER_LOADER) => true,
            Tag::IMPORT => parent == Tag::ROUTINE,
            Tag::GLOBAL => is_global,
            Tag::CONST => is_global || parent == Tag::CLASS,
            Tag::STATIC => !is_global && parent != Tag::INTERFACE,
            _ => true,
        };
        if !fits && is_global {
            self.report.error("misplaced-block", format_args!("{tag} cannot be at the top level"));
        } else if !fits {
            self.report.error("misplaced-block", format_args!("{tag} does not belong in {parent}"));
        } else if is_repeated {
            let message = format_args!("the routine already has a {tag} block");
            self.report.error("misplaced-block", message);
        }
    }

    pub(super) fn content(&mut self, node: &Node<'_>) {
        match &*node.block {
            Block::Bases(bases) => self.base_count(bases.len()),
            Block::Routine(routine) if node.depth > 0 => self.routine(routine),
            Block::Type(composed) if composed.kind.unknown_number().is_some() => {
                let message = format_args!("no type has the id {}", composed.kind);
                self.report.error("unknown-type", message);
            }
            Block::AuxType(qualified) => self.qualifier(qualified.qualifier),
            Block::TypeIn(nested) => self.nested_type(nested),
            Block::Const(declaration)
            | Block::Static(declaration)
            | Block::Global(declaration)
            | Block::Var(declaration) => self.declaration(declaration),
            Block::Export(export) => export.names.iter().for_each(|&name| self.exported(name)),
            Block::Eval(eval) => self.eval(eval),
            Block::Value(Value::Array(array)) => self.array(array),
            Block::Value(Value::List(list)) => {
                let item = self.loader.item(self.loader.instance(list.value_type));
                list.items.iter().for_each(|&value| self.stored(value, item.kind));
            }
            Block::Value(Value::Tuple(tuple)) => {
                let facts = self.loader.type_at(tuple.value_type);
                let items = facts.iter().flat_map(|facts| &facts.arguments).zip(&tuple.items);
                let items: Vec<_> = items.map(|(item, &value)| (value, item.sort.kind)).collect();
                items.into_iter().for_each(|(value, wanted)| self.stored(value, wanted));
            }
            Block::Undecoded(chunks) => self.undecoded(chunks),
            _ => {}
        }
    }

    fn base_count(&mut self, listed: usize) {
        if let Some(Block::Interface(interface)) = self.loader.scopes.last().map(|open| &open.block)
            && usize::from(interface.base_count) != listed
        {
            let message = format_args!("{listed} bases are listed, not {}", interface.base_count);
            self.report.warning("base-count", message);
        }
    }

    fn qualifier(&mut self, qualifier: u16) {
        if !QualifiedType::AUX_QUALIFIERS.contains(&qualifier) {
            let message = format_args!("the qualifier is {qualifier}, not 1, 2 or 6");
            self.report.error("unknown-qualifier", message);
        }
    }

    fn routine(&mut self, routine: &Routine) {
        if routine.name == Reference::None && routine.generated == 0 {
            self.report.error("missing-reference", "the routine has no name");
        }
        if routine.attributes & routine_bits::CONSTRUCTOR != 0
            && routine.host == Reference::None
            && routine.generated == 0
            && self.program.dialect.has(NEWEST_LOADER)
        {
            self.report.error("missing-reference", "the constructor has no host");
        }
    }

    fn nested_type(&mut self, nested: &NestedType) {
        let host = self.loader.type_at(nested.host).filter(|host| host.kind.is_some());
        let exists = match nested.place {
            // Without arguments of its own, a type has those of its generic form.
            NestedType::ARGUMENT => host.is_none_or(|host| {
                host.arguments.is_empty() || usize::from(nested.position) < host.arguments.len()
            }),
            place => place <= NestedType::CODE_SECTION,
        };
        if !exists {
            self.report.error("unknown-type", "its host has no such part");
        }
    }

    fn declaration(&mut self, declaration: &Declaration) {
        if declaration.name == Reference::None && self.program.dialect.has(NAMED_DECLARATIONS) {
            self.report.error("missing-reference", "the declaration has no name");
        }
        if self.loader.sort(declaration.value).kind != Kind::None {
            self.stored(declaration.value, self.loader.instance(declaration.value_type).kind);
        }
    }

    /// Checks a value that goes into a variable or a list.
    fn stored(&mut self, value: Reference, wanted: Kind) {
        let found = self.loader.sort(value).kind;
        if !found.takers().has(wanted) && self.program.dialect.has(NEWEST_LOADER) {
            self.report.error("type-mismatch", format_args!("{value} is {found}, not {wanted}"));
        }
    }

    fn exported(&mut self, name: Reference) {
        if matches!(self.loader.find_global(name), Lookup::Missing)
            && self.program.dialect.has(NEWEST_LOADER)
        {
            self.report.unknown_name(None, "global", name);
        }
    }

    fn eval(&mut self, eval: &Eval) {
        let opcode = eval.opcode;
        if opcode.unknown_number().is_some() {
            let message = format_args!("no opcode has the number {opcode}");
            return self.report.error("unknown-opcode", message);
        }
        if !self.program.dialect.has(NEWEST_LOADER) {
            return;
        }
        if !opcode.is_between(Opcode::NOT, Opcode::PACK) && !EVALUATED.contains(&opcode) {
            let message = format_args!("the loader cannot evaluate {opcode}");
            return self.report.error("bad-eval", message);
        }
        // The operands are put in the registers from 1 on.
        let mut needed = match opcode {
            Opcode::GETF => 2,
            Opcode::GETCG | Opcode::GETCK => 1,
            _ => 0,
        };
        if opcode != Opcode::MATH {
            let instruction = Instruction::new(opcode, 1, eval.b, 0);
            instruction.each_read(self.program.dialect, |register| needed = register.max(needed));
        }
        let count = eval.operands.len();
        if count < needed as usize {
            let message = format_args!("{opcode} reads {needed} operands, and has {count}");
            return self.report.error("bad-eval", message);
        }
        let (name, what) = match (opcode, &eval.operands[..]) {
            (Opcode::GETCG | Opcode::GETCK, &[name, ..]) => (name, "constant"),
            (Opcode::GETF, &[owner, name, ..]) => {
                let owner = self.loader.sort(owner).kind;
                if !opcode.typing().operands[0].has(owner) {
                    self.report.error("bad-eval", format_args!("{owner} has no fields"));
                }
                (name, "field")
            }
            _ => return,
        };
        self.expect("the name", name, &[Kind::String]);
        let is_missing = match self.loader.evaluate(eval) {
            Lookup::Declared(member, _) => member.storage != Storage::Constant,
            lookup => matches!(lookup, Lookup::Missing),
        };
        if is_missing {
            self.report.unknown_name(None, what, name);
        }
    }

    fn array(&mut self, array: &Array) {
        let count = array.elements.count();
        let size =
            array.dimensions.iter().fold(1, |size: u64, &side| size.saturating_mul(side.into()));
        if size != count as u64 && (count > 0 || !array.dimensions.is_empty()) {
            let message = format_args!("its shape has {size} elements, not {count}");
            self.report.error("array-size", message);
        }
        if let Elements::Omitted { kind, count: 1.. } = array.elements {
            let message = format_args!("the compiler left out its {kind} elements");
            self.report.warning("array-elements", message);
        }
    }

    fn undecoded(&mut self, chunks: &[Chunk]) {
        let stored: Vec<_> = chunks.iter().map(Chunk::stored).collect();
        let Some((head, rest)) = stored.split_first() else { return };
        match Decoder::new(self.program.encoding()).decode(head, rest, &[]) {
            // The loader passes over a chunk whose tag it does not know.
            Err(fault @ Fault::UnknownTag(_)) => self.report.warning("unknown-tag", fault),
            Err(fault) => self.report.error("undecodable-block", fault),
            Ok(_) => {}
        }
    }
}
