//! Finding what a VM would refuse or stumble over.

mod archive;
mod code;

use alloc::vec::Vec;
use core::fmt::{self, Display};

use common_io::{Discard, Findings, Severity, Sink};

use crate::code::Opcode;
use crate::decode::{Decoder, Fault};
use crate::layout::Expect;
use crate::names::Names;
use crate::program::Storage;
use crate::{Array, Block, BlockId, Chunk, Elements, Node, Program, Reference, Tag, Value};

/// What a block gives when the loader has read it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    String,
    Type,
    OtherValue,
    /// Only running it would tell.
    Unknown,
}

/// An open routine, class or interface.
#[derive(Debug)]
struct Scope {
    id: BlockId,
    tag: Tag,
    register_count: u16,
    base_count: u16,
    constant_count: Option<usize>,
    has_code: bool,
}

struct Validator<'v> {
    program: &'v Program<'v>,
    /// By id.
    outcomes: Vec<Outcome>,
    scopes: Vec<Scope>,
    current: BlockId,
    /// Worked out when the first finding needs them.
    names: Option<Names>,
    findings: Findings,
}

impl Program<'_> {
    /// Finds bad references, registers, constants and jumps, and blocks that are out of place or
    /// contradict themselves. Types are not inferred.
    pub fn validate(&self) -> Findings {
        let mut validator = Validator {
            program: self,
            outcomes: alloc::vec![Outcome::Unknown; self.id_count()],
            scopes: Vec::new(),
            current: BlockId::MAIN,
            names: None,
            findings: Findings::new(),
        };
        validator.header();
        self.blocks().for_each(|node| validator.node(node));
        validator.close_scopes(0);
        if let Storage::Tree(_) = self.storage
            && let Err(refusal) = self.encode(&mut Sink::new(&mut Discard))
        {
            validator.findings.unreadable("unwritable", &refusal);
        }
        validator.findings
    }
}

