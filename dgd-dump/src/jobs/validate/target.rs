//! Whether one particular driver restores a snapshot.

use common_io::Findings;

use crate::meaning::Target;
use crate::meaning::driver::Needs;
use crate::model::Snapshot;

impl Snapshot<'_> {
    /// What [`validate`](Self::validate) finds, and what keeps `target` from restoring the snapshot
    /// rightly.
    ///
    /// ```
    /// use dgd_dump::Target;
    ///
    /// let new = dgd_dump::parse(include_bytes!("../../../samples/sample.dump"))?;
    /// let old = dgd_dump::parse(include_bytes!("../../../samples/classic.dump"))?;
    /// assert!(!new.validate_for(&Target::of(&new)).has_errors());
    /// assert!(new.validate_for(&Target::of(&old)).has_errors());
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    pub fn validate_for(&self, target: &Target) -> Findings {
        let mut findings = self.validate();
        let obstacles = Needs::of(self).obstacles(target);
        findings.append_changed(obstacles, |found| found.message.insert_str(0, "the driver "));
        findings
    }
}
