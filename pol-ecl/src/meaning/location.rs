//! From an address in a server's log to the source.

use core::fmt;

use common_io::{Escaped, Quoted, Result, Text, error};

use crate::meaning::{Annotated, Function};
use crate::records::Constant;
use crate::vocabulary::excerpt::cut;
use crate::vocabulary::{Address, Opcode};

/// Where an instruction lies, in its script and in the source. It prints as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location<'s> {
    /// The instruction.
    pub address: Address,
    /// The function that holds it.
    pub function: Function<'s>,
    /// Where the body of the innermost closure around it starts, if it is in one.
    pub closure: Option<Address>,
    /// The path of its source file and its line there, if a debug file tells.
    pub source: Option<(Text<'s>, u32)>,
    /// The text of its statement, if the script was compiled with `-i`.
    pub statement: Option<Text<'s>>,
}

impl<'s> Annotated<'s> {
    /// The function and the source line of the instruction at `address`, which servers call the
    /// PC. Many of their messages give that of the next instruction.
    ///
    /// # Errors
    ///
    /// Fails if the script has no such instruction.
    ///
    /// # Examples
    ///
    /// ```
    /// use pol_ecl::{DebugInfo, Script};
    ///
    /// let script = Script::parse(include_bytes!("../../samples/sample.ecl"))?;
    /// let debug = DebugInfo::parse(include_bytes!("../../samples/sample.dbg"))?;
    /// let place = script.with_debug(&debug).locate(pol_ecl::Address(44))?;
    /// assert_eq!(place.to_string(), "function grow, /src/shape_functions.src:5");
    /// # Ok::<(), pol_ecl::Error>(())
    /// ```
    pub fn locate(&self, address: Address) -> Result<Location<'s>> {
        let mut functions = self.functions().into_iter();
        let function = functions.find(|it| address < it.end).ok_or_else(|| self.beyond(address))?;
        let ahead = || self.script.instructions().between(function.start, address.ahead(1));
        let closures = ahead().having(|opcode| opcode == Opcode::Closure);
        let closure = closures
            .filter(|&(at, it)| at < address && it.target_from(at).is_some_and(|end| address < end))
            .last()
            .map(|(at, _)| at.ahead(1));
        let marker = ahead().having(|opcode| opcode == Opcode::Statement).last();
        let place = marker.and_then(|(_, it)| it.constant_place());
        let statement = match place.map(|(offset, kind)| self.script.constant(offset, kind)) {
            Some(Ok(Constant::Marker(marker))) => self.script.string(marker.text).ok(),
            _ => None,
        };
        let source = self.source_of(address, function.end);
        Ok(Location { address, function, closure, source, statement })
    }

    fn beyond(&self, address: Address) -> common_io::Error {
        let count = self.script.code().len();
        let hint = match count.checked_sub(1) {
            Some(last) if address.index() == count => {
                alloc::format!("many messages give the address plus one, so try {last}")
            }
            _ => "the message may be about another script or build".into(),
        };
        error!(NotFound, "there is no instruction {address}, only {count}; {hint}")
    }

    /// The path and line of `address`. A default argument has the line of the module file that
    /// declares it, so the next instruction from a source file, before `end`, stands in for it.
    fn source_of(&self, address: Address, end: Address) -> Option<(Text<'s>, u32)> {
        let is_of_module = |path: &Text<'_>| {
            path.last_chunk::<3>().is_some_and(|ending| ending.eq_ignore_ascii_case(b".em"))
        };
        let mut lines = (address.0..end.0).map_while(|at| self.line(Address(at)));
        let line = lines.find(|&line| !self.path_of(line).is_some_and(is_of_module))?;
        let path = self.path_of(line).filter(|path| !path.is_empty() && line.line != 0)?;
        Some((path.as_bytes().into(), line.line))
    }
}

impl fmt::Display for Location<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(start) = self.closure {
            write!(f, "the closure at {start} in ")?;
        }
        write!(f, "{} {}", self.function.kind.keyword(), self.function)?;
        if let Some((path, line)) = &self.source {
            write!(f, ", {}:{line}", Escaped(path))?;
        }
        match &self.statement {
            Some(text) => write!(f, ", in {}", Quoted(cut(text))),
            None => Ok(()),
        }
    }
}
