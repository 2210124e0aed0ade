//! Damaged files and nonsensical models.

use pol_ecl::Pol;
use testkit::hostile::{survives_damage, survives_nonsense};

#[test]
fn damaged_samples_keep_the_laws() {
    survives_damage::<Pol>(include_bytes!("../../samples/sample.ecl"), 400);
    survives_damage::<Pol>(include_bytes!("../../samples/sample.dbg"), 400);
    survives_damage::<Pol>(include_bytes!("../../samples/cases.ecl"), 400);
    survives_damage::<Pol>(include_bytes!("../../samples/classes.ecl"), 800);
}

#[test]
fn nonsensical_models_keep_the_laws() {
    survives_nonsense::<Pol>(150);
}
