//! The rules for what references lead to.

use core::fmt;

use super::Validator;
use crate::meaning::loader::routine_bits;
use crate::meaning::sort::Kind;
use crate::model::Node;
use crate::records::{Block, Routine, Type, Value};
use crate::vocabulary::dialect::history::{LATER_LOADER, NEWEST_LOADER};
use crate::vocabulary::{Reference, Tag, TypeKind};

impl Validator<'_> {
    pub(super) fn references(&mut self, block: &mut Block) {
        block.each_reference(self.program.encoding(), |field, &mut reference, expect| {
            if let Some((code, objection)) = self.loader.objection(reference, expect) {
                let field = if field.is_empty() { "an item" } else { field };
                let message = format_args!("the reference of {field}, {reference}, {objection}");
                self.report.error(code, message);
            }
        });
        self.finer_kinds(block);
    }

    /// The rules that ask for more than a string, a type or any value.
    fn finer_kinds(&mut self, block: &Block) {
        use Kind::{CType, Class, Interface, Namespace, String};
        match block {
            Block::Routine(routine) => self.routine_references(routine),
            Block::Class(class) => {
                self.expect("name", class.name, &[String, Class]);
                self.expect("parent", class.parent, &[Class, CType]);
                self.refuse_circle(class.name, class.parent);
            }
            Block::Interface(interface) if self.program.dialect.has(LATER_LOADER) => {
                self.expect("name", interface.name, &[String, Interface]);
            }
            // Some compilers of 2014 wrote two interfaces for each class, named by its types.
            Block::Interface(interface) => {
                self.expect("name", interface.name, &[String, Interface, Class, Kind::Type]);
            }
            Block::Namespace(namespace) => {
                self.expect("name", namespace.name, &[String, Namespace]);
                self.expect("parent", namespace.parent, &[Namespace]);
            }
            Block::Bases(bases) => {
                let is_class = self.loader.scopes.last().is_some_and(|open| open.tag == Tag::CLASS);
                let wanted = [if is_class { Class } else { Interface }];
                for &base in bases {
                    self.expect("a base", base, &wanted);
                    self.refuse_circle(self.report.scope.into(), base);
                }
            }
            Block::Type(composed) => self.auxiliary(composed),
            Block::TypeFor(value) => self.expect("value", *value, &[Class, Interface, CType]),
            Block::Import(import) => self.expect("module", import.module, &[Namespace]),
            Block::Export(export) => self.expect("namespace", export.namespace, &[Namespace]),
            Block::Const(constant) if constant.value == Reference::None => {
                self.report.error("missing-reference", "the constant has no value");
            }
            Block::Value(value) => match value {
                Value::Symbol(symbol) => {
                    self.expect_type("value_type", symbol.value_type, Kind::Enum);
                }
                Value::List(list) => self.collection(list.value_type, Kind::List),
                Value::Map(map) => self.collection(map.value_type, Kind::Map),
                Value::Tuple(tuple) => self.collection(tuple.value_type, Kind::Tuple),
                Value::Specialisation(special) => self.expect("generic", special.generic, &[CType]),
                Value::Concrete(value) => self.expect("interface", value.interface, &[Interface]),
                _ => {}
            },
            _ => {}
        }
    }

    fn routine_references(&mut self, routine: &Routine) {
        self.expect_type("signature", routine.signature, Kind::Routine);
        let signature = self.loader.type_at(routine.signature);
        if signature
            .is_some_and(|signature| !signature.arguments.is_empty() && signature.result.is_none())
            && routine.attributes & routine_bits::DEFERRED == 0
            && self.program.dialect.has(NEWEST_LOADER)
        {
            self.report.error("missing-reference", "its signature has no result");
        }
        if routine.generated == 0 {
            self.expect("name", routine.name, &[Kind::String, Kind::Routine]);
        } else if routine.host == Reference::None {
            self.report.error("missing-reference", "the generated constructor has no host");
        }
        if routine.generated != 0 || self.loader.instance(routine.host).kind != Kind::Unknown {
            self.expect_type("host", routine.host, Kind::Object);
        }
    }

    fn collection(&mut self, value_type: Reference, kind: Kind) {
        if value_type == Reference::None && self.program.dialect.has(LATER_LOADER) {
            self.report.error("missing-reference", format_args!("{kind} needs a type"));
        }
        self.expect_type("value_type", value_type, kind);
    }

    fn auxiliary(&mut self, composed: &Type) {
        let (wanted, is_needed): (&[Kind], _) = match composed.kind {
            TypeKind::OBJECT => (&[Kind::Class], true),
            TypeKind::CSTRUCT | TypeKind::CDATA | TypeKind::CTYPE => (&[Kind::CType], true),
            TypeKind::CLASS => (&[Kind::Class], false),
            TypeKind::INTERFACE => (&[Kind::Interface], false),
            // The type of a set of overloaded routines holds the set.
            TypeKind::ROUTINE if composed.arguments.is_empty() => {
                (&[Kind::Type, Kind::Routine], false)
            }
            TypeKind::ROUTINE
            | TypeKind::CODEBLOCK
            | TypeKind::PAR_NAMED
            | TypeKind::PAR_DEFAULT
            | TypeKind::PAR_VALIST => (&[Kind::Type], false),
            _ => return,
        };
        if is_needed && composed.auxiliary == Reference::None {
            let name = self.report.name_of(composed.name);
            let message = format_args!("the type {name} needs {} for its auxiliary", wanted[0]);
            self.report.error("missing-reference", message);
        }
        self.expect("auxiliary", composed.auxiliary, wanted);
    }

    fn refuse_circle(&mut self, heir: Reference, base: Reference) {
        let heir = self.loader.sort(heir).class_of(Kind::Class);
        if heir.is_some() && heir == self.loader.sort(base).class_of(Kind::Class) {
            self.report.error("reference-kind", "the class is its own base");
        }
    }

    /// The loader reads some unused bytes as references, though it has no use for them.
    pub(super) fn spare_references(&mut self, node: &Node<'_>, padding: &[u8]) {
        // `padding` has all unused bytes of the block in a row, without the zeros at their end.
        let word = |offset: usize| {
            let byte = |offset| padding.get(offset).copied().unwrap_or(0);
            usize::from(u16::from_be_bytes([byte(offset), byte(offset + 1)]))
        };
        let is_astray = |offset| word(offset) > self.indexed_count;
        let is_refused = match &*node.block {
            Block::Constants(_) => (0..padding.len()).step_by(2).any(is_astray),
            // With one entry, END is unused. The loader still reads the types of two entries there.
            Block::RegisterTypes(types) if types.len() == 1 => [4, 8].into_iter().any(is_astray),
            // The loader takes items up to a zero, and only then compares their number with the
            // count.
            Block::Value(Value::List(_)) => word(1) != 0,
            Block::Value(Value::Tuple(_)) => word(0) != 0,
            _ => false,
        };
        if is_refused {
            self.report
                .error("reference-range", "the loader takes its unused bytes for a reference");
        }
    }

    /// Reports a reference to a block that is known to be none of `wanted`.
    pub(super) fn expect(&mut self, field: &str, reference: Reference, wanted: &[Kind]) {
        let found = self.loader.sort(reference).kind;
        if found == Kind::Unknown || wanted.contains(&found) {
            return;
        }
        let wanted = fmt::from_fn(|f| {
            let separators = [""].into_iter().chain(core::iter::repeat(" or "));
            separators.zip(wanted).try_for_each(|(separator, kind)| write!(f, "{separator}{kind}"))
        });
        let message =
            format_args!("the reference of {field}, {reference}, is to {found}, not {wanted}");
        self.report.error("reference-kind", message);
    }

    /// Reports a reference to a type whose values are known not to be `wanted`.
    fn expect_type(&mut self, field: &str, reference: Reference, wanted: Kind) {
        let Some(facts) = self.loader.type_at(reference) else { return };
        let is_untold = facts.kind.is_none() && facts.instance.kind == Kind::Unknown;
        if facts.instance.kind != wanted && !is_untold {
            let message = format_args!(
                "the reference of {field}, {reference}, is not to the type of {wanted}"
            );
            self.report.error("reference-kind", message);
        }
    }
}
