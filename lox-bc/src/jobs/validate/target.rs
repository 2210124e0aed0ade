//! Whether one particular VM runs a program.

use common_io::Findings;

use crate::model::Program;
use crate::vocabulary::Revision;

/// One build of the VM, as far as it decides what that can run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Target {
    revision: Revision,
}

impl Target {
    /// The VM of that revision.
    pub fn new(revision: Revision) -> Self {
        Self { revision }
    }

    /// The VM whose compiler wrote `program`.
    pub fn of(program: &Program<'_>) -> Self {
        Self::new(program.revision())
    }

    /// Why the VM does not run a sound program, if it does not.
    fn objection(self, program: &Program<'_>) -> Option<&'static str> {
        use Revision::{Current, Draft, Interim, NoCrc};
        Some(match (program.revision(), self.revision) {
            (_, Draft) => "has no loader",
            (Draft, _) => "refuses its unset lengths",
            (NoCrc, Interim | Current) => "refuses its checksum of 0",
            (Interim, Current) | (Current, NoCrc | Interim) => {
                "numbers the opcodes otherwise, and would run the wrong ones"
            }
            // The older VM never looks at the checksum.
            (Interim, NoCrc) if !has_maps(program) => return None,
            (Interim, NoCrc) => "has no maps",
            (NoCrc, NoCrc) | (Interim, Interim) | (Current, Current) => return None,
        })
    }
}

fn has_maps(program: &Program<'_>) -> bool {
    let mut code = program.chunks().flat_map(|chunk| chunk.instructions());
    code.any(|(_, instruction)| {
        instruction.opcode().is_some_and(|opcode| !Revision::NoCrc.has_opcode(opcode))
    })
}

impl Program<'_> {
    /// What [`validate`](Self::validate) finds, and what keeps `target` from running the program.
    pub fn validate_for(&self, target: &Target) -> Findings {
        let mut findings = self.validate();
        if let Some(objection) = target.objection(self) {
            let ours = self.revision();
            let theirs = target.revision;
            let cure = if theirs == Revision::Current { "; upgrade the program" } else { "" };
            let message = format_args!(
                "the program is of revision {ours}, and a VM of revision {theirs} {objection}{cure}"
            );
            findings.error_at("target-revision", "header", message);
        }
        findings
    }
}
