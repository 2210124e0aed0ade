//! The operations that can jump, spelt like an [`Operation`] but with names for their targets.

use alloc::vec::Vec;

use common_io::Result;
use common_io::serde_support::labels::LabelName;
use serde::{Deserialize, Serialize};

use crate::records::code::{Case, Cases, Operation, Switch};
use crate::vocabulary::{StringRef, Target};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Jump {
    #[serde(rename = "jump")]
    Always {
        target: LabelName,
    },
    #[serde(rename = "jump_zero")]
    IfZero {
        target: LabelName,
    },
    #[serde(rename = "jump_nonzero")]
    IfNonzero {
        target: LabelName,
    },
    Catch {
        target: LabelName,
    },
    Switch {
        table: NamedSwitch,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct NamedSwitch {
    default: LabelName,
    cases: NamedCases,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum NamedCases {
    Integers { width: u8, cases: Vec<NamedCase<i64>> },
    Ranges { width: u8, cases: Vec<NamedCase<[i64; 2]>> },
    Strings { nil: Option<LabelName>, cases: Vec<NamedCase<StringRef>> },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct NamedCase<T> {
    value: T,
    target: LabelName,
}

impl Jump {
    pub(crate) const NAMES: [&str; 5] = ["jump", "jump_zero", "jump_nonzero", "catch", "switch"];

    /// `None` if `operation` cannot jump.
    pub(crate) fn of(
        operation: &Operation,
        name: impl Fn(Target) -> Result<LabelName> + Copy,
    ) -> Result<Option<Self>> {
        Ok(Some(match *operation {
            Operation::Jump { target } => Self::Always { target: name(target)? },
            Operation::JumpZero { target } => Self::IfZero { target: name(target)? },
            Operation::JumpNonzero { target } => Self::IfNonzero { target: name(target)? },
            Operation::Catch { target } => Self::Catch { target: name(target)? },
            Operation::Switch { ref table } => {
                let cases = match table.cases {
                    Cases::Integers { width, ref cases } => {
                        NamedCases::Integers { width, cases: named(cases, name)? }
                    }
                    Cases::Ranges { width, ref cases } => {
                        NamedCases::Ranges { width, cases: named(cases, name)? }
                    }
                    Cases::Strings { nil, ref cases } => NamedCases::Strings {
                        nil: nil.map(name).transpose()?,
                        cases: named(cases, name)?,
                    },
                };
                Self::Switch { table: NamedSwitch { default: name(table.default)?, cases } }
            }
            _ => return Ok(None),
        }))
    }

    pub(crate) fn into_operation(
        self,
        mut place: impl FnMut(LabelName) -> Result<Target>,
    ) -> Result<Operation> {
        Ok(match self {
            Self::Always { target } => Operation::Jump { target: place(target)? },
            Self::IfZero { target } => Operation::JumpZero { target: place(target)? },
            Self::IfNonzero { target } => Operation::JumpNonzero { target: place(target)? },
            Self::Catch { target } => Operation::Catch { target: place(target)? },
            Self::Switch { table: NamedSwitch { default, cases } } => {
                let cases = match cases {
                    NamedCases::Integers { width, cases } => {
                        Cases::Integers { width, cases: placed(cases, &mut place)? }
                    }
                    NamedCases::Ranges { width, cases } => {
                        Cases::Ranges { width, cases: placed(cases, &mut place)? }
                    }
                    NamedCases::Strings { nil, cases } => Cases::Strings {
                        nil: nil.map(&mut place).transpose()?,
                        cases: placed(cases, &mut place)?,
                    },
                };
                Operation::Switch { table: Switch { default: place(default)?, cases }.into() }
            }
        })
    }
}

fn named<T: Copy>(
    cases: &[Case<T>],
    name: impl Fn(Target) -> Result<LabelName>,
) -> Result<Vec<NamedCase<T>>> {
    let named = |&Case { value, target }| Ok(NamedCase { value, target: name(target)? });
    cases.iter().map(named).collect()
}

fn placed<T>(
    cases: Vec<NamedCase<T>>,
    mut place: impl FnMut(LabelName) -> Result<Target>,
) -> Result<Vec<Case<T>>> {
    let placed = |NamedCase { value, target }| Ok(Case { value, target: place(target)? });
    cases.into_iter().map(placed).collect()
}
