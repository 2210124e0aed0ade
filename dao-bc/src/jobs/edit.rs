//! Building and changing programs. Each edit either succeeds or changes nothing.

mod code;

use alloc::vec::Vec;

use common_io::{Nearest, Quoted, Result, Text, error, fit};

use crate::model::Program;
use crate::model::program::Storage;
use crate::model::program::tree::{Item, Tree, no_block};
use crate::model::program::view::checked_depth;
use crate::records::{Block, Header, Instruction, Routine, Value};
use crate::vocabulary::{BlockId, Dialect, Line, Opcode, Tag};

/// The blocks of a routine that only returns.
fn empty_body() -> [Block; 3] {
    let code = [(Instruction::new(Opcode::RETURN, 0, 0, 0), Line(0))].into_iter().collect();
    [Block::Constants(Vec::new()), Block::RegisterTypes(Vec::new()), Block::Code(code)]
}

impl<'a> Program<'a> {
    /// A program whose main routine only returns.
    pub fn new(dialect: Dialect, source_path: impl Into<Text<'a>>) -> Self {
        let main = Item::new(0, Block::Routine(Routine::default()));
        let items = [main].into_iter().chain(empty_body().map(|block| Item::new(1, block)));
        let header = Header::new(dialect, source_path);
        let storage = Storage::Tree(Tree::new(items.collect()));
        Self { header, dialect, storage, trailing: Default::default() }
    }

    /// Adds a block to the routine, class or interface `parent`: at the end, but in a routine ahead
    /// of the constants, so that they and the code can refer to it.
    ///
    /// # Errors
    ///
    /// Fails if `parent` is no routine, class or interface, and where
    /// [`insert_block`](Self::insert_block) does.
    pub fn add_block(&mut self, parent: BlockId, block: impl Into<Block>) -> Result<BlockId> {
        let tree = self.editable();
        if !tree.item(parent)?.block.is_scope() {
            return Err(error!(InvalidModel, "block {parent} cannot hold other blocks"));
        }
        let last = tree.order().last_within(parent);
        match self.find_table(parent, Tag::CONSTS) {
            Some(constants) => self.insert_block(constants, block),
            None => self.insert_after(last, parent, block.into()),
        }
    }

    /// Inserts a block ahead of `next`, in the same scope.
    ///
    /// # Errors
    ///
    /// Fails if `next` is the main routine or does not exist, if `block` refers to anything but
    /// an earlier indexed block, or if an undecoded block follows.
    pub fn insert_block(&mut self, next: BlockId, block: impl Into<Block>) -> Result<BlockId> {
        if next == BlockId::MAIN {
            return Err(error!(InvalidModel, "nothing can come before the main routine"));
        }
        let tree = self.editable();
        tree.item(next)?;
        let previous = tree.order().previous(next);
        let parent = tree.order().parent(next);
        self.insert_after(previous, parent, block.into())
    }

    /// Adds a routine that only returns, as [`add_block`](Self::add_block) would.
    ///
    /// # Errors
    ///
    /// Fails where that does, or if blocks would nest too deep.
    pub fn add_routine(&mut self, parent: BlockId, routine: Routine) -> Result<BlockId> {
        checked_depth(self.depth(parent).ok_or_else(|| no_block(parent))? + 2)?;
        let id = self.add_block(parent, Block::Routine(routine))?;
        let tree = self.editable();
        let mut previous = id;
        for block in empty_body() {
            previous = tree.insert(id, previous, block)?;
        }
        Ok(id)
    }

