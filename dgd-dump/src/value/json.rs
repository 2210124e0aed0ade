//! Values as JSON. It is written here and not by serde, which would recurse on their depth.

use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Listing, Output, Result};
use hashbrown::HashMap;

use super::walk::{Role, Visitor, walk};
use super::{Budget, ObjectValues, Value, Values};
use crate::{ArrayId, ObjectId, Snapshot};

const LONGEST_ESCAPE: usize = "\\u0000".len();
/// So much work is done before its text is passed on.
const WORK_KEPT: usize = 4 << 20;

impl Values<'_> {
    /// An object's variables as a JSON object, one to a line, after `indent` spaces and two more.
    ///
    /// `nil`, integers, strings and arrays are plain JSON; a string has one character for each
    /// byte. The others are `{"float": 0.5}`, `{"object": "/obj/x#7"}`,
    /// `{"mapping": [[key, value]]}`, `{"lwo": "/obj/x", "variables": {}}` and `{"broken": true}`.
    /// `{"cycle": 1}` stands for the value that holds it, 2 for the one that holds that, and so on.
    /// Other sharing is written out in full, up to a [limit](crate::limits::VALUE_WORK_AT_START).
    /// [`JsonWriter`](super::JsonWriter) streams the same text.
    pub fn variables_json(&mut self, object: &ObjectValues<'_>, indent: usize) -> Result<String> {
        collected(object.snapshot, |json| json.variables(object, indent, &mut self.budget))
    }

    /// An object's callouts as a JSON array, one to a line, each with its `handle`, `function`,
    /// `delay` in seconds and `arguments`. See [`variables_json`](Self::variables_json).
    pub fn callouts_json(&mut self, object: &ObjectValues<'_>, indent: usize) -> Result<String> {
        collected(object.snapshot, |json| json.callouts(object, indent, &mut self.budget))
    }

    /// An object's name as a JSON string: as it is if it is UTF-8, and otherwise with one character
    /// for each byte. [`Snapshot::object_called`] takes both.
    pub fn name_json(&mut self, id: ObjectId) -> Result<String> {
        collected(self.snapshot(), |json| json.object_name(id, &mut self.budget))
    }
}

fn collected<'v>(
    snapshot: &'v Snapshot<'v>,
    write: impl FnOnce(&mut Json<'v, '_>) -> Result<()>,
) -> Result<String> {
    let mut bytes = Vec::new();
    let mut json = Json::new(snapshot, &mut bytes);
    write(&mut json)?;
    json.pass_on()?;
    // The text is ASCII.
    Ok(String::from_utf8(bytes).unwrap_or_default())
}

/// What is written of an object.
#[derive(Clone, Copy)]
pub(super) enum Part {
    Variables,
    Callouts,
}

pub(super) struct Json<'v, 'o> {
    snapshot: &'v Snapshot<'v>,
    output: &'o mut dyn Output,
    /// What has not been passed on to `output` yet.
    text: Listing<'static>,
    /// About the greatest length that `text` can have by now.
    work: usize,
    is_whole: bool,
    /// The values that hold the current one, each with its depth.
    path: HashMap<ArrayId, usize>,
}

impl<'v, 'o> Json<'v, 'o> {
    pub(super) fn new(snapshot: &'v Snapshot<'v>, output: &'o mut dyn Output) -> Self {
        let text = Listing::in_memory();
        Self { snapshot, output, text, work: 0, is_whole: true, path: HashMap::new() }
    }

    pub(super) fn pass_on(&mut self) -> Result<()> {
        let text = core::mem::replace(&mut self.text, Listing::in_memory());
        self.work = 0;
        self.is_whole = false;
        self.output.write_bytes(text.into_string().as_bytes())
    }

    /// All that was written, unless some has been passed on.
    pub(super) fn whole_text(self) -> Option<String> {
        self.is_whole.then(|| self.text.into_string())
    }

    fn count(&mut self, work: usize) -> Result<()> {
        self.work = self.work.saturating_add(work);
        if self.work > WORK_KEPT { self.pass_on() } else { Ok(()) }
    }

    /// `start`, and then the object's name and that part of it as a member of a JSON object.
    pub(super) fn entry(
        &mut self,
        start: &str,
        object: &'v ObjectValues<'v>,
        part: Part,
        budget: &mut Budget,
    ) -> Result<()> {
        self.text.text(start);
        self.object_name(object.id, budget)?;
        self.text.text(": ");
        match part {
            Part::Variables => self.variables(object, 2, budget),
            Part::Callouts => self.callouts(object, 2, budget),
        }
    }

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
        const PIECE: usize = 64 * 1024;
        budget.spend(bytes.len().saturating_mul(LONGEST_ESCAPE))?;
        self.text.text("\"");
        for piece in bytes.chunks(PIECE) {
            self.escape(piece);
            self.count(piece.len() * LONGEST_ESCAPE)?;
        }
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
        let work = name.len().saturating_mul(LONGEST_ESCAPE);
        budget.spend(work)?;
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
        self.count(work)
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

impl<'v> Visitor<'v> for Json<'v, '_> {
    fn enter(&mut self, value: Value<'v>, budget: &mut Budget) -> Result<bool> {
        self.count(Budget::STEP)?;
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
