//! What a VM makes of each block, as far as the file alone tells.
//!
//! A VM builds the blocks in the order of the file, and checks each routine against what exists by
//! then. So does a [`Loader`]: give it every block in turn, and ask it between them.

mod built_ins;
mod scopes;
mod types;

use alloc::collections::BTreeSet;
use alloc::rc::Rc;
use alloc::vec::Vec;

use hashbrown::HashMap;

use self::scopes::ClassFacts;
pub(crate) use self::scopes::{RoutineFacts, Scope, class_bits, routine_bits};
pub(crate) use self::types::{Argument, Passing, TypeFacts};
use crate::meaning::slots::{Layout, Member, Name, Storage};
use crate::meaning::sort::{ClassId, Kind, Origin, Sort};
use crate::model::{Node, Program};
use crate::records::layout::Expect;
use crate::records::{Block, Eval, Value};
use crate::vocabulary::dialect::history::NEWEST_LOADER;
use crate::vocabulary::limits::{MAX_INHERITED_SLOTS_PER_BLOCK, MAX_NAME_BYTES};
use crate::vocabulary::{BlockId, Opcode, Permission, Reference, Tag, narrow};

/// The outcome of looking for a name.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Lookup {
    /// The file declares it.
    Declared(Member, Sort),
    /// It is a constant of the VM's.
    BuiltIn(Sort),
    /// It may come from outside the file.
    Untold,
    Missing,
}

impl Lookup {
    /// What is known of the constant that was found.
    pub(crate) fn constant(self) -> Sort {
        match self {
            Self::Declared(Member { storage: Storage::Constant, .. }, sort)
            | Self::BuiltIn(sort) => sort,
            _ => Sort::UNKNOWN,
        }
    }
}

pub(crate) struct Loader<'p> {
    pub(crate) program: &'p Program<'p>,
    /// By id.
    sorts: Vec<Sort>,
    /// The open ones, the innermost last. Whoever loads a block first ends those that it is not in.
    pub(crate) scopes: Vec<Scope>,
    types: Vec<TypeFacts>,
    routines: Vec<RoutineFacts>,
    classes: Vec<ClassFacts>,
    pub(crate) globals: Layout,
    imported: BTreeSet<Name>,
    /// The name in each string block that has been asked for.
    names: HashMap<BlockId, Name>,
    names_by_text: HashMap<Rc<[u8]>, Name>,
    /// By name.
    texts: Vec<Rc<[u8]>>,
    /// By [`Storage`], the most slots that any class can have.
    largest_tables: [usize; 3],
    /// How many more slots may be copied from classes to their heirs.
    copies_left: usize,
    /// Whether a module has been loaded. It brings classes, and can add to what is built in.
    has_modules: bool,
    /// Whether any class is asynchronous, so that a call of a method may give a future.
    pub(crate) has_asynchronous_class: bool,
}

/// A namespace also knows each overloaded routine by its slot, as in `Draw[25]`.
fn names_overload(name: &[u8]) -> bool {
    name.ends_with(b"]") && !name.iter().take(MAX_NAME_BYTES).any(|&byte| byte == b'{')
}

impl<'p> Loader<'p> {
    pub(crate) fn new(program: &'p Program<'p>) -> Self {
        let mut globals = Layout::default();
        globals.table_mut(Storage::Constant).allow_unseen(built_ins::GLOBAL_CONSTANTS);
        Self {
            program,
            sorts: alloc::vec![Sort::UNKNOWN; program.id_count()],
            scopes: Vec::new(),
            types: Vec::new(),
            routines: Vec::new(),
            classes: Vec::new(),
            globals,
            imported: BTreeSet::new(),
            names: HashMap::new(),
            names_by_text: HashMap::new(),
            texts: Vec::new(),
            largest_tables: [0; 3],
            copies_left: program.block_count().saturating_mul(MAX_INHERITED_SLOTS_PER_BLOCK),
            has_modules: false,
            has_asynchronous_class: false,
        }
    }

    /// What is known of the value of a block that has been loaded.
    #[inline]
    pub(crate) fn sort(&self, block: Reference) -> Sort {
        block.id().and_then(|id| self.sorts.get(id.index())).copied().unwrap_or_default()
    }

