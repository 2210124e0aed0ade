//! How operands are coded. [`Reader`] and [`Writer`] mirror each other, method by method.

use alloc::vec::Vec;

use common_io::{Result, error, fit};

use crate::vocabulary::dialect::{KfunCall, has_classes};
use crate::vocabulary::{
    Aggregate, BaseType, Dialect, Float48, Float96, KfunId, StringRef, Target, Type, Vm,
};

/// An operand whose bytes depend on nothing else.
pub(super) trait Plain: Copy {
    fn read(reader: &mut Reader<'_>) -> Option<Self>;
    fn write(self, code: &mut Vec<u8>);
}

macro_rules! plain {
    ($($type:ty),+: $decode:ident, $encode:ident) => {$(
        impl Plain for $type {
            #[inline]
            fn read(reader: &mut Reader<'_>) -> Option<Self> {
                let (bytes, rest) = reader.rest.split_first_chunk()?;
                reader.rest = rest;
                Some(Self::$decode(*bytes))
            }

            #[inline]
            fn write(self, code: &mut Vec<u8>) {
                code.extend_from_slice(&self.$encode());
            }
        }
    )+};
}

plain!(u8, i8, u16, i16, i32, i64, Float48, Float96: from_be_bytes, to_be_bytes);
plain!(StringRef: from_bytes, to_bytes);

impl Plain for bool {
    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        reader.plain::<u8>()?.try_into().ok()
    }

    fn write(self, code: &mut Vec<u8>) {
        code.push(self.into());
    }
}

impl Plain for Aggregate {
    fn read(reader: &mut Reader<'_>) -> Option<Self> {
        Some(if reader.plain()? { Self::Mapping } else { Self::Array })
    }

    fn write(self, code: &mut Vec<u8>) {
        (self == Self::Mapping).write(code);
    }
}

/// Reads operands. `None` means that the bytes end too soon or hold no valid operand.
pub(super) struct Reader<'t> {
    pub(super) rest: &'t [u8],
    pub(super) dialect: &'t Dialect,
    /// The kfuns of extensions that are taken to have a count.
    pub(super) counted_extensions: &'t [KfunId],
    /// The instruction's [flag](super::Opcode::FLAG).
    pub(super) flag: bool,
}

impl<'t> Reader<'t> {
    #[inline]
    pub(crate) fn plain<T: Plain>(&mut self) -> Option<T> {
        T::read(self)
    }

    #[inline]
    pub(super) fn local(&mut self) -> Option<i8> {
        self.plain()
    }

    #[inline]
    pub(super) fn target(&mut self) -> Option<Target> {
        self.plain().map(Target)
    }

    #[inline]
    pub(super) fn near_kfun(&mut self) -> Option<KfunId> {
        Some(KfunId(self.plain::<u8>()?.into()))
    }

    #[inline]
    pub(super) fn far_kfun(&mut self) -> Option<KfunId> {
        self.plain().map(KfunId)
    }

    #[inline]
    pub(super) fn count(&mut self, kfun: KfunId) -> Option<Option<u8>> {
        let is_counted = match self.dialect.kfuns.call(kfun) {
            KfunCall::Unknown => self.counted_extensions.contains(&kfun),
            call => call == KfunCall::Counted,
        };
        self.optional(is_counted, Self::plain)
    }

    pub(super) fn store_count(&mut self) -> Option<u16> {
        if self.dialect.vm >= Vm::V2_2 { self.plain() } else { self.plain::<u8>().map(u16::from) }
    }

    pub(super) fn checked_type(&mut self) -> Option<Type> {
        let mut read = Type::from_byte(self.plain()?, self.dialect.format_version);
        read.class = self.optional(TypeSite::Code.names_class(read, self.dialect), Self::plain)?;
        Some(read)
    }

    #[inline]
    pub(super) fn lvalue_type(&mut self) -> Option<Option<Type>> {
        self.optional(self.flag, Self::checked_type)
    }

