//! The names that the newest VM has before it loads anything.

use crate::meaning::sort::{Kind, Module, Origin, Sort};

/// At most how many constants a namespace has before the file's own. The stock build has 25.
pub(super) const GLOBAL_CONSTANTS: usize = 64;

/// The constant `name` of the namespace `dao`, which every other one inherits.
pub(super) fn global(name: &[u8]) -> Option<Sort> {
    let module = |module| Sort::new(Kind::Namespace, Origin::Module(module));
    Some(match name {
        b"dao" => module(Module::Dao),
        b"io" => module(Module::Io),
        b"mt" => module(Module::Mt),
        b"std" => module(Module::Std),
        b"true" | b"false" => Kind::Boolean.into(),
        b"Exception" | b"Error" | b"Warning" | b"cdata" => Kind::CType.into(),
        b"any" | b"bool" | b"int" | b"float" | b"complex" | b"string" | b"enum" | b"array"
        | b"list" | b"map" => Kind::Type.into(),
        b"" | b"none" | b"__main__" => Sort::UNKNOWN,
        _ => return None,
    })
}

/// The constant `name` of a built-in namespace.
pub(super) fn member(module: Module, name: &[u8]) -> Option<Sort> {
    let (routines, others) = match module {
        Module::Io if is_among("write writef writeln", name) => {
            return Some(Sort::new(Kind::Routine, Origin::Printer));
        }
        Module::Dao => ("", ""),
        Module::Io => ("read", "Device Stream stderr stdio"),
        Module::Mt => ("apply critical find iterate map select start", "Channel Future"),
        Module::Std => (
            "about assert compile debug error eval exec load note path procdata resource try \
             version warn",
            "",
        ),
    };
    match name {
        _ if is_among(routines, name) => Some(Kind::Routine.into()),
        _ if is_among(others, name) => Some(Sort::UNKNOWN),
        _ => global(name),
    }
}

/// Whether values of `kind` are known to have no field `name`.
pub(super) fn lacks_method(kind: Kind, name: &[u8]) -> bool {
    let methods = match kind {
        Kind::String => {
            "capture change char chop contains convert erase expand extract fetch find insert \
             iterate match offset replace scan size split string trim"
        }
        Kind::List => {
            "append apply associate back clear collect erase find front insert iterate join max \
             min pop push reduce resize select size sort sum"
        }
        Kind::Map => {
            "apply associate clear collect erase find insert invert iterate keys reset select \
             size values"
        }
        Kind::Array => {
            "apply collect dim dims index iterate map max min permute reduce reshape resize \
             select size sort sum transpose"
        }
        _ => return false,
    };
    !is_among(methods, name)
}

fn is_among(words: &str, name: &[u8]) -> bool {
    words.split_ascii_whitespace().any(|word| word.as_bytes() == name)
}
