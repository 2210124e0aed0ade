//! Source as a listing, safe for a terminal.

use common_io::{Escaped, Listing, Result, Style};

use crate::meaning::name::split_method_name;
use crate::meaning::source::{Browser, Tally};
use crate::vocabulary::syntax::{lines, push_quoted};

/// Lists Smalltalk text line by line. Tabs stay, and other control characters are escaped.
///
/// # Errors
///
/// `Io` if the listing's output fails.
pub fn list_text(text: &str, listing: &mut Listing<'_>) -> Result<()> {
    let is_escaped = |character| character != '\t' && Escaped::is_unprintable(character);
    for line in lines(text.trim_end_matches(['\r', '\n'])) {
        for piece in line.split_inclusive(is_escaped) {
            let plain = piece.strip_suffix(is_escaped).unwrap_or(piece);
            listing.text(plain).name(&piece.as_bytes()[plain.len()..]);
        }
        listing.end_line()?;
    }
    Ok(())
}

impl Browser<'_, '_> {
    /// Lists what `name` names, as for [`find_methods`](Self::find_methods), or else everything.
    /// A class comes with its definition and comment, and each method with its origin.
    ///
    /// # Errors
    ///
    /// `NotFound` if there is no such class or method; `Io` if the listing's output fails.
    pub fn list(&self, name: Option<&[u8]>, listing: &mut Listing<'_>) -> Result<Tally> {
        let methods = name.map_or_else(|| Ok(self.methods()), |name| self.find_methods(name))?;
        let classes = name.map_or_else(|| self.behaviors.clone(), |name| self.classes_named(name));
        let defines = name.is_none_or(|name| split_method_name(name).1.is_none());
        let categories = self.class_categories();
        let mut methods = methods.into_iter().peekable();
        let mut tally = Tally::default();
        // A method that is asked for by its id is of no class that `name` names.
        for class in classes.into_iter().map(Some).chain([None]) {
            let defined = class.filter(|_| defines);
            if let Some(definition) = defined.and_then(|it| self.definition_of(it, &categories)) {
                let class_side = definition.class_side_expression('\n');
                let comment = definition.comment.as_ref().map(|comment| {
                    let mut quoted = alloc::string::String::new();
                    push_quoted(&mut quoted, '"', comment.text.trim_end());
                    quoted
                });
                let texts = [Some(definition.expression('\n')), class_side, comment];
                for text in texts.iter().flatten() {
                    list_text(text, listing).and_then(|()| listing.end_line())?;
                }
            }
            while let Some(method) =
                methods.next_if(|method| class.is_none_or(|class| class.id() == method.class.id()))
            {
                let source = self.source_of(method);
                tally.add(&source);
                let selector = self.smalltalk.selector_name(method.selector.into());
                let name = format_args!("{}>>{selector}", method.class);
                let origin = format_args!("  ({})", source.origin);
                listing.styled(Style::Heading, |listing| listing.display(name));
                listing.styled(Style::Faint, |listing| listing.display(origin)).end_line()?;
                list_text(&source.text, listing).and_then(|()| listing.end_line())?;
            }
        }
        Ok(tally)
    }
}
