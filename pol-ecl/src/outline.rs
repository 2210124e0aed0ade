//! A file's parts by name, so that moving code or constants shows no difference.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use common_io::{Digest, Outline, Quoted};

use crate::code::{ModuleFunctionId, ReferenceId};
use crate::data::{Place, Reader};
use crate::function::{cut, shortened};
use crate::section::{Class, FunctionReference, Module};
use crate::{
    Address, Constant, ConstantKind, DebugInfo, Function, FunctionKind, Instruction, Opcode,
    Operand, Script, Section,
};

impl Script<'_> {
    /// Names the script's settings, module functions, exports, classes, functions and literals,
    /// for comparing it with another. A function without a name goes by its parameters.
    pub fn outline(&self) -> Outline {
        let functions = self.functions();
        let mut outliner = Outliner::new(self, &functions);
        outliner.declarations();
        (0..functions.len()).for_each(|index| outliner.function(index));
        outliner.outline
    }
}

struct Outliner<'s> {
    script: &'s Script<'s>,
    outline: Outline,
    reader: Reader<'s>,
    functions: &'s [Function<'s>],
    titles: Vec<String>,
    modules: Vec<&'s Module<'s>>,
    references: Vec<&'s FunctionReference<'s>>,
    classes: Vec<&'s Class<'s>>,
    constants: BTreeMap<Place, u128>,
}

/// A name for each function that does not depend on addresses.
fn titles(script: &Script<'_>, functions: &[Function<'_>]) -> Vec<String> {
    const MOST_PARAMETERS: usize = 8;
    let (mut reader, mut uses) = (Reader::new(script), BTreeMap::<String, usize>::new());
    let title = |function: &Function<'_>| {
        let title = match function.kind {
            FunctionKind::Function if function.name.is_none() => {
                let parameters =
                    function.parameters(script, &mut reader).into_iter().take(MOST_PARAMETERS);
                format!(
                    "({})",
                    shortened(&parameters.map(cut).collect::<Vec<_>>().join(&b", "[..]))
                )
            }
            FunctionKind::Main | FunctionKind::Function => function.to_string(),
            kind if function.name.is_none() => kind.keyword().into(),
            kind => format!("{function} ({})", kind.keyword()),
        };
        match *uses.entry(title.clone()).and_modify(|count| *count += 1).or_insert(1) {
            1 => title,
            count => format!("{title} #{count}"),
        }
    };
    functions.iter().map(title).collect()
}

