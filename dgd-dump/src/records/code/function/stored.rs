//! A function as it is stored, decoded on demand.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;

use common_io::{Error, Result, Sink, error};
use fixedbitset::FixedBitSet;
use nom::Parser;
use nom::combinator::cond;

use super::{Body, Function};
use crate::records::code::frame::frame;
use crate::records::code::instruction::Encoder;
use crate::records::code::operands::Writer;
use crate::records::code::prototype::prototype;
use crate::records::code::{Class, Frame, Instruction, Instructions, Operation, Prototype};
use crate::vocabulary::dialect::KfunCall;
use crate::vocabulary::{Dialect, Target};

/// How many ways of reading a function's calls of extensions are tried.
const MOST_GUESSES: usize = 32;

/// The bytes of one function.
#[derive(Clone, Copy, Debug)]
pub struct StoredFunction<'t> {
    bytes: &'t [u8],
    dialect: &'t Dialect,
}

/// A function taken apart, up to its instructions.
pub(crate) struct Parts<'t> {
    pub(crate) prototype: Prototype,
    prototype_size: usize,
    pub(crate) frame: Option<Frame>,
    pub(crate) instructions: Instructions<'t>,
}

impl<'t> StoredFunction<'t> {
    pub(crate) fn new(bytes: &'t [u8], dialect: &'t Dialect) -> Self {
        Self { bytes, dialect }
    }

    /// The prototype, frame, code and line data.
    pub fn bytes(&self) -> &'t [u8] {
        self.bytes
    }

    /// The modifiers, which the function's definition repeats.
    pub fn class(&self) -> Class {
        Class::from_bits_retain(self.bytes.first().copied().unwrap_or(0))
    }

    /// Decodes the prototype.
    ///
    /// # Errors
    ///
    /// Fails if it is cut off, or does not have the size that it states.
    pub fn prototype(&self) -> Result<Prototype> {
        prototype(self.dialect)(self.bytes).map(|(_, read)| read).map_err(|_| bad_prototype())
    }

    /// The room that a call needs; `None` for a function without a body.
    ///
    /// # Errors
    ///
    /// Fails if the prototype does not decode, or if the function ends before its code does.
    pub fn frame(&self) -> Result<Option<Frame>> {
        Ok(self.split()?.frame)
    }

    /// The instructions, whose targets are addresses. A function without a body has none.
    ///
    /// The file does not say whether a call of an extension's kfun has a count of arguments, so
    /// the likeliest reading under which the function is sound is taken.
    ///
    /// # Errors
    ///
    /// Fails if the prototype does not decode, or if the function ends before its code does.
    pub fn instructions(&self) -> Result<Instructions<'t>> {
        Ok(self.parts()?.instructions)
    }

    /// Decodes everything. What cannot be decoded without loss becomes [`Function::Raw`].
    pub fn decode(&self) -> Function {
        self.try_decode().unwrap_or_else(|_| Function::Raw(self.bytes.to_vec().into()))
    }

    fn try_decode(&self) -> Result<Function> {
        let Parts { prototype, frame, instructions: stored, .. } = self.parts()?;
        let mut instructions = Vec::new();
        let targets = walk(stored, |address, instruction| {
            instructions.push(Instruction { label: Some(Target(address)), ..instruction });
        })?;
        for instruction in &mut instructions {
            instruction.label.take_if(|label| !targets.contains(label.index()));
        }
        Ok(Function::Decoded { prototype, body: frame.map(|frame| Body { frame, instructions }) })
    }

    fn split(&self) -> Result<Parts<'t>> {
        let (rest, prototype) = prototype(self.dialect)(self.bytes).map_err(|_| bad_prototype())?;
        let prototype_size = self.bytes.len() - rest.len();
        let cut_short = || error!(Truncated, "the function ends before its code does");
        let has_body = !prototype.class.contains(Class::UNDEFINED);
        let (code, head) =
            cond(has_body, frame(self.dialect)).parse(rest).map_err(|_| cut_short())?;
        let (frame, code_size) = head.unzip();
        let instructions =
            Instructions::new(code, code_size.unwrap_or(0), self.dialect).ok_or_else(cut_short)?;
        Ok(Parts { prototype, prototype_size, frame, instructions })
    }

    pub(crate) fn parts(&self) -> Result<Parts<'t>> {
        let mut parts = self.split()?;
        if self.dialect.kfuns.has_unknown() {
            guess_counted_extensions(&mut parts.instructions, self.dialect);
        }
        Ok(parts)
    }

    /// Decodes the function and appends its encoding to `text`, holding one instruction at a time.
    pub(in crate::records::code) fn reencode(
        &self,
        encoder: &mut Encoder<'_>,
        text: &mut Vec<u8>,
    ) -> Result<()> {
        let Parts { prototype, frame, mut instructions, .. } = self.parts()?;
        encoder.restart();
        for instruction in &mut instructions {
            encoder.push(&instruction?.1)?;
        }
        check_end(&instructions)?;
        prototype.write(&mut Writer { code: text, dialect: self.dialect, flag: false })?;
        frame.map_or(Ok(()), |frame| frame.write_with_code(encoder, text))
    }

    /// Writes the bytes with the name of each part.
    pub(crate) fn label(&self, sink: &mut Sink<'_>) -> Result<()> {
        let is_sound = |parts: &Parts<'_>| walk(parts.instructions.clone(), |_, _| {}).is_ok();
        let Some(mut parts) = self.parts().ok().filter(is_sound) else {
            sink.bytes("raw", self.bytes);
            return Ok(());
        };
        let (prototype, mut rest) = self.bytes.split_at(parts.prototype_size);
        let Prototype { returns, parameters, .. } = &parts.prototype;
        sink.encoded(
            "prototype",
            prototype,
            format_args!("{returns}, {} parameters", parameters.len()),
        );
        let mut take = |length: usize| rest.split_off(..length).unwrap_or_default();
        if let Some(frame) = parts.frame {
            sink.encoded("stack_depth", take(2), frame.stack_depth);
            let catch_depth_size = if self.dialect.vm.states_catch_depth() { 2 } else { 0 };
            sink.encoded("catch_depth", take(catch_depth_size), frame.catch_depth);
            sink.encoded("locals", take(1), frame.locals);
            sink.encoded("code_size", take(2), parts.instructions.code_size());
        }
        for index in 0.. {
            let Some((address, instruction)) = parts.instructions.next().transpose()? else {
                break;
            };
            let bytes = take((parts.instructions.address() - address).into());
            sink.item("code", index, |sink| {
                sink.encoded("", bytes, Described(&instruction));
                Ok(())
            })?;
        }
        sink.bytes("lines", rest);
        Ok(())
    }
}

