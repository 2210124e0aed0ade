//! A byte order in JSON: `"little"`, `"big"`, or the position of every byte.

use common_io::{ByteOrder, Endian, Permutation};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Order {
    Little,
    Big,
    Mixed { short: [u8; 2], int: [u8; 4], long: [u8; 8] },
}

pub(crate) fn serialize<S: Serializer>(
    order: &ByteOrder,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let (short, int, long) = order.permutations();
    match order.endian() {
        Some(Endian::Little) => Order::Little,
        Some(Endian::Big) => Order::Big,
        None => {
            Order::Mixed { short: short.positions(), int: int.positions(), long: long.positions() }
        }
    }
    .serialize(serializer)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
    deserializer: D,
) -> Result<ByteOrder, D::Error> {
    let mixed = |short, int, long| -> common_io::Result<_> {
        Ok(ByteOrder::new(
            Permutation::new(short)?,
            Permutation::new(int)?,
            Permutation::new(long)?,
        ))
    };
    match Order::deserialize(deserializer)? {
        Order::Little => Ok(Endian::Little.into()),
        Order::Big => Ok(Endian::Big.into()),
        Order::Mixed { short, int, long } => mixed(short, int, long).map_err(de::Error::custom),
    }
}
