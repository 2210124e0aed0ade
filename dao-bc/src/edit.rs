//! Building and changing programs. Each edit either succeeds or changes nothing.

use alloc::vec::Vec;

use common_io::{Context, Quoted, Result, Text, error, fit};

use crate::code::{Assembly, Code, Instruction, Label, Line, Opcode};

use crate::program::Storage;
use crate::program::tree::{Item, Tree, no_block};
use crate::program::view::checked_depth;
use crate::{Block, BlockId, Dialect, Header, Program, Reference, Routine, Tag, Value};

/// The blocks of a routine that only returns.
fn empty_body() -> [Block; 3] {
    let code = [(Instruction::new(Opcode::RETURN, 0, 0, 0), Line(0))].into_iter().collect();
    [Block::Constants(Vec::new()), Block::RegisterTypes(Vec::new()), Block::Code(code)]
}

fn item(depth: usize, block: Block) -> Item {
    Item { depth, block, deviations: None }
}

impl<'a> Program<'a> {
    /// A program whose main routine only returns.
    pub fn new(dialect: Dialect, source_path: impl Into<Text<'a>>) -> Self {
        let main = item(0, Block::Routine(Routine::default()));
        let items = [main].into_iter().chain(empty_body().map(|block| item(1, block)));
        let items: Vec<_> = items.map(Some).collect();
        let order = (0..).map(BlockId).take(items.len()).collect();
        let (header, storage) =
            (Header::new(dialect, source_path), Storage::Tree(Tree { items, order }));
        Self { header, dialect, storage, trailing: Default::default() }
    }

    /// Adds a block to the routine, class or interface `parent`: at the end, but in a routine ahead
    /// of the constants, so that they and the code can refer to it.
    pub fn add_block(&mut self, parent: BlockId, block: impl Into<Block>) -> Result<BlockId> {
        if let Some(constants) = self.find_child(parent, Tag::CONSTS) {
            return self.insert_block(constants, block);
        }
        let tree = self.tree_mut();
        let scope = tree.get_mut(parent)?;
        if !scope.block.is_scope() {
            return Err(error!(InvalidModel, "block {parent} cannot hold other blocks"));
        }
        let (depth, end) = (scope.depth + 1, tree.end_of(tree.position(parent)?));
        self.insert_at(end, item(depth, block.into()))
    }

    /// Inserts a block ahead of `next`, in the same scope.
    pub fn insert_block(&mut self, next: BlockId, block: impl Into<Block>) -> Result<BlockId> {
        if next == BlockId::MAIN {
            return Err(error!(InvalidModel, "nothing can come before the main routine"));
        }
        let tree = self.tree_mut();
        let (depth, position) = (tree.get_mut(next)?.depth, tree.position(next)?);
        self.insert_at(position, item(depth, block.into()))
    }

    /// Adds a routine that only returns, as [`add_block`](Self::add_block) would.
    pub fn add_routine(&mut self, parent: BlockId, routine: Routine) -> Result<BlockId> {
        let depth = self.place(parent).ok_or_else(|| no_block(parent))?.0 + 2;
        checked_depth(depth)?;
        let id = self.add_block(parent, Block::Routine(routine))?;
        let tree = self.tree_mut();
        for (position, block) in (tree.position(id)? + 1..).zip(empty_body()) {
            tree.insert(position, item(depth, block))?;
        }
        Ok(id)
    }

    /// Replaces a block, and returns the old one. All that referred to it refer to the new one.
    pub fn set_block(&mut self, id: BlockId, block: impl Into<Block>) -> Result<Block> {
        let (mut block, dialect) = (block.into(), self.dialect);
        let position = self.tree_mut().position(id)?;
        self.check_references(position, &mut block)?;
        let (tree, new) = (self.tree_mut(), block.tag(dialect));
        let old = tree.get_mut(id)?.block.tag(dialect);
        let is_scope = block.is_scope() || tree.get_mut(id)?.block.is_scope();
        if old != new && (is_scope || old.is_indexed(dialect) != new.is_indexed(dialect)) {
            return Err(error!(InvalidModel, "a {new} block cannot stand in for a {old} block"));
        }
        let item = tree.get_mut(id)?;
        item.deviations = None;
        let old = core::mem::replace(&mut item.block, block);
        self.count_bases(position);
        Ok(old)
    }