impl Validator<'_> {
    fn header(&mut self) {
        let Program { header, trailing, .. } = self.program;
        if !header.reserved.is_zero() || header.terminators.is_some() {
            self.findings.warning("unusual-bytes", "header", "its unused bytes are not the usual");
        }
        if !trailing.is_empty() {
            let message = format_args!("{} bytes follow the main routine", trailing.len());
            self.findings.warning("trailing-bytes", "trailing", message);
        }
    }

    fn node(&mut self, node: Node<'_>) {
        self.close_scopes(node.depth);
        self.current = node.id;
        if node.deviations.is_some() {
            self.warning("unusual-bytes", "no compiler pads or packs a block in this way");
        }
        let tag = node.block.tag(self.program.dialect);
        self.placement(tag);
        if let Block::Code(code) = &*node.block {
            return self.code(code);
        }
        let mut block = node.block.into_owned();
        block.each_reference(self.program.encoding(), |field, reference, expect| {
            self.reference(field, *reference, expect);
        });
        self.content(&block);
        self.outcomes[node.id.index()] = self.outcome(&block);
        if block.is_scope() {
            self.scopes.push(Scope {
                id: node.id,
                tag,
                register_count: if let Block::Routine(routine) = &block {
                    routine.register_count
                } else {
                    0
                },
                base_count: if let Block::Interface(interface) = &block {
                    interface.base_count
                } else {
                    0
                },
                constant_count: None,
                has_code: false,
            });
        }
    }

    fn close_scopes(&mut self, depth: usize) {
        while self.scopes.len() > depth
            && let Some(scope) = self.scopes.pop()
        {
            if !scope.has_code && (scope.constant_count.is_some() || scope.id == BlockId::MAIN) {
                self.current = scope.id;
                self.error("missing-code", "the routine has no CODE block");
            }
        }
    }

    fn placement(&mut self, tag: Tag) {
        let Some(scope) = self.scopes.last_mut() else { return };
        let (parent, is_repeated) = match tag {
            Tag::CODE => (scope.tag, core::mem::replace(&mut scope.has_code, true)),
            // Until it is decoded, any constant may exist.
            Tag::CONSTS => (scope.tag, scope.constant_count.replace(usize::MAX).is_some()),
            _ => (scope.tag, false),
        };
        let fits = match tag {
            Tag::CODE | Tag::CONSTS | Tag::TYPES | Tag::DECOS => parent == Tag::ROUTINE,
            Tag::BASES => parent != Tag::ROUTINE,
            Tag::VAR => parent == Tag::CLASS,
            _ => true,
        };
        if !fits {
            self.error("misplaced-block", format_args!("{tag} does not belong in {parent}"));
        } else if is_repeated {
            self.error("misplaced-block", format_args!("the routine already has a {tag} block"));
        }
    }

    #[inline]
    fn objection(
        &self,
        reference: Reference,
        expect: Expect,
    ) -> Option<(&'static str, &'static str)> {
        use Expect::{String, StringOrNone, Type, TypeOrNone, Value, ValueOrNone};
        let outcome = match (reference, expect) {
            (Reference::Block(id), _) => self.outcome_of(id.into()),
            (Reference::Dangling(_), _) => return Some(("reference-range", "leads to no block")),
            (Reference::None, StringOrNone | TypeOrNone | ValueOrNone) => return None,
            (Reference::None, _) => return Some(("missing-reference", "is empty")),
        };
        match (expect, outcome) {
            (Value | ValueOrNone, _)
            | (_, Outcome::Unknown)
            | (String | StringOrNone, Outcome::String)
            | (Type | TypeOrNone, Outcome::Type) => None,
            (String | StringOrNone, _) => Some(("reference-kind", "is not to a string")),
            (Type | TypeOrNone, _) => Some(("reference-kind", "is not to a type")),
        }
    }

    #[inline]
    fn reference(&mut self, field: &'static str, reference: Reference, expect: Expect) {
        if let Some((code, objection)) = self.objection(reference, expect) {
            let field = if field.is_empty() { "an item" } else { field };
            self.error(code, format_args!("the reference of {field}, {reference}, {objection}"));
        }
    }

    fn outcome_of(&self, reference: Reference) -> Outcome {
        let known = reference.id().and_then(|id| self.outcomes.get(id.index()));
        known.copied().unwrap_or(Outcome::Unknown)
    }

    fn outcome(&self, block: &Block) -> Outcome {
        match block {
            Block::Value(Value::String(_) | Value::WideString(_)) => Outcome::String,
            Block::Copy(original) | Block::Seek(original) => self.outcome_of(*original),
            Block::Eval(_) | Block::Undecoded(_) => Outcome::Unknown,
            Block::Type(_)
            | Block::Enum(_)
            | Block::Alias(_)
            | Block::TypeOf(_)
            | Block::TypeFor(_)
            | Block::TypeIn(_)
            | Block::ConstType(_)
            | Block::InvarType(_)
            | Block::AuxType(_) => Outcome::Type,
            _ => Outcome::OtherValue,
        }
    }

    fn content(&mut self, block: &Block) {
        match (block, self.scopes.last_mut()) {
            (Block::Constants(constants), Some(scope)) => {
                scope.constant_count = Some(constants.len());
            }
            (Block::RegisterTypes(types), Some(&mut Scope { register_count, .. })) => {
                for declared in types.iter().filter(|declared| declared.register >= register_count)
                {
                    let register = declared.register;
                    let message = format_args!(
                        "r{register} has a type, but there are {register_count} registers"
                    );
                    self.warning("unused-register-type", message);
                }
            }
            (Block::Bases(bases), Some(&mut Scope { tag: Tag::INTERFACE, base_count, .. }))
                if bases.len() != usize::from(base_count) =>
            {
                let listed = bases.len();
                self.warning(
                    "base-count",
                    format_args!("{listed} bases are listed, not {base_count}"),
                );
            }
            (Block::Routine(routine), Some(_))
                if routine.name == Reference::None && routine.generated == 0 =>
            {
                self.error("missing-reference", "the routine has no name");
            }
            (Block::Type(composed), _) if composed.kind.unknown_number().is_some() => {
                self.error("unknown-type", format_args!("no type has the id {}", composed.kind));
            }
            (Block::Eval(eval), _) => self.opcode(eval.opcode),
            (Block::Value(Value::Array(array)), _) => self.array(array),
            (Block::Undecoded(chunks), _) => self.undecoded(chunks),
            _ => {}
        }
    }

    fn opcode(&mut self, opcode: Opcode) {
        if opcode.unknown_number().is_some() {
            self.error("unknown-opcode", format_args!("no opcode has the number {opcode}"));
        }
    }

    fn array(&mut self, array: &Array) {
        let count = array.elements.count();
        let size =
            array.dimensions.iter().fold(1, |size: u64, &side| size.saturating_mul(side.into()));
        if size != count as u64 && (count > 0 || !array.dimensions.is_empty()) {
            self.error("array-size", format_args!("its shape has {size} elements, not {count}"));
        }
        if let Elements::Omitted { kind, count: 1.. } = array.elements {
            self.warning(
                "array-elements",
                format_args!("the compiler left out its {kind} elements"),
            );
        }
    }

    fn undecoded(&mut self, chunks: &[Chunk]) {
        let stored: Vec<_> = chunks.iter().map(Chunk::stored).collect();
        let Some((head, rest)) = stored.split_first() else { return };
        match Decoder::new(self.program.encoding()).decode(head, rest, &[]) {
            // The loader passes over these.
            Err(fault @ Fault::UnknownTag(_)) => self.warning("unknown-tag", fault),
            Err(fault) => self.error("undecodable-block", fault),
            Ok(_) => {}
        }
    }

    #[cold]
    fn error(&mut self, code: &'static str, message: impl Display) {
        self.report(Severity::Error, code, None, &message);
    }

    #[cold]
    fn warning(&mut self, code: &'static str, message: impl Display) {
        self.report(Severity::Warning, code, None, &message);
    }

    /// Adds a finding in the current block, or in one of its instructions.
    #[cold]
    fn report(
        &mut self,
        severity: Severity,
        code: &'static str,
        instruction: Option<usize>,
        message: &dyn Display,
    ) {
        let names = self.names.get_or_insert_with(|| Names::of_all(self.program));
        let scope = names.brief(self.scopes.last().map_or(self.current, |scope| scope.id));
        let path = fmt::from_fn(|f| {
            write!(f, "blocks[{}]", self.current)?;
            instruction.map_or(Ok(()), |position| write!(f, ".instructions[{position}]"))
        });
        self.findings.add(severity, code, path, format_args!("{message} (in {scope})"));
    }
}
