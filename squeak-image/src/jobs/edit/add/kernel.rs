//! The smallest image that a VM will start: a kernel of classes, and a process that quits.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use common_io::{Endian, Result, error};

use crate::model::{Body, Image, MethodData, ObjectData, RawBody};
use crate::records::class_format::InstanceFormat;
use crate::records::{ClassRef, HeaderFlags};
use crate::vocabulary::instruction::effect::SPECIAL_ARGUMENTS;
use crate::vocabulary::kind::{
    FORWARDER_FORMAT, HIDDEN_ARRAY_CLASS, HIDDEN_LONGS_CLASS, HIDDEN_WORDS_CLASS, free_list_count,
};
use crate::vocabulary::slots::{
    CLASS_PAGE_SLOTS, CLASS_TABLE_PAGES, COMPACT_CLASSES, METHOD_DICTIONARY,
};
use crate::vocabulary::{
    BytecodeSet, Kind, Layout, Memory, ObjectId, Shape, Special, Value, Version,
};

const EMPTY: Option<Kind> = Some(Kind::Pointers(Shape::Empty));
const FIXED: Option<Kind> = Some(Kind::Pointers(Shape::Fixed));
const MIXED: Option<Kind> = Some(Kind::Pointers(Shape::Mixed));
const BYTES: Option<Kind> = Some(Kind::Bytes);
const IMMEDIATE: Option<Kind> = None;

