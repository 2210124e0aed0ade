//! A method's code without its encoding: steps that are alike for every bytecode set.

use alloc::vec::Vec;
use core::ops::{Index, Range};

use super::tree::{BodyId, Name, Node, TempId, Variable};
use crate::vocabulary::limits::MAX_SYNTAX_DEPTH;

/// What a step does. Targets are places in the same list of steps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Op<'i> {
    /// Pushes a constant, a variable or a reserved name.
    Push(Node<'i>),
    Store(Variable<'i>),
    PopInto(Variable<'i>),
    Pop,
    Duplicate,
    Send {
        selector: Name<'i>,
        arguments: usize,
        is_super: bool,
    },
    /// Makes an array of so many values.
    Brace(usize),
    Block(BodyId),
    /// Makes the array of the temporaries that closures share.
    Vector(TempId),
    /// A block returns its value by a jump to the end of its steps.
    Jump(usize),
    Branch {
        when: bool,
        target: usize,
    },
    /// A branch that passes over a second test, whose branch is at `target`, as if that had given
    /// `outcome`.
    Shortcut {
        when: bool,
        target: usize,
        outcome: bool,
    },
    /// Returns from the method. If it is `quick`, the step before came from the same instruction.
    Return {
        is_quick: bool,
    },
}

impl Op<'_> {
    pub(super) fn target(&self) -> Option<usize> {
        match *self {
            Self::Jump(target) | Self::Branch { target, .. } | Self::Shortcut { target, .. } => {
                Some(target)
            }
            _ => None,
        }
    }

    /// Whether it is a plain send of `name`.
    pub(super) fn sends(&self, name: &[u8]) -> bool {
        matches!(self, Self::Send { selector, is_super: false, .. } if selector.bytes == name)
    }

    /// The temporary that it pushes.
    pub(super) fn pushed_temp(&self) -> Option<TempId> {
        match *self {
            Self::Push(Node::Variable(Variable::Temp(temp))) => Some(temp),
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Step<'i> {
    pub(super) op: Op<'i>,
    /// The depth of the stack on arrival; `None` if no path leads here.
    pub(super) depth: Option<u32>,
}

/// The code of the method or of one block.
#[derive(Clone, Debug)]
pub(super) struct Body<'i> {
    /// The body whose context holds its temporaries: itself, unless it is a `BlockContext`.
    pub(super) owner: BodyId,
    pub(super) arguments: Vec<TempId>,
    pub(super) locals: Vec<TempId>,
    pub(super) steps: Vec<Step<'i>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum TempKind {
    Argument,
    Local,
    /// It holds an array of these shared ones, and has no name itself.
    Vector(Range<usize>),
    Shared,
}

#[derive(Clone, Debug)]
pub(super) struct Temp {
    pub(super) owner: BodyId,
    pub(super) kind: TempKind,
    /// Whether a closure takes a copy of its value.
    pub(super) is_copied: bool,
    pub(super) loads: usize,
    pub(super) stores: usize,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Program<'i> {
    pub(super) bodies: Vec<Body<'i>>,
    pub(super) temps: Vec<Temp>,
    /// The temporary in which a failed primitive says why.
    pub(super) error_code: Option<TempId>,
    /// The instance variables, and the other variables that the code uses.
    pub(super) taken_names: Vec<&'i [u8]>,
    /// The symbols among the method's literals that its code uses.
    pub(super) used_symbols: Vec<&'i [u8]>,
    /// The other ones, with which the compiler has noted what it inlined.
    pub(super) noted: Vec<&'i [u8]>,
}

impl Program<'_> {
    pub(super) fn has_symbol(&self, symbol: &[u8]) -> bool {
        self.noted.contains(&symbol) || self.used_symbols.contains(&symbol)
    }

    /// The number of its steps, bodies and temporaries.
    pub(super) fn size(&self) -> usize {
        self.bodies.iter().map(|body| body.steps.len() + 1).sum::<usize>() + self.temps.len()
    }
}

impl Index<TempId> for Program<'_> {
    type Output = Temp;

    fn index(&self, id: TempId) -> &Temp {
        &self.temps[id.0]
    }
}

impl<'i> Index<BodyId> for Program<'i> {
    type Output = Body<'i>;

    fn index(&self, id: BodyId) -> &Body<'i> {
        &self.bodies[id.0]
    }
}

/// Where control really goes from `place`, past any jumps.
pub(super) fn destination(steps: &[Step<'_>], place: usize) -> usize {
    let next = |&place: &usize| match steps.get(place)?.op {
        Op::Jump(target) => Some(target),
        _ => None,
    };
    let path = core::iter::successors(Some(place), next);
    path.take(MAX_SYNTAX_DEPTH).last().unwrap_or(place)
}