    /// Removes a block and all that it holds. Fails if another block refers to any of them.
    pub fn remove_block(&mut self, id: BlockId) -> Result<()> {
        if id == BlockId::MAIN {
            return Err(error!(InvalidModel, "the main routine cannot be removed"));
        }
        let (encoding, tree) = (self.encoding(), self.tree_mut());
        let start = tree.position(id)?;
        let end = tree.end_of(start);
        check_movable(tree, end, encoding.dialect)?;
        let mut removed = tree.order[start..end].to_vec();
        removed.sort_unstable();
        for (position, later) in tree.starting_at(end) {
            let mut used = None;
            later.block.clone().each_reference(encoding, |_, reference, _| {
                used = used.or(reference.id().filter(|id| removed.binary_search(id).is_ok()));
            });
            if let Some(used) = used {
                let user = tree.order[position];
                return Err(error!(InvalidModel, "block {user} refers to block {used}"));
            }
        }
        tree.order.drain(start..end).for_each(|id| tree.items[id.index()] = None);
        Ok(())
    }

    /// Changes a string. The compiler shares equal strings, so this changes every use of it; to
    /// change one, see [`set_constant`](Self::set_constant).
    pub fn set_string<'t>(&mut self, id: BlockId, text: impl Into<Text<'t>>) -> Result<()> {
        let text = text.into();
        let value = match &*self.block(id).ok_or_else(|| no_block(id))? {
            Block::Value(Value::String(_)) => Value::String(text.into_owned()),
            Block::Value(Value::WideString(_)) => {
                let not_text = |_| error!(InvalidModel, "a wide string must be given as UTF-8");
                Value::WideString(str::from_utf8(&text).map_err(not_text)?.into())
            }
            _ => return Err(error!(InvalidModel, "block {id} is not a string")),
        };
        self.set_block(id, value).map(drop)
    }

    /// Changes the first string that equals `old`, like [`set_string`](Self::set_string). Fails if
    /// there is none.
    pub fn replace_string(&mut self, old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Result<()> {
        let missing = || error!(NotFound, "there is no string {}", Quoted(old.as_ref()));
        self.set_string(self.find_string(&old).ok_or_else(missing)?, new.as_ref())
    }

    /// Adds `value` as a block and as a constant of `routine`. Returns the constant's number.
    pub fn add_constant(&mut self, routine: BlockId, value: impl Into<Block>) -> Result<u16> {
        let count = self.constants(routine).ok_or_else(|| lacks(routine, "constants"))?.len();
        let number = fit::<u16, _>("constants", count + 1)? - 1;
        self.put_constant(routine, value.into(), |constants, new| constants.push(new))?;
        Ok(number)
    }

    /// Gives one constant of `routine` a new block. Other users of the old block keep it.
    pub fn set_constant(
        &mut self,
        routine: BlockId,
        number: u16,
        value: impl Into<Block>,
    ) -> Result<BlockId> {
        let index = usize::from(number);
        if self.constants(routine).is_none_or(|constants| index >= constants.len()) {
            return Err(error!(NotFound, "block {routine} has no constant {number}"));
        }
        self.put_constant(routine, value.into(), |constants, new| constants[index] = new)
    }

    fn put_constant(
        &mut self,
        routine: BlockId,
        value: Block,
        put: impl FnOnce(&mut Vec<Reference>, Reference),
    ) -> Result<BlockId> {
        if !value.tag(self.dialect).is_indexed(self.dialect) {
            return Err(error!(InvalidModel, "a {} block cannot be a constant", value.word()));
        }
        let table =
            self.find_child(routine, Tag::CONSTS).ok_or_else(|| lacks(routine, "constants"))?;
        let id = self.insert_block(table, value)?;
        let table = self.tree_mut().get_mut(table)?;
        if let Block::Constants(constants) = &mut table.block {
            put(constants, id.into());
            table.deviations = None;
        }
        Ok(id)
    }

    /// Edits the code of `routine` by label. Jumps, lines and the case counts of SWITCH follow,
    /// and the register count grows to cover every register that is used.
    ///
    /// ```
    /// use dao_bc::code::{Instruction, Opcode};
    /// use dao_bc::{BlockId, Dialect, Program};
    ///
    /// let mut program = Program::new(Dialect::NOVEMBER_2017, "main.dao");
    /// program.edit_code(BlockId::MAIN, |code| {
    ///     let end = code.label_at(0)?;
    ///     code.insert_before(end, Instruction::jump(Opcode::GOTO, 0, end, 0))?;
    ///     Ok(())
    /// })?;
    /// let first = program.code(BlockId::MAIN).and_then(|code| code.instructions().next());
    /// assert_eq!(first, Some(Instruction::jump(Opcode::GOTO, 0, 1, 0)));
    /// # Ok::<(), dao_bc::Error>(())
    /// ```
    pub fn edit_code(
        &mut self,
        routine: BlockId,
        edit: impl FnOnce(&mut Assembly<Instruction<Label>, Line>) -> Result<()>,
    ) -> Result<()> {
        let id = self.find_child(routine, Tag::CODE).ok_or_else(|| lacks(routine, "code"))?;
        let old = self.code(routine).ok_or_else(|| lacks(routine, "code"))?;
        let mut assembly = Assembly::from_code(
            old.0.iter().enumerate(),
            old.len(),
            |position, &(instruction, line), labels| {
                let labelled = instruction.map_target(|target| labels.at(target.into()));
                Ok((labelled.in_item("instructions", position)?, line))
            },
        )?;
        edit(&mut assembly)?;
        let code = assemble(&assembly, self.dialect)?;
        let needed =
            code.instructions().map(|instruction| instruction.registers_needed(self.dialect));
        let needed: u16 = fit("register_count", needed.max().unwrap_or(0))?;
        self.set_block(id, Block::Code(code))?;
        if let Block::Routine(routine) = &mut self.tree_mut().get_mut(routine)?.block {
            routine.register_count = routine.register_count.max(needed);
        }
        Ok(())
    }

    fn insert_at(&mut self, position: usize, mut item: Item) -> Result<BlockId> {
        self.check_references(position, &mut item.block)?;
        let (dialect, tree) = (self.dialect, self.tree_mut());
        check_movable(tree, position, dialect)?;
        let id = tree.insert(position, item)?;
        self.count_bases(position);
        Ok(id)
    }

    /// Fails unless a block at `position` can refer to all that `block` does.
    fn check_references(&mut self, position: usize, block: &mut Block) -> Result<()> {
        let (encoding, tree) = (self.encoding(), self.tree_mut());
        let mut later = tree.order[position..].to_vec();
        later.sort_unstable();
        let is_visible = |id: &BlockId| {
            let tag = tree.get(*id).map(|item| item.block.tag(encoding.dialect));
            later.binary_search(id).is_err()
                && tag.is_some_and(|tag| tag.is_indexed(encoding.dialect))
        };
        let mut invisible = None;
        block.each_reference(encoding, |_, reference, _| {
            invisible = invisible.or(reference.id().filter(|id| !is_visible(id)));
        });
        invisible.map_or(Ok(()), |id| {
            Err(error!(InvalidModel, "block {id} is not an earlier block that can be referred to"))
        })
    }

    /// If the block at `position` lists the bases of an interface, has that count them.
    fn count_bases(&mut self, position: usize) {
        let tree = self.tree_mut();
        let Some((_, Item { depth, block: Block::Bases(bases), .. })) =
            tree.starting_at(position).next()
        else {
            return;
        };
        let count = u16::try_from(bases.len()).unwrap_or(u16::MAX);
        let is_outside = |&&id: &&BlockId| tree.get(id).is_some_and(|item| item.depth < *depth);
        let parent = tree.order[..position].iter().rfind(is_outside).copied();
        if let Some(Ok(Item { block: Block::Interface(interface), .. })) =
            parent.map(|parent| tree.get_mut(parent))
        {
            interface.base_count = count;
        }
    }
}