/// Name, superclass, instance variables, what instances are, special place, and V3 compact index.
type Definition = (&'static str, &'static str, &'static str, Option<Kind>, Option<Special>, u32);

#[rustfmt::skip]
const CLASSES: &[Definition] = &[
    ("Object", "", "", EMPTY, None, 0),
    ("Behavior", "Object", "superclass methodDict format instanceVariables", FIXED, None, 0),
    ("Class", "Behavior", "name", FIXED, None, 0),
    ("Metaclass", "Behavior", "thisClass", FIXED, None, 0),
    ("UndefinedObject", "Object", "", EMPTY, None, 0),
    ("False", "Object", "", EMPTY, None, 0),
    ("True", "Object", "", EMPTY, None, 0),
    ("SmallInteger", "Object", "", IMMEDIATE, Some(Special::SmallIntegerClass), 0),
    ("Character", "Object", "", IMMEDIATE, Some(Special::CharacterClass), 0),
    ("LargePositiveInteger", "Object", "", BYTES, Some(Special::LargePositiveIntegerClass), 5),
    ("LargeNegativeInteger", "Object", "", BYTES, Some(Special::LargeNegativeIntegerClass), 4),
    ("Float", "Object", "", Some(Kind::Words), Some(Special::FloatClass), 6),
    ("Array", "Object", "", Some(Kind::Pointers(Shape::Indexable)), Some(Special::ArrayClass), 3),
    ("ByteArray", "Object", "", BYTES, Some(Special::ByteArrayClass), 0),
    ("Bitmap", "Object", "", Some(Kind::Words), Some(Special::BitmapClass), 0),
    ("String", "Object", "", BYTES, Some(Special::StringClass), 11),
    ("Symbol", "String", "", BYTES, None, 0),
    ("Association", "Object", "key value", FIXED, None, 0),
    ("Point", "Object", "x y", FIXED, Some(Special::PointClass), 0),
    ("Message", "Object", "selector arguments lookupClass", FIXED, Some(Special::MessageClass), 0),
    ("MethodDictionary", "Object", "tally array", MIXED, None, 0),
    ("CompiledMethod", "Object", "", Some(Kind::Method), Some(Special::MethodClass), 1),
    ("Context", "Object", "sender pc stackp method closureOrNil receiver", MIXED, Some(Special::ContextClass), 14),
    ("BlockClosure", "Object", "outerContext startpc numArgs", MIXED, Some(Special::ClosureClass), 0),
    ("FullBlockClosure", "BlockClosure", "receiver", MIXED, Some(Special::FullClosureClass), 0),
    ("LinkedList", "Object", "firstLink lastLink", FIXED, None, 0),
    ("Semaphore", "LinkedList", "excessSignals", FIXED, Some(Special::SemaphoreClass), 0),
    ("Process", "Object", "nextLink suspendedContext priority myList", FIXED, Some(Special::ProcessClass), 0),
    ("ProcessorScheduler", "Object", "quiescentProcessLists activeProcess", FIXED, None, 0),
];

const SPECIAL_SELECTORS: &str = "+ - < > <= >= = ~= * / \\\\ @ bitShift: // bitAnd: bitOr: at: at:put: size next \
    nextPut: atEnd == class blockCopy: value value: do: new new: x y";
const SPECIAL_OBJECTS: usize = 60;
const EXTRA_ROOTS: usize = 8;
const BEHAVIOR_SLOTS: usize = 5;
const VARIABLES_SLOT: usize = 3;
const NAME_SLOT: usize = 4;
const FIRST_CLASS_INDEX: u32 = 64;
const QUIT_PRIMITIVE: u16 = 113;

impl Image<'static> {
    /// A new image with a kernel of classes, whose one process quits as soon as a VM starts it.
    ///
    /// Grow it with [`add_class`](Self::add_class), [`add_method`](Self::add_method) and
    /// [`add_startup_context`](Self::add_startup_context). `Object>>quit` is there to end with.
    /// Nothing else has methods, and in V3 there is no table of characters.
    ///
    /// # Errors
    ///
    /// Does not fail for any [`Version`] that exists today.
    pub fn new(version: Version, byte_order: Endian) -> Result<Self> {
        let layout = Layout::new(version, byte_order);
        let mut image = Self::blank(layout);
        let header = &mut image.header;
        header.base_address = 0x0100_0000;
        header.window_width = 800;
        header.window_height = 600;
        let floats_start_low = version.has_platform_floats() && byte_order == Endian::Little;
        header.flags.set(HeaderFlags::LITTLE_ENDIAN_FLOATS, floats_start_low);
        // Ahead of the classes lie nil, false and true; Spur's free lists, class table and its
        // first page, or V3's compact classes; and the special objects.
        let first_class = if layout.is_spur() { 7 } else { 5 };
        let mut kernel = Kernel { image, first_class };
        kernel.add_roots()?;
        kernel.add_classes()?;
        kernel.name_classes()?;
        kernel.add_selectors()?;
        kernel.add_process()?;
        Ok(kernel.image)
    }
}

impl MethodData {
    /// A method that calls a primitive, and returns its receiver if that fails.
    ///
    /// # Errors
    ///
    /// Does not fail for any [`Version`] that exists today. The limits of a method's header are
    /// checked when the method is added.
    pub fn for_primitive(version: Version, number: u16, arguments: u8) -> Result<Self> {
        let is_spur = version.memory() == Memory::Spur;
        let lines = [alloc::format!("call_primitive {number}"), "return_self".into()];
        let mut method =
            Self::assemble(BytecodeSet::V3, vec![Value::NIL; 2], &lines[usize::from(!is_spur)..])?;
        method.header.arguments = arguments;
        method.header.temporaries = arguments;
        method.header.calls_primitive = is_spur;
        method.header.primitive = if is_spur { 0 } else { number };
        Ok(Self { trailer: vec![0].into(), ..method })
    }
}

/// Each class is followed by its metaclass, so all their ids are known before any exists.
struct Kernel {
    image: Image<'static>,
    first_class: u32,
}

impl Kernel {
    fn class(&self, name: &str) -> Result<ObjectId> {
        let mut classes = CLASSES.iter().zip((self.first_class..).step_by(2).map(ObjectId));
        let found = classes.find_map(|(&(own, ..), id)| (own == name).then_some(id));
        found.ok_or_else(|| error!(NotFound, "the kernel has no class {name}"))
    }

