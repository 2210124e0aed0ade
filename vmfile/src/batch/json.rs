//! The reports of a batch as one JSON object.

use std::cell::Cell;

use anyhow::Result;
use serde::ser::{SerializeMap, SerializeSeq};
use serde::{Serialize, Serializer};

use super::Tally;
use crate::json::print;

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
