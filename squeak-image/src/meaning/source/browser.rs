//! The source of an image's methods, wherever it is.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;

use common_io::{Nearest, Quoted, Result, error};

use super::SourceFiles;
use super::pointer::{File, Place, Rule};
use super::system::System;
use super::text::{MethodSource, Origin, Trail};
use super::trailer::Embedded;
use crate::meaning::decompile::{Decompiler, Family};
use crate::meaning::name::split_method_name;
use crate::meaning::smalltalk::{classes_named, with_own_dictionary};
use crate::meaning::{Class, Smalltalk};
use crate::model::{Method, Object};
use crate::records::Trailer;
use crate::vocabulary::slots::ASSOCIATION_VALUE;
use crate::vocabulary::syntax::{Encoding, Pattern};

/// A method in a class's method dictionary.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct InstalledMethod<'i> {
    /// The class or metaclass.
    pub class: Class<'i>,
    /// The symbol that it is installed under.
    pub selector: Object<'i>,
    /// The compiled method.
    pub method: Method<'i>,
}

/// Gives the source of an image's methods and classes.
#[derive(Debug)]
pub struct Browser<'s, 'i> {
    pub(crate) smalltalk: &'s Smalltalk<'i>,
    pub(crate) system: System<'i>,
    pub(crate) files: SourceFiles<'s>,
    /// By name, each class before its metaclass.
    pub(crate) behaviors: Vec<Class<'i>>,
    decompiler: Decompiler<'s, 'i>,
    always_decompiles: bool,
}

impl<'s, 'i> Browser<'s, 'i> {
    /// A browser that looks for text in `files`. This walks the heap.
    pub fn new(smalltalk: &'s Smalltalk<'i>, files: SourceFiles<'s>) -> Self {
        let behaviors = smalltalk.sorted_behaviors();
        let system = System::of(smalltalk, &behaviors);
        let decompiler = Decompiler { smalltalk, compiler: system.compiler };
        Self { smalltalk, system, files, behaviors, decompiler, always_decompiles: false }
    }

    /// Whether to decompile even the methods that have stored text.
    #[must_use]
    pub fn always_decompiling(self, always_decompiles: bool) -> Self {
        Self { always_decompiles, ..self }
    }

    /// The encoding of this system's source files.
    pub fn encoding(&self) -> Encoding {
        self.system.compiler.encoding
    }

