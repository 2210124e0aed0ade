//! The header at the start of a header sector.

use alloc::vec::Vec;

use bitflags::bitflags;
use common_io::c_struct::Alignments;
use common_io::parse::{self, IResult, field};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{
    ByteOrder, Context, Endian, Fields, Padding, Permutation, Result, Sink, Text, Width, error,
};
use nom::Parser;

use crate::records::zeros::trim_zeros;
use crate::vocabulary::{Machine, version};

/// The smallest sector that a driver can be configured with.
pub(crate) const MIN_SECTOR_SIZE: u16 = 512;
/// The first byte of a snapshot that was written to its end.
pub(crate) const COMPLETE: u8 = 1;
/// The level of typechecking from which nil differs from 0.
pub(crate) const STRICT_TYPECHECKING: u8 = 2;

bitflags! {
    /// What kind of snapshot this is, from version 14.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct HeaderFlags: u8 {
        /// Some blocks lie in the previous snapshot, the secondary.
        const PARTIAL = 1;
        /// Every program was compiled by release 1.5.9 or later.
        const RECOMPILED = 2;
        /// The open connections follow the callouts.
        const HOTBOOT = 4;
    }

    /// Sizes that the header leaves as 0, because they have their usual value.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct ImpliedSizes: u8 {
        /// A string length has 2 bytes.
        const STRING_LENGTH = 1;
        /// A user index has 1 byte.
        const USER_INDEX = 2;
        /// A callout index is a uindex.
        const CALLOUT_INDEX = 4;
        /// A character has 1 byte.
        const CHARACTER = 8;
    }
}

/// Who wrote a snapshot, when, and in which layout.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Header {
    /// The format version: 2 to 10, or 12 to 18.
    pub version: u8,
    /// The driver's name and release, such as `DGD 1.7.9`. Empty before release 1.2.68.
    #[cfg_attr(feature = "serde", serde(default))]
    pub driver_version: Text<'static>,
    /// The `typechecking` setting, which a restoring driver must share.
    pub typechecking: u8,
    /// The size of a sector in bytes, at least 512.
    pub sector_size: u16,
    /// The driver's build.
    pub machine: Machine,
    /// When the world first booted, in seconds since 1970.
    pub start_time: u32,
    /// For how many seconds it has run in all.
    pub uptime: u32,
    /// What kind of snapshot this is.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub flags: HeaderFlags,
    /// The minor version of the driver's virtual machine, from release 1.7.4.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub vm_minor: u8,
    /// The sizes of `machine` that are not spelt out.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub implied: ImpliedSizes,
    /// The bytes that this version does not use, in their stored order.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub reserved: Padding<20>,
}

/// The parts of the header after the byte order of an int.
#[derive(Clone, Copy)]
enum Part {
    LongOrder,
    Sizes,
    Times,
    Flags,
    VmMinor,
    DriverVersion(usize),
    Link,
    Reserved(usize),
}

fn parts(version: u8) -> &'static [Part] {
    use Part::{DriverVersion, Flags, Link, LongOrder, Reserved, Sizes, Times, VmMinor};
    match version {
        ..=2 => &[Sizes, Times],
        3..=5 => &[Sizes, Times, Reserved(1), DriverVersion(21)],
        6..=11 => &[Sizes, Times, Reserved(2), DriverVersion(20)],
        12..=13 => &[Reserved(8), Sizes, Times, Reserved(6), DriverVersion(18), Reserved(4)],
        14..=16 => {
            &[Reserved(8), Sizes, Times, Reserved(4), Flags, VmMinor, DriverVersion(18), Link]
        }
        17.. => &[LongOrder, Sizes, Times, Reserved(4), Flags, VmMinor, DriverVersion(18), Link],
    }
}

impl Part {
    fn name_and_size(self) -> (&'static str, usize) {
        match self {
            Self::LongOrder => ("long_order", 8),
            Self::Sizes => ("machine", 8),
            Self::Times => ("start_time", 8),
            Self::Flags => ("flags", 1),
            Self::VmMinor => ("vm_minor", 1),
            Self::DriverVersion(size) => ("driver_version", size),
            Self::Link => ("link", 4),
            Self::Reserved(size) => ("reserved", size),
        }
    }
}

impl Header {
    /// The header that a driver with strict typechecking and sectors of 1024 bytes writes in a
    /// full snapshot. Its times are 0.
    pub fn new(version: u8, machine: Machine) -> Self {
        let mut header = Self {
            version,
            driver_version: Text::default(),
            typechecking: STRICT_TYPECHECKING,
            sector_size: 1024,
            machine,
            start_time: 0,
            uptime: 0,
            flags: HeaderFlags::empty(),
            vm_minor: 0,
            implied: if version == 2 { ImpliedSizes::all() } else { ImpliedSizes::empty() },
            reserved: Padding::ZERO,
        };
        header.normalize();
        header
    }

    /// Whether nil is a value of its own. If not, the driver stores the integer 0 for it.
    #[inline]
    pub fn has_nil(&self) -> bool {
        self.typechecking >= STRICT_TYPECHECKING
    }

