//! JSON on standard output.

use std::cell::Cell;

use anyhow::Result;
use serde::ser::{SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::batch::Tally;
use crate::output::standard_output;

/// A value that is serialized already.
pub type Text = Box<RawValue>;

/// Prints `value` to standard output.
pub fn print(value: &impl Serialize) -> Result<()> {
    Ok(common_io::json::write(value, &mut standard_output()?)?)
}

/// Serializes `value` for [printing](print()) later.
pub fn text(value: &impl Serialize) -> Result<Text> {
    let mut text = Vec::new();
    common_io::json::write(value, &mut text)?;
    // Strings hold no raw line feed, and printing breaks the lines again.
    text.retain(|&byte| byte != b'\n');
    Ok(RawValue::from_string(String::from_utf8(text)?)?)
}

/// Prints `{"files": [...], "tally": ...}`, each file as soon as `run` hands it over. The run goes
/// on if printing fails, as its tally is the verdict.
pub fn print_files<T: Serialize>(
    run: impl FnOnce(&mut dyn FnMut(T)) -> Tally,
) -> (Tally, Result<()>) {
    let files = Files { run: Cell::new(Some(Box::new(run))), tally: Cell::default() };
    let printed = print(&Report(&files));
    files.run_with(&mut drop);
    (files.tally.get(), printed)
}

type Run<'r, T> = Box<dyn FnOnce(&mut dyn FnMut(T)) -> Tally + 'r>;

/// A list that is made while it is serialized.
struct Files<'r, T> {
    run: Cell<Option<Run<'r, T>>>,
    tally: Cell<Tally>,
}

struct Report<'r, 'f, T>(&'f Files<'r, T>);

impl<T> Files<'_, T> {
    fn run_with(&self, take: &mut dyn FnMut(T)) {
        if let Some(run) = self.run.take() {
            self.tally.set(run(take));
        }
    }
}

impl<T: Serialize> Serialize for Files<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut list = serializer.serialize_seq(None)?;
        let mut failure = None;
        self.run_with(&mut |file| {
            if failure.is_none() {
                failure = list.serialize_element(&file).err();
            }
        });
        failure.map_or_else(|| list.end(), Err)
    }
}

impl<T: Serialize> Serialize for Report<'_, '_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut report = serializer.serialize_map(Some(2))?;
        report.serialize_entry("files", self.0)?;
        report.serialize_entry("tally", &self.0.tally.get())?;
        report.end()
    }
}
