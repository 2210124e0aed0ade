//! A program: a header and a tree of blocks.

mod index;
mod order;
pub(crate) mod tree;
pub(crate) mod view;

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::{fmt, iter};

use common_io::{Bytes, Result, Text, error};

use crate::records::decode::Decoder;
use crate::records::deviations::RareDeviations;
use crate::records::layout::Encoding;
use crate::records::{Block, Chunk, Header};
use crate::vocabulary::{BlockId, Dialect, Reference, Tag};
use index::Index;
use tree::{Item, Tree};
use view::{Located, View};

/// Bytecode in a known dialect: the main routine, and every other block within it.
///
/// After parsing it is a view on the input that decodes a block when asked for it. The first edit
/// decodes them all.
///
/// Two programs are equal if their headers and blocks are, whatever ids those have.
#[derive(Clone)]
pub struct Program<'a> {
    pub(crate) header: Header<'a>,
    pub(crate) dialect: Dialect,
    pub(crate) storage: Storage<'a>,
    pub(crate) trailing: Bytes<'a>,
}

/// The blocks, as they lie in the input or decoded for editing.
#[derive(Clone, Debug)]
pub(crate) enum Storage<'a> {
    View(View<'a>),
    Tree(Tree),
}

/// A block, with its place in a [`Program`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node<'p> {
    /// What references to it hold.
    pub id: BlockId,
    /// How many scopes lie around it. Only the main routine has 0.
    pub depth: usize,
    /// The block.
    pub block: Cow<'p, Block>,
    pub(crate) deviations: RareDeviations,
}

impl Node<'_> {
    /// The Scope byte of a declaration, which compilers leave 0. If it is 1, the loader puts the
    /// declaration at the top level. The JSON spells it as padding, so it is kept with that.
    pub(crate) fn scope_byte(&self) -> u8 {
        let is_declaration = matches!(
            *self.block,
            Block::Const(_) | Block::Static(_) | Block::Global(_) | Block::Var(_)
        );
        let deviations = self.deviations.as_ref().filter(|_| is_declaration);
        deviations.and_then(|deviations| deviations.padding.first().copied()).unwrap_or(0)
    }
}

impl<'a> Program<'a> {
    /// Builds a program from blocks in the order of the file, each with its [depth](Node::depth).
    /// The first is the main routine, and each has its position for its id.
    ///
    /// # Errors
    ///
    /// Fails if `dialect` does not write such a header, if the first block is no routine, or if a
    /// depth lies in no open scope or beyond the limit.
    pub fn from_blocks(
        header: Header<'a>,
        dialect: Dialect,
        blocks: impl IntoIterator<Item = (usize, Block)>,
    ) -> Result<Self> {
        let items = blocks.into_iter().map(|(depth, block)| Item::new(depth, block));
        Self::from_items(header, dialect, items)
    }

    pub(crate) fn from_items(
        header: Header<'a>,
        dialect: Dialect,
        items: impl Iterator<Item = Item>,
    ) -> Result<Self> {
        check_dialect(&header, dialect)?;
        let tree = Tree::checked(items.collect())?;
        Ok(Self { header, dialect, storage: Storage::Tree(tree), trailing: Bytes::default() })
    }

