//! Following the stack and the locals along every path through a script.
//!
//! ```
//! use pol_ecl::{Address, Script, flow};
//!
//! let script = Script::parse(include_bytes!("../../samples/sample.ecl"))?;
//! let flow = script.flow()?;
//! for (address, frame) in flow.reached() {
//!     println!("{address}: {} values, {} locals", frame.depth(), frame.locals());
//! }
//! assert_eq!(flow::greatest_depths(&flow)[&Address(0)], 2);
//! # Ok::<(), pol_ecl::Error>(())
//! ```

mod frame;
mod misstep;
mod parting;
mod straight;
mod survey;
mod walk;

use alloc::collections::BTreeMap;

pub use common_io::flow::Flow;
use common_io::{Result, error};

pub use self::frame::Frame;
pub(crate) use self::misstep::Misstep;
pub(crate) use self::survey::Survey;
use crate::model::Script;
use crate::vocabulary::Address;

impl Script<'_> {
    /// The [`Frame`] on arrival at each instruction that can run, in all functions.
    ///
    /// # Errors
    ///
    /// Fails if a path leaves its function, takes a value or a local that is not there, or meets
    /// another whose frame differs. [`validate`](Self::validate) lists all such faults.
    pub fn flow(&self) -> Result<Flow<Frame>> {
        let mut outcome = Ok(());
        let flow = Survey::new(self).walk_all(&mut |address, misstep| {
            if outcome.is_ok() {
                outcome = Err(error!(Malformed, "{misstep}").in_item("code", address.index()));
            }
        });
        outcome.map(|()| flow)
    }
}

/// The most values that each function holds on the stack, by the address of its
/// [start](Frame::function). A closure counts as a function of its own.
pub fn greatest_depths(flow: &Flow<Frame>) -> BTreeMap<Address, u32> {
    let mut depths = BTreeMap::new();
    for (_, frame) in flow.reached() {
        let greatest = depths.entry(frame.function()).or_default();
        *greatest = frame.depth().max(*greatest);
    }
    depths
}
