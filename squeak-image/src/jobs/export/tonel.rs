//! Tonel: a folder for each package, and a file for each class.

use alloc::borrow::Cow;
use alloc::collections::BTreeMap;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use alloc::{format, vec};
use core::fmt::Write;

use super::ExportedFile;
use super::names::FileNames;
use super::select::{SelectedClass, SelectedMethod};
use crate::meaning::decompile::Family;
use crate::meaning::source::Definition;
use crate::vocabulary::syntax::{Pattern, Token, Tokens, lines, push_quoted};
use crate::vocabulary::{Kind, Shape};

/// What one package has of one class.
struct Share<'c, 'i> {
    class: &'c SelectedClass<'i>,
    is_definition: bool,
    methods: Vec<&'c SelectedMethod<'i>>,
}

pub(super) fn files(classes: &[SelectedClass<'_>], family: Family) -> Vec<ExportedFile> {
    let file = |path, content: String| ExportedFile { path, content: content.into_bytes() };
    let mut files = vec![file(".properties".into(), "{\n\t#format : #tonel\n}\n".into())];
    let mut folders = FileNames::default();
    for (package, shares) in packages(classes) {
        let folder = folders.claim(package);
        let text = format!("Package {{ #name : {} }}\n", string(package));
        files.push(file(format!("{folder}/package.st"), text));
        let mut names = FileNames::default();
        for Share { class, is_definition, mut methods } in shares {
            let name = &class.definition.name;
            let (kind, mut text) = match is_definition {
                true => ("class", class_text(&class.definition)),
                false => ("extension", format!("Extension {{ #name : {} }}\n", string(name))),
            };
            methods.sort_by_key(|method| !method.is_meta);
            methods.iter().for_each(|method| write_method(name, method, family, &mut text));
            files.push(file(format!("{folder}/{}.{kind}.st", names.claim(name)), text));
        }
    }
    files
}

/// A method whose category starts with `*` extends its class from another package. So do all
/// methods of a class whose definition and comment are not exported.
fn packages<'c, 'i>(classes: &'c [SelectedClass<'i>]) -> BTreeMap<&'c str, Vec<Share<'c, 'i>>> {
    let known: BTreeMap<_, _> = classes
        .iter()
        .map(|it| (it.definition.package.to_lowercase(), &it.definition.package[..]))
        .collect();
    let extending = |method: &'c SelectedMethod<'i>| {
        let named = method.category.strip_prefix('*')?;
        let folded = named.to_lowercase();
        let shorter = folded.rmatch_indices('-').map(|(end, _)| &folded[..end]);
        let mut prefixes = core::iter::once(&folded[..]).chain(shorter);
        Some(prefixes.find_map(|prefix| known.get(prefix).copied()).unwrap_or(named))
    };
    let mut packages = BTreeMap::<_, Vec<_>>::new();
    for class in classes {
        let home = &class.definition.package[..];
        let is_defined = class.is_defined || class.definition.comment.is_some();
        let mut shares = BTreeMap::from_iter(is_defined.then_some((home, Vec::new())));
        for method in &class.methods {
            shares.entry(extending(method).unwrap_or(home)).or_default().push(method);
        }
        for (package, methods) in shares {
            let is_definition = is_defined && package == home;
            packages.entry(package).or_default().push(Share { class, is_definition, methods });
        }
    }
    packages
}

/// A string as STON has it.
fn string(text: &str) -> String {
    let mut quoted = String::from("'");
    for character in text.chars() {
        match character {
            '\'' | '\\' => quoted.extend(['\\', character]),
            _ if character.is_control() => _ = write!(quoted, "\\u{:04X}", u32::from(character)),
            _ => quoted.push(character),
        }
    }
    quoted + "'"
}

fn with_line_feeds(text: &str) -> String {
    lines(text).collect::<Vec<_>>().join("\n")
}