    fn class_index(&self, class: ObjectId) -> u32 {
        let position = class.0 - self.first_class;
        let is_meta = !position.is_multiple_of(2);
        let definition = CLASSES.get(common_io::parse::to_usize(position / 2)).filter(|_| !is_meta);
        let fixed = definition.and_then(|&(.., special, _)| special?.class_index());
        fixed.unwrap_or(FIRST_CLASS_INDEX + position)
    }

    fn add(
        &mut self,
        class: ObjectId,
        shape: Shape,
        slots: Vec<Value>,
        hash: u32,
    ) -> Result<ObjectId> {
        let class = if self.image.layout.is_spur() {
            ClassRef::Index(self.class_index(class))
        } else {
            ClassRef::Pointer { class: class.into(), compact_index: 0 }
        };
        self.image.add_pointers(class, shape, slots, hash)
    }

    fn set_special(&mut self, which: Special, id: ObjectId) -> Result<()> {
        self.image.set_slot(ObjectId(self.first_class - 1), which as usize, id)
    }

    fn add_roots(&mut self) -> Result<()> {
        let layout = self.image.layout;
        let array = self.class("Array")?;
        for name in ["UndefinedObject", "False", "True"] {
            self.add(self.class(name)?, Shape::Empty, Vec::new(), 0)?;
        }
        let mut specials = vec![Value::NIL; SPECIAL_OBJECTS];
        specials[1..3].copy_from_slice(&[Value::FALSE, Value::TRUE]);
        if layout.is_spur() {
            let (class, kind) = if layout.is_wide() {
                (HIDDEN_LONGS_CLASS, Kind::Longs)
            } else {
                (HIDDEN_WORDS_CLASS, Kind::Words)
            };
            let links = vec![Value::Raw(0); free_list_count(layout)];
            let format = kind.format(layout, 0).unwrap_or(0);
            let heads = Body::Raw(Box::new(RawBody { format, links, ..RawBody::default() }));
            self.image.add_object(ObjectData::new(ClassRef::Index(class), heads))?;
            let roots = self.image.add_hidden_array(CLASS_TABLE_PAGES + EXTRA_ROOTS)?;
            let page = self.image.add_hidden_array(CLASS_PAGE_SLOTS)?;
            self.image.set_slot(roots, 0, page)?;
            self.image.enter_class(HIDDEN_ARRAY_CLASS, array)?;
        } else {
            let mut compact = vec![Value::NIL; COMPACT_CLASSES];
            for &(name, .., index) in CLASSES.iter().filter(|definition| definition.5 != 0) {
                compact[common_io::parse::to_usize(index - 1)] = self.class(name)?.into();
            }
            specials[Special::CompactClasses as usize] =
                self.add(array, Shape::Indexable, compact, 0)?.into();
        }
        self.image.header.special_objects = self.add(array, Shape::Indexable, specials, 0)?.into();
        Ok(())
    }

    fn add_classes(&mut self) -> Result<()> {
        let layout = self.image.layout;
        let behavior = |superclass: ObjectId, kind: Option<Kind>, named_slots, compact_index| {
            let immediate = if layout.is_spur() { FORWARDER_FORMAT } else { 0 };
            let format = kind.and_then(|kind| kind.format(layout, 0)).unwrap_or(immediate);
            let format = InstanceFormat { named_slots, format, compact_index }.to_value(layout)?;
            let mut slots = vec![superclass.into(), Value::NIL, format];
            slots.resize(BEHAVIOR_SLOTS, Value::NIL);
            Result::<_>::Ok(slots)
        };
        for &(name, superclass, variables, kind, special, compact_index) in CLASSES {
            let class = self.class(name)?;
            let parent = self.class(superclass).ok();
            let metaclass = ObjectId(class.0 + 1);
            let inherited = CLASSES.iter().find(|it| it.0 == superclass).map_or("", |it| it.2);
            let size = inherited.split_whitespace().count() + variables.split_whitespace().count();
            let slots = behavior(parent.unwrap_or(ObjectId::NIL), kind, size, compact_index)?;
            self.add(metaclass, Shape::Fixed, slots, self.class_index(class))?;
            let meta_parent = parent.map_or(self.class("Class")?, |parent| ObjectId(parent.0 + 1));
            let slots = behavior(meta_parent, FIXED, BEHAVIOR_SLOTS, 0)?;
            self.add(self.class("Metaclass")?, Shape::Fixed, slots, self.class_index(metaclass))?;
            self.image.set_slot(metaclass, NAME_SLOT, class)?;
            special.map_or(Ok(()), |special| self.set_special(special, class))?;
            for id in [class, metaclass].into_iter().filter(|_| layout.is_spur()) {
                self.image.enter_class(self.class_index(id), id)?;
            }
        }
        Ok(())
    }

