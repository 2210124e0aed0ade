//! Checking the locals in which loops keep their state. Servers trust what is in them.

use alloc::vec::Vec;

use common_io::flow::Flow;

use super::Validator;
use crate::meaning::effect::FOREACH_LOCALS;
use crate::meaning::flow::Frame;
use crate::records::Operand;
use crate::vocabulary::{Address, Opcode};

/// A `foreach` whose step has yet to come.
struct Loop {
    function: Address,
    /// The slot of its variable. Those of its iterator and its counter follow.
    variable: u32,
}

impl Validator<'_> {
    pub(super) fn loops(&mut self, flow: &Flow<Frame>) {
        let mut open: Vec<Loop> = Vec::new();
        let is_wanted =
            |opcode| matches!(opcode, Opcode::ForeachInit | Opcode::ForeachStep | Opcode::SetLocal);
        for (address, instruction) in self.walked(flow).having(is_wanted) {
            let Some(frame) = flow.state_at(address.index()) else { continue };
            let function = frame.function();
            let locals = u32::from(frame.locals());
            // A function's loops are in order of slot, and a closure's come behind its host's.
            let find = |open: &[Loop], variable| {
                open.binary_search_by_key(&(function, variable), |it| (it.function, it.variable))
            };
            let fault = match (instruction.opcode, instruction.operand) {
                (Opcode::ForeachInit, _) => {
                    let (Ok(outer) | Err(outer)) = find(&open, locals);
                    open.truncate(outer);
                    open.push(Loop { function, variable: locals });
                    continue;
                }
                (_, Operand::Local(slot)) => match u32::from(slot.0).checked_sub(1) {
                    Some(variable) if find(&open, variable).is_ok() => {
                        "set_local overwrites the iterator of a foreach"
                    }
                    _ => continue,
                },
                _ => {
                    let Some(variable) = locals.checked_sub(FOREACH_LOCALS.into()) else {
                        continue;
                    };
                    if let Ok(own) = find(&open, variable) {
                        open.truncate(own);
                        continue;
                    }
                    "no foreach_init has made the locals of this foreach_step"
                }
            };
            self.report.error("loop-state", address, fault);
        }
    }
}
