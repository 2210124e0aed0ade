//! The values of many objects as one JSON document, written as it is made.

use common_io::{Discard, Output, Result};

use super::json::{Json, Part};
use super::{ObjectValues, Values};

/// Streams a JSON object that maps the names of objects to their variables or callouts, as
/// [`Values::variables_json`] and [`Values::callouts_json`] give them.
///
/// ```
/// let snapshot = dgd_dump::parse(include_bytes!("../../samples/sample.dump"))?;
/// let mut values = snapshot.values();
/// let object = values.object(snapshot.object_called("/obj/values")?)?.unwrap();
/// let mut json = Vec::new();
/// let mut writer = dgd_dump::JsonWriter::new(&mut json);
/// writer.add_variables(&mut values, &object)?;
/// writer.finish()?;
/// assert!(json.starts_with(b"{\n  \"/obj/values\": {\n"));
/// # Ok::<(), dgd_dump::Error>(())
/// ```
pub struct JsonWriter<'o> {
    output: &'o mut dyn Output,
    is_empty: bool,
}

impl<'o> JsonWriter<'o> {
    /// A document without objects. End it with [`finish`](Self::finish).
    pub fn new(output: &'o mut dyn Output) -> Self {
        Self { output, is_empty: true }
    }

    /// Adds an object's variables.
    ///
    /// # Errors
    ///
    /// If the output fails, or if the values exceed the [limit](crate::limits::VALUE_WORK_AT_START).
    /// In that case nothing was added, and the document can go on.
    pub fn add_variables(
        &mut self,
        values: &mut Values<'_>,
        object: &ObjectValues<'_>,
    ) -> Result<()> {
        self.add(values, object, Part::Variables)
    }

    /// Adds an object's callouts, if it has any.
    ///
    /// # Errors
    ///
    /// Those of [`add_variables`](Self::add_variables).
    pub fn add_callouts(
        &mut self,
        values: &mut Values<'_>,
        object: &ObjectValues<'_>,
    ) -> Result<()> {
        match object.callouts().next() {
            Some(_) => self.add(values, object, Part::Callouts),
            None => Ok(()),
        }
    }

    /// Ends the document.
    ///
    /// # Errors
    ///
    /// If the output fails.
    pub fn finish(self) -> Result<()> {
        self.output.write_bytes(if self.is_empty { b"{}\n" } else { b"\n}\n" })
    }

    fn add(
        &mut self,
        values: &mut Values<'_>,
        object: &ObjectValues<'_>,
        part: Part,
    ) -> Result<()> {
        let start = if self.is_empty { "{\n  " } else { ",\n  " };
        // A trial shows that the work stays within its limit before any of it is written. Text
        // that is short enough to be at hand after that need not be made again.
        let mut budget = values.budget.clone();
        let mut nowhere = Discard;
        let mut trial = Json::new(object.snapshot, &mut nowhere);
        trial.entry(start, object, part, &mut values.budget)?;
        match trial.whole_text() {
            Some(text) => self.output.write_bytes(text.as_bytes())?,
            None => {
                let mut json = Json::new(object.snapshot, self.output);
                json.entry(start, object, part, &mut budget)?;
                json.pass_on()?;
            }
        }
        self.is_empty = false;
        Ok(())
    }
}

impl core::fmt::Debug for JsonWriter<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("JsonWriter").finish_non_exhaustive()
    }
}
