//! Values through serde.

mod nested;

use core::cell::RefCell;

use common_io::serde_support::Streamed;
use common_io::{Error, Result};
use serde::ser::{SerializeMap, SerializeStruct};
use serde::{Serialize, Serializer};

use self::nested::{Latin1, Nested, Variables};
use super::unfold::Unfolder;
use crate::meaning::{ObjectValues, PendingCall, Value, Values};
use crate::model::Snapshot;
use crate::vocabulary::ObjectId;

impl<'s> Values<'s> {
    /// A value of one of this snapshot's objects, ready for any serializer.
    ///
    /// | value | in JSON |
    /// |---|---|
    /// | nil, integer, array | `null`, `7`, `[1, 2]` |
    /// | string | a string with one character for each byte |
    /// | float | `{"float": 0.5}`, or with `"inf"`, `"-inf"` or `"nan"` |
    /// | object | `{"object": "/obj/x#7"}` |
    /// | mapping | `{"mapping": [[key, value]]}` |
    /// | light-weight object | `{"lwo": "/obj/x", "variables": {}}` |
    /// | a value within itself | `{"cycle": 1}` for the one that holds it, 2 for the next, and so on |
    /// | damaged | `{"broken": true}` |
    ///
    /// Other sharing is written out in full. Serde recurses, so what nests deeper than
    /// [`MAX_SERIALIZED_DEPTH`](crate::limits::MAX_SERIALIZED_DEPTH) is handed over as one
    /// `serde_json::value::RawValue`: JSON comes out the same, and other formats get that part as
    /// JSON text.
    ///
    /// ```
    /// let snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let mut values = snapshot.values();
    /// let object = values.object(snapshot.object_called("/obj/values")?)?.unwrap();
    /// let ring = values.serializable(object.find_variable("loop").unwrap().value())?;
    /// assert_eq!(serde_json::to_string(&ring).unwrap(), r#"[1,{"cycle":1}]"#);
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if, written out in full, the value would exceed the
    /// [limit](crate::limits::VALUE_WORK_AT_START).
    pub fn serializable<'v>(&mut self, value: Value<'v>) -> Result<impl Serialize + use<'v, 's>>
    where
        's: 'v,
    {
        let snapshot = self.snapshot();
        Unfolder::new(snapshot, &mut self.budget).value(value, drop)?;
        Ok(Nested::root(value, snapshot))
    }

    /// An object's variables, as a map from their names to their [values](Self::serializable). A name
    /// that a later variable also has gets its program in front.
    ///
    /// # Errors
    ///
    /// Fails if, written out in full, they would exceed the
    /// [limit](crate::limits::VALUE_WORK_AT_START).
    pub fn serializable_variables<'v>(
        &mut self,
        object: &'v ObjectValues<'v>,
    ) -> Result<impl Serialize + use<'v>> {
        let snapshot = object.snapshot;
        Unfolder::new(snapshot, &mut self.budget).pay_for_variables(object)?;
        Ok(Variables { variables: move || object.variables(), snapshot, holder: None })
    }

    /// An object's callouts, as a list. Each has its `handle`, `function`, `delay` in seconds and
    /// `arguments`, which are [values](Self::serializable).
    ///
    /// # Errors
    ///
    /// Fails if, written out in full, they would exceed the
    /// [limit](crate::limits::VALUE_WORK_AT_START).
    pub fn serializable_callouts<'v>(
        &mut self,
        object: &'v ObjectValues<'v>,
    ) -> Result<impl Serialize + use<'v>> {
        let snapshot = object.snapshot;
        let mut unfolder = Unfolder::new(snapshot, &mut self.budget);
        object.callouts().try_for_each(|call| unfolder.call(&call, drop))?;
        Ok(Streamed(move || object.callouts().map(move |call| Call { call, snapshot })))
    }
}

impl Snapshot<'_> {
    /// A map from the names of all objects, or `only` of one, to their
    /// [variables](Values::serializable_variables). Each object is read while it is serialized. `skip`
    /// is then told of each that cannot be shown in full, and the map goes on.
    ///
    /// ```
    /// let snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let world = snapshot.serializable_variables(None, |error| eprintln!("{error}"))?;
    /// assert_eq!(serde_json::to_value(world).unwrap()["/obj/values"]["one"], 1);
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if all objects are asked for and their blocks [overlap too much](Self::check_block_sizes).
    pub fn serializable_variables(
        &self,
        only: Option<ObjectId>,
        skip: impl FnMut(Error),
    ) -> Result<impl Serialize> {
        self.check_showable(only)?;
        Ok(World { snapshot: self, only, part: Part::Variables, skip: RefCell::new(skip) })
    }

    /// The same for the [callouts](Values::serializable_callouts) of the objects that have some.
    ///
    /// # Errors
    ///
    /// Fails if all objects are asked for and their blocks [overlap too much](Self::check_block_sizes).
    pub fn serializable_callouts(
        &self,
        only: Option<ObjectId>,
        skip: impl FnMut(Error),
    ) -> Result<impl Serialize> {
        self.check_showable(only)?;
        Ok(World { snapshot: self, only, part: Part::Callouts, skip: RefCell::new(skip) })
    }
}

/// One part of each object, by the object's name.
struct World<'s, Skip> {
    snapshot: &'s Snapshot<'s>,
    only: Option<ObjectId>,
    part: Part,
    skip: RefCell<Skip>,
}

#[derive(Clone, Copy)]
enum Part {
    Variables,
    Callouts,
}

impl<Skip: FnMut(Error)> Serialize for World<'_, Skip> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        self.snapshot.show_each(self.only, &mut *self.skip.borrow_mut(), |values, object| {
            let name = self.snapshot.object_name(object.id());
            let added = match self.part {
                Part::Variables => values
                    .serializable_variables(object)
                    .map(|variables| map.serialize_entry(&name, &variables)),
                Part::Callouts if object.callouts().next().is_none() => return Ok(None),
                Part::Callouts => values
                    .serializable_callouts(object)
                    .map(|callouts| map.serialize_entry(&name, &callouts)),
            };
            match added {
                Ok(written) => written.map(|()| None),
                Err(too_large) => Ok(Some(too_large)),
            }
        })?;
        map.end()
    }
}

struct Call<'v> {
    call: PendingCall<'v>,
    snapshot: &'v Snapshot<'v>,
}

impl Serialize for Call<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { call, snapshot } = self;
        let mut fields = serializer.serialize_struct("Callout", 4)?;
        fields.serialize_field("handle", &call.handle())?;
        fields.serialize_field("function", &Latin1(call.function()))?;
        match call.delay() {
            whole if whole.subsec_nanos() == 0 => fields.serialize_field("delay", &whole.as_secs()),
            delay => fields.serialize_field("delay", &delay.as_secs_f64()),
        }?;
        let arguments = || call.arguments().map(|argument| Nested::root(argument, snapshot));
        fields.serialize_field("arguments", &Streamed(arguments))?;
        fields.end()
    }
}
