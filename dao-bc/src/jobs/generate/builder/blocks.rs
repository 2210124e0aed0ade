//! Random blocks that hold no others.

use alloc::vec::Vec;

use arbitrary::{Arbitrary, Unstructured};
use common_io::generate::{list, text};

use super::{Builder, permission};
use crate::jobs::generate::Drawn;
use crate::records::{
    Alias, Array, Block, Complex, ConcreteValue, Declaration, Elements, Enumeration, Eval, Export,
    Import, List, Load, Long, Map, MapEntry, Member, NamedValue, Namespace, NestedType,
    QualifiedType, Specialisation, Symbol, Tuple, Type, Use, Value, Verbatim, WideString,
};
use crate::vocabulary::dialect::history::{
    ALIAS_PERMISSION, ENUM_SUBTYPES, EVAL_MODE, Era, RECURSIVE_ALIASES, SUBTYPES, WIDE_STRINGS,
};
use crate::vocabulary::{Opcode, Permission, TypeKind};

const EVALUATED: [Opcode; 4] = [Opcode::GETCG, Opcode::GETF, Opcode::CALL, Opcode::ADD];

fn complex(source: &mut Unstructured<'_>) -> Drawn<Complex> {
    Ok(Complex { real: source.arbitrary()?, imaginary: source.arbitrary()? })
}

impl Builder {
    /// `value` if the dialect has the field for it.
    fn stored<T: Default>(&self, feature: Era, value: T) -> T {
        if self.encoding.dialect.has(feature) { value } else { T::default() }
    }

    fn kind(&self, source: &mut Unstructured<'_>) -> Drawn<TypeKind> {
        source.choose(&TypeKind::all(self.encoding.dialect).collect::<Vec<_>>()).copied()
    }

    fn integer(&self, source: &mut Unstructured<'_>) -> Drawn<i64> {
        Ok(self.encoding.integer.sign_extend(source.arbitrary()?))
    }

    fn blank_values(&self) -> Vec<Value> {
        let kinds = TypeKind::all(self.encoding.dialect);
        kinds.filter_map(|kind| Value::blank(kind, self.encoding)).collect()
    }

    pub(super) fn literal(&self, source: &mut Unstructured<'_>) -> Drawn<Value> {
        let value_type = self.anything;
        let value = self.value(source)?;
        Ok(match source.choose(&self.blank_values())? {
            Value::None => Value::None,
            Value::Boolean(_) => Value::Boolean(source.arbitrary()?),
            Value::Integer(_) => Value::Integer(self.integer(source)?),
            Value::Float(_) => Value::Float(source.arbitrary()?),
            Value::ShortFloat(_) => Value::ShortFloat(source.arbitrary()?),
            Value::Double(_) => Value::Double(source.arbitrary()?),
            Value::Complex(_) => Value::Complex(complex(source)?),
            Value::Long(_) => {
                let (base, sign) = source.arbitrary()?;
                Value::Long(Long { base, sign, digits: text(source, 30)?.into_vec() })
            }
            Value::String(_) if self.stored(WIDE_STRINGS, source.arbitrary()?) => {
                Value::WideString(WideString(list(source, 20, |source| {
                    source.int_in_range(0..=0xe000)
                })?))
            }
            Value::String(_) | Value::WideString(_) => Value::String(text(source, 50)?),
            Value::Symbol(_) => Value::Symbol(Symbol { value_type, value: source.arbitrary()? }),
            Value::Array(_) => Value::Array(self.array(source)?),
            Value::List(_) => Value::List(List { value_type, items: self.values(source)? }),
            Value::Map(_) => {
                let entries =
                    self.values(source)?.into_iter().map(|key| MapEntry { key, value }).collect();
                Value::Map(Map { value_type, hash_seed: source.arbitrary()?, entries })
            }
            Value::Tuple(_) => Value::Tuple(Tuple {
                subtype: self.kind(source)?,
                value_type,
                items: self.values(source)?,
            }),
            Value::Named(_) => {
                Value::Named(NamedValue { name: self.string(source)?, value, value_type })
            }
            Value::Specialisation(_) => {
                let arguments = list(source, 7, |source| self.value_type(source))?;
                Value::Specialisation(Specialisation { generic: self.anything, arguments })
            }
            Value::Concrete(_) => {
                Value::Concrete(ConcreteValue { interface: self.anything, value })
            }
        })
    }

