//! Class definitions, which are all in the heap.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::organization::Comment;
use super::{Browser, Categories};
use crate::meaning::Class;
use crate::model::Object;
use crate::vocabulary::slots::ASSOCIATION_VALUE;
use crate::vocabulary::syntax::{is_identifier, push_quoted};
use crate::vocabulary::{Kind, Shape};

/// The keyword that makes a subclass whose instances are of `kind`, or are immediate.
fn subclass_keyword(kind: Option<Kind>) -> &'static str {
    match kind {
        Some(Kind::Pointers(Shape::Empty | Shape::Fixed)) => "subclass:",
        Some(Kind::Pointers(Shape::Indexable | Shape::Mixed)) => "variableSubclass:",
        Some(Kind::Pointers(Shape::Weak)) => "weakSubclass:",
        Some(Kind::Pointers(Shape::Ephemeron)) => "ephemeronSubclass:",
        Some(Kind::Bytes | Kind::Method) => "variableByteSubclass:",
        Some(Kind::Shorts) => "variableDoubleByteSubclass:",
        Some(Kind::Words) => "variableWordSubclass:",
        Some(Kind::Longs) => "variableDoubleWordSubclass:",
        _ => "immediateSubclass:",
    }
}

/// All that defines a class, apart from its methods.
#[derive(Clone, Debug)]
pub(crate) struct Definition<'i> {
    pub(crate) name: Cow<'i, str>,
    pub(crate) superclass: Option<Cow<'i, str>>,
    /// `None` if instances are immediate.
    pub(crate) instance_kind: Option<Kind>,
    pub(crate) instance_variables: Vec<Cow<'i, str>>,
    pub(crate) class_variables: Vec<Cow<'i, str>>,
    pub(crate) pools: Vec<Cow<'i, str>>,
    pub(crate) class_instance_variables: Vec<Cow<'i, str>>,
    /// The whole category, where there is no tag.
    pub(crate) package: Cow<'i, str>,
    pub(crate) tag: Option<Cow<'i, str>>,
    pub(crate) comment: Option<Comment>,
}

impl<'i> Browser<'_, 'i> {
    /// `None` for a metaclass, and for a class whose name no code could use.
    pub(crate) fn definition_of(
        &self,
        class: Class<'i>,
        categories: &Categories<'i>,
    ) -> Option<Definition<'i>> {
        let smalltalk = self.smalltalk;
        let text = |name| self.encoding().decode_string(name);
        let name = |class: Class<'i>| class.name().filter(|name| is_identifier(name)).map(text);
        let variables = |class: Class<'i>| class.instance_variables().map(text).collect();
        let members = |list: Option<_>| list.into_iter().flat_map(|list| smalltalk.members(list));
        let mut class_variables: Vec<_> = members(smalltalk.class_pool(class))
            .filter_map(|binding| Some(self.text_of(binding.child(0)?)))
            .collect();
        class_variables.sort();
        let pools = members(smalltalk.field(class.object(), "sharedPools"));
        let (package, tag) = self.category_of(class, categories);
        Some(Definition {
            name: name(class)?,
            superclass: class.superclass().and_then(name),
            instance_kind: class.instance_kind(),
            instance_variables: variables(class),
            class_variables,
            pools: pools.filter_map(|pool| self.pool_name(pool)).map(text).collect(),
            class_instance_variables: smalltalk.class_of(class.id()).map(variables)?,
            package,
            tag,
            comment: self.comment_of(class).filter(|comment| !comment.text.trim().is_empty()),
        })
    }

    /// A pool is a class, or a dictionary that only a global names.
    fn pool_name(&self, pool: Object<'i>) -> Option<&'i [u8]> {
        let smalltalk = self.smalltalk;
        smalltalk.as_class(pool).and_then(|class| class.name()).or_else(|| {
            let mut globals = smalltalk.members(smalltalk.globals()?);
            smalltalk.key_of(globals.find(|it| it.slot(ASSOCIATION_VALUE) == Some(pool.into()))?)
        })
    }
}

impl Definition<'_> {
    pub(crate) fn category(&self) -> String {
        match &self.tag {
            Some(tag) => format!("{}-{tag}", self.package),
            None => self.package[..].into(),
        }
    }

    /// The expression that makes the class.
    pub(crate) fn expression(&self, line_end: char) -> String {
        let superclass = self.superclass.as_deref().unwrap_or("nil");
        let mut text =
            format!("{superclass} {} #{}", subclass_keyword(self.instance_kind), self.name);
        for (keyword, argument) in [
            ("instanceVariableNames:", self.instance_variables.join(" ")),
            ("classVariableNames:", self.class_variables.join(" ")),
            ("poolDictionaries:", self.pools.join(" ")),
            ("category:", self.category()),
        ] {
            text += &format!("{line_end}\t{keyword} ");
            push_quoted(&mut text, '\'', &argument);
        }
        text
    }

    /// The expression that gives the class side its variables, if it has any.
    pub(crate) fn class_side_expression(&self, line_end: char) -> Option<String> {
        let mut text = format!("{} class{line_end}\tinstanceVariableNames: ", self.name);
        push_quoted(&mut text, '\'', &self.class_instance_variables.join(" "));
        (!self.class_instance_variables.is_empty()).then_some(text)
    }
}
