//! Values as JSON text, made without recursion: for the deprecated methods that return text, and for
//! the parts of a value that nest too deeply for serde.

use alloc::string::String;

use common_io::{Listing, Result};

use super::unfold::{Piece, Unfolder};
use crate::meaning::value::walk::Hop;
use crate::meaning::{ObjectValues, Value, Values};
use crate::model::Snapshot;
use crate::vocabulary::ObjectId;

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
        let mut unfolder = Unfolder::new(object.snapshot, &mut self.budget);
        Json::new(object.snapshot).lines(
            ["{", "}"],
            indent,
            object.variables(),
            |json, variable| unfolder.variable(variable, |piece| json.add(piece)),
        )
    }

    /// An object's callouts as a JSON array, one to a line, each with its `handle`, `function`,
    /// `delay` in seconds and `arguments`. See [`variables_json`](Self::variables_json).
    ///
    /// # Errors
    ///
    /// Fails if the text would exceed the [limit](crate::limits::VALUE_WORK_AT_START).
    #[deprecated(note = "use `serializable_callouts`, with the feature `serde`")]
    pub fn callouts_json(&mut self, object: &ObjectValues<'_>, indent: usize) -> Result<String> {
        let mut unfolder = Unfolder::new(object.snapshot, &mut self.budget);
        Json::new(object.snapshot).lines(["[", "]"], indent, object.callouts(), |json, call| {
            json.out.text("{\"handle\": ").number(call.handle()).text(", \"function\": ");
            json.string(call.function()).text(", \"delay\": ").display(call.delay().as_secs_f64());
            json.out.text(", \"arguments\": [");
            unfolder.call(&call, |piece| json.add(piece))?;
            json.out.text("]}");
            Ok(())
        })
    }

    /// An object's name as a JSON string: as it is if it is UTF-8, and otherwise with one character
    /// for each byte. [`Snapshot::object_called`] takes both.
    ///
    /// # Errors
    ///
    /// Fails if the text would exceed the [limit](crate::limits::VALUE_WORK_AT_START).
    #[deprecated(note = "serialize `Snapshot::object_name`, with the feature `serde`")]
    pub fn name_json(&mut self, id: ObjectId) -> Result<String> {
        Unfolder::new(self.snapshot(), &mut self.budget).pay_for_object_name(id)?;
        let mut json = Json::new(self.snapshot());
        json.object_name(id);
        Ok(json.out.into_string())
    }
}

/// The text of a `value` that has been paid for. Its `holders` come innermost first.
#[cfg(feature = "serde")]
pub(super) fn deep_value<'v>(
    value: Value<'v>,
    holders: impl Iterator<Item = Value<'v>> + Clone,
    snapshot: &'v Snapshot<'v>,
) -> Result<String> {
    let mut budget = crate::meaning::value::budget::Budget::PAID;
    let mut unfolder = Unfolder::new(snapshot, &mut budget);
    let depths = (0..holders.clone().count()).rev();
    unfolder.depths.extend(holders.filter_map(|holder| holder.id()).zip(depths));
    let mut json = Json::new(snapshot);
    unfolder.value(value, |piece| json.add(piece))?;
    Ok(json.out.into_string())
}

struct Json<'v> {
    snapshot: &'v Snapshot<'v>,
    out: Listing<'static>,
}

impl<'v> Json<'v> {
    fn new(snapshot: &'v Snapshot<'v>) -> Self {
        Self { snapshot, out: Listing::in_memory() }
    }

    /// The text of some `items` between brackets, one to a line.
    fn lines<T>(
        mut self,
        [open, close]: [&str; 2],
        indent: usize,
        items: impl Iterator<Item = T>,
        mut add: impl FnMut(&mut Self, T) -> Result<()>,
    ) -> Result<String> {
        let mut is_empty = true;
        self.out.text(open);
        for item in items {
            self.out.text(if is_empty { "\n" } else { ",\n" }).spaces(indent).spaces(2);
            is_empty = false;
            add(&mut self, item)?;
        }
        if !is_empty {
            self.out.text("\n").spaces(indent);
        }
        self.out.text(close);
        Ok(self.out.into_string())
    }

