//! Changes that make an image start again.
//!
//! ```
//! use squeak_image::repair::Repair;
//!
//! # let bytes = include_bytes!("../../samples/sample.image");
//! let mut image = squeak_image::parse(bytes)?;
//! let done = image.repair(&[Repair::Stub { method: b"Greeter>>greet" }])?;
//! assert_eq!(done[0].to_string(), "Greeter>>greet now returns at once");
//! # Ok::<(), squeak_image::Error>(())
//! ```

mod methods;
mod processes;
mod references;
mod restore;
mod set;

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use common_io::{Finding, Findings, Result, Severity, error};
use hashbrown::HashSet;

use crate::model::Image;
use crate::vocabulary::ObjectId;

/// One change to an image. Objects are named as for [`find_object`](crate::Smalltalk::find_object).
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Repair<'r> {
    /// Puts a method that returns its receiver in the place of another.
    Stub {
        /// The method, such as `Delay class>>startUp`.
        method: &'r [u8],
    },
    /// Puts a copy of another image's method in the place of this image's, or adds it.
    Restore {
        /// The method, as `Class>>selector`.
        method: &'r [u8],
        /// An image in which it works, and its class has the same variables.
        from: &'r Image<'r>,
    },
    /// Takes an action off the [start-up list](crate::Smalltalk::startup_actions).
    DropStartup {
        /// The action's name.
        name: &'r [u8],
    },
    /// Sets every reference to a direct instance of a class to `nil`.
    DropInstances {
        /// The class.
        class: &'r [u8],
    },
    /// Takes a process off its list and drops its stack. Its `ensure:` blocks do not run.
    Terminate {
        /// The process. It cannot be the active one.
        process: &'r [u8],
    },
    /// Sets every slot that refers to no object to `nil`.
    Dangling,
    /// Changes one slot.
    Set {
        /// The object.
        object: &'r [u8],
        /// An instance variable, or a number as a [listing](crate::Smalltalk::list_object) gives
        /// it: an element's from 1, and any other slot's or a literal's from 0.
        slot: &'r [u8],
        /// `nil`, `true`, `false`, a number, `$c`, `'text'`, `#symbol`, or an object.
        value: &'r [u8],
    },
}

/// What a [`Repair`] did. It prints as a sentence, safe for a terminal.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repaired {
    objects: Vec<ObjectId>,
    description: String,
}

impl Repaired {
    /// The objects whose slots it changed.
    pub fn objects(&self) -> &[ObjectId] {
        &self.objects
    }
}

impl fmt::Display for Repaired {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description)
    }
}

impl Image<'_> {
    /// Makes all of `repairs` in order, or none of them, and says what each did.
    ///
    /// # Errors
    ///
    /// `NotFound` if one names what the image lacks. `InvalidModel` if one cannot be made, or if
    /// [`validate`](Self::validate) then finds an error that the image did not have.
    pub fn repair(&mut self, repairs: &[Repair<'_>]) -> Result<Vec<Repaired>> {
        let mut repaired = self.clone();
        let done = repairs.iter().map(|&repair| repaired.apply(repair)).collect::<Result<_>>()?;
        let after = repaired.validate();
        if after.has_errors() {
            refuse_new_errors(&self.validate(), &after)?;
        }
        *self = repaired;
        Ok(done)
    }

    fn apply(&mut self, repair: Repair<'_>) -> Result<Repaired> {
        match repair {
            Repair::Stub { method } => methods::stub(self, method),
            Repair::Restore { method, from } => restore::restore(self, method, from),
            Repair::DropStartup { name } => processes::drop_startup(self, name),
            Repair::DropInstances { class } => references::drop_instances(self, class),
            Repair::Terminate { process } => processes::terminate(self, process),
            Repair::Dangling => references::clear_dangling(self),
            Repair::Set { object, slot, value } => set::set(self, object, slot, value),
        }
    }
}

fn refuse_new_errors(before: &Findings, after: &Findings) -> Result<()> {
    let is_error = |finding: &&Finding| finding.severity == Severity::Error;
    let old: HashSet<_> = before.iter().filter(is_error).map(|it| (it.code, &it.path)).collect();
    // Once findings are omitted, only their number tells whether one is new.
    let can_be_new = before.omitted_count() == 0 || after.error_count() > before.error_count();
    let is_new = |it: &&Finding| can_be_new && !old.contains(&(it.code, &it.path));
    let Some(new) = after.iter().filter(is_error).find(is_new) else { return Ok(()) };
    Err(error!(InvalidModel, "nothing is changed, as the image would have a new {new}"))
}
