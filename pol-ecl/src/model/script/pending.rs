//! Strings that were replaced, and are laid out only when someone looks.
//!
//! A string of another length moves all constants behind it, and so changes operands all over the
//! code. A run of replacements pays for that once.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;

use common_io::{Result, Text};
use hashbrown::HashMap;
use once_cell::race::OnceBox;

use super::{Pool, Script};
use crate::records::section::Section;
use crate::records::{Case, CaseValue, Constant, ConstantKind, ConstantPlace};
use crate::vocabulary::limits::OPERAND_REACH;
use crate::vocabulary::{Address, Version};

/// What holds a string: a constant and, if that is a case table, the position of the entry.
type Holder = (ConstantPlace, usize);

/// The constants as they are now, at the places that a script's stored sections name.
#[derive(Clone)]
pub(crate) struct Pending {
    pool: Pool<'static>,
    holders: HashMap<Vec<u8>, Vec<Holder>>,
    /// The size of the data if no constants overlapped, which no layout exceeds.
    greatest_size: usize,
    laid_out: OnceBox<Vec<Section<'static>>>,
}

// `OnceBox` lacks these traits, which `Script` must keep. It is either empty or filled, so a panic
// cannot leave it in a broken state.
impl core::panic::UnwindSafe for Pending {}
impl core::panic::RefUnwindSafe for Pending {}

fn text_of<'c, 'a>(constant: &'c mut Constant<'a>, position: usize) -> Option<&'c mut Text<'a>> {
    match constant {
        Constant::String(text) => Some(text),
        Constant::Cases(cases) => match &mut cases.get_mut(position)?.value {
            CaseValue::String(text) => Some(text),
            _ => None,
        },
        _ => None,
    }
}

/// Whether a constant of `kind` can hold `text`.
fn can_hold(kind: ConstantKind, text: &[u8], version: Version) -> bool {
    let case = |value| Case::new(value, Address(0));
    let constant = match kind {
        ConstantKind::Cases => {
            Constant::Cases(vec![case(CaseValue::String(text.into())), case(CaseValue::Default)])
        }
        _ => Constant::string(text),
    };
    constant.to_bytes(version).is_ok()
}

impl Pending {
    /// No replacements yet. Fails if a constant that `script` uses cannot be read.
    pub(crate) fn new(script: &Script<'_>) -> Result<Self> {
        let mut pending = Self {
            pool: Pool::default(),
            holders: HashMap::new(),
            greatest_size: 1,
            laid_out: OnceBox::new(),
        };
        for (place, constant) in Pool::gather(script).complete()?.constants {
            pending.greatest_size += constant.to_bytes(script.version)?.len();
            let mut constant = constant.into_owned();
            for position in 0..constant.cases().len().max(1) {
                if let Some(text) = text_of(&mut constant, position) {
                    pending.holders.entry(text.to_vec()).or_default().push((place, position));
                }
            }
            pending.pool.constants.insert(place, constant);
        }
        Ok(pending)
    }

    pub(crate) fn has_string(&self, text: &[u8]) -> bool {
        self.holders.contains_key(text)
    }

    pub(crate) fn strings(&self) -> impl Iterator<Item = &Vec<u8>> {
        self.holders.keys()
    }

    /// Replaces `old`, if the result is sure to fit a file. Returns whether it did.
    pub(crate) fn try_replace(&mut self, old: &[u8], new: &[u8], version: Version) -> bool {
        let Some(holders) = self.holders.get(old) else { return false };
        let others = self.greatest_size - old.len() * holders.len();
        let greatest_size = others.saturating_add(new.len().saturating_mul(holders.len()));
        if greatest_size > OPERAND_REACH
            || !holders.iter().all(|&((_, kind), _)| can_hold(kind, new, version))
        {
            return false;
        }
        let holders = self.holders.remove(old).unwrap_or_default();
        for (place, position) in &holders {
            let constant = self.pool.constants.get_mut(place);
            if let Some(text) = constant.and_then(|constant| text_of(constant, *position)) {
                *text = new.to_vec().into();
            }
        }
        self.holders.entry(new.to_vec()).or_default().extend(holders);
        self.greatest_size = greatest_size;
        self.laid_out = OnceBox::new();
        true
    }

    /// The sections of `script`, whose replacements these are.
    #[cold]
    pub(super) fn sections(&self, script: &Script<'_>) -> &[Section<'static>] {
        self.laid_out.get_or_init(|| {
            let mut plain = Script::with_header(script.version, script.global_count);
            plain.stored = script.stored.clone();
            let outcome = self.pool.pack(script.version).and_then(|it| it.install(&mut plain));
            debug_assert!(outcome.is_ok(), "each replacement was checked");
            Box::new(plain.into_owned().stored)
        })
    }
}
