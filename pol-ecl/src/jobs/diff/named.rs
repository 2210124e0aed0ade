//! The parts of one script, under titles that do not depend on addresses.

mod content;

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::cell::RefCell;

use common_io::{Digest, Listing, Quoted};

use self::content::Content;
pub(super) use self::content::Link;
use crate::meaning::{Annotated, Function, FunctionKind, starting_at};
use crate::model::{Reader, Script};
use crate::records::section::{FunctionReference, Module};
use crate::records::{Constant, ConstantKind, ConstantPlace, Name};
use crate::vocabulary::excerpt::{cut, shortened};
use crate::vocabulary::{
    Address, ClassId, DataOffset, GlobalId, ModuleFunctionId, Opcode, ReferenceId,
};

/// One side of a comparison.
pub(super) struct Named<'s> {
    pub(super) source: Annotated<'s>,
    pub(super) script: &'s Script<'s>,
    pub(super) functions: Vec<Function<'s>>,
    pub(super) contents: Vec<Content>,
    /// For each function its name, or else its parameters. They may repeat.
    pub(super) bare_titles: Vec<String>,
    /// For each function a title that no other has. Once two scripts are paired, partners have the
    /// same title.
    pub(super) titles: Vec<String>,
    /// The titles that pairing has given to globals. The others go by their numbers.
    pub(super) global_titles: BTreeMap<GlobalId, String>,
    pub(super) class_titles: Vec<String>,
    pub(super) references: Vec<&'s FunctionReference<'s>>,
    modules: Vec<&'s Module<'s>>,
    pub(super) reader: RefCell<Reader<'s>>,
    /// Digests that are kept, as many instructions can share a long constant or a reference with
    /// many entries.
    constants: RefCell<BTreeMap<ConstantPlace, u128>>,
    reference_digests: RefCell<BTreeMap<ReferenceId, u128>>,
}

/// Makes titles distinct: the second of a kind gets ` #2`.
#[derive(Default)]
pub(super) struct Numbering(BTreeMap<String, usize>);

impl Numbering {
    pub(super) fn distinct(&mut self, bare: &str) -> String {
        let mut title = String::from(bare);
        // A name from the file may itself end in a number.
        while self.0.contains_key(&title) {
            let count = self.0.entry(bare.into()).or_default();
            *count += 1;
            title = format!("{bare} #{count}");
        }
        self.0.insert(title.clone(), 1);
        title
    }
}

fn distinct(bare_titles: &[String]) -> Vec<String> {
    let mut numbering = Numbering::default();
    bare_titles.iter().map(|bare| numbering.distinct(bare)).collect()
}

fn bare_title(function: &Function<'_>, script: &Script<'_>, reader: &mut Reader<'_>) -> String {
    const MOST_PARAMETERS: usize = 8;
    match function.kind {
        FunctionKind::Function if function.name.is_none() => {
            let parameters = function.parameters(script, reader).into_iter().take(MOST_PARAMETERS);
            format!("({})", shortened(&parameters.map(cut).collect::<Vec<_>>().join(&b", "[..])))
        }
        FunctionKind::Main | FunctionKind::Function => function.to_string(),
        kind if function.name.is_none() => kind.keyword().into(),
        kind => format!("{function} ({})", kind.keyword()),
    }
}

