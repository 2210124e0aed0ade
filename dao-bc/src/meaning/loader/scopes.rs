//! Routines and classes, and what is declared in them.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::vec::Vec;

use super::{Loader, TypeFacts};
use crate::meaning::slots::{Layout, Slot, Storage, Table};
use crate::meaning::sort::{ClassId, Kind, Origin, RoutineId, Sort};
use crate::model::Node;
use crate::records::{Block, Class, Declaration, Import, RegisterType, Routine};
use crate::vocabulary::dialect::history::NEWEST_LOADER;
use crate::vocabulary::limits::MAX_NAME_BYTES;
use crate::vocabulary::{BlockId, Permission, Reference, Tag, TypeKind, narrow};

/// Older loaders number constants in ways of their own, with at most so many more for each.
const OLDER_SPARE_CONSTANTS: usize = 2;

/// The attributes of a routine, as the newest VM numbers them.
pub(crate) mod routine_bits {
    pub(crate) const INVARIABLE: u16 = 1 << 1;
    pub(crate) const STATIC: u16 = 1 << 2;
    pub(crate) const DEFERRED: u16 = 1 << 4;
    pub(crate) const CONSTRUCTOR: u16 = 1 << 7;
    pub(crate) const PRIVATE: u16 = 1 << 11;
    pub(crate) const PROTECTED: u16 = 1 << 12;
}

/// The attributes of a class, as the newest VM numbers them.
pub(crate) mod class_bits {
    pub(crate) const INVARIABLE: u32 = 1 << 0;
    pub(crate) const AUTOMATIC_CONSTRUCTOR: u32 = 1 << 1;
    pub(crate) const PRIVATE_VARIABLES: u32 = 1 << 2;
    pub(crate) const PROTECTED_VARIABLES: u32 = 1 << 3;
    pub(crate) const ASYNCHRONOUS: u32 = 1 << 4;
}

/// An open routine, class or interface, with what its blocks have declared so far.
pub(crate) struct Scope {
    pub(crate) id: BlockId,
    pub(crate) tag: Tag,
    pub(crate) block: Block,
    /// The tag of its latest block, and whether that has blocks of its own.
    pub(crate) latest: Option<(Tag, bool)>,
    pub(crate) register_types: Vec<RegisterType>,
    /// `None` if its CONSTS block does not decode.
    pub(crate) constants: Option<Vec<Reference>>,
    pub(crate) has_constants: bool,
    pub(crate) has_code: bool,
}

impl Scope {
    pub(super) fn new(node: Node<'_>, tag: Tag) -> Self {
        Self {
            id: node.id,
            tag,
            block: node.block.into_owned(),
            latest: None,
            register_types: Vec::new(),
            constants: Some(Vec::new()),
            has_constants: false,
            has_code: false,
        }
    }

    pub(crate) fn register_count(&self) -> u16 {
        if let Block::Routine(routine) = &self.block { routine.register_count } else { 0 }
    }

    /// Keeps what the code needs of a block within this scope.
    pub(super) fn keep(&mut self, node: Node<'_>, tag: Tag) {
        self.has_code |= tag == Tag::CODE;
        self.has_constants |= tag == Tag::CONSTS;
        if matches!(tag, Tag::CONSTS | Tag::TYPES) {
            match node.block.into_owned() {
                Block::Constants(constants) => self.constants = Some(constants),
                Block::RegisterTypes(types) => self.register_types.extend(types),
                _ if tag == Tag::CONSTS => self.constants = None,
                _ => {}
            }
        }
    }
}

/// What is known of a routine, from its latest block.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RoutineFacts {
    pub(crate) signature: Reference,
    /// What `self` is, if it is a method.
    pub(crate) host: Option<Sort>,
    pub(crate) attributes: u16,
    pub(crate) captured_count: u16,
    /// What it gives. A type holder is settled by its first RETURN.
    pub(crate) result: Sort,
}

/// What is known of a class.
#[derive(Debug, Default)]
pub(crate) struct ClassFacts {
    pub(crate) layout: Layout,
    /// The attributes that the loader works out, and compares with the stated ones.
    pub(crate) derived_attributes: u32,
    parent: Option<Sort>,
    has_own_constructor: bool,
}