    /// What the image calls its release's sources file, without the extension. It is not safe as a
    /// path.
    pub fn sources_name(&self) -> Option<&'i [u8]> {
        self.system.sources_name
    }

    /// Every method, by class and selector.
    pub fn methods(&self) -> Vec<InstalledMethod<'i>> {
        self.methods_of(&self.behaviors)
    }

    /// The methods that `name` names: `Class` (both sides), `Class class`, `Class>>selector`,
    /// `>>selector` (in every class), or a method's id or oop.
    ///
    /// # Errors
    ///
    /// `NotFound` if there is no such class or method.
    pub fn find_methods(&self, name: impl AsRef<[u8]>) -> Result<Vec<InstalledMethod<'i>>> {
        let name = name.as_ref();
        let (class_name, selector) = split_method_name(name);
        let classes = self.classes_named(name);
        let is_class = selector.is_none() && !classes.is_empty();
        let mut methods = self.methods_of(&classes);
        if let [b'@' | b'0'..=b'9', ..] = class_name {
            let wanted = self.smalltalk.outer_method(self.smalltalk.find_object(name)?).id();
            methods = self.methods();
            methods.retain(|found| found.method.object().id() == wanted);
        } else if let Some(selector) = selector {
            let selector = common_io::utf8_or_latin1(selector);
            methods.retain(|found| self.text_of(found.selector) == selector);
        }
        if methods.is_empty() && !is_class {
            let nearest = match selector.filter(|_| !classes.is_empty()) {
                Some(selector) => {
                    let methods = self.methods_of(&classes);
                    Nearest::to(selector, methods.iter().filter_map(|it| it.selector.as_bytes()))
                }
                None => Nearest::to(class_name, self.behaviors.iter().filter_map(Class::name)),
            };
            return Err(error!(NotFound, "there is no class or method {}{nearest}", Quoted(name)));
        }
        Ok(methods)
    }

    /// The classes and metaclasses that `name` covers.
    pub(crate) fn classes_named(&self, name: &[u8]) -> Vec<Class<'i>> {
        classes_named(&self.behaviors, name)
    }

    pub(crate) fn methods_of(&self, classes: &[Class<'i>]) -> Vec<InstalledMethod<'i>> {
        let image = self.smalltalk.image();
        let mut methods = Vec::new();
        for class in with_own_dictionary(classes.iter().copied()) {
            let first = methods.len();
            methods.extend(class.methods().filter_map(|(selector, method)| {
                let method = image.resolve(method)?.as_method()?;
                Some(InstalledMethod { class, selector: image.resolve(selector)?, method })
            }));
            methods[first..].sort_by_cached_key(|found| found.selector.as_bytes());
        }
        methods
    }

    /// The characters of a string or symbol.
    pub(crate) fn text_of(&self, object: Object<'i>) -> Cow<'i, str> {
        self.decompiler.text_of(object)
    }

    /// `Class>>selector` or `Class class>>selector`, neither escaped nor cut.
    pub fn name_of(&self, method: InstalledMethod<'i>) -> String {
        let selector = self.text_of(method.selector);
        let side = if method.class.is_meta() { " class" } else { "" };
        match method.class.instance_side().name() {
            Some(name) => {
                alloc::format!("{}{side}>>{selector}", self.encoding().decode_string(name))
            }
            None => alloc::format!("{}>>{selector}", method.class),
        }
    }

    /// The method's stored text if that starts with its selector, and else its decompiled text.
    pub fn source_of(&self, method: InstalledMethod<'i>) -> MethodSource {
        self.source_with_line_end(method, '\n')
    }

    pub(crate) fn source_with_line_end(
        &self,
        method: InstalledMethod<'i>,
        line_end: char,
    ) -> MethodSource {
        let has_closures = self.system.compiler.family != Family::BlockContexts;
        let code = method.method.code();
        let embedded = Embedded::read(self.system.trailer_style, has_closures, code.as_bytes());
        let mut trail = Trail::NotFollowed;
        if !self.always_decompiles {
            if let Some(text) = self.own_text(method, embedded.as_ref()) {
                return MethodSource { text, origin: Origin::Trailer, is_listing: false, trail };
            }
            if let Some((place, text)) = self.find_text(&self.files, method) {
                let origin = match place.file {
                    File::Sources => Origin::Sources,
                    File::Changes => Origin::Changes,
                };
                let trail = Trail::Found(place);
                return MethodSource { text, origin, is_listing: false, trail };
            }
            trail = match self.place_of(method) {
                Some(place) if self.files.content(place.file).is_none() => {
                    Trail::Missing(place.file)
                }
                Some(_) => Trail::Stale,
                None => trail,
            };
        }
        let names = match &embedded {
            Some(Embedded::Names(names)) => self.encoding().decode(names),
            _ => Cow::Borrowed(""),
        };
        let selector = self.text_of(method.selector);
        let InstalledMethod { class, method, .. } = method;
        let text = self.decompiler.decompile(class, &selector, method, &names, line_end);
        let is_listing = text.is_err();
        let text = text
            .unwrap_or_else(|why| self.decompiler.listing(class, &selector, method, why, line_end));
        MethodSource { text, origin: Origin::Decompiled, is_listing, trail }
    }

    fn starts_with_selector(&self, text: &str, method: InstalledMethod<'i>) -> bool {
        Pattern::of(text.as_bytes())
            .is_some_and(|pattern| pattern.selector == self.text_of(method.selector).as_bytes())
    }

    /// The text in the method's `#source` property or in its trailer.
    fn own_text(&self, method: InstalledMethod<'i>, embedded: Option<&Embedded>) -> Option<String> {
        let property = self
            .decompiler
            .annotations(method.method)
            .find(|&property| self.smalltalk.key_of(property) == Some(b"source"))
            .and_then(|property| property.child(ASSOCIATION_VALUE));
        let text = match (property, embedded) {
            (Some(text), _) => self.text_of(text),
            (_, Some(Embedded::Source(text))) => Encoding::Utf8.decode(text),
            _ => return None,
        };
        self.starts_with_selector(&text, method).then(|| text.into_owned())
    }

    fn pointer_of(&self, method: InstalledMethod<'i>) -> Option<u64> {
        match Trailer::decode(self.system.trailer_style, method.method.code().as_bytes()) {
            Trailer::SourcePointer(pointer) => Some(pointer),
            _ => None,
        }
    }

    /// Where the method's pointer leads by the system's own rule.
    pub(crate) fn place_of(&self, method: InstalledMethod<'i>) -> Option<Place> {
        self.system.rule.place(self.pointer_of(method)?)
    }

    /// Tries the system's own rule and then the others, until one leads to the selector.
    pub(crate) fn find_text(
        &self,
        files: &SourceFiles<'_>,
        method: InstalledMethod<'i>,
    ) -> Option<(Place, String)> {
        let pointer = self.pointer_of(method)?;
        core::iter::once(self.system.rule).chain(Rule::ALL).find_map(|rule| {
            let place = rule.place(pointer)?;
            let stored = files.chunk_at(place)?.text();
            let text = self.encoding().decode(&stored);
            self.starts_with_selector(&text, method).then(|| (place, text.into_owned()))
        })
    }

    /// Whether the method is as the release had it, be the release's sources at hand or not.
    pub(crate) fn is_released(&self, method: InstalledMethod<'i>) -> bool {
        let found = self.find_text(&self.files, method).map(|(place, _)| place);
        found.or_else(|| self.place_of(method)).is_some_and(|place| place.file == File::Sources)
    }

    /// The category and the stamp in the heading before a method's stored text.
    pub(crate) fn heading_of(&self, source: &MethodSource) -> Option<(String, Vec<u8>)> {
        let Trail::Found(place) = source.trail else { return None };
        let heading = self.files.heading_at(place)?;
        Some((self.encoding().decode(&heading.category?).into_owned(), heading.stamp))
    }

    /// The size of the image and its two files.
    pub(crate) fn input_bytes(&self) -> usize {
        let files = [File::Sources, File::Changes].map(|file| self.files.content(file));
        let objects = self.smalltalk.image().chunks().map(|object| object.size());
        files.into_iter().flatten().map(<[u8]>::len).chain(objects).sum()
    }
}
