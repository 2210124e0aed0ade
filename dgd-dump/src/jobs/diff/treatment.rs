//! What a difference in each field means, where nothing else has shown one.

use common_io::diff::Treatment;

/// Every field that is not named here is compared as it stands.
pub(crate) fn treatment(names: &[&str]) -> Treatment {
    match names {
        ["header", name] => of_header(name),
        ["generations", ..] => Treatment::Stale,
        ["swap_header" | "sector_map" | "object_header" | "partial", ..]
        | ["kfuns", "header", "count" | "length"]
        | ["precompiled", "totals", ..]
        | ["connections", "header", ..]
        | ["connections", "users", "telnet_size" | "datagram_size"] => Treatment::Layout,
        // The table changes with every second. What it says is compared as the order of the calls.
        ["callouts", ..] => Treatment::Layout,
        ["objects", "control" | "data", within @ ..] => of_block(within),
        ["objects", name] => of_object(name),
        // Only the first bytes of an address mean something, and `compare_connections` has seen those.
        ["connections", "users", "address"] => Treatment::Stale,
        ["kfuns", "names"] | ["precompiled", ..] | ["connections", "users", "object"] => {
            Treatment::Renumbered
        }
        _ => Treatment::Compared,
    }
}

fn of_header(name: &str) -> Treatment {
    match name {
        "uptime" => Treatment::Stale,
        // The size of integers and the flags that are not about the file are compared as settings.
        "machine" | "flags" | "short_order" | "int_order" | "long_order" | "sector_size"
        | "link" => Treatment::Layout,
        _ => Treatment::Compared,
    }
}

fn of_object(name: &str) -> Treatment {
    match name {
        "next_pointer" | "control_pointer" | "data_pointer" | "user_index" => Treatment::Stale,
        "name_pointer" | "first_control_sector" | "first_data_sector" | "end_of_name" => {
            Treatment::Layout
        }
        // Every restore hands out new counts. References are compared by the objects that they name.
        "count" => Treatment::Layout,
        _ => Treatment::Renumbered,
    }
}

/// A restore rebuilds each block, and those of a partial snapshot may lie in another file.
fn of_block(names: &[&str]) -> Treatment {
    match names {
        ["header", "flags" | "vm_minor" | "compiled" | "variable_count"]
        | ["header", "own_initialized" | "all_initialized"]
        | ["header", "first_free_callout" | "summand_high" | "summand_low"] => {
            Treatment::Renumbered
        }
        // The rest of a header is counts and sizes.
        ["header", _] | ["sectors"] | [.., "length" | "offset" | "code_size"] => Treatment::Layout,
        // Most values leave garbage here. Objects and floats are compared as values.
        [.., "high"] => Treatment::Stale,
        _ => Treatment::Renumbered,
    }
}
