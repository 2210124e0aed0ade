//! The parts of one script by name.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::{Outline, Place, place};

use super::named::{Link, Named};
use crate::model::{File, Script, either};
use crate::records::section::{Class, Export, Module, ModuleFunction, Section};
use crate::vocabulary::ReferenceId;

pub(super) const MODULE_FUNCTION: &str = "module function";

/// The lines that describe exports, classes and references, by their part and name.
type Members = BTreeMap<(&'static str, String), BTreeSet<String>>;

impl File<'_> {
    /// Names the file's parts, for comparing it with another.
    pub fn outline(&self) -> Outline {
        either!(self, model => model.outline())
    }
}

impl Script<'_> {
    /// Names the script's settings, module functions, exports, classes, functions and literals.
    /// A function without a name goes by its parameters. Where both scripts are at hand,
    /// [`diff`](Self::diff) says more.
    pub fn outline(&self) -> Outline {
        let named = Named::new(self.without_debug(), true);
        let mut outline = named.declarations();
        for (index, title) in named.titles.iter().enumerate() {
            outline.add("function", title, named.digest(index));
            for value in named.literals(index).into_keys() {
                outline.add_value("constant", format_args!("in {title}"), value);
            }
        }
        outline
    }
}

impl Named<'_> {
    /// All that lies outside the code and its constants.
    pub(super) fn declarations(&self) -> Outline {
        let script = self.script;
        let mut outline = Outline::new();
        outline.add_value("setting", "version", script.version());
        if let Some(count) = script.global_count() {
            outline.add_value("setting", "globals", count);
        }
        if let Some(program) = script.program() {
            outline.add_value("setting", "program arguments", program.arguments);
        }
        for module in script.modules() {
            outline.add("module", module.name, ());
            for function in &module.functions {
                let name = qualified(module, function);
                let arguments = format_args!("{} arguments", function.arguments);
                outline.add_value(MODULE_FUNCTION, name, arguments);
            }
        }
        for (index, name) in script.global_names().enumerate() {
            outline.add_value("global", index, name);
        }
        for ((part, name), lines) in self.members() {
            outline.add(part, name, lines);
        }
        for section in script.sections() {
            if let Section::Unknown { code, body } = section {
                outline.add("section", code, body);
            }
        }
        if !script.trailing().is_empty() {
            outline.add("section", "trailing bytes", script.trailing());
        }
        outline
    }

    /// The place of each module function, by its name among the [declarations](Self::declarations).
    pub(super) fn module_function_places(&self) -> impl Iterator<Item = (String, Place)> {
        self.script.modules().flat_map(|module| {
            module.functions.iter().map(move |function| {
                let place = place!(module).name(module.name).field("function").name(function.name);
                (qualified(module, function), place)
            })
        })
    }

    pub(super) fn members(&self) -> Members {
        let mut members = Members::new();
        for Export { name, arguments, address } in self.script.exports() {
            let lines = members.entry(("export", name.to_string())).or_default();
            // A server takes the first of one name.
            let rank = if lines.is_empty() { String::new() } else { format!("#{}: ", lines.len()) };
            lines.insert(format!("{rank}{arguments} arguments, at {}", self.position(address)));
        }
        for (class, title) in self.script.classes().zip(&self.class_titles) {
            members.insert(("class", title.clone()), self.class_lines(class));
        }
        for id in self.unused_references() {
            let lines = members.entry(("function reference", "(unused)".into())).or_default();
            lines.insert(self.reference(id));
        }
        members
    }

    fn class_lines(&self, class: &Class<'_>) -> BTreeSet<String> {
        let Class { name, constructor, type_tags, methods } = class;
        let mut lines = BTreeSet::from([format!("name {}", self.string(*name))]);
        lines.extend(constructor.map(|id| format!("constructor: {}", self.reference(id))));
        lines.extend(type_tags.iter().map(|tag| format!("is {}", self.string(tag))));
        for method in methods {
            let name = self.string(method.name);
            lines.insert(format!("method {name}: {}", self.reference(method.reference)));
        }
        lines
    }

    /// The function references that no instruction or class names. The others are compared as a
    /// part of their users.
    fn unused_references(&self) -> Vec<ReferenceId> {
        let links = self.contents.iter().flat_map(|content| &content.links);
        let in_code = links.filter_map(|link| match link {
            Link::Reference(id) => Some(*id),
            _ => None,
        });
        let in_classes = self.script.classes().flat_map(Class::references);
        let used: BTreeSet<_> = in_code.chain(in_classes).collect();
        let all = (0..=u32::MAX).map(ReferenceId).take(self.references.len());
        all.filter(|id| !used.contains(id)).collect()
    }
}

fn qualified(module: &Module<'_>, function: ModuleFunction) -> String {
    format!("{}::{}", module.name, function.name)
}
