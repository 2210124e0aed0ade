//! Checking what happens along the paths through the code.

use common_io::flow::Flow;

use super::Validator;
use super::report::Site;
use crate::meaning::flow::{Frame, Misstep};
use crate::records::Instructions;
use crate::vocabulary::limits::OPERAND_REACH;
use crate::vocabulary::{Address, Opcode};

impl<'s> Validator<'s> {
    /// Reports the faults along all paths. Gives the frames of the instructions that an operand can
    /// name.
    pub(super) fn paths(&mut self) -> Flow<Frame> {
        let report = &mut self.report;
        let mut runs_off = false;
        let reach = Address::from_index(OPERAND_REACH).unwrap_or_default();
        let flow = self.survey.walk(reach, &mut |address, misstep| {
            runs_off |= misstep == Misstep::RunsOff;
            if let Some(code) = code_of(misstep) {
                report.error(code, address, misstep);
            }
        });
        match self.code.iter().next_back().map(|last| last.opcode) {
            Some(Opcode::End | Opcode::Exit | Opcode::Return | Opcode::Jump) => {}
            Some(_) if runs_off => {}
            Some(_) => {
                let message = "the last instruction does not stop or jump";
                report.warning("open-end", Site::Code, message);
            }
            None => report.error("empty-code", Site::Code, "there are no instructions"),
        }
        flow
    }

    /// The instructions whose frames `flow` has kept.
    pub(super) fn walked(&self, flow: &Flow<Frame>) -> Instructions<'s> {
        let end = Address::from_index(flow.end()).unwrap_or_default();
        Instructions::new(self.code).between(Address(0), end)
    }

    /// Warns of a declaration whose variable is still on the stack at `end`. The paths do not show
    /// this, as `end` may take one value for the script's result.
    pub(super) fn unfinished_declarations(&mut self, flow: &Flow<Frame>) {
        let opcode_at = |index| self.code.get(index).map(|instruction| instruction.opcode);
        let mut statement = 0;
        for (address, _) in self.walked(flow).having(|opcode| opcode == Opcode::End) {
            let depth_at = |index| flow.state_at(index).map(Frame::depth);
            let since = core::mem::replace(&mut statement, address.index());
            if depth_at(address.index()) == Some(1)
                && let Some(start) = (since..statement).rfind(|&index| depth_at(index) == Some(0))
                && matches!(opcode_at(start), Some(Opcode::DeclLocal | Opcode::DeclGlobal))
            {
                let message = format_args!(
                    "the declaration never sets its variable, which is still on the stack at \
                     {address}; the source may lack a semicolon"
                );
                let declaration = Address::from_index(start).unwrap_or_default();
                self.report.warning("unset-variable", declaration, message);
            }
        }
    }
}

/// The finding code of `misstep`; `None` if the check of the operands has reported it already.
fn code_of(misstep: Misstep) -> Option<&'static str> {
    Some(match misstep {
        Misstep::Undefined => return None,
        Misstep::Underflow { .. } => "stack-underflow",
        Misstep::Disagreement { kept, other } if kept.locals() != other.locals() => "local-count",
        Misstep::Disagreement { .. } | Misstep::Leftover { .. } => "stack-depth",
        Misstep::MissingLocals { .. } | Misstep::TooManyLocals => "local-index",
        Misstep::FallsThrough { .. } | Misstep::RunsOff => "fall-through",
        Misstep::Trespass { .. } => "function-boundary",
        Misstep::NoCaller | Misstep::NoNewFrame | Misstep::UnfinishedCall { .. } => "call-frame",
        Misstep::UncountedCaptures => "parameter-count",
        Misstep::TooManyCases => "case-table",
    })
}
