//! Random operands.

use alloc::boxed::Box;
use alloc::vec::Vec;

use arbitrary::{Arbitrary, Result, Unstructured};
use common_io::generate::list;

use super::operands::TypeSite;
use super::{Case, Cases, Switch};
use crate::vocabulary::dialect::KfunCall;
use crate::vocabulary::{
    Aggregate, Dialect, Float48, Float96, KfunId, StringRef, Target, Type, Vm,
};

const MOST_CASES: usize = 3;

pub(crate) const LOCALS: u8 = 2;

/// Makes the operands of a function of `length` instructions, with the methods that
/// [`Reader`](super::operands::Reader) has for reading them.
pub(crate) struct Generator<'g, 'a> {
    pub(crate) source: &'g mut Unstructured<'a>,
    pub(crate) dialect: &'g Dialect,
    pub(crate) length: u16,
}

impl<'a> Generator<'_, 'a> {
    pub(crate) fn plain<T: Arbitrary<'a>>(&mut self) -> Result<T> {
        self.source.arbitrary()
    }

    pub(super) fn local(&mut self) -> Result<i8> {
        self.source.int_in_range(-LOCALS.cast_signed()..=-1)
    }

    pub(super) fn target(&mut self) -> Result<Target> {
        self.source.int_in_range(0..=self.length - 1).map(Target)
    }

    pub(super) fn near_kfun(&mut self) -> Result<KfunId> {
        let kfun = KfunId(self.plain::<u8>()?.into());
        let is_known =
            matches!(self.dialect.kfuns.call(kfun), KfunCall::Counted | KfunCall::Uncounted);
        Ok(if is_known { kfun } else { KfunId(kfun.0 % 55) })
    }

    pub(super) fn far_kfun(&mut self) -> Result<KfunId> {
        self.near_kfun()
    }

    pub(super) fn count(&mut self, kfun: KfunId) -> Result<Option<u8>> {
        (self.dialect.kfuns.call(kfun) == KfunCall::Counted).then(|| self.plain()).transpose()
    }

    pub(super) fn store_count(&mut self) -> Result<u16> {
        if self.dialect.vm >= Vm::V2_2 { self.plain() } else { self.plain::<u8>().map(u16::from) }
    }

    pub(crate) fn any_type(&mut self, site: TypeSite) -> Result<Type> {
        let byte = if self.source.ratio(1, 4)? { 7 } else { self.plain()? };
        let mut made = Type::from_byte(byte, self.dialect.format_version);
        made.class = site.names_class(made, self.dialect).then(|| self.plain()).transpose()?;
        Ok(made)
    }

    pub(super) fn checked_type(&mut self) -> Result<Type> {
        self.any_type(TypeSite::Code)
    }

    pub(super) fn lvalue_type(&mut self) -> Result<Option<Type>> {
        self.plain::<bool>()?.then(|| self.checked_type()).transpose()
    }

    pub(super) fn spread_type(&mut self, values: i8) -> Result<Option<Type>> {
        match self.dialect.vm {
            Vm::V1_0 => self.lvalue_type(),
            _ => (values >= 0).then(|| self.checked_type()).transpose(),
        }
    }

    pub(super) fn switch(&mut self) -> Result<Box<Switch>> {
        let width: u8 = self.source.int_in_range(1..=8)?;
        let integer =
            |source: &mut Unstructured<'_>| Ok(i64::arbitrary(source)? >> (64 - 8 * width));
        let cases = match self.source.int_in_range(0..=2)? {
            0 => Cases::Integers { width, cases: self.cases(integer)? },
            1 => {
                let cases = self.cases(|source| Ok([integer(source)?, integer(source)?]))?;
                Cases::Ranges { width, cases }
            }
            _ => {
                let nil = self.plain::<bool>()?.then(|| self.target()).transpose()?;
                Cases::Strings { nil, cases: self.cases(StringRef::arbitrary)? }
            }
        };
        Ok(Box::new(Switch { default: self.target()?, cases }))
    }

    fn cases<T>(
        &mut self,
        value: impl FnMut(&mut Unstructured<'a>) -> Result<T>,
    ) -> Result<Vec<Case<T>>> {
        let values = list(self.source, MOST_CASES, value)?;
        values.into_iter().map(|value| Ok(Case { value, target: self.target()? })).collect()
    }
}

impl Arbitrary<'_> for Aggregate {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.choose(&[Self::Array, Self::Mapping]).copied()
    }
}

impl Arbitrary<'_> for StringRef {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.arbitrary().map(Self::from_bytes)
    }
}

impl Arbitrary<'_> for Float48 {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.arbitrary().map(Self::from_be_bytes)
    }
}

impl Arbitrary<'_> for Float96 {
    fn arbitrary(source: &mut Unstructured<'_>) -> Result<Self> {
        source.arbitrary().map(Self::from_be_bytes)
    }
}
