//! Inherits, variables and prototypes, as LPC would declare them.

use common_io::{Listing, Result};

use super::Scope;
use super::operands::list_name;
use crate::meaning::programs::Constant;
use crate::records::code::{Class, Prototype};
use crate::vocabulary::{Type, version};

const MODIFIERS: [(Class, &str); 5] = [
    (Class::PRIVATE, "private "),
    (Class::STATIC, "static "),
    (Class::NOMASK, "nomask "),
    (Class::ATOMIC, "atomic "),
    (Class::TYPECHECKED, "typechecked "),
];

impl Scope<'_, '_> {
    pub(crate) fn function_name(&mut self, index: usize) -> Option<Constant> {
        self.programs.string(&self.own, *self.own.functions.get(index)?).ok()
    }

    pub(super) fn list_declarations(&mut self, listing: &mut Listing<'_>) -> Result<()> {
        let own = self.own.clone();
        for inherit in own.inherits.split_last().map_or(&[][..], |(_itself, others)| others) {
            listing.text(if inherit.is_private() { "private inherit " } else { "inherit " });
            self.programs.snapshot.list_name(inherit.object, listing).end_line()?;
        }
        for (index, variable) in own.variables.iter().enumerate() {
            self.list_type(variable.declared, list_modifiers(variable.class, listing)).text(" ");
            list_name(self.programs.string(&own, variable.name).ok(), index, listing).end_line()?;
        }
        Ok(())
    }

    pub(super) fn list_prototype<'l, 'w>(
        &mut self,
        index: usize,
        prototype: &Prototype,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        let Prototype { class, returns, parameters, optional } = prototype;
        let is_varargs = class.contains(Class::VARARGS);
        let has_ellipsis =
            is_varargs && self.programs.snapshot.header().version >= version::CLASS_TYPES;
        let varargs = if is_varargs && !has_ellipsis { "varargs " } else { "" };
        list_modifiers(*class, listing).text(varargs);
        self.list_type(*returns, listing).text(" ");
        list_name(self.function_name(index), index, listing).text("(");
        let mut follows_mark = false;
        for (position, &parameter) in parameters.iter().enumerate() {
            let remaining = parameters.len() - position;
            let takes_rest = remaining == 1 && (has_ellipsis || parameter.marked);
            let starts_optional =
                follows_mark || (remaining == usize::from(*optional) && !takes_rest);
            listing.text(if position == 0 { "" } else { ", " });
            self.list_type(parameter, listing.text(if starts_optional { "varargs " } else { "" }));
            listing.text(" arg").number(position + 1).text(if takes_rest { "..." } else { "" });
            follows_mark = parameter.marked;
        }
        listing.text(")")
    }

    pub(super) fn list_type<'l, 'w>(
        &mut self,
        stated: Type,
        listing: &'l mut Listing<'w>,
    ) -> &'l mut Listing<'w> {
        match stated.class {
            Some(class) => self.list_string(class, listing.text("object ")),
            None => listing.text(stated.base.name()),
        };
        (0..stated.depth).fold(listing, |listing, _| listing.text("*"))
    }
}

fn list_modifiers<'l, 'w>(class: Class, listing: &'l mut Listing<'w>) -> &'l mut Listing<'w> {
    let present = MODIFIERS.iter().filter(|(modifier, _)| class.contains(*modifier));
    present.fold(listing, |listing, (_, word)| listing.text(word))
}
