//! The flow of a method's code, which depends a little on its literals and its image.

use common_io::flow::Flow;
use common_io::{Error, ErrorKind, Result};

use crate::meaning::code::{
    Analysis, BraceEffect, Depth, Flaw, Idioms, LARGE_FRAME, SMALL_FRAME, Sizes,
};
use crate::model::{Image, Method};
use crate::records::instruction::instruction;
use crate::records::method_header::CALL_PRIMITIVE_BYTES;
use crate::records::{Code, Located};
use crate::vocabulary::instruction::effect::BLOCK_COPY;
use crate::vocabulary::{BytecodeSet, Effect, Instruction, Opcode};

const PUSH_CONTEXT: u8 = 137;
const SEND_BLOCK_COPY: u8 = 200;
/// Early Squeak builds `{a. b}` with a method that pops the elements off its sender's stack.
const FROM_BRACES: &[u8] = b"fromBraceStack:";
/// It assigns to `{a. b}` with one that pushes them there.
const TO_BRACES: &[u8] = b"toBraceStack:";

impl Method<'_> {
    /// The depth of the stack at each instruction that can run, by its
    /// [offset](crate::code::Located::offset), and the greatest.
    ///
    /// It covers the code of inline blocks, each with its own stack. A compiled block is a method
    /// of its own. A [quick](Code::is_quick) method runs no instruction. The depth after early
    /// Squeak's `fromBraceStack:` and `toBraceStack:` allows for the elements that they move.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../samples/sample.image");
    /// let image = squeak_image::parse(bytes)?;
    /// let greet = image.smalltalk().find_object("Greeter>>greet")?;
    /// let flow = greet.as_method().expect("it is a method").flow()?;
    /// assert_eq!(flow.state_at(1).map(|depth| depth.get()), Some(1));
    /// assert_eq!(flow.greatest_depth(), 2);
    /// # Ok::<(), squeak_image::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if a path leaves the code, empties the stack, meets another at a different depth, or
    /// comes to an instruction whose [effect](crate::code::Located::effect) is not known.
    pub fn flow(&self) -> Result<Flow<Depth>> {
        let analysis = self.analysis(self.object.image().has_block_copy());
        let breaks_flow = |(_, flaw): &(usize, Flaw)| {
            !matches!(flaw, Flaw::Literal { .. } | Flaw::Temporary { .. } | Flaw::Overflow { .. })
        };
        let Some((offset, flaw)) = analysis.reached_flaws().find(breaks_flow) else {
            return Ok(analysis.flow);
        };
        let kind =
            if flaw == Flaw::UnknownEffect { ErrorKind::Unsupported } else { ErrorKind::Malformed };
        Err(Error::new(kind, flaw).in_item("code", offset))
    }

    /// What following its code finds. For a quick method that is nothing.
    pub(crate) fn analysis(&self, has_block_copy: bool) -> Analysis {
        let code = self.code();
        let mut analysis = Analysis::default();
        if !code.is_quick() {
            self.analyse(&code, has_block_copy, &mut analysis);
        }
        analysis
    }

    /// How many values its contexts have room for.
    #[inline]
    pub(crate) fn frame_size(&self) -> u8 {
        if self.header.large_frame { LARGE_FRAME } else { SMALL_FRAME }
    }

    /// Follows `code`, which must be this method's and not quick.
    pub(crate) fn analyse(&self, code: &Code<'_>, has_block_copy: bool, analysis: &mut Analysis) {
        let image = self.object.image();
        let is_for_braces =
            |literal| matches!(image.bytes_of(literal), Some(FROM_BRACES | TO_BRACES));
        let has_braces = has_block_copy && self.literals().any(is_for_braces);
        let brace_effect: &BraceEffect<'_> = &|count, send| self.brace_effect(count, send);
        self.analyse_with(code, has_block_copy, has_braces.then_some(brace_effect), analysis);
    }

    /// Without `brace_effect` it is quicker, and can find flaws in sound code with braces.
    #[inline]
    pub(crate) fn analyse_with(
        &self,
        code: &Code<'_>,
        has_block_copy: bool,
        brace_effect: Option<&BraceEffect<'_>>,
        analysis: &mut Analysis,
    ) {
        let header = self.header;
        let fallback = if header.calls_primitive {
            Some(CALL_PRIMITIVE_BYTES)
        } else {
            (header.primitive != 0).then_some(0)
        };
        let sizes = Sizes {
            literals: self.literals().len(),
            temporaries: header.temporaries,
            frame: self.frame_size(),
            fallback,
        };
        let has_block_copy = has_block_copy && header.bytecode_set == BytecodeSet::V3;
        let block_arguments = &|before: &[u8]| match before {
            [before @ .., SEND_BLOCK_COPY] if has_block_copy => self.block_arguments(before),
            _ => None,
        };
        analysis.follow(code, sizes, Idioms { block_arguments, brace_effect });
    }

    fn brace_effect(&self, count: &Located, send: &Located) -> Option<Effect> {
        if send.opcode() != Opcode::Send || count.end() != send.offset() {
            return None;
        }
        let count = self.pushed_count(count.instruction())?;
        let Effect { pops, pushes } = send.effect()?;
        match self.object.child_bytes(send.literal()?)? {
            FROM_BRACES => Some(Effect { pops: pops + u32::from(count), pushes }),
            TO_BRACES => Some(Effect { pops, pushes: pushes + count }),
            _ => None,
        }
    }

    /// The count in `thisContext blockCopy: count`, from the code `before` that send.
    fn block_arguments(&self, before: &[u8]) -> Option<u8> {
        let (_, push) = (1..=3).find_map(|size| {
            let (head, push) = before.split_at(before.len().checked_sub(size)?);
            let decoded = instruction(BytecodeSet::V3)(push).ok();
            decoded.filter(|(rest, _)| rest.is_empty() && head.last() == Some(&PUSH_CONTEXT))
        })?;
        self.pushed_count(push)
    }

    /// The constant that `push` pushes, if it can count values in a frame.
    fn pushed_count(&self, push: Instruction) -> Option<u8> {
        let count = match (push.opcode(), push.operands()) {
            (Opcode::PushInteger, &[count]) => count.into(),
            (Opcode::PushLiteral, &[index]) => {
                self.literals().nth(index.try_into().ok()?)?.as_integer()?
            }
            _ => return None,
        };
        count.try_into().ok().filter(|&count| count <= LARGE_FRAME)
    }
}

impl Image<'_> {
    /// Whether the image's code can make blocks as it did before closures.
    pub(crate) fn has_block_copy(&self) -> bool {
        self.smalltalk_without_dialect().special_selector(BLOCK_COPY.into()) == Some(b"blockCopy:")
    }
}
