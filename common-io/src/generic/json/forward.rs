//! The methods that a wrapper of a deserializer `D` only passes on.

/// Passes on the methods that are listed and all that no wrapper here changes, with the visitor
/// inside `$wrap`.
macro_rules! forward_to_deserializer {
    ($wrap:expr; $($also:ident())*) => {
        forward_to_deserializer! {
            @each $wrap; $($also())*
            deserialize_any() deserialize_ignored_any()
            deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
            deserialize_i8() deserialize_i16() deserialize_i32()
            deserialize_u8() deserialize_u16() deserialize_u32()
            deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
            deserialize_option() deserialize_unit() deserialize_seq() deserialize_map()
            deserialize_unit_struct(name: &'static str)
            deserialize_newtype_struct(name: &'static str)
            deserialize_tuple(length: usize)
            deserialize_tuple_struct(name: &'static str, length: usize)
            deserialize_struct(name: &'static str, fields: &'static [&'static str])
            deserialize_enum(name: &'static str, variants: &'static [&'static str])
        }
    };
    (@each $wrap:expr; $($method:ident($($argument:ident: $type:ty),*))*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value, D::Error> {
            self.0.$method($($argument,)* $wrap(visitor))
        }
    )*};
}

pub(super) use forward_to_deserializer;
