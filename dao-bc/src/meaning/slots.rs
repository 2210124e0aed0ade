//! How the loader numbers the members of classes and the global variables.
//!
//! Instructions reach these by position, and the file states no positions: each follows from the
//! order in which the loader meets the declarations.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use crate::meaning::sort::{Kind, Origin, Sort};
use crate::vocabulary::{BlockId, Permission, Role};

/// A name. Equal texts have equal names, whichever blocks hold them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Name(pub(crate) u32);

/// A constant or variable.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    /// The block that declares it. That of a class also declares its `self` and its constructors.
    pub(crate) declaration: BlockId,
    pub(crate) sort: Sort,
}

/// The slots that instructions are sure to reach, by their CODE block and position.
pub(crate) type ReachedSlots = BTreeMap<(BlockId, usize), Slot>;

/// Slots in order. Those that come from outside the file leave the later positions unsure.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    slots: Vec<Slot>,
    /// How many of `slots` are sure of their positions.
    sure: usize,
    /// At most how many others there are.
    unseen: usize,
}

impl Table {
    /// For [`allow_unseen`](Self::allow_unseen): any number.
    pub(crate) const ANY: usize = usize::MAX;

    /// The slot at `position`, if that is sure.
    pub(crate) fn get(&self, position: u16) -> Option<Slot> {
        self.slots[..self.sure].get(usize::from(position)).copied()
    }

    /// No slot lies at this position or beyond.
    pub(crate) fn bound(&self) -> usize {
        self.slots.len().saturating_add(self.unseen)
    }

    /// Makes room for up to `count` slots that the file does not show.
    pub(crate) fn allow_unseen(&mut self, count: usize) {
        self.unseen = self.unseen.saturating_add(count);
    }

    fn push(&mut self, slot: Slot) -> usize {
        self.sure += usize::from(self.unseen == 0);
        self.slots.push(slot);
        self.slots.len() - 1
    }

    fn append(&mut self, other: &Self) {
        self.sure += if self.unseen == 0 { other.sure } else { 0 };
        self.slots.extend(&other.slots);
        self.allow_unseen(other.unseen);
    }
}

/// One of the tables of a class. A namespace has the first two.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Storage {
    Constant,
    Static,
    Instance,
}

impl Storage {
    pub(crate) const ALL: [Self; 3] = [Self::Constant, Self::Static, Self::Instance];

    /// The table of a class that an operand counts in.
    pub(crate) fn of(role: Role) -> Option<Self> {
        match role {
            Role::ClassConstant => Some(Self::Constant),
            Role::ClassVariable => Some(Self::Static),
            Role::ObjectVariable => Some(Self::Instance),
            _ => None,
        }
    }

    pub(crate) fn noun(self) -> &'static str {
        match self {
            Self::Constant => "constant",
            Self::Static => "static variable",
            Self::Instance => "instance variable",
        }
    }
}

/// What a name stands for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub(crate) storage: Storage,
    /// Its position among the slots that the file shows.
    index: usize,
    pub(crate) permission: Permission,
    is_inherited: bool,
    is_overloaded: bool,
}

impl Member {
    fn own(storage: Storage, index: usize, permission: Permission) -> Self {
        Self { storage, index, permission, is_inherited: false, is_overloaded: false }
    }
}

/// The slots of a class, or of the file's namespace.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    tables: [Table; 3],
    members: BTreeMap<Name, Member>,
    /// Whether it may have members that the file does not show.
    is_open: bool,
    has_mixins: bool,
}

impl Layout {
    /// Constant 0 is the class and 1 the set of its constructors. Variable 0 is `self`.
    pub(crate) fn of_class(declaration: BlockId, class: Origin) -> Self {
        let mut layout = Self::default();
        for (storage, sort) in [
            (Storage::Constant, Sort::new(Kind::Class, class)),
            (Storage::Constant, Kind::Routine.into()),
            (Storage::Instance, Sort::new(Kind::Object, class)),
        ] {
            layout.add_nameless(storage, Slot { declaration, sort });
        }
        layout
    }

    /// Makes `name`, the class's own, stand for its constant 0.
    pub(crate) fn name_itself(&mut self, name: Name) {
        self.members.insert(name, Member::own(Storage::Constant, 0, Permission::PUBLIC));
    }

    pub(crate) fn table(&self, storage: Storage) -> &Table {
        &self.tables[storage as usize]
    }

    pub(crate) fn table_mut(&mut self, storage: Storage) -> &mut Table {
        &mut self.tables[storage as usize]
    }

    /// How many slots and names inheriting from it copies.
    pub(crate) fn size(&self) -> usize {
        self.tables.iter().map(|table| table.slots.len()).sum()
    }

    pub(crate) fn is_open(&self) -> bool {
        self.is_open
    }

    /// Allows for any number of members that the file does not show.
    pub(crate) fn open(&mut self) {
        self.is_open = true;
        self.tables.iter_mut().for_each(|table| table.allow_unseen(Table::ANY));
    }

