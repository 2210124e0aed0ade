//! The heap as Smalltalk sees it: classes, methods by name, strings, numbers and processes.

mod census;
mod class;
mod describe;
mod dialect;
mod holders;
mod literal;
mod named;
mod path;
mod process;
mod release;
mod startup;

pub use self::census::CensusEntry;
pub use self::class::Class;
pub(crate) use self::describe::Subject;
pub(crate) use self::dialect::{Dialect, Variables};
pub use self::holders::Holding;
pub use self::literal::LargeInteger;
pub use self::path::{Link, Reference};
pub use self::process::{Context, Process, ProcessState};
pub use self::startup::StartupAction;

use alloc::vec::Vec;
use core::cell::OnceCell;

use common_io::{Result, error};
use hashbrown::{HashMap, HashSet};

use crate::meaning::name::{sort_key, split_method_name};
use crate::model::{Addresses, Image, Object};
use crate::records::{ClassRef, TrailerStyle};
use crate::vocabulary::limits::MAX_BLOCK_NESTING;
use crate::vocabulary::slots::CLASS_PAGE_SLOTS;
use crate::vocabulary::{Kind, ObjectId, Oop, Special, Value};

/// An image's classes, methods and processes. See [`Image::smalltalk`].
///
/// Where a class keeps its name and its instance variable names differs between systems, and is
/// found from the image's own `Array` and `Point`. Indices are built on first use and kept, so make
/// one `Smalltalk` for many questions, and one for each thread.
#[derive(Clone, Debug)]
pub struct Smalltalk<'i> {
    image: &'i Image<'i>,
    specials: Option<Object<'i>>,
    pub(crate) dialect: Dialect,
    /// All classes and metaclasses, once a question has needed them all.
    behaviors: OnceCell<Vec<ObjectId>>,
    /// The class and the selector of each installed method.
    homes: OnceCell<HashMap<ObjectId, (ObjectId, Value)>>,
    addresses: OnceCell<Addresses<'i>>,
    methods_name_themselves: OnceCell<bool>,
}

impl Image<'_> {
    /// The image at the level of classes, methods and processes.
    pub fn smalltalk(&self) -> Smalltalk<'_> {
        let smalltalk = self.smalltalk_without_dialect();
        Smalltalk { dialect: Dialect::of(&smalltalk), ..smalltalk }
    }

    /// Enough to find classes, but not their names.
    pub(crate) fn smalltalk_without_dialect(&self) -> Smalltalk<'_> {
        let specials =
            self.resolve(self.header.special_objects).filter(|array| array.shape().is_some());
        Smalltalk {
            image: self,
            specials,
            dialect: Dialect::default(),
            behaviors: OnceCell::new(),
            homes: OnceCell::new(),
            addresses: OnceCell::new(),
            methods_name_themselves: OnceCell::new(),
        }
    }
}

impl<'i> Smalltalk<'i> {
    /// The image.
    pub fn image(&self) -> &'i Image<'i> {
        self.image
    }

