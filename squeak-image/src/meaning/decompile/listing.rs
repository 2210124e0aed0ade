//! What stands for a method that defeats the decompiler: its instructions in a comment, and an
//! error, so that filing it in makes no method that quietly does nothing.

use alloc::string::String;
use alloc::{format, vec};
use core::fmt::Write;

use hashbrown::HashSet;

use super::print::pattern;
use super::{Decompiler, Defeat};
use crate::meaning::Class;
use crate::meaning::name::Shortened;
use crate::model::Method;
use crate::records::Located;
use crate::vocabulary::limits::MAX_SOURCE_BYTES;
use crate::vocabulary::syntax::{push_quoted, selector_shape};
use crate::vocabulary::{Opcode, Special};

impl<'i> Decompiler<'_, 'i> {
    pub(super) fn listing(
        &self,
        class: Class<'i>,
        selector: &str,
        method: Method<'i>,
        Defeat(reason): Defeat,
        line_end: char,
    ) -> String {
        let slot_names = class.slot_names();
        let mut comment = format!("This method was not decompiled, because {reason}.");
        let mut pending = vec![method];
        let mut listed = HashSet::new();
        while let Some(code) = pending.pop().filter(|_| comment.len() < MAX_SOURCE_BYTES) {
            _ = write!(comment, "{line_end}\t{}", self.smalltalk.describe(code.object()));
            code.primitive().into_iter().for_each(|it| _ = write!(comment, ", primitive {it}"));
            for located in code.code().instructions() {
                if comment.len() >= MAX_SOURCE_BYTES {
                    break;
                }
                _ = write!(comment, "{line_end}\t\t");
                self.write_instruction(code, located, &slot_names, &mut comment);
                let block = located.literal().and_then(|it| code.object().child(it)?.as_method());
                pending.extend(block.filter(|block| listed.insert(block.object().id())));
            }
        }
        let mut text = match selector_shape(selector.as_bytes()) {
            Some((_, count)) => pattern(selector, (1..=count).map(|number| format!("arg{number}"))),
            None => String::from("methodWithAnUnwritableSelector"),
        };
        text.extend([line_end, '\t']);
        push_quoted(&mut text, '"', &comment);
        text + &format!("{line_end}\t^ self error: 'This method was not decompiled'")
    }

    fn write_instruction(
        &self,
        code: Method<'i>,
        located: Located,
        slot_names: &[Option<&[u8]>],
        line: &mut String,
    ) {
        let first = code.initial_pc();
        _ = write!(line, "{} {}", first + located.offset(), located.opcode());
        located.operands().for_each(|operand| _ = write!(line, " {operand}"));
        let index = located.operands().next().and_then(|index| usize::try_from(index).ok());
        let named = match located.opcode() {
            Opcode::PushSlot | Opcode::StoreSlot | Opcode::PopIntoSlot => {
                let name = index.and_then(|index| *slot_names.get(index)?);
                name.into_iter().for_each(|it| {
                    _ = write!(line, "  {}", Shortened(it));
                });
                None
            }
            Opcode::SendSpecial => {
                let selectors = self.smalltalk.special(Special::SpecialSelectors);
                selectors.zip(index).and_then(|(selectors, index)| selectors.slot(2 * index))
            }
            _ => located.literal().and_then(|index| code.literals().nth(index)),
        };
        named
            .into_iter()
            .for_each(|value| _ = write!(line, "  {}", self.smalltalk.describe(value)));
        let target = located.target().and_then(|target| usize::try_from(target).ok());
        target.into_iter().for_each(|target| _ = write!(line, "  to {}", first + target));
    }
}