    pub(super) fn spread_type(&mut self, values: i8) -> Option<Option<Type>> {
        let is_typed = if self.dialect.vm == Vm::V1_0 { self.flag } else { values >= 0 };
        self.optional(is_typed, Self::checked_type)
    }

    #[inline]
    pub(super) fn optional<T>(
        &mut self,
        is_present: bool,
        read: impl FnOnce(&mut Self) -> Option<T>,
    ) -> Option<Option<T>> {
        if is_present { read(self).map(Some) } else { Some(None) }
    }
}

/// Writes operands, refusing those that would not be read back.
pub(super) struct Writer<'w> {
    pub(super) code: &'w mut Vec<u8>,
    pub(super) dialect: &'w Dialect,
    /// Set by an operand that the instruction's [flag](super::Opcode::FLAG) must announce.
    pub(super) flag: bool,
}

impl Writer<'_> {
    #[inline]
    pub(crate) fn plain(&mut self, value: &impl Plain) -> Result<()> {
        value.write(self.code);
        Ok(())
    }

    pub(super) fn local(&mut self, local: &i8) -> Result<()> {
        self.plain(local)
    }

    pub(super) fn target(&mut self, target: &Target) -> Result<()> {
        self.plain(&target.0)
    }

    pub(super) fn near_kfun(&mut self, kfun: &KfunId) -> Result<()> {
        self.plain(&fit::<u8, _>("kfun", kfun.0)?)
    }

    pub(super) fn far_kfun(&mut self, kfun: &KfunId) -> Result<()> {
        self.plain(&kfun.0)
    }

    pub(super) fn count(&mut self, count: &Option<u8>, kfun: KfunId) -> Result<()> {
        match (self.dialect.kfuns.call(kfun), count) {
            (KfunCall::Counted | KfunCall::Unknown, Some(count)) => self.plain(count),
            (KfunCall::Counted, None) => Err(error!(InvalidModel, "kfun {kfun} needs a count")),
            (_, Some(_)) => Err(error!(InvalidModel, "kfun {kfun} takes no count")),
            (_, None) => Ok(()),
        }
    }

    pub(super) fn store_count(&mut self, count: &u16) -> Result<()> {
        if self.dialect.vm >= Vm::V2_2 {
            return self.plain(count);
        }
        self.plain(&fit::<u8, _>("count", *count)?)
    }

    pub(super) fn declared_type(&mut self, declared: &Type) -> Result<()> {
        self.any_type(*declared, TypeSite::Prototype)
    }

    pub(super) fn checked_type(&mut self, checked: &Type) -> Result<()> {
        self.any_type(*checked, TypeSite::Code)
    }

    fn any_type(&mut self, written: Type, site: TypeSite) -> Result<()> {
        self.plain(&written.to_byte(self.dialect.format_version)?)?;
        match (site.names_class(written, self.dialect), written.class) {
            (true, Some(class)) => self.plain(&class),
            (true, None) => Err(error!(InvalidModel, "the type {written} needs a class")),
            (false, Some(_)) => Err(error!(InvalidModel, "the type {written} takes no class here")),
            (false, None) => Ok(()),
        }
    }

    pub(super) fn lvalue_type(&mut self, required: &Option<Type>) -> Result<()> {
        self.flag = required.is_some();
        required.iter().try_for_each(|required| self.checked_type(required))
    }

    pub(super) fn spread_type(&mut self, required: &Option<Type>, values: i8) -> Result<()> {
        if self.dialect.vm != Vm::V1_0 && required.is_some() != (values >= 0) {
            return Err(error!(InvalidModel, "a spread has a type unless `values` is negative"));
        }
        self.lvalue_type(required)
    }
}

/// Where a type stands.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum TypeSite {
    Prototype,
    Code,
}

impl TypeSite {
    /// Whether the name of a class follows the type byte. Code never checks an array's elements.
    pub(super) fn names_class(self, stated: Type, dialect: &Dialect) -> bool {
        stated.base == BaseType::CLASS
            && has_classes(dialect.format_version)
            && (self == Self::Prototype || stated.depth == 0)
    }
}
