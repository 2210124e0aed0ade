//! The fields of a block, as a listing shows them.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::Width;

use crate::meaning::describe::Descriptions;
use crate::records::layout::{Encoding, Expect, Extent, Scalar, Visitor};
use crate::records::{Block, Class, Interface, Routine};
use crate::vocabulary::Reference;

/// Every field of `block` that is set, as ` name=value`. The name of a scope is left to its
/// heading.
pub(super) fn fields(mut block: Block, descriptions: &Descriptions, encoding: Encoding) -> String {
    if let Block::Routine(Routine { name, .. })
    | Block::Class(Class { name, .. })
    | Block::Interface(Interface { name, .. }) = &mut block
    {
        *name = Reference::None;
    }
    let text = String::new();
    let mut printer =
        Printer { encoding, descriptions, text, is_in_list: false, is_first_item: false };
    block.visit(&mut printer);
    printer.text
}

struct Printer<'p> {
    encoding: Encoding,
    descriptions: &'p Descriptions,
    text: String,
    is_in_list: bool,
    /// Whether a list has just been opened, so that no space is wanted.
    is_first_item: bool,
}

impl Printer<'_> {
    fn start(&mut self, name: &str) {
        if !core::mem::take(&mut self.is_first_item) {
            self.text.push(' ');
        }
        if !name.is_empty() && !self.is_in_list {
            self.text.extend([name, "="]);
        }
    }
}

impl Visitor for Printer<'_> {
    fn encoding(&self) -> Encoding {
        self.encoding
    }

    fn reference(&mut self, name: &'static str, reference: &mut Reference, _: Expect) {
        if *reference != Reference::None || self.is_in_list {
            self.start(name);
            self.text.push_str(self.descriptions.of(*reference));
        }
    }

    fn scalar<T: Scalar>(&mut self, name: &'static str, _: Width, value: &mut T) {
        if *value != T::default() || self.is_in_list || matches!(name, "" | "opcode") {
            self.start(name);
            self.text.push_str(&value.to_string());
        }
    }

    fn selector<T: Scalar>(&mut self, _: &'static str, _: &mut T) {}

    fn list<T: Default>(
        &mut self,
        name: &'static str,
        items: &mut Vec<T>,
        _: Extent,
        mut visit: impl FnMut(&mut Self, &mut T),
    ) {
        if items.is_empty() {
            return;
        }
        self.start(name);
        self.is_in_list = true;
        self.is_first_item = true;
        for (position, item) in items.iter_mut().enumerate() {
            self.text.push(if position == 0 { '[' } else { ',' });
            visit(self, item);
        }
        self.is_in_list = false;
        self.text.push(']');
    }
}
