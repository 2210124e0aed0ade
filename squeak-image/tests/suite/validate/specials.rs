//! The special objects.

use squeak_image::Value;

use super::{add_fixed, reached, specials, verdict, verdict_with};
use crate::{kernel, named};

const WRONG: &str = "error[special-objects]";

#[test]
fn each_place_holds_what_the_vm_takes_it_for() {
    let image = kernel(6504);
    let with = |slot, value: Value| verdict_with(&image, specials(&image), slot, value);
    let required = [5, 6, 9, 12, 13, 15, 19, 20, 23, 26, 36, 42];
    let optional = [4, 11, 16, 17, 18, 21, 24, 25, 27, 29, 30, 38];
    for slot in required.into_iter().chain(optional) {
        assert_eq!(with(slot, 5.into()), WRONG, "{slot}");
        assert_eq!(with(slot, Value::NIL), if required.contains(&slot) { WRONG } else { "" });
    }
    assert!(with(28, Value::NIL).starts_with(WRONG));
    assert!(with(7, named(&image, "Point").into()).contains(WRONG));
    let old = kernel(6502);
    for slot in [36, 42] {
        assert_eq!(verdict_with(&old, specials(&old), slot, Value::NIL), "");
    }
    let spur = kernel(6521);
    assert_eq!(verdict_with(&spur, specials(&spur), 37, 5), WRONG);
}

#[test]
fn special_selectors_are_symbols_with_their_counts() {
    for (version, last_optional) in [(6504, 24), (6521, 31)] {
        let mut image = kernel(version);
        let table = reached(&image, &[23]);
        for index in 0..32 {
            let expected = if (23..=last_optional).contains(&index) { "" } else { WRONG };
            assert_eq!(verdict_with(&image, table, 2 * index, Value::NIL), expected);
            assert_eq!(verdict_with(&image, table, 2 * index + 1, 3), WRONG);
        }
        let string = image.add_string("+").unwrap();
        assert_eq!(verdict_with(&image, table, 0, string), WRONG);
        image.set_slot_count(table, 63).unwrap();
        assert_eq!(verdict(&image), WRONG);
    }
}

#[test]
fn characters_with_values_need_their_table() {
    let mut image = kernel(6504);
    let class = image.add_class("Letter", named(&image, "Object"), &["value"]).unwrap();
    image.set_slot(specials(&image), 19, class).unwrap();
    assert_eq!(verdict(&image), WRONG);
    let letters = (0..256).map(|code| add_fixed(&mut image, "Letter", &[code.into()]).into());
    let letters = Vec::from_iter(letters);
    let table = image.add_array(letters.clone()).unwrap();
    image.set_slot(specials(&image), 24, table).unwrap();
    assert_eq!(verdict(&image), "");
    assert_eq!(verdict_with(&image, table, 255, letters[0]), WRONG);
    let point = add_fixed(&mut image, "Point", &[0.into(); 2]);
    assert_eq!(verdict_with(&image, table, 0, point), WRONG);
}
