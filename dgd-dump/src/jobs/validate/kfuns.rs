//! The names of kfuns. A driver refuses a snapshot that lists one that it does not have.

use alloc::vec::Vec;

use common_io::{Escaped, Findings};

use crate::model::Snapshot;
use crate::vocabulary::version;

/// The kfuns that every release from 1.4.4 on lists, in some revision.
const ALWAYS_LISTED: &str = "\
    acos allocate allocate_float allocate_int asin asn_add asn_and asn_cmp asn_div asn_lshift \
    asn_mod asn_mult asn_or asn_pow asn_rshift asn_sub asn_xor atan atan2 block_input call_out \
    call_touch ceil clone_object compile_object cos cosh crypt ctime datagram_challenge decrypt \
    destruct_object dump_state editor encrypt error exp explode fabs find_object floor fmod \
    frexp function_object get_dir hash_crc16 hash_crc32 hash_string implode ldexp log log10 \
    make_dir map_indices map_sizeof map_values millitime modf new_object object_name \
    parse_string pow previous_object previous_program query_editor query_ip_name query_ip_number \
    random read_file remove_call_out remove_dir remove_file rename_file restore_object \
    save_object send_datagram send_message shutdown sin sinh sizeof sqrt sscanf swapout tan tanh \
    this_object this_user time typeof users write_file";

pub(super) fn check(snapshot: &Snapshot<'_>, findings: &mut Findings) {
    let kfuns = snapshot.kfuns();
    let mut unknown = kfuns.extensions(&snapshot.kfun_table).peekable();
    if unknown.peek().is_none() {
        return;
    }
    let is_listed = |name: &str| {
        kfuns.names().any(
            |listed| matches!(listed, [b'0'..=b'9', b'.', rest @ ..] if rest == name.as_bytes()),
        )
    };
    let is_modern = snapshot.header().version >= version::LONG_HEADER;
    let lacking: Vec<_> =
        ALWAYS_LISTED.split(' ').filter(|name| is_modern && !is_listed(name)).collect();
    for listed in unknown {
        let shown = Escaped(listed);
        match lacking.iter().find(|name| is_misspelt(listed, name)) {
            Some(name) => {
                let message = format_args!("{shown} stands where every driver has {name}");
                findings.error_at("kfun-name", "kfuns", message);
            }
            None => {
                let message = format_args!("{shown} is not a kfun of any release");
                findings.warning_at("extension-kfun", "kfuns", message);
            }
        }
    }
}

/// Whether `listed` differs in one byte from a revision, a dot and `name`.
fn is_misspelt(listed: &[u8], name: &str) -> bool {
    let [revision, dot, rest @ ..] = listed else { return false };
    let in_name = rest.iter().zip(name.as_bytes()).filter(|(ours, theirs)| ours != theirs).count();
    let in_prefix = usize::from(!revision.is_ascii_digit()) + usize::from(*dot != b'.');
    rest.len() == name.len() && in_name + in_prefix == 1
}
