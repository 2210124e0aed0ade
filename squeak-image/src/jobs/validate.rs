//! Finding what would make a VM crash or go wrong.

mod classes;
mod code;
mod contexts;
mod dictionaries;
mod roots;
mod scheduler;
mod specials;

use alloc::vec::Vec;
use core::cell::OnceCell;
use core::fmt::{self, Display};

use common_io::{Element, Findings, Place, Severity, place};
use hashbrown::{HashMap, HashSet};

use crate::meaning::Smalltalk;
use crate::meaning::code::Analysis;
use crate::model::{Image, Object};
use crate::records::ClassRef;
use crate::vocabulary::{Kind, ObjectId, Shape, Special, Value};

impl Image<'_> {
    /// Checks every object: its references, its class, its code, and the VM's own structures.
    ///
    /// A finding's path names the object by id and address, and then its class. Its place is
    /// `objects[id]`, or a slot or literal within that.
    pub fn validate(&self) -> Findings {
        let smalltalk = self.smalltalk();
        let mut validator = Validator {
            image: self,
            smalltalk: &smalltalk,
            findings: Findings::new(),
            trusts_index: self.edited.is_empty(),
            verdicts: HashMap::new(),
            recent: [None; RECENT_CLASSES],
            dictionaries: HashSet::new(),
            rooted_classes: HashMap::new(),
            counters: Vec::new(),
            analysis: Analysis::default(),
            recent_bindings: alloc::vec![None; code::RECENT_BINDINGS],
            has_block_copy: self.has_block_copy(),
            vital_classes: HashSet::new(),
            contradicted_classes: HashSet::new(),
            priorities: None,
            semaphores: HashSet::new(),
            listed_processes: HashSet::new(),
            frames: HashMap::new(),
            running_methods: HashSet::new(),
            stacked_contexts: OnceCell::new(),
        };
        validator.check_roots();
        for object in self.chunks() {
            validator.check_object(&object);
        }
        validator.check_counters();
        validator.check_writable();
        validator.findings
    }
}

const RECENT_CLASSES: usize = 256;

/// What a class means for the checks of its instances.
#[derive(Clone, Copy, Default)]
struct Verdict {
    is_sound: bool,
    makes_classes: bool,
    runs_code: bool,
    is_semaphore: bool,
    /// What the class says that its instances consist of.
    kind: Option<Kind>,
    named_slots: usize,
}

struct Validator<'s, 'i> {
    image: &'i Image<'i>,
    smalltalk: &'s Smalltalk<'i>,
    findings: Findings,
    /// Whether the input's index still knows which chunks are free.
    trusts_index: bool,
    verdicts: HashMap<ClassRef, Verdict>,
    /// A cache in front of `verdicts` that needs no hashing, by [`ClassRef::key`].
    recent: [Option<(u64, Verdict)>; RECENT_CLASSES],
    dictionaries: HashSet<ObjectId>,
    /// Whether each class seen so far has a chain of superclasses that ends.
    rooted_classes: HashMap<ObjectId, bool>,
    /// The classes that the VM knows, and their superclasses.
    vital_classes: HashSet<ObjectId>,
    /// The classes that have been reported for an instance of another format.
    contradicted_classes: HashSet<ObjectId>,
    counters: Vec<contexts::Counter>,
    analysis: Analysis,
    /// Words of the input that are known to refer to bindings.
    recent_bindings: Vec<Option<u64>>,
    has_block_copy: bool,
    /// The number of run queues.
    priorities: Option<usize>,
    semaphores: HashSet<ObjectId>,
    /// The active process, and those found on a list so far.
    listed_processes: HashSet<ObjectId>,
    /// Their contexts.
    frames: HashMap<ObjectId, contexts::Frame>,
    /// The methods of those.
    running_methods: HashSet<ObjectId>,
    /// The contexts of all processes.
    stacked_contexts: OnceCell<HashSet<ObjectId>>,
}

