//! An object's callouts, with their arguments in the order of the call.

use core::time::Duration;

use crate::meaning::{ObjectValues, Value};
use crate::records::{Callout, Cell};
use crate::vocabulary::version;

/// A callout that has yet to run.
#[derive(Clone, Debug)]
pub struct PendingCall<'v> {
    owner: &'v ObjectValues<'v>,
    handle: usize,
    stored: Callout,
}

impl ObjectValues<'_> {
    /// The pending callouts, by handle.
    pub fn callouts(&self) -> impl Iterator<Item = PendingCall<'_>> {
        let live = self.data.callouts.iter().zip(1..).filter(|(stored, _)| stored.is_live());
        live.map(|(stored, handle)| PendingCall { owner: self, handle, stored })
    }
}

impl<'v> PendingCall<'v> {
    /// The number that `call_out` returned.
    pub fn handle(&self) -> usize {
        self.handle
    }

    pub(crate) fn stored(&self) -> &Callout {
        &self.stored
    }

    /// The name of the function to call; empty if the file is damaged.
    pub fn function(&self) -> &'v [u8] {
        match self.value(0) {
            Value::String(name) => name,
            _ => &[],
        }
    }

    /// How long after the snapshot was taken the call is due.
    pub fn delay(&self) -> Duration {
        let snapshot = self.owner.snapshot;
        let table = snapshot.callouts();
        let (seconds, milliseconds) = table.call_time(&self.stored, snapshot.header().version);
        let due =
            Duration::from_secs(seconds).saturating_add(Duration::from_millis(milliseconds.into()));
        due.saturating_sub(Duration::from_secs(table.timestamp.into()))
    }

    /// The arguments, from first to last.
    pub fn arguments(&self) -> impl ExactSizeIterator<Item = Value<'v>> + use<'v> {
        let stated = common_io::parse::to_usize(self.stored.argument_count);
        let (direct, rest) = match self.value(Callout::PLACES) {
            Value::Array(rest) if stated > Callout::PLACES => (Callout::PLACES - 1, Some(rest)),
            _ => (stated.min(Callout::PLACES), None),
        };
        let count = direct + rest.map_or(0, |rest| rest.len());
        let in_call_order = self.owner.snapshot.header().version >= version::ARGUMENTS_IN_ORDER;
        let call = self.clone();
        (0..count).map(move |from_first| {
            // In all versions the array runs from later arguments to earlier ones.
            let from_last = count - 1 - from_first;
            let (place, in_rest) = match in_call_order {
                true => (from_first, from_last),
                false => (from_last, from_last.saturating_sub(direct)),
            };
            match rest {
                Some(rest) if place >= direct => rest.get(in_rest).unwrap_or(Value::Broken),
                _ => call.value(1 + place),
            }
        })
    }

    fn value(&self, position: usize) -> Value<'v> {
        self.owner.resolve(self.stored.cells.get(position).map(Cell::content))
    }
}
