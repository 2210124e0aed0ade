//! What the blocks that make types say of their values.

use alloc::vec::Vec;

use super::Loader;
use crate::meaning::sort::{Kind, Origin, Sort, TypeId};
use crate::records::Type;
use crate::vocabulary::{Reference, TypeKind, narrow};

/// How an argument of a type is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Passing {
    Required,
    /// As the parameter `self`.
    Receiver,
    /// It has a default value.
    Optional,
    /// Any number of times.
    Rest,
}

/// A parameter of a routine, or an item of a collection.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Argument {
    pub(crate) sort: Sort,
    pub(crate) passing: Passing,
}

/// What is known of a type.
pub(crate) struct TypeFacts {
    /// The kind in its TYPE block. If it has no such block, its parts are unknown.
    pub(crate) kind: Option<TypeKind>,
    pub(crate) instance: Sort,
    /// What it means as an argument of another type.
    as_argument: Argument,
    /// What a routine gives.
    pub(crate) result: Option<Sort>,
    pub(crate) arguments: Vec<Argument>,
    pub(crate) takes_section: bool,
}

impl TypeFacts {
    pub(crate) fn is_variadic(&self) -> bool {
        self.arguments.last().is_some_and(|last| last.passing == Passing::Rest)
    }
}

impl Loader<'_> {
    /// The facts of the type that a value is, or of a collection's type.
    pub(crate) fn type_facts(&self, sort: Sort) -> Option<&TypeFacts> {
        let Origin::Type(TypeId(index)) = sort.origin else { return None };
        self.types.get(index as usize)
    }

    /// The facts of the type that a block makes.
    pub(crate) fn type_at(&self, reference: Reference) -> Option<&TypeFacts> {
        let sort = self.sort(reference);
        self.type_facts(sort).filter(|_| sort.kind == Kind::Type)
    }

    /// What is known of the values of the type that a block makes.
    pub(crate) fn instance(&self, value_type: Reference) -> Sort {
        self.type_at(value_type).map_or(Sort::UNKNOWN, |facts| facts.instance)
    }

    /// What is known of the items of a list or array.
    pub(crate) fn item(&self, collection: Sort) -> Sort {
        let first = self.type_facts(collection).and_then(|facts| facts.arguments.first());
        first.map_or(Sort::UNKNOWN, |item| item.sort.settled())
    }

    /// A type of which nothing is known but its values.
    pub(super) fn add_type_of(&mut self, instance: Sort) -> Sort {
        self.add_type(TypeFacts {
            kind: None,
            instance,
            as_argument: Argument { sort: instance, passing: Passing::Required },
            result: None,
            arguments: Vec::new(),
            takes_section: false,
        })
    }

    pub(super) fn add_composed_type(&mut self, composed: &Type) -> Sort {
        let kind = Kind::of_instances(composed.kind);
        let origin = match kind {
            Kind::Array | Kind::List | Kind::Map | Kind::Tuple => {
                Origin::Type(TypeId(narrow(self.types.len())))
            }
            Kind::Object | Kind::Class => {
                let class = self.sort(composed.auxiliary).class_of(Kind::Class);
                class.map_or(Origin::Untold, Origin::Class)
            }
            _ => Origin::Untold,
        };
        let instance = Sort::new(kind, origin);
        let inner = self.instance(composed.auxiliary);
        let (sort, passing) = match composed.kind {
            TypeKind::PAR_NAMED if self.is_receiver(composed) => (inner, Passing::Receiver),
            TypeKind::PAR_NAMED => (inner, Passing::Required),
            TypeKind::PAR_DEFAULT => (inner, Passing::Optional),
            TypeKind::PAR_VALIST => (inner, Passing::Rest),
            _ => (instance, Passing::Required),
        };
        // A type from outside the file may be that of any parameter.
        let unknown = Argument { sort: Sort::UNKNOWN, passing: Passing::Rest };
        let argument =
            |&argument| self.type_at(argument).map_or(unknown, |type_| type_.as_argument);
        self.add_type(TypeFacts {
            kind: Some(composed.kind),
            instance,
            as_argument: Argument { sort, passing },
            result: composed.auxiliary.id().map(|_| inner),
            arguments: composed.arguments.iter().map(argument).collect(),
            takes_section: composed.code_section != Reference::None,
        })
    }

    fn is_receiver(&mut self, parameter: &Type) -> bool {
        self.name(self.sort(parameter.name))
            .is_some_and(|name| self.text(name).starts_with(b"self:"))
    }

    fn add_type(&mut self, facts: TypeFacts) -> Sort {
        self.types.push(facts);
        Sort::new(Kind::Type, Origin::Type(TypeId(narrow(self.types.len() - 1))))
    }
}