impl<'i> Validator<'_, 'i> {
    /// Reports an error if `is_error`, and else a warning.
    #[cold]
    fn report(&mut self, is_error: bool, code: &'static str, id: ObjectId, message: impl Display) {
        let severity = if is_error { Severity::Error } else { Severity::Warning };
        self.report_within(severity, code, id, Place::new(), message);
    }

    /// Reports the part `inner` of the object `id`.
    #[cold]
    fn report_within(
        &mut self,
        severity: Severity,
        code: &'static str,
        id: ObjectId,
        inner: Place,
        message: impl Display,
    ) {
        let smalltalk = self.smalltalk;
        let object = self.image.object(id);
        let path = fmt::from_fn(|f| {
            write!(f, "{}", smalltalk.place_of(id))?;
            let Some(object) = object else { return Ok(()) };
            write!(f, " ({}", smalltalk.class_name_of(object))?;
            if object.kind() == Kind::Method {
                write!(f, " {}", smalltalk.method_name(object))?;
            }
            f.write_str(")")
        });
        let place = place!(objects[id.index()]).join(inner);
        self.findings.add_with_path(severity, code, place, path, message);
    }

    fn error(&mut self, code: &'static str, id: ObjectId, message: impl Display) {
        self.report(true, code, id, message);
    }

    fn warning(&mut self, code: &'static str, id: ObjectId, message: impl Display) {
        self.report(false, code, id, message);
    }

    /// No VM reads the rest of a context's stack or most of a hidden object, so the other checks
    /// pass over them. The writer must still find an address for what they hold.
    fn check_writable(&mut self) {
        let is_passed_over =
            |object: &Object<'_>| object.is_hidden() || object.shape() == Some(Shape::Mixed);
        if !self.findings.has_errors()
            && let Err(refusal) = self.image.check_writable(is_passed_over)
        {
            self.findings.unreadable("unwritable", &refusal);
        }
    }

    /// The object that `value` refers to, if the VM can read its first `count` slots.
    #[inline]
    fn with_slots(&self, value: Value, count: usize) -> Option<Object<'i>> {
        let object = self.image.resolve(value)?;
        (object.shape().is_some() && object.slots().len() >= count).then_some(object)
    }

    fn child_with_slots(
        &self,
        parent: Object<'i>,
        slot: usize,
        count: usize,
    ) -> Option<Object<'i>> {
        self.with_slots(parent.slot(slot)?, count)
    }

    #[inline]
    fn check_object(&mut self, object: &Object<'i>) {
        let id = object.id();
        let kind = object.kind();
        if object.is_hidden() {
            return self.check_hidden(id);
        }
        let verdict = self.verdict(object.class_ref());
        if !(self.trusts_index && object.slots().are_sound_in_input()) {
            self.check_slots(id);
        }
        let has_wrong_size =
            kind == Kind::Pointers(Shape::Fixed) && object.slots().len() != verdict.named_slots;
        if !verdict.is_sound
            || verdict.makes_classes
            || verdict.runs_code
            || verdict.is_semaphore
            || has_wrong_size
            || Some(kind) != verdict.kind
        {
            self.check_instance(id, verdict);
        }
        if let Some(method) = object.as_method() {
            self.check_code(&method);
        }
    }

    #[inline]
    fn verdict(&mut self, class: ClassRef) -> Verdict {
        let key = class.key();
        let place = usize::from(key.to_le_bytes()[0]);
        match self.recent[place] {
            Some((known, verdict)) if known == key => verdict,
            _ => {
                let judge = || judge(self.smalltalk, class).unwrap_or_default();
                let verdict = *self.verdicts.entry(class).or_insert_with(judge);
                self.recent[place] = Some((key, verdict));
                verdict
            }
        }
    }

    #[inline(never)]
    fn check_instance(&mut self, id: ObjectId, verdict: Verdict) {
        let Some(object) = self.image.object(id) else { return };
        let slots = object.slots().len();
        let named = verdict.named_slots;
        if object.kind() == Kind::Opaque {
            let message = "its format is unknown, or contradicts its size or method header";
            self.error("object-format", id, message);
        }
        if !verdict.is_sound {
            let message = fmt::from_fn(|f| match object.class_ref() {
                ClassRef::Pointer { class, .. } => write!(f, "its class, {class}, is not a class"),
                class => write!(f, "no class has the index {}", class.key()),
            });
            return self.error("class", id, message);
        }
        if object.kind() == Kind::Pointers(Shape::Fixed) && slots != named {
            let message = format_args!("it has {slots} slots, and its class names {named}");
            self.warning("instance-size", id, message);
        }
        if Some(object.kind()) != verdict.kind {
            self.check_kind(object);
        }
        if verdict.is_semaphore {
            self.check_semaphore(object, false);
        }
        if verdict.makes_classes {
            self.check_class(self.smalltalk.view(object));
        }
        if verdict.runs_code {
            self.check_activation(object);
        }
    }

    #[inline(never)]
    fn check_slots(&mut self, id: ObjectId) {
        let Some(object) = self.image.object(id) else { return };
        let live = self.smalltalk.live_slots_of(object);
        let (list, name) =
            if object.kind() == Kind::Method { ("literals", "literal") } else { ("slots", "slot") };
        for (index, value) in object.slots().enumerate().take(live) {
            let (code, word, fault) = match value {
                Value::Raw(word) if !Value::has_immediate_tag(self.image.layout, word) => {
                    ("dangling-pointer", word, "which is not the start of an object")
                }
                Value::Object(target) => match self.image.object(target).map(|it| it.kind()) {
                    Some(Kind::Free) => {
                        let oop = self.smalltalk.addresses().oop(target);
                        ("free-pointer", oop.map_or(0, |oop| oop.0), "which is a free chunk")
                    }
                    Some(_) => continue,
                    None => ("dangling-pointer", target.0.into(), "an id that no object has"),
                },
                _ => continue,
            };
            let message = format_args!("{name} {index} holds {word:#x}, {fault}");
            self.report_within(Severity::Error, code, id, Element(list, index).into(), message);
        }
    }
}

#[cold]
fn judge(smalltalk: &Smalltalk<'_>, reference: ClassRef) -> Option<Verdict> {
    let class = smalltalk.class_at(reference)?;
    let is = |special| smalltalk.special_id(special) == Some(class.id());
    Some(Verdict {
        is_sound: true,
        makes_classes: smalltalk.makes_classes(reference),
        runs_code: Special::ACTIVATIONS.into_iter().any(is),
        is_semaphore: is(Special::SemaphoreClass),
        kind: class.instance_kind(),
        named_slots: class.format()?.named_slots,
    })
}
