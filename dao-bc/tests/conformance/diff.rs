use dao_bc::{BlockId, Dao, Program};
use testkit::diff::sees_all_changes;

use crate::corpus::each_file;

#[test]
fn any_changed_field_is_reported() {
    for sample in [
        &include_bytes!("../../samples/sample.dac")[..],
        include_bytes!("../../samples/hello-2014.dac"),
        include_bytes!("../../samples/sample.dar"),
    ] {
        assert_eq!(sees_all_changes::<Dao>(sample, 40, |_| {}), [""; 0]);
    }
    each_file(|_, bytes| {
        if bytes.len() < 10_000 {
            sees_all_changes::<Dao>(bytes, 1, |_| {});
        }
    });
}

#[test]
fn moving_every_reference_is_no_change() {
    each_file(|_, bytes| {
        let Some(old) = Program::parse(bytes).ok().filter(|_| bytes.len() < 100_000) else {
            return;
        };
        let mut new = old.clone();
        new.insert_block(BlockId(1), "added").unwrap();
        let changes = old.diff(&Program::parse(&new.to_vec().unwrap()).unwrap());
        assert_eq!(
            Vec::from_iter(changes.iter().map(ToString::to_string)),
            [r#"+ unused block "added""#]
        );
    });
}
