//! The syntax tree of a method.

use alloc::rc::Rc;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use super::{Attempt, Defeat, Family};
use crate::vocabulary::Value;
use crate::vocabulary::limits::MAX_SYNTAX_DEPTH;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NodeId(usize);

/// An argument or temporary. Those of one method or closure are numbered as its context has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct TempId(pub(super) usize);

/// The code of the method, which comes first, or of a block that is not inlined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct BodyId(pub(super) usize);

/// The name of a selector or of a variable that is no temporary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Name<'i> {
    pub(super) bytes: &'i [u8],
    /// The method's literal for it.
    pub(super) literal: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Variable<'i> {
    Temp(TempId),
    Named(Name<'i>),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Constant {
    pub(super) value: Value,
    pub(super) text: Rc<str>,
    pub(super) literal: Option<usize>,
}

macro_rules! controls {
    ($($(#[$doc:meta])* $control:ident $selector:literal,)*) => {
        /// A message that compilers turn into jumps.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Control {
            $($(#[$doc])* $control,)*
        }

        impl Control {
            pub(super) const ALL: [Self; [$($selector),*].len()] = [$(Self::$control),*];

            pub(super) fn selector(self) -> &'static [u8] {
                match self {
                    $(Self::$control => $selector.as_bytes(),)*
                }
            }
        }
    };
}

controls! {
    IfTrue "ifTrue:",
    IfFalse "ifFalse:",
    And "and:",
    Or "or:",
    IfNil "ifNil:",
    IfNotNil "ifNotNil:",
    IfNilIfNotNil "ifNil:ifNotNil:",
    IfNotNilIfNil "ifNotNil:ifNil:",
    IfTrueIfFalse "ifTrue:ifFalse:",
    IfFalseIfTrue "ifFalse:ifTrue:",
    WhileTrue "whileTrue:",
    WhileFalse "whileFalse:",
    WhileTrueAlone "whileTrue",
    WhileFalseAlone "whileFalse",
    Repeat "repeat",
    ToDo "to:do:",
    ToByDo "to:by:do:",
    TimesRepeat "timesRepeat:",
    CaseOf "caseOf:",
    CaseOfOtherwise "caseOf:otherwise:",
    /// One of the cases, as `[key] -> [value]`.
    Case "->",
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Selector<'i> {
    Sent(Name<'i>),
    Inlined(Control),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Message<'i> {
    pub(super) selector: Selector<'i>,
    pub(super) arguments: Vec<NodeId>,
}

impl<'i> Message<'i> {
    /// The selector, as it is written.
    pub(super) fn name(&self) -> &'i [u8] {
        match self.selector {
            Selector::Sent(name) => name.bytes,
            Selector::Inlined(control) => control.selector(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BlockKind {
    /// Inlined, and run once at most.
    Arm,
    /// Inlined, as the test or the body of a loop.
    Loop,
    Real(BodyId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Block {
    pub(super) kind: BlockKind,
    pub(super) arguments: Vec<TempId>,
    /// Those that the compiler makes up for a loop, and that no text names.
    pub(super) hidden: Vec<TempId>,
    pub(super) temporaries: Vec<TempId>,
    pub(super) statements: Vec<NodeId>,
}

impl Block {
    pub(super) fn new(kind: BlockKind, statements: Vec<NodeId>) -> Self {
        Self {
            kind,
            arguments: Vec::new(),
            hidden: Vec::new(),
            temporaries: Vec::new(),
            statements,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Node<'i> {
    Constant(Constant),
    /// `self`, `super`, `thisContext` or `thisProcess`.
    Reserved(&'static str),
    Variable(Variable<'i>),
    Assignment(Variable<'i>, NodeId),
    Send(NodeId, Message<'i>),
    Cascade(NodeId, Vec<Message<'i>>),
    Block(Block),
    Brace(Vec<NodeId>),
    Return(NodeId),
    /// Makes the array of the temporaries that closures share. It stands for their declaration.
    Vector(TempId),
}

impl Node<'_> {
    pub(super) const SELF: Self = Self::Reserved("self");
    pub(super) const SUPER: Self = Self::Reserved("super");

    /// Its parts, in the order in which they are written.
    pub(super) fn children(&self) -> impl DoubleEndedIterator<Item = NodeId> {
        let (first, messages, list): (_, &[_], &[_]) = match self {
            Self::Assignment(_, value) | Self::Return(value) => (Some(value), &[], &[]),
            Self::Send(receiver, message) => (Some(receiver), &[], &message.arguments),
            Self::Cascade(receiver, messages) => (Some(receiver), messages, &[]),
            Self::Block(Block { statements: list, .. }) | Self::Brace(list) => (None, &[], list),
            _ => (None, &[], &[]),
        };
        let arguments = messages.iter().flat_map(|message: &Message<'_>| &message.arguments);
        first.into_iter().chain(arguments).chain(list).copied()
    }
}

#[derive(Debug, Default)]
pub(super) struct Tree<'i> {
    entries: Vec<Entry<'i>>,
}

#[derive(Debug)]
struct Entry<'i> {
    node: Node<'i>,
    height: usize,
    fate: Fate,
}

/// What the code does with the value of a statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fate {
    /// It computes none, or uses it.
    Unmarked,
    Popped,
    /// It leaves it on the stack until the method returns.
    Left,
}

impl<'i> Tree<'i> {
    /// The height is limited, so that every walk of the tree can recurse.
    pub(super) fn add(&mut self, node: Node<'i>) -> Attempt<NodeId> {
        let height = self.height_of(&node)?;
        self.entries.push(Entry { node, height, fate: Fate::Unmarked });
        Ok(NodeId(self.entries.len() - 1))
    }

    /// Measures a node again, once its children have changed.
    pub(super) fn measure(&mut self, id: NodeId) -> Attempt<()> {
        self.entries[id.0].height = self.height_of(&self[id])?;
        Ok(())
    }

    fn height_of(&self, node: &Node<'i>) -> Attempt<usize> {
        let below = node.children().map(|child| self.entries[child.0].height).max().unwrap_or(0);
        if below < MAX_SYNTAX_DEPTH { Ok(below + 1) } else { Err(Defeat::TOO_DEEP) }
    }

    pub(super) fn add_block(
        &mut self,
        kind: BlockKind,
        statements: Vec<NodeId>,
    ) -> Attempt<NodeId> {
        self.add(Node::Block(Block::new(kind, statements)))
    }

    pub(super) fn add_control(
        &mut self,
        receiver: NodeId,
        control: Control,
        arguments: Vec<NodeId>,
    ) -> Attempt<NodeId> {
        self.add(Node::Send(receiver, Message { selector: Selector::Inlined(control), arguments }))
    }

    pub(super) fn set_fate(&mut self, id: NodeId, fate: Fate) {
        self.entries[id.0].fate = fate;
    }

    pub(super) fn fate(&self, id: NodeId) -> Fate {
        self.entries[id.0].fate
    }

    /// The node and all below it, each before its children.
    pub(super) fn descendants(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        let mut pending = alloc::vec![id];
        core::iter::from_fn(move || {
            let id = pending.pop()?;
            pending.extend(self[id].children().rev());
            Some(id)
        })
    }

    pub(super) fn block(&self, id: NodeId) -> Option<&Block> {
        if let Node::Block(block) = &self[id] { Some(block) } else { None }
    }

    pub(super) fn block_mut(&mut self, id: NodeId) -> Option<&mut Block> {
        if let Node::Block(block) = &mut self[id] { Some(block) } else { None }
    }

    pub(super) fn statements(&self, block: NodeId) -> &[NodeId] {
        self.block(block).map_or(&[], |block| &block.statements)
    }

    /// The kind, receiver and arguments of an inlined message.
    pub(super) fn control(&self, id: NodeId) -> Option<(Control, NodeId, &[NodeId])> {
        match &self[id] {
            Node::Send(receiver, Message { selector: Selector::Inlined(control), arguments }) => {
                Some((*control, *receiver, arguments))
            }
            _ => None,
        }
    }

    /// The receiver and the arguments, if the node sends `selector`.
    pub(super) fn send(&self, id: NodeId, selector: &[u8]) -> Option<(NodeId, &[NodeId])> {
        match &self[id] {
            Node::Send(receiver, message) if message.name() == selector => {
                Some((*receiver, &message.arguments))
            }
            _ => None,
        }
    }

    pub(super) fn is_constant(&self, id: NodeId, value: Value) -> bool {
        matches!(&self[id], Node::Constant(constant) if constant.value == value)
    }

    /// Whether the block has nothing but the constant `value`.
    pub(super) fn is_just(&self, block: NodeId, value: Value) -> bool {
        matches!(self.statements(block), &[only] if self.is_constant(only, value))
    }

    pub(super) fn is_named(&self, id: NodeId, wanted: &[u8]) -> bool {
        matches!(&self[id], Node::Variable(Variable::Named(name)) if name.bytes == wanted)
    }

    /// Whether the statement is a loop whose value is `nil`. Later compilers give `to:do:` the
    /// value of its receiver.
    pub(super) fn loops_to_nil(&self, id: NodeId, family: Family) -> bool {
        match self.control(id) {
            Some((Control::WhileTrue | Control::WhileFalse, ..)) => true,
            Some((Control::ToDo | Control::ToByDo, ..)) => family == Family::BlockContexts,
            _ => false,
        }
    }

    /// Whether the statement always returns from the method.
    pub(super) fn returns(&self, id: NodeId) -> bool {
        let ends_so =
            |&arm: &NodeId| self.statements(arm).last().is_some_and(|&it| self.returns(it));
        match self.control(id) {
            Some((Control::IfTrueIfFalse, _, arms)) => arms.iter().all(ends_so),
            _ => matches!(self[id], Node::Return(_)),
        }
    }

    /// The condition under which a statement such as `test ifTrue: [^x]` returns.
    pub(super) fn guard(&self, id: NodeId) -> Option<bool> {
        let (control @ (Control::IfTrue | Control::IfFalse), _, &[arm]) = self.control(id)? else {
            return None;
        };
        self.returns(*self.statements(arm).last()?).then_some(control == Control::IfTrue)
    }

    /// Gives a [guard](Self::guard) the statements that follow it as its second arm.
    pub(super) fn add_second_arm(&mut self, guard: NodeId, statements: Vec<NodeId>) -> Attempt<()> {
        let place = usize::from(self.guard(guard) == Some(true));
        let arm = self.add_block(BlockKind::Arm, statements)?;
        if let Node::Send(_, message) = &mut self[guard] {
            message.selector = Selector::Inlined(Control::IfTrueIfFalse);
            message.arguments.insert(place, arm);
        }
        self.measure(guard)
    }
}

impl<'i> Index<NodeId> for Tree<'i> {
    type Output = Node<'i>;

    fn index(&self, id: NodeId) -> &Node<'i> {
        &self.entries[id.0].node
    }
}

impl<'i> IndexMut<NodeId> for Tree<'i> {
    fn index_mut(&mut self, id: NodeId) -> &mut Node<'i> {
        &mut self.entries[id.0].node
    }
}
