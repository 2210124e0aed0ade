//! Saying how an object has changed.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::{self, Display};

use common_io::diff::{CodeLines, NEW, OLD};
use common_io::{Change, ChangeKind, Hex};

use super::{Comparison, MEANINGFUL_FLAGS};
use crate::meaning::name::shortened;
use crate::meaning::smalltalk::Subject;
use crate::model::{Method, Object};
use crate::records::MethodHeader;
use crate::vocabulary::{Kind, Opcode, Role, Value};

/// How many differing slots or elements of one object are shown.
const MOST_PLACES: usize = 20;
/// How many bytes are shown from the first that differs.
const SHOWN_BYTES: usize = 16;

fn line<T: PartialEq + Display>(name: &str, [old, new]: [T; 2]) -> Option<String> {
    (old != new).then(|| format!("{name}: {old} -> {new}"))
}

/// The indices at which two lists of these lengths differ; `None` in a list that ends sooner. Equal
/// ends are set aside, so that an insertion is one place.
fn differing(
    [old, new]: [usize; 2],
    is_same: impl Fn([usize; 2]) -> bool,
) -> impl Iterator<Item = [Option<usize>; 2]> {
    let start = (0..old.min(new)).take_while(|&at| is_same([at, at])).count();
    let tail = (1..=old.min(new) - start).take_while(|&back| is_same([old - back, new - back]));
    let tail = tail.count();
    let places = (start..old.max(new) - tail)
        .map(move |at| [old, new].map(|end| (at < end - tail).then_some(at)));
    places.filter(move |places| !matches!(*places, [Some(old), Some(new)] if is_same([old, new])))
}

/// A line for each of the first `places`, and one that counts the rest.
fn place_lines(
    mut places: impl Iterator<Item = [Option<usize>; 2]>,
    name: impl Fn(usize, usize) -> String,
    value: impl Fn(usize, usize) -> String,
) -> Vec<String> {
    let shown = places.by_ref().take(MOST_PLACES).filter_map(|places| match places {
        [Some(old), Some(new)] => {
            let name = name(NEW, new);
            let old = value(OLD, old);
            let new = value(NEW, new);
            let note = if old == new { " (another object)" } else { "" };
            Some(format!("{name}: {old} -> {new}{note}"))
        }
        [Some(old), None] => Some(format!("-{}: {}", name(OLD, old), value(OLD, old))),
        [None, new] => new.map(|new| format!("+{}: {}", name(NEW, new), value(NEW, new))),
    });
    let mut lines: Vec<_> = shown.collect();
    let rest = places.count();
    lines.extend((rest > 0).then(|| format!("and {rest} more")));
    lines
}

