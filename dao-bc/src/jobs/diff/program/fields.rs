//! Saying where two blocks differ, with the path into nested values.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::diff::{NEW, OLD};
use common_io::{Change, Hex, Quoted, Width};

use super::Comparison;
use crate::jobs::diff::parts::Standing;
use crate::model::Node;
use crate::records::Block;
use crate::records::layout::{Encoding, Expect, Extent, ListItem, Scalar, Visitor};
use crate::vocabulary::limits::MAX_DESCRIPTION_CHARACTERS;
use crate::vocabulary::{BlockId, Reference};

/// What a field costs of the budget, besides its text.
const FIELD_COST: usize = 64;

#[derive(PartialEq)]
enum Field {
    Shown(String),
    Link(Reference),
}

impl Comparison<'_> {
    /// A line for each field in which two blocks differ; none only if they mean the same.
    pub(super) fn block_differences(&self, path: &str, ids: [BlockId; 2]) -> Vec<String> {
        let mut lines = Vec::new();
        if self.is_affordable(path) || path.is_empty() {
            let Some(nodes) = self.nodes(ids) else { return lines };
            let content = |side: usize| self.meanings[side].content(nodes[side].clone());
            if content(OLD) == content(NEW) {
                return lines;
            }
            let [old, new] = nodes;
            if let (Some(old), Some(new)) = (self.fields(OLD, old), self.fields(NEW, new)) {
                lines = self.field_differences(path, old, new);
            }
        }
        if lines.is_empty() {
            let subject = if path.is_empty() { self.sides[NEW].word(ids[NEW]) } else { path };
            lines.push(unexplained(subject));
        }
        lines
    }

    /// Whether there is budget left, and the path is short enough to go further in.
    fn is_affordable(&self, path: &str) -> bool {
        self.budget.get() > 0 && path.len() < MAX_DESCRIPTION_CHARACTERS
    }

    fn field_differences(
        &self,
        path: &str,
        old: Vec<(String, Field)>,
        new: Vec<(String, Field)>,
    ) -> Vec<String> {
        let mut places = BTreeMap::from_iter(new.iter().map(|(name, field)| (name, field)));
        let mut pairs = Vec::from_iter(
            old.iter().map(|(name, field)| (name, [Some(field), places.remove(name)])),
        );
        let added = new.iter().filter(|(name, _)| places.contains_key(name));
        pairs.extend(added.map(|(name, field)| (name, [None, Some(field)])));
        let mut lines = Vec::new();
        for (name, fields) in pairs {
            let path = || if path.is_empty() { name.clone() } else { format!("{path}.{name}") };
            let shown = |side: usize| match fields[side]? {
                Field::Shown(text) => Some(text.as_str()),
                Field::Link(value) => Some(self.sides[side].describe(*value)),
            };
            match fields {
                [Some(&Field::Link(old)), Some(&Field::Link(new))] => {
                    lines.extend(self.value_differences(&path(), [old, new]));
                }
                [old, new] if old == new => {}
                _ => lines.push(line(&path(), [OLD, NEW].map(shown))),
            }
        }
        lines
    }

    /// A line for each difference between what two references lead to.
    pub(super) fn value_differences(&self, path: &str, values: [Reference; 2]) -> Vec<String> {
        if self.meanings[OLD].of(values[OLD]) == self.meanings[NEW].of(values[NEW]) {
            return Vec::new();
        }
        let literals = [OLD, NEW].map(|side| self.literal(side, values[side]));
        let shown = [OLD, NEW].map(|side| {
            literals[side].as_deref().unwrap_or(self.sides[side].describe(values[side]))
        });
        let ids = [OLD, NEW].map(|side| {
            values[side].id().filter(|&id| self.sides[side].standing(id) == Standing::Value)
        });
        let descriptions = self.sides.each_ref().map(|parts| parts.descriptions());
        let is_cut =
            |side: usize| literals[side].is_none() && descriptions[side].is_cut(values[side]);
        let collections = [OLD, NEW].map(|side| descriptions[side].collection(values[side]));
        let is_collection = collections[OLD].is_some() && collections[OLD] == collections[NEW];
        match ids {
            [Some(old), Some(new)]
                if shown[OLD] == shown[NEW] || is_collection || is_cut(OLD) && is_cut(NEW) =>
            {
                self.block_differences(path, [old, new])
            }
            _ => [line(path, shown.map(Some))].into(),
        }
    }

    /// The whole text of a literal, while the budget lasts.
    pub(super) fn literal(&self, side: usize, value: Reference) -> Option<String> {
        let parts = &self.sides[side];
        if self.budget.get() == 0 || !self.meanings[side].is_literal(value) {
            return None;
        }
        let text = parts.program.block(value.id()?)?.text().map(|text| Quoted(&text).to_string());
        self.budget.update(|budget| budget.saturating_sub(text.as_ref().map_or(0, String::len)));
        Some(text.unwrap_or_else(|| parts.describe(value).into()))
    }

    /// The fields of a block by name, unless the budget runs out.
    fn fields(&self, side: usize, node: Node<'_>) -> Option<Vec<(String, Field)>> {
        let encoding = self.sides[side].program.encoding();
        let mut gatherer =
            Gatherer { encoding, item: None, budget: self.budget.get(), fields: Vec::new() };
        gatherer.add("block", || Field::Shown(node.block.word().into()));
        gatherer.add("scope", || Field::Shown(node.scope_byte().to_string()));
        match self.meanings[side].without_address(node) {
            Block::Undecoded(mut chunks) => {
                gatherer.list("chunks", &mut chunks, Extent::UntilPadding, |gatherer, chunk| {
                    gatherer.add("", || Field::Shown(Hex(&chunk.stored()).to_string()));
                });
            }
            mut block => block.visit(&mut gatherer),
        }
        self.budget.set(gatherer.budget);
        (gatherer.budget > 0).then_some(gatherer.fields)
    }
}

