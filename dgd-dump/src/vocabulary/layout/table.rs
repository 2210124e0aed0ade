//! The fields of every C struct, in every format version.
//!
//! A row holds from its version on. It lists the fields in their stored order, as a type and the
//! record's name for the field:
//!
//! | type | is |
//! |---|---|
//! | `c`, `s`, `i`, `l` | an integer of 1, 2, 4 or 8 bytes |
//! | `u`, `d`, `t` | a uindex, a sector number, a string length |
//! | `e`, `f`, `n`, `p` | a user index, a callout index, an LPC integer, a pointer |
//!
//! A field named `_` means nothing, and counts as padding. `union` ends a member of the union of
//! one `l` and three `f` that starts the struct.

/// The first version of each form of a struct, and its fields.
pub(crate) type Rows = &'static [(u8, &'static str)];

pub(crate) const SWAP_HEADER: Rows =
    &[(2, "i sector_size, d logical_count, d physical_count, d free_count, d first_free")];

pub(crate) const OBJECT_HEADER: Rows = &[(2, "u first_free, u count, u free_count, i names_size")];

pub(crate) const OBJECT: Rows = &[(
    2,
    "p next_pointer, p name_pointer, c flags, e user_index, u clones, u previous, u index, \
     i count, i update, i references, p control_pointer, p data_pointer, d first_control_sector, \
     d first_data_sector",
)];

pub(crate) const PARTIAL_HEADER: Rows =
    &[(2, "u control_count, u data_count, u first_control, u first_data, i last_count")];

pub(crate) const PRECOMPILED_TOTALS: Rows = &[
    (2, "u count, i inherits, i strings, i text_size, i functions, i variables, i calls"),
    (
        10,
        "u count, i inherits, i map_size, i strings, i text_size, i functions, i variables, i calls",
    ),
];

pub(crate) const PRECOMPILED_HEADER: Rows = &[
    (
        2,
        "i compiled, s inherits, s strings, i text_size, s functions, s variables, u calls, \
         s variable_count",
    ),
    (
        10,
        "i compiled, s inherits, u map_size, s strings, i text_size, s functions, s variables, \
         u calls, s variable_count",
    ),
];

pub(crate) const PRECOMPILED_INHERIT: Rows = &[
    (2, "u object, u call_offset, s variable_offset"),
    (10, "u object, u map_offset, u call_offset, s variable_offset, c flags"),
];

pub(crate) const CALLOUT_HEADER: Rows = &[
    (
        2,
        "u capacity, u heap_count, u first_listed, u first_free, u short_count, u long_count, \
         i timestamp, i time_difference",
    ),
    (
        12,
        "u capacity, u heap_count, u first_listed, u first_free, u short_count, u running, \
         u immediate, i timestamp, i time_difference",
    ),
    (
        13,
        "f capacity, f heap_count, f first_listed, f first_free, f short_count, f running, \
         f immediate, s _, s _, i timestamp, i time_difference",
    ),
];

pub(crate) const HEAP_ENTRY: Rows = &[
    (2, "u handle, u object, i seconds"),
    (7, "u handle, u object, i seconds, u milliseconds"),
    (12, "u handle, u object, i seconds, u _, u milliseconds"),
    (17, "l time, union, u handle, u object"),
];

pub(crate) const LIST_ENTRY: Rows = &[
    (2, "u handle, u object, i next"),
    (7, "u handle, u object, i next, u _"),
    (12, "u handle, u object, i count, u last, u next"),
    (17, "f count, f last, f next, union, u handle, u object"),
];

pub(crate) const WHEEL_SLOT: Rows = &[(2, "u first, u last"), (12, "f first")];

pub(crate) const CONNECTIONS_HEADER: Rows =
    &[(2, "s revision, i count, i telnet_size, i datagram_size")];

