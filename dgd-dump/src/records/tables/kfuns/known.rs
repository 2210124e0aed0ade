//! What the releases of DGD have in the way of kfuns, and how each is called.

use super::Kfuns;
use crate::vocabulary::dialect::KfunCall;
use crate::vocabulary::dialect::kfun_effect::split_revision;
use crate::vocabulary::release::Release;

/// The builtins of the newest driver, in order.
#[rustfmt::skip]
const BUILTINS: &[&str] = &[
    "add", "add_int", "increment", "increment_int", "and", "and_int", "divide", "divide_int",
    "equal", "equal_int", "at_least", "at_least_int", "greater", "greater_int", "at_most",
    "at_most_int", "shift_left", "shift_left_int", "less", "less_int", "modulo", "modulo_int",
    "multiply", "multiply_int", "unequal", "unequal_int", "complement", "complement_int", "not",
    "not_int", "or", "or_int", "range", "range_from", "range_to", "range_all", "shift_right",
    "shift_right_int", "subtract", "subtract_int", "decrement", "decrement_int", "to_float",
    "to_int", "test", "test_int", "negate", "negate_int", "xor", "xor_int", "to_string",
    "check_range", "check_range_from", "check_range_to", "call_other", "status_index",
    "object_status_index", "call_trace_index", "nil", "status", "call_trace", "add_float",
    "add_float_string", "add_int_string", "add_string", "add_string_float", "add_string_int",
    "increment_float", "divide_float", "equal_float", "equal_string", "at_least_float",
    "at_least_string", "greater_float", "greater_string", "at_most_float", "at_most_string",
    "less_float", "less_string", "multiply_float", "unequal_float", "unequal_string", "not_float",
    "not_string", "subtract_float", "decrement_float", "test_float", "test_string", "negate_float",
    "sum", "fabs", "floor", "ceil", "fmod", "frexp", "ldexp", "modf", "exp", "log", "log10", "pow",
    "sqrt", "cos", "sin", "tan", "acos", "asin", "atan", "atan2", "cosh", "sinh", "tanh",
    "call_trace_index_index", "strlen", "range_string", "range_from_string", "range_to_string",
    "isinf", "isnan", "isfinite",
];

/// Drivers with this many builtins or more gave three numbers a new meaning.
const BUILTINS_SINCE_REASSIGNMENT: u16 = 112;

/// The three builtins that got a new meaning, by their old one.
const OLD_SUM: u16 = 54;
const OLD_INSTANCEOF: u16 = 59;
const OLD_STORE_AGGREGATE: u16 = 60;
const SUM: u16 = 89;

/// Kfuns that have had optional arguments from the start.
#[rustfmt::skip]
const COUNTED: &[&str] = &[
    "(hash_md5)", "(hash_sha1)", "call.function", "call_other", "call_out", "call_out_summand",
    "connect_datagram", "crypt", "decrypt", "editor", "encrypt", "extend.function", "hash_crc16",
    "hash_crc32", "hash_md5", "hash_sha1", "hash_string", "new.function", "open_port",
    "preprocess_file", "previous_object", "previous_program", "read_file", "sscanf", "status",
    "write_file",
];

/// Kfuns that have optional arguments in revision 1.
#[rustfmt::skip]
const COUNTED_REVISIONS: &[&str] = &[
    "asn_add", "asn_div", "asn_lshift", "asn_mult", "asn_pow", "asn_sub", "compile_object",
    "connect", "dump_state", "shutdown", "sscanf",
];

