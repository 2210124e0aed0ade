//! Programs: their tables, strings and functions.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::diff::{Matching, NEW, OLD};
use common_io::{Change, ChangeKind, Listing, Quoted, Result};
use hashbrown::HashSet;

use super::{Comparison, Pair, differing_lines, kind_of, names, newer, paired};
use crate::meaning::disassembler::{Disassembler, FunctionLines, Scope};
use crate::records::block::BlockId;
use crate::records::code::{StoredFunction, StoredText};
use crate::records::{ObjectKind, Program};

/// One program of one snapshot.
struct Side<'p, 'd, 's> {
    program: &'p Program<'s>,
    text: Cow<'p, StoredText<'s>>,
    scope: Scope<'d, 's>,
}

impl<'s> Comparison<'s> {
    /// Tells whether equal data blocks must hold the same variables.
    pub(super) fn compare_programs(&mut self) -> bool {
        let [old, new] = self.sides;
        let masters = Vec::from_iter(self.pairs().filter(|pair| {
            let master_of_clone = |side: usize| self.sides[side].object(pair[side]?)?.master();
            master_of_clone(OLD).is_none() && master_of_clone(NEW).is_none()
        }));
        let has_same_numbers = old.kfuns() == new.kfuns()
            && old.kfun_table == new.kfun_table
            && old.precompiled() == new.precompiled()
            && masters.iter().all(|&[old, new]| old.is_none() || old == new);

        // The code of an heir names things by their positions in the programs that it inherits.
        let mut edited = HashSet::new();
        let mut redeclared = HashSet::new();
        for &pair in &masters {
            if !self.have_same_bytes(pair.map(|id| id.map(BlockId::control))) {
                edited.insert(pair);
                let programs = self.programs(pair);
                if !matches!(&programs, [Ok(Some(old)), Ok(Some(new))] if declare_the_same(old, new))
                {
                    redeclared.extend(pair[OLD]);
                }
            }
        }
        let mut disassemblers = self.sides.map(Disassembler::new);
        for pair in masters {
            let is_edited = edited.contains(&pair);
            if !is_edited && has_same_numbers && redeclared.is_empty() {
                continue;
            }
            match self.programs(pair) {
                [Ok(old), Ok(new)] => {
                    let inherits = old.iter().flat_map(|program| &program.inherits);
                    let mut parts = inherits.map(|inherit| inherit.object).chain(pair[OLD]);
                    let means_the_same =
                        has_same_numbers && parts.all(|id| !redeclared.contains(&id));
                    if is_edited || !means_the_same {
                        let programs = [old.as_deref(), new.as_deref()];
                        self.compare_program(pair, programs, means_the_same, &mut disassemblers);
                    }
                }
                failed if is_edited => {
                    self.add_unreadable(&self.title(pair), &failed.map(Result::err));
                }
                _ => {}
            }
        }
        let mut issues = old.objects().filter(|(_, object)| object.kind() == ObjectKind::Issue);
        has_same_numbers
            && redeclared.is_empty()
            && issues.all(|(id, _)| self.have_same_bytes([Some(BlockId::control(id)); 2]))
    }

    fn programs(&self, pair: Pair) -> [Result<Option<Cow<'s, Program<'s>>>>; 2] {
        [OLD, NEW].map(|side| pair[side].map_or(Ok(None), |id| self.sides[side].any_program(id)))
    }