    fn name_classes(&mut self) -> Result<()> {
        let name = Body::Bytes("doesNotUnderstand:".into());
        let symbol = self.image.add_instance(self.class("Symbol")?, name)?;
        self.set_special(Special::DoesNotUnderstand, symbol)?;
        for &(name, _, variables, ..) in CLASSES {
            let class = self.class(name)?;
            let symbol = self.image.add_symbol(name)?;
            self.image.set_slot(class, NAME_SLOT, symbol)?;
            if !variables.is_empty() {
                let names = self.image.add_names(&Vec::from_iter(variables.split(' ')))?;
                self.image.set_slot(class, VARIABLES_SLOT, names)?;
            }
            for side in [class, ObjectId(class.0 + 1)] {
                let dictionary = self.image.add_dictionary(self.class("MethodDictionary")?)?;
                self.image.set_slot(side, METHOD_DICTIONARY, dictionary)?;
            }
        }
        Ok(())
    }

    fn add_selectors(&mut self) -> Result<()> {
        let mut pairs = Vec::new();
        for (selector, arguments) in SPECIAL_SELECTORS.split_whitespace().zip(SPECIAL_ARGUMENTS) {
            let selector = self.image.add_symbol(selector)?;
            pairs.extend([selector.into(), Value::Integer(arguments.into())]);
        }
        let selectors = self.image.add_array(pairs)?;
        self.set_special(Special::SpecialSelectors, selectors)?;
        let external = self.image.add_array(Vec::new())?;
        self.set_special(Special::ExternalObjects, external)
    }

    fn add_fixed(&mut self, class: &str, slots: &[Value]) -> Result<ObjectId> {
        self.image.add_instance(self.class(class)?, Body::Pointers(Shape::Fixed, slots.into()))
    }

    fn add_process(&mut self) -> Result<()> {
        let queue = self.add_fixed("LinkedList", &[Value::NIL; 2])?;
        let queues = self.image.add_array(vec![queue.into()])?;
        let process =
            self.add_fixed("Process", &[Value::NIL, Value::NIL, Value::Integer(1), Value::NIL])?;
        let scheduler = self.add_fixed("ProcessorScheduler", &[queues.into(), process.into()])?;
        let key = self.image.add_symbol("Processor")?;
        let binding = self.add_fixed("Association", &[key.into(), scheduler.into()])?;
        self.set_special(Special::SchedulerAssociation, binding)?;
        let object = self.class("Object")?;
        let quit = self.image.add_symbol("quit")?;
        let start = self.image.add_symbol("start")?;
        let code = MethodData::for_primitive(self.image.version(), QUIT_PRIMITIVE, 0)?;
        self.image.add_method(object, quit, code)?;
        let literals = vec![quit.into(), start.into(), Value::NIL];
        let lines = ["push_self", "send 0 0", "return_top"];
        let code = MethodData::assemble(BytecodeSet::V3, literals, &lines)?;
        let method = self.image.add_method(object, start, code)?;
        self.image.add_startup_context(method, Value::NIL).map(drop)
    }
}
