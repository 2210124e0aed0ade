//! File-outs: the form of the `.sources` files, which a system reads by filing them in.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use hashbrown::HashMap;

use super::ExportedFile;
use super::names::FileNames;
use super::select::SelectedClass;
use crate::meaning::source::{ClassName, FileOut};
use crate::vocabulary::syntax::Encoding;

type Categories<'c, 'i> = BTreeMap<String, Vec<&'c SelectedClass<'i>>>;

pub(super) fn files(
    classes: &[SelectedClass<'_>],
    encoding: Encoding,
    line_end: u8,
) -> Vec<ExportedFile> {
    let mut categories = Categories::new();
    for class in classes {
        categories.entry(class.definition.category()).or_default().push(class);
    }
    let mut names = FileNames::default();
    let file = |category: &str| ExportedFile {
        path: format!("{}.st", names.claim(category)),
        content: file_out(&categories[category], encoding, line_end),
    };
    load_order(&categories).into_iter().map(file).collect()
}

/// Each category after those of its superclasses, unless they need each other.
fn load_order<'c>(categories: &'c Categories<'_, '_>) -> Vec<&'c str> {
    let homes: HashMap<_, _> = (categories.iter())
        .flat_map(|(category, classes)| {
            classes.iter().map(move |it| (&it.definition.name, &category[..]))
        })
        .collect();
    let mut entered = BTreeSet::new();
    let mut order = Vec::new();
    let mut pending: Vec<_> =
        categories.keys().rev().map(|category| (&category[..], false)).collect();
    while let Some((category, is_ready)) = pending.pop() {
        if is_ready {
            order.push(category);
        } else if entered.insert(category) {
            pending.push((category, true));
            let superclasses =
                categories[category].iter().filter_map(|it| it.definition.superclass.as_ref());
            pending.extend(superclasses.filter_map(|name| Some((*homes.get(name)?, false))));
        }
    }
    order
}

/// All definitions come first, as any method may name any of the classes, and initialisation last.
fn file_out(classes: &[&SelectedClass<'_>], encoding: Encoding, line_end: u8) -> Vec<u8> {
    let mut out = FileOut::new(line_end);
    for SelectedClass { definition, .. } in classes.iter().filter(|class| class.is_defined) {
        out.expression(&encoding.encode(&definition.expression(line_end.into())));
        if let Some(class_side) = definition.class_side_expression(line_end.into()) {
            out.expression(&encoding.encode(&class_side));
        }
    }
    for SelectedClass { definition, methods, .. } in classes {
        let mut class =
            ClassName { name: encoding.encode(&definition.name).into(), is_meta: false };
        if let Some(comment) = &definition.comment {
            out.comment(&class, &comment.stamp, &encoding.encode(&comment.text));
        }
        let mut methods: Vec<_> = methods.iter().collect();
        methods.sort_by_key(|method| (method.is_meta, method.rank));
        for method in methods {
            class.is_meta = method.is_meta;
            let category = encoding.encode(&method.category);
            out.method(&class, &category, &method.stamp, &encoding.encode(&method.text));
        }
    }
    for SelectedClass { definition, methods, .. } in classes {
        if methods.iter().any(|method| method.is_meta && method.selector == "initialize") {
            out.expression(&encoding.encode(&format!("{} initialize", definition.name)));
        }
    }
    out.finish(encoding == Encoding::Utf8)
}