impl Loader<'_> {
    pub(crate) fn routine(&self, sort: Sort) -> Option<RoutineFacts> {
        let Origin::Routine(RoutineId(index)) = sort.origin else { return None };
        self.routines.get(index as usize).copied()
    }

    pub(crate) fn class(&self, ClassId(index): ClassId) -> &ClassFacts {
        &self.classes[index as usize]
    }

    fn class_mut(&mut self, ClassId(index): ClassId) -> &mut ClassFacts {
        &mut self.classes[index as usize]
    }

    /// Notes what a routine gives, if its signature leaves that to its first RETURN.
    pub(crate) fn settle_result(&mut self, routine: Sort, result: Sort) {
        if let Origin::Routine(RoutineId(index)) = routine.origin {
            self.routines[index as usize].result.settle(result);
        }
    }

    /// The class whose block is the innermost open one.
    pub(super) fn open_class(&self) -> Option<ClassId> {
        self.sort(self.scopes.last()?.id.into()).class_of(Kind::Class)
    }

    /// Whether a block that comes now declares a global, by its place or by its scope byte.
    pub(crate) fn is_global(node: &Node<'_>) -> bool {
        node.depth == 1 || node.scope_byte() == 1
    }

    pub(super) fn add_routine(&mut self, node: &Node<'_>, routine: &Routine) -> Sort {
        let named = self.sort(routine.name);
        let host = routine.host.id().map(|_| self.instance(routine.host));
        let signature = self.type_at(routine.signature);
        let result = signature.and_then(|signature| signature.result).unwrap_or_default();
        let mut facts = RoutineFacts {
            signature: routine.signature,
            host,
            attributes: routine.attributes,
            captured_count: routine.captured_count,
            result,
        };
        // An alias is a copy of its type, so the loader takes it for another host.
        let is_aliased =
            routine.host.id().and_then(|id| self.program.tag(id)) == Some(Tag::TYPEDEF);
        let own_class = self.open_class().filter(|&class| {
            !is_aliased && host.is_some_and(|host| host.class_of(Kind::Object) == Some(class))
        });
        if let Some(class) = own_class {
            self.derive_automatic_constructor(class, node.id);
        }
        if let Origin::Routine(RoutineId(index)) = named.origin
            && routine.generated == 0
        {
            let declared = &mut self.routines[index as usize];
            facts.captured_count = facts.captured_count.max(declared.captured_count);
            facts.host = facts.host.or(declared.host);
            *declared = facts;
            return named;
        }
        let sort =
            Sort::new(Kind::Routine, Origin::Routine(RoutineId(narrow(self.routines.len()))));
        self.routines.push(facts);
        let is_constructor = routine.attributes & routine_bits::CONSTRUCTOR != 0;
        match own_class {
            _ if named.kind == Kind::Routine && routine.generated == 0 => {}
            Some(class) if is_constructor && self.program.dialect.has(NEWEST_LOADER) => {
                let facts = self.class_mut(class);
                facts.has_own_constructor |= routine.generated == 0;
                facts.layout.add_nameless(Storage::Constant, Slot { declaration: node.id, sort });
            }
            _ => self.add_to_scope(node, routine.name, sort, routine.permission),
        }
        sort
    }

    /// The loader gives a class without a parent or a constructor an automatic one. It looks at
    /// each method with a body, unless that is the class's first block or follows another such
    /// method.
    fn derive_automatic_constructor(&mut self, class: ClassId, method: BlockId) {
        let latest = self.scopes.last().and_then(|scope| scope.latest);
        let is_asked = latest.is_some_and(|latest| latest != (Tag::ROUTINE, true))
            && self.program.child_ids(method).next().is_some();
        let facts = self.class_mut(class);
        if is_asked && facts.parent.is_none() && !facts.has_own_constructor {
            facts.derived_attributes |= class_bits::AUTOMATIC_CONSTRUCTOR;
        }
    }

    pub(super) fn add_class(&mut self, node: &Node<'_>, class: &Class) -> Sort {
        let named = self.sort(class.name);
        let id = named.class_of(Kind::Class).unwrap_or(ClassId(narrow(self.classes.len())));
        let sort = Sort::new(Kind::Class, Origin::Class(id));
        if sort != named {
            let mut layout = Layout::of_class(node.id, sort.origin);
            if let Some(name) = self.name(named) {
                layout.name_itself(name);
                self.add_to_scope(node, class.name, sort, class.permission);
            } else {
                layout.open();
            }
            if !self.program.dialect.has(NEWEST_LOADER) {
                layout.table_mut(Storage::Constant).allow_unseen(OLDER_SPARE_CONSTANTS);
            }
            self.classes.push(ClassFacts { layout, ..ClassFacts::default() });
        }
        self.has_asynchronous_class |= class.attributes & class_bits::ASYNCHRONOUS != 0;
        if class.parent != Reference::None {
            self.class_mut(id).parent = Some(self.sort(class.parent));
        }
        sort
    }

    /// A class takes over the members of its mixins and parent at its BASES block.
    pub(super) fn add_bases(&mut self, mixins: &[Reference]) {
        let Some(class) = self.open_class() else { return };
        let mut layout = core::mem::take(&mut self.class_mut(class).layout);
        let parent = self.class(class).parent;
        let mut mixed = BTreeSet::new();
        for &mixin in mixins {
            let mixin = self.sort(mixin);
            let is_new = mixed.insert(mixin.class_of(Kind::Class));
            match self.copyable(mixin, class) {
                Some(_) if !is_new => {}
                Some(mixin) => layout.mix_in(mixin),
                None => layout.open(),
            }
        }
        match parent.map(|parent| self.copyable(parent, class)) {
            Some(Some(parent)) => layout.inherit(parent),
            Some(None) => layout.open(),
            None => {}
        }
        self.class_mut(class).layout = layout;
    }

    /// The layout of `base`, if it is another class of the file and memory allows a copy.
    fn copyable(&mut self, base: Sort, heir: ClassId) -> Option<&Layout> {
        let base = base.class_of(Kind::Class).filter(|&base| base != heir)?;
        self.copies_left = self.copies_left.checked_sub(self.class(base).layout.size())?;
        Some(&self.class(base).layout)
    }

    /// Takes the tables of `class` into the largest sizes of all classes.
    pub(super) fn measure(&mut self, class: ClassId) {
        for storage in Storage::ALL {
            let bound = self.class(class).layout.table(storage).bound();
            let largest = &mut self.largest_tables[storage as usize];
            *largest = bound.max(*largest);
        }
    }

    /// Makes a constant of the namespace or of a class. A routine keeps its own to itself.
    pub(super) fn add_to_scope(
        &mut self,
        node: &Node<'_>,
        name: Reference,
        sort: Sort,
        permission: Permission,
    ) {
        let class = self.open_class();
        if class.is_some() || node.depth == 1 {
            self.add_constant(class, node.id, name, sort, permission);
        }
    }

    pub(super) fn add_constant(
        &mut self,
        class: Option<ClassId>,
        declaration: BlockId,
        name: Reference,
        sort: Sort,
        permission: Permission,
    ) {
        let name = self.name(self.sort(name));
        let is_newest = self.program.dialect.has(NEWEST_LOADER);
        let layout = self.layout_mut(class);
        if !is_newest {
            layout.table_mut(Storage::Constant).allow_unseen(OLDER_SPARE_CONSTANTS);
        }
        match name {
            Some(name) => layout.add_constant(name, Slot { declaration, sort }, permission),
            None => layout.open(),
        }
    }

    /// The layout of `class`, or else of the namespace.
    pub(super) fn layout_mut(&mut self, class: Option<ClassId>) -> &mut Layout {
        match class {
            Some(class) => &mut self.class_mut(class).layout,
            None => &mut self.globals,
        }
    }

    pub(super) fn declare(&mut self, node: &Node<'_>, tag: Tag, declaration: &Declaration) {
        let &Declaration { name, value, value_type, permission } = declaration;
        let class = self.open_class().filter(|_| !Self::is_global(node));
        if tag == Tag::CONST {
            return self.add_constant(class, node.id, name, self.sort(value), permission);
        }
        if name == Reference::None {
            return;
        }
        let slot = Slot { declaration: node.id, sort: self.instance(value_type) };
        let storage = if tag == Tag::VAR { Storage::Instance } else { Storage::Static };
        let name = self.name(self.sort(name));
        let layout = self.layout_mut(class);
        match name {
            Some(name) if tag == Tag::STATIC && class.is_none() => {
                layout.rebind(name, storage, slot, permission);
            }
            Some(name) => layout.add_variable(name, storage, slot, permission),
            None => layout.open(),
        }
        let Some(class) = class else { return };
        self.class_mut(class).derived_attributes |= match (tag, permission) {
            (Tag::VAR, Permission::PRIVATE) => class_bits::PRIVATE_VARIABLES,
            (Tag::VAR, Permission::PROTECTED) => class_bits::PROTECTED_VARIABLES,
            _ => 0,
        };
    }

    /// Takes in an IMPORT. Only the module knows whether the name is a constant's or a variable's,
    /// so this allows for both.
    pub(super) fn import(&mut self, import: &Import) {
        let Some(mut name) = self.name(self.sort(import.name)) else { return self.globals.open() };
        if self.text(name).len() > MAX_NAME_BYTES {
            return self.globals.open();
        }
        if import.level != 0 {
            let suffix = format!("{{{}}}[{}]", import.level, import.slot);
            name = self.intern(&[self.text(name), suffix.as_bytes()].concat());
        }
        self.imported.insert(name);
        self.globals.table_mut(Storage::Constant).allow_unseen(2);
        self.globals.table_mut(Storage::Static).allow_unseen(1);
    }

    /// No class that a register could hold has a slot at this position or beyond.
    pub(crate) fn largest_table(&self, storage: Storage) -> usize {
        if self.has_modules { Table::ANY } else { self.largest_tables[storage as usize] }
    }

    /// The signature of a routine, if the file spells it out.
    pub(crate) fn signature(&self, routine: &RoutineFacts) -> Option<&TypeFacts> {
        self.type_at(routine.signature).filter(|facts| facts.kind == Some(TypeKind::ROUTINE))
    }
}
