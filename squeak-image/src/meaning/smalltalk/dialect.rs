//! Where a system's classes keep what the VM does not fix.

use crate::meaning::Smalltalk;
use crate::model::Object;
use crate::vocabulary::limits::{MAX_CLASS_SLOTS, MAX_SLOT_NAMES};
use crate::vocabulary::{ObjectId, Special};

/// The slots that every class has: superclass, method dictionary and format.
pub(super) const FIXED_CLASS_SLOTS: usize = 3;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Dialect {
    pub(crate) name_slot: Option<usize>,
    /// A metaclass's slot for its one instance.
    pub(crate) this_class_slot: Option<usize>,
    pub(crate) metaclass: Option<ObjectId>,
    pub(crate) variables: Variables,
}

/// How a class leads to the names of its instance variables.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Variables {
    #[default]
    Unknown,
    /// An array of names.
    Names { slot: usize },
    /// Pharo: a layout, which has a scope, which has its parent and then one object per variable.
    Layout { slot: usize, scope_slot: usize },
}

impl Dialect {
    pub(super) fn of(smalltalk: &Smalltalk<'_>) -> Self {
        let class_of = |object: Object<'_>| smalltalk.class_object(object.class_ref());
        let find_slot = |object: Option<Object<'_>>, test: &dyn Fn(Object<'_>) -> bool| {
            (FIXED_CLASS_SLOTS..MAX_CLASS_SLOTS)
                .find(|&slot| object.and_then(|object| object.child(slot)).is_some_and(test))
        };
        let array = smalltalk.special(Special::ArrayClass);
        let array_class = array.and_then(class_of);
        let point = smalltalk.special(Special::PointClass);
        let is_array = |object: Object<'_>| array.is_some_and(|array| array.id() == object.id());
        let is_name = |name: Object<'_>| name.as_bytes().is_some_and(|it| it.ends_with(b"Array"));
        Self {
            name_slot: find_slot(array, &is_name),
            this_class_slot: find_slot(array_class, &is_array),
            metaclass: array_class.and_then(class_of).map(|metaclass| metaclass.id()),
            variables: point.and_then(Variables::of_point).unwrap_or_default(),
        }
    }
}

impl Variables {
    /// A layout starts with its class. Before Pharo 6 a compact index came next.
    const SCOPE_SLOTS: [usize; 2] = [1, 2];

    fn of_point(point: Object<'_>) -> Option<Self> {
        let slots = FIXED_CLASS_SLOTS..point.slots().len().min(MAX_CLASS_SLOTS);
        let layouts = slots
            .clone()
            .flat_map(|slot| Self::SCOPE_SLOTS.map(|scope_slot| Self::Layout { slot, scope_slot }));
        let mut candidates = slots.map(|slot| Self::Names { slot }).chain(layouts);
        candidates.find(|candidate| candidate.names(point).eq([b"x", b"y"]))
    }

    /// The names that `class` itself adds.
    pub(super) fn names<'i>(self, class: Object<'i>) -> impl Iterator<Item = &'i [u8]> + use<'i> {
        let (list, first) = match self {
            Self::Unknown => (None, 0),
            Self::Names { slot } => (class.child(slot), 0),
            Self::Layout { slot, scope_slot } => {
                (class.child(slot).and_then(|layout| layout.child(scope_slot)), 1)
            }
        };
        let name = move |index| {
            let entry = list?.child(index)?;
            if let Self::Names { .. } = self {
                return entry.as_bytes();
            }
            // A virtual slot has no index, and takes no room in an instance.
            entry.slots().take(MAX_CLASS_SLOTS).find_map(|value| value.as_integer())?;
            entry.child_bytes(0)
        };
        (first..list.map_or(0, |list| list.slots().len())).take(MAX_SLOT_NAMES).filter_map(name)
    }
}