    /// Whether the header promises that every program was compiled by release 1.5.9 or later. Only in
    /// version 14 does a driver look at the flag.
    pub(crate) fn is_recompiled(&self) -> bool {
        self.version == version::INCREMENTAL && self.flags.contains(HeaderFlags::RECOMPILED)
    }

    /// Where `reserved` has bytes 36 to 39 of a long header, which a driver requires to be 0.
    pub(crate) fn required_zeros(&self) -> core::ops::Range<usize> {
        match self.version {
            ..version::LONG_HEADER => 0..0,
            // Here `reserved` starts with the 8 bytes that later hold the byte order of a long.
            version::LONG_HEADER..version::LONG_TIMES => 8..12,
            version::LONG_TIMES.. => 0..4,
        }
    }

    /// Makes the fields that follow from others agree with them.
    pub(crate) fn normalize(&mut self) {
        self.machine = self.machine.as_stated_in(self.version);
        for (size, width, usual) in self.implied_sizes() {
            if width != usual {
                self.implied.remove(size);
            }
        }
        if self.version < version::LONG_TIMES {
            self.implied.insert(ImpliedSizes::CALLOUT_INDEX);
        }
    }

    /// The sizes that may be left out, each with its value and the one that would be implied.
    fn implied_sizes(&self) -> [(ImpliedSizes, Width, Width); 4] {
        let machine = &self.machine;
        [
            (ImpliedSizes::STRING_LENGTH, machine.string_length, Width::Two),
            (ImpliedSizes::USER_INDEX, machine.user_index, Width::One),
            (ImpliedSizes::CHARACTER, Width::One, Width::One),
            (ImpliedSizes::CALLOUT_INDEX, machine.callout_index, machine.uindex),
        ]
    }

    fn decode_sizes(&mut self, stored: [u8; 8]) -> Result<()> {
        let [uindex, sector, pointer, char, short, int, pointer_alignment, structure] =
            stored.map(|byte| byte & 0xf);
        let [string_length, user_index, character, _, int_excess, long, callout_index, _] =
            stored.map(|byte| byte >> 4);
        let machine = &mut self.machine;
        machine.uindex = uindex.try_into().in_field("uindex")?;
        machine.sector = sector.try_into().in_field("sector")?;
        machine.pointer = pointer.try_into().in_field("pointer")?;
        machine.int = (4 + int_excess).try_into().in_field("int")?;
        machine.alignments =
            Alignments { char, short, int, long, pointer: pointer_alignment, structure };
        self.implied = ImpliedSizes::empty();
        let mut stated = |nibble: u8, size, usual| {
            self.implied.set(size, nibble == 0);
            if nibble == 0 { Ok(usual) } else { Width::try_from(nibble) }
        };
        machine.string_length = stated(string_length, ImpliedSizes::STRING_LENGTH, Width::Two)?;
        machine.user_index = stated(user_index, ImpliedSizes::USER_INDEX, Width::One)?;
        machine.callout_index = stated(callout_index, ImpliedSizes::CALLOUT_INDEX, machine.uindex)?;
        stated(character, ImpliedSizes::CHARACTER, Width::One)?;
        self.normalize();
        self.machine.check(self.version)?;
        if self.stored_sizes() != stored {
            return Err(error!(Unsupported, "a type has a size that this version cannot have"));
        }
        Ok(())
    }

    fn stored_sizes(&self) -> [u8; 8] {
        let machine = &self.machine;
        let Alignments { char, short, int, long, pointer, structure } = machine.alignments;
        let [string_length, user_index, character, callout_index] = self
            .implied_sizes()
            .map(|(size, width, _)| if self.implied.contains(size) { 0 } else { width.into() });
        [
            (string_length, machine.uindex.into()),
            (user_index, machine.sector.into()),
            (character, machine.pointer.into()),
            (0, char),
            (u8::from(machine.int).wrapping_sub(4), short),
            (if self.version >= version::LONG_TIMES { long } else { 0 }, int),
            (callout_index, pointer),
            (0, structure),
        ]
        .map(|(high, low): (u8, u8)| high << 4 | low)
    }

    /// Refuses a header that would not be read back as it is.
    pub(crate) fn check(&self) -> Result<()> {
        check_version(self.version).in_field("version")?;
        self.machine.check(self.version).in_field("machine")?;
        let mut sink = Sink::in_memory();
        self.encode(0, &mut sink)?;
        if header(&sink.into_vec())?.1.0 != *self {
            return Err(error!(InvalidModel, "version {} cannot state all of this", self.version));
        }
        Ok(())
    }

