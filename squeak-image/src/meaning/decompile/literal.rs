//! Objects as the literals that make them.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::{String, ToString};
use core::fmt::Write;

use super::{Attempt, Decompiler, Defeat, Family};
use crate::meaning::LargeInteger;
use crate::model::Object;
use crate::vocabulary::limits::{MAX_DESCRIBED_BYTES, MAX_SOURCE_BYTES, MAX_SYNTAX_DEPTH};
use crate::vocabulary::syntax::{Precedence, push_quoted, selector_shape};
use crate::vocabulary::{Special, Value};

const NO_LITERAL: Defeat = Defeat("it has a constant that no literal makes");
const OLD_MARKS: [&str; 9] = [":", ";", ".", "^", "_", "[", "]", "{", "}"];
/// Any 128-bit integer holds this power of ten.
const MAX_DECIMALS: u32 = 38;

impl<'i> Decompiler<'_, 'i> {
    /// The characters of a string or symbol.
    pub(crate) fn text_of(&self, object: Object<'i>) -> Cow<'i, str> {
        match object.as_bytes() {
            Some(bytes) => self.compiler.encoding.decode_string(bytes),
            None => self.smalltalk.text(object).unwrap_or_default().into(),
        }
    }

    pub(super) fn literal_text(&self, value: Value) -> Attempt<String> {
        let mut text = String::new();
        match self.geometry(value).filter(|_| self.compiler.has_backticks) {
            Some(expression) => text.extend(["`", &expression, "`"]),
            None => self.write_literal(value, 0, &mut text)?,
        }
        Ok(text)
    }

    /// The expression for a point or a rectangle.
    fn geometry(&self, value: Value) -> Option<String> {
        let smalltalk = self.smalltalk;
        let point = |object: Object<'i>| {
            let [x, y] = [0, 1].map(|slot| self.scalar(object.slot(slot)?));
            smalltalk.is_instance(object, Special::PointClass).then_some(format!("{} @ {}", x?, y?))
        };
        let object = smalltalk.image().resolve(value).filter(|object| object.slots().len() == 2)?;
        if smalltalk.class_name(object)? == b"Rectangle" {
            let [origin, corner] = [0, 1].map(|slot| point(object.child(slot)?));
            return Some(format!("{} corner: {}", origin?, corner?));
        }
        point(object)
    }

    fn write_literal(&self, value: Value, depth: usize, text: &mut String) -> Attempt<()> {
        if depth > MAX_SYNTAX_DEPTH || text.len() > MAX_SOURCE_BYTES {
            return Err(Defeat::TOO_LONG);
        }
        let smalltalk = self.smalltalk;
        let is = |object: &Object<'i>, class| smalltalk.is_instance(*object, class);
        let object = smalltalk.image().resolve(value);
        if let Some(array) = object.filter(|object| is(object, Special::ArrayClass)) {
            *text += if depth == 0 { "#(" } else { "(" };
            for (index, element) in array.slots().enumerate() {
                *text += if index == 0 { "" } else { " " };
                self.write_literal(element, depth + 1, text)?;
            }
            text.push(')');
        } else if let Some(string) = object.filter(|&object| smalltalk.is_text(object)) {
            self.write_string(string, depth > 0, text);
        } else if let Some(bytes) = object.filter(|object| is(object, Special::ByteArrayClass)) {
            *text += "#[";
            for (index, byte) in bytes.as_bytes().ok_or(NO_LITERAL)?.iter().enumerate() {
                _ = write!(text, "{}{byte}", if index == 0 { "" } else { " " });
            }
            text.push(']');
        } else {
            *text += &self.scalar(value).ok_or(NO_LITERAL)?;
        }
        Ok(())
    }

    fn write_string(&self, object: Object<'i>, is_in_array: bool, text: &mut String) {
        let content = self.text_of(object);
        if !self.smalltalk.is_symbol(object) {
            return push_quoted(text, '\'', &content);
        }
        // Only what every scanner reads as one token goes without quotes. The oldest ones have no
        // quoted symbols, but take any mark for one.
        let is_word = content.split_terminator(':').all(|part| {
            part.starts_with(|first: char| first.is_ascii_alphabetic())
                && part.bytes().all(|byte| byte.is_ascii_alphanumeric())
        });
        let is_operator = match content.as_bytes() {
            [b'`', ..] | [_, b'`' | b'-' | b'|'] | [b'|', _] | [] | [_, _, _, ..] => false,
            bytes => selector_shape(bytes) == Some((Precedence::Binary, 1)),
        };
        let is_mark =
            self.compiler.family == Family::BlockContexts && OLD_MARKS.contains(&&content[..]);
        if (is_word && !content.is_empty()) || is_mark || is_operator {
            let is_bare =
                is_in_array && !is_operator && !["nil", "true", "false"].contains(&&content[..]);
            text.extend([if is_bare { "" } else { "#" }, &content]);
        } else {
            text.push('#');
            push_quoted(text, '\'', &content);
        }
    }

    fn scalar(&self, value: Value) -> Option<String> {
        let smalltalk = self.smalltalk;
        if let Some(float) = smalltalk.float(value) {
            let text = format!("{float:?}");
            let text = if text.contains('.') { text } else { text.replace('e', ".0e") };
            return float.is_finite().then_some(text);
        }
        let object = match value {
            Value::NIL | Value::TRUE | Value::FALSE | Value::Integer(_) => {
                return Some(value.to_string());
            }
            Value::Character(code) => return self.character(code),
            _ => smalltalk.image().resolve(value)?,
        };
        if smalltalk.is_instance(object, Special::CharacterClass) {
            return self.character(object.slot(0)?.as_integer()?.try_into().ok()?);
        }
        smalltalk.large_integer(object).map(large_integer).or_else(|| self.fraction(object))
    }

    fn character(&self, code: u32) -> Option<String> {
        let byte = u8::try_from(code).ok().map(|byte| self.compiler.encoding.character(byte));
        Some(format!("${}", byte.or(char::from_u32(code))?))
    }

    /// A `ScaledDecimal` such as `1.50s2`, or a `Fraction` such as `1e-3`.
    fn fraction(&self, object: Object<'i>) -> Option<String> {
        let smalltalk = self.smalltalk;
        let slot = |object, name| smalltalk.named_slot(object, name);
        let integer = |value: Value| {
            value.as_integer().map(i128::from).or_else(|| smalltalk.large_integer(value)?.to_i128())
        };
        let number = slot(object, "fraction").unwrap_or(object.into());
        let (numerator, denominator) = integer(number).map(|whole| (whole, 1)).or_else(|| {
            let fraction = smalltalk.image().resolve(number)?;
            integer(slot(fraction, "numerator")?).zip(integer(slot(fraction, "denominator")?))
        })?;
        let divides = |decimals: &u32| denominator > 0 && 10_i128.pow(*decimals) % denominator == 0;
        let decimals = (0..=MAX_DECIMALS).find(divides)?;
        let digits = numerator.checked_mul(10_i128.pow(decimals) / denominator)?;
        match smalltalk.class_name(object)? {
            b"Fraction" => Some(format!("{digits}e-{decimals}")),
            b"ScaledDecimal" => {
                let scale = slot(object, "scale")?.as_count()?;
                let decimals = common_io::parse::to_usize(decimals);
                let padded = format!("{:01$}", digits.unsigned_abs(), decimals + 1);
                let (whole, rest) = padded.split_at(padded.len() - decimals);
                let sign = if digits < 0 { "-" } else { "" };
                let point = if rest.is_empty() { "" } else { "." };
                Some(format!("{sign}{whole}{point}{rest}s{scale}"))
            }
            _ => None,
        }
    }
}

/// A huge one is written in hexadecimal, which takes no division.
fn large_integer(integer: LargeInteger<'_>) -> String {
    if integer.magnitude.len() <= MAX_DESCRIBED_BYTES {
        return integer.to_string();
    }
    let mut text = String::from(if integer.is_negative { "-16r" } else { "16r" });
    integer.magnitude.iter().rev().for_each(|byte| _ = write!(text, "{byte:02X}"));
    text
}