impl<'i> Comparison<'_, 'i> {
    /// The change for an object that only one side has.
    pub(super) fn whole(&self, side: usize, object: Object<'i>) -> Change {
        let (part, name) = self.names[side].of(object);
        let value = self.names[side].value(object);
        let [old, new] = [OLD, NEW].map(|of| value.as_deref().filter(|_| of == side));
        let kind = if side == OLD { ChangeKind::Removed } else { ChangeKind::Added };
        let change = Change::of_values(part, &name, old, new)
            .unwrap_or_else(|| Change::new(kind, part, &name));
        self.placed(change, side, object)
    }

    pub(super) fn changed(&self, objects: [Object<'i>; 2]) -> Change {
        let (part, name) = self.names[NEW].of(objects[NEW]);
        let [old, new] = [OLD, NEW].map(|side| self.names[side].value(objects[side]));
        let values = old.as_deref().zip(new.as_deref());
        let change =
            values.and_then(|(old, new)| Change::of_values(part, &name, Some(old), Some(new)));
        let mut details = Vec::from_iter(self.class_line(objects));
        if change.is_none() {
            details.extend(header_lines(objects));
            details.extend(self.content_lines(objects));
        }
        let change = change.unwrap_or_else(|| Change::new(ChangeKind::Changed, part, &name));
        self.placed(change.with_details(details), NEW, objects[NEW])
    }

    /// Gives `change` its place, and a path to `object` if that has no name of its own.
    fn placed(&self, change: Change, side: usize, object: Object<'i>) -> Change {
        let names = &self.names[side];
        let path = names.own_part(object).is_none().then(|| names.path(object)).flatten();
        let change = change.with_details(path.map(|path| format!("at {path}")));
        match names.place(object) {
            Some(place) => change.at(place),
            None => change,
        }
    }

    fn class_line(&self, objects: [Object<'i>; 2]) -> Option<String> {
        (!self.has_same_class(objects)).then(|| {
            let [old, new] =
                [OLD, NEW].map(|side| self.graphs[side].smalltalk.class_name_of(objects[side]));
            format!("class: {old} -> {new}")
        })
    }

    fn content_lines(&self, objects: [Object<'i>; 2]) -> Vec<String> {
        if objects[OLD].kind() != objects[NEW].kind()
            && objects.iter().any(|it| it.shape().is_none())
        {
            return Vec::new();
        }
        let mut lines = self.slot_lines(objects);
        if let [Some(old), Some(new)] = objects.map(|object| object.as_method()) {
            lines.extend(self.method_lines([old, new]));
        } else if let [Some(old), Some(new)] = objects.map(|object| object.as_bytes()) {
            let shown = [OLD, NEW].map(|side| self.describe(side, objects[side].into()));
            lines.extend(line("value", shown).or_else(|| bytes_line("bytes", [old, new])));
        } else if objects[NEW].kind() != Kind::Opaque {
            let elements = objects.map(|object| Vec::from_iter(object.elements()));
            let lengths = elements.each_ref().map(Vec::len);
            lines.extend(place_lines(
                differing(lengths, |[old, new]| elements[OLD][old] == elements[NEW][new]),
                |_, at| format!("[{}]", at + 1),
                |side, at| format!("{:#x}", elements[side][at]),
            ));
        }
        lines
    }

    fn describe(&self, side: usize, value: Value) -> String {
        self.graphs[side].smalltalk.describe(self.graphs[side].forwarded(value)).to_string()
    }

    fn slot_lines(&self, objects: [Object<'i>; 2]) -> Vec<String> {
        let slot = |side: usize, at| objects[side].slot(at).unwrap_or(Value::NIL);
        let lengths = objects.map(|object| object.slots().len());
        place_lines(
            differing(lengths, |[old, new]| self.is_same_value([slot(OLD, old), slot(NEW, new)])),
            |side, at| self.names[side].slot(objects[side], at).to_string(),
            |side, at| self.describe(side, slot(side, at)),
        )
    }

    fn method_lines(&self, methods: [Method<'i>; 2]) -> Vec<String> {
        let [old, new] = methods.map(|method| method_settings(method.header()));
        let settings = old.into_iter().zip(new);
        let mut lines: Vec<_> =
            settings.filter_map(|((name, old), (_, new))| line(name, [old, new])).collect();
        let code = methods.map(|method| method.code());
        lines.extend(bytes_line("trailer", code.each_ref().map(|code| code.trailer())));
        let [old, new] = [OLD, NEW].map(|side| self.code_lines(side, methods[side]));
        lines.extend(old.unified(&new));
        if lines.is_empty() {
            lines.extend(bytes_line("encoding", code.each_ref().map(|code| code.as_bytes())));
        }
        lines
    }

    /// The instructions with names in place of indices, at their pcs. A prefix goes with its
    /// instruction.
    fn code_lines(&self, side: usize, method: Method<'i>) -> CodeLines {
        let smalltalk = &self.graphs[side].smalltalk;
        let home = smalltalk.home_of(smalltalk.outer_method(method.object()).id());
        let slot_names = home.map(|(class, _)| class.slot_names()).unwrap_or_default();
        let first = method.initial_pc();
        let mut lines = CodeLines::new();
        let mut start = first;
        for located in method.code().instructions().filter(|it| it.role() != Role::Prefix) {
            let pc_of = |offset| usize::try_from(offset).map_or(0, |at| first.saturating_add(at));
            let target = located.target().map(pc_of);
            let subject = smalltalk.subject(method, &located, &slot_names);
            let skipped = usize::from(target.is_some() || subject.is_some());
            // SistaV1's fourth operand only counts prefixes, and a selector tells its arguments.
            let count = if located.opcode() == Opcode::Send && subject.is_some() { 0 } else { 3 };
            let text = fmt::from_fn(|f| {
                f.write_str(located.name())?;
                match subject {
                    Some(Subject::Name(name)) => write!(f, " {}", shortened(name))?,
                    Some(Subject::Literal(value)) => write!(f, " {}", self.describe(side, value))?,
                    None => {}
                }
                located.operands().take(count).skip(skipped).try_for_each(|it| write!(f, " {it}"))
            });
            lines.push(start, text, target);
            start = first + located.end();
        }
        lines
    }
}

fn header_lines(objects: [Object<'_>; 2]) -> impl Iterator<Item = String> {
    let headers = objects.map(|object| object.header());
    let flags = headers.map(|header| {
        let names = (header.flags & MEANINGFUL_FLAGS).iter_names().map(|(name, _)| name);
        let names = Vec::from_iter(names).join(", ");
        if names.is_empty() { "none".into() } else { names }
    });
    let kinds = objects.map(|object| object.kind());
    let hashes = headers.map(|header| header.hash);
    [line("kind", kinds), line("hash", hashes), line("flags", flags)].into_iter().flatten()
}

fn method_settings(header: MethodHeader) -> [(&'static str, String); 7] {
    let MethodHeader {
        bytecode_set,
        arguments,
        temporaries,
        large_frame,
        primitive,
        calls_primitive,
        spare_bits,
    } = header;
    [
        ("bytecode_set", bytecode_set.to_string()),
        ("arguments", arguments.to_string()),
        ("temporaries", temporaries.to_string()),
        ("large_frame", large_frame.to_string()),
        ("primitive", primitive.to_string()),
        ("calls_primitive", calls_primitive.to_string()),
        ("spare_bits", format!("{spare_bits:#x}")),
    ]
}

/// Shows short runs of bytes whole, and others from the first that differs.
fn bytes_line(name: &str, [old, new]: [&[u8]; 2]) -> Option<String> {
    let shared = old.iter().zip(new).take_while(|(old, new)| old == new).count();
    let start = if old.len().max(new.len()) <= SHOWN_BYTES { 0 } else { shared };
    let shown = |bytes: &[u8]| match &bytes[start..] {
        [] => "nothing".into(),
        rest => Hex(rest).up_to(SHOWN_BYTES).to_string(),
    };
    let name = if start == 0 { name.into() } else { format!("{name} from [{}]", start + 1) };
    (old != new).then(|| format!("{name}: {} -> {}", shown(old), shown(new)))
}
