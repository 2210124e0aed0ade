//! Code as a list of instructions with labels between them, so that a person can insert one
//! without counting bytes: `[{"jump": "L1"}, "pop", {"label": "L1"}, "return"]`.
//!
//! To write it, a format gathers [`JumpLabels`], gives each jump a [`Target`], and lets
//! [`JumpLabels::items`] put the labels in. To read it, it hands the [`Item`]s to [`assemble`].

mod chosen;
mod item;
mod name;

use alloc::vec::Vec;

use hashbrown::HashMap;

pub use self::chosen::Chosen;
pub use self::item::Item;
pub use self::name::{LabelName, Target};
use crate::base::Result;
use crate::code::{Assembly, Label};
use crate::error;
use crate::report::JumpLabels;

impl JumpLabels {
    /// The name of the label at `address`, if there is one.
    pub fn name(&self, address: usize) -> Option<LabelName> {
        self.number(address).map(LabelName::numbered)
    }

    /// What a jump to `address` names: its label, or else the `stored` operand.
    pub fn target<N>(&self, address: Option<usize>, stored: N) -> Target<N> {
        address.and_then(|address| self.name(address)).map_or(Target::Stored(stored), Target::Label)
    }

    /// The instructions, which come with their addresses in rising order, each behind its label.
    /// Labels behind the last instruction come last.
    pub fn items<I>(
        &self,
        code: impl IntoIterator<Item = (usize, I)>,
    ) -> impl Iterator<Item = Item<I>> {
        let mut labels = self.addresses().iter().zip(1..).peekable();
        let mut code = code.into_iter().peekable();
        core::iter::from_fn(move || {
            let next = code.peek().map_or(usize::MAX, |&(address, _)| address);
            match labels.next_if(|&(&address, _)| address <= next) {
                Some((_, number)) => Some(Item::Label(LabelName::numbered(number))),
                None => code.next().map(|(_, instruction)| Item::Instruction(instruction)),
            }
        })
    }
}

/// The labels of a list by name. Each stands for a `T`: the [`Label`] of an
/// [assembly](assemble), or an address where instructions are encoded as they are read.
#[derive(Clone, Debug)]
pub struct NamedLabels<T = Label>(HashMap<LabelName, T>);

impl<T: Copy> NamedLabels<T> {
    /// Notes what `name` stands for.
    ///
    /// # Errors
    ///
    /// Fails if the list has had that label before.
    pub fn define(&mut self, name: LabelName, meaning: T) -> Result<()> {
        let taken = self.0.try_insert(name, meaning).err();
        taken.map_or(Ok(()), |taken| {
            Err(error!(InvalidModel, "the label {:?} stands twice", taken.entry.key()))
        })
    }

    /// What `name` stands for.
    ///
    /// # Errors
    ///
    /// Fails if the list has no such label.
    pub fn get(&self, name: &LabelName) -> Result<T> {
        self.0.get(name).copied().ok_or_else(|| error!(NotFound, "there is no label {name:?}"))
    }
}

impl<T> Default for NamedLabels<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

/// Makes an assembly of `items`. It places the labels, and has `push` add each instruction.
///
/// # Errors
///
/// Fails if a label stands twice, or if `push` does.
pub fn assemble<T, I, L: Clone + Default>(
    items: Vec<Item<T>>,
    mut push: impl FnMut(T, &NamedLabels, &mut Assembly<I, L>) -> Result<()>,
) -> Result<(Assembly<I, L>, NamedLabels)> {
    let mut code = Assembly::with_capacity(items.len());
    let mut labels = NamedLabels::default();
    for item in &items {
        if let Item::Label(name) = item {
            labels.define(name.clone(), code.new_label())?;
        }
    }
    for item in items {
        match item {
            Item::Label(name) => code.place(labels.get(&name)?)?,
            Item::Instruction(instruction) => push(instruction, &labels, &mut code)?,
        }
    }
    Ok((code, labels))
}