    /// Writes the header with a `link` to the file sector of the next generation's, or 0.
    pub(crate) fn encode(&self, link: u32, sink: &mut Sink<'_>) -> Result<()> {
        let (two, four, eight) = self.machine.byte_order.permutations();
        sink.byte("complete", COMPLETE);
        sink.byte("version", self.version);
        sink.byte("family", 0);
        sink.byte("typechecking", self.typechecking);
        sink.be("sector_size", self.sector_size);
        sink.bytes("short_order", &two.positions());
        sink.bytes("int_order", &four.positions());
        let mut reserved = &self.reserved.0[..];
        for part in parts(self.version) {
            let (name, size) = part.name_and_size();
            match part {
                Part::LongOrder => sink.bytes(name, &eight.positions()),
                Part::Sizes => sink.encoded(name, &self.stored_sizes(), self.machine),
                Part::Times => {
                    sink.be(name, self.start_time);
                    sink.be("uptime", self.uptime);
                }
                Part::Flags => sink.byte(name, self.flags.bits()),
                Part::VmMinor => sink.byte(name, self.vm_minor),
                Part::DriverVersion(_) => self.encode_driver_version(size, sink).in_field(name)?,
                Part::Link => sink.be(name, link),
                Part::Reserved(_) => {
                    sink.padding(name, reserved.split_off(..size).unwrap_or_default());
                }
            }
        }
        Ok(())
    }

    fn encode_driver_version(&self, room: usize, sink: &mut Sink<'_>) -> Result<()> {
        let fill = room.checked_sub(self.driver_version.len());
        let fill = fill.ok_or_else(|| error!(DoesNotFit, "there is room for {room} bytes"))?;
        sink.text("driver_version", &self.driver_version);
        sink.padding("padding", &alloc::vec![0; fill]);
        Ok(())
    }
}

fn check_version(version: u8) -> Result<()> {
    if version::is_supported(version) {
        return Ok(());
    }
    Err(error!(Unsupported, "format version {version} is not one of 2 to 10 and 12 to 18"))
}

/// Takes the `N` bytes of the field `name`, and interprets them.
fn fixed<'a, const N: usize, T>(
    name: &'static str,
    interpret: impl Fn([u8; N]) -> Result<T>,
) -> impl FnMut(&'a [u8]) -> IResult<'a, T> {
    field(name, parse::padding.map_res(move |Padding(bytes)| interpret(bytes)))
}

fn check_family([family]: [u8; 1]) -> Result<()> {
    match family {
        0 => Ok(()),
        _ => Err(error!(Unsupported, "a driver of family {family} wrote this, not DGD")),
    }
}

fn checked_sector_size(bytes: [u8; 2]) -> Result<u16> {
    Some(u16::from_be_bytes(bytes))
        .filter(|&size| size >= MIN_SECTOR_SIZE)
        .ok_or_else(|| error!(Malformed, "a sector has at least {MIN_SECTOR_SIZE} bytes"))
}

/// Parses the fields that all versions have in the same place. Whether the snapshot is complete
/// is not looked at.
fn common_fields(input: &[u8]) -> IResult<'_, Header> {
    let mut fields = (
        field("complete", parse::take(1)),
        fixed("version", |[version]| check_version(version).map(|()| version)),
        fixed("family", check_family),
        fixed("typechecking", |[level]| Ok(level)),
        fixed("sector_size", checked_sector_size),
        fixed("short_order", Permutation::new),
        fixed("int_order", Permutation::new),
    );
    let (input, (_, version, (), typechecking, sector_size, two, four)) = fields.parse(input)?;
    let byte_order = ByteOrder::new(two, four, Endian::Big.into());
    let machine = Machine { byte_order, ..Machine::new(Endian::Big, Width::Four) };
    Ok((input, Header { typechecking, sector_size, ..Header::new(version, machine) }))
}

/// Parses a header, and its link: the file sector that holds the next generation's header, or 0.
///
/// ```
/// let bytes = include_bytes!("../../samples/sample.dump");
/// let (_, (header, link)) = dgd_dump::parse::header(bytes)?;
/// assert_eq!((header.version, link), (18, 0));
/// # Ok::<(), dgd_dump::Error>(())
/// ```
///
/// # Errors
///
/// Fails if it is cut off, or states a version, a byte order or a size that no driver has.
pub fn header(input: &[u8]) -> IResult<'_, (Header, u32)> {
    let (mut input, mut header) = common_fields(input)?;
    let mut link = 0;
    let mut reserved = Vec::new();
    for part in parts(header.version) {
        let (name, size) = part.name_and_size();
        let (rest, bytes) = parse::take(size)(input).in_field(name)?;
        let placed = |error: common_io::Error| error.at_input(bytes).in_field(name);
        let mut fields = Fields::new(bytes);
        match part {
            Part::LongOrder => {
                let (two, four, _) = header.machine.byte_order.permutations();
                let eight = Permutation::new(fields.array()).map_err(placed)?;
                header.machine.byte_order = ByteOrder::new(two, four, eight);
            }
            Part::Sizes => header.decode_sizes(fields.array()).map_err(placed)?,
            Part::Times => (header.start_time, header.uptime) = (fields.be(), fields.be()),
            Part::Flags => header.flags = HeaderFlags::from_bits_retain(fields.byte()),
            Part::VmMinor => header.vm_minor = fields.byte(),
            Part::DriverVersion(_) => header.driver_version = trim_zeros(bytes).to_vec().into(),
            Part::Link => link = fields.be(),
            Part::Reserved(_) => reserved.extend_from_slice(bytes),
        }
        input = rest;
    }
    header.reserved.0.iter_mut().zip(reserved).for_each(|(slot, byte)| *slot = byte);
    Ok((input, (header, link)))
}