    /// Replaces a block, and returns the old one. All that referred to it refer to the new one.
    ///
    /// # Errors
    ///
    /// Fails if there is no block `id`, if `block` refers to anything but an earlier indexed block,
    /// if only one of the two can be referred to, or if either is a scope and the other not of its
    /// kind.
    pub fn set_block(&mut self, id: BlockId, block: impl Into<Block>) -> Result<Block> {
        let mut block = block.into();
        let dialect = self.dialect;
        let replaced = &self.editable().item(id)?.block;
        let is_scope = block.is_scope() || replaced.is_scope();
        let [old, new] = [replaced, &block].map(|block| block.tag(dialect));
        let previous = (id != BlockId::MAIN).then(|| self.editable().order().previous(id));
        self.check_references(previous, &mut block)?;
        if old != new && (is_scope || old.is_indexed(dialect) != new.is_indexed(dialect)) {
            return Err(error!(InvalidModel, "a {new} block cannot stand in for a {old} block"));
        }
        let old = self.editable().replace(id, block)?;
        self.count_bases(id);
        Ok(old)
    }

    /// Removes a block and all that it holds.
    ///
    /// # Errors
    ///
    /// Fails for the main routine or a block that does not exist, if another block refers to one of
    /// those removed, or if an undecoded block follows.
    pub fn remove_block(&mut self, id: BlockId) -> Result<()> {
        if id == BlockId::MAIN {
            return Err(error!(InvalidModel, "the main routine cannot be removed"));
        }
        let tree = self.editable();
        tree.item(id)?;
        let last = tree.order().last_within(id);
        check_movable(tree, last)?;
        self.check_unused(id, last)?;
        self.editable().remove(id);
        Ok(())
    }

    /// Fails if a later block refers to one of those from `first` to `last`.
    fn check_unused(&self, first: BlockId, last: BlockId) -> Result<()> {
        let Some((tree, index)) = self.indexed() else { return Ok(()) };
        let order = tree.order();
        let is_within = |&id: &BlockId| {
            tree.get(id).is_some()
                && (order.rank(first)..=order.rank(last)).contains(&order.rank(id))
        };
        let targets_within = |user: BlockId| {
            let mut targets = Vec::new();
            if let Some(item) = tree.get(user) {
                item.block.clone().each_reference(self.encoding(), |_, reference, _| {
                    targets.extend(reference.id().filter(is_within));
                });
            }
            targets
        };
        let all_uses: usize = order.subtree(first).map(|id| index.uses(id)).sum();
        let inner_uses: usize = order.subtree(first).map(|id| targets_within(id).len()).sum();
        if all_uses == inner_uses {
            return Ok(());
        }
        let mut uses =
            self.ids_after(last).filter_map(|user| Some((user, *targets_within(user).first()?)));
        uses.next().map_or(Ok(()), |(user, used)| {
            Err(error!(InvalidModel, "block {user} refers to block {used}"))
        })
    }

    /// Changes a string. The compiler shares equal strings, so this changes every use of it; to
    /// change one, see [`set_constant`](Self::set_constant).
    ///
    /// # Errors
    ///
    /// Fails if `id` is no string, or is a wide one and `text` is not UTF-8.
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

    /// Changes the first string that equals `old`, like [`set_string`](Self::set_string).
    ///
    /// # Errors
    ///
    /// Fails if there is none, or if it is a wide string and `new` is not UTF-8.
    pub fn replace_string(&mut self, old: impl AsRef<[u8]>, new: impl AsRef<[u8]>) -> Result<()> {
        let old = old.as_ref();
        self.editable();
        let Some(id) = self.find_string(old) else {
            let nearest = Nearest::to(old, self.strings().map(|(_, text)| text.into_vec()));
            return Err(error!(NotFound, "there is no string {}{nearest}", Quoted(old)));
        };
        self.set_string(id, new.as_ref())
    }

    /// Adds `value` as a block and as a constant of `routine`. Returns the constant's number.
    ///
    /// # Errors
    ///
    /// Fails if `routine` has no readable constants or 65535 already, if `value` is of a kind that
    /// cannot be referred to, and where [`insert_block`](Self::insert_block) does.
    pub fn add_constant(&mut self, routine: BlockId, value: impl Into<Block>) -> Result<u16> {
        let (table, count) = self.constant_table(routine)?;
        let number = fit::<u16, _>("constants", count + 1)? - 1;
        self.put_constant(table, number, value.into())?;
        Ok(number)
    }

