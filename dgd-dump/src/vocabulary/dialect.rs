//! All that decides how a program's bytes are read.

pub(crate) mod kfun_effect;

use alloc::sync::Arc;
use core::fmt;

use self::kfun_effect::{KfunEffect, is_legacy};
use crate::vocabulary::{KfunId, version};

/// A version of the bytecode. It belongs to a program, not to a file: a restored program keeps
/// its code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Vm {
    /// Up to DGD 1.4.11.
    #[cfg_attr(feature = "serde", serde(rename = "1.0"))]
    V1_0,
    /// From DGD 1.4.12: new numbers, and no lvalues on the stack.
    #[cfg_attr(feature = "serde", serde(rename = "2.0"))]
    V2_0,
    /// From DGD 1.5.1: adds `stores`, `instanceof` and `store_global_index`.
    #[cfg_attr(feature = "serde", serde(rename = "2.1"))]
    V2_1,
    /// From DGD 1.6.17: `stores` has a wider count.
    #[cfg_attr(feature = "serde", serde(rename = "2.2"))]
    V2_2,
    /// From DGD 1.6.18: the same encoding, with other effects on the stack.
    #[cfg_attr(feature = "serde", serde(rename = "2.3"))]
    V2_3,
    /// From DGD 1.6.22: a function states how deeply it nests `catch`.
    #[cfg_attr(feature = "serde", serde(rename = "2.4"))]
    V2_4,
}

impl Vm {
    /// Version 2.`minor`, if there is one.
    pub fn from_minor(minor: u8) -> Option<Self> {
        let all = [Self::V2_0, Self::V2_1, Self::V2_2, Self::V2_3, Self::V2_4];
        all.get(usize::from(minor)).copied()
    }

    /// The number after the dot.
    pub fn minor(self) -> u8 {
        (self as u8).saturating_sub(Self::V2_0 as u8)
    }

    pub(crate) fn states_catch_depth(self) -> bool {
        self >= Self::V2_4
    }
}

impl fmt::Display for Vm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}", if *self == Self::V1_0 { 1 } else { 2 }, self.minor())
    }
}

/// Whether a call of a kfun states the number of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KfunCall {
    Counted,
    Uncounted,
    /// The kfun is from an extension, so only the code that calls it can tell.
    Unknown,
    /// No kfun has this number.
    Missing,
}

impl KfunCall {
    pub(crate) fn counted_if(counted: bool) -> Self {
        if counted { Self::Counted } else { Self::Uncounted }
    }
}

/// How each kfun of a snapshot is called. Made by [`Kfuns::table`](crate::Kfuns::table), and
/// cheap to clone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct KfunTable {
    kfuns: Arc<[Kfun]>,
    has_unknown: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Kfun {
    call: KfunCall,
    effect: KfunEffect,
    is_legacy: bool,
}

impl KfunTable {
    /// Both `calls` and `names` go by number.
    pub(crate) fn new(calls: impl Iterator<Item = KfunCall>, names: &[Option<&[u8]>]) -> Self {
        let has_network_extensions = names.contains(&Some(b"0.open_port"));
        let describe = |(number, (call, name)): (usize, (KfunCall, &Option<&[u8]>))| {
            let known = name.filter(|_| call != KfunCall::Unknown);
            let effect = known.map(|name| KfunEffect::of(number, name, has_network_extensions));
            let is_legacy = known.is_some_and(|name| is_legacy(number, name));
            Kfun { call, effect: effect.unwrap_or(KfunEffect::Unknown), is_legacy }
        };
        let kfuns: Arc<[Kfun]> = calls.zip(names).enumerate().map(describe).collect();
        Self { has_unknown: kfuns.iter().any(|kfun| kfun.call == KfunCall::Unknown), kfuns }
    }

    #[inline]
    pub(crate) fn call(&self, kfun: KfunId) -> KfunCall {
        self.kfuns.get(kfun.index()).map_or(KfunCall::Missing, |kfun| kfun.call)
    }

    #[inline]
    pub(crate) fn effect(&self, kfun: KfunId) -> KfunEffect {
        self.kfuns.get(kfun.index()).map_or(KfunEffect::Unknown, |kfun| kfun.effect)
    }

    /// Whether only code from before release 1.5.9 calls the kfun. Drivers from 1.6 on cannot
    /// run such a call.
    pub(crate) fn is_legacy(&self, kfun: KfunId) -> bool {
        self.kfuns.get(kfun.index()).is_some_and(|kfun| kfun.is_legacy)
    }

    pub(crate) fn has_unknown(&self) -> bool {
        self.has_unknown
    }
}

/// The format version, bytecode version and kfuns that a program is written for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dialect {
    pub(crate) format_version: u8,
    pub(crate) vm: Vm,
    pub(crate) kfuns: KfunTable,
}

impl Dialect {
    /// The dialect of a program for `vm` in a file of `format_version` with these `kfuns`.
    pub fn new(format_version: u8, vm: Vm, kfuns: KfunTable) -> Self {
        Self { format_version, vm, kfuns }
    }

    /// The version of the bytecode.
    pub fn vm(&self) -> Vm {
        self.vm
    }
}

/// Whether a format version has class types, and the longer prototypes that came with them.
pub(crate) fn has_classes(format_version: u8) -> bool {
    format_version >= version::CLASS_TYPES
}
