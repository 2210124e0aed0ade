//! Looking up names through inheritance.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Deref;

use common_io::parse::to_usize;
use common_io::{Error, Escaped, Nearest, Result, error};
use hashbrown::HashMap;

use crate::model::Snapshot;
use crate::records::code::Class;
use crate::records::{Call, Inherit, Program, VariableDefinition};
use crate::vocabulary::{BaseType, ObjectId, StringRef, Type, version};

/// What a program declares, be it bytecode or precompiled.
#[derive(Debug)]
pub(crate) struct Declarations {
    pub(crate) inherits: Vec<Inherit>,
    pub(crate) inherit_map: Vec<u8>,
    /// The strings, end to end.
    text: Vec<u8>,
    string_ends: Vec<usize>,
    pub(crate) functions: Vec<StringRef>,
    pub(crate) variables: Vec<DeclaredVariable>,
    pub(crate) calls: Vec<Call>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct DeclaredVariable {
    pub(crate) class: Class,
    pub(crate) declared: Type,
    pub(crate) name: StringRef,
}

impl Declarations {
    pub(crate) fn of_program(program: &Program<'_>) -> Arc<Self> {
        let texts = program.strings.iter().map(|string| &string.text);
        let mut text = Vec::with_capacity(texts.clone().map(|own| own.len()).sum());
        let string_ends = Vec::from_iter(texts.map(|own| {
            text.extend_from_slice(own);
            text.len()
        }));
        let mut class_names = program.class_names.iter();
        let declare = |definition: VariableDefinition| {
            let mut declared = definition.declared_type;
            if declared.base == BaseType::CLASS {
                declared.class = class_names.next();
            }
            DeclaredVariable { class: definition.class, declared, name: definition.name }
        };
        Arc::new(Self {
            inherits: program.inherits.iter().collect(),
            inherit_map: program.inherit_map.to_vec(),
            text,
            string_ends,
            functions: program.functions.iter().map(|function| function.name).collect(),
            variables: program.variables.iter().map(declare).collect(),
            calls: program.calls.iter().collect(),
        })
    }

    pub(crate) fn string_count(&self) -> usize {
        self.string_ends.len()
    }

    pub(crate) fn string(&self, index: usize) -> Option<&[u8]> {
        let end = *self.string_ends.get(index)?;
        self.text.get(index.checked_sub(1).map_or(0, |previous| self.string_ends[previous])..end)
    }

    /// The entry of the inherit table that the operand of a variable or a direct call names.
    #[inline]
    pub(crate) fn entry(&self, operand: u8, version: u8) -> Option<usize> {
        let operand = usize::from(operand);
        if version >= version::INHERIT_MAPS {
            let map = self.inherit_map.get(to_usize(self.inherits.last()?.map_offset)..)?;
            return map.get(operand).map(|&entry| entry.into());
        }
        if operand == 0 { Some(0) } else { self.inherits.len().checked_sub(operand) }
    }

    /// What the operand of a `call_func` names, unless an heir replaces it.
    #[inline]
    pub(crate) fn call(&self, operand: u16) -> Option<Call> {
        let own = self.calls.get(to_usize(self.inherits.last()?.call_offset)..)?;
        own.get(usize::from(operand)).copied()
    }
}

/// Says that a program whose functions have these `names` lacks the `wanted` one.
pub(crate) fn no_function<'n>(wanted: &[u8], names: impl Iterator<Item = &'n Constant>) -> Error {
    let nearest = Nearest::to(wanted, names.map(Deref::deref));
    error!(NotFound, "the program has no function {}{nearest}", Escaped(wanted))
}

/// A string constant that keeps its program's declarations alive.
#[derive(Clone, Debug)]
pub(crate) struct Constant {
    program: Arc<Declarations>,
    index: usize,
}

impl Deref for Constant {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.program.string(self.index).unwrap_or_default()
    }
}

/// The declarations of a snapshot's programs, each read when it is first needed.
#[derive(Debug)]
pub(crate) struct Programs<'s> {
    pub(crate) snapshot: &'s Snapshot<'s>,
    read: HashMap<ObjectId, Result<Arc<Declarations>>>,
}

impl<'s> Programs<'s> {
    pub(crate) fn new(snapshot: &'s Snapshot<'s>) -> Self {
        Self { snapshot, read: HashMap::new() }
    }

    pub(crate) fn declarations(&mut self, id: ObjectId) -> Result<Arc<Declarations>> {
        let snapshot = self.snapshot;
        let read = || match snapshot.any_program(id)? {
            Some(program) => Ok(Declarations::of_program(&program)),
            None => Err(error!(Malformed, "object {id} is used as a program but has none")),
        };
        self.read.entry(id).or_insert_with(read).clone()
    }

    /// The program at `entry` of the inherit table of `heir`.
    pub(crate) fn inherited(
        &mut self,
        heir: &Arc<Declarations>,
        entry: usize,
    ) -> Result<Arc<Declarations>> {
        match heir.inherits.get(entry..) {
            Some([_itself]) => Ok(heir.clone()),
            Some([inherit, ..]) => self.declarations(inherit.object),
            _ => Err(error!(Malformed, "the inherit table has no entry {entry}")),
        }
    }

    pub(crate) fn string(
        &mut self,
        user: &Arc<Declarations>,
        string: StringRef,
    ) -> Result<Constant> {
        let program = self.inherited(user, string.inherit.into())?;
        let index = string.index.into();
        if index >= program.string_count() {
            return Err(error!(Malformed, "inherit {} has no string {index}", string.inherit));
        }
        Ok(Constant { program, index })
    }
}
