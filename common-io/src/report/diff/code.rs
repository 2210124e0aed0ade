//! The differing instructions of a function, as a unified diff.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{Display, Write};

use hashbrown::HashMap;
use similar::{Algorithm, ChangeTag, DiffOp};

/// How many unchanged lines are shown on each side of a change.
const CONTEXT: usize = 2;

/// One function's instructions, in a form in which only real changes show: without addresses, and
/// with names or values in place of indices.
///
/// ```
/// use common_io::diff::CodeLines;
///
/// let mut old = CodeLines::new();
/// let mut new = CodeLines::new();
/// old.push(0, "jump", [3]);
/// old.push(3, "return", []);
/// new.push(0, "jump", [4]);
/// new.push(3, "pop", []);
/// new.push(4, "return", []);
/// assert_eq!(old.unified(&new), ["@@ -0 +0 @@", "   jump L1", "+  pop", " L1:", "   return"]);
/// ```
#[derive(Clone, Debug, Default)]
pub struct CodeLines(Vec<Line>);

#[derive(Clone, Debug)]
struct Line {
    address: usize,
    text: String,
    targets: Vec<usize>,
}

/// Where a jump leads, in terms that both functions share where they can.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Place {
    /// A line of the old function, or the one that it became.
    Old(usize),
    /// A line that only the new function has.
    New(usize),
}

impl CodeLines {
    /// No instructions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds the line `text`, which must be [escaped](crate::Escaped), and to which the labels of
    /// `targets` will be added. Addresses must not fall; the cases of a table may share one.
    pub fn push(
        &mut self,
        address: usize,
        text: impl Display,
        targets: impl IntoIterator<Item = usize>,
    ) {
        self.0.push(Line { address, text: text.to_string(), targets: Vec::from_iter(targets) });
    }

    /// The lines of a unified diff that leads to `new`; none if the code is the same. Each hunk
    /// starts with its addresses in the two functions.
    pub fn unified(&self, new: &Self) -> Vec<String> {
        let origins = self.origins_of(new);
        let mut labels = HashMap::new();
        let (old_addresses, old) = self.rendered(&mut labels, Place::Old);
        let (new_addresses, new) = new.rendered(&mut labels, |line| {
            origins.get(&line).map_or(Place::New(line), |&origin| Place::Old(origin))
        });
        let mut unified = Vec::new();
        for hunk in similar::group_diff_ops(edits(&old, &new), CONTEXT) {
            let Some(first) = hunk.first() else { continue };
            let start = |addresses: &[usize], line: usize| {
                addresses.get(line).or(addresses.last()).copied().unwrap_or(0)
            };
            unified.push(format!(
                "@@ -{} +{} @@",
                start(&old_addresses, first.old_range().start),
                start(&new_addresses, first.new_range().start)
            ));
            for change in hunk.iter().flat_map(|edit| edit.iter_changes(&old, &new)) {
                let sign = match change.tag() {
                    ChangeTag::Equal => ' ',
                    ChangeTag::Delete => '-',
                    ChangeTag::Insert => '+',
                };
                unified.push(format!("{sign}{}", change.value_ref()));
            }
        }
        unified
    }

    /// Maps each line of `new` to the old line that it equals or replaces, if there is one.
    fn origins_of(&self, new: &Self) -> HashMap<usize, usize> {
        let [old_texts, new_texts] =
            [self, new].map(|code| Vec::from_iter(code.0.iter().map(|line| line.text.as_str())));
        let edits = edits(&old_texts, &new_texts);
        edits.iter().flat_map(|edit| edit.new_range().zip(edit.old_range())).collect()
    }

    /// The lines with their labels, and the address of each.
    fn rendered(
        &self,
        labels: &mut HashMap<Place, usize>,
        place: impl Fn(usize) -> Place,
    ) -> (Vec<usize>, Vec<String>) {
        let targets = self.0.iter().flat_map(|line| &line.targets);
        let mut targets: Vec<_> = targets.filter_map(|&target| self.line_at(target)).collect();
        targets.sort_unstable();
        for &line in &targets {
            let next = labels.len() + 1;
            labels.entry(place(line)).or_insert(next);
        }
        let mut rendered = Vec::new();
        for (position, line) in self.0.iter().enumerate() {
            if targets.binary_search(&position).is_ok() {
                rendered.push((line.address, format!("L{}:", labels[&place(position)])));
            }
            let mut text = format!("  {}", line.text);
            for &target in &line.targets {
                // A string takes any text.
                let _ = match self.line_at(target) {
                    Some(target) => write!(text, " L{}", labels[&place(target)]),
                    None => write!(text, " @{target}"),
                };
            }
            rendered.push((line.address, text));
        }
        rendered.into_iter().unzip()
    }

    fn line_at(&self, address: usize) -> Option<usize> {
        let position = self.0.partition_point(|line| line.address < address);
        (self.0.get(position)?.address == address).then_some(position)
    }
}

fn edits<T: Eq + core::hash::Hash>(old: &[T], new: &[T]) -> Vec<DiffOp> {
    similar::capture_diff_slices(Algorithm::Myers, old, new)
}
