//! Checking a debug file, alone and against its script.

use alloc::collections::BTreeSet;

use common_io::{Element, Findings, Place};

use super::report::Report;
use crate::model::{DebugInfo, Script};
use crate::vocabulary::excerpt::shortened;
use crate::vocabulary::{DebugVersion, Opcode};

impl DebugInfo<'_> {
    /// Finds everything that is wrong with the content. The codes of the findings are stable.
    pub fn validate(&self) -> Findings {
        let mut findings = Findings::new();
        let files = self.files.len();
        let blocks = self.blocks.len();
        let lines = self.lines.len();
        for (index, line) in self.lines.iter().enumerate() {
            if line.file.index() >= files {
                let message = format_args!("there is no file {}, only {files}", line.file);
                findings.error_at("file-index", Element("lines", index), message);
            }
            // The old compiler's block numbers are not always right.
            if line.block.index() >= blocks {
                let message = format_args!("there is no block {}, only {blocks}", line.block);
                findings.warning_at("block-index", Element("lines", index), message);
            }
        }
        for (index, block) in self.blocks.iter().enumerate() {
            if block.parent.index() >= index.max(1) {
                let message = format_args!("its parent {} does not come before it", block.parent);
                findings.error_at("block-parent", Element("blocks", index), message);
            }
        }
        for (index, function) in self.functions.iter().enumerate() {
            let first = function.first;
            let last = function.last;
            if first > last || last.index() >= lines {
                let message =
                    format_args!("{first} to {last} is no part of the {lines} instructions");
                findings.error_at("function-range", Element("functions", index), message);
            }
        }
        if !self.trailing.is_empty() {
            let message = format_args!("{} bytes follow the end", self.trailing.len());
            findings.warning_at("trailing-bytes", "trailing", message);
        }
        findings
    }

    /// Finds the signs that this was written for another script, or another build of `script`.
    /// A finding about an instruction has its offset in the script; the others have none.
    pub fn validate_against(&self, script: &Script<'_>) -> Findings {
        let mut findings = Findings::new();
        let counts = [
            ("instructions", self.lines.len(), Some(script.code().len())),
            ("globals", self.globals.len(), script.global_count().map(usize::from)),
        ];
        for (noun, described, present) in counts {
            if let Some(present) = present.filter(|&present| present != described) {
                let message = format_args!(
                    "the debug file has {described} {noun}, but the script has {present}"
                );
                findings.error_at("debug-mismatch", noun, message);
            }
        }
        if self.version != DebugVersion::for_script(script.version()) {
            let message = format_args!(
                "compilers of version {} write another debug file version",
                script.version()
            );
            // As a field, `Format::locate` would take it for the version of the script.
            findings.warning_at("debug-version", Place::new().name("version"), message);
        }
        if findings.has_errors() {
            return findings;
        }
        let mut report = Report::new(script, findings);
        // The script keeps the names of parameters too, which tells a foreign file of the same size.
        if let Some((address, name)) = self.unknown_parameters(script).first() {
            let message = format_args!("the debug file has no local {}", shortened(name));
            report.error("debug-names", *address, message);
        }
        if report.findings.is_empty() && !self.functions.is_empty() {
            self.check_calls(script, &mut report);
        }
        if report.findings.is_empty()
            && let Some(function) = self.misplaced_function(script)
        {
            let name = shortened(&function.name);
            let message = format_args!("the debug file starts {name} amid another function");
            report.warning("debug-functions", function.first, message);
        }
        report.findings
    }

    /// Warns of the first call that leads to no function of this debug file.
    fn check_calls(&self, script: &Script<'_>, report: &mut Report<'_>) {
        // The debug file starts an exported function at its stub.
        let exports = script.exports().filter_map(|export| script.body_of(export));
        let starts: BTreeSet<_> =
            self.functions.iter().map(|function| function.first).chain(exports).collect();
        let calls = script.instructions().filter(|(_, it)| it.opcode == Opcode::CallUser);
        let mut targets =
            calls.filter_map(|(address, call)| Some((address, call.operand.target()?)));
        if let Some((address, target)) = targets.find(|(_, target)| !starts.contains(target)) {
            let message = format_args!("calls {target}, where the debug file has no function");
            report.warning("debug-functions", address, message);
        }
    }
}