fn lacks(routine: BlockId, what: &str) -> common_io::Error {
    error!(NotFound, "block {routine} is not a routine with readable {what}")
}

/// An undecoded block may hold references, which could not follow if it moved.
fn check_movable(tree: &Tree, position: usize, dialect: Dialect) -> Result<()> {
    let is_stuck = |item: &Item| {
        matches!(item.block, Block::Undecoded(_))
            && item.block.tag(dialect).unknown_number().is_none()
    };
    match tree.starting_at(position).find(|(_, item)| is_stuck(item)) {
        Some((position, _)) => {
            let id = tree.order[position];
            Err(error!(InvalidModel, "block {id} is undecoded, so blocks before it cannot move"))
        }
        None => Ok(()),
    }
}

fn assemble(assembly: &Assembly<Instruction<Label>, Line>, dialect: Dialect) -> Result<Code> {
    let addresses = assembly.layout(|_| 1);
    fit::<u16, _>("instruction_count", addresses.end())?;
    let place = |instruction: &Instruction<Label>| {
        let placed = instruction.map_target(|label| fit("target", addresses.of(label)?))?;
        placed.check_operand(dialect)?;
        match placed.opcode.number(dialect) {
            Some(_) => Ok(placed),
            None => Err(error!(InvalidModel, "dialect {dialect} has no {}", placed.opcode)),
        }
    };
    let placed = assembly.iter().enumerate().map(|(position, (_, instruction, &line))| {
        Ok((place(instruction).in_item("instructions", position)?, line))
    });
    let mut code = placed.collect::<Result<Code>>()?;
    code.count_cases()?;
    Ok(code)
}