    fn add(&mut self, piece: Piece<'_>) {
        match piece {
            Piece::Before { hop: Hop::Key(..), is_first } => {
                self.out.text(if is_first { "[" } else { "], [" })
            }
            Piece::Before { hop, is_first } => {
                self.out.text(if is_first { "" } else { ", " });
                let Hop::Variable(slot) = hop else { return };
                self.name(&slot.unique_name(self.snapshot)).text(": ")
            }
            Piece::Value(value) => self.start(value),
            Piece::Cycle(levels) => self.out.text("{\"cycle\": ").number(levels).text("}"),
            Piece::End { value, is_empty } => self.out.text(match value {
                Value::Array(_) => "]",
                Value::Mapping(_) if is_empty => "]}",
                Value::Mapping(_) => "]]}",
                _ => "}}",
            }),
        };
    }

    /// A value up to what it holds.
    fn start(&mut self, value: Value<'_>) -> &mut Listing<'static> {
        match value {
            Value::Nil => self.out.text("null"),
            Value::Int(number) => self.out.number(number),
            Value::Float(number) => self.float(number.to_f64()),
            Value::LargeFloat(number) => self.float(number.to_f64()),
            Value::String(text) => self.string(text),
            Value::Object(id) => {
                self.out.text("{\"object\": ");
                self.object_name(id).text("}")
            }
            Value::Array(_) => self.out.text("["),
            Value::Mapping(_) => self.out.text("{\"mapping\": ["),
            Value::Lightweight(object) => {
                self.out.text("{\"lwo\": ");
                self.object_name(object.master).text(", \"variables\": {")
            }
            Value::Broken => self.out.text("{\"broken\": true}"),
        }
    }

    fn float(&mut self, number: f64) -> &mut Listing<'static> {
        match float_word(number) {
            Some(word) => self.out.display(format_args!("{{\"float\": \"{word}\"}}")),
            None => self.out.display(format_args!("{{\"float\": {number:?}}}")),
        }
    }

    fn object_name(&mut self, id: ObjectId) -> &mut Listing<'static> {
        self.name(&self.snapshot.object_name(id).to_bytes())
    }

    /// A string that spells a name as all other JSON of a snapshot does.
    fn name(&mut self, name: &[u8]) -> &mut Listing<'static> {
        let Some(text) = str::from_utf8(name).ok().filter(|text| !text.is_ascii()) else {
            return self.string(name);
        };
        self.out.text("\"");
        for unit in text.encode_utf16() {
            match u8::try_from(unit) {
                Ok(byte) => self.escape(&[byte]),
                Err(_) => self.out.display(format_args!("\\u{unit:04x}")),
            };
        }
        self.out.text("\"")
    }

    /// A string with one character for each byte.
    fn string(&mut self, bytes: &[u8]) -> &mut Listing<'static> {
        self.out.text("\"");
        self.escape(bytes).text("\"")
    }

    fn escape(&mut self, mut bytes: &[u8]) -> &mut Listing<'static> {
        let is_special = |byte: &u8| matches!(byte, ..b' ' | b'"' | b'\\' | 0x7f..);
        while let Some(at) = bytes.iter().position(is_special) {
            let out = self.out.text(str::from_utf8(&bytes[..at]).unwrap_or_default());
            match bytes[at] {
                b'\n' => out.text("\\n"),
                b'"' => out.text("\\\""),
                b'\\' => out.text("\\\\"),
                special => out.display(format_args!("\\u{special:04x}")),
            };
            bytes = &bytes[at + 1..];
        }
        self.out.text(str::from_utf8(bytes).unwrap_or_default())
    }
}

/// What stands for a float that JSON has no number for.
pub(super) fn float_word(number: f64) -> Option<&'static str> {
    match number {
        f64::INFINITY => Some("inf"),
        f64::NEG_INFINITY => Some("-inf"),
        _ => number.is_nan().then_some("nan"),
    }
}
