//! Setting a variable by its name.

use common_io::{Escaped, Result, error};

use crate::code::{BaseType, Type};
use crate::{Content, NewValue, ObjectId, Snapshot, VariableSource};

impl Snapshot<'_> {
    /// Sets the variable `name` of an object; see
    /// [`find_variable`](super::ObjectValues::find_variable) for names.
    ///
    /// Compiled code trusts a variable's declared type, so a value of another type is refused;
    /// [`set_variable_at`](Self::set_variable_at) takes any.
    ///
    /// ```
    /// use dgd_dump::NewValue;
    ///
    /// let mut snapshot = dgd_dump::parse(include_bytes!("../../samples/sample.dump"))?;
    /// let id = snapshot.find_object("/obj/values").unwrap();
    /// snapshot.set_variable(id, "ascii", &NewValue::String("another text".into()))?;
    /// assert!(snapshot.set_variable(id, "ascii", &NewValue::Int(7)).is_err());
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    pub fn set_variable(
        &mut self,
        id: ObjectId,
        name: impl AsRef<[u8]>,
        value: &NewValue,
    ) -> Result<()> {
        let slot = self.slot_for(id, name.as_ref(), value)?;
        self.set_variable_at(id, slot, value)
    }

    fn slot_for(&self, id: ObjectId, name: &[u8], value: &NewValue) -> Result<usize> {
        let (owner, shown) = (self.object_name(id), Escaped(name));
        let object = self.values().object(id)?;
        let object = object.ok_or_else(|| error!(NotFound, "{owner} has no variables yet"))?;
        let variable = object.find_variable(name).ok_or_else(|| {
            let unreadable = object.fault().cloned();
            unreadable.unwrap_or_else(|| error!(NotFound, "{owner} has no variable {shown}"))
        })?;
        let declared = variable.declared_type();
        if !accepts(declared, value, self.header().has_nil()) {
            return Err(error!(InvalidModel, "{shown} of {owner} is declared as {declared}"));
        }
        match variable.slot.source {
            VariableSource::Old(slot) => Ok(slot.into()),
            _ => Err(error!(NotFound, "{owner} gets {shown} only when the driver upgrades it")),
        }
    }
}

/// Whether a variable of the `declared` type can hold `value`. As in the driver, what an array
/// holds does not count.
fn accepts(declared: Type, value: &NewValue, has_nil: bool) -> bool {
    let wanted = match declared.base {
        _ if declared.depth > 0 => BaseType::ARRAY,
        BaseType::CLASS => BaseType::OBJECT,
        base => base,
    };
    let given = match value {
        NewValue::Int(0) | NewValue::Existing(Content::Int(0))
            if !has_nil && wanted != BaseType::FLOAT =>
        {
            return true;
        }
        NewValue::Nil | NewValue::Existing(Content::Nil) => {
            return wanted != BaseType::FLOAT && (wanted != BaseType::INT || !has_nil);
        }
        NewValue::Int(_) | NewValue::Existing(Content::Int(_)) => BaseType::INT,
        NewValue::Float(_)
        | NewValue::LargeFloat(_)
        | NewValue::Existing(Content::Float(_) | Content::LargeFloat(_)) => BaseType::FLOAT,
        NewValue::String(_) | NewValue::Existing(Content::String(_)) => BaseType::STRING,
        NewValue::Object(_)
        | NewValue::Lightweight { .. }
        | NewValue::Existing(Content::Object(_) | Content::Lightweight(_)) => BaseType::OBJECT,
        NewValue::Array(_) | NewValue::Existing(Content::Array(_)) => BaseType::ARRAY,
        NewValue::Mapping(_) | NewValue::Existing(Content::Mapping(_)) => BaseType::MAPPING,
        // No variable can hold these, which storing them will say.
        NewValue::Existing(_) | NewValue::Enclosing(_) => return true,
    };
    wanted == BaseType::MIXED || wanted == given
}
