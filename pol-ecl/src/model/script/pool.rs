//! The data block taken apart into independent constants, and put together again.

use alloc::collections::BTreeMap;
use alloc::vec;
use alloc::vec::Vec;

use common_io::{Context, Error, Result, error};

use super::{Reader, Script};
use crate::records::section::{Section, bodies};
use crate::records::{Constant, ConstantKind, ConstantPlace};
use crate::vocabulary::{DataOffset, Version};

/// Constants by the places that their users name. The values no longer share bytes, so each can
/// change alone; the places say how they overlapped.
#[derive(Clone, Default)]
pub(crate) struct Pool<'s> {
    pub(crate) constants: BTreeMap<ConstantPlace, Constant<'s>>,
    /// Why a constant that is used is not among them.
    failure: Option<Error>,
}

/// A data block, and where the constants of a [`Pool`] have come to lie in it.
pub(crate) struct Packed {
    pub(crate) data: Vec<u8>,
    /// `None` if all are where they were.
    offsets: Option<BTreeMap<ConstantPlace, DataOffset>>,
}

impl<'s> Pool<'s> {
    /// Every constant that `script` uses and that can be read. All other bytes count as unused.
    pub(crate) fn gather(script: &'s Script<'_>) -> Self {
        let mut reader = Reader::new(script);
        let data = script.data();
        let operands = script.instructions().filter_map(|(_, it)| it.constant_place());
        let names = script.classes().flat_map(|class| class.strings());
        for place in operands.chain(names.map(|name| (name, ConstantKind::String))) {
            if let Ok(&Constant::Marker(marker)) = reader.read(place) {
                reader.string(marker.text);
            }
        }
        let mut pool = Self::default();
        let mut covered = 0;
        for (place, reading) in reader.readings {
            match reading {
                Ok((constant, size)) => {
                    pool.add_unused(&data[..place.0.index()], covered);
                    pool.constants.insert(place, constant);
                    covered = covered.max(place.0.index() + size);
                }
                Err(error) => pool.failure = pool.failure.or(Some(error)),
            }
        }
        pool.add_unused(data, covered);
        pool
    }

    /// Adds `data[from..]`, if there is any, as unused bytes.
    fn add_unused(&mut self, data: &'s [u8], from: usize) {
        if let (Some(bytes @ [_, ..]), Ok(offset)) =
            (data.get(from..), DataOffset::from_index(from))
        {
            self.constants.insert((offset, ConstantKind::Unused), Constant::Unused(bytes.into()));
        }
    }

    /// The pool, if every constant that is used could be read.
    pub(crate) fn complete(mut self) -> Result<Self> {
        self.failure.take().map_or(Ok(self), Err)
    }

    pub(crate) fn at(&self, place: ConstantPlace) -> Result<&Constant<'s>> {
        self.constants.get(&place).ok_or_else(|| absent(place))
    }

    /// Lays the constants out: where they were if they still agree there, and otherwise closely
    /// in the same order, overlapping as before wherever their bytes still allow it.
    pub(crate) fn pack(&self, version: Version) -> Result<Packed> {
        let mut data = Vec::new();
        for (&(offset, _), constant) in &self.constants {
            if !overlay(&mut data, offset.index(), &bytes_of(offset, constant, version)?) {
                return self.pack_anew(version);
            }
        }
        Ok(Packed { data, offsets: None })
    }

    /// Keeps each constant at its old distance from the one before if their bytes agree there, and
    /// else appends it.
    fn pack_anew(&self, version: Version) -> Result<Packed> {
        let mut data = vec![0];
        let mut offsets = BTreeMap::new();
        // A marker's bytes depend on where its text ends up, so it cannot share them.
        let mut markers = Vec::new();
        let mut previous_old = 0;
        let mut previous_new = 0_usize;
        for (&place, constant) in &self.constants {
            let bytes = bytes_of(place.0, constant, version)?;
            let mut offset = previous_new.saturating_add(place.0.index() - previous_old);
            if constant.kind() == ConstantKind::Marker || !overlay(&mut data, offset, &bytes) {
                offset = data.len();
                data.extend(bytes);
            }
            offsets.insert(place, DataOffset::from_index(offset)?);
            previous_old = place.0.index();
            previous_new = offset;
            if let Constant::Marker(marker) = constant {
                markers.push((offset, *marker));
                previous_new = data.len();
            }
        }
        let mut packed = Packed { data, offsets: Some(offsets) };
        for (offset, mut marker) in markers {
            packed.repoint(&mut marker.text, ConstantKind::String)?;
            let bytes = Constant::Marker(marker).to_bytes(version)?;
            packed.data[offset..][..bytes.len()].copy_from_slice(&bytes);
        }
        Ok(packed)
    }
}

fn absent((offset, kind): ConstantPlace) -> Error {
    error!(InvalidModel, "the data has no {kind} with the offset {offset}")
}

fn bytes_of(offset: DataOffset, constant: &Constant<'_>, version: Version) -> Result<Vec<u8>> {
    constant.to_bytes(version).in_item("data", offset.index())
}

/// Puts `bytes` at `offset`, if that leaves no hole and changes no byte that is already there.
fn overlay(data: &mut Vec<u8>, offset: usize, bytes: &[u8]) -> bool {
    let Some(present) = data.get(offset..) else { return false };
    let shared = present.len().min(bytes.len());
    let agrees = present[..shared] == bytes[..shared];
    if agrees {
        data.extend_from_slice(&bytes[shared..]);
    }
    agrees
}

impl Packed {
    fn repoint(&self, offset: &mut DataOffset, kind: ConstantKind) -> Result<()> {
        if let Some(offsets) = &self.offsets {
            let place = (*offset, kind);
            *offset = *offsets.get(&place).ok_or_else(|| absent(place))?;
        }
        Ok(())
    }

    /// Makes this the data block of `script`, whose code and classes name places of the pool.
    pub(crate) fn install(self, script: &mut Script<'_>) -> Result<()> {
        if self.offsets.is_some() {
            for (address, instruction) in script.instructions_mut()?.iter_mut().enumerate() {
                let kind = instruction.constant_kind();
                if let Some(offset) = instruction.operand.constant_mut() {
                    self.repoint(offset, kind).in_item("code", address)?;
                }
            }
            let classes = bodies!(script.settled().iter_mut(), Classes).flatten();
            for (index, class) in classes.enumerate() {
                for name in class.strings_mut() {
                    self.repoint(name, ConstantKind::String).in_item("classes", index)?;
                }
            }
        }
        *script.data_mut()? = self.data;
        Ok(())
    }
}