pub(crate) const CONNECTION: Rows = &[(
    2,
    "u object, s flags, c telnet_state, c connection_flags, s buffered_lines, i telnet_size, \
     i output_sent, i descriptor, i datagram_count, i datagram_size, s port, s port_index",
)];

pub(crate) const CONTROL_HEADER: Rows = &[
    (
        2,
        "d sector_count, c flags, c inherits, i compiled, i code_size, s strings, i text_size, \
         c functions, c variables, u calls, s symbols, s variable_count, s own_initialized, \
         s all_initialized, s variable_map_size",
    ),
    (
        5,
        "d sector_count, c flags, c inherits, i compiled, i code_size, s strings, i text_size, \
         c functions, c variables, c class_names, u calls, s symbols, s variable_count, \
         s own_initialized, s all_initialized, s variable_map_size",
    ),
    (
        9,
        "d sector_count, s flags, s inherits, i compiled, i code_size, s strings, i text_size, \
         c functions, c variables, c class_names, u calls, s symbols, s variable_count, \
         s variable_map_size",
    ),
    (
        10,
        "d sector_count, s flags, s inherits, u map_size, i compiled, i code_size, s strings, \
         i text_size, c functions, c variables, c class_names, u calls, s symbols, \
         s variable_count, s variable_map_size",
    ),
    (
        13,
        "d sector_count, s flags, s inherits, u map_size, i code_size, i compiled, s _, s strings, \
         i text_size, c functions, c variables, c class_names, u calls, s symbols, \
         s variable_count, s variable_map_size",
    ),
    (
        16,
        "d sector_count, c flags, c vm_minor, s inherits, u map_size, i code_size, i compiled, \
         s _, s strings, i text_size, c functions, c variables, c class_names, u calls, s symbols, \
         s variable_count, s variable_map_size",
    ),
    (
        17,
        "d sector_count, c flags, c vm_minor, s inherits, u map_size, i code_size, l compiled, \
         s strings, i text_size, c functions, c variables, c class_names, u calls, s symbols, \
         s variable_count, s variable_map_size",
    ),
];

pub(crate) const INHERIT: Rows = &[
    (2, "u object, u call_offset, s variable_offset"),
    (10, "u object, u map_offset, u call_offset, s variable_offset, s flags"),
];

pub(crate) const CONSTANT: Rows = &[(2, "i offset, t length"), (15, "t length")];

pub(crate) const FUNCTION: Rows = &[(2, "c class, c inherit, s name, i offset")];

pub(crate) const VARIABLE: Rows = &[
    (2, "c class, c inherit, s name, s declared_type"),
    (14, "c class, c declared_type, c inherit, s name"),
];

pub(crate) const SYMBOL: Rows = &[(2, "c inherit, c function, s next")];

pub(crate) const DATA_HEADER: Rows = &[
    (
        2,
        "d sector_count, s flags, s variables, i arrays, i elements, i strings, i text_size, \
         u callouts, u first_free_callout",
    ),
    (
        18,
        "d sector_count, s flags, s variables, i arrays, i strings, i elements, i text_size, \
         u callouts, u first_free_callout, u summand_high, n summand_low",
    ),
];

pub(crate) const CELL: Rows = &[
    (2, "s kind, u high, i low"),
    (6, "c kind, u high, i low"),
    (8, "c kind, c _, u high, n low"),
];

pub(crate) const ARRAY: Rows = &[
    (2, "i offset, s length, i references, i tag"),
    (8, "i offset, c kind, s length, i references, i tag"),
    (15, "i tag, i references, c kind, s length"),
];

pub(crate) const STRING: Rows =
    &[(2, "i offset, t length, i references"), (15, "i references, t length")];

/// The fields of a callout before its four cells.
pub(crate) const CALLOUT: Rows = &[
    (2, "i seconds, s argument_count"),
    (3, "i seconds, u argument_count"),
    (7, "i seconds, s milliseconds, u argument_count"),
    (13, "i seconds, s _, s milliseconds, u argument_count"),
    (17, "l time, u argument_count"),
];