fn class_text(definition: &Definition<'_>) -> String {
    let list = |names: &[Cow<'_, str>]| {
        let names: Vec<_> = names.iter().map(|name| format!("\t\t{}", string(name))).collect();
        (!names.is_empty()).then(|| format!("[\n{}\n\t]", names.join(",\n")))
    };
    let kind = match definition.instance_kind {
        Some(Kind::Pointers(Shape::Empty | Shape::Fixed)) => None,
        Some(Kind::Pointers(Shape::Indexable | Shape::Mixed)) => Some("variable"),
        Some(Kind::Pointers(Shape::Weak)) => Some("weak"),
        Some(Kind::Pointers(Shape::Ephemeron)) => Some("ephemeron"),
        Some(Kind::Bytes) => Some("bytes"),
        Some(Kind::Shorts) => Some("DoubleByteLayout"),
        Some(Kind::Words) => Some("words"),
        Some(Kind::Longs) => Some("DoubleWordLayout"),
        Some(Kind::Method) => Some("compiledMethod"),
        _ => Some("immediate"),
    };
    let fields = [
        ("name", Some(string(&definition.name))),
        ("superclass", Some(string(definition.superclass.as_deref().unwrap_or("nil")))),
        ("type", kind.map(string)),
        ("instVars", list(&definition.instance_variables)),
        ("classVars", list(&definition.class_variables)),
        ("pools", list(&definition.pools)),
        ("classInstVars", list(&definition.class_instance_variables)),
        ("category", Some(string(&definition.category()))),
        ("package", Some(string(&definition.package))),
        ("tag", definition.tag.as_deref().map(string)),
    ];
    let line = |(key, value): (_, Option<String>)| Some(format!("\t#{key} : {}", value?));
    let fields: Vec<_> = fields.into_iter().filter_map(line).collect();
    let mut text = String::new();
    if let Some(comment) = &definition.comment {
        push_quoted(&mut text, '"', &format!("\n{}\n", with_line_feeds(&comment.text)));
        text.push('\n');
    }
    text + &format!("Class {{\n{}\n}}\n", fields.join(",\n"))
}

fn write_method(class: &str, method: &SelectedMethod<'_>, family: Family, out: &mut String) {
    let text = with_line_feeds(&with_modern_assignments(&method.text, family));
    let end = Pattern::of(text.as_bytes()).map_or(0, |pattern| pattern.end);
    let (pattern, body) = text.split_at_checked(end).unwrap_or((&text, ""));
    // Tonel reads no comment within a pattern, so any there moves into the body.
    let pieces: Vec<_> = pattern.split('"').collect();
    let words = pieces.iter().step_by(2).flat_map(|piece| piece.split_whitespace());
    let comments: String =
        pieces.iter().skip(1).step_by(2).map(|it| format!("\n\t\"{it}\"")).collect();
    let side = if method.is_meta { " class" } else { "" };
    _ = write!(
        out,
        "\n{{ #category : {} }}\n{class}{side} >> {} [{comments}{}\n]\n",
        string(&method.category),
        words.collect::<Vec<_>>().join(" "),
        body.trim_end_matches('\n'),
    );
}

/// Pharo reads only `:=`. Before closures every `_` was an assignment, even between two names.
fn with_modern_assignments(text: &str, family: Family) -> Cow<'_, str> {
    if family == Family::Opal || !text.contains('_') {
        return text.into();
    }
    let mut tokens = Tokens::new(text.as_bytes());
    let mut modern = String::new();
    let mut copied = 0;
    while let Some(token) = tokens.next() {
        let length = match token {
            Token::Mark(b'_') => 1,
            Token::Word(word) | Token::Keyword(word) if family == Family::BlockContexts => {
                word.len()
            }
            _ => continue,
        };
        let start = tokens.end() - length;
        if let Some((before, own)) = text.get(copied..start).zip(text.get(start..tokens.end())) {
            modern.extend([before.to_string(), own.replace('_', ":=")]);
            copied = tokens.end();
        }
    }
    (modern + &text[copied..]).into()
}
