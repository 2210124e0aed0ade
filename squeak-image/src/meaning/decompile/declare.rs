//! Giving each temporary a block that declares it, and a name.
//!
//! Squeak's compilers number temporaries by where they are declared. So the numbers tell which
//! block declared each, and whether a counter was a block's argument or the author's own variable.

use alloc::format;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashSet;

use super::program::{Program, TempKind};
use super::scopes::{Scope, ScopeId, Scopes};
use super::tree::{BlockKind, BodyId, Node, NodeId, TempId, Tree};
use super::{Attempt, Compiler, Defeat, Family, Fuel};
use crate::vocabulary::syntax::{Encoding, is_identifier};

const RESERVED: [&str; 7] = ["self", "super", "true", "false", "nil", "thisContext", "thisProcess"];

/// Whether the text must give each temporary the number that it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Numbering {
    Kept,
    Free,
}

pub(super) enum Declared {
    All,
    /// These were taken for the arguments of inlined blocks, and are not.
    NotArguments(Vec<TempId>),
}

/// When the compiler numbers a temporary: at which bracket, and there as an argument (0), as a
/// declared one (1) or as a hidden one (2).
type Turn = (usize, u8);

struct Declarer<'d, 'i> {
    scopes: Scopes<'d, 'i>,
    program: &'d Program<'i>,
    compiler: Compiler,
    numbering: Numbering,
    declarations: Vec<(NodeId, TempId)>,
    not_arguments: Vec<TempId>,
}

pub(super) fn declare<'i>(
    tree: &mut Tree<'i>,
    root: NodeId,
    program: &Program<'i>,
    compiler: Compiler,
    numbering: Numbering,
    fuel: &Fuel,
) -> Attempt<Declared> {
    let scopes = Scopes::of(tree, root, program, compiler.family, fuel)?;
    let mut declarer = Declarer {
        scopes,
        program,
        compiler,
        numbering,
        declarations: Vec::new(),
        not_arguments: Vec::new(),
    };
    declarer.check_binders()?;
    for scope in 0..declarer.scopes.all.len() {
        if let BlockKind::Real(body) = declarer.scopes.all[scope].kind
            && declarer.not_arguments.is_empty()
        {
            declarer.place_locals(body, scope)?;
        }
    }
    declarer.place_shared();
    let Declarer { scopes, declarations, not_arguments, .. } = declarer;
    if !not_arguments.is_empty() {
        return Ok(Declared::NotArguments(not_arguments));
    }
    for block in scopes.all.iter().map(|scope| scope.block).collect::<Vec<_>>() {
        let mut statements = tree.statements(block).to_vec();
        statements.retain(|&statement| !matches!(tree[statement], Node::Vector(_)));
        if let Some(block) = tree.block_mut(block) {
            block.statements = statements;
        }
    }
    for (block, temp) in declarations {
        tree.block_mut(block).into_iter().for_each(|block| block.temporaries.push(temp));
    }
    Ok(Declared::All)
}

impl Declarer<'_, '_> {
    /// An argument must not be used outside its block. Only before closures can blocks share one,
    /// and there authors also read a real block's argument after that block.
    fn check_binders(&mut self) -> Attempt<()> {
        for (temp, usage) in (0..).map(TempId).zip(&self.scopes.usages) {
            let kind = &self.program[temp].kind;
            let is_shared =
                usage.binders.len() > 1 && self.compiler.family != Family::BlockContexts;
            let is_free = usage.binders.is_empty() && *kind != TempKind::Shared;
            let is_bound_by_inlining =
                *kind == TempKind::Local && self.scopes.binders(temp).any(Scope::is_inlined);
            let outlives_block = self.compiler.family == Family::BlockContexts
                && *kind == TempKind::Local
                && !self.scopes.binders(temp).all(Scope::is_inlined)
                && !usage.is_used_early;
            let is_sound =
                is_free || ((usage.home.is_none() || outlives_block) && !usage.is_bound_twice);
            if is_bound_by_inlining && (is_shared || !is_sound) {
                self.not_arguments.push(temp);
            } else if !is_sound {
                return Err(Defeat::TEMPORARY);
            }
        }
        Ok(())
    }

