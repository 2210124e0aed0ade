//! The categories of classes and of methods, and class comments.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec::Vec;

use hashbrown::HashMap;

use super::Browser;
use super::chunks::Heading;
use super::pointer::{File, Place};
use crate::meaning::Class;
use crate::meaning::decompile::Family;
use crate::model::Object;
use crate::vocabulary::syntax::{Token, Tokens, unquoted};

/// The category of each class name or selector.
#[derive(Debug, Default)]
pub(crate) struct Categories<'i>(HashMap<&'i [u8], (usize, Object<'i>)>);

impl<'i> Categories<'i> {
    /// The category of `name`, after its place among the categories.
    pub(crate) fn of(&self, name: Option<&[u8]>) -> Option<(usize, Object<'i>)> {
        self.0.get(name?).copied()
    }
}

/// A class comment.
#[derive(Clone, Debug)]
pub(crate) struct Comment {
    pub(crate) text: String,
    pub(crate) stamp: Vec<u8>,
    pub(crate) is_released: bool,
}

impl<'i> Browser<'_, 'i> {
    /// The categories of all classes, in the systems that list them in one place.
    pub(crate) fn class_categories(&self) -> Categories<'i> {
        let smalltalk = self.smalltalk;
        let global = smalltalk.global("SystemOrganization");
        // A cut image can have lost its globals, and still have the organizer.
        let instance =
            || smalltalk.instances_of(smalltalk.find_class("SystemOrganizer")?.id()).next();
        let organizer = global.and_then(|organizer| smalltalk.image().resolve(organizer));
        let organizer = organizer.or_else(instance);
        organizer.and_then(|organizer| self.read_organizer(organizer)).unwrap_or_default()
    }

    /// The category of `class`, and the package and tag that make it up from Pharo 12 on.
    pub(super) fn category_of(
        &self,
        class: Class<'i>,
        listed: &Categories<'i>,
    ) -> (Cow<'i, str>, Option<Cow<'i, str>>) {
        let field = |object, name| self.smalltalk.field(object, name);
        let name = |object| field(object, "name").map(|name| self.text_of(name));
        let tagged = || {
            let tag = field(class.object(), "packageTag")?;
            let package = name(field(tag, "package")?)?;
            let tag = name(tag).filter(|tag| *tag != package && tag != "Uncategorized");
            Some((package, tag))
        };
        let plain = || {
            let listed = listed.of(class.name()).map(|(_, category)| category);
            Some((self.text_of(listed.or_else(|| field(class.object(), "category"))?), None))
        };
        let found = tagged().or_else(plain).filter(|(category, _)| !category.is_empty());
        found.unwrap_or(("Unclassified".into(), None))
    }

    /// The categories of a class's methods.
    pub(crate) fn method_categories(&self, class: Class<'i>) -> Categories<'i> {
        let field = |object, name| self.smalltalk.field(object, name);
        let organizer = field(class.object(), "organization");
        let listed = organizer.and_then(|organizer| self.read_organizer(organizer));
        listed.unwrap_or_else(|| {
            let holder = organizer.map(|it| field(it, "protocolOrganizer").unwrap_or(it));
            let protocols = field(holder.unwrap_or(class.object()), "protocols");
            protocols.map(|protocols| self.read_protocols(protocols)).unwrap_or_default()
        })
    }

    /// Each category owns the elements up to its stop.
    fn read_organizer(&self, organizer: Object<'i>) -> Option<Categories<'i>> {
        let field = |name| self.smalltalk.field(organizer, name);
        let names = field("categoryArray")?;
        let elements = field("elementArray")?;
        let mut categories = HashMap::new();
        let mut start = 0;
        for (rank, stop) in field("categoryStops")?.slots().enumerate() {
            let stop = stop.as_count()?.clamp(start, elements.slots().len());
            let name = names.child(rank)?;
            let owned = (start..stop).filter_map(|index| elements.child_bytes(index));
            categories.extend(owned.map(|element| (element, (rank, name))));
            start = stop;
        }
        Some(Categories(categories))
    }

    /// Pharo has an object for each category, with its selectors.
    fn read_protocols(&self, protocols: Object<'i>) -> Categories<'i> {
        let smalltalk = self.smalltalk;
        let mut categories = HashMap::new();
        for (rank, protocol) in smalltalk.members(protocols).enumerate() {
            let [name, selectors] =
                ["name", "methodSelectors"].map(|it| smalltalk.field(protocol, it));
            if let Some((name, selectors)) = name.zip(selectors) {
                let selectors = smalltalk.members(selectors).filter_map(|it| it.as_bytes());
                categories.extend(selectors.map(|selector| (selector, (rank, name))));
            }
        }
        Categories(categories)
    }

    /// The class's comment, if it has one and that can be found.
    pub(super) fn comment_of(&self, class: Class<'i>) -> Option<Comment> {
        let smalltalk = self.smalltalk;
        let holder = smalltalk.field(class.object(), "organization").unwrap_or(class.object());
        let number =
            |object, name| u64::try_from(smalltalk.named_slot(object, name)?.as_integer()?).ok();
        let pointer = [holder, class.object()].map(|it| number(it, "commentSourcePointer"));
        if let Some(pointer) = pointer[0].or(pointer[1]) {
            return self.comment_at(self.system.rule.place(pointer)?);
        }
        let names = ["classComment", "globalComment", "comment", "commentRemoteString"];
        let comment = names.into_iter().find_map(|name| smalltalk.field(holder, name))?;
        if smalltalk.is_text(comment) {
            let text = self.text_of(comment).into_owned();
            return Some(Comment { text, stamp: Vec::new(), is_released: false });
        }
        let file = match number(comment, "sourceFileNumber")? {
            1 => File::Sources,
            2 => File::Changes,
            _ => return None,
        };
        self.comment_at(Place { file, position: number(comment, "filePositionHi")? })
    }

    /// Text counts as a comment after a comment's heading, or in the oldest form, `Name comment:
    /// '...'`. Before closures, condensing a changes file also wrote comments without any heading.
    fn comment_at(&self, place: Place) -> Option<Comment> {
        let stored = self.files.chunk_at(place)?.text();
        let heading = self.files.heading_at(place);
        let may_be_bare = self.system.compiler.family == Family::BlockContexts
            && place.file == File::Changes
            && Heading::read(&stored).is_none();
        let tokens: Vec<_> = Tokens::new(&stored).take(4).collect();
        let text = match (&tokens[..], &heading) {
            (_, Some(Heading { category: Some(_), .. })) => return None,
            ([Token::Word(_), Token::Keyword(b"comment:"), Token::String(text)], _) => {
                unquoted(text).into()
            }
            (_, None) if !may_be_bare => return None,
            _ => stored.clone(),
        };
        Some(Comment {
            text: self.encoding().decode(&text).into_owned(),
            stamp: heading.map(|heading| heading.stamp).unwrap_or_default(),
            is_released: place.file == File::Sources,
        })
    }
}
