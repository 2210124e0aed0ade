//! A method's primitive and its other pragmas.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::print::pattern;
use super::{Attempt, Decompiler, Defeat};
use crate::model::{Method, Object};
use crate::records::method_header::NAMED_PRIMITIVE;
use crate::vocabulary::limits::MAX_SOURCE_BYTES;
use crate::vocabulary::syntax::{push_quoted, selector_shape};

const FOREIGN_CALL: u16 = 120;
const PRAGMA_SELECTOR: usize = 1;
const PRAGMA_ARGUMENTS: usize = 2;
const UNREADABLE: Defeat = Defeat("it has a pragma that cannot be read");

impl<'i> Decompiler<'_, 'i> {
    /// The pragmas and properties in the method's last literal but one.
    pub(crate) fn annotations(
        &self,
        method: Method<'i>,
    ) -> impl Iterator<Item = Object<'i>> + use<'i> {
        let state = method.literals().len().checked_sub(2).and_then(|it| method.object().child(it));
        let list = state.and_then(|state| match self.smalltalk.class_of(state)? {
            class if class.name()? == b"AdditionalMethodState" => {
                Some((state, class.instance_size()))
            }
            class if class.name()? == b"MethodProperties" => {
                Some((self.smalltalk.field(state, "pragmas")?, 0))
            }
            _ => None,
        });
        list.into_iter().flat_map(|(list, first)| {
            (first..list.slots().len()).filter_map(move |it| list.child(it))
        })
    }

    /// Each with its angle brackets. The primitive is taken from the header, which is what the VM
    /// obeys.
    pub(super) fn pragmas(
        &self,
        method: Method<'i>,
        error_code: Option<&str>,
    ) -> Attempt<Vec<String>> {
        let mut primitive = self.primitive(method, error_code)?;
        let mut pragmas = Vec::new();
        let mut bytes = 0;
        let is_pragma = |&it: &Object<'i>| self.smalltalk.class_name(it) == Some(b"Pragma");
        for pragma in self.annotations(method).filter(is_pragma) {
            let selector = pragma.child_bytes(PRAGMA_SELECTOR).ok_or(UNREADABLE)?;
            if selector.starts_with(b"primitive:") {
                pragmas.extend(primitive.take());
                continue;
            }
            let values = pragma.child(PRAGMA_ARGUMENTS).into_iter().flat_map(|list| list.slots());
            let mut arguments = Vec::new();
            for value in values {
                let text = self.literal_text(value)?;
                bytes += text.len() + selector.len();
                if bytes > MAX_SOURCE_BYTES {
                    return Err(Defeat::TOO_LONG);
                }
                arguments.push(text);
            }
            bytes += selector.len();
            if selector_shape(selector).is_none_or(|(_, count)| count != arguments.len())
                || bytes > MAX_SOURCE_BYTES
            {
                return Err(UNREADABLE);
            }
            let selector = self.compiler.encoding.decode_string(selector);
            pragmas.push(format!("<{}>", pattern(&selector, arguments)));
        }
        Ok(primitive.into_iter().chain(pragmas).collect())
    }

    fn primitive(&self, method: Method<'i>, error_code: Option<&str>) -> Attempt<Option<String>> {
        let mut text = String::from("<primitive: ");
        match method.primitive().filter(|_| !method.code().is_quick()) {
            None => return Ok(None),
            Some(FOREIGN_CALL) => return Err(Defeat("it calls a foreign function")),
            Some(NAMED_PRIMITIVE) => {
                let names = method.object().child(0).ok_or(UNREADABLE)?;
                let encoding = self.compiler.encoding;
                let name = |index| names.child_bytes(index).map(|it| encoding.decode_string(it));
                push_quoted(&mut text, '\'', &name(1).ok_or(UNREADABLE)?);
                if let Some(module) = name(0) {
                    text += " module: ";
                    push_quoted(&mut text, '\'', &module);
                }
            }
            Some(number) => text += &format!("{number}"),
        }
        text.extend(error_code.into_iter().flat_map(|name| [" error: ", name]));
        Ok(Some(text + ">"))
    }
}
