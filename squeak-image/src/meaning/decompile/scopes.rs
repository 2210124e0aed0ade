//! The blocks of a tree, and where each temporary is used among them.

use alloc::vec;
use alloc::vec::Vec;

use super::program::{Program, TempKind};
use super::tree::{Block, BlockKind, BodyId, Control, Node, NodeId, TempId, Tree, Variable};
use super::{Attempt, Defeat, Family, Fuel};

/// A block's place in the order in which the blocks open. The method's is the first.
pub(super) type ScopeId = usize;

#[derive(Debug)]
pub(super) struct Scope {
    pub(super) block: NodeId,
    pub(super) parent: Option<ScopeId>,
    /// The body whose context holds the temporaries that it declares.
    pub(super) owner: BodyId,
    /// Whether it can run more than once in that context.
    pub(super) repeats: bool,
    pub(super) kind: BlockKind,
    /// The counts of brackets, opening or closing, before its own two.
    pub(super) open: usize,
    pub(super) close: usize,
}

impl Scope {
    pub(super) fn is_inlined(&self) -> bool {
        !matches!(self.kind, BlockKind::Real(_))
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Usage {
    /// See [`Scopes::binders`].
    pub(super) binders: Vec<ScopeId>,
    pub(super) is_hidden: bool,
    /// The innermost block around all its uses outside those.
    pub(super) home: Option<ScopeId>,
    /// Whether one of its binders lies within another.
    pub(super) is_bound_twice: bool,
    /// Whether it is used before any of them opens.
    pub(super) is_used_early: bool,
    pub(super) is_written_repeatedly: bool,
    is_bound_now: bool,
    is_captured: bool,
}

pub(super) struct Scopes<'s, 'i> {
    tree: &'s Tree<'i>,
    program: &'s Program<'i>,
    family: Family,
    fuel: &'s Fuel,
    pub(super) all: Vec<Scope>,
    pub(super) usages: Vec<Usage>,
    brackets: usize,
}

/// What some code does first with a temporary.
#[derive(Clone, Copy, PartialEq, Eq)]
enum FirstUse {
    /// It may read the value from before.
    Read,
    /// It surely assigns it, or returns.
    Write,
    Neither,
}

impl<'s, 'i> Scopes<'s, 'i> {
    pub(super) fn of(
        tree: &'s Tree<'i>,
        root: NodeId,
        program: &'s Program<'i>,
        family: Family,
        fuel: &'s Fuel,
    ) -> Attempt<Self> {
        let usages = vec![Usage::default(); program.temps.len()];
        let mut scopes = Self { tree, program, family, fuel, all: Vec::new(), usages, brackets: 0 };
        scopes.visit(root, None)?;
        Ok(scopes)
    }

    /// The blocks that have `temp` as an argument, hide it, or make the array that it is in.
    pub(super) fn binders(&self, temp: TempId) -> impl Iterator<Item = &Scope> {
        self.usages[temp.0].binders.iter().map(|&scope| &self.all[scope])
    }

    /// The scope and those around it, from the inside out.
    pub(super) fn outwards(&self, scope: Option<ScopeId>) -> impl Iterator<Item = ScopeId> {
        core::iter::successors(scope, |&scope| self.all[scope].parent)
    }

    fn visit(&mut self, id: NodeId, scope: Option<ScopeId>) -> Attempt<()> {
        self.fuel.spend(1)?;
        let tree = self.tree;
        if let Node::Block(block) = &tree[id] {
            return self.block(id, block, scope);
        }
        let mut children: Vec<_> = tree[id].children().collect();
        // With closures, the compiler puts the arms in their usual order before it looks at
        // variables.
        if let Some((Control::IfFalseIfTrue | Control::IfNotNilIfNil, ..)) = tree.control(id)
            && self.family != Family::BlockContexts
        {
            children.swap(1, 2);
        }
        children.into_iter().try_for_each(|child| self.visit(child, scope))?;
        match (&tree[id], scope) {
            (&Node::Variable(Variable::Temp(temp)), Some(scope)) => self.note(temp, scope, false),
            (&Node::Assignment(Variable::Temp(temp), _), Some(scope)) => {
                self.note(temp, scope, true)
            }
            _ => Ok(()),
        }
    }

    fn block(&mut self, id: NodeId, block: &Block, parent: Option<ScopeId>) -> Attempt<()> {
        let scope = self.all.len();
        let outer = parent.map(|parent| &self.all[parent]);
        let (owner, repeats) = match (block.kind, outer) {
            (BlockKind::Real(body), _) => {
                (self.program[body].owner, self.program[body].owner != body)
            }
            (kind, Some(outer)) => (outer.owner, outer.repeats || kind == BlockKind::Loop),
            (_, None) => return Err(Defeat::STACK),
        };

        self.all.push(Scope {
            block: id,
            parent,
            owner,
            repeats,
            kind: block.kind,
            open: self.brackets,
            close: 0,
        });
        self.brackets += 1;
        let mut visible = block.arguments.clone();
        for &statement in &block.statements {
            if let Node::Vector(holder) = self.tree[statement]
                && let TempKind::Vector(shared) = &self.program[holder].kind
            {
                visible.extend(shared.clone().map(TempId));
            }
        }
        for temp in visible.iter().chain(&block.hidden) {
            let usage = &mut self.usages[temp.0];
            usage.binders.push(scope);
            usage.is_bound_twice |= usage.is_bound_now;
            usage.is_hidden = block.hidden.contains(temp);
            usage.is_bound_now = !usage.is_hidden;
        }
        block.statements.iter().try_for_each(|&statement| self.visit(statement, Some(scope)))?;
        visible.iter().for_each(|temp| self.usages[temp.0].is_bound_now = false);
        self.all[scope].close = self.brackets;
        self.brackets += 1;
        Ok(())
    }

    fn note(&mut self, temp: TempId, scope: ScopeId, is_write: bool) -> Attempt<()> {
        let found = &self.program[temp];
        let usage = &self.usages[temp.0];
        // In source, a closure would see a later assignment, which its copy does not.
        if matches!(found.kind, TempKind::Vector(_)) || (is_write && usage.is_captured) {
            return Err(Defeat::TEMPORARY);
        }
        // A block that is still open contains every block that opened after it.
        let home = usage.home.unwrap_or(scope);
        let home = self.outwards(Some(scope)).find(|&outer| outer <= home);
        let usage = &mut self.usages[temp.0];
        usage.is_captured |= found.kind != TempKind::Shared && self.all[scope].owner != found.owner;
        usage.is_written_repeatedly |= is_write && self.all[scope].repeats;
        usage.is_used_early |= usage.binders.is_empty();
        if !usage.is_bound_now {
            usage.home = home;
        }
        Ok(())
    }

    /// Whether the block can declare `temp` without a change of meaning: it must not read what an
    /// earlier run left there.
    pub(super) fn can_declare(&self, scope: ScopeId, temp: TempId) -> Attempt<bool> {
        let scope = &self.all[scope];
        Ok(!scope.repeats
            || self.first_use(self.tree.statements(scope.block), temp)? != FirstUse::Read)
    }

    fn first_use(&self, nodes: &[NodeId], temp: TempId) -> Attempt<FirstUse> {
        for &id in nodes {
            self.fuel.spend(1)?;
            let children: Vec<_> = self.tree[id].children().collect();
            let mut first = self.first_use(&children, temp)?;
            first = match (&self.tree[id], first) {
                (&Node::Variable(Variable::Temp(used)), _) if used == temp => FirstUse::Read,
                (&Node::Assignment(Variable::Temp(used), _), FirstUse::Neither) if used == temp => {
                    FirstUse::Write
                }
                (Node::Return(_), FirstUse::Neither) => FirstUse::Write,
                // A block need not run.
                (Node::Block(_), FirstUse::Write) => FirstUse::Neither,
                (_, FirstUse::Neither) => self.first_use_in_sure_blocks(id, temp)?,
                _ => first,
            };
            if first != FirstUse::Neither {
                return Ok(first);
            }
        }
        Ok(FirstUse::Neither)
    }

    /// One of two arms always runs, and so does the test of a loop.
    fn first_use_in_sure_blocks(&self, id: NodeId, temp: TempId) -> Attempt<FirstUse> {
        use Control::*;
        let blocks: &[_] = match self.tree.control(id) {
            Some((IfTrueIfFalse | IfFalseIfTrue | IfNilIfNotNil | IfNotNilIfNil, _, arms)) => arms,
            Some((WhileTrue | WhileFalse | WhileTrueAlone | WhileFalseAlone, test, _)) => &[test],
            _ => return Ok(FirstUse::Neither),
        };
        for &block in blocks {
            if self.first_use(self.tree.statements(block), temp)? != FirstUse::Write {
                return Ok(FirstUse::Neither);
            }
        }
        Ok(FirstUse::Write)
    }
}