    fn array(&self, source: &mut Unstructured<'_>) -> Drawn<Array> {
        // The numbers come first among the kinds, and the others give omitted elements.
        let kind = source.choose(&self.blank_values()[..6])?.kind();
        let elements = match Elements::blank(kind, self.encoding) {
            Elements::Integers(_) => {
                Elements::Integers(list(source, 7, |source| self.integer(source))?)
            }
            Elements::Floats(_) => Elements::Floats(list(source, 7, Arbitrary::arbitrary)?),
            Elements::ShortFloats(_) => {
                Elements::ShortFloats(list(source, 7, Arbitrary::arbitrary)?)
            }
            Elements::Doubles(_) => Elements::Doubles(list(source, 7, Arbitrary::arbitrary)?),
            Elements::Complex(_) => Elements::Complex(list(source, 3, complex)?),
            Elements::Omitted { .. } => {
                Elements::Omitted { kind, count: source.int_in_range(0..=9)? }
            }
        };
        let mut dimensions = list(source, 3, |_| Ok(1))?;
        dimensions.extend(u32::try_from(elements.count()));
        Ok(Array { dimensions, elements })
    }

    /// A type or a statement. The caller drops it if the dialect lacks its tag.
    pub(super) fn leaf(&self, source: &mut Unstructured<'_>) -> Drawn<Block> {
        if source.arbitrary()? { self.type_block(source) } else { self.statement(source) }
    }

    fn type_block(&self, source: &mut Unstructured<'_>) -> Drawn<Block> {
        let name = self.string(source)?;
        let base = self.value_type(source)?;
        let value = self.value(source)?;
        Ok(match source.int_in_range(0..=8)? {
            0 => Block::Type(Type {
                name,
                // The name may be `routine<=>none`, which only a routine or a variant can have.
                kind: TypeKind::VARIANT,
                subtype: self.stored(SUBTYPES, self.kind(source)?),
                auxiliary: value,
                code_section: base,
                arguments: list(source, 9, |source| self.value_type(source))?,
            }),
            1 => Block::Enum(Enumeration {
                name,
                subtype: match self.encoding.dialect.has(ENUM_SUBTYPES) {
                    true => TypeKind::ENUM_STATE,
                    false => TypeKind::unknown(source.int_in_range(0..=1)?),
                },
                members: list(source, 4, |source| Ok(Member { name, value: source.arbitrary()? }))?,
            }),
            2 => Block::Alias(Alias {
                name,
                target: base,
                recursion: self.stored(RECURSIVE_ALIASES, base),
                permission: self.stored(ALIAS_PERMISSION, Permission::PUBLIC),
            }),
            3 => Block::TypeOf(value),
            4 => Block::TypeFor(self.anything),
            5 => Block::TypeIn(NestedType {
                host: self.anything,
                place: NestedType::ARGUMENT,
                position: source.arbitrary()?,
            }),
            6 => Block::ConstType(base),
            7 => Block::InvarType(QualifiedType { base, qualifier: QualifiedType::INVAR }),
            _ => Block::AuxType(QualifiedType { base, qualifier: QualifiedType::AUX_INVAR }),
        })
    }

    fn statement(&self, source: &mut Unstructured<'_>) -> Drawn<Block> {
        let name = self.string(source)?;
        let value = self.value(source)?;
        let anything = self.anything;
        let declaration =
            Declaration { name, value, value_type: anything, permission: permission(source)? };
        let number = source.arbitrary()?;
        Ok(match source.int_in_range(0..=12)? {
            0 => Block::Eval(Eval {
                opcode: *source.choose(&EVALUATED)?,
                b: 1,
                mode: self.stored(EVAL_MODE, 1),
                result_type: self.value_type(source)?,
                operands: [&[anything; 2], &self.values(source)?[..]].concat(),
            }),
            1 => Block::Copy(value),
            2 => Block::Seek(value),
            3 => Block::Namespace(Namespace { name, parent: anything }),
            4 => Block::Load(Load { path: name, alias: self.string(source)? }),
            5 => Block::Use(Use { kind: TypeKind::NAMESPACE, target: value }),
            6 => Block::Import(Import { module: anything, name, level: 0, slot: number }),
            7 => {
                Block::Export(Export { namespace: anything, names: list(source, 3, |_| Ok(name))? })
            }
            8 => Block::Verbatim(Verbatim { inliner: name, mode: name, text: name, line: number }),
            9 => Block::Const(declaration),
            10 => Block::Static(declaration),
            11 => Block::Global(declaration),
            // Any other permission shows in the attributes of the class.
            _ => Block::Var(Declaration { permission: Permission::PUBLIC, ..declaration }),
        })
    }
}
