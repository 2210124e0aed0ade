//! The property that `diff` cannot miss: change any one field of a file, and it is reported.

use std::ops::Range;

use common_io::diff::{FIELD, Treatment};
use common_io::{Change, Format, Role, Step};

use crate::hostile::assert_printable;

/// Puts a changed file's checksum right, if its format has one.
pub type Repair = fn(&mut Vec<u8>);

/// A field that is declared neither layout nor stale.
struct Field {
    bytes: Range<usize>,
    /// Its path without the indices.
    kind: String,
}

fn fields<F: Format>(model: &F::Model<'_>) -> Vec<Field> {
    let mut fields = Vec::new();
    let mapped = F::map(model, |span| {
        let names = span.path.0.iter().filter_map(|step| match step {
            Step::Field(name) => Some(*name),
            _ => None,
        });
        let names = Vec::from_iter(names);
        if matches!(span.role, Role::Field | Role::Text)
            && matches!(F::treatment(&names), Treatment::Compared | Treatment::Renumbered)
        {
            let start = usize::try_from(span.offset).expect("the file is in memory");
            fields.push(Field { bytes: start..start + span.bytes.len(), kind: names.join(".") });
        }
        Ok(())
    });
    mapped.expect("a file that parses is mapped");
    fields
}

/// What `diff` says when one bit of `field` is flipped; `None` if the file no longer parses.
fn flipped<F: Format>(
    file: &[u8],
    field: &Field,
    bit: usize,
    repair: Repair,
) -> Option<Vec<Change>> {
    let mut changed = file.to_vec();
    let offset = field.bytes.start + bit / 8 % field.bytes.len();
    changed[offset] ^= 1 << (bit % 8);
    repair(&mut changed);
    let old = F::parse(file).expect("the file parses");
    let new = F::parse(&changed).ok()?;
    let changes = F::diff(&old, &new);
    assert!(!changes.is_empty(), "diff misses bit {} at {offset:#x}, in {}", bit % 8, field.kind);
    for change in &changes {
        assert_printable(&change.to_string());
        change.details.iter().for_each(|line| assert_printable(line));
    }
    Some(changes)
}

/// Flips one bit, which `choice` picks, in one field of `file`, and checks that `diff` reports it.
pub fn sees_one_change<F: Format>(file: &[u8], choice: u64, repair: Repair) {
    let Ok(model) = F::parse(file) else { return };
    let fields = fields::<F>(&model);
    let mut random = fastrand::Rng::with_seed(choice);
    if let Some(field) = random.choice(&fields) {
        flipped::<F>(file, field, random.usize(..), repair);
    }
}

/// Checks up to `rounds` seeded changes to every kind of field in `file`. Gives the kinds in which
/// only the comparison of fields saw one, and not the format's own: a test should know why.
pub fn sees_all_changes<F: Format>(file: &[u8], rounds: usize, repair: Repair) -> Vec<String> {
    let mut fields = fields::<F>(&F::parse(file).expect("the file parses"));
    fields.sort_by(|a, b| a.kind.cmp(&b.kind));
    let mut random = fastrand::Rng::with_seed(file.len() as u64);
    let mut tried = 0;
    let mut unexplained = Vec::new();
    for kind in fields.chunk_by(|a, b| a.kind == b.kind) {
        for _ in 0..rounds {
            let field = random.choice(kind).expect("a kind has fields");
            if let Some(changes) = flipped::<F>(file, field, random.usize(..), repair) {
                tried += 1;
                unexplained.extend((changes[0].part == FIELD).then(|| field.kind.clone()));
            }
        }
    }
    assert!(tried > 0, "no changed file parses");
    unexplained.dedup();
    unexplained
}