/// The functions that the script itself shows, with the names of its debug file.
fn called_functions(source: Annotated<'_>) -> Vec<Function<'_>> {
    let named = source.functions();
    let mut functions = source.script.functions();
    for function in &mut functions {
        function.name = starting_at(&named, function.start).and_then(|it| named[it].name.clone());
    }
    functions
}

impl<'s> Named<'s> {
    /// `is_cut_alike` says that both scripts have a debug file, or neither. Only then does a
    /// function that nothing calls count as one of its own, as only a debug file shows where it
    /// starts.
    pub(super) fn new(source: Annotated<'s>, is_cut_alike: bool) -> Self {
        let script = source.script;
        let functions = if is_cut_alike { source.functions() } else { called_functions(source) };
        let mut reader = Reader::new(script);
        let bare_titles: Vec<_> =
            functions.iter().map(|function| bare_title(function, script, &mut reader)).collect();
        let class_names: Vec<_> =
            script.classes().map(|it| shortened(reader.string(it.name).unwrap_or(b"?"))).collect();
        let mut named = Self {
            source,
            script,
            functions,
            contents: Vec::new(),
            titles: distinct(&bare_titles),
            bare_titles,
            global_titles: BTreeMap::new(),
            class_titles: distinct(&class_names),
            references: script.function_references().collect(),
            modules: script.modules().collect(),
            reader: RefCell::new(reader),
            constants: RefCell::default(),
            reference_digests: RefCell::default(),
        };
        named.contents = named.read_contents();
        named
    }

    /// The function that holds `address`, and the distance from its start.
    pub(super) fn function_at(&self, address: Address) -> Option<(usize, u32)> {
        let index = self.functions.partition_point(|it| it.start <= address).checked_sub(1)?;
        Some((index, address.0 - self.functions[index].start.0))
    }

    /// An address as the title of a function and a distance from its start.
    pub(super) fn position(&self, address: Address) -> String {
        match self.function_at(address) {
            Some((function, 0)) => self.titles[function].clone(),
            Some((function, distance)) => format!("{} +{distance}", self.titles[function]),
            None => format!("@{address}"),
        }
    }

    pub(super) fn global(&self, id: GlobalId) -> String {
        self.global_titles.get(&id).cloned().unwrap_or_else(|| format!("#{id}"))
    }

    pub(super) fn class(&self, id: ClassId) -> String {
        self.class_titles.get(id.index()).cloned().unwrap_or_else(|| format!("#{id}"))
    }

    pub(super) fn module_function(&self, id: ModuleFunctionId) -> Option<[Name; 2]> {
        let module = self.modules.get(usize::from(id.module))?;
        Some([module.name, module.functions.get(id.function.into())?.name])
    }

    /// All that a function reference says, with only a digest of its default entries.
    pub(super) fn reference(&self, id: ReferenceId) -> String {
        let Some(&reference) = self.references.get(id.index()) else { return format!("#{id}") };
        let default_entries = &reference.default_entries;
        let defaults = (!default_entries.is_empty()).then(|| {
            let mut digests = self.reference_digests.borrow_mut();
            let digest = digests.entry(id).or_insert_with(|| {
                let entries = default_entries.iter().map(|entry| self.position(entry));
                Digest::of(Vec::from_iter(entries)).value()
            });
            format!("{} defaults {}", default_entries.len(), fingerprint(*digest))
        });
        let parts = [
            reference.address.map(|address| self.position(address)),
            Some(format!("{} parameters", reference.parameters)),
            (reference.captures != 0).then(|| format!("{} captures", reference.captures)),
            reference.variadic.is_set().then(|| "variadic".into()),
            reference.class.map(|class| format!("of {}", self.class(class))),
            reference.constructor.is_set().then(|| "constructor".into()),
            defaults,
        ];
        Vec::from_iter(parts.into_iter().flatten()).join(", ")
    }

    /// The constant at `place`, if it is readable. Servers take the offset 0 for no string at all,
    /// not for an empty one.
    fn read(&self, place: ConstantPlace) -> Option<Constant<'s>> {
        let constant = self.reader.borrow_mut().read(place).ok().cloned();
        constant.filter(|_| place != (DataOffset(0), ConstantKind::String))
    }

    /// The digest of a constant other than a case table. A marker counts by its text, as any edit
    /// of the source moves its position.
    pub(super) fn constant_digest(&self, place: ConstantPlace) -> u128 {
        if let Some(&known) = self.constants.borrow().get(&place) {
            return known;
        }
        let digest = match self.read(place) {
            Some(Constant::Marker(it)) => self.constant_digest((it.text, ConstantKind::String)),
            Some(constant) => Digest::of(constant).value(),
            None => Digest::of(place).value(),
        };
        self.constants.borrow_mut().insert(place, digest);
        digest
    }

    /// A constant other than a case table. A long string is cut, and ends with a digest of it all.
    pub(super) fn constant(&self, place: ConstantPlace) -> String {
        match self.read(place) {
            Some(Constant::Marker(marker)) => self.string(marker.text),
            Some(Constant::String(text)) if text.len() > Listing::EXCERPT_BYTES => {
                format!("{}... {}", Quoted(cut(&text)), fingerprint(self.constant_digest(place)))
            }
            Some(constant) => constant.to_string(),
            None => format!("data[{}]?", place.0),
        }
    }

    pub(super) fn string(&self, offset: DataOffset) -> String {
        self.constant((offset, ConstantKind::String))
    }

    /// The distinct literals of a function as they are [shown](Self::constant), and their places.
    pub(super) fn literals(&self, function: usize) -> BTreeMap<String, ConstantPlace> {
        let pushes = self.functions[function].instructions(self.script).having(Opcode::is_literal);
        let mut places: Vec<_> = pushes.filter_map(|(_, push)| push.constant_place()).collect();
        places.sort_unstable();
        places.dedup();
        places.into_iter().map(|place| (self.constant(place), place)).collect()
    }
}

/// The top 48 bits of a digest: enough to tell apart values whose shown parts are the same.
fn fingerprint(digest: u128) -> String {
    format!("[{:012x}]", digest >> 80)
}