    fn place_shared(&mut self) {
        for temp in (0..self.program.temps.len()).map(TempId) {
            if self.program[temp].kind == TempKind::Shared {
                let binders = self.scopes.binders(temp);
                self.declarations.extend(binders.map(|scope| (scope.block, temp)));
            }
        }
    }

    /// With closures, an inlined block hands its variables up as it closes. Before that, each was
    /// numbered as the parser came to it, and a loop's limit once its block had been read.
    fn turn(&self, scope: ScopeId, temp: TempId) -> Turn {
        let usage = &self.scopes.usages[temp.0];
        let scope = &self.scopes.all[scope];
        let kind = if usage.is_hidden { 2 } else { u8::from(usage.binders.is_empty()) };
        let is_early = self.compiler.family == Family::BlockContexts && !usage.is_hidden;
        (if is_early { scope.open } else { scope.close }, kind)
    }

    /// The blocks below `top` that could have `temp`, innermost first.
    fn choices(&self, temp: TempId, top: ScopeId) -> Attempt<Vec<(Turn, ScopeId)>> {
        let usage = &self.scopes.usages[temp.0];
        if let Some(&binder) = usage.binders.first() {
            return Ok(vec![(self.turn(binder, temp), binder)]);
        }
        let mut choices = Vec::new();
        for scope in self.scopes.outwards(usage.home).take_while(|&scope| scope > top) {
            if self.compiler.has_block_temporaries
                && self.scopes.all[scope].owner == self.program[temp].owner
                && self.scopes.can_declare(scope, temp)?
            {
                choices.push((self.turn(scope, temp), scope));
            }
        }
        Ok(choices)
    }

    /// Closures that are made in a loop each have their own copy, so it must be the loop's
    /// variable.
    fn needs_inner_block(&self, temp: TempId) -> bool {
        let usage = &self.scopes.usages[temp.0];
        !usage.binders.is_empty() || (self.program[temp].is_copied && usage.is_written_repeatedly)
    }

    /// How many of the `locals` can only be those of the body itself: all before the longest tail
    /// that inner blocks could have declared in this order.
    fn own_count(&self, locals: &[TempId], top: ScopeId) -> Attempt<usize> {
        let mut latest = (usize::MAX, 0);
        for (index, &temp) in locals.iter().enumerate().rev() {
            let usage = &self.scopes.usages[temp.0];
            let turns = self.choices(temp, top)?.into_iter().map(|(turn, _)| turn);
            let is_old = self.compiler.family == Family::BlockContexts;
            match turns.filter(|&turn| turn <= latest).max() {
                Some(turn) => latest = turn,
                None if is_old && !usage.binders.is_empty() => {}
                None if usage.home.is_none()
                    && usage.binders.is_empty()
                    && self.compiler.has_block_temporaries => {}
                None => return Ok(index + 1),
            }
        }
        Ok(0)
    }

