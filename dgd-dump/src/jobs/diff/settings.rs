//! The header, the kfuns and the connections.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::diff::{Matching, NEW, OLD};
use common_io::{Change, Escaped, Hex, Quoted};

use super::{Comparison, differing_lines, kind_of, names, newer, paired};
use crate::model::Snapshot;
use crate::records::{Connection, ConnectionState, Header, HeaderFlags};

/// What the header and the kfun section say about the world, and not only about the file.
pub(super) fn settings(snapshot: &Snapshot<'_>) -> [(&'static str, String); 9] {
    let Header {
        version,
        driver_version,
        typechecking,
        machine,
        start_time,
        flags,
        vm_minor,
        uptime: _,
        sector_size: _,
        implied: _,
        reserved: _,
    } = snapshot.header();
    let flags = flags.difference(HeaderFlags::PARTIAL | HeaderFlags::HOTBOOT);
    let revision = snapshot.connections().map(|connections| connections.revision);
    [
        ("version", version.to_string()),
        ("driver_version", driver_version.to_string()),
        ("typechecking", typechecking.to_string()),
        ("int_size", machine.int.bytes().to_string()),
        ("start_time", start_time.to_string()),
        ("flags", format!("{flags:#04x}")),
        ("hotboot", revision.map_or("no".into(), |revision| format!("revision {revision}"))),
        ("vm_minor", vm_minor.to_string()),
        ("builtin_kfuns", snapshot.kfuns().builtins().to_string()),
    ]
}

pub(super) fn connection_lines(connection: &Connection<'_>) -> Vec<String> {
    let Connection { address: _, state, telnet_input, datagram_input } = connection;
    let ConnectionState {
        flags,
        descriptor,
        port,
        port_index,
        telnet_state,
        connection_flags,
        buffered_lines,
        output_sent,
        datagram_count,
        object: _,
        telnet_size: _,
        datagram_size: _,
        padding: _,
    } = state;
    alloc::vec![
        format!("address {}, port {port}", Hex(connection.used_address())),
        format!("descriptor {descriptor}, accepted by port number {port_index}"),
        format!("flags {:#x}, network flags {connection_flags:#x}", flags.bits()),
        format!("telnet state {telnet_state}, {output_sent} bytes of output sent"),
        format!("{buffered_lines} lines of input {}", Quoted(telnet_input)),
        format!("{datagram_count} datagrams {}", Quoted(datagram_input)),
    ]
}

impl Comparison<'_> {
    pub(super) fn compare_settings(&mut self) {
        let [old, new] = self.sides.map(settings);
        for ((name, old), (_, new)) in old.into_iter().zip(new) {
            self.add_values("header", name, &[Some(old), Some(new)]);
        }
        let [old, new] = self.sides.map(|snapshot| Vec::from_iter(snapshot.kfuns().names()));
        for names in paired(&Matching::of_equal(&old, &new), [&old, &new]) {
            if let [Some(name), None] | [None, Some(name)] = names {
                self.changes.push(Change::new(kind_of(&names), "kfun", Escaped(name)));
            }
        }
    }

    pub(super) fn compare_connections(&mut self) {
        let users = self.sides.map(|side| side.connections().map_or(&[][..], |all| &all.users));
        let slot = |side: usize, user: usize| users[side][user].state.object.index();
        let mut matching = Matching::new(users[OLD].len(), users[NEW].len());
        let partner = |slot| self.objects.new_of(slot).unwrap_or(slot);
        matching.by_key(|user| Some(partner(slot(OLD, user))), |user| Some(slot(NEW, user)));
        for pair in paired(&matching, users) {
            let Some((side, connection)) = newer(pair) else { continue };
            let name = names::title(self.sides[side], connection.state.object);
            let change = Change::new(kind_of(&pair), "connection", name);
            match pair.map(|connection| connection.map(connection_lines)) {
                [old, new] if old == new => {}
                [Some(old), Some(new)] => {
                    self.changes.push(change.with_details(differing_lines([&old, &new])));
                }
                _ => self.changes.push(change),
            }
        }
    }
}
