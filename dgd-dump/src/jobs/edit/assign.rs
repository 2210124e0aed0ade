//! Assignments to variables, and to what they hold.

use common_io::{Error, Escaped, Result, error};

use super::grow::Addition;
use super::place::Place;
use super::plan::{Change, Planner};
use crate::meaning::NewValue;
use crate::model::Snapshot;
use crate::vocabulary::ObjectId;

impl<'a> Snapshot<'a> {
    /// Sets the variable `name` of an object; see
    /// [`find_variable`](crate::ObjectValues::find_variable) for names.
    ///
    /// ```
    /// use dgd_dump::NewValue;
    ///
    /// let mut snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let id = snapshot.find_object("/obj/values").unwrap();
    /// snapshot.set_variable(id, "ascii", &NewValue::String("another text".into()))?;
    /// assert!(snapshot.set_variable(id, "ascii", &NewValue::Int(7)).is_err());
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`assign`](Self::assign), and if an outdated clone does not have the variable yet.
    /// Compiled code trusts a variable's declared type, so a value of another type is refused;
    /// [`set_variable_at`](Self::set_variable_at) takes any.
    pub fn set_variable(
        &mut self,
        id: ObjectId,
        name: impl AsRef<[u8]>,
        value: &NewValue,
    ) -> Result<()> {
        let name = name.as_ref();
        match self.plan(id, &Place::variable(name), value)? {
            Some(Change { renewed: Some(_), .. }) => {
                let owner = self.object_name(id);
                let name = Escaped(name);
                Err(error!(NotFound, "{owner} gets {name} only when the driver upgrades it"))
            }
            change => change.map_or(Ok(()), |change| self.apply(id, change)),
        }
    }

    /// Does in an object what `place = value` does in LPC.
    ///
    /// A place is a variable, such as `gold` or `/lib/thing::count`, followed by any indices, which
    /// are [literals](Self::literal), and variables of light-weight objects: `list[2]["ale"].price`.
    /// Other holders of an array or a mapping see the change, and those of a string do not. Nil
    /// removes a key. An outdated object is brought up to date if only then it has the variable.
    ///
    /// ```
    /// let mut snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let id = snapshot.find_object("/obj/values").unwrap();
    /// snapshot.assign(id, r#"no_pairs["up"]"#, &vec!["attic".into()].into())?;
    /// snapshot.assign(id, r#"no_pairs["up"][0]"#, &"roof".into())?;
    /// assert!(snapshot.assign(id, r#"no_pairs["up"][1]"#, &"sky".into()).is_err());
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such place, if the value is not of the place's declared type or too large for
    /// this driver, or if the object lies in the secondary. Nothing has changed then.
    pub fn assign(
        &mut self,
        id: ObjectId,
        place: impl AsRef<[u8]>,
        value: &NewValue,
    ) -> Result<()> {
        let place = place.as_ref();
        let parsed = Place::parse(place, self).map_err(|error| about("the place", &error))?;
        self.plan(id, &parsed, value)?.map_or(Ok(()), |change| self.apply(id, change))
    }

    /// A copy of the snapshot after [assigning](Self::assign) a [literal](Self::literal). That of a
    /// partial snapshot is [merged](Self::merged), so that it stands alone.
    ///
    /// # Errors
    ///
    /// Those of the three calls.
    pub fn with_assignment(
        &self,
        id: ObjectId,
        place: impl AsRef<[u8]>,
        literal: impl AsRef<[u8]>,
    ) -> Result<Snapshot<'a>> {
        let mut copy = if self.is_partial() { self.merged()? } else { self.clone() };
        let value = copy.literal(literal).map_err(|error| about("the value", &error))?;
        copy.assign(id, place, &value)?;
        Ok(copy)
    }

    fn plan(&self, id: ObjectId, place: &Place<'_>, value: &NewValue) -> Result<Option<Change>> {
        let owner = self.object_name(id);
        let data = self.data(id)?;
        let data = data.ok_or_else(|| error!(NotFound, "{owner} has no variables yet"))?;
        Planner::new(self, id, &data).plan(place, value)
    }

    fn apply(&mut self, id: ObjectId, change: Change) -> Result<()> {
        let Change { holder, renewed, replaced, values } = change;
        if let (Some(array), None, true) = (holder, &renewed, replaced.is_empty()) {
            let addition = Addition::Elements { array, position: replaced.start };
            return self.add_to_data(id, &values, addition);
        }
        let outgrown = (holder.is_none() && renewed.is_some()).then(|| self.issues_of_clone(id));
        let outgrown = outgrown.transpose()?;
        self.store_values(id, &values, |data, cells| {
            if let Some(renewed) = renewed {
                *data.cells_mut(holder) = renewed;
            }
            data.cells_mut(holder).splice(replaced, cells.iter().copied());
            Ok(())
        })?;
        if let Some(issues) = outgrown {
            self.leave_issues(id, &issues);
        }
        Ok(())
    }
}

/// Says which of two texts could not be read.
fn about(text: &str, error: &Error) -> Error {
    let named = Error::new(error.kind(), format_args!("in {text}: {}", error.cause()));
    named.within(error.path())
}
