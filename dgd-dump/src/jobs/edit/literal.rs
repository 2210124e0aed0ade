//! Reads LPC literals, as [`Values::list`] prints them.

use alloc::vec::Vec;

use common_io::{Result, error};

use super::declared::Declared;
use super::tokens::{self, Tokens};
use crate::meaning::value::find_slot;
use crate::meaning::{NewValue, Values};
use crate::model::Snapshot;
use crate::records::{Content, VariableSource};
use crate::vocabulary::{Float48, Float96, ObjectId, limits, version};

/// What follows the name of a light-weight object's master.
const LIGHTWEIGHT_SUFFIX: &[u8] = b"#-1";

impl Snapshot<'_> {
    /// The value of an LPC literal, as [`Values::list`] prints it for this snapshot.
    ///
    /// Variables that a light-weight object leaves out are 0, 0.0 or nil. A label such as `#1` can
    /// only stand within the value that has it.
    ///
    /// ```
    /// use dgd_dump::NewValue;
    ///
    /// let snapshot = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let id = snapshot.find_object("/obj/values").unwrap();
    /// let value = snapshot.literal(r#"({ -1, "a\n", </obj/values> })"#)?;
    /// assert_eq!(value, NewValue::Array(vec![(-1).into(), "a\n".into(), id.into()]));
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the text is no literal, nests deeper than [`limits::MAX_NEW_VALUE_DEPTH`], or has an
    /// object or a number that this world cannot.
    pub fn literal(&self, text: impl AsRef<[u8]>) -> Result<NewValue> {
        let mut reader = LiteralReader::new(self, text.as_ref());
        let value = reader.value()?;
        if !reader.tokens.is_at_end() {
            return Err(reader.tokens.expected("nothing more"));
        }
        Ok(value)
    }
}

pub(super) struct LiteralReader<'r> {
    snapshot: &'r Snapshot<'r>,
    values: Values<'r>,
    pub(super) tokens: Tokens<'r>,
    /// The labels of the values that hold the current one, outermost first.
    enclosing: Vec<Option<u32>>,
}

impl<'r> LiteralReader<'r> {
    pub(super) fn new(snapshot: &'r Snapshot<'r>, text: &'r [u8]) -> Self {
        let tokens = Tokens::new(text);
        Self { snapshot, values: snapshot.values(), tokens, enclosing: Vec::new() }
    }

    pub(super) fn value(&mut self) -> Result<NewValue> {
        let label = self.tokens.take(tokens::label);
        if let Some(label) = label
            && !self.tokens.skip("=")
        {
            let levels = self.enclosing.iter().rev().position(|&outer| outer == Some(label));
            let missing = || error!(InvalidModel, "#{label} is not within the value that it names");
            return Ok(NewValue::Enclosing(levels.ok_or_else(missing)? + 1));
        }
        if self.tokens.skip("({") {
            return self.list(label, "})", Self::value).map(NewValue::Array);
        }
        if self.tokens.skip("([") {
            return self.list(label, "])", Self::pair).map(NewValue::Mapping);
        }
        if self.tokens.skip("<") {
            return self.object(label);
        }
        self.scalar()
    }

    /// The items up to `end`, with commas between them and perhaps after the last.
    fn list<T>(
        &mut self,
        label: Option<u32>,
        end: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let deepest = limits::MAX_NEW_VALUE_DEPTH;
        if self.enclosing.len() >= deepest {
            return Err(error!(LimitExceeded, "the value nests more than {deepest} deep"));
        }
        self.enclosing.push(label);
        let mut items = Vec::new();
        while !self.tokens.skip(end) {
            items.push(item(self)?);
            if !self.tokens.skip(",") {
                self.tokens.require(end)?;
                break;
            }
        }
        self.enclosing.pop();
        Ok(items)
    }

    fn pair(&mut self) -> Result<(NewValue, NewValue)> {
        let key = self.value()?;
        self.tokens.require(":")?;
        Ok((key, self.value()?))
    }

