//! A script together with its debug file.

use alloc::vec::Vec;

use crate::data::Reader;
use crate::debug::BlockId;
use crate::limits::MAX_BLOCK_DEPTH;
use crate::{Address, DebugInfo, Line, Opcode, Script};

/// A script with the names and lines of its debug file. See [`Script::with_debug`].
#[derive(Clone, Copy, Debug)]
pub struct Annotated<'s> {
    pub(crate) script: &'s Script<'s>,
    pub(crate) debug: Option<&'s DebugInfo<'s>>,
}

impl Script<'_> {
    /// The script as seen with `debug`. One that [does not fit](DebugInfo::fits) is ignored, since
    /// wrong names are worse than none.
    pub fn with_debug<'s>(&'s self, debug: &'s DebugInfo<'s>) -> Annotated<'s> {
        Annotated { script: self, debug: debug.fits(self).then_some(debug) }
    }

    pub(crate) fn without_debug(&self) -> Annotated<'_> {
        Annotated { script: self, debug: None }
    }
}

impl DebugInfo<'_> {
    /// Whether this describes as many instructions as `script` has.
    pub fn fits(&self, script: &Script<'_>) -> bool {
        self.lines.len() == script.code().len()
    }
}

impl<'s> Annotated<'s> {
    /// Where the instruction at `address` came from.
    #[inline]
    pub fn line(&self, address: Address) -> Option<Line> {
        self.debug?.lines.get(address.index())
    }

    /// The names of the globals, from wherever there are any.
    pub(crate) fn global_names(&self, reader: &mut Reader<'s>) -> Vec<&'s [u8]> {
        if let Some(debug) = self.debug {
            debug.globals.iter().map(|name| name.as_bytes()).collect()
        } else if self.script.version().counts_globals() {
            self.script.global_names().map(|name| name.as_bytes()).collect()
        } else {
            let declarations =
                self.script.code().iter().filter(|it| it.opcode == Opcode::DeclGlobal);
            declarations
                .map(|it| {
                    it.operand.constant().and_then(|&name| reader.string(name)).unwrap_or_default()
                })
                .collect()
        }
    }
}

/// The names of locals in a debug file, ready for look-up.
#[derive(Default)]
pub(crate) struct Scopes<'s>(Vec<Scope<'s>>);

struct Scope<'s> {
    parent: BlockId,
    first_local: usize,
    names: Vec<&'s [u8]>,
}

impl<'s> Scopes<'s> {
    pub(crate) fn new(debug: &'s DebugInfo<'_>) -> Self {
        let scopes = debug.blocks.iter().map(|block| Scope {
            parent: block.parent,
            first_local: common_io::parse::to_usize(block.first_local),
            names: block.locals.iter().collect(),
        });
        Self(scopes.collect())
    }

    pub(crate) fn local_name(&self, block: BlockId, local: usize) -> Option<&'s [u8]> {
        let scope = |block: BlockId| self.0.get(block.index());
        let outwards = core::iter::successors(scope(block), |inner| scope(inner.parent));
        let owner = outwards.take(MAX_BLOCK_DEPTH).find(|scope| scope.first_local <= local)?;
        owner.names.get(local - owner.first_local).copied()
    }
}