    /// With `means_the_same`, functions whose bytes are equal are known to be.
    fn compare_program(
        &mut self,
        pair: Pair,
        programs: [Option<&Program<'s>>; 2],
        means_the_same: bool,
        disassemblers: &mut [Disassembler<'s>; 2],
    ) {
        let title = self.title(pair);
        let [old, new] = disassemblers;
        let sides = [(OLD, old), (NEW, new)].map(|(side, disassembler)| {
            let program = programs[side]?;
            let text = self.sides[side].stored_text(program);
            Some(text.map(|text| Side { program, text, scope: disassembler.scope(program) }))
        });
        match sides.map(Option::transpose) {
            [Ok(Some(old)), Ok(Some(new))] => {
                self.changes.extend(compare_sides(&title, [old, new], means_the_same));
            }
            [Ok(Some(mut only)), Ok(None)] | [Ok(None), Ok(Some(mut only))] => {
                let kind = kind_of(&programs);
                self.changes.push(Change::new(kind, "program", &title));
                for index in 0..only.text.starts().len() {
                    let name = only.scope.function_name(index);
                    self.changes.push(names::function_change(kind, &title, name.as_deref()));
                }
            }
            [Ok(None), Ok(None)] => {}
            failed => self.add_unreadable(&title, &failed.map(Result::err)),
        }
    }
}

/// Whether all that code can name in the two programs has kept its position.
fn declare_the_same(old: &Program<'_>, new: &Program<'_>) -> bool {
    (&old.strings, &old.functions, &old.variables, &old.class_names)
        == (&new.strings, &new.functions, &new.variables, &new.class_names)
        && (&old.inherits, &old.inherit_map, &old.calls)
            == (&new.inherits, &new.inherit_map, &new.calls)
}

fn compare_sides(title: &str, sides: [Side<'_, '_, '_>; 2], means_the_same: bool) -> Vec<Change> {
    let [old, new] = sides;
    let programs = [old.program, new.program];
    let mut scopes = [old.scope, new.scope];
    let [old_lines, new_lines] = [OLD, NEW].map(|side| scopes[side].table_lines(programs[side]));
    let mut details = differing_lines([&old_lines, &new_lines]);
    let is_one_dialect = old.text.dialect() == new.text.dialect();

    let functions = [&old.text, &new.text].map(|text| Vec::from_iter(text.functions()));
    let names = [OLD, NEW].map(|side| {
        Vec::from_iter((0..functions[side].len()).map(|index| scopes[side].function_name(index)))
    });
    let names = names.each_ref().map(|all| Vec::from_iter(all.iter().map(Option::as_deref)));
    let mut changes = Vec::new();
    for places in Matching::of_equal(&names[OLD], &names[NEW]).places() {
        let name = newer(places).and_then(|(side, index)| names[side][index]);
        let change = names::function_change(kind_of(&places), title, name);
        let [Some(old), Some(new)] = places else {
            changes.push(change);
            continue;
        };
        let indices = [old, new];
        let pair: [StoredFunction<'_>; 2] = [OLD, NEW].map(|side| functions[side][indices[side]]);
        if means_the_same && is_one_dialect && pair[OLD].bytes() == pair[NEW].bytes() {
            continue;
        }
        let lines = [OLD, NEW].map(|side| scopes[side].function_lines(indices[side], pair[side]));
        let classes = [OLD, NEW].map(|side| programs[side].functions.get(indices[side]));
        let mut differences = differences(&lines);
        if let [Some(old), Some(new)] = classes.map(|defined| Some(defined?.class))
            && old != new
        {
            differences.push(format!("the class in its definition: {old:#x} -> {new:#x}"));
        }
        match lines.map(|lines| lines.source_lines.first().copied()) {
            _ if !differences.is_empty() => changes.push(change.with_details(differences)),
            [Some(old), Some(new)] if old != new => {
                details.push(format!("{} has moved from line {old} to {new}", change.name));
            }
            _ => {}
        }
    }
    // Code shows only the start of a long string, and nothing of one that it does not use.
    let is_explained = !changes.is_empty();
    details.extend(string_differences(programs, |text| {
        text.len() > Listing::EXCERPT_BYTES || !is_explained
    }));
    if !details.is_empty() {
        changes.push(Change::new(ChangeKind::Changed, "program", title).with_details(details));
    }
    changes
}

/// The differing instructions; or else the first whose line differs, counted from the first line.
fn differences([old, new]: &[FunctionLines; 2]) -> Vec<String> {
    let unified = old.code.unified(&new.code);
    if !unified.is_empty() {
        return unified;
    }
    let mut lines = old.source_lines.iter().zip(&new.source_lines).enumerate();
    let shift = lines.next().map(|(_, (old, new))| new.wrapping_sub(*old));
    let moved = lines.find(|(_, (old, new))| Some(new.wrapping_sub(**old)) != shift);
    Vec::from_iter(
        moved.map(|(at, (old, new))| format!("the line of instruction {at}: {old} -> {new}")),
    )
}

/// A line for each of the `wanted` strings that only one program has. They are paired in order.
fn string_differences(programs: [&Program<'_>; 2], wanted: impl Fn(&[u8]) -> bool) -> Vec<String> {
    let [old, new] = programs.map(|program| {
        let texts = program.strings.iter().map(|string| string.text.as_bytes());
        Vec::from_iter(texts.filter(|text| wanted(text)))
    });
    let mut matching = Matching::of_equal(&old, &new);
    matching.in_order();
    let lines =
        paired(&matching, [&old, &new]).filter(|[old, new]| old != new).filter_map(|pair| {
            let [old, new] = pair.map(|text| Some(Quoted(text?).to_string()));
            Change::of_values("string", "constant", old.as_deref(), new.as_deref())
        });
    lines.map(|change| change.to_string()).collect()
}