fn line(path: &str, [old, new]: [Option<&str>; 2]) -> String {
    let Some(change) = Change::of_values("", "", old, new) else { return unexplained(path) };
    let [old, new] = [change.old, change.new].map(|value| value.unwrap_or_else(|| "(none)".into()));
    format!("{path}: {old} -> {new}")
}

fn unexplained(path: &str) -> String {
    format!("{path}: differs")
}

/// Gathers the fields of a block with their paths.
struct Gatherer {
    encoding: Encoding,
    item: Option<ListItem>,
    budget: usize,
    fields: Vec<(String, Field)>,
}

impl Gatherer {
    fn add(&mut self, name: &str, field: impl FnOnce() -> Field) {
        if self.budget == 0 {
            return;
        }
        let path = match (self.item, name) {
            (None, "") => "value".into(),
            (None, name) => name.into(),
            (Some((list, position)), "") => format!("{list}[{position}]"),
            (Some((list, position)), name) => format!("{list}[{position}].{name}"),
        };
        let field = field();
        let length = if let Field::Shown(text) = &field { text.len() } else { 0 };
        self.budget = self.budget.saturating_sub(FIELD_COST + length);
        self.fields.push((path, field));
    }
}

impl Visitor for Gatherer {
    fn at_item(&mut self, item: Option<ListItem>) {
        self.item = item;
    }

    fn encoding(&self) -> Encoding {
        self.encoding
    }

    fn reference(&mut self, name: &'static str, reference: &mut Reference, _: Expect) {
        self.add(name, || Field::Link(*reference));
    }

    fn scalar<T: Scalar>(&mut self, name: &'static str, _: Width, value: &mut T) {
        self.add(name, || Field::Shown(value.to_string()));
    }

    fn text(&mut self, name: &'static str, text: &mut Vec<u8>, _: usize) {
        self.add(name, || Field::Shown(Quoted(text).to_string()));
    }
}
