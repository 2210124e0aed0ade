//! The open connections that a hotboot hands to the next driver.

use alloc::vec::Vec;

use bitflags::bitflags;
use common_io::parse::{self, IResult, field, to_usize};
#[cfg(feature = "serde")]
use common_io::serde_support::is_default;
use common_io::{Bytes, Context, Padding, Record, Result, Sink, Text, error, fit};
use nom::Parser;

use crate::records::StructPadding;
use crate::records::c_record::{c_record, wrapped_scalar};
use crate::vocabulary::{Layout, ObjectId};

/// The revision from which a record starts with the peer's address.
pub(crate) const WITH_ADDRESS: u16 = 1;
const ADDRESS_SIZE: usize = 24;

bitflags! {
    /// The state of a [`Connection`].
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(transparent))]
    pub struct UserFlags: u16 {
        /// It speaks telnet; otherwise it is binary.
        const TELNET = 0x01;
        /// With telnet, the client echoes. Otherwise, datagrams are on.
        const ECHO = 0x02;
        /// Input is blocked.
        const BLOCKED = 0x10;
        /// Output is pending.
        const OUTPUT = 0x40;
    }
}

wrapped_scalar!(UserFlags, UserFlags::from_bits_retain, |flags| flags.bits());

c_record! {
    /// The start of the connections section.
    pub struct ConnectionsHeader as connections_header {
        /// See [`Connections::revision`].
        revision: u16,
        /// The number of connections.
        count: u32,
        /// The bytes of the telnet input of them all.
        telnet_size: u32,
        /// The bytes of their datagrams.
        datagram_size: u32,
    }
}

/// Parses the start of the connections section.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 16];
/// bytes[7] = 3;
/// let (_, header) = parse::connections_header(&layout)(&bytes)?;
/// assert_eq!((header.revision, header.count), (0, 3));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn connections_header<'a>(
    layout: &Layout,
) -> impl Fn(&'a [u8]) -> IResult<'a, ConnectionsHeader> {
    parse::record(layout)
}

c_record! {
    /// The stored fields of a [`Connection`].
    pub struct ConnectionState as connection {
        /// The user object.
        object: ObjectId,
        /// The state of the user.
        flags: UserFlags,
        /// The file descriptor, which stays open through the hotboot.
        descriptor: u32,
        /// The peer's port.
        port: u16,
        /// Which of the listening ports accepted it.
        port_index: u16,
    } optional {
        /// The state of the telnet parser.
        telnet_state: u8,
        /// The flags of the host's network layer; 0x20 says that the address is valid.
        connection_flags: u8,
        /// How many whole lines the telnet input has.
        buffered_lines: u16,
        /// How much of the pending output is sent.
        output_sent: u32,
        /// How many datagrams the datagram input has.
        datagram_count: u32,
        /// The stored size of the telnet input. It is 0 here, and computed when it is written.
        telnet_size: u32,
        /// The same for the datagram input.
        datagram_size: u32,
    }
}

/// Parses the record of one connection, which from revision 1 follows its address. The sizes of
/// its input are as stored.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 32];
/// bytes[29] = 23;
/// let (_, state) = parse::connection_state(&layout)(&bytes)?;
/// assert_eq!(state.port, 23);
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn connection_state<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, ConnectionState> {
    parse::record(layout)
}

/// An open connection, with the input that the old driver had not yet handled.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields, default))]
#[non_exhaustive]
pub struct Connection<'a> {
    /// From revision 1, the peer's address: 4 bytes, or 16 if the byte after those is not 0.
    pub address: Padding<ADDRESS_SIZE>,
    /// Whose it is, and how far it has got.
    pub state: ConnectionState,
    /// The buffered telnet input.
    pub telnet_input: Text<'a>,
    /// The buffered datagrams.
    pub datagram_input: Bytes<'a>,
}

impl Connection<'_> {
    /// The bytes of `address` that mean something.
    pub(crate) fn used_address(&self) -> &[u8] {
        const ADDRESS_IS_VALID: u8 = 0x20;
        const IPV4_SIZE: usize = 4;
        const IPV6_FLAG: usize = 16;
        match (self.state.connection_flags & ADDRESS_IS_VALID, self.address.0[IPV6_FLAG]) {
            (0, _) => &[],
            (_, 0) => &self.address.0[..IPV4_SIZE],
            _ => &self.address.0[..=IPV6_FLAG],
        }
    }
}

