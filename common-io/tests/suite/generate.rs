use std::collections::HashSet;

use arbitrary::{Arbitrary, Unstructured};
use common_io::generate::{self, seeded, strategy};
use common_io::{ByteOrder, Endian, Float32, Float64, Padding, Width};
use proptest::prelude::*;

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn any_order_reads_what_it_stored(order in strategy::<ByteOrder>(32), width in strategy::<Width>(4), value: u64) {
        let value = value & width.max_value();
        prop_assert_eq!(order.read(width, &order.store(width, value)?[..width.bytes()]), value);
    }

    #[test]
    fn floats_survive_their_text(double in strategy::<Float64>(8), single in strategy::<Float32>(4)) {
        prop_assert_eq!(double.to_string().parse::<Float64>()?, double);
        prop_assert_eq!(single.to_string().parse::<Float32>()?, single);
    }
}

/// What `make` gives for 256 different seeds, without repeats.
fn variety<T: Eq + std::hash::Hash>(
    make: impl Fn(&mut Unstructured<'_>) -> arbitrary::Result<T>,
) -> HashSet<T> {
    (0..=255).map(|seed| make(&mut Unstructured::new(&[seed; 32])).unwrap()).collect()
}

#[test]
fn generators_reach_every_shape() {
    assert_eq!(variety(|source| Ok(ByteOrder::arbitrary(source)?.endian())).len(), 3);
    assert_eq!(variety(|source| source.arbitrary::<Endian>()).len(), 2);
    assert_eq!(variety(|source| source.arbitrary::<Width>()).len(), 4);
    assert_eq!(variety(|source| Ok(Padding::<2>::arbitrary(source)?.is_zero())).len(), 2);
    assert_eq!(variety(|source| source.arbitrary::<Float32>()).len(), 256);
    assert_eq!(variety(|source| source.arbitrary::<Float64>()).len(), 256);
    assert_eq!(variety(|source| Ok(generate::text(source, 2)?.len())), [0, 1, 2].into());
    assert_eq!(variety(|source| Ok(generate::identifier(source, 2)?.len())), [1, 2].into());
    assert_eq!(variety(|source| Ok(generate::bytes(source, 40)?.len())), [40].into());
}

#[test]
fn the_configuration_is_seeded() {
    let config = seeded(7);
    assert_eq!((config.cases, config.rng_seed), (7, proptest::test_runner::RngSeed::Fixed(1)));
    assert!(config.failure_persistence.is_none());
}
