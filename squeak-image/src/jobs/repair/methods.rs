//! Putting one method in the place of another.

use alloc::boxed::Box;
use alloc::vec::Vec;
use alloc::{format, vec};

use common_io::{Quoted, Result, error};

use super::Repaired;
use crate::meaning::name::split_method_name;
use crate::meaning::{Class, Smalltalk};
use crate::model::{Body, Image, Method, MethodData, ObjectData};
use crate::vocabulary::slots::{
    ASSOCIATION_VALUE, DICTIONARY_METHODS, DICTIONARY_SELECTORS, METHOD_DICTIONARY,
};
use crate::vocabulary::{ObjectId, Value};

/// The installed method that `name` names, with its class and its selector.
pub(super) fn installed<'i>(
    smalltalk: &Smalltalk<'i>,
    name: &[u8],
) -> Result<(Class<'i>, Value, Method<'i>)> {
    let object = smalltalk.find_object(name)?;
    let found = object.as_method().zip(smalltalk.home_of(object.id()));
    let (method, home) =
        found.ok_or_else(|| error!(NotFound, "{} is no method of a class", Quoted(name)))?;
    // One method can be installed in several places, and then the name says which is meant.
    let named = || {
        let (class, selector) = split_method_name(name);
        let class = smalltalk.find_class(class)?;
        Some((class, class.find_entry(selector?)?.0))
    };
    let (class, selector) = named().unwrap_or(home);
    Ok((class, selector, method))
}

/// The array of a class's methods, and the place in it for `selector`.
pub(super) fn place_of(class: Class<'_>, selector: Value) -> Option<(ObjectId, usize)> {
    let dictionary = class.object().child(METHOD_DICTIONARY)?;
    let index = dictionary.slots().skip(DICTIONARY_SELECTORS).position(|key| key == selector)?;
    Some((dictionary.child(DICTIONARY_METHODS)?.id(), index))
}

/// The old method stays as it is, for any context that is running it.
pub(super) fn stub(image: &mut Image<'_>, name: &[u8]) -> Result<Repaired> {
    let smalltalk = image.smalltalk();
    let (class, selector, old) = installed(&smalltalk, name)?;
    let (methods, index) =
        place_of(class, selector).ok_or_else(|| error!(NotFound, "{class} has no methods"))?;
    // Since closures, a method ends in its selector and its class, and the system relies on that.
    let names_class = |binding: &Value| {
        image.resolve(*binding).and_then(|it| it.slot(ASSOCIATION_VALUE)) == Some(class.id().into())
    };
    let binding = old.literals().last().filter(names_class);
    let literals = match binding {
        None if image.layout.is_spur() => vec![selector, Value::NIL],
        None => Vec::new(),
        Some(binding) => vec![selector, binding],
    };
    let mut stub = MethodData::assemble(old.header().bytecode_set, literals, &["return_self"])?;
    stub.header.arguments = old.header().arguments;
    stub.header.temporaries = old.header().arguments;
    stub.trailer = smalltalk.trailer_style().blank();
    let data = ObjectData::new(old.object().class_ref(), Body::Method(Box::new(stub)));
    let description = format!("{class}>>{} now returns at once", smalltalk.selector_name(selector));
    drop(smalltalk);
    let stub = image.add_object(data)?;
    image.set_slot(methods, index, stub)?;
    Ok(Repaired { objects: vec![methods], description })
}
