//! What stands for a method that defeats the decompiler: its instructions in a comment, and an
//! error, so that filing it in makes no method that quietly does nothing.

use alloc::string::String;
use alloc::{format, vec};
use core::fmt::Write;

use hashbrown::HashSet;

use super::print::pattern;
use super::{Decompiler, Defeat};
use crate::meaning::Class;
use crate::meaning::name::shortened;
use crate::meaning::smalltalk::Subject;
use crate::model::Method;
use crate::records::Located;
use crate::vocabulary::limits::MAX_SOURCE_BYTES;
use crate::vocabulary::syntax::{push_quoted, selector_shape};

impl<'i> Decompiler<'_, 'i> {
    pub(crate) fn listing(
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
            if let Some(primitive) = code.primitive() {
                _ = write!(comment, ", primitive {primitive}");
            }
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
        slot_names: &[Option<&'i [u8]>],
        line: &mut String,
    ) {
        let first = code.initial_pc();
        _ = write!(line, "{} {}", first + located.offset(), located.opcode());
        located.operands().for_each(|operand| _ = write!(line, " {operand}"));
        // A variable shows as its binding, like any other literal.
        let subject = match located.literal() {
            Some(index) => code.literals().nth(index).map(Subject::Literal),
            None => self.smalltalk.subject(code, &located, slot_names),
        };
        _ = match subject {
            Some(Subject::Name(name)) => write!(line, "  {}", shortened(name)),
            Some(Subject::Literal(value)) => write!(line, "  {}", self.smalltalk.describe(value)),
            None => Ok(()),
        };
        if let Some(target) = located.target_offset() {
            _ = write!(line, "  to {}", first + target);
        }
    }
}