fn bad_prototype() -> Error {
    error!(Malformed, "the prototype is cut short or does not have the size that it states")
}

pub(crate) fn check_end(finished: &Instructions<'_>) -> Result<()> {
    match finished.line_data().len() {
        0 => Ok(()),
        left => Err(error!(Malformed, "{left} bytes follow the end of the function")),
    }
}

/// Hands `visit` each instruction, and gives the addresses that are jumped to. Fails unless the
/// function is sound; with `NotFound` if a jump misses the instructions.
#[inline]
fn walk(
    mut instructions: Instructions<'_>,
    mut visit: impl FnMut(u16, Instruction),
) -> Result<FixedBitSet> {
    let mut starts = FixedBitSet::with_capacity(instructions.code_size());
    let mut targets = FixedBitSet::new();
    for instruction in &mut instructions {
        let (address, mut instruction) = instruction?;
        starts.insert(address.into());
        instruction.operation.visit_targets(|target| targets.grow_and_insert(target.index()));
        visit(address, instruction);
    }
    check_end(&instructions)?;
    match targets.difference(&starts).next() {
        Some(target) => {
            Err(error!(NotFound, "a jump goes to {target}, where no instruction starts"))
        }
        None => Ok(targets),
    }
}

/// Searches, breadth first, for the extensions that must have a count for the code to be sound
/// and to end as the compiler ends it. Misread code seldom calls kfuns that exist, so of several
/// such readings the first with the most calls wins.
fn guess_counted_extensions(instructions: &mut Instructions<'_>, dialect: &Dialect) {
    let mut guesses = vec![Vec::new()];
    let mut most_calls = None;
    for tried in 0..MOST_GUESSES {
        let Some(guess) = guesses.get(tried).cloned() else { return };
        let mut attempt = instructions.clone();
        attempt.counted_extensions.clone_from(&guess);
        let mut ends_well = true;
        let mut calls = 0_usize;
        let walked = walk(attempt, |_, Instruction { mut operation, .. }| {
            ends_well = operation == Operation::Return;
            operation.visit_targets(|_| ends_well = true);
            let Some(kfun) = operation.kfun() else { return };
            let call = dialect.kfuns.call(kfun);
            calls += usize::from(call != KfunCall::Missing);
            if let Operation::CallKfunc { arguments: None, .. }
            | Operation::CallEfunc { arguments: None, .. } = operation
                && call == KfunCall::Unknown
                && guesses.len() < MOST_GUESSES
            {
                let mut next = [&guess[..], &[kfun]].concat();
                next.sort_unstable();
                if !guesses.contains(&next) {
                    guesses.push(next);
                }
            }
        });
        if walked.is_ok() && ends_well && Some(calls) > most_calls {
            instructions.counted_extensions = guess;
            most_calls = Some(calls);
        }
    }
}

/// An instruction in a byte map.
struct Described<'i>(&'i Instruction);

impl fmt::Display for Described<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Instruction { line, operation, pop, .. } = self.0;
        write!(f, "{}{}, line {line}", operation.opcode(), if *pop { ", pop" } else { "" })
    }
}