    /// Gives one constant of `routine` a new block. Other users of the old block keep it.
    ///
    /// # Errors
    ///
    /// Fails if there is no such constant, if `value` is of a kind that cannot be referred to, and
    /// where [`insert_block`](Self::insert_block) does.
    pub fn set_constant(
        &mut self,
        routine: BlockId,
        number: u16,
        value: impl Into<Block>,
    ) -> Result<BlockId> {
        match self.constant_table(routine) {
            Ok((table, count)) if usize::from(number) < count => {
                self.put_constant(table, number, value.into())
            }
            _ => Err(error!(NotFound, "block {routine} has no constant {number}")),
        }
    }

    /// The CONSTS block of `routine`, and its length.
    fn constant_table(&mut self, routine: BlockId) -> Result<(BlockId, usize)> {
        self.editable();
        let table = self.find_table(routine, Tag::CONSTS);
        match (table, table.and_then(|table| self.block(table)).as_deref()) {
            (Some(table), Some(Block::Constants(constants))) => Ok((table, constants.len())),
            _ => Err(lacks(routine, "constants")),
        }
    }

    fn put_constant(&mut self, table: BlockId, number: u16, value: Block) -> Result<BlockId> {
        if !value.is_indexed(self.dialect) {
            return Err(error!(InvalidModel, "a {} block cannot be a constant", value.word()));
        }
        let id = self.insert_block(table, value)?;
        self.editable().put_constant(table, number.into(), id.into());
        Ok(id)
    }

    fn insert_after(
        &mut self,
        previous: BlockId,
        parent: BlockId,
        mut block: Block,
    ) -> Result<BlockId> {
        self.check_references(Some(previous), &mut block)?;
        let tree = self.editable();
        check_movable(tree, previous)?;
        let id = tree.insert(parent, previous, block)?;
        self.count_bases(id);
        Ok(id)
    }

    /// Fails unless a block behind `previous` can refer to all that `block` does.
    fn check_references(&mut self, previous: Option<BlockId>, block: &mut Block) -> Result<()> {
        let encoding = self.encoding();
        let tree = self.editable();
        let horizon = previous.map(|previous| tree.order().rank(previous));
        let is_visible = |&id: &BlockId| {
            tree.get(id).is_some_and(|item| item.block.is_indexed(encoding.dialect))
                && Some(tree.order().rank(id)) <= horizon
        };
        let mut invisible = None;
        block.each_reference(encoding, |_, reference, _| {
            invisible = invisible.or(reference.id().filter(|id| !is_visible(id)));
        });
        invisible.map_or(Ok(()), |id| {
            Err(error!(InvalidModel, "block {id} is not an earlier block that can be referred to"))
        })
    }

    /// If the block `id` lists the bases of an interface, updates that interface's count of them.
    fn count_bases(&mut self, id: BlockId) {
        let tree = self.editable();
        let Some(Item { block: Block::Bases(bases), .. }) = tree.get(id) else { return };
        let count = u16::try_from(bases.len()).unwrap_or(u16::MAX);
        if let Some(Block::Interface(interface)) = tree.numbers_mut(tree.order().parent(id)) {
            interface.base_count = count;
        }
    }
}

fn lacks(routine: BlockId, what: &str) -> common_io::Error {
    error!(NotFound, "block {routine} is not a routine with readable {what}")
}

/// Fails if an undecoded block lies behind `previous`: its references could not follow a move.
fn check_movable(tree: &Tree, previous: BlockId) -> Result<()> {
    let immovable = tree.index().into_iter().flat_map(|index| &index.immovable).copied();
    let later = immovable.filter(|&id| tree.order().rank(id) > tree.order().rank(previous));
    tree.first(later).map_or(Ok(()), |id| {
        Err(error!(InvalidModel, "block {id} is undecoded, so blocks before it cannot move"))
    })
}
