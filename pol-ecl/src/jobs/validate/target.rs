//! Whether one particular server has the functions that a script calls.

#[cfg(feature = "std")]
mod folder;
mod module_file;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::cmp::Ordering;

use common_io::{Findings, Result, Severity};

use super::report::{Report, Site};
use crate::model::{File, Script};
use crate::records::Name;
use crate::records::section::Module;

/// A server, as far as its module files (`.em`) describe it.
///
/// ```
/// use pol_ecl::{Script, Target};
///
/// let script = Script::parse(include_bytes!("../../../samples/sample.ecl"))?;
/// let mut target = Target::new();
/// target.add_module("basicio", "Print( value, color := \"\" );")?;
/// assert!(script.validate_for(&target).iter().any(|it| it.code == "target-arguments"));
/// # Ok::<(), pol_ecl::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Target {
    modules: ByName<ByName<usize>>,
}

/// By names in lower case.
type ByName<T> = BTreeMap<Vec<u8>, T>;

impl Target {
    /// A server without modules.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the functions that the `text` of the file `name.em` declares.
    ///
    /// # Errors
    ///
    /// Fails, naming the line and changing nothing, if the text is no module file.
    pub fn add_module(&mut self, name: impl AsRef<[u8]>, text: impl AsRef<[u8]>) -> Result<()> {
        let declared = module_file::functions(text.as_ref())?;
        let functions = self.modules.entry(name.as_ref().to_ascii_lowercase()).or_default();
        functions.extend(declared.iter().map(|&(name, count)| (name.to_ascii_lowercase(), count)));
        Ok(())
    }

    fn check(&self, index: usize, module: &Module<'_>, width: usize, report: &mut Report<'_>) {
        let Some(functions) = find(&self.modules, module.name, width) else {
            let message = format_args!("the server has no module {}", module.name);
            return report.error("target-module", Site::Module(index), message);
        };
        for (position, function) in module.functions.iter().enumerate() {
            let site = Site::ModuleFunction { module: index, function: position };
            let name = format_args!("{}::{}", module.name, function.name);
            let Some(&taken) = find(functions, function.name, Name::WIDTH) else {
                report.error("target-function", site, format_args!("the server has no {name}"));
                continue;
            };
            let passed = usize::from(function.arguments);
            let (severity, outcome) = match passed.cmp(&taken) {
                Ordering::Less => (Severity::Error, "a call ends the server's process"),
                Ordering::Equal => continue,
                Ordering::Greater => (Severity::Warning, "it ignores the others"),
            };
            let message = format_args!(
                "{name} gets {passed} arguments, and the server's takes {taken}; {outcome}"
            );
            report.add(severity, "target-arguments", site, &message);
        }
    }
}

/// Looks `name` up. One that fills its field of `width` bytes may have been cut, so it also matches
/// a longer name.
fn find<T>(all: &ByName<T>, name: Name, width: usize) -> Option<&T> {
    let name = name.as_bytes().to_ascii_lowercase();
    let (found, value) = all.range(name.clone()..).next()?;
    (found.get(..width - 1).unwrap_or(found) == name).then_some(value)
}

impl Script<'_> {
    /// What [`validate`](Self::validate) finds, and what keeps `target` from running the script.
    pub fn validate_for(&self, target: &Target) -> Findings {
        let mut report = Report::new(self, self.validate());
        // Servers skip a module without functions.
        for (index, module) in self.modules().enumerate() {
            if !module.functions.is_empty() {
                target.check(index, module, self.version().module_name_width(), &mut report);
            }
        }
        report.findings
    }
}

impl File<'_> {
    /// [`Script::validate_for`]. A debug file asks nothing of the `target`.
    pub fn validate_for(&self, target: &Target) -> Findings {
        self.as_script().map_or_else(|| self.validate(), |script| script.validate_for(target))
    }
}