impl<'s> Outliner<'s> {
    fn new(script: &'s Script<'s>, functions: &'s [Function<'s>]) -> Self {
        Self {
            script,
            outline: Outline::new(),
            reader: Reader::new(script),
            functions,
            titles: titles(script, functions),
            modules: script.modules().collect(),
            references: script.function_references().collect(),
            classes: script.classes().collect(),
            constants: BTreeMap::new(),
        }
    }

    fn declarations(&mut self) {
        let script = self.script;
        self.outline.add_value("setting", "version", script.version());
        if let Some(count) = script.global_count() {
            self.outline.add_value("setting", "globals", count);
        }
        if let Some(program) = script.program() {
            self.outline.add_value("setting", "program arguments", program.arguments);
        }
        for module in script.modules() {
            self.outline.add("module", module.name, ());
            for function in &module.functions {
                let name = format_args!("{}::{}", module.name, function.name);
                self.outline.add_value(
                    "module function",
                    name,
                    format_args!("{} arguments", function.arguments),
                );
            }
        }
        for export in script.exports() {
            let content = Digest::of((export.arguments, self.position(export.address)));
            self.outline.add("export", export.name, content);
        }
        for (index, name) in script.global_names().enumerate() {
            self.outline.add_value("global", index, name);
        }
        script.classes().for_each(|class| self.class(class));
        for section in script.sections() {
            if let Section::Unknown { code, body } = section {
                self.outline.add("section", code, body);
            }
        }
        if !script.trailing().is_empty() {
            self.outline.add("section", "trailing bytes", script.trailing());
        }
    }

    fn class(&mut self, class: &Class<'_>) {
        let mut digest = Digest::new();
        class.strings().for_each(|name| digest.add(self.constant((name, ConstantKind::String))));
        class.references().for_each(|reference| digest.add(self.reference(reference)));
        self.outline.add(
            "class",
            shortened(self.reader.string(class.name).unwrap_or(b"?")),
            digest,
        );
    }

    fn function(&mut self, index: usize) {
        let (mut digest, mut literals) = (Digest::new(), BTreeSet::new());
        for (address, instruction) in self.functions[index].instructions(self.script) {
            self.instruction(address, instruction, &mut digest);
            if matches!(instruction.opcode, Opcode::Long | Opcode::Double | Opcode::String) {
                literals.extend(instruction.constant_place());
            }
        }
        let title = &self.titles[index];
        self.outline.add("function", title, digest);
        let values =
            literals.into_iter().filter_map(|place| match self.reader.read(place).ok()? {
                Constant::String(text) => Some(Quoted(cut(text)).to_string()),
                number => Some(number.to_string()),
            });
        for value in values.collect::<BTreeSet<_>>() {
            self.outline.add_value("constant", format_args!("in {title}"), value);
        }
    }

    fn instruction(&mut self, address: Address, instruction: Instruction, digest: &mut Digest) {
        digest.add((instruction.opcode, instruction.spare.offset));
        if let Some(place) = instruction.constant_place() {
            digest.add(self.constant(place));
        }
        if let Some(target) = instruction.target_from(address) {
            digest.add(self.position(target));
        }
        match instruction.operand {
            Operand::None | Operand::Constant(_) | Operand::Target(_) | Operand::Skip(_) => {}
            Operand::Branch { when, .. } => digest.add(when),
            Operand::Method { arguments: count, .. }
            | Operand::Function { parameters: count, .. } => digest.add(count),
            Operand::ModuleFunction(id) | Operand::NamedModuleFunction { id, .. } => {
                self.module_function(id, digest);
            }
            Operand::ListedFunction { reference, .. }
            | Operand::Reference(reference)
            | Operand::Closure { reference, .. } => digest.add(self.reference(reference)),
            Operand::Class(id) => {
                let name = self.classes.get(id.index()).map(|class| class.name);
                digest.add(name.map(|name| self.constant((name, ConstantKind::String))).ok_or(id));
            }
            operand => digest.add(operand),
        }
    }

    fn module_function(&self, id: ModuleFunctionId, digest: &mut Digest) {
        let module = self.modules.get(usize::from(id.module));
        let names = module
            .and_then(|module| Some((module.name, module.functions.get(id.function.into())?.name)));
        digest.add(names.ok_or(id));
    }

    /// An address as a function and a distance from its start.
    fn position(&self, address: Address) -> Option<(&str, u32)> {
        let index =
            self.functions.partition_point(|function| function.start <= address).checked_sub(1)?;
        Some((&self.titles[index], address.0 - self.functions[index].start.0))
    }

    fn reference(&self, id: ReferenceId) -> Digest {
        let Some(reference) = self.references.get(id.index()) else { return Digest::of(id) };
        let FunctionReference { parameters, captures, variadic, class, constructor, .. } =
            reference;
        let start = reference.address.map(|address| self.position(address));
        Digest::of((
            start,
            parameters,
            captures,
            variadic,
            class,
            constructor,
            reference.default_entries.len(),
        ))
    }

    fn constant(&mut self, place: Place) -> u128 {
        if let Some(&known) = self.constants.get(&place) {
            return known;
        }
        let mut digest = Digest::new();
        match self.reader.read(place).cloned() {
            Ok(Constant::Marker(marker)) => {
                digest.add(self.constant((marker.text, ConstantKind::String)));
            }
            Ok(Constant::Cases(cases)) => {
                cases.iter().for_each(|case| digest.add((&case.value, self.position(case.target))));
            }
            Ok(constant) => digest.add(constant),
            Err(_) => digest.add(place),
        }
        *self.constants.entry(place).or_insert(digest.value())
    }
}

impl DebugInfo<'_> {
    /// Names the debug file's sources, globals, functions, scopes and lines, for comparing it with
    /// another.
    pub fn outline(&self) -> Outline {
        let mut outline = Outline::new();
        outline.add_value("setting", "debug file version", u32::from(self.version));
        for (part, names) in [("file", &self.files), ("global", &self.globals)] {
            names.iter().enumerate().for_each(|(index, name)| outline.add_value(part, index, name));
        }
        for function in &self.functions {
            outline.add_value(
                "function",
                &function.name,
                format_args!("{} to {}", function.first, function.last),
            );
        }
        for (index, block) in self.blocks.iter().enumerate() {
            let names = block
                .locals
                .iter()
                .map(|name| Quoted(name).to_string())
                .collect::<Vec<_>>()
                .join(", ");
            outline.add_value(
                "block",
                index,
                format_args!("[{names}] from {} in {}", block.first_local, block.parent),
            );
        }
        outline.add("table", "lines", &self.lines);
        if !self.trailing.is_empty() {
            outline.add("table", "trailing bytes", &self.trailing);
        }
        outline
    }
}
