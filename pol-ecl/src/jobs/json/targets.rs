//! The forms of everything that points into the code: by label, or by number.

use alloc::vec::Vec;

use common_io::Result;
use common_io::serde_support::is_default;
use common_io::serde_support::labels::{Chosen, Target};
use serde::{Deserialize, Deserializer, Serialize};

use crate::records::section::{Export, FunctionReference};
use crate::records::{Flag, Name, Operand};
use crate::vocabulary::{Address, ClassId, ReferenceId};

/// Reads and writes like an [`Operand`] that could name labels.
#[derive(PartialEq, Serialize)]
#[serde(untagged)]
pub(super) enum OperandForm {
    Plain(Operand),
    Pointing(Pointing),
}

/// The variants of [`Operand`] that point into the code.
#[derive(PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(super) enum Pointing {
    Target(Target<Address>),
    Skip(Target<u16>),
    Branch { target: Target<Address>, when: bool },
    Function { target: Target<Address>, parameters: u8 },
    ListedFunction { target: Target<Address>, reference: ReferenceId },
    Closure { body: Target<u16>, reference: ReferenceId },
}

impl Pointing {
    const KEYS: [&str; 6] = ["target", "skip", "branch", "function", "listed_function", "closure"];
}

impl OperandForm {
    pub(super) fn new(
        operand: Operand,
        to: impl Fn(Address) -> Target<Address>,
        over: impl Fn(u16) -> Target<u16>,
    ) -> Self {
        Self::Pointing(match operand {
            Operand::Target(target) => Pointing::Target(to(target)),
            Operand::Skip(count) => Pointing::Skip(over(count)),
            Operand::Branch { target, when } => Pointing::Branch { target: to(target), when },
            Operand::Function { target, parameters } => {
                Pointing::Function { target: to(target), parameters }
            }
            Operand::ListedFunction { target, reference } => {
                Pointing::ListedFunction { target: to(target), reference }
            }
            Operand::Closure { body, reference } => {
                Pointing::Closure { body: over(body), reference }
            }
            plain => return Self::Plain(plain),
        })
    }

    pub(super) fn resolve(
        &self,
        to: impl Fn(&Target<Address>) -> Result<Address>,
        over: impl Fn(&Target<u16>) -> Result<u16>,
    ) -> Result<Operand> {
        let pointing = match self {
            Self::Plain(operand) => return Ok(*operand),
            Self::Pointing(pointing) => pointing,
        };
        Ok(match *pointing {
            Pointing::Target(ref target) => Operand::Target(to(target)?),
            Pointing::Skip(ref end) => Operand::Skip(over(end)?),
            Pointing::Branch { ref target, when } => Operand::Branch { target: to(target)?, when },
            Pointing::Function { ref target, parameters } => {
                Operand::Function { target: to(target)?, parameters }
            }
            Pointing::ListedFunction { ref target, reference } => {
                Operand::ListedFunction { target: to(target)?, reference }
            }
            Pointing::Closure { ref body, reference } => {
                Operand::Closure { body: over(body)?, reference }
            }
        })
    }
}

impl Default for OperandForm {
    fn default() -> Self {
        Self::Plain(Operand::None)
    }
}

impl<'de> Deserialize<'de> for OperandForm {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let expecting = "an operand: an object with one key";
        Ok(match Chosen::by_key(deserializer, expecting, &Pointing::KEYS)? {
            Chosen::Special(pointing) => Self::Pointing(pointing),
            Chosen::Usual(operand) => Self::Plain(operand),
        })
    }
}

/// An [`Export`] that can name a label.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ExportForm {
    name: Name,
    arguments: u32,
    address: Target<Address>,
}

impl ExportForm {
    pub(super) fn new(export: Export, to: impl Fn(Address) -> Target<Address>) -> Self {
        let Export { name, arguments, address } = export;
        Self { name, arguments, address: to(address) }
    }

    pub(super) fn resolve(
        &self,
        to: impl Fn(&Target<Address>) -> Result<Address>,
    ) -> Result<Export> {
        Ok(Export::new(self.name, self.arguments, to(&self.address)?))
    }
}

/// A [`FunctionReference`] that can name labels.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ReferenceForm {
    #[serde(default, skip_serializing_if = "is_default")]
    address: Option<Target<Address>>,
    parameters: i32,
    #[serde(default, skip_serializing_if = "is_default")]
    captures: i32,
    #[serde(default, skip_serializing_if = "is_default")]
    variadic: Flag,
    #[serde(default, skip_serializing_if = "is_default")]
    class: Option<ClassId>,
    #[serde(default, skip_serializing_if = "is_default")]
    constructor: Flag,
    #[serde(default, skip_serializing_if = "is_default")]
    default_entries: Vec<Target<Address>>,
}

impl ReferenceForm {
    pub(super) fn new(
        reference: &FunctionReference<'_>,
        to: impl Fn(Address) -> Target<Address>,
    ) -> Self {
        Self {
            address: reference.address.map(&to),
            parameters: reference.parameters,
            captures: reference.captures,
            variadic: reference.variadic,
            class: reference.class,
            constructor: reference.constructor,
            default_entries: reference.default_entries.iter().map(to).collect(),
        }
    }

    pub(super) fn resolve(
        &self,
        to: impl Fn(&Target<Address>) -> Result<Address>,
    ) -> Result<FunctionReference<'static>> {
        Ok(FunctionReference {
            address: self.address.as_ref().map(&to).transpose()?,
            parameters: self.parameters,
            captures: self.captures,
            variadic: self.variadic,
            class: self.class,
            constructor: self.constructor,
            default_entries: self.default_entries.iter().map(to).collect::<Result<_>>()?,
        })
    }
}
