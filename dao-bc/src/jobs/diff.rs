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

use crate::model::{Archive, File, Program};
use crate::records::Header;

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

/// What lies around the blocks or entries: a part, a name, and the value if the file has one.
type Setting = (&'static str, &'static str, Option<String>);

fn header_settings(header: &Header<'_>) -> [Setting; 5] {
    let Header { format_hash, int_size, float_size, source_path, reserved: _, terminators } =
        header;
    [
        ("header", "format_hash", Some(format_hash.to_string())),
        ("header", "int_size", Some(int_size.to_string())),
        ("header", "float_size", float_size.map(|size| size.to_string())),
        ("header", "source_path", Some(source_path.to_string())),
        ("header", "terminators", terminators.map(|bytes| Hex(&bytes.0).to_string())),
    ]
}

fn trailing_setting(bytes: &[u8]) -> Setting {
    ("bytes", "trailing", (!bytes.is_empty()).then(|| Hex(bytes).to_string()))
}

fn program_settings(program: &Program<'_>) -> impl Iterator<Item = Setting> {
    header_settings(&program.header).into_iter().chain([trailing_setting(&program.trailing)])
}

fn archive_settings(Archive { entries, trailing }: &Archive<'_>) -> [Setting; 2] {
    let main = entries.first().map(|main| main.name.to_string());
    [("header", "main", main), trailing_setting(trailing)]
}

fn setting_changes([old, new]: [impl IntoIterator<Item = Setting>; 2]) -> Vec<Change> {
    let change = |((part, name, old), (_, _, new)): (Setting, Setting)| {
        Change::of_values(part, name, old.as_deref(), new.as_deref())
    };
    old.into_iter().zip(new).filter_map(change).collect()
}
