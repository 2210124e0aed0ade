//! Stating a layout, field by field.

use alloc::vec::Vec;

use super::{Abi, Field, StructLayout};
use crate::base::Result;
use crate::binary::Width;
use crate::error;

impl StructLayout {
    /// Starts a struct whose values are read and written in the order of `names`.
    ///
    /// A name that is never added reads as 0 and can hold nothing else, so one record type can
    /// serve versions that differ in their fields and in the order of them.
    pub fn builder(abi: Abi, names: &[&'static str]) -> StructBuilder {
        let fields = names.iter().map(|&name| Field { name, ..Field::default() }).collect();
        let layout = Self { abi, fields, padding_offsets: Vec::new(), size: 0, alignment: 1 };
        StructBuilder { layout, unknown_name: None, missing_name: None }
            .align(abi.alignments.structure)
    }
}

/// Adds the fields of a [`StructLayout`] in their stored order.
#[derive(Clone, Debug)]
#[must_use]
pub struct StructBuilder {
    layout: StructLayout,
    unknown_name: Option<&'static str>,
    missing_name: Option<&'static str>,
}

impl StructBuilder {
    /// Adds an integer.
    pub fn int(self, name: &'static str, width: Width) -> Self {
        let alignment = self.layout.abi.alignments.of_int(width);
        self.align(alignment).field(name, width)
    }

    /// Adds a pointer.
    pub fn pointer(self, name: &'static str) -> Self {
        let abi = self.layout.abi;
        self.align(abi.alignments.pointer).field(name, abi.pointer)
    }

    /// Adds an integer that means nothing, so that its bytes count as padding.
    pub fn reserved(self, width: Width) -> Self {
        let alignment = self.layout.abi.alignments.of_int(width);
        let aligned = self.align(alignment);
        let end = aligned.layout.size + width.bytes();
        aligned.extend_to(end)
    }

    /// Aligns what comes next, and the whole struct, as for a nested struct or union.
    pub fn align(mut self, alignment: u8) -> Self {
        let alignment = usize::from(alignment.max(1));
        self.layout.alignment = self.layout.alignment.max(alignment);
        let end = self.layout.size.next_multiple_of(alignment);
        self.extend_to(end)
    }

    /// Pads the struct to at least `size` bytes, as for the larger member of a union.
    pub fn extend_to(mut self, size: usize) -> Self {
        let end = size.min(StructLayout::MAX_SIZE + 1).max(self.layout.size);
        self.layout.padding_offsets.extend(self.layout.size..end);
        self.layout.size = end;
        self
    }

    fn field(mut self, name: &'static str, width: Width) -> Self {
        let offset = self.layout.size;
        match self.layout.fields.iter_mut().find(|field| field.name == name) {
            Some(field) if field.width.is_none() => {
                *field = Field { offset, width: Some(width), ..*field };
            }
            _ => self.unknown_name = Some(name),
        }
        self.layout.size += width.bytes();
        self
    }

    /// Has [`build`](Self::build) fail if a field that was announced has not been added by now.
    pub fn require_all(mut self) -> Self {
        let missing = self.layout.fields.iter().find(|field| field.width.is_none());
        self.missing_name = missing.map(|field| field.name);
        self
    }

    /// Pads the end of the struct.
    ///
    /// # Errors
    ///
    /// Fails if it exceeds [`StructLayout::MAX_SIZE`], or if a field was not announced or was added
    /// twice.
    pub fn build(self) -> Result<StructLayout> {
        let end = self.layout.size.next_multiple_of(self.layout.alignment);
        self.extend_to(end).build_prefix()
    }

    /// Like [`build`](Self::build), for the first fields of a larger struct: the end is not padded.
    ///
    /// # Errors
    ///
    /// Fails where `build` does.
    pub fn build_prefix(self) -> Result<StructLayout> {
        let Self { mut layout, unknown_name, missing_name } = self;
        let size = layout.size;
        let limit = StructLayout::MAX_SIZE;
        if size > limit {
            return Err(error!(LimitExceeded, "a struct is larger than {limit} bytes"));
        }
        if let Some(name) = unknown_name {
            return Err(error!(InvalidModel, "the field {name} is unannounced or repeated"));
        }
        if let Some(name) = missing_name {
            return Err(error!(InvalidModel, "the field {name} was announced and not added"));
        }
        for field in &mut layout.fields {
            field.choose_window(size, layout.abi.order.endian());
        }
        Ok(layout)
    }
}
