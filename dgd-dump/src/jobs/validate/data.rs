//! Data blocks: what their values point at, reference counts, and the order of mappings.

use alloc::vec::Vec;
use core::cmp::Ordering;

use common_io::{Element, Place, Severity, Table};

use super::census::Census;
use crate::meaning::holds::Holds;
use crate::meaning::value::LIGHTWEIGHT_HEAD;
use crate::meaning::verify::report::{Report, Within};
use crate::records::block::data::cell::for_each_content;
use crate::records::{
    Array, ArrayKind, Callout, Cell, Content, DataBlock, DataFlags, ObjectKind, ObjectRef,
};
use crate::vocabulary::limits;

/// Keys that agree in so many bytes count as being in order, which keeps long shared ones cheap.
const COMPARED_BYTES: usize = 256;

/// Keeps its tallies from one block to the next, to save allocations.
#[derive(Default)]
pub(super) struct DataChecker {
    /// For each string, the cells that refer to it.
    strings: Vec<u32>,
    /// For each array, the cells that refer to it, and what they take it for.
    arrays: Vec<(u32, ArrayKind)>,
}

impl DataChecker {
    pub(super) fn check(&mut self, data: &DataBlock<'_>, census: &Census, report: &mut Report<'_>) {
        self.strings.clear();
        self.strings.resize(data.strings.len(), 0);
        self.arrays.clear();
        self.arrays.extend(data.arrays.iter().map(|array| (0, array.kind)));
        self.count_all(&data.variables, "variables", census, report);
        for (position, array) in data.arrays.iter().enumerate() {
            let path = Within(Element("arrays", position), "elements");
            self.count_all(&array.elements, path, census, report);
        }
        for (position, callout) in data.callouts.iter().enumerate() {
            self.count_callout(&callout, Element("callouts", position), data, census, report);
        }
        for (position, (string, &counted)) in data.strings.iter().zip(&self.strings).enumerate() {
            expect_references(string.references, counted, Element("strings", position), report);
        }
        let block = Block { data, census, nil: report.snapshot.nil() };
        for (position, array) in data.arrays.iter().enumerate() {
            let (counted, kind) = self.arrays[position];
            let path = Element("arrays", position);
            expect_references(array.references, counted, path, report);
            match kind {
                ArrayKind::Mapping => block.check_mapping(array, path, report),
                ArrayKind::Lightweight => block.check_lightweight(array, path, report),
                _ if array.elements.len() > limits::MAX_ARRAY_LENGTH => report_length(path, report),
                _ => {}
            }
        }
        block.check_variables(report);
    }

    #[inline]
    fn count_all(
        &mut self,
        cells: &Table<'_, Cell>,
        path: impl Into<Place> + Copy,
        census: &Census,
        report: &mut Report<'_>,
    ) {
        for_each_content(cells, |position, content| {
            if let Err((code, message)) = self.count(content, census) {
                report.error(code, path.into().index(position), message);
            }
        });
    }

    fn count_callout(
        &mut self,
        callout: &Callout,
        path: Element,
        data: &DataBlock<'_>,
        census: &Census,
        report: &mut Report<'_>,
    ) {
        for (position, cell) in callout.used_cells().iter().enumerate() {
            let may_be_summand = position == 1 && data.flags.contains(DataFlags::SUMMAND);
            if may_be_summand && cell.content() == Content::Summand {
                continue;
            }
            if let Err((code, message)) = self.count(cell.content(), census) {
                report.error(code, path, message);
            }
        }
        let count = common_io::parse::to_usize(callout.argument_count);
        if callout.is_live() && count > Callout::PLACES {
            let rest =
                callout.cells[Callout::PLACES].content().array().and_then(|id| data.array(id));
            if rest.is_none_or(|rest| rest.elements.len() + Callout::PLACES - 1 != count) {
                let message = format_args!("it does not have {count} arguments");
                report.error("callout-arguments", path, message);
            }
        }
    }

    /// Counts what a cell refers to, or gives the code and message of its fault.
    #[inline(always)]
    fn count(
        &mut self,
        content: Content,
        census: &Census,
    ) -> Result<(), (&'static str, &'static str)> {
        match content {
            Content::String(id) => {
                let count = self.strings.get_mut(id.index());
                let count = count.ok_or(("value-index", "there is no such string"))?;
                *count = count.wrapping_add(1);
            }
            Content::Array(id) | Content::Mapping(id) | Content::Lightweight(id) => {
                let tally = self.arrays.get_mut(id.index());
                let (count, kind) = tally.ok_or(("value-index", "there is no such array"))?;
                *count = count.wrapping_add(1);
                if *kind == ArrayKind::Unstated {
                    *kind = ArrayKind::of(content);
                } else if *kind != ArrayKind::of(content) {
                    return Err(("value-type", "the array is of another kind"));
                }
            }
            Content::Object(ObjectRef { object, .. }) => {
                census.entry(object).ok_or(("value-index", "the object table has no such slot"))?;
            }
            Content::Summand => {
                return Err(("value-type", "only a pending summand callout can hold a summand"));
            }
            Content::Unknown { .. } => return Err(("value-type", "the type is unknown")),
            _ => {}
        }
        Ok(())
    }
}

#[inline]
fn expect_references(stated: u32, counted: u32, path: Element, report: &mut Report<'_>) {
    if stated != counted {
        let message = format_args!("it states {stated} references, but has {counted}");
        report.error("value-references", path, message);
    }
}