    fn scalar(&mut self) -> Result<NewValue> {
        if self.tokens.skip("nil") {
            return Ok(NewValue::Nil);
        }
        if self.tokens.skip("\"") {
            return self.string();
        }
        if let Some(byte) = self.tokens.take(tokens::character) {
            return Ok(NewValue::Int(byte.into()));
        }
        if let Some(text) = self.tokens.take(tokens::float) {
            return self.float(text);
        }
        match self.tokens.take(tokens::integer) {
            Some(Some(number)) => Ok(NewValue::Int(number)),
            Some(None) => Err(error!(DoesNotFit, "the number does not fit in 64 bits")),
            None => Err(self.tokens.expected("a value, such as 7, \"text\" or </obj/user>,")),
        }
    }

    fn string(&mut self) -> Result<NewValue> {
        let text = self.tokens.take_here(tokens::text_up_to(b"\"")).unwrap_or_default();
        if !self.tokens.skip("\"") {
            return Err(self.tokens.expected("a known escape or the string's closing quote"));
        }
        if self.tokens.skip("...") {
            return Err(error!(InvalidModel, "this is only the start of a string; give all of it"));
        }
        Ok(NewValue::String(text.into()))
    }

    fn float(&self, text: &str) -> Result<NewValue> {
        let header = self.snapshot.header();
        let too_large = || error!(DoesNotFit, "this driver has no float {text}");
        let decimal = text.parse::<f64>().ok();
        if decimal.is_some_and(f64::is_infinite) && !text.ends_with("inf") {
            return Err(too_large());
        }
        // Before version 18, no driver has infinities, NaNs, subnormals or a negative zero.
        let has_all_floats = header.version >= version::ARGUMENTS_IN_ORDER;
        if let Some(number) = decimal.filter(|number| number.is_normal() || !has_all_floats) {
            return number.is_finite().then_some(NewValue::Float(number)).ok_or_else(too_large);
        }
        let exact = if header.machine.has_large_numbers() {
            text.parse::<Float96>().map(Content::LargeFloat)
        } else {
            text.parse::<Float48>().map(Content::Float)
        };
        match exact {
            Ok(Content::Float(float)) if !has_all_floats => Ok(NewValue::Float(float.to_f64())),
            Ok(exact) => Ok(NewValue::Existing(exact)),
            Err(_) => Err(too_large()),
        }
    }

    /// What follows `<`: an object's name, or a light-weight object.
    fn object(&mut self, label: Option<u32>) -> Result<NewValue> {
        let mut name = Vec::new();
        let mut first_refusal = None;
        // A name can have a `>` of its own, so it ends at the first that completes one.
        while name.len() <= limits::MAX_NAME_LENGTH {
            name.extend(self.tokens.take_here(tokens::text_up_to(b">")).unwrap_or_default());
            if !self.tokens.skip(">") {
                break;
            }
            let master = name.strip_suffix(LIGHTWEIGHT_SUFFIX);
            match (self.snapshot.find_object(master.unwrap_or(&name)), master) {
                (Some(id), None) => return Ok(NewValue::Object(id)),
                (Some(id), Some(_)) => return self.lightweight(id, label),
                (None, _) => {}
            }
            first_refusal.get_or_insert_with(|| self.snapshot.no_object(master.unwrap_or(&name)));
            name.push(b'>');
        }
        Err(first_refusal.unwrap_or_else(|| self.tokens.expected("`>`")))
    }

    fn lightweight(&mut self, master: ObjectId, label: Option<u32>) -> Result<NewValue> {
        let snapshot = self.snapshot;
        let shape = self.values.shape(master, snapshot.live_master(master)?.update)?;
        self.tokens.require("{")?;
        let given = self.list(label, "}", |reader| {
            let name = reader.tokens.variable()?;
            let slot = &shape[find_slot(&shape, snapshot, master, &name)?];
            reader.tokens.require("=")?;
            Ok((slot.source, reader.value()?))
        })?;
        let count = snapshot.existing_program(master)?.variable_count;
        self.values.charge_for_slots(count.into())?;
        let mut variables = alloc::vec![NewValue::Nil; count.into()];
        let initial = shape.iter().map(|slot| (slot.source, Declared::of(slot).initial_value()));
        for (source, value) in initial.chain(given) {
            if let VariableSource::Old(position) = source
                && let Some(variable) = variables.get_mut(usize::from(position))
            {
                *variable = value;
            }
        }
        Ok(NewValue::Lightweight { master, variables })
    }
}
