//! The code edits and the comparison of `dgd-dump`.

use arbitrary::{Result, Unstructured};
use dgd_dump::code::{Aggregate, Code, Labelled, Operation};
use dgd_dump::{Dgd, ObjectId, Snapshot};
use testkit::hostile::{assert_printable, written_faithfully};

/// Edits the code of `snapshot`, and changes one field of its file, as `data` chooses.
pub(crate) fn explore(snapshot: &Snapshot<'_>, data: &[u8]) {
    let choices = crate::choices(data);
    // Choices that run out only mean fewer edits.
    let _ = edit(snapshot, &mut Unstructured::new(&choices));
    if snapshot.require_secondary().is_ok() {
        testkit::diff::sees_one_change::<Dgd>(data, crc32fast::hash(data).into(), |_| {});
    }
}

fn edit(original: &Snapshot<'_>, source: &mut Unstructured<'_>) -> Result<()> {
    let was_sound = original.require_secondary().is_ok() && !original.validate().has_errors();
    let id = ObjectId(source.int_in_range(0..=3)?);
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
    assert!(!findings.has_errors() || !was_sound, "code edits keep a snapshot sound:\n{findings}");
    for change in original.diff(&snapshot) {
        assert_printable(&change.to_string());
        change.details.iter().for_each(|line| assert_printable(line));
    }
    written_faithfully::<Dgd>(&snapshot.into_owned());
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
