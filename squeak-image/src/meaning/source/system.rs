//! The conventions of an image's system, as its classes give them away.

use hashbrown::HashMap;

use super::pointer::Rule;
use crate::meaning::decompile::{Compiler, Family};
use crate::meaning::{Class, Smalltalk};
use crate::records::TrailerStyle;
use crate::vocabulary::Special;
use crate::vocabulary::syntax::Encoding;

#[derive(Clone, Copy, Debug)]
pub(crate) struct System<'i> {
    pub(crate) compiler: Compiler,
    /// The byte that ends a line.
    pub(crate) line_end: u8,
    pub(super) trailer_style: TrailerStyle,
    pub(super) rule: Rule,
    /// The name of the release's sources file, without its extension.
    pub(super) sources_name: Option<&'i [u8]>,
}

impl<'i> System<'i> {
    pub(super) fn of(smalltalk: &Smalltalk<'i>, classes: &[Class<'i>]) -> Self {
        let named: HashMap<_, _> =
            classes.iter().filter_map(|&class| Some((class.name()?, class))).collect();
        let class = |name: &str| named.get(name.as_bytes()).copied();
        let has = |name| class(name).is_some();
        let variable =
            |owner, name| smalltalk.image().resolve(smalltalk.class_variable(class(owner)?, name)?);
        let sources_name = ["SmalltalkImage", "SystemDictionary"]
            .into_iter()
            .find_map(|owner| variable(owner, "SourceFileVersionString")?.as_bytes());
        let is_cuis = has("CuisSourceFileArray")
            || sources_name.is_some_and(|name| name.starts_with(b"Cuis"));
        let trailer_style = smalltalk.trailer_style();
        let is_spur = smalltalk.image().layout.is_spur();
        let encoding = match is_cuis {
            true if !has("UnicodeString") && !has("Utf8String") => Encoding::Latin9,
            false if !is_spur && !has("WideString") && !has("MultiString") => Encoding::MacRoman,
            _ => Encoding::Utf8,
        };
        let rule = if has("CuisSourceFileArray") {
            Rule::Scaled(pointer_scale(smalltalk).unwrap_or(Rule::USUAL_SCALE))
        } else if trailer_style == TrailerStyle::FiveBytes {
            Rule::Shifted
        } else {
            Rule::Expanded
        };
        let has_closures = smalltalk.special(Special::ClosureClass).is_some();
        let family = match has("MessageNode") {
            true if has("BytecodeEncoder") && has_closures => Family::Closures,
            true => Family::BlockContexts,
            false if has_closures || is_spur => Family::Opal,
            false => Family::BlockContexts,
        };
        let inlines = |selector: &[u8]| {
            variable("MessageNode", "MacroSelectors").is_some_and(|list| {
                smalltalk.members(list).any(|it| it.as_bytes() == Some(selector))
            })
        };
        let knows = |name, selector| class(name).and_then(|it| it.find_method(selector)).is_some();
        let is_modern = family != Family::BlockContexts;
        let compiler = Compiler {
            family,
            encoding,
            inlines_nil_tests: is_modern || inlines(b"ifNil:"),
            has_block_temporaries: is_modern || knows("Parser", "temporaryBlockVariables"),
            has_backticks: knows("Scanner", "xBacktick"),
        };
        let line_end = if has("CuisSourceFileArray") { b'\n' } else { b'\r' };
        Self { compiler, line_end, trailer_style, rule, sources_name }
    }
}

fn pointer_scale(smalltalk: &Smalltalk<'_>) -> Option<u64> {
    let files = smalltalk.image().resolve(smalltalk.global("SourceFiles")?)?;
    files.slot(1)?.as_integer()?.try_into().ok().filter(|&scale| scale > 0)
}
