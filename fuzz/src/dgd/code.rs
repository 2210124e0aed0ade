//! Edits of code, and what `diff` says of them.

use arbitrary::{Result, Unstructured};
use dgd_dump::code::{Aggregate, Code, Labelled, Operation};
use dgd_dump::{Dgd, Snapshot};
use testkit::hostile::{assert_printable, edited_faithfully};

pub(super) fn edit(original: &Snapshot<'_>, source: &mut Unstructured<'_>) -> Result<()> {
    let id = super::some_slot(original, source)?;
    let (place, kind): (usize, u8) = source.arbitrary()?;
    let mut snapshot = original.clone();
    let mut last_name = Vec::new();
    let all = snapshot.edit_all_code(id, |name, code| {
        last_name = name.to_vec();
        change(code, place, kind)
    });
    let one = snapshot.edit_code(id, last_name, |code| change(code, place / 2, kind / 8));
    if all.is_err() && one.is_err() {
        assert!(snapshot == *original, "a refused edit changes nothing");
        return Ok(());
    }
    let findings = snapshot.validate();
    assert!(
        !findings.has_errors() || !super::is_sound(original),
        "code edits keep a snapshot sound:\n{findings}"
    );
    for change in original.diff(&snapshot) {
        assert_printable(&change.to_string());
        change.details.iter().for_each(|line| assert_printable(line));
    }
    edited_faithfully::<Dgd>(original, &snapshot.into_owned());
    Ok(())
}

fn change(code: &mut Code, place: usize, kind: u8) -> dgd_dump::Result<()> {
    let position = place % code.iter().count().max(1);
    let found = code.iter().nth(position).map(|(at, labelled, _)| (at, labelled.clone()));
    let Some((at, labelled)) = found else { return Ok(()) };
    let empty_array = Labelled::from(Operation::Aggregate { kind: Aggregate::Array, size: 0 });
    match kind % 8 {
        0 => code.insert_before(at, Labelled::jump(at)).map(drop),
        1 => code.insert_at(at, empty_array.popping()).map(drop),
        2 => code.insert_after(at, labelled).map(drop),
        3 => code.remove(at).map(drop),
        4 => code.replace(at, Labelled::catch(at)).map(drop),
        5 => code.replace(at, Labelled::jump_nonzero(at)).map(drop),
        6 => {
            code.insert_before(at, empty_array)?;
            code.insert_before(at, Labelled::jump_zero(at)).map(drop)
        }
        _ => code.set_line(at, kind.into()),
    }
}
