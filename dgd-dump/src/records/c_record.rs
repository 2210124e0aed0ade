//! Declares the records that are C structs in the file, and reads tables of them.

use common_io::parse::{self, IResult, to_usize};
use common_io::{Context, Padding, Record, Result, Table, error};

use crate::vocabulary::{ObjectId, Sector};

/// The bytes of a C struct that belong to no field, in their stored order.
pub type StructPadding = Padding<16>;

/// What a struct's field can hold. `all_ones` is the largest value of the stored field.
pub(crate) trait Scalar: Copy {
    fn from_bits(bits: u64, all_ones: u64) -> Self;

    fn to_bits(self, all_ones: u64) -> Result<u64>;
}

/// Narrows the bits of a field that no layout makes wider than `T`.
#[inline]
pub(crate) fn narrow<T: Scalar>(bits: u64) -> T {
    T::from_bits(bits, u64::MAX)
}

macro_rules! integer_scalars {
    ($($int:ty),*) => {$(
        impl Scalar for $int {
            #[inline]
            fn from_bits(bits: u64, _: u64) -> Self {
                Self::try_from(bits & u64::from(Self::MAX)).unwrap_or_default()
            }

            #[inline]
            fn to_bits(self, _: u64) -> Result<u64> {
                Ok(self.into())
            }
        }
    )*};
}

integer_scalars!(u8, u16, u32, u64);

/// Makes scalars of newtypes and flag sets, given how to wrap and unwrap their integer.
macro_rules! wrapped_scalar {
    ($name:ty, $wrap:expr, |$value:ident| $unwrap:expr) => {
        impl $crate::records::c_record::Scalar for $name {
            #[inline]
            fn from_bits(bits: u64, _: u64) -> Self {
                $wrap($crate::records::c_record::narrow(bits))
            }

            #[inline]
            fn to_bits(self, _: u64) -> common_io::Result<u64> {
                let $value = self;
                Ok($unwrap.into())
            }
        }
    };
}

/// The driver writes "none" as a field with all bits set.
impl<T: Scalar> Scalar for Option<T> {
    #[inline]
    fn from_bits(bits: u64, all_ones: u64) -> Self {
        (bits != all_ones).then(|| T::from_bits(bits, all_ones))
    }

    #[inline]
    fn to_bits(self, all_ones: u64) -> Result<u64> {
        match self.map(|value| value.to_bits(all_ones)).transpose()? {
            Some(bits) if bits == all_ones => {
                Err(error!(DoesNotFit, "{bits} does not fit, since it stands for none"))
            }
            bits => Ok(bits.unwrap_or(all_ones)),
        }
    }
}

/// Declares a struct and its [`Record`](common_io::Record) implementation, which goes through the
/// named struct layout. The fields of the second group are left out of JSON while they are zero.
macro_rules! c_record {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident as $shape:ident {
            $($(#[$doc:meta])* $field:ident: $type:ty,)*
        } $(optional {
            $($(#[$optional_doc:meta])* $optional:ident: $optional_type:ty,)*
        })?
    ) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
        #[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
        #[non_exhaustive]
        $visibility struct $name {
            $($(#[$doc])* $visibility $field: $type,)*
            $($(
                $(#[$optional_doc])*
                #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "common_io::serde_support::is_default"))]
                $visibility $optional: $optional_type,
            )*)?
            /// The bytes between and after the fields.
            #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "common_io::serde_support::is_default"))]
            $visibility padding: $crate::records::StructPadding,
        }

        $crate::records::c_record::c_record!(@impl $name $shape $($field)* $($($optional)*)?);
    };
    (@impl $name:ident $shape:ident $($field:ident)*) => {
        impl $name {
            pub(crate) const FIELDS: [&str; [$(stringify!($field)),*].len()] =
                [$(stringify!($field)),*];
        }

        impl common_io::Record for $name {
            type Layout = $crate::vocabulary::Layout;

            #[inline]
            fn size(layout: &$crate::vocabulary::Layout) -> usize {
                layout.structs().$shape.size()
            }

            #[inline]
            fn decode(bytes: &[u8], layout: &$crate::vocabulary::Layout) -> Self {
                use $crate::records::c_record::Scalar;
                const COUNT: usize = $name::FIELDS.len();
                let shape = &layout.structs().$shape;
                let bits = shape.read::<COUNT>(bytes);
                let all_ones = shape.max_values::<COUNT>();
                let [$($field),*] = core::array::from_fn(|index| (bits[index], all_ones[index]));
                Self { $($field: Scalar::from_bits($field.0, $field.1),)* padding: shape.padding(bytes) }
            }

            #[inline]
            fn encode(
                &self,
                layout: &$crate::vocabulary::Layout,
                sink: &mut common_io::Sink<'_>,
            ) -> common_io::Result<()> {
                use common_io::Context as _;
                use $crate::records::c_record::Scalar as _;
                let shape = &layout.structs().$shape;
                let [$($field),*] = shape.max_values();
                let values = [$(self.$field.to_bits($field).in_field(stringify!($field))?),*];
                shape.encode(values, &self.padding, sink)
            }
        }
    };
}

pub(crate) use {c_record, wrapped_scalar};

wrapped_scalar!(ObjectId, ObjectId, |id| id.0);

wrapped_scalar!(Sector, Sector, |sector| sector.0);

/// Takes the `count` records of the table `name`. They stay a view on the input, and each is decoded
/// as by its own parser only when it is asked for: most tables of a large world never are.
#[inline]
pub(crate) fn table<'a, T: Record>(
    name: &'static str,
    count: impl Into<u64>,
    layout: &T::Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, Table<'a, T>> {
    let count = to_usize(count);
    move |input| {
        let size = parse::room_for(count, T::size(layout), input).in_field(name)?;
        match input.split_at(size) {
            ([], rest) => Ok((rest, Table::new())),
            (stored, rest) => Ok((rest, Table::borrowed(stored, layout.clone())?)),
        }
    }
}
