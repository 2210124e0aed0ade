//! What each kfun does to the stack. The file has only their names.

/// How a kfun finds its arguments. All but [`CheckRange`](Self::CheckRange) and
/// [`Scan`](Self::Scan) replace them by one result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KfunEffect {
    /// It takes so many, unless the call has a count.
    Takes(u8),
    /// It takes a value and one or both ends of a range, and leaves the value and both ends.
    CheckRange(u8),
    /// It takes as many terms as the call says. Each ends in a marker, from which its size follows.
    Sum {
        /// The marker of an aggregate without elements. Each element makes it one less.
        empty_aggregate: i8,
    },
    /// `sscanf` with its lvalues among the arguments.
    ScanIntoLvalues,
    /// `sscanf` that leaves its matches to a `stores`.
    Scan {
        /// Whether it runs that `stores` itself, so that the call's pop comes after them.
        runs_stores: bool,
    },
    /// It takes lvalues, an array, and their number.
    StoreAggregate,
    /// It is an extension's, or differs between builds of the driver.
    Unknown,
}

/// The `sum` that knew no markers for `allocate`.
const FIRST_SUM: usize = 54;

#[rustfmt::skip]
const WITHOUT_ARGUMENTS: &[&str] = &[
    "call_trace", "close_user", "dump_state", "millitime", "nil", "ports", "send_close",
    "shutdown", "swapout", "this_object", "this_user", "time", "users",
];

#[rustfmt::skip]
const WITH_TWO_ARGUMENTS: &[&str] = &[
    "add", "add_float", "add_float_string", "add_int", "add_int_string", "add_string",
    "add_string_float", "add_string_int", "and", "and_int", "asn_and", "asn_cmp", "asn_mod",
    "asn_modinv", "asn_or", "asn_rshift", "asn_xor", "at_least", "at_least_float", "at_least_int",
    "at_least_string", "at_most", "at_most_float", "at_most_int", "at_most_string", "atan2",
    "call_trace_index_index", "connect", "divide", "divide_float", "divide_int", "dump_function",
    "equal", "equal_float", "equal_int", "equal_string", "explode", "fmod", "function_object",
    "greater", "greater_float", "greater_int", "greater_string", "implode", "instanceof", "ldexp",
    "less", "less_float", "less_int", "less_string", "modulo", "modulo_int", "multiply",
    "multiply_float", "multiply_int", "object_status_index", "or", "or_int", "parse_string", "pow",
    "range_from", "range_from_string", "range_to", "range_to_string", "rename_file", "shift_left",
    "shift_left_int", "shift_right", "shift_right_int", "subtract", "subtract_float",
    "subtract_int", "unequal", "unequal_float", "unequal_int", "unequal_string", "xor", "xor_int",
];

#[rustfmt::skip]
const WITH_THREE_ARGUMENTS: &[&str] = &[
    "asn_add", "asn_div", "asn_lshift", "asn_mult", "asn_pow", "asn_sub", "range", "range_string",
];

/// The kfuns of which drivers from 1.6 on have only the name.
pub(crate) const STUBS: [&str; 6] =
    ["0.compile_object", "0.dump_state", "0.shutdown", "0.sscanf", "0.hash_md5", "0.hash_sha1"];

/// The revision of a listed name such as `0.allocate`, if it has one, and the rest.
pub(crate) fn split_revision(name: &[u8]) -> (Option<u8>, &[u8]) {
    match name {
        [digit @ b'0'..=b'9', b'.', name @ ..] => (Some(digit - b'0'), name),
        _ => (None, name),
    }
}

impl KfunEffect {
    /// The effect of a kfun that some release has, by its `number` and its listed `name`.
    pub(crate) fn of(number: usize, name: &[u8], has_network_extensions: bool) -> Self {
        let (revision, name) = split_revision(name);
        let revision = revision.unwrap_or(0);
        let is_among =
            |sorted: &[&str]| sorted.binary_search_by(|known| known.as_bytes().cmp(name)).is_ok();
        match name {
            b"check_range" => Self::CheckRange(3),
            b"check_range_from" | b"check_range_to" => Self::CheckRange(2),
            b"sum" if number == FIRST_SUM => Self::Sum { empty_aggregate: -3 },
            b"sum" => Self::Sum { empty_aggregate: -6 },
            b"sscanf" if revision == 0 => Self::ScanIntoLvalues,
            b"sscanf" => Self::Scan { runs_stores: revision == 1 },
            b"store_aggregate" => Self::StoreAggregate,
            b"unknown_builtin" => Self::Unknown,
            b"send_datagram" if has_network_extensions => Self::Unknown,
            _ if is_among(WITHOUT_ARGUMENTS) => Self::Takes(0),
            _ if is_among(WITH_TWO_ARGUMENTS) => Self::Takes(2),
            _ if is_among(WITH_THREE_ARGUMENTS) => Self::Takes(3),
            _ => Self::Takes(1),
        }
    }
}

/// Whether later drivers gave the builtin's number another meaning, or kept only a stub of the
/// named kfun.
pub(crate) fn is_legacy(number: usize, name: &[u8]) -> bool {
    match name {
        b"sum" => number == FIRST_SUM,
        b"instanceof" | b"store_aggregate" => true,
        _ => STUBS.iter().any(|stub| stub.as_bytes() == name),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lists_can_be_searched_by_halves() {
        for names in [WITHOUT_ARGUMENTS, WITH_TWO_ARGUMENTS, WITH_THREE_ARGUMENTS] {
            assert!(names.is_sorted());
        }
    }
}
