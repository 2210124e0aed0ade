//! The values of variables and callouts, by name.

pub(crate) mod budget;
mod callouts;
mod literal;
mod lookup;
mod object;
pub(crate) mod place;
mod shape;
pub(crate) mod walk;

use common_io::Result;
use hashbrown::HashMap;

use self::budget::Budget;
use crate::meaning::programs::{Constant, Programs};
use crate::model::Snapshot;
use crate::vocabulary::{ObjectId, StringRef};

pub use self::callouts::PendingCall;
pub(crate) use self::literal::Literals;
pub(crate) use self::lookup::find_slot;
pub(crate) use self::object::LIGHTWEIGHT_HEAD;
pub use self::object::graph::{ArrayValue, LightweightValue, MappingValue, Value};
pub use self::object::{ObjectValues, Variable};
pub(crate) use self::shape::Slot;

/// Reads the values of a snapshot's objects, as the restored driver would see them.
///
/// It reads only the blocks that it needs, and remembers the programs that it has read, so use
/// one for many objects.
///
/// ```
/// use dgd_dump::Value;
///
/// let snapshot = dgd_dump::parse(include_bytes!("../../samples/sample.dump"))?;
/// let id = snapshot.find_object("/obj/values").unwrap();
/// let object = snapshot.values().object(id)?.unwrap();
/// assert!(matches!(object.find_variable("one").unwrap().value(), Value::Int(1)));
/// # Ok::<(), dgd_dump::Error>(())
/// ```
#[derive(Debug)]
pub struct Values<'s> {
    programs: Programs<'s>,
    /// By master and update.
    shapes: HashMap<(ObjectId, u32), Result<shape::Shape>>,
    pub(crate) budget: Budget,
}

impl Snapshot<'_> {
    /// A reader of variables and callouts by name.
    pub fn values(&self) -> Values<'_> {
        Values { programs: Programs::new(self), shapes: HashMap::new(), budget: Budget::new() }
    }
}

impl<'s> Values<'s> {
    pub(crate) fn snapshot(&self) -> &'s Snapshot<'s> {
        self.programs.snapshot
    }

    /// A string that the code or a declaration of `program` names.
    pub(crate) fn constant(&mut self, program: ObjectId, string: StringRef) -> Result<Constant> {
        let program = self.programs.declarations(program)?;
        self.programs.string(&program, string)
    }

    /// Whether the program of `master` is, or openly inherits, the one with this stored name.
    pub(crate) fn inherits(&mut self, master: ObjectId, name: &[u8]) -> bool {
        let snapshot = self.snapshot();
        let has_name = |id| snapshot.stored_name(id).is_some_and(|own| own.as_bytes() == name);
        self.programs.declarations(master).is_ok_and(|heir| {
            heir.inherits.iter().any(|inherit| !inherit.is_private() && has_name(inherit.object))
        })
    }
}
