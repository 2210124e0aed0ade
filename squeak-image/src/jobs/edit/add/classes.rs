//! Adding classes.

use alloc::vec;
use alloc::vec::Vec;

use common_io::{Result, error};

use crate::meaning::Class;
use crate::meaning::smalltalk::Variables;
use crate::model::Image;
use crate::records::ClassRef;
use crate::records::class_format::InstanceFormat;
use crate::vocabulary::kind::HIDDEN_ARRAY_CLASS;
use crate::vocabulary::slots::{CLASS_PAGE_SLOTS, CLASS_TABLE_PAGES, METHOD_DICTIONARY};
use crate::vocabulary::{Kind, ObjectId, Shape, Value};

impl Image<'_> {
    /// Adds a subclass with more instance variables and no methods, and its metaclass.
    ///
    /// Systems that keep slot objects in place of names, as full Pharo does, get no names.
    ///
    /// # Errors
    ///
    /// Fails if `superclass` is no class or cannot have so many named slots, if the layout of the
    /// image's classes is not known, or if Spur's class table is full.
    pub fn add_class(
        &mut self,
        name: impl AsRef<[u8]>,
        superclass: ObjectId,
        variables: &[&str],
    ) -> Result<ObjectId> {
        let smalltalk = self.smalltalk();
        let parent = smalltalk.existing_class(superclass)?;
        let dialect = smalltalk.dialect;
        let unknown = || error!(Unsupported, "the layout of this image's classes is not known");
        let parent_meta = smalltalk.class_of(superclass).ok_or_else(unknown)?;
        let (name_slot, this_class_slot) =
            dialect.name_slot.zip(dialect.this_class_slot).ok_or_else(unknown)?;
        let dictionary = parent.object().child(METHOD_DICTIONARY).ok_or_else(unknown)?;
        let dictionary_class = smalltalk.class_of(dictionary).ok_or_else(unknown)?.id();
        let mut slots = self.subclass_slots(parent, variables.len())?;
        let mut meta_slots = self.subclass_slots(parent_meta, 0)?;
        let metaclass_ref = parent_meta.object().class_ref();
        let places = self.free_class_indices()?;
        let fill = |slots: &mut [Value], index: usize, id: ObjectId| {
            slots.get_mut(index).map(|slot| *slot = id.into()).ok_or_else(unknown)
        };
        let (class, metaclass) = self.all_or_nothing(|image| {
            fill(&mut slots, name_slot, image.add_symbol(name)?)?;
            if let Variables::Names { slot } = dialect.variables
                && !variables.is_empty()
            {
                fill(&mut slots, slot, image.add_names(variables)?)?;
            }
            fill(&mut slots, METHOD_DICTIONARY, image.add_dictionary(dictionary_class)?)?;
            fill(&mut meta_slots, METHOD_DICTIONARY, image.add_dictionary(dictionary_class)?)?;
            fill(&mut meta_slots, this_class_slot, ObjectId::from_index(image.chunk_count() + 1)?)?;
            let [meta_hash, hash] =
                places.unwrap_or_else(|| [image.next_hash(), image.next_hash()]);
            let metaclass =
                image.add_pointers(metaclass_ref, Shape::Fixed, meta_slots, meta_hash)?;
            let pointer = ClassRef::Pointer { class: metaclass.into(), compact_index: 0 };
            let class_ref = places.map_or(pointer, |_| ClassRef::Index(meta_hash));
            Ok((image.add_pointers(class_ref, Shape::Fixed, slots, hash)?, metaclass))
        })?;
        for (index, id) in places.into_iter().flatten().zip([metaclass, class]) {
            self.enter_class(index, id)?;
            self.hints.class_index = common_io::parse::to_usize(index);
        }
        Ok(class)
    }

    fn subclass_slots(&self, parent: Class<'_>, more_variables: usize) -> Result<Vec<Value>> {
        let inherited =
            parent.format().ok_or_else(|| error!(InvalidModel, "{parent} has no format"))?;
        let kind = match parent.instance_kind() {
            kind if more_variables == 0 => kind,
            Some(Kind::Pointers(Shape::Empty)) => Some(Kind::Pointers(Shape::Fixed)),
            Some(Kind::Pointers(Shape::Indexable)) => Some(Kind::Pointers(Shape::Mixed)),
            kind @ Some(Kind::Pointers(_)) => kind,
            _ => {
                return Err(error!(
                    InvalidModel,
                    "the instances of {parent} cannot have named slots"
                ));
            }
        };
        let format = kind.and_then(|kind| kind.format(self.layout, 0)).unwrap_or(inherited.format);
        let named_slots = inherited.named_slots + more_variables;
        let format = InstanceFormat { named_slots, format, compact_index: 0 };
        let mut slots = vec![parent.id().into(), Value::NIL, format.to_value(self.layout)?];
        slots.resize(parent.object().slots().len(), Value::NIL);
        Ok(slots)
    }

    /// Adds an array of the names of instance variables.
    pub(super) fn add_names(&mut self, names: &[&str]) -> Result<ObjectId> {
        let names = names.iter().map(|name| self.add_string(name).map(Value::from));
        let names = names.collect::<Result<_>>()?;
        self.add_array(names)
    }

    /// Two unused places in Spur's class table. Its first page is the VM's own.
    fn free_class_indices(&self) -> Result<Option<[u32; 2]>> {
        let Some(roots) = self.object(ObjectId::HIDDEN_ROOTS).filter(|_| self.layout.is_spur())
        else {
            return Ok(None);
        };
        let end = CLASS_TABLE_PAGES.min(roots.slots().len()) * CLASS_PAGE_SLOTS;
        let start = self.hints.class_index.min(end).max(CLASS_PAGE_SLOTS);
        let is_free = |index: &usize| {
            let page = roots.child(index / CLASS_PAGE_SLOTS);
            page.is_none_or(|page| page.slot(index % CLASS_PAGE_SLOTS) == Some(Value::NIL))
        };
        let indices = (start..end).chain(CLASS_PAGE_SLOTS..start);
        let mut free = indices.filter(is_free).flat_map(u32::try_from);
        let mut next = || free.next().ok_or_else(|| error!(DoesNotFit, "the class table is full"));
        Ok(Some([next()?, next()?]))
    }

    pub(super) fn enter_class(&mut self, index: u32, class: ObjectId) -> Result<()> {
        let index = common_io::parse::to_usize(index);
        let page = match self.existing(ObjectId::HIDDEN_ROOTS)?.child(index / CLASS_PAGE_SLOTS) {
            Some(page) => page.id(),
            None => self.add_hidden_array(CLASS_PAGE_SLOTS)?,
        };
        self.set_slot(ObjectId::HIDDEN_ROOTS, index / CLASS_PAGE_SLOTS, page)?;
        self.set_slot(page, index % CLASS_PAGE_SLOTS, class)
    }

    pub(super) fn add_hidden_array(&mut self, size: usize) -> Result<ObjectId> {
        let class = ClassRef::Index(HIDDEN_ARRAY_CLASS);
        self.add_pointers(class, Shape::Indexable, vec![Value::NIL; size], 0)
    }
}