    /// The header.
    pub fn header(&self) -> &Header<'a> {
        &self.header
    }

    /// The dialect. If several share the hash, it is the newest that agrees best with the content.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// Any bytes after the end of the main routine.
    pub fn trailing_bytes(&self) -> &[u8] {
        &self.trailing
    }

    /// Changes the path of the source file.
    pub fn set_source_path(&mut self, path: impl Into<Text<'a>>) {
        self.header.source_path = path.into();
    }

    /// The number of blocks, at all depths.
    pub fn block_count(&self) -> usize {
        match &self.storage {
            Storage::View(view) => view.len(),
            Storage::Tree(tree) => tree.order().len(),
        }
    }

    /// The block `id`.
    pub fn block(&self, id: BlockId) -> Option<Cow<'_, Block>> {
        self.node(id).map(|node| node.block)
    }

    /// All blocks in the order of the file, in which each scope is followed by its own.
    pub fn blocks(&self) -> impl Iterator<Item = Node<'_>> {
        self.nodes(self.ids())
    }

    /// The blocks directly within the routine, class or interface `parent`.
    pub fn children(&self, parent: BlockId) -> impl Iterator<Item = Node<'_>> {
        self.nodes(self.child_ids(parent))
    }

    /// Decodes everything, so that nothing of the input is kept.
    pub fn into_owned(mut self) -> Program<'static> {
        Program {
            storage: Storage::Tree(core::mem::take(self.tree_mut())),
            header: self.header.into_owned(),
            dialect: self.dialect,
            trailing: self.trailing.into_owned(),
        }
    }

    /// Whether both are unedited, and were read from the same bytes.
    pub(crate) fn has_same_input(&self, other: &Program<'_>) -> bool {
        let (Storage::View(ours), Storage::View(theirs)) = (&self.storage, &other.storage) else {
            return false;
        };
        self.header == other.header
            && self.trailing == other.trailing
            && ours.chunks == theirs.chunks
    }

    pub(crate) fn encoding(&self) -> Encoding {
        Encoding::new(&self.header, self.dialect)
    }

    /// One more than the greatest id, for tables by id.
    pub(crate) fn id_count(&self) -> usize {
        match &self.storage {
            Storage::View(view) => view.len(),
            Storage::Tree(tree) => tree.id_count(),
        }
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = BlockId> {
        iter::successors(Some(BlockId::MAIN), |&id| self.next_id(id))
    }

    #[inline]
    fn next_id(&self, id: BlockId) -> Option<BlockId> {
        match &self.storage {
            Storage::View(view) => (id.index() < view.len() - 1).then(|| BlockId(id.0 + 1)),
            Storage::Tree(tree) => tree.order().next(id),
        }
    }

    /// Each block but the main routine, behind the scope that it lies in.
    pub(crate) fn parents_and_children(&self) -> impl Iterator<Item = (BlockId, BlockId)> {
        let mut open = Vec::new();
        self.ids().filter_map(move |id| {
            open.truncate(self.depth(id)?);
            let parent = open.last().copied();
            open.push(id);
            Some((parent?, id))
        })
    }

    /// The blocks with this tag.
    pub(crate) fn ids_with(&self, tag: Tag) -> impl Iterator<Item = BlockId> {
        self.ids().filter(move |&id| self.tag(id) == Some(tag))
    }

    /// The blocks behind `id`, if it exists.
    pub(crate) fn ids_after(&self, id: BlockId) -> impl Iterator<Item = BlockId> {
        iter::successors(self.depth(id).and_then(|_| self.next_id(id)), |&id| self.next_id(id))
    }

    pub(crate) fn child_ids(&self, parent: BlockId) -> impl Iterator<Item = BlockId> {
        let depth = self.depth(parent).unwrap_or(0) + 1;
        self.ids_after(parent)
            .map_while(move |id| Some((id, self.depth(id)?.checked_sub(depth)?)))
            .filter_map(|(id, further_in)| (further_in == 0).then_some(id))
    }

    #[inline]
    pub(crate) fn depth(&self, id: BlockId) -> Option<usize> {
        match &self.storage {
            Storage::View(view) => view.get(id).map(|block| block.depth),
            Storage::Tree(tree) => tree.get(id).map(|item| item.depth),
        }
    }

    /// The tag of a block, without decoding it.
    #[inline]
    pub(crate) fn tag(&self, id: BlockId) -> Option<Tag> {
        match &self.storage {
            Storage::View(view) => view.get(id).map(|block| block.tag(self.dialect)),
            Storage::Tree(tree) => tree.get(id).map(|item| item.block.tag(self.dialect)),
        }
    }

    pub(crate) fn node(&self, id: BlockId) -> Option<Node<'_>> {
        self.decode(id, &mut Decoder::new(self.encoding()))
    }

    pub(crate) fn nodes(
        &self,
        ids: impl Iterator<Item = BlockId>,
    ) -> impl Iterator<Item = Node<'_>> {
        let mut decoder = Decoder::new(self.encoding());
        ids.filter_map(move |id| self.decode(id, &mut decoder))
    }

    fn decode(&self, id: BlockId, decoder: &mut Decoder) -> Option<Node<'_>> {
        let (depth, block, deviations) = match &self.storage {
            Storage::Tree(tree) => {
                let item = tree.get(id)?;
                (item.depth, Cow::Borrowed(&item.block), item.deviations.clone())
            }
            Storage::View(view) => {
                let Located { head, rest, visible, depth } = view.get(id)?;
                match decoder.decode(head, rest, visible) {
                    Ok((block, deviations)) => (depth, Cow::Owned(block), deviations.if_any()),
                    Err(_) => {
                        let chunks = iter::once(head).chain(rest).map(Chunk::from_stored);
                        (depth, Cow::Owned(Block::Undecoded(chunks.collect())), None)
                    }
                }
            }
        };
        Some(Node { id, depth, block, deviations })
    }

    /// The decoded blocks. The first call decodes them.
    pub(super) fn tree_mut(&mut self) -> &mut Tree {
        if let Storage::View(_) = self.storage {
            let items = self.blocks().map(|Node { depth, block, deviations, .. }| Item {
                depth,
                block: block.into_owned(),
                deviations,
            });
            self.storage = Storage::Tree(Tree::new(items.collect()));
        }
        match &mut self.storage {
            Storage::Tree(tree) => tree,
            Storage::View(_) => unreachable!("decoded above"),
        }
    }

    /// The blocks to edit, with their index.
    pub(crate) fn editable(&mut self) -> &mut Tree {
        let encoding = self.encoding();
        let tree = self.tree_mut();
        tree.make_index(encoding);
        tree
    }

    /// The blocks and their index, once there has been an edit.
    pub(crate) fn indexed(&self) -> Option<(&Tree, &Index)> {
        let Storage::Tree(tree) = &self.storage else { return None };
        Some((tree, tree.index()?))
    }

    /// The blocks, with the ids that parsing the written file would give them.
    pub(crate) fn renumbered(&self) -> impl Iterator<Item = Node<'_>> {
        let mut new_ids = alloc::vec![None; self.id_count()];
        for (new, id) in (0..).zip(self.ids()) {
            new_ids[id.index()] = Some(BlockId(new));
        }
        let renumber = move |id: BlockId| new_ids.get(id.index()).copied().flatten();
        self.blocks().map(move |mut node| {
            node.block.to_mut().each_reference(self.encoding(), |_, reference, _| {
                if let Reference::Block(id) = reference {
                    *id = renumber(*id).unwrap_or(BlockId(u32::MAX));
                }
            });
            Node { id: renumber(node.id).unwrap_or(node.id), ..node }
        })
    }
}

pub(super) fn check_dialect(header: &Header<'_>, dialect: Dialect) -> Result<()> {
    if header.dialects().any(|candidate| candidate == dialect) {
        return Ok(());
    }
    let error = error!(InvalidModel, "the header's hash and float size are not those of {dialect}");
    Err(error.in_field("dialect"))
}

impl PartialEq for Program<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.header == other.header
            && self.trailing == other.trailing
            && self.renumbered().eq(other.renumbered())
    }
}

impl Eq for Program<'_> {}

impl fmt::Debug for Program<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program")
            .field("header", &self.header)
            .field("dialect", &self.dialect)
            .field("blocks", &fmt::from_fn(|f| f.debug_list().entries(self.blocks()).finish()))
            .field("trailing", &self.trailing)
            .finish()
    }
}