    /// The finding code and the message for a reference that does not lead to what its field takes.
    #[inline]
    pub(crate) fn objection(
        &self,
        reference: Reference,
        expect: Expect,
    ) -> Option<(&'static str, &'static str)> {
        use Expect::{String, StringOrNone, Type, TypeOrNone, Value, ValueOrNone};
        let kind = match (reference, expect) {
            (Reference::Block(_), _) => self.sort(reference).kind,
            (Reference::Dangling(_), _) => return Some(("reference-range", "leads to no block")),
            (Reference::None, StringOrNone | TypeOrNone | ValueOrNone) => return None,
            (Reference::None, _) => return Some(("missing-reference", "is empty")),
        };
        match (expect, kind) {
            (Value | ValueOrNone, _)
            | (_, Kind::Unknown)
            | (String | StringOrNone, Kind::String)
            | (Type | TypeOrNone, Kind::Type) => None,
            (String | StringOrNone, _) => Some(("reference-kind", "is not to a string")),
            (Type | TypeOrNone, _) => Some(("reference-kind", "is not to a type")),
        }
    }

    /// Takes in the next block of the file.
    pub(crate) fn load(&mut self, node: Node<'_>) {
        let tag = node.block.tag(self.program.dialect);
        let sort = self.build(&node, tag);
        self.sorts[node.id.index()] = sort;
        // A block adds slots only to the class around it, or to the class that it is.
        for class in [self.open_class(), sort.class_of(Kind::Class)].into_iter().flatten() {
            self.measure(class);
        }
        if let [.., outer, _] = &mut self.scopes[..] {
            outer.latest = outer.latest.map(|(tag, _)| (tag, true));
        }
        if let Some(scope) = self.scopes.last_mut() {
            scope.latest = Some((tag, false));
        }
        if node.block.is_scope() {
            self.scopes.push(Scope::new(node, tag));
        } else if let Some(scope) = self.scopes.last_mut() {
            scope.keep(node, tag);
        }
    }

    /// Declares what a block declares, and tells what is known of its value.
    fn build(&mut self, node: &Node<'_>, tag: Tag) -> Sort {
        match &*node.block {
            Block::Value(value) => self.value(node.id, value),
            Block::Eval(eval) => self.evaluate(eval).constant(),
            Block::Copy(original) | Block::Seek(original) => self.sort(*original),
            Block::Routine(routine) => self.add_routine(node, routine),
            Block::Class(class) => self.add_class(node, class),
            Block::Interface(interface) => {
                if self.sort(interface.name).kind == Kind::String {
                    let sort = Kind::Interface.into();
                    self.add_to_scope(node, interface.name, sort, interface.permission);
                }
                Kind::Interface.into()
            }
            Block::Namespace(namespace) => {
                let sort = Kind::Namespace.into();
                if namespace.parent == Reference::None && self.sort(namespace.name) != sort {
                    self.add_constant(None, node.id, namespace.name, sort, Permission::PUBLIC);
                }
                sort
            }
            Block::Type(composed) => self.add_composed_type(composed),
            Block::Enum(_) => self.add_type_of(Kind::Enum.into()),
            Block::Alias(alias) => {
                let sort = self.same_type(alias.target);
                self.add_to_scope(node, alias.name, sort, alias.permission);
                sort
            }
            Block::ConstType(base) => self.same_type(*base),
            Block::InvarType(qualified) | Block::AuxType(qualified) => {
                self.same_type(qualified.base)
            }
            Block::TypeOf(value) => match self.sort(*value) {
                Sort { kind: Kind::Routine, .. } => self.add_type_of(Kind::Routine.into()),
                sort => self.add_type_of(sort.settled()),
            },
            Block::TypeFor(value) => {
                let class = self.sort(*value).class_of(Kind::Class);
                let object = |class| Sort::new(Kind::Object, Origin::Class(class));
                self.add_type_of(class.map_or(Sort::UNKNOWN, object))
            }
            Block::TypeIn(_) => Kind::Type.into(),
            Block::Load(load) => {
                self.has_modules = true;
                let sort = Kind::Namespace.into();
                self.globals.table_mut(Storage::Constant).allow_unseen(1);
                match load.alias {
                    Reference::None => self.globals.open(),
                    alias => self.add_constant(None, node.id, alias, sort, Permission::NONE),
                }
                sort
            }
            _ => {
                self.execute(node, tag);
                Sort::UNKNOWN
            }
        }
    }

    /// Takes in a block that has no value.
    fn execute(&mut self, node: &Node<'_>, tag: Tag) {
        match &*node.block {
            Block::Const(declaration)
            | Block::Static(declaration)
            | Block::Global(declaration)
            | Block::Var(declaration) => self.declare(node, tag, declaration),
            Block::Bases(mixins) => self.add_bases(mixins),
            Block::Import(import) => self.import(import),
            Block::Use(_) | Block::Verbatim(_) => {
                self.has_modules = true;
                self.layout_mut(self.open_class()).open();
            }
            Block::Undecoded(_) if tag.unknown_number().is_none() => {
                self.layout_mut(self.open_class()).open();
            }
            _ => {}
        }
    }

    /// What is known of a type that only renames or qualifies `base`.
    fn same_type(&self, base: Reference) -> Sort {
        Some(self.sort(base)).filter(|sort| sort.kind == Kind::Type).unwrap_or(Kind::Type.into())
    }

