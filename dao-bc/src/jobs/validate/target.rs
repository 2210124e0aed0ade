//! Whether one particular VM takes a file.

use alloc::vec::Vec;

use common_io::{Findings, Result, Severity, error, place};

use crate::model::program::Storage;
use crate::model::{Archive, File, Program};
use crate::records::{Block, Elements, Header, Value};
use crate::vocabulary::dialect::history::UNBUILDABLE;
use crate::vocabulary::{Dialect, FormatHash};

/// One build of the VM, as far as it decides what that can load.
///
/// ```
/// use dao_bc::Target;
///
/// let old = dao_bc::parse(include_bytes!("../../../samples/hello-2014.dac"))?;
/// let new = dao_bc::parse(include_bytes!("../../../samples/sample.dac"))?;
/// assert!(old.validate_for(&Target::of(&old)?).is_empty());
/// assert!(old.validate_for(&Target::of(&new)?).has_errors());
/// # Ok::<(), dao_bc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Target {
    format_hash: FormatHash,
    /// The dialects that it may have: a file seldom shows all that sets the dialects of a hash
    /// apart.
    dialects: Vec<Dialect>,
    int_size: u8,
    states_float_size: bool,
    has_cipher: bool,
}

impl Target {
    /// A stock 64-bit VM of `dialect`.
    pub fn new(dialect: Dialect) -> Self {
        Self { dialects: alloc::vec![dialect], ..Self::of_header(&Header::new(dialect, "")) }
    }

    /// The VM whose compiler wrote `file`, or the first bytecode in an archive.
    ///
    /// # Errors
    ///
    /// Fails for an archive without bytecode that parses, as sources tell nothing of a VM.
    pub fn of(file: &File<'_>) -> Result<Self> {
        match file {
            File::Program(program) => {
                let mut target = Self::of_header(program.header());
                target.dialects.retain(|&dialect| !dialect.has(UNBUILDABLE));
                target.dialects.retain(|&dialect| program.reads_alike_in(dialect));
                if target.dialects.is_empty() {
                    target.dialects.push(program.dialect);
                }
                Ok(target)
            }
            File::Encrypted(file) => Ok(Self { has_cipher: true, ..Self::of_header(&file.header) }),
            File::Unrecognised(file) => Ok(Self::of_header(&file.header)),
            File::Archive(archive) => {
                let bytecode = archive.entries.iter().find_map(|entry| entry.bytecode()?.ok());
                let missing =
                    || error!(NotFound, "the archive holds no bytecode to tell its VM by");
                Self::of(&bytecode.ok_or_else(missing)?)
            }
        }
    }

    fn of_header(header: &Header<'_>) -> Self {
        Self {
            format_hash: header.format_hash,
            dialects: header.dialects().collect(),
            int_size: header.int_size,
            states_float_size: header.float_size.is_some(),
            has_cipher: false,
        }
    }

    /// Returns whether the VM gets past the header.
    fn check_header(&self, header: &Header<'_>, findings: &mut Findings) -> bool {
        let ours = header.format_hash;
        let theirs = self.format_hash;
        if ours != theirs {
            let message = format_args!("the format hash is {ours}, and the VM takes only {theirs}");
            findings.error_at("target-hash", "header", message);
        } else if header.float_size.is_some() != self.states_float_size {
            let message = "the VM looks for the hash at another offset";
            findings.error_at("target-hash", "header", message);
        } else {
            return true;
        }
        false
    }

    fn check_program(&self, program: &Program<'_>, findings: &mut Findings) {
        if !self.check_header(program.header(), findings) {
            return;
        }
        let mut misreading = self.dialects.clone();
        misreading.retain(|&dialect| !program.reads_alike_in(dialect));
        if let Some(theirs) = misreading.first() {
            let (severity, verb) = match misreading.len() == self.dialects.len() {
                true => (Severity::Error, "is"),
                false => (Severity::Warning, "may be"),
            };
            let ours = program.dialect;
            let message = format_args!(
                "the program is of dialect {ours}, and the VM {verb} of {theirs}, which has the \
                 same hash but reads some of its blocks otherwise"
            );
            findings.add_at(severity, "target-dialect", "header", message);
        }
        let ours = program.header().int_size;
        if ours != self.int_size {
            let theirs = self.int_size;
            for node in program.blocks().filter(|node| depends_on_int_size(&node.block)) {
                let message = format_args!(
                    "its integers have {ours} bytes, and a VM with {theirs} misreads it"
                );
                findings.error_at("target-integers", place!(blocks[node.id.index()]), message);
            }
        }
    }
}

/// The loader unpacks arrays by its own size of integer, and converts others by their magnitude.
fn depends_on_int_size(block: &Block) -> bool {
    match block {
        Block::Value(Value::Integer(value)) => {
            value.unsigned_abs() > i32::MAX.unsigned_abs().into()
        }
        Block::Value(Value::Array(array)) => {
            matches!(&array.elements, Elements::Integers(elements) if elements.len() > 1)
        }
        _ => false,
    }
}

impl Program<'_> {
    /// What [`validate`](Self::validate) finds, and what keeps `target` from running the program.
    pub fn validate_for(&self, target: &Target) -> Findings {
        let mut findings = self.validate();
        target.check_program(self, &mut findings);
        findings
    }

    /// Whether a VM of `dialect`, which has the same hash, finds the same blocks in its file.
    fn reads_alike_in(&self, dialect: Dialect) -> bool {
        let compare = |ours: &Program<'_>| {
            let theirs = Program { dialect, ..ours.clone() };
            ours.blocks().zip(theirs.blocks()).all(|(ours, theirs)| ours.block == theirs.block)
        };
        match self.storage {
            _ if dialect == self.dialect => true,
            Storage::View(_) => compare(self),
            // That a program cannot be written is a finding of its own.
            Storage::Tree(_) => self.to_vec().ok().is_none_or(|bytes| {
                Program::parse(&bytes)
                    .is_ok_and(|written| compare(&Program { dialect: self.dialect, ..written }))
            }),
        }
    }
}

impl File<'_> {
    /// What [`validate`](Self::validate) finds, and what keeps `target` from running the file, or
    /// any bytecode in an archive.
    pub fn validate_for(&self, target: &Target) -> Findings {
        let header = match self {
            Self::Program(program) => return program.validate_for(target),
            Self::Archive(archive) => return archive.validate_for(target),
            Self::Encrypted(file) => &file.header,
            Self::Unrecognised(file) => &file.header,
        };
        let mut findings = self.validate();
        target.check_header(header, &mut findings);
        if matches!(self, Self::Encrypted(_)) && !target.has_cipher {
            let message = "it is encrypted, and the VM has no cipher";
            findings.error_at("target-cipher", "header", message);
        }
        findings
    }
}

impl Archive<'_> {
    /// What [`validate`](Self::validate) finds, and what keeps `target` from running the bytecode
    /// among the entries.
    pub fn validate_for(&self, target: &Target) -> Findings {
        self.validate_with(|file| file.validate_for(target))
    }
}