    fn place_locals(&mut self, body: BodyId, top: ScopeId) -> Attempt<()> {
        let mut locals = self.program[body].locals.clone();
        locals.retain(|&temp| self.program[temp].kind == TempKind::Local);
        let keeps_order = self.numbering == Numbering::Kept;
        let first_inner = locals.iter().position(|&temp| self.needs_inner_block(temp));
        let own_count = match first_inner {
            Some(first) if keeps_order => first + self.own_count(&locals[first..], top)?,
            _ => locals.len(),
        };
        // If the order fails, the likelier mistake is a later temporary taken for that of
        // `ifNotNil:`.
        let is_bound_by =
            |&temp: &TempId, kind| self.scopes.binders(temp).any(|it| it.kind == kind);
        if keeps_order
            && locals[..own_count].iter().any(|temp| is_bound_by(temp, BlockKind::Loop))
            && let Some(&later) =
                locals[own_count..].iter().find(|temp| is_bound_by(temp, BlockKind::Arm))
        {
            self.not_arguments.push(later);
            return Ok(());
        }
        let mut previous = ((0, 0), top);
        for (index, &temp) in locals.iter().enumerate() {
            let usage = &self.scopes.usages[temp.0];
            let is_inlined = self.scopes.binders(temp).all(Scope::is_inlined);
            let is_bound = !usage.binders.is_empty();
            if is_bound && keeps_order && index < own_count && is_inlined {
                self.not_arguments.push(temp);
            }
            let is_in_tail = index >= own_count && previous.1 != top;
            let choices = if is_in_tail || self.needs_inner_block(temp) {
                self.choices(temp, top)?
            } else {
                Vec::new()
            };
            let in_order = choices.iter().filter(|(turn, _)| *turn >= previous.0).min();
            let choice = in_order.filter(|_| index >= own_count).or(choices.first()).copied();
            let scope = match choice {
                Some((_, scope)) => scope,
                None if is_in_tail && usage.home.is_none() => previous.1,
                None => top,
            };
            previous = choice.filter(|_| index >= own_count).unwrap_or(previous);
            if !is_bound {
                self.declarations.push((self.scopes.all[scope].block, temp));
            }
        }
        Ok(())
    }
}

/// The stored names by temporary, if there is one for each. They come body by body, with the
/// shared ones in the place of their array.
fn stored_names<'t>(program: &Program<'_>, stored: &'t str) -> Vec<Option<&'t str>> {
    let mut temps = Vec::new();
    for (id, body) in (0..).map(BodyId).zip(&program.bodies).filter(|(id, body)| body.owner == *id)
    {
        let error_code = program.error_code.filter(|&temp| program[temp].owner == id);
        for &temp in body.arguments.iter().chain(&body.locals).chain(&error_code) {
            match &program[temp].kind {
                TempKind::Vector(shared) => temps.extend(shared.clone()),
                _ => temps.push(temp.0),
            }
        }
    }
    let words = stored.split([' ', '[', ']', '(', ')']).filter(|word| !word.is_empty());
    let mut names = vec![None; program.temps.len()];
    if words.clone().count() == temps.len() {
        temps.into_iter().zip(words).for_each(|(temp, word)| names[temp] = Some(word));
    }
    names
}

/// A name for each temporary: the stored one if that is free, and else one by its role.
pub(super) fn names(
    program: &Program<'_>,
    tree: &Tree<'_>,
    root: NodeId,
    stored: &str,
    encoding: Encoding,
) -> Vec<String> {
    let stored = stored_names(program, stored);
    let others = program.taken_names.iter().map(|name| encoding.decode_string(name).into_owned());
    let mut taken: HashSet<String> = others.chain(RESERVED.map(String::from)).collect();
    let mut counts = hashbrown::HashMap::<&str, usize>::new();
    let mut names = vec![String::new(); program.temps.len()];
    let mut name = |temp: TempId, role: &'static str| {
        let mut wish =
            stored[temp.0].filter(|name| is_identifier(name.as_bytes())).map(String::from);
        while names[temp.0].is_empty() {
            let name = wish.take().unwrap_or_else(|| {
                let count = counts.entry(role).and_modify(|count| *count += 1).or_insert(1);
                format!("{role}{count}")
            });
            if taken.insert(name.clone()) {
                names[temp.0] = name;
            }
        }
    };
    program.error_code.into_iter().for_each(|temp| name(temp, "error"));
    for (id, block) in tree.descendants(root).filter_map(|id| Some((id, tree.block(id)?))) {
        let role = match block.kind {
            _ if id == root => "arg",
            BlockKind::Loop => "index",
            BlockKind::Arm => "value",
            BlockKind::Real(_) => "each",
        };
        block.arguments.iter().for_each(|&temp| name(temp, role));
        block.temporaries.iter().for_each(|&temp| name(temp, "temp"));
    }
    names
}
