//! Editing code by label, so that jumps and tables follow the instructions they point at.

use alloc::vec;
use alloc::vec::Vec;
use core::fmt;
use core::sync::atomic::{AtomicU32, Ordering};

use crate::base::Result;
use crate::base::index::to_usize;
use crate::error;

/// A place in an [`Assembly`] that stays with its instruction through every edit. It means nothing
/// to any other assembly, which refuses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label {
    owner: Owner,
    number: u32,
}

/// Tells an assembly and its clones from all others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Owner(u32);

impl Owner {
    fn new() -> Self {
        static LATEST: AtomicU32 = AtomicU32::new(0);
        #[cfg(target_has_atomic = "32")]
        return Self(LATEST.fetch_add(1, Ordering::Relaxed));
        // The smallest processors can only load and store.
        #[cfg(not(target_has_atomic = "32"))]
        {
            let number = LATEST.load(Ordering::Relaxed);
            LATEST.store(number.wrapping_add(1), Ordering::Relaxed);
            Self(number)
        }
    }

    fn label(self, index: usize) -> Label {
        Label { owner: self, number: index.try_into().unwrap_or(u32::MAX) }
    }

    fn index(self, label: Label) -> Result<usize> {
        if label.owner != self {
            return Err(error!(InvalidModel, "{label} belongs to other code"));
        }
        Ok(label.index())
    }
}

impl Label {
    fn index(self) -> usize {
        to_usize(self.number)
    }
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "label {}", self.number)
    }
}

/// The labels of the code that an [`Assembly`] started from, by their addresses then.
#[derive(Clone, Debug, Default)]
pub struct OriginalLabels {
    owner: Owner,
    addresses: Vec<usize>,
}

impl OriginalLabels {
    /// The label of the instruction that started at `address`, or of the end of the code.
    ///
    /// # Errors
    ///
    /// Fails if no instruction started there.
    pub fn at(&self, address: usize) -> Result<Label> {
        let found = self.addresses.binary_search(&address).map(|index| self.owner.label(index));
        found.map_err(|_| error!(NotFound, "no instruction starts at address {address}"))
    }
}

/// Where each label lies once the edits are done. See [`Assembly::layout`].
#[derive(Clone, Debug)]
pub struct Addresses {
    owner: Owner,
    by_label: Vec<Option<usize>>,
    end: usize,
}

impl Addresses {
    /// The address of `label`.
    ///
    /// # Errors
    ///
    /// Fails for a label that was never placed, or is of other code.
    #[inline]
    pub fn of(&self, label: Label) -> Result<usize> {
        let address = self.by_label.get(self.owner.index(label)?).copied().flatten();
        address.ok_or_else(|| unplaced(label))
    }

    /// The address after the last instruction.
    pub fn end(&self) -> usize {
        self.end
    }
}

/// A sequence of instructions `I` whose jumps name [`Label`]s. Each has a source position `L`,
/// which an inserted instruction takes from its neighbour. Every edit takes constant time.
///
/// ```
/// use common_io::{Assembly, Label};
///
/// enum Op { Nop, Jump(Label) }
/// let mut code = Assembly::<Op>::new();
/// let done = code.new_label();
/// let jump = code.push(Op::Jump(done));
/// code.place(done)?;
/// code.push(Op::Nop);
/// code.insert_after(jump, Op::Nop)?;
///
/// let addresses = code.layout(|op| if let Op::Jump(_) = op { 3 } else { 1 });
/// assert_eq!(addresses.of(done)?, 4);
/// # Ok::<(), common_io::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Assembly<I, L = ()> {
    nodes: Vec<Node<I, L>>,
    first: Option<Label>,
    last: Option<Label>,
    original: OriginalLabels,
}

/// An instruction, or a bare label that stands for whatever follows it.
#[derive(Clone, Debug)]
struct Node<I, L> {
    instruction: Option<I>,
    line: L,
    placed: bool,
    previous: Option<Label>,
    next: Option<Label>,
}

fn unplaced(label: Label) -> crate::base::Error {
    error!(InvalidModel, "{label} has no place in this code")
}

