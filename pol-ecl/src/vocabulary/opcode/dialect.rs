//! How each version numbers and lays out its instructions, worked out at compile time.

use super::{DEFINITIONS, Opcode};
use crate::vocabulary::Version;

/// In place of a number: the version has no such instruction.
pub(super) const NO: u8 = u8::MAX;

/// The type byte of control instructions, until December 2015 and since.
pub(super) const CONTROL: u8 = 15;
const LATER_CONTROL: u8 = 30;

/// What the operand fields of an instruction hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    None,
    Reserved,
    Unknown,
    Integer,
    Double,
    String,
    Cases,
    Marker,
    Target,
    Skip,
    Branch,
    Number,
    Local,
    Global,
    Member,
    Method,
    MethodId,
    ModuleFunction,
    Function,
    ListedFunction,
    Reference,
    Closure,
    Class,
    Unpack,
}

/// An instruction across all versions.
pub(super) struct Definition {
    pub(super) opcode: Opcode,
    pub(super) name: &'static str,
    pub(super) numbers: [u8; 4],
    pub(super) since: Version,
    pub(super) type_byte: u8,
    pub(super) form: Form,
}

/// An instruction in one version.
#[derive(Clone, Copy)]
pub(crate) struct Encoding {
    pub(crate) opcode: Opcode,
    pub(crate) number: u8,
    pub(crate) type_byte: u8,
    pub(crate) form: Form,
}

const UNDEFINED: Encoding =
    Encoding { opcode: Opcode::Unknown, number: NO, type_byte: 0, form: Form::Unknown };

/// The instructions of one version.
#[derive(Clone, Copy)]
pub(crate) struct Dialect {
    by_number: [Encoding; 256],
    by_opcode: [Encoding; DEFINITIONS.len()],
}

const NEWEST: usize = Version::ALL[Version::ALL.len() - 1] as usize;

static DIALECTS: [Dialect; NEWEST + 1] = {
    let mut dialects = [Dialect::EMPTY; NEWEST + 1];
    let mut index = 0;
    while index < Version::ALL.len() {
        dialects[Version::ALL[index] as usize] = Dialect::new(Version::ALL[index]);
        index += 1;
    }
    dialects
};

impl Dialect {
    const EMPTY: Self =
        Self { by_number: [UNDEFINED; 256], by_opcode: [UNDEFINED; DEFINITIONS.len()] };

    const fn new(version: Version) -> Self {
        let mut dialect = Self::EMPTY;
        let mut index = 0;
        while index < DEFINITIONS.len() {
            if let Some(encoding) = DEFINITIONS[index].encoding(version.number()) {
                dialect.by_number[encoding.number as usize] = encoding;
                dialect.by_opcode[index] = encoding;
            }
            index += 1;
        }
        dialect
    }

    #[inline]
    pub(crate) fn at(&self, number: u8) -> Encoding {
        self.by_number[usize::from(number)]
    }

    #[inline]
    pub(crate) fn of(&self, opcode: Opcode) -> Encoding {
        self.by_opcode[opcode as usize]
    }
}

impl Definition {
    const fn encoding(&self, version: u16) -> Option<Encoding> {
        let number = match version {
            ..=2 => self.numbers[0],
            3 => self.numbers[1],
            5 => self.numbers[2],
            _ => self.numbers[3],
        };
        if number == NO || version < self.since.number() {
            return None;
        }
        let type_byte = match (self.type_byte, version) {
            (CONTROL, 13..) => LATER_CONTROL,
            (type_byte, _) => type_byte,
        };
        let form = match (self.opcode, version) {
            (Opcode::DeclLocal | Opcode::DeclGlobal, 1) => Form::String,
            (Opcode::Funcref, ..=17) => Form::Function,
            (Opcode::Funcref, 18) => Form::ListedFunction,
            (Opcode::Closure, 17) => Form::Skip,
            _ => self.form,
        };
        Some(Encoding { opcode: self.opcode, number, type_byte, form })
    }
}

impl Version {
    #[inline]
    pub(crate) fn dialect(self) -> &'static Dialect {
        &DIALECTS[self as usize]
    }
}
