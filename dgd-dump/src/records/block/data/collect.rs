//! Adds strings and arrays to a data block, and drops those that nothing needs.

use alloc::vec::Vec;

use common_io::{Result, Text, error};

use super::DataBlock;
use super::tags::HighestTag;
use crate::records::{Array, ArrayKind, Cell, Content, DataString, PoolOrder};
use crate::vocabulary::{ArrayId, StringId};

/// How many cells refer to each string and array.
struct Census {
    strings: Vec<u32>,
    arrays: Vec<u32>,
    unvisited: Vec<ArrayId>,
}

impl Census {
    fn count(&mut self, cell: &Cell) -> Result<()> {
        let content = cell.content();
        let count = match (content, content.array()) {
            (Content::String(id), _) => self.strings.get_mut(id.index()),
            (_, Some(id)) => self.arrays.get_mut(id.index()),
            _ => return Ok(()),
        };
        let count = count.ok_or_else(|| error!(InvalidModel, "the block has no {content:?}"))?;
        *count = count.saturating_add(1);
        self.unvisited.extend(content.array().filter(|_| *count == 1));
        Ok(())
    }
}

/// Keeps the entries that are referred to. Gives the new position of each old one.
fn keep_referred<T>(entries: &mut Vec<T>, counts: &[u32], set_count: fn(&mut T, u32)) -> Vec<u32> {
    let mut remaining = counts.iter();
    entries.retain_mut(|entry| {
        let count = remaining.next().copied().unwrap_or(0);
        set_count(entry, count);
        count > 0
    });
    let position =
        |kept: &mut u32, &count| Some(core::mem::replace(kept, *kept + u32::from(count > 0)));
    counts.iter().scan(0, position).collect()
}

impl<'a> DataBlock<'a> {
    /// Adds a string that one cell is to refer to, and gives the content for that cell.
    ///
    /// # Errors
    ///
    /// Fails if the block has as many strings as an id can number.
    pub fn add_string(&mut self, text: impl Into<Text<'a>>) -> Result<Content> {
        let id = StringId::from_index(self.strings.len())?;
        self.strings.push(DataString { text: text.into(), references: 1, ..DataString::default() });
        self.string_order = PoolOrder::default();
        Ok(Content::String(id))
    }

    /// Adds an array, mapping or light-weight object that one cell is to refer to, and gives the
    /// content for that cell. The keys of a mapping must be in order already.
    ///
    /// # Errors
    ///
    /// Fails if `kind` is none of the three, or if the block has as many arrays as an id can
    /// number.
    pub fn add_array(&mut self, kind: ArrayKind, elements: Vec<Cell>) -> Result<Content> {
        let id = ArrayId::from_index(self.arrays.len())?;
        let content = match kind {
            ArrayKind::Array => Content::Array(id),
            ArrayKind::Mapping => Content::Mapping(id),
            ArrayKind::Lightweight => Content::Lightweight(id),
            _ => {
                return Err(error!(InvalidModel, "no cell can refer to an array of kind {kind:?}"));
            }
        };
        let tag = self.next_tag();
        let elements = elements.into();
        self.arrays.push(Array { kind, tag, references: 1, elements, ..Array::default() });
        self.array_order = PoolOrder::default();
        Ok(content)
    }

    /// The elements of an array that the block has, or else its variables.
    pub(crate) fn cells_mut(&mut self, array: Option<ArrayId>) -> &mut Vec<Cell> {
        match array {
            Some(id) => self.arrays[id.index()].elements.to_mut(),
            None => self.variables.to_mut(),
        }
    }

    /// Drops the strings and arrays that no variable or callout leads to, and sets the reference
    /// counts of the others, whose ids may change.
    ///
    /// # Errors
    ///
    /// Fails if a cell refers to something missing.
    pub fn collect_garbage(&mut self) -> Result<()> {
        let census = self.census()?;
        if census.strings.contains(&0) {
            self.string_order = PoolOrder::default();
        }
        if census.arrays.contains(&0) {
            self.array_order = PoolOrder::default();
            self.highest_tag = HighestTag::default();
        }
        let strings = keep_referred(&mut self.strings, &census.strings, |string, count| {
            string.references = count;
        });
        let arrays = keep_referred(&mut self.arrays, &census.arrays, |array, count| {
            array.references = count;
        });
        self.renumber(|id| strings[id.index()], |id| arrays[id.index()]);
        Ok(())
    }

    /// Makes the cells refer to other entries of the strings and the arrays.
    pub(crate) fn renumber(
        &mut self,
        string: impl Fn(StringId) -> u32,
        array: impl Fn(ArrayId) -> u32,
    ) {
        self.change_used_cells(|cell| match (cell.content(), cell.content().array()) {
            (Content::String(id), _) => Cell { low: string(id).into(), ..cell },
            (_, Some(id)) => Cell { low: array(id).into(), ..cell },
            _ => cell,
        });
    }

    fn census(&self) -> Result<Census> {
        let mut census = Census {
            strings: alloc::vec![0; self.strings.len()],
            arrays: alloc::vec![0; self.arrays.len()],
            unvisited: Vec::new(),
        };
        self.variables.iter().try_for_each(|cell| census.count(&cell))?;
        for callout in &self.callouts {
            callout.used_cells().iter().try_for_each(|cell| census.count(cell))?;
        }
        while let Some(array) = census.unvisited.pop().and_then(|id| self.array(id)) {
            array.elements.iter().try_for_each(|cell| census.count(&cell))?;
        }
        Ok(census)
    }

    /// Replaces each variable, element, and name or argument of a pending callout.
    pub(crate) fn change_used_cells(&mut self, change: impl Fn(Cell) -> Cell) {
        let elements = self.arrays.iter_mut().flat_map(|array| array.elements.to_mut());
        let arguments = self.callouts.to_mut().iter_mut().flat_map(|callout| {
            let used = callout.used_cell_count();
            &mut callout.cells[..used]
        });
        let cells = self.variables.to_mut().iter_mut().chain(elements).chain(arguments);
        cells.for_each(|cell| *cell = change(*cell));
    }
}
