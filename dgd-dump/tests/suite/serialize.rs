//! Values through serde.

use std::io;

use dgd_dump::limits::MAX_SERIALIZED_DEPTH;
use dgd_dump::{Content, ErrorKind, NewValue, Snapshot};

use crate::support::{DRIVER, header, small_world};
use crate::values::with_nested_arrays;

fn json(world: &Snapshot<'_>) -> String {
    let all = world.serializable_variables(None, |error| panic!("{error}")).unwrap();
    serde_json::to_string(&all).unwrap()
}

#[test]
fn deep_nesting_overflows_no_stack() {
    let deep = ["[".repeat(100_000), "null".into(), "]".repeat(100_000)].concat();
    assert!(json(&with_nested_arrays(100_000, 1)).contains(&format!(r#""legacy":{deep}}}"#)));
}

#[test]
fn a_cycle_is_counted_alike_on_both_sides_of_the_greatest_depth() {
    for depth in MAX_SERIALIZED_DEPTH - 1..MAX_SERIALIZED_DEPTH + 3 {
        let mut world = small_world(header(18));
        let ring = (0..depth).fold(NewValue::Enclosing(depth), |inner, _| vec![inner].into());
        world.assign(DRIVER, "first", &ring).unwrap();
        let first = format!(r#"{}{{"cycle":{depth}}}{}"#, "[".repeat(depth), "]".repeat(depth));
        let expected = format!(r#"{{"/sys/driver":{{"first":{first},"second":null}}}}"#);
        assert_eq!(json(&world).replace(' ', ""), expected);
    }
}

#[test]
fn arrays_that_are_shared_at_every_level_are_refused() {
    let world = with_nested_arrays(64, 2);
    let mut values = world.values();
    let object = values.object(world.find_object("/obj/heir").unwrap()).unwrap().unwrap();
    let refusal = values.serializable_variables(&object).err().unwrap();
    assert_eq!(refusal.kind(), ErrorKind::LimitExceeded);
}

/// Takes the length of each write.
struct Lengths(Vec<usize>);

impl io::Write for Lengths {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.push(bytes.len());
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A world whose `first` holds one string of 50 kB `count` times.
fn with_shared_text(count: usize) -> Snapshot<'static> {
    let mut world = small_world(header(18));
    world.assign(DRIVER, "first", &"\0".repeat(50_000).into()).unwrap();
    let text = NewValue::Existing(Content::String(dgd_dump::StringId(0)));
    world.assign(DRIVER, "first", &vec![text; count].into()).unwrap();
    world
}

#[test]
fn an_object_is_written_in_pieces_or_not_at_all() {
    let world = with_shared_text(10);
    let mut lengths = Lengths(Vec::new());
    let all = world.serializable_variables(None, |error| panic!("{error}")).unwrap();
    serde_json::to_writer(&mut lengths, &all).unwrap();
    assert!(lengths.0.iter().sum::<usize>() > 10 * 300_000);
    assert!(lengths.0.iter().all(|&length| length <= 300_000));

    let world = with_shared_text(300);
    let mut skipped = Vec::new();
    let all = world.serializable_variables(None, |error| skipped.push(error.kind())).unwrap();
    assert_eq!(serde_json::to_string(&all).unwrap(), "{}");
    drop(all);
    assert_eq!(skipped, [ErrorKind::LimitExceeded]);
}