    pub(crate) fn member(&self, name: Name) -> Option<Member> {
        self.members.get(&name).copied()
    }

    pub(crate) fn sort_of(&self, member: Member) -> Sort {
        self.table(member.storage).slots[member.index].sort
    }

    /// Gives a variable whose type is a holder the type of its first value.
    pub(crate) fn settle(&mut self, member: Member, value: Sort) {
        self.table_mut(member.storage).slots[member.index].sort.settle(value);
    }

    /// Mixins come first, without their `self`. Their methods are copied and overloaded anew.
    pub(crate) fn mix_in(&mut self, mixin: &Self) {
        self.is_open = true;
        self.has_mixins = true;
        let constants = mixin.table(Storage::Constant).bound();
        // Overloading a method takes up to two slots besides its own.
        self.table_mut(Storage::Constant).allow_unseen(constants.saturating_mul(3));
        for (storage, first) in [(Storage::Static, 0), (Storage::Instance, 1)] {
            let from = mixin.table(storage);
            let to = self.table_mut(storage);
            // A mixin that is reached twice is taken once.
            if mixin.has_mixins || from.unseen > 0 {
                to.allow_unseen(from.bound());
                continue;
            }
            for &Slot { declaration, sort } in &from.slots[first..] {
                // Where a type names the mixin, it now names the class.
                to.push(Slot { declaration, sort: sort.kind.into() });
            }
        }
    }

    /// The parent follows whole, with its own first constants and its `self`.
    pub(crate) fn inherit(&mut self, parent: &Self) {
        self.is_open |= parent.is_open;
        // A mixin's member would hide the parent's.
        if self.has_mixins {
            let constants = parent.table(Storage::Constant).bound();
            self.table_mut(Storage::Constant).allow_unseen(constants);
        } else {
            let is_visible = |member: &Member| member.permission != Permission::PRIVATE;
            for (&name, &member) in parent.members.iter().filter(|(_, member)| is_visible(member)) {
                let index = self.table(member.storage).slots.len() + member.index;
                self.members.entry(name).or_insert(Member { index, is_inherited: true, ..member });
            }
        }
        for storage in Storage::ALL {
            self.table_mut(storage).append(parent.table(storage));
        }
    }

    pub(crate) fn add_nameless(&mut self, storage: Storage, slot: Slot) {
        self.table_mut(storage).push(slot);
    }

    /// Gives `name` the next slot, whatever it stood for.
    pub(crate) fn rebind(&mut self, name: Name, storage: Storage, slot: Slot, seen_by: Permission) {
        let index = self.table_mut(storage).push(slot);
        self.members.insert(name, Member::own(storage, index, seen_by));
    }

    /// Adds a variable, unless its name is taken in this scope: the loader passes over such a one.
    pub(crate) fn add_variable(
        &mut self,
        name: Name,
        storage: Storage,
        slot: Slot,
        seen_by: Permission,
    ) {
        if self.member(name).is_none_or(|known| known.is_inherited) {
            self.rebind(name, storage, slot, seen_by);
        }
    }

    /// A routine whose name is taken turns that slot into the set of both, and each gets a slot of
    /// its own. To override one takes a new slot for the set.
    pub(crate) fn add_constant(&mut self, name: Name, mut slot: Slot, seen_by: Permission) {
        const STORAGE: Storage = Storage::Constant;
        let set = Slot { sort: Kind::Routine.into(), ..slot };
        if self.is_open && slot.sort.kind == Kind::Routine {
            self.table_mut(STORAGE).allow_unseen(2);
            slot = set;
        }
        let Some(known) = self.member(name) else {
            return self.rebind(name, STORAGE, slot, seen_by);
        };
        let earlier = self.table(known.storage).slots[known.index];
        let kinds = [earlier.sort.kind, slot.sort.kind];
        let overloads = known.storage == STORAGE && kinds == [Kind::Routine; 2];
        let is_method = |slot: Slot| matches!(slot.sort.origin, Origin::Routine(_));
        if kinds.contains(&Kind::Unknown) || overloads && !is_method(slot) {
            self.table_mut(STORAGE).allow_unseen(2);
            let slot = Slot { sort: Sort::UNKNOWN, ..slot };
            return self.rebind(name, STORAGE, slot, seen_by);
        }
        match (known.is_inherited, overloads) {
            (true, false) => return self.rebind(name, STORAGE, slot, known.permission),
            (false, false) => return,
            (true, true) => self.rebind(name, STORAGE, set, known.permission),
            (false, true) if known.is_overloaded => {}
            (false, true) => {
                self.table_mut(STORAGE).slots[known.index].sort = set.sort;
                self.add_nameless(STORAGE, earlier);
            }
        }
        self.add_nameless(STORAGE, slot);
        self.members.entry(name).and_modify(|member| {
            member.is_overloaded = true;
            if seen_by.ordinal() > member.permission.ordinal() {
                member.permission = seen_by;
            }
        });
    }
}
