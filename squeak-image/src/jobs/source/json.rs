//! The source of many methods as one map.

use alloc::vec::Vec;
use core::cell::Cell;

use common_io::Result;
use hashbrown::HashSet;
use serde::{Serialize, Serializer};

use crate::meaning::source::{Browser, InstalledMethod, Tally};

/// Serializes as a map from `Class>>selector` to each method's `text` and `origin`. It holds one
/// text at a time. See [`Browser::sources_by_name`].
#[derive(Debug)]
pub struct SourcesByName<'b, 's, 'i> {
    browser: &'b Browser<'s, 'i>,
    methods: Vec<InstalledMethod<'i>>,
    tally: Cell<Tally>,
}

impl<'s, 'i> Browser<'s, 'i> {
    /// The methods that `name` names, as for [`find_methods`](Self::find_methods), or else all.
    ///
    /// # Errors
    ///
    /// `NotFound` if there is no such class or method.
    pub fn sources_by_name(&self, name: Option<&[u8]>) -> Result<SourcesByName<'_, 's, 'i>> {
        let methods = name.map_or_else(|| Ok(self.methods()), |name| self.find_methods(name))?;
        Ok(SourcesByName { browser: self, methods, tally: Cell::default() })
    }
}

impl SourcesByName<'_, '_, '_> {
    /// The count of the methods, once they have been serialized.
    pub fn tally(&self) -> Tally {
        self.tally.get()
    }
}

impl Serialize for SourcesByName<'_, '_, '_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut tally = Tally::default();
        let mut names = HashSet::new();
        let serialized = serializer.collect_map(self.methods.iter().map(|&method| {
            let source = self.browser.source_of(method);
            tally.add(&source);
            // Two classes can have one name, and then the later one's methods add their ids.
            let mut name = self.browser.name_of(method);
            let class = (method.class.is_meta(), method.class.instance_side().name());
            if !names.insert((class, method.selector.id())) {
                name += &alloc::format!(" {}", method.method.object().id());
            }
            (name, source)
        }));
        self.tally.set(tally);
        serialized
    }
}
