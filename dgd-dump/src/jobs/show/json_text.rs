//! Values as JSON text, made without recursion: for the deprecated methods that return text, and for
//! the parts of a value that nest too deeply for serde.

use alloc::string::String;

use common_io::{Listing, Result};
use hashbrown::HashMap;

use crate::meaning::value::budget::Budget;
use crate::meaning::value::walk::{Role, Visitor, walk};
use crate::meaning::{ObjectValues, Value, Values};
use crate::model::Snapshot;
use crate::vocabulary::{ArrayId, ObjectId};

impl Values<'_> {
    /// An object's variables as a JSON object, one to a line, after `indent` spaces and two more.
    ///
    /// `nil`, integers, strings and arrays are plain JSON; a string has one character for each
    /// byte. The others are `{"float": 0.5}`, `{"object": "/obj/x#7"}`,
    /// `{"mapping": [[key, value]]}`, `{"lwo": "/obj/x", "variables": {}}` and `{"broken": true}`.
    /// `{"cycle": 1}` stands for the value that holds it, 2 for the one that holds that, and so on.
    /// Other sharing is written out in full, up to a [limit](crate::limits::VALUE_WORK_AT_START).
    ///
    /// # Errors
    ///
    /// Fails if the text would exceed the [limit](crate::limits::VALUE_WORK_AT_START).
    #[deprecated(note = "use `serializable_variables`, with the feature `serde`")]
    pub fn variables_json(&mut self, object: &ObjectValues<'_>, indent: usize) -> Result<String> {
        collected(object.snapshot, |json| json.variables(object, indent, &mut self.budget))
    }

    /// An object's callouts as a JSON array, one to a line, each with its `handle`, `function`,
    /// `delay` in seconds and `arguments`. See [`variables_json`](Self::variables_json).
    ///
    /// # Errors
    ///
    /// Fails if the text would exceed the [limit](crate::limits::VALUE_WORK_AT_START).
    #[deprecated(note = "use `serializable_callouts`, with the feature `serde`")]
    pub fn callouts_json(&mut self, object: &ObjectValues<'_>, indent: usize) -> Result<String> {
        collected(object.snapshot, |json| json.callouts(object, indent, &mut self.budget))
    }

    /// An object's name as a JSON string: as it is if it is UTF-8, and otherwise with one character
    /// for each byte. [`Snapshot::object_called`] takes both.
    ///
    /// # Errors
    ///
    /// Fails if the text would exceed the [limit](crate::limits::VALUE_WORK_AT_START).
    #[deprecated(note = "serialize `Snapshot::object_name`, with the feature `serde`")]
    pub fn name_json(&mut self, id: ObjectId) -> Result<String> {
        collected(self.snapshot(), |json| json.object_name(id, &mut self.budget))
    }
}

/// The text of a `value` that has been paid for. Its `holders` come innermost first.
#[cfg(feature = "serde")]
pub(super) fn deep_value<'v>(
    value: Value<'v>,
    holders: impl Iterator<Item = Value<'v>> + Clone,
    snapshot: &'v Snapshot<'v>,
) -> Result<String> {
    let depths = (0..holders.clone().count()).rev();
    let mut budget = Budget::PAID;
    collected(snapshot, |json| {
        json.path.extend(holders.filter_map(|holder| holder.id()).zip(depths));
        walk(value, json, &mut budget)
    })
}

fn collected<'v>(
    snapshot: &'v Snapshot<'v>,
    write: impl FnOnce(&mut Json<'v>) -> Result<()>,
) -> Result<String> {
    let mut json = Json { snapshot, text: Listing::in_memory(), path: HashMap::new() };
    write(&mut json)?;
    Ok(json.text.into_string())
}

struct Json<'v> {
    snapshot: &'v Snapshot<'v>,
    text: Listing<'static>,
    /// The values that hold the current one, each with its depth.
    path: HashMap<ArrayId, usize>,
}

impl<'v> Json<'v> {
    fn variables(
        &mut self,
        object: &'v ObjectValues<'v>,
        indent: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        self.lines(["{", "}"], indent, object.variables(), |json, variable| {
            json.introduce(Role::Variable(variable), true, budget)?;
            walk(variable.value, json, budget)
        })
    }

    fn callouts(
        &mut self,
        object: &'v ObjectValues<'v>,
        indent: usize,
        budget: &mut Budget,
    ) -> Result<()> {
        self.lines(["[", "]"], indent, object.callouts(), |json, call| {
            json.text.text("{\"handle\": ").number(call.handle()).text(", \"function\": ");
            json.string(call.function(), budget)?;
            json.text.text(", \"delay\": ").display(call.delay().as_secs_f64());
            json.text.text(", \"arguments\": [");
            for (position, argument) in call.arguments().enumerate() {
                json.introduce(Role::Element, position == 0, budget)?;
                walk(argument, json, budget)?;
            }
            json.text.text("]}");
            Ok(())
        })
    }

