//! Comparing two files.

mod archive;
mod meanings;
mod outline;
mod pairs;
mod parts;
mod program;

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::diff::{self, Treatment};
use common_io::{Change, Hex};

use crate::model::{File, Program};
use crate::records::Header;

/// The indices of the two sides, in every array of two.
const OLD: usize = 0;
const NEW: usize = 1;

/// What a value is called that nothing refers to.
const UNUSED: &str = "unused block";

impl File<'_> {
    /// What was added, removed or changed on the way to `new`: routines with their differing
    /// instructions, constants, source lines, classes, declarations and their order, or the entries
    /// of an archive.
    ///
    /// Block ids, the numbers of constants and slots, padding and the addresses in the names of
    /// closures play no part.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../samples/sample.dac");
    /// let old = dao_bc::Program::parse(bytes)?;
    /// let mut new = old.clone();
    /// new.replace_string("oak", "elm")?;
    /// let changes = old.diff(&new);
    /// assert_eq!(changes[0].to_string(), "~ const Shelf::label");
    /// assert_eq!(changes[0].details, [r#"value: "oak" -> "elm""#]);
    /// # Ok::<(), dao_bc::Error>(())
    /// ```
    pub fn diff(&self, new: &File<'_>) -> Vec<Change> {
        let changes = match (self, new) {
            (Self::Program(old), File::Program(new)) if old.has_same_input(new) => {
                return Vec::new();
            }
            (Self::Program(old), File::Program(new)) => program::compare([old, new]),
            (Self::Archive(old), File::Archive(new)) => archive::compare([old, new]),
            _ => self.outline().diff(&new.outline()),
        };
        diff::conclude(changes, treatment, [&|sink| self.encode(sink), &|sink| new.encode(sink)])
    }
}

impl Program<'_> {
    /// What was added, removed or changed on the way to `new`, as in [`File::diff`].
    pub fn diff(&self, new: &Program<'_>) -> Vec<Change> {
        File::from(self.clone()).diff(&new.clone().into())
    }
}

/// Every field that is not named here is compared as it stands.
pub(crate) fn treatment(names: &[&str]) -> Treatment {
    match names {
        ["entries", "contents", inner @ ..] => treatment(inner),
        ["header", "source_path_length"]
        | ["blocks", "length_modulo_16"]
        | ["entry_count"]
        | ["entries", "name_length" | "size"] => Treatment::Layout,
        // Where a closure lay in the compiler's memory.
        ["blocks", "address"] => Treatment::Stale,
        // A block may be shared or repeated, and its packing follows the distances in it, so any
        // of its fields can come and go. Blocks are compared whole, by what they mean.
        ["blocks", ..] => Treatment::Renumbered,
        _ => Treatment::Compared,
    }
}

/// The settings of a header by name, as far as it has them.
fn settings(header: &Header<'_>) -> [(&'static str, Option<String>); 5] {
    let Header { format_hash, int_size, float_size, source_path, reserved: _, terminators } =
        header;
    [
        ("format_hash", Some(format_hash.to_string())),
        ("int_size", Some(int_size.to_string())),
        ("float_size", float_size.map(|size| size.to_string())),
        ("source_path", Some(source_path.to_string())),
        ("terminators", terminators.map(|bytes| Hex(&bytes.0).to_string())),
    ]
}

fn change_of(part: &'static str, name: &str, [old, new]: [Option<String>; 2]) -> Option<Change> {
    Change::of_values(part, name, old.as_deref(), new.as_deref())
}

fn trailing_change(trailers: [&[u8]; 2]) -> Option<Change> {
    change_of(
        "bytes",
        "trailing",
        trailers.map(|bytes| (!bytes.is_empty()).then(|| Hex(bytes).to_string())),
    )
}