#[cold]
fn report_length(path: Element, report: &mut Report<'_>) {
    let message = format_args!("no driver allows a size above {}", limits::MAX_ARRAY_LENGTH);
    report.error("array-size", path, message);
}

#[derive(Clone, Copy)]
struct Block<'b> {
    data: &'b DataBlock<'b>,
    census: &'b Census,
    /// What the driver stores for nil.
    nil: Content,
}

impl Block<'_> {
    fn check_variables(self, report: &mut Report<'_>) {
        let Some(own) = self.census.entry(report.id.object) else { return };
        let width = self.data.variables.len();
        if let Some(cause) = self.census.misfit(own.master, own.update, width) {
            let message = format_args!("there are {width}, and {cause}");
            return report.error("variable-count", "variables", message);
        }
        let types = self.census.types(own.master, own.update);
        self.check_types(&self.data.variables, 0, types, "variables", report);
    }

    /// Checks the `cells` from `first` on, which are variables of these `types`.
    #[inline]
    fn check_types(
        self,
        cells: &Table<'_, Cell>,
        first: usize,
        types: &[Holds],
        path: impl Into<Place> + Copy,
        report: &mut Report<'_>,
    ) {
        for_each_content(cells, |position, content| {
            if let Some(holds) = types.get(position.wrapping_sub(first))
                && !holds.admits(content, self.nil)
            {
                // Without typechecking, restore_object() puts any value in any variable.
                let is_checked = report.snapshot.header().typechecking > 0;
                let severity = if is_checked { Severity::Error } else { Severity::Warning };
                let message = format_args!("it is declared as {holds}, but holds something else");
                report.add(severity, "variable-type", path.into().index(position), &message);
            }
        });
    }

    fn check_lightweight(self, array: &Array<'_>, path: Element, report: &mut Report<'_>) {
        let head = array.elements.get(0).map(|master| master.content()).zip(array.elements.get(1));
        let Some((Content::Object(master), update)) = head else {
            let message = "it does not start with a master and an update";
            return report.error("lightweight-object", path, message);
        };
        let Some(master) = report.snapshot.referent(report.id.object, master) else { return };
        let update = update.lightweight_update();
        // A light-weight object keeps its master and update count in elements 0 and 1, and has no
        // hidden variable.
        let misfit = match self.census.entry(master).map(|entry| entry.kind) {
            Some(ObjectKind::Master) => {
                self.census.misfit(master, update, array.elements.len() - 1)
            }
            _ => Some("its master is a clone"),
        };
        if let Some(cause) = misfit {
            return report.error("lightweight-object", path, cause);
        }
        let types = self.census.types(master, update);
        let path = Within(path, "elements");
        self.check_types(&array.elements, LIGHTWEIGHT_HEAD, types, path, report);
    }

    fn check_mapping(self, array: &Array<'_>, path: Element, report: &mut Report<'_>) {
        if !array.elements.len().is_multiple_of(2) {
            return report.error("mapping-order", path, "a key has no value");
        }
        if array.elements.len() / 2 > limits::MAX_ARRAY_LENGTH {
            report_length(path, report);
        }
        let is_destructed = |key| report.snapshot.referent(report.id.object, key).is_none();
        let mut previous = None;
        let mut misplaced = None;
        let mut absent = None;
        for_each_content(&array.elements, |position, content| {
            if !position.is_multiple_of(2) {
                if content == self.nil {
                    absent.get_or_insert(position / 2);
                }
            } else if !matches!(content, Content::Object(key) if is_destructed(key))
                && previous.replace(content).is_some_and(|key| !self.may_precede(key, content))
            {
                misplaced.get_or_insert(position / 2);
            }
        });
        if let Some(pair) = misplaced {
            report.error("mapping-order", path, format_args!("key {pair} is out of order"));
        }
        if let Some(pair) = absent {
            let message = format_args!("key {pair} has nil as its value, so it looks absent");
            report.error("mapping-nil", path, message);
        }
    }

    #[inline]
    fn may_precede(self, earlier: Content, later: Content) -> bool {
        use Content::{Array, Float, Int, LargeFloat, Lightweight, Mapping, Object, String};
        let text = |id| self.data.string(id).map(|text| text.get(..COMPARED_BYTES).unwrap_or(text));
        let tag = |id| self.data.array(id).map(|array| array.tag);
        match (earlier, later) {
            (Int(earlier), Int(later)) => earlier < later,
            (Float(earlier), Float(later)) => earlier.total_cmp(&later).is_lt(),
            (LargeFloat(earlier), LargeFloat(later)) => {
                earlier.total_cmp(&later).is_lt() || later.to_f64().is_nan()
            }
            (Object(earlier), Object(later)) => earlier.object < later.object,
            (String(earlier), String(later)) => {
                text(earlier).zip(text(later)).is_none_or(|(earlier, later)| {
                    match earlier.cmp(later) {
                        Ordering::Equal => later.len() == COMPARED_BYTES,
                        order => order.is_lt(),
                    }
                })
            }
            // Tags restart with each restore, so two can be equal.
            (Array(earlier), Array(later))
            | (Mapping(earlier), Mapping(later))
            | (Lightweight(earlier), Lightweight(later)) => tag(earlier) <= tag(later),
            _ => Cell::from(earlier).kind < Cell::from(later).kind,
        }
    }
}