    fn lines<T>(
        &mut self,
        [open, close]: [&str; 2],
        indent: usize,
        items: impl Iterator<Item = T>,
        mut add: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<()> {
        let mut is_empty = true;
        self.text.text(open);
        for item in items {
            self.text.text(if is_empty { "\n" } else { ",\n" }).spaces(indent).spaces(2);
            is_empty = false;
            add(self, item)?;
        }
        if !is_empty {
            self.text.text("\n").spaces(indent);
        }
        self.text.text(close);
        Ok(())
    }

    /// A string with one character for each byte.
    fn string(&mut self, bytes: &[u8], budget: &mut Budget) -> Result<()> {
        budget.spend_on_json(bytes.len())?;
        self.text.text("\"");
        self.escape(bytes);
        self.text.text("\"");
        Ok(())
    }

    fn escape(&mut self, mut bytes: &[u8]) {
        let is_special = |byte: &u8| matches!(byte, ..b' ' | b'"' | b'\\' | 0x7f..);
        loop {
            let (plain, rest) =
                bytes.split_at(bytes.iter().position(is_special).unwrap_or(bytes.len()));
            self.text.text(str::from_utf8(plain).unwrap_or_default());
            let Some((special, rest)) = rest.split_first() else { break };
            match special {
                b'\n' => self.text.text("\\n"),
                b'"' => self.text.text("\\\""),
                b'\\' => self.text.text("\\\\"),
                _ => self.text.display(format_args!("\\u{special:04x}")),
            };
            bytes = rest;
        }
    }

    /// A string that spells a name as all other JSON of a snapshot does.
    fn name(&mut self, name: &[u8], budget: &mut Budget) -> Result<()> {
        let Some(text) = str::from_utf8(name).ok().filter(|text| !text.is_ascii()) else {
            return self.string(name, budget);
        };
        budget.spend_on_json(name.len())?;
        self.text.text("\"");
        for unit in text.encode_utf16() {
            match u8::try_from(unit) {
                Ok(byte) => self.escape(&[byte]),
                Err(_) => {
                    self.text.display(format_args!("\\u{unit:04x}"));
                }
            }
        }
        self.text.text("\"");
        Ok(())
    }

    fn float(&mut self, number: f64) -> &mut Listing<'static> {
        let text = self.text.text("{\"float\": ");
        match number {
            _ if number.is_finite() => text.display(format_args!("{number:?}")),
            f64::INFINITY => text.text("\"inf\""),
            f64::NEG_INFINITY => text.text("\"-inf\""),
            _ => text.text("\"nan\""),
        }
        .text("}")
    }

    fn object_name(&mut self, id: ObjectId, budget: &mut Budget) -> Result<()> {
        // Once the budget is spent, a long name must not even be put together.
        let master = self.snapshot.object(id).and_then(|object| object.master());
        budget
            .spend(self.snapshot.stored_name(master.unwrap_or(id)).map_or(0, |name| name.len()))?;
        self.name(&self.snapshot.object_name(id).to_bytes(), budget)
    }
}

impl<'v> Visitor<'v> for Json<'v> {
    fn enter(&mut self, value: Value<'v>, budget: &mut Budget) -> Result<bool> {
        if let Some(id) = value.id() {
            let depth = self.path.len();
            let first_depth = *self.path.entry(id).or_insert(depth);
            if first_depth < depth {
                self.text.text("{\"cycle\": ").number(depth - first_depth).text("}");
                return Ok(false);
            }
        }
        match value {
            Value::Nil => self.text.text("null"),
            Value::Int(number) => self.text.number(number),
            Value::Float(number) => self.float(number.to_f64()),
            Value::LargeFloat(number) => self.float(number.to_f64()),
            Value::String(text) => return self.string(text, budget).map(|()| false),
            Value::Object(id) => {
                self.text.text("{\"object\": ");
                self.object_name(id, budget)?;
                self.text.text("}")
            }
            Value::Array(_) => self.text.text("["),
            Value::Mapping(_) => self.text.text("{\"mapping\": ["),
            Value::Lightweight(object) => {
                self.text.text("{\"lwo\": ");
                self.object_name(object.master, budget)?;
                self.text.text(", \"variables\": {")
            }
            Value::Broken => self.text.text("{\"broken\": true}"),
        };
        Ok(value.id().is_some())
    }

    fn introduce(&mut self, role: Role<'v>, is_first: bool, budget: &mut Budget) -> Result<()> {
        self.text.text(match (role, is_first) {
            (Role::Key, true) => "[",
            (Role::Key, false) => "], [",
            (_, true) => "",
            (_, false) => ", ",
        });
        if let Role::Variable(variable) = role {
            self.name(&variable.unique_name(self.snapshot), budget)?;
            self.text.text(": ");
        }
        Ok(())
    }

    fn leave(&mut self, value: Value<'v>, is_empty: bool) {
        value.id().map(|id| self.path.remove(&id));
        self.text.text(match value {
            Value::Array(_) => "]",
            Value::Mapping(_) if is_empty => "]}",
            Value::Mapping(_) => "]]}",
            _ => "}}",
        });
    }
}