/// Kfuns without optional arguments in revision 0.
#[rustfmt::skip]
const UNCOUNTED: &[&str] = &[
    "(compile_object)", "acos", "allocate", "allocate_float", "allocate_int", "asin", "asn_add",
    "asn_and", "asn_cmp", "asn_mod", "asn_modinv", "asn_mult", "asn_or", "asn_rshift", "asn_sub",
    "asn_xor", "atan", "atan2", "block_input", "call_touch", "call_trace", "ceil", "clone_object",
    "close_user", "compile_object", "cos", "cosh", "ctime", "datagram_challenge", "destruct_object",
    "dump_function", "dump_object", "dump_state", "error", "exp", "explode", "fabs", "find_object",
    "floor", "fmod", "frexp", "function_object", "get_dir", "implode", "instanceof", "isfinite",
    "isinf", "isnan", "ldexp", "log", "log10", "make_dir", "map_indices", "map_sizeof",
    "map_values", "millitime", "modf", "new_object", "object_name", "ports", "pow", "query_editor",
    "query_ip_name", "query_ip_number", "random", "remove_call_out", "remove_dir", "remove_file",
    "rename_file", "restore_object", "save_object", "send_close", "send_datagram", "send_message",
    "shutdown", "sin", "sinh", "sizeof", "sqrt", "strlen", "swapout", "tan", "tanh", "this_object",
    "this_user", "time", "typeof", "users",
];

pub(crate) fn builtin_name(number: u16, builtins: u16) -> Option<&'static str> {
    match (number, builtins < BUILTINS_SINCE_REASSIGNMENT) {
        _ if number >= builtins => None,
        (OLD_SUM, true) => Some("sum"),
        (OLD_INSTANCEOF, true) => Some("instanceof"),
        (OLD_STORE_AGGREGATE, true) => Some("store_aggregate"),
        _ => BUILTINS.get(usize::from(number)).copied().or(Some("unknown_builtin")),
    }
}

/// What a snapshot gives away about the driver that wrote it.
pub(super) struct Driver {
    builtins: u16,
    counts_asn: bool,
    counts_compile_object: bool,
    counts_parse_string: bool,
    has_network_extensions: bool,
}

impl Driver {
    pub(crate) fn new(kfuns: &Kfuns<'_>, format_version: u8, version_string: &[u8]) -> Self {
        let lists = |wanted: &[u8]| kfuns.names().any(|name| name == wanted);
        Self {
            builtins: kfuns.builtins(),
            counts_asn: Release::parse(version_string).counts_asn(),
            counts_compile_object: format_version > 2 || lists(b"(compile_object)"),
            counts_parse_string: lists(b"query_ip_name"),
            has_network_extensions: kfuns.has_network_extensions(),
        }
    }

    pub(super) fn builtin_call(&self, number: u16) -> KfunCall {
        match number {
            _ if number >= self.builtins => KfunCall::Missing,
            OLD_SUM | SUM => KfunCall::Counted,
            OLD_INSTANCEOF => KfunCall::counted_if(self.builtins >= BUILTINS_SINCE_REASSIGNMENT),
            _ => KfunCall::Uncounted,
        }
    }

    pub(super) fn named_call(&self, name: &[u8]) -> KfunCall {
        let (revision, name) = split_revision(name);
        let is_among =
            |sorted: &[&str]| sorted.binary_search_by(|known| known.as_bytes().cmp(name)).is_ok();
        match (revision, name) {
            (None, b"compile_object") => KfunCall::counted_if(self.counts_compile_object),
            (None, b"parse_string") => KfunCall::counted_if(self.counts_parse_string),
            (Some(0), b"parse_string") | (Some(2), b"sscanf") => KfunCall::Counted,
            (Some(0), b"connect") => KfunCall::counted_if(self.has_network_extensions),
            (None | Some(0), b"asn_div" | b"asn_lshift" | b"asn_pow") => {
                KfunCall::counted_if(self.counts_asn)
            }
            (None | Some(0), _) if is_among(COUNTED) => KfunCall::Counted,
            (None | Some(0), _) if is_among(UNCOUNTED) => KfunCall::Uncounted,
            (Some(1), _) if is_among(COUNTED_REVISIONS) => KfunCall::Counted,
            _ => KfunCall::Unknown,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lists_can_be_searched_by_halves() {
        for names in [COUNTED, COUNTED_REVISIONS, UNCOUNTED] {
            assert!(names.is_sorted());
        }
    }
}
