//! Adding Smalltalk things to an image: instances, classes, methods and a process.
//!
//! These keep the VM's structures right. They leave the system's own tables alone: its symbol
//! table, its dictionary of globals, and its lists of subclasses.

mod classes;
mod kernel;
mod methods;

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use common_io::{Result, error};

use crate::model::{Body, Image, MethodData, ObjectData};
use crate::records::ClassRef;
use crate::records::chunk::max_hash;
use crate::vocabulary::kind::FIRST_VISIBLE_CLASS;
use crate::vocabulary::slots::{CONTEXT_FIXED_SLOTS, PROCESS_CONTEXT};
use crate::vocabulary::{ObjectId, Shape, Special, Value};

impl Image<'_> {
    /// Runs `add`, and takes the objects that it added away again if it fails.
    fn all_or_nothing<T>(&mut self, add: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let count = self.added.len();
        let segments = self.segments.clone();
        let seed = self.header.hash_seed;
        add(self).inspect_err(|_| {
            self.added.truncate(count);
            self.segments = segments;
            self.header.hash_seed = seed;
        })
    }

    /// Adds an instance of one of the classes that the VM knows.
    fn add_special(&mut self, which: Special, body: Body) -> Result<ObjectId> {
        let missing = || error!(NotFound, "the special objects have no {which:?}");
        let specials = self.resolve(self.header.special_objects).ok_or_else(missing)?;
        self.add_instance(specials.child(which as usize).ok_or_else(missing)?.id(), body)
    }

    /// Adds an object of slots without asking its class.
    fn add_pointers(
        &mut self,
        class: ClassRef,
        shape: Shape,
        slots: Vec<Value>,
        hash: u32,
    ) -> Result<ObjectId> {
        let mut data = ObjectData::new(class, Body::Pointers(shape, slots));
        data.header.hash = hash;
        self.add_object(data)
    }

    /// The next of the header's sequence of identity hashes, as the VM makes them.
    fn next_hash(&mut self) -> u32 {
        const MULTIPLIER: u64 = 27181;
        const INCREMENT: u64 = 13849;
        self.header.hash_seed =
            self.header.hash_seed.wrapping_mul(MULTIPLIER).wrapping_add(INCREMENT) & 0xffff;
        ((self.header.hash_seed & 0xffff) as u32 & max_hash(self.layout)).max(1)
    }

    /// How the header of a new instance names the class `id`.
    fn reference_to_class(&self, id: ObjectId) -> Result<ClassRef> {
        let smalltalk = self.smalltalk_without_dialect();
        let class = smalltalk.view(self.existing(id)?);
        let format = class.format().ok_or_else(|| error!(InvalidModel, "{id} is not a class"))?;
        let index =
            if self.layout.is_spur() { class.object().header().hash } else { format.compact_index };
        let is_listed = smalltalk.class_id(ClassRef::Index(index)) == Some(id);
        match self.layout.is_spur() {
            true if !is_listed || index < FIRST_VISIBLE_CLASS => Err(error!(
                InvalidModel,
                "{id} is not in the class table, or its instances are immediate"
            )),
            _ if is_listed => Ok(ClassRef::Index(index)),
            _ => Ok(ClassRef::Pointer { class: id.into(), compact_index: 0 }),
        }
    }

    /// Adds an instance of `class`, with an identity hash.
    ///
    /// # Errors
    ///
    /// Fails if `class` is no class that can have instances, or if the heap cannot hold `body`.
    pub fn add_instance(&mut self, class: ObjectId, body: Body) -> Result<ObjectId> {
        self.all_or_nothing(|image| {
            let mut data = ObjectData::new(image.reference_to_class(class)?, body);
            data.header.hash = image.next_hash();
            image.add_object(data)
        })
    }

    /// Adds a byte string.
    ///
    /// # Errors
    ///
    /// Fails if the special objects lack its class, or if the heap cannot hold its content.
    pub fn add_string(&mut self, text: impl AsRef<[u8]>) -> Result<ObjectId> {
        self.add_special(Special::StringClass, Body::Bytes(text.as_ref().to_vec().into()))
    }

    /// Adds a symbol. A selector that the image already has must be [found](Self::find_symbol)
    /// instead.
    ///
    /// # Errors
    ///
    /// Fails if the special objects lack `doesNotUnderstand:`, whose class it takes.
    pub fn add_symbol(&mut self, text: impl AsRef<[u8]>) -> Result<ObjectId> {
        let class = self.symbol_class();
        let class = class.ok_or_else(|| error!(NotFound, "the special objects have no symbol"))?;
        self.add_instance(class, Body::Bytes(text.as_ref().to_vec().into()))
    }

    /// The symbol with this text. This walks the heap.
    pub fn find_symbol(&self, text: impl AsRef<[u8]>) -> Option<ObjectId> {
        let smalltalk = self.smalltalk_without_dialect();
        let mut symbols = smalltalk.instances_of(self.symbol_class()?);
        symbols.find(|symbol| symbol.as_bytes() == Some(text.as_ref())).map(|symbol| symbol.id())
    }

    fn symbol_class(&self) -> Option<ObjectId> {
        let smalltalk = self.smalltalk_without_dialect();
        smalltalk.class_of(smalltalk.special(Special::DoesNotUnderstand)?).map(|class| class.id())
    }

    /// Adds an array.
    ///
    /// # Errors
    ///
    /// Fails if the special objects lack its class, or if the heap cannot hold its content.
    pub fn add_array(&mut self, slots: Vec<Value>) -> Result<ObjectId> {
        self.add_special(Special::ArrayClass, Body::Pointers(Shape::Indexable, slots))
    }

    /// Adds a boxed float.
    ///
    /// # Errors
    ///
    /// Fails if the special objects lack its class, or if the heap cannot hold its content.
    pub fn add_float(&mut self, value: f64) -> Result<ObjectId> {
        self.add_special(Special::FloatClass, Body::Words(self.float_halves(value.into()).into()))
    }

    fn add_code(&mut self, method: MethodData) -> Result<ObjectId> {
        self.add_special(Special::MethodClass, Body::Method(Box::new(method)))
    }

    /// Makes the image start by running `method` on `receiver`, in a new context on top of the
    /// active process. Returns that context.
    ///
    /// # Errors
    ///
    /// Fails if `method` is no method, or if there is no active process or class of contexts.
    pub fn add_startup_context(&mut self, method: ObjectId, receiver: Value) -> Result<ObjectId> {
        let code = self.existing_method(method)?;
        let process = self.smalltalk().active_process().map(|process| process.object());
        let found = process.and_then(|it| Some((it.id(), it.slot(PROCESS_CONTEXT)?)));
        let (process, sender) =
            found.ok_or_else(|| error!(NotFound, "there is no active process"))?;
        let pc = Value::from_count(code.initial_pc())?;
        let depth = Value::Integer(code.header().temporaries.into());
        let mut slots = vec![sender, pc, depth, method.into(), Value::NIL, receiver];
        slots.resize(CONTEXT_FIXED_SLOTS + usize::from(code.frame_size()), Value::NIL);
        self.all_or_nothing(|image| {
            let context =
                image.add_special(Special::ContextClass, Body::Pointers(Shape::Mixed, slots))?;
            image.set_slot(process, PROCESS_CONTEXT, context).map(|()| context)
        })
    }
}
