//! The special objects, and the VM's hidden structures.

use common_io::place;

use super::Validator;
use crate::model::Object;
use crate::records::ClassRef;
use crate::vocabulary::slots::CLASS_TABLE_PAGES;
use crate::vocabulary::{Kind, ObjectId, Shape, Special, Value};

impl Validator<'_, '_> {
    pub(super) fn check_roots(&mut self) {
        let is_spur = self.image.layout.is_spur();
        let table = self.image.object(ObjectId::HIDDEN_ROOTS).filter(Object::is_hidden);
        if is_spur && table.is_none_or(|table| table.slots().len() < CLASS_TABLE_PAGES) {
            let message = "the fifth object is not the root of the class table";
            self.error("class-table", ObjectId::HIDDEN_ROOTS, message);
        }
        let least = Special::CompactClasses as usize + 1;
        let specials = self.smalltalk.special_objects();
        let Some(specials) = specials.filter(|array| array.slots().len() >= least) else {
            let found = self.image.header.special_objects;
            let message = format_args!("{found} is not an array of {least} slots or more");
            let place = place!(header.special_objects);
            return self.findings.error_at("special-objects", place, message);
        };
        if !specials.slots().take(3).eq([Value::NIL, Value::FALSE, Value::TRUE]) {
            let message = "its nil, false and true are not the first three objects";
            self.error("special-objects", specials.id(), message);
        }
        self.check_specials(specials);
        self.check_scheduler(specials);
        self.check_special_semaphores(specials);
        for &(special, index) in Special::CLASS_INDICES.iter().filter(|_| is_spur) {
            let listed = self.smalltalk.special_id(special);
            let in_table = self.smalltalk.class_id(ClassRef::Index(index));
            if listed.zip(in_table).is_some_and(|(listed, in_table)| listed != in_table) {
                let slot = special as usize;
                let message = format_args!("slot {slot} is not the class with the index {index}");
                self.warning("class-index", specials.id(), message);
            }
        }
    }

    #[cold]
    pub(super) fn check_hidden(&mut self, id: ObjectId) {
        let Some(object) = self.image.object(id) else { return };
        match object.kind() {
            Kind::Pointers(Shape::Indexable) => self.check_slots(id),
            Kind::Forwarder if self.image.resolve(id.into()).is_none() => {
                self.warning("forwarder", id, "it leads to no object");
            }
            Kind::Free | Kind::FreeLists => {
                // Only a free chunk's first link is kept up to date in every case.
                let links =
                    object.slots().take(if object.kind() == Kind::Free { 1 } else { usize::MAX });
                for link in links.filter(|link| matches!(link, Value::Raw(1..))) {
                    let message = format_args!("it links to {link}, which is not a free chunk");
                    self.warning("free-list", id, message);
                }
            }
            _ => {}
        }
    }
}