    fn value(&self, id: BlockId, value: &Value) -> Sort {
        let kind = Kind::of_instances(value.kind());
        let typed = |value_type| Some(self.instance(value_type)).filter(|sort| sort.kind == kind);
        match value {
            Value::String(_) | Value::WideString(_) | Value::Integer(_) => {
                Sort::new(kind, Origin::Literal(id))
            }
            Value::List(list) => typed(list.value_type).unwrap_or(kind.into()),
            Value::Tuple(tuple) => typed(tuple.value_type).unwrap_or(kind.into()),
            Value::Named(_) | Value::Concrete(_) => Kind::Wrapped.into(),
            Value::Specialisation(_) => Kind::CType.into(),
            _ => kind.into(),
        }
    }

    /// What an EVAL that looks a name up would find.
    pub(crate) fn evaluate(&mut self, eval: &Eval) -> Lookup {
        if !self.program.dialect.has(NEWEST_LOADER) {
            return Lookup::Untold;
        }
        match (eval.opcode, &eval.operands[..]) {
            (Opcode::GETCG, &[name, ..]) => self.find_global(name),
            (Opcode::GETF, &[owner, name, ..]) => {
                self.find_field(self.sort(owner), self.sort(name))
            }
            _ => Lookup::Untold,
        }
    }

    /// Looks for the global that the string `name` names.
    pub(crate) fn find_global(&mut self, name: Reference) -> Lookup {
        let Some(name) = self.name(self.sort(name)) else { return Lookup::Untold };
        match self.globals.member(name) {
            _ if self.imported.contains(&name) => Lookup::Untold,
            Some(member) => Lookup::Declared(member, self.globals.sort_of(member)),
            None if self.globals.is_open() || names_overload(self.text(name)) => Lookup::Untold,
            None => built_ins::global(self.text(name)).map_or(Lookup::Missing, Lookup::BuiltIn),
        }
    }

    /// Looks for the field of `owner` that the string `name` names.
    pub(crate) fn find_field(&mut self, owner: Sort, name: Sort) -> Lookup {
        let Some(name) = self.name(name) else { return Lookup::Untold };
        match owner.origin {
            Origin::Class(class) => self.find_member(class, name),
            _ if self.has_modules || names_overload(self.text(name)) => Lookup::Untold,
            Origin::Module(module) => {
                built_ins::member(module, self.text(name)).map_or(Lookup::Missing, Lookup::BuiltIn)
            }
            _ if built_ins::lacks_method(owner.kind, self.text(name)) => Lookup::Missing,
            _ => Lookup::Untold,
        }
    }

    fn find_member(&self, class: ClassId, name: Name) -> Lookup {
        let layout = &self.class(class).layout;
        if let Some(member) = layout.member(name) {
            return Lookup::Declared(member, layout.sort_of(member));
        }
        // A method whose name starts with a dot stands in for a field.
        let text = self.text(name);
        let has = |parts: &[&[u8]]| {
            let name = self.names_by_text.get(&parts.concat()[..]);
            name.is_some_and(|&name| layout.member(name).is_some())
        };
        let is_untold = layout.is_open()
            || text.len() > MAX_NAME_BYTES
            || text == b"self"
            || text.contains(&b':')
            || [has(&[b"."]), has(&[b".="]), has(&[b".", text]), has(&[b".", text, b"="])]
                .contains(&true);
        if is_untold { Lookup::Untold } else { Lookup::Missing }
    }

    /// The text of a string as a name, if the file holds it.
    pub(crate) fn name(&mut self, string: Sort) -> Option<Name> {
        let (Kind::String, Origin::Literal(id)) = (string.kind, string.origin) else { return None };
        if let Some(&name) = self.names.get(&id) {
            return Some(name);
        }
        let name = self.intern(&self.program.block(id)?.text()?);
        self.names.insert(id, name);
        Some(name)
    }

    fn intern(&mut self, text: &[u8]) -> Name {
        if let Some(&name) = self.names_by_text.get(text) {
            return name;
        }
        let name = Name(narrow(self.texts.len()));
        let text = Rc::<[u8]>::from(text);
        self.texts.push(text.clone());
        self.names_by_text.insert(text, name);
        name
    }

    pub(crate) fn text(&self, Name(index): Name) -> &[u8] {
        &self.texts[index as usize]
    }

    /// The value of an integer, if the file holds it.
    pub(crate) fn integer(&self, sort: Sort) -> Option<i64> {
        let (Kind::Integer, Origin::Literal(id)) = (sort.kind, sort.origin) else { return None };
        let Block::Value(Value::Integer(value)) = *self.program.block(id)? else { return None };
        Some(value)
    }
}