impl<I, L: Clone + Default> Assembly<I, L> {
    /// No instructions.
    pub fn new() -> Self {
        Self::with_capacity(0)
    }

    /// No instructions, and room for `count` of them or their labels.
    pub fn with_capacity(count: usize) -> Self {
        let original = OriginalLabels { owner: Owner::new(), addresses: Vec::new() };
        Self { nodes: Vec::with_capacity(count), first: None, last: None, original }
    }

    /// Starts from existing code: each instruction with its address, in rising order, and the
    /// address of the end. `convert` turns an instruction's targets into labels, and gives its
    /// source position.
    ///
    /// # Errors
    ///
    /// Fails if the addresses do not rise, or if `convert` fails.
    pub fn from_code<T>(
        code: impl IntoIterator<Item = (usize, T)>,
        end: usize,
        mut convert: impl FnMut(usize, T, &OriginalLabels) -> Result<(I, L)>,
    ) -> Result<Self> {
        let (mut addresses, instructions): (Vec<_>, Vec<_>) = code.into_iter().unzip();
        addresses.push(end);
        if !addresses.is_sorted_by(|earlier, later| earlier < later) {
            return Err(error!(InvalidModel, "the addresses of the instructions do not rise"));
        }
        let mut assembly = Self::with_capacity(addresses.len());
        let original = OriginalLabels { owner: assembly.original.owner, addresses };
        for (&address, instruction) in original.addresses.iter().zip(instructions) {
            let (instruction, line) = convert(address, instruction, &original)?;
            let label = assembly.push(instruction);
            assembly.nodes[label.index()].line = line;
        }
        let end = assembly.new_label();
        assembly.place(end)?;
        Ok(Self { original, ..assembly })
    }

    /// The label of the instruction that was at `address` before any edit.
    ///
    /// # Errors
    ///
    /// Fails if no instruction started there.
    pub fn label_at(&self, address: usize) -> Result<Label> {
        self.original.at(address)
    }

    /// A label to jump to before its [place](Self::place) is known.
    pub fn new_label(&mut self) -> Label {
        self.allocate(None)
    }

    /// Puts a [new label](Self::new_label) at the end, where the next pushed instruction will be.
    ///
    /// # Errors
    ///
    /// Fails if the label has a place already, or is of other code.
    pub fn place(&mut self, label: Label) -> Result<()> {
        if self.node(label).is_none_or(|node| node.placed) {
            return Err(error!(InvalidModel, "{label} is not a new label of this code"));
        }
        self.link(label, self.last, None, self.last);
        Ok(())
    }

    /// Adds an instruction at the end.
    pub fn push(&mut self, instruction: I) -> Label {
        let label = self.allocate(Some(instruction));
        self.link(label, self.last, None, self.last);
        label
    }

    /// Inserts an instruction ahead of `at`. Jumps to `at` skip it.
    ///
    /// # Errors
    ///
    /// Fails if `at` has no place in this code.
    pub fn insert_before(&mut self, at: Label, instruction: I) -> Result<Label> {
        let previous = self.node_mut(at)?.previous;
        let label = self.allocate(Some(instruction));
        self.link(label, previous, Some(at), Some(at));
        Ok(label)
    }

    /// Inserts an instruction behind `at`. Jumps to the following instruction skip it.
    ///
    /// # Errors
    ///
    /// Fails if `at` has no place in this code.
    pub fn insert_after(&mut self, at: Label, instruction: I) -> Result<Label> {
        let next = self.node_mut(at)?.next;
        let label = self.allocate(Some(instruction));
        self.link(label, Some(at), next, Some(at));
        Ok(label)
    }

    /// Inserts an instruction ahead of the one at `at` and gives it that label, so that jumps to
    /// `at` run it. Returns the new label of the instruction that made way.
    ///
    /// # Errors
    ///
    /// Fails if `at` has no place in this code.
    pub fn insert_at(&mut self, at: Label, instruction: I) -> Result<Label> {
        let node = self.node_mut(at)?;
        let displaced = node.instruction.replace(instruction);
        let next = node.next;
        let label = self.allocate(displaced);
        self.link(label, Some(at), next, Some(at));
        Ok(label)
    }