    /// The special objects array, unless it is lost.
    pub fn special_objects(&self) -> Option<Object<'i>> {
        self.specials
    }

    /// One of the objects that the VM knows, unless it is `nil` or missing.
    pub fn special(&self, which: Special) -> Option<Object<'i>> {
        match self.specials {
            Some(specials) => specials.child(which as usize),
            // A Spur image that has lost its special objects still has its class table.
            None if self.image.layout.is_spur() => {
                self.class_object(ClassRef::Index(which.class_index()?))
            }
            None => None,
        }
    }

    pub(crate) fn special_id(&self, which: Special) -> Option<ObjectId> {
        self.special(which).map(|object| object.id())
    }

    /// The name of one of the 32 special selectors.
    pub(crate) fn special_selector(&self, index: usize) -> Option<&'i [u8]> {
        self.special(Special::SpecialSelectors)?.child_bytes(2 * index)
    }

    pub(crate) fn class_object(&self, class: ClassRef) -> Option<Object<'i>> {
        match class {
            ClassRef::Free => None,
            ClassRef::Pointer { class, .. } => self.image.resolve(class),
            ClassRef::Index(index) => {
                let index = common_io::parse::to_usize(index);
                if self.image.layout.is_spur() {
                    let table = self.image.object(ObjectId::HIDDEN_ROOTS)?;
                    table.child(index / CLASS_PAGE_SLOTS)?.child(index % CLASS_PAGE_SLOTS)
                } else {
                    self.special(Special::CompactClasses)?.child(index.checked_sub(1)?)
                }
            }
        }
    }

    pub(crate) fn class_at(&self, class: ClassRef) -> Option<Class<'i>> {
        self.class_object(class).map(|object| self.view(object))
    }

    pub(crate) fn class_id(&self, class: ClassRef) -> Option<ObjectId> {
        self.class_object(class).map(|object| object.id())
    }

    /// The class of an object or an immediate. Hidden objects have none.
    pub fn class_of(&self, value: impl Into<Value>) -> Option<Class<'i>> {
        const SMALL_FLOAT_CLASS: u32 = 4;
        let class = match value.into() {
            Value::Integer(_) => self.special(Special::SmallIntegerClass),
            Value::Character(_) => self.special(Special::CharacterClass),
            Value::Float(_) => self.class_object(ClassRef::Index(SMALL_FLOAT_CLASS)),
            other => self.class_object(
                self.image.resolve(other).filter(|object| !object.is_hidden())?.class_ref(),
            ),
        };
        class.map(|object| self.view(object))
    }

    /// The name of the class of `object`, unless that is a metaclass.
    pub(crate) fn class_name(&self, object: Object<'i>) -> Option<&'i [u8]> {
        self.class_of(object)?.name()
    }

    pub(crate) fn view(&self, object: Object<'i>) -> Class<'i> {
        Class { object, dialect: self.dialect }
    }

    /// `object` as a class or metaclass, if it is one.
    pub fn as_class(&self, object: Object<'i>) -> Option<Class<'i>> {
        let is_class = object.shape().is_some()
            && !object.is_hidden()
            && self.makes_classes(object.class_ref());
        is_class.then(|| self.view(object))
    }

    /// Whether the instances of `class` are classes or metaclasses.
    pub(crate) fn makes_classes(&self, class: ClassRef) -> bool {
        let is_metaclass = |class: Object<'i>| Some(class.id()) == self.dialect.metaclass;
        // In Pharo, the metaclass of a class with traits is an instance of a subclass of Metaclass.
        let inherits_metaclass =
            |class| self.view(class).lineage().any(|up| is_metaclass(up.object));
        let Some(class) = self.class_object(class) else { return false };
        let class_of = |object: Object<'i>| self.class_object(object.class_ref());
        // No metaclass inherits from Metaclass, which saves walking up its long chain.
        let is_meta = class_of(class).is_some_and(|meta| {
            !class_of(meta).is_some_and(is_metaclass) && inherits_metaclass(meta)
        });
        is_meta || inherits_metaclass(class)
    }

    /// The objects whose class passes `test`, which is asked once for each class.
    pub(crate) fn objects_where<'s>(
        &'s self,
        test: impl Fn(ClassRef) -> bool + 's,
    ) -> impl Iterator<Item = Object<'i>> + 's {
        let mut verdicts = HashMap::new();
        let classes = (0..).map(ObjectId).map_while(|id| Some((id, self.image.class_ref_of(id)?)));
        // `get` is quicker than `entry`, and nearly every class is known.
        let passed = classes.filter(move |&(_, class)| match verdicts.get(&class.key()) {
            Some(&known) => known,
            None => *verdicts.entry(class.key()).or_insert(test(class)),
        });
        passed.filter_map(|(id, _)| self.image.object(id)).filter(|object| !object.is_hidden())
    }

    /// All classes and metaclasses, in the heap's order.
    pub fn behaviors(&self) -> impl Iterator<Item = Class<'i>> {
        self.objects_where(|class| self.makes_classes(class))
            .filter(|object| object.shape().is_some())
            .map(|object| self.view(object))
    }

    /// [`behaviors`](Self::behaviors), for callers that need all: only the first walks the heap.
    pub(crate) fn all_behaviors(&self) -> impl Iterator<Item = Class<'i>> {
        let ids = self.behaviors.get_or_init(|| self.behaviors().map(|class| class.id()).collect());
        ids.iter().filter_map(|&id| Some(self.view(self.image.object(id)?)))
    }

    /// All classes and metaclasses by name, each class before its metaclass.
    pub(crate) fn sorted_behaviors(&self) -> Vec<Class<'i>> {
        let mut classes: Vec<_> = self.all_behaviors().collect();
        classes.sort_by_cached_key(|it| (sort_key(it.instance_side().name()), it.is_meta()));
        classes
    }

    /// All classes, without metaclasses, in the heap's order.
    pub fn classes(&self) -> impl Iterator<Item = Class<'i>> {
        self.behaviors().filter(|class| !class.is_meta())
    }

    /// The first class with this name. `Foo class` names a metaclass.
    pub fn find_class(&self, name: impl AsRef<[u8]>) -> Option<Class<'i>> {
        let base = name.as_ref().strip_suffix(b" class");
        let is_wanted = |class: &Class<'i>| class.name() == Some(base.unwrap_or(name.as_ref()));
        // Unless all are known already, the walk may stop early.
        let class = match self.behaviors.get() {
            Some(_) => self.all_behaviors().find(is_wanted)?,
            None => self.behaviors().find(is_wanted)?,
        };
        if base.is_some() { self.class_of(class.id()) } else { Some(class) }
    }

    /// The direct instances of a class.
    pub fn instances_of(&self, class: ObjectId) -> impl Iterator<Item = Object<'i>> {
        self.objects_where(move |candidate| self.class_id(candidate) == Some(class))
    }

    /// The first byte object with exactly this content.
    pub fn find_bytes(&self, content: impl AsRef<[u8]>) -> Option<Object<'i>> {
        self.image.objects().find(|object| object.as_bytes() == Some(content.as_ref()))
    }

    /// The object that `text` names: an id such as `@12`, an oop in hexadecimal with `0x` or in
    /// decimal, a class, a global, `Class.ClassVariable`, or a method as `Class>>selector`.
    ///
    /// # Errors
    ///
    /// `NotFound` if there is none, with the nearest names of classes or selectors.
    pub fn find_object(&self, text: impl AsRef<[u8]>) -> Result<Object<'i>> {
        let text = text.as_ref();
        let number =
            |digits: &[u8], radix| u64::from_str_radix(str::from_utf8(digits).ok()?, radix).ok();
        let at = |oop| self.image.object(self.addresses().object_at(Oop(oop))?);
        let found = || match text {
            [b'@', digits @ ..] => {
                self.image.object(ObjectId(number(digits, 10)?.try_into().ok()?))
            }
            [b'0', b'x' | b'X', digits @ ..] => at(number(digits, 16)?),
            [b'0'..=b'9', ..] => at(number(text, 10)?),
            _ => match split_method_name(text) {
                (name, None) => self.image.resolve(self.value_named(name)?),
                (class, Some(selector)) => {
                    Some(self.find_class(class)?.find_method(selector)?.object())
                }
            },
        };
        found().ok_or_else(|| {
            let nearest = self.nearest_to(text);
            error!(NotFound, "no object, class or method is {}{nearest}", common_io::Quoted(text))
        })
    }

    pub(crate) fn addresses(&self) -> &Addresses<'i> {
        self.addresses.get_or_init(|| self.image.addresses())
    }

    /// The class and the selector under which a method is installed.
    pub fn home_of(&self, method: ObjectId) -> Option<(Class<'i>, Value)> {
        let homes = self.homes.get_or_init(|| {
            let mut homes = HashMap::new();
            for class in with_own_dictionary(self.all_behaviors()) {
                for (selector, method) in class.methods() {
                    let method = self.image.resolve(method);
                    homes.extend(method.map(|method| (method.id(), (class.id(), selector))));
                }
            }
            homes
        });
        let &(class, selector) = homes.get(&method)?;
        Some((self.view(self.image.object(class)?), selector))
    }

    /// The method that holds a compiled block, however deeply. For a method, that is itself.
    pub fn outer_method(&self, code: Object<'i>) -> Object<'i> {
        let outer = |code: &Object<'i>| {
            self.image.resolve(code.slots().last()?).filter(|outer| outer.kind() == Kind::Method)
        };
        core::iter::successors(Some(code), outer).take(MAX_BLOCK_NESTING).last().unwrap_or(code)
    }

    /// How this system writes its methods' trailers. This walks the heap.
    pub fn trailer_style(&self) -> TrailerStyle {
        match (self.find_class("CompiledMethodTrailer"), self.dialect.variables) {
            (Some(_), _) => TrailerStyle::Tagged,
            (None, Variables::Layout { .. }) => TrailerStyle::FiveBytes,
            (None, _) => TrailerStyle::Classic,
        }
    }
}

/// Those of `classes` that `name` covers: `Class` is both sides, and `>>selector` every class.
pub(crate) fn classes_named<'i>(classes: &[Class<'i>], name: &[u8]) -> Vec<Class<'i>> {
    let (name, selector) = split_method_name(name);
    let meta_name = name.strip_suffix(b" class").or(selector.is_none().then_some(name));
    let is_named = |class: &Class<'i>| match class.this_class() {
        _ if name.is_empty() => selector.is_some(),
        Some(instance) => meta_name.is_some() && instance.name() == meta_name,
        None => class.name() == Some(name),
    };
    classes.iter().copied().filter(is_named).collect()
}

/// Leaves out each class that shares the method dictionary of an earlier one.
pub(crate) fn with_own_dictionary<'i>(
    classes: impl IntoIterator<Item = Class<'i>>,
) -> impl Iterator<Item = Class<'i>> {
    let mut seen = HashSet::new();
    classes.into_iter().filter(move |class| seen.insert(class.dictionary_key()))
}
