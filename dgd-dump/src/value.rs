//! The values of variables and callouts, by name.

mod budget;
mod callouts;
mod graph;
mod json;
mod literal;
mod object;
mod set;
mod shape;
mod walk;

use common_io::Result;
use hashbrown::HashMap;

use crate::programs::Programs;
use crate::{ObjectId, Snapshot};
use budget::Budget;
pub use callouts::PendingCall;
pub use graph::{ArrayValue, LightweightValue, MappingValue, Value};
pub(crate) use literal::Literals;
pub use object::{ObjectValues, Variable};

/// Reads the values of a snapshot's objects, as the restored driver would see them.
///
/// It reads only the blocks that it needs, and remembers the programs that it has read, so use
/// one for many objects.
///
/// ```
/// use dgd_dump::Value;
///
/// let snapshot = dgd_dump::parse(include_bytes!("../samples/sample.dump"))?;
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
    budget: Budget,
}

impl Snapshot<'_> {
    /// A reader of variables and callouts by name.
    pub fn values(&self) -> Values<'_> {
        Values { programs: Programs::new(self), shapes: HashMap::new(), budget: Budget::new() }
    }
}