    /// Replaces the instruction at `at`, and returns the old one.
    ///
    /// # Errors
    ///
    /// Fails if `at` has no place in this code, or no instruction of its own.
    pub fn replace(&mut self, at: Label, instruction: I) -> Result<I> {
        let old = self.remove(at)?;
        self.node_mut(at)?.instruction = Some(instruction);
        Ok(old)
    }

    /// Removes the instruction at `at`. Jumps to it go on to whatever follows.
    ///
    /// # Errors
    ///
    /// Fails if `at` has no place in this code, or no instruction of its own.
    pub fn remove(&mut self, at: Label) -> Result<I> {
        let removed = self.node_mut(at)?.instruction.take();
        removed.ok_or_else(|| error!(NotFound, "{at} has no instruction of its own"))
    }

    /// The instruction that `at` was given for, unless it was removed.
    pub fn get(&self, at: Label) -> Option<&I> {
        self.node(at)?.instruction.as_ref()
    }

    /// The source position of `at`.
    pub fn line(&self, at: Label) -> Option<&L> {
        self.node(at).map(|node| &node.line)
    }

    /// Sets the source position of `at`.
    ///
    /// # Errors
    ///
    /// Fails if `at` has no place in this code.
    pub fn set_line(&mut self, at: Label, line: L) -> Result<()> {
        self.node_mut(at)?.line = line;
        Ok(())
    }

    /// The instructions in order, each with its label and source position.
    pub fn iter(&self) -> impl Iterator<Item = (Label, &I, &L)> + Clone {
        self.placed()
            .filter_map(|(label, node)| Some((label, node.instruction.as_ref()?, &node.line)))
    }

    /// The label of the first instruction that is `wanted`.
    pub fn find(&self, mut wanted: impl FnMut(&I) -> bool) -> Option<Label> {
        self.iter().find(|(_, instruction, _)| wanted(instruction)).map(|(label, ..)| label)
    }

    /// Gives every label its address, from the `size` of each instruction.
    pub fn layout(&self, mut size: impl FnMut(&I) -> usize) -> Addresses {
        let owner = self.original.owner;
        let mut addresses = Addresses { owner, by_label: vec![None; self.nodes.len()], end: 0 };
        for (label, node) in self.placed() {
            addresses.by_label[label.index()] = Some(addresses.end);
            addresses.end =
                addresses.end.saturating_add(node.instruction.as_ref().map_or(0, &mut size));
        }
        addresses
    }

    fn placed(&self) -> impl Iterator<Item = (Label, &Node<I, L>)> + Clone {
        core::iter::successors(self.first, |label| self.nodes[label.index()].next)
            .map(|label| (label, &self.nodes[label.index()]))
    }

    fn node(&self, label: Label) -> Option<&Node<I, L>> {
        self.nodes.get(label.index()).filter(|_| label.owner == self.original.owner)
    }

    fn node_mut(&mut self, label: Label) -> Result<&mut Node<I, L>> {
        let index = self.original.owner.index(label)?;
        self.nodes.get_mut(index).filter(|node| node.placed).ok_or_else(|| unplaced(label))
    }

    fn allocate(&mut self, instruction: Option<I>) -> Label {
        let label = self.original.owner.label(self.nodes.len());
        self.nodes.push(Node {
            instruction,
            line: L::default(),
            placed: false,
            previous: None,
            next: None,
        });
        label
    }

    fn link(
        &mut self,
        label: Label,
        previous: Option<Label>,
        next: Option<Label>,
        line_of: Option<Label>,
    ) {
        let line = line_of.map(|other| self.nodes[other.index()].line.clone()).unwrap_or_default();
        let node = &mut self.nodes[label.index()];
        node.line = line;
        node.placed = true;
        node.previous = previous;
        node.next = next;
        *previous.map_or(&mut self.first, |previous| &mut self.nodes[previous.index()].next) =
            Some(label);
        *next.map_or(&mut self.last, |next| &mut self.nodes[next.index()].previous) = Some(label);
    }
}

impl<I, L: Clone + Default> Default for Assembly<I, L> {
    fn default() -> Self {
        Self::new()
    }
}
