//! Reading and writing a struct by the names of its fields, where every slip is an error.

use alloc::vec::Vec;

use super::{Field, StructLayout};
use crate::base::{Nearest, Result};
use crate::binary::{Padding, Sink};
use crate::error;

/// The bytes of one struct, as many as its layout needs. See [`StructLayout::view`].
#[derive(Clone, Copy, Debug)]
pub struct StructView<'s> {
    layout: &'s StructLayout,
    stored: &'s [u8],
}

impl StructView<'_> {
    /// The value of the field `name`.
    ///
    /// # Errors
    ///
    /// Fails if the layout has no such field.
    pub fn get(&self, name: &str) -> Result<u64> {
        Ok(self.layout.read_field(self.layout.field(name)?, self.stored))
    }
}

impl StructLayout {
    /// The struct at the start of `stored`.
    ///
    /// # Errors
    ///
    /// Fails if `stored` is shorter than the struct.
    pub fn view<'s>(&'s self, stored: &'s [u8]) -> Result<StructView<'s>> {
        let (_, stored) = crate::binary::parse::take(self.size)(stored)?;
        Ok(StructView { layout: self, stored })
    }

    /// Writes a struct with these values, which may come in any order.
    ///
    /// # Errors
    ///
    /// Fails unless each field of the layout is named exactly once, or if a value or the padding
    /// does not fit.
    pub fn encode_fields<const P: usize>(
        &self,
        values: &[(&str, u64)],
        padding: &Padding<P>,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        for (name, _) in values {
            self.field(name)?;
        }
        let value_of = |field: &Field| {
            let mut given = values.iter().filter(|(name, _)| *name == field.name);
            match (given.next(), given.next()) {
                (Some(&(_, value)), None) => Ok(value),
                (None, _) if field.width.is_none() => Ok(0),
                _ => Err(error!(InvalidModel, "it needs exactly one value").in_field(field.name)),
            }
        };
        let values = self.fields.iter().map(value_of).collect::<Result<Vec<_>>>()?;
        let mut stored = [0; Self::MAX_SIZE];
        self.store_fields(&self.fields, values, padding, &mut stored)?;
        self.put(&stored[..self.size], sink);
        Ok(())
    }

    fn field(&self, name: &str) -> Result<&Field> {
        let stored = || self.fields.iter().filter(|field| field.width.is_some());
        stored().find(|field| field.name == name).ok_or_else(|| {
            let nearest = Nearest::to(name.as_bytes(), stored().map(|field| field.name));
            error!(NotFound, "this layout has no field {name:?}{nearest}")
        })
    }
}