/// The last section of a hotboot snapshot.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct Connections<'a> {
    /// 0, or 1 from release 1.5.5.
    pub revision: u16,
    /// The connections.
    pub users: Vec<Connection<'a>>,
    /// The padding of the section's header.
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "is_default"))]
    pub padding: StructPadding,
}

fn address_size(revision: u16) -> Result<usize> {
    match revision {
        0 => Ok(0),
        WITH_ADDRESS => Ok(ADDRESS_SIZE),
        _ => Err(error!(Unsupported, "revision {revision} is not 0 or 1").in_field("revision")),
    }
}

impl Connection<'_> {
    fn encode(&self, address_size: usize, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        if self.address.trimmed().len() > address_size {
            return Err(error!(DoesNotFit, "this revision has none").in_field("address"));
        }
        if (self.state.telnet_size, self.state.datagram_size) != (0, 0) {
            return Err(error!(InvalidModel, "sizes are computed; leave them 0").in_field("state"));
        }
        sink.bytes("address", &self.address.0[..address_size]);
        let telnet_size = fit("telnet_input", self.telnet_input.len())?;
        let datagram_size = fit("datagram_input", self.datagram_input.len())?;
        ConnectionState { telnet_size, datagram_size, ..self.state }.encode(layout, sink)
    }
}

impl Connections<'_> {
    /// Copies the input, so that nothing of the file is kept.
    pub fn into_owned(self) -> Connections<'static> {
        let users = self.users.into_iter().map(|user| Connection {
            address: user.address,
            state: user.state,
            telnet_input: user.telnet_input.into_owned(),
            datagram_input: user.datagram_input.into_owned(),
        });
        Connections { revision: self.revision, users: users.collect(), padding: self.padding }
    }

    fn header(&self) -> Result<ConnectionsHeader> {
        let total = |size: fn(&Connection<'_>) -> usize| self.users.iter().map(size).sum::<usize>();
        Ok(ConnectionsHeader {
            revision: self.revision,
            count: fit("users", self.users.len())?,
            telnet_size: fit("users", total(|user| user.telnet_input.len()))?,
            datagram_size: fit("users", total(|user| user.datagram_input.len()))?,
            padding: self.padding,
        })
    }

    pub(crate) fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let address_size = address_size(self.revision)?;
        sink.scope("header", |sink| self.header()?.encode(layout, sink))?;
        sink.items("users", &self.users, |user, sink| user.encode(address_size, layout, sink))?;
        sink.items("users", &self.users, |user, sink| {
            sink.text("telnet_input", &user.telnet_input);
            Ok(())
        })?;
        sink.items("users", &self.users, |user, sink| {
            sink.bytes("datagram_input", &user.datagram_input);
            Ok(())
        })
    }
}

/// Parses the connections section.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 48];
/// bytes[7] = 1;
/// bytes[45] = 23;
/// let (_, section) = parse::connections(&layout)(&bytes)?;
/// assert_eq!(section.users[0].state.port, 23);
/// # Ok::<(), Error>(())
/// ```
pub fn connections<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, Connections<'a>> {
    move |start| {
        let (input, header) = field("header", connections_header(layout))(start)?;
        let address_size = address_size(header.revision).map_err(|error| error.at_input(start))?;
        let address = parse::take(address_size)
            .map(|stored: &[u8]| Padding(stored.try_into().unwrap_or_default()));
        let user = (address, connection_state(layout)).map(|(address, state)| Connection {
            address,
            state,
            ..Connection::default()
        });
        let size = address_size + ConnectionState::size(layout);
        let (mut input, mut users) =
            parse::list("users", to_usize(header.count), size, user)(input)?;
        let take = |size: &mut u32, input| parse::take(to_usize(core::mem::take(size)))(input);
        for (index, user) in users.iter_mut().enumerate() {
            let (rest, text) = take(&mut user.state.telnet_size, input).in_item("users", index)?;
            input = rest;
            user.telnet_input = text.into();
        }
        for (index, user) in users.iter_mut().enumerate() {
            let (rest, bytes) =
                take(&mut user.state.datagram_size, input).in_item("users", index)?;
            input = rest;
            user.datagram_input = bytes.into();
        }
        let connections = Connections { revision: header.revision, users, padding: header.padding };
        if connections.header().ok() != Some(header) {
            let error = error!(Malformed, "the sizes of the input are not the sums for all users");
            return parse::fail(start, error.in_field("header"));
        }
        Ok((input, connections))
    }
}
