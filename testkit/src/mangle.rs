//! Random edits to JSON that mostly keep its shape, to make models that no parser would give.

use arbitrary::{Result, Unstructured};
use serde_json::Value;

const EDGES: [i64; 14] =
    [0, 1, 2, -1, 127, 128, 255, 256, 0x7fff, 0xffff, 0x1_0000, 0x7fff_ffff, 0xffff_ffff, i64::MAX];

/// Changes one place in `value`.
pub fn mangle(value: &mut Value, source: &mut Unstructured<'_>) -> Result<()> {
    let here = source.ratio(1, 6)?;
    match value {
        Value::Array(items) if !items.is_empty() => {
            let index = source.choose_index(items.len())?;
            if here { rearrange(items, index, source)? } else { mangle(&mut items[index], source)? }
        }
        Value::Object(fields) if !fields.is_empty() => {
            let key = source.choose_iter(fields.keys())?.clone();
            if here && source.ratio(1, 4)? {
                fields.remove(&key);
            } else {
                mangle(&mut fields[&key], source)?;
            }
        }
        Value::Number(number) => {
            let old = number.as_i64().unwrap_or(i64::MAX);
            *value = match source.int_in_range(0..=3)? {
                0 => Value::from(*source.choose(&EDGES)?),
                1 => old.saturating_add(source.int_in_range(-8..=8)?).into(),
                2 => (old ^ (1 << source.int_in_range(0..=31)?)).into(),
                _ => (u64::MAX >> source.int_in_range(0..=63)?).into(),
            };
        }
        Value::String(text) => match source.int_in_range(0..=3)? {
            0 => *text = text.chars().skip(2).collect(),
            1 => text.push_str(&"a5".repeat(source.int_in_range(1..=300)?)),
            2 => text.insert(0, *source.choose(&['\0', '\u{1b}', '\u{9b}', '1'])?),
            _ => text.clear(),
        },
        Value::Bool(flag) => *flag = !*flag,
        _ => *value = 0.into(),
    }
    Ok(())
}

fn rearrange(items: &mut Vec<Value>, index: usize, source: &mut Unstructured<'_>) -> Result<()> {
    let other = source.choose_index(items.len())?;
    match source.int_in_range(0..=3)? {
        0 => drop(items.remove(index)),
        1 => items.insert(other, items[index].clone()),
        2 => items.swap(index, other),
        _ => items.truncate(index),
    }
    Ok(())
}
