//! A script together with its debug file.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;

use common_io::Text;

use crate::meaning::Control;
use crate::meaning::flow::Survey;
use crate::model::{DebugInfo, Reader, Script};
use crate::records::{DebugFunction, Line};
use crate::vocabulary::{Address, Opcode};

/// A script with the names and lines of its debug file. See [`Script::with_debug`].
#[derive(Clone, Copy, Debug)]
pub struct Annotated<'s> {
    pub(crate) script: &'s Script<'s>,
    pub(crate) debug: Option<&'s DebugInfo<'s>>,
}

impl Script<'_> {
    /// The script as seen with `debug`. One that [is not its own](DebugInfo::belongs_to) is
    /// ignored, since wrong names are worse than none.
    pub fn with_debug<'s>(&'s self, debug: &'s DebugInfo<'s>) -> Annotated<'s> {
        Annotated { script: self, debug: debug.belongs_to(self).then_some(debug) }
    }

    /// The script with only the names that it holds itself.
    pub fn without_debug(&self) -> Annotated<'_> {
        Annotated { script: self, debug: None }
    }
}

impl DebugInfo<'_> {
    /// Whether this describes as many instructions as `script` has.
    pub fn fits(&self, script: &Script<'_>) -> bool {
        self.lines.len() == script.code().len()
    }

    /// Whether nothing speaks against this being the debug file of `script`: it [fits](Self::fits),
    /// has as many globals, knows the parameters, and starts no function in the middle of another.
    pub fn belongs_to(&self, script: &Script<'_>) -> bool {
        self.fits(script)
            && script.global_count().is_none_or(|count| usize::from(count) == self.globals.len())
            && self.unknown_parameters(script).is_empty()
            && self.misplaced_function(script).is_none()
    }

    /// The names of parameters that `script` has and this lacks, each with its first address.
    pub(crate) fn unknown_parameters<'s>(
        &self,
        script: &'s Script<'_>,
    ) -> Vec<(Address, &'s [u8])> {
        let locals = self.blocks.iter().flat_map(|block| block.locals.iter());
        let names: BTreeSet<_> = locals.collect();
        let mut unknown = Vec::new();
        // A debug file with no sources and no locals comes from `DebugInfo::new`, not from a
        // compiler, and is not expected to know any names.
        if names.is_empty() && self.files.len() <= 1 {
            return unknown;
        }
        let mut reader = Reader::new(script);
        let mut seen = BTreeSet::new();
        let mut closure_end = Address(0);
        let is_wanted = |opcode| {
            use Opcode::*;
            matches!(opcode, PopParam | PopParamRef | GetArg | Closure)
        };
        for (address, instruction) in script.instructions().having(is_wanted) {
            // Parameters within a closure are passed over: its captures are popped like parameters,
            // and a debug file does not name them.
            closure_end = closure_end.max(instruction.target_from(address).unwrap_or_default());
            if let Some(&offset) = instruction.operand.constant()
                && address >= closure_end
                && seen.insert(offset)
                && let Some(name) = reader.string(offset).filter(|&name| !names.contains(name))
            {
                unknown.push((address, name));
            }
        }
        unknown
    }

    /// A function that starts amid a straight run of the code of `script`, where no call leads.
    pub(crate) fn misplaced_function(&self, script: &Script<'_>) -> Option<&DebugFunction<'_>> {
        let is_run_into = |function: &&DebugFunction<'_>| {
            let previous =
                function.first.index().checked_sub(1).and_then(|it| script.code().get(it));
            previous.is_some_and(|it| it.opcode.effect().control == Control::Next)
        };
        let mut suspects = self.functions.iter().filter(is_run_into).peekable();
        suspects.peek()?;
        // The instruction ahead of a suspect may be dead code from an edit, so only the paths tell
        // whether another function really runs into it.
        let survey = Survey::new(script);
        let flow = survey.walk_all(&mut |_, _| ());
        suspects.find(|function| {
            let frame = flow.state_at(function.first.index());
            frame.is_some_and(|frame| frame.function() != function.first)
        })
    }
}

impl<'s> Annotated<'s> {
    /// Where the instruction at `address` came from.
    #[inline]
    pub fn line(&self, address: Address) -> Option<Line> {
        self.debug?.lines.get(address.index())
    }

    /// The path of the source file that holds `line`.
    pub(crate) fn path_of(&self, line: Line) -> Option<&'s Text<'s>> {
        self.debug?.files.get(line.file.index())
    }

    /// The names of the globals: from the debug file, or else from the script's section of names,
    /// or in version 1 from the declarations.
    pub(crate) fn global_names(&self, reader: &mut Reader<'s>) -> Vec<&'s [u8]> {
        if let Some(debug) = self.debug {
            debug.globals.iter().map(|name| name.as_bytes()).collect()
        } else if self.script.version().counts_globals() {
            self.script.global_names().map(|name| name.as_bytes()).collect()
        } else {
            let declarations = self.script.instructions().having(|it| it == Opcode::DeclGlobal);
            let names = declarations.map(|(_, it)| reader.string(*it.operand.constant()?));
            names.map(Option::unwrap_or_default).collect()
        }
    }
}
