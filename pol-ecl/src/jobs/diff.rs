//! Comparing two files.
//!
//! Functions and globals are paired first, and each pair gets one title. From then on, whatever
//! refers to one is compared by that title, so that addresses and numbers play no part.

mod debug;
mod lines;
mod named;
mod outline;
mod pairing;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::ToString;
use alloc::vec::Vec;

use common_io::diff::{self, Treatment};
use common_io::{Change, ChangeKind, place};

use self::lines::Lines;
use self::named::Named;
use self::outline::MODULE_FUNCTION;
use crate::meaning::Annotated;
use crate::model::{File, Script};

impl File<'_> {
    /// What was added, removed or changed on the way to `new`. See [`Annotated::diff`].
    pub fn diff(&self, new: &File<'_>) -> Vec<Change> {
        match (self, new) {
            (File::Script(old), File::Script(new)) => old.diff(new),
            (File::DebugInfo(old), File::DebugInfo(new)) => old.diff(new),
            _ => self.outline().diff(&new.outline()),
        }
    }
}

impl Script<'_> {
    /// What was added, removed or changed on the way to `new`. For the names of functions and
    /// variables, compare the scripts [with their debug files](Annotated::diff).
    ///
    /// ```
    /// let old = pol_ecl::Script::parse(include_bytes!("../../samples/cases.ecl"))?;
    /// let mut new = old.clone();
    /// new.replace_string("few", "some")?;
    /// assert_eq!(old.diff(&new)[0].to_string(), r#"~ constant in main: "few" -> "some""#);
    /// # Ok::<(), pol_ecl::Error>(())
    /// ```
    pub fn diff(&self, new: &Script<'_>) -> Vec<Change> {
        self.without_debug().diff(&new.without_debug())
    }
}

impl Annotated<'_> {
    /// What was added, removed or changed on the way to `new`: settings, module functions, exports,
    /// classes, literals, and functions with their differing instructions.
    ///
    /// Functions are paired by name, and failing that by content. Addresses, data offsets and the
    /// numbers of globals, module functions and references play no part. The debug files only give
    /// names, and are not compared.
    pub fn diff(&self, new: &Annotated<'_>) -> Vec<Change> {
        if self.script == new.script {
            return Vec::new();
        }
        let are_alike = self.debug.is_some() == new.debug.is_some();
        let mut sides = [*self, *new].map(|source| Named::new(source, are_alike));
        let functions = pairing::pair(&mut sides);
        let [old, new] = &sides;
        let mut changes = declarations(old, new);
        let mut lines = None;
        for places in functions.places() {
            let kind = match places {
                [Some(from), Some(to)] if old.digest(from) == new.digest(to) => continue,
                [Some(_), Some(_)] => ChangeKind::Changed,
                [Some(_), None] => ChangeKind::Removed,
                [None, _] => ChangeKind::Added,
            };
            let lines = lines.get_or_insert_with(|| [old, new].map(|it| Lines::new(it, are_alike)));
            changes.extend(function_changes(kind, lines, places));
        }
        let [old, new] = [old.script, new.script];
        if changes.is_empty() {
            changes.extend(only_changed_instruction(old, new));
        }
        // A script's map cuts the data into the constants that are used, so one changed operand or
        // NUL could show as many changed fields, and pass for renumbering. Under one cut for both
        // scripts it stays one.
        let pattern = if old.data().len() == new.data().len() { old } else { new };
        diff::conclude(
            changes,
            treatment,
            [&|sink| old.encode(sink), &|sink| new.encode_cut_like(pattern, sink)],
        )
    }
}

/// The change of the one instruction in which two scripts with the same data differ. It is named
/// `code[7]`, as a finding would be; `diff::conclude` would name it by its section.
fn only_changed_instruction(old: &Script<'_>, new: &Script<'_>) -> Option<Change> {
    let pairs = old.instructions().zip(new.instructions());
    let mut differing = pairs.filter(|(old, new)| old != new);
    let ((address, before), (_, after)) = differing.next()?;
    if differing.next().is_some() || old.data() != new.data() {
        return None;
    }
    let place = place!(code[address.index()]);
    let [before, after] = [before, after].map(|instruction| instruction.to_string());
    Some(Change::of_values(diff::FIELD, &place, Some(&before), Some(&after))?.at(place))
}

/// The changes outside the code. Those of exports, classes and references list what differs.
fn declarations<'s>(old: &Named<'s>, new: &Named<'s>) -> Vec<Change> {
    let mut changes = old.declarations().diff(&new.declarations());
    if changes.iter().any(|change| change.part == MODULE_FUNCTION) {
        let places: BTreeMap<_, _> =
            [old, new].into_iter().flat_map(Named::module_function_places).collect();
        for change in changes.iter_mut().filter(|change| change.part == MODULE_FUNCTION) {
            change.place = places.get(&change.name).unwrap_or(&change.place).clone();
        }
    }
    let [old, new] = [old, new].map(Named::members);
    for change in changes.iter_mut().filter(|change| change.kind == ChangeKind::Changed) {
        let key = (change.part, change.name.clone());
        if let (Some(old), Some(new)) = (old.get(&key), new.get(&key)) {
            let removed = old.difference(new).map(|line| format!("- {line}"));
            let added = new.difference(old).map(|line| format!("+ {line}"));
            *change = change.clone().with_details(removed.chain(added));
        }
    }
    changes
}

/// The change of one function, and those of its literals.
fn function_changes(
    kind: ChangeKind,
    [old, new]: &mut [Lines<'_, '_>; 2],
    [from, to]: [Option<usize>; 2],
) -> Vec<Change> {
    let title = to.map(|to| new.title(to)).or(from.map(|from| old.title(from))).unwrap_or_default();
    let details = from.zip(to).map(|(from, to)| old.unified(from, new, to)).unwrap_or_default();
    let mut changes = Vec::from([Change::new(kind, "function", title).with_details(details)]);

    let old_literals = from.map(|from| old.named.literals(from)).unwrap_or_default();
    let new_literals = to.map(|to| new.named.literals(to)).unwrap_or_default();
    let mut removed = old_literals.iter().filter(|(value, _)| !new_literals.contains_key(*value));
    let mut added = new_literals.iter().filter(|(value, _)| !old_literals.contains_key(*value));
    loop {
        let before = removed.next().map(|(value, &place)| old.whole_literal(value, place));
        let after = added.next().map(|(value, &place)| new.whole_literal(value, place));
        if before.is_none() && after.is_none() {
            return changes;
        }
        let name = format_args!("in {title}");
        let change = Change::of_values("constant", name, before.as_deref(), after.as_deref());
        changes.extend(change.map(|it| it.at(place!(function).name(title).field("constants"))));
    }
}

/// Every field that is not named here is compared as it stands.
pub(crate) fn treatment(names: &[&str]) -> Treatment {
    match names {
        ["sections", "length"] | ["sections", "code" | "data", "size"] => Treatment::Layout,
        ["sections", "code", "instructions"]
        | ["sections", "data", "at"]
        | ["sections", "exports", "entries", "address"]
        | ["sections", "function_references", "entries", "address" | "class" | "default_entries"]
        | ["sections", "classes", "entries", "name" | "constructor" | "type_tags"]
        | ["sections", "classes", "entries", "methods", _] => Treatment::Renumbered,
        _ => Treatment::Compared,
    }
}
