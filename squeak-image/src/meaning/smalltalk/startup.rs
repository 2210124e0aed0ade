//! What an image does when it starts.

use alloc::vec::Vec;

use common_io::{Result, error};

use crate::meaning::Smalltalk;
use crate::model::{Method, Object};
use crate::vocabulary::slots::ASSOCIATION_VALUE;
use crate::vocabulary::{Kind, Opcode, Shape, Special};

/// One of the things that an image does in turn when it starts.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct StartupAction<'i> {
    /// The name of the class or global that is told to start.
    pub name: &'i [u8],
    /// The name of Pharo's session category.
    pub category: Option<&'i [u8]>,
    /// The collection that lists the action, or the method that has it written out.
    pub holder: Object<'i>,
    /// The holder's element or literal for it.
    pub entry: Object<'i>,
}

impl<'i> Smalltalk<'i> {
    /// The start-up actions in order: those of Pharo's `SessionManager`, of `StartUpList`, or in
    /// the oldest systems of the method `processStartUpList`.
    ///
    /// # Errors
    ///
    /// `NotFound` if the image has none of the three.
    pub fn startup_actions(&self) -> Result<Vec<StartupAction<'i>>> {
        let system = self.special(Special::Smalltalk).and_then(|system| self.class_of(system));
        let listed = || {
            let list = self.class_variable(system?, "StartUpList")?;
            let list = self.image().resolve(list).filter(|list| list.slots().len() > 0)?;
            Some(self.actions_in(list, None).collect())
        };
        let written_out = || Some(self.actions_of(system?.find_method("processStartUpList")?));
        self.session_actions().or_else(listed).or_else(written_out).ok_or_else(|| {
            error!(NotFound, "the image has no SessionManager, StartUpList or processStartUpList")
        })
    }

    fn session_actions(&self) -> Option<Vec<StartupAction<'i>>> {
        let manager = self.class_variable(self.find_class("SessionManager")?, "Default")?;
        let categories = self.field(self.image().resolve(manager)?, "categories")?;
        let mut seen = hashbrown::HashSet::new();
        let mut actions = Vec::new();
        for category in self.members(categories) {
            let name = self.field(category, "name").and_then(|name| name.as_bytes());
            let priorities =
                self.field(category, "priorityLists").filter(|lists| seen.insert(lists.id()));
            let pairs = priorities.into_iter().flat_map(|priorities| self.members(priorities));
            let mut lists: Vec<_> = pairs
                .filter_map(|it| Some((it.slot(0)?.as_integer(), it.child(ASSOCIATION_VALUE)?)))
                .filter(|(_, list)| seen.insert(list.id()))
                .collect();
            lists.sort_by_key(|&(priority, _)| priority);
            actions.extend(lists.into_iter().flat_map(|(_, list)| self.actions_in(list, name)));
        }
        Some(actions)
    }

    /// An element is a name, a handler with a class's name, or a handler of its own class.
    fn actions_in(
        &self,
        holder: Object<'i>,
        category: Option<&'i [u8]>,
    ) -> impl Iterator<Item = StartupAction<'i>> {
        self.members(holder).filter_map(move |entry| {
            let name = entry
                .as_bytes()
                .or_else(|| self.field(entry, "registeredClassName")?.as_bytes())
                .or_else(|| self.as_class(entry).or_else(|| self.class_of(entry))?.name())?;
            Some(StartupAction { name, category, holder, entry })
        })
    }

    /// The method runs through a literal array of names, or sends `startUp` to one global after
    /// another.
    fn actions_of(&self, method: Method<'i>) -> Vec<StartupAction<'i>> {
        let holder = method.object();
        let is_array = |literal: &Object<'i>| literal.kind() == Kind::Pointers(Shape::Indexable);
        let mut literals = (0..method.literals().len()).filter_map(|index| holder.child(index));
        if let Some(names) = literals.find(is_array) {
            return self.actions_in(names, None).collect();
        }
        let code = method.code();
        let pairs = code.instructions().zip(code.instructions().skip(1));
        pairs
            .filter(|(push, _)| push.opcode() == Opcode::PushVariable)
            .filter_map(|(push, send)| {
                holder.child_bytes(send.literal()?).filter(|name| name == b"startUp")?;
                let entry = holder.child(push.literal()?)?;
                Some(StartupAction { name: self.key_of(entry)?, category: None, holder, entry })
            })
            .collect()
    }
}
