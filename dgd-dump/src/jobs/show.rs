//! Variables and callouts, as a listing or as data.

mod json_text;
#[cfg(feature = "serde")]
mod serialize;
mod unfold;

use common_io::{Error, ErrorKind, Listing, Result, Style};

use crate::meaning::{ObjectValues, Values};
use crate::model::Snapshot;
use crate::vocabulary::ObjectId;

impl Snapshot<'_> {
    /// Lists the variables and callouts of all objects, or `only` of one, as [`Values::list`] does.
    /// `skip` is told of each object that cannot be shown in full, and the listing goes on.
    ///
    /// ```
    /// let snapshot = dgd_dump::parse(include_bytes!("../../samples/sample.dump"))?;
    /// let mut listing = dgd_dump::Listing::in_memory();
    /// snapshot.list_values(None, &mut listing, |error| eprintln!("{error}"))?;
    /// assert!(listing.into_string().contains("  one = 1\n"));
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if the listing's destination does, or if all objects are asked for and their blocks
    /// [overlap too much](Self::check_block_sizes).
    pub fn list_values(
        &self,
        only: Option<ObjectId>,
        listing: &mut Listing<'_>,
        mut skip: impl FnMut(Error),
    ) -> Result<()> {
        self.check_showable(only)?;
        self.show_each(only, &mut skip, |values, object| {
            listing.styled(Style::Heading, |listing| self.list_name(object.id(), listing));
            match listing.end_line().and_then(|()| values.list(object, listing)) {
                Err(error) if error.kind() == ErrorKind::Io => Err(error),
                listed => Ok(listed.err()),
            }
        })
    }

    fn check_showable(&self, only: Option<ObjectId>) -> Result<()> {
        if only.is_none() { self.check_block_sizes() } else { Ok(()) }
    }

    /// Hands `show` each object that has values. It tells why it left the object out, if it did, and
    /// fails in order to end the walk.
    fn show_each<E>(
        &self,
        only: Option<ObjectId>,
        skip: &mut impl FnMut(Error),
        mut show: impl FnMut(&mut Values<'_>, &ObjectValues<'_>) -> Result<Option<Error>, E>,
    ) -> Result<(), E> {
        let mut values = self.values();
        let all = self.objects().map(|(id, _)| id).take_while(|_| only.is_none());
        for id in only.into_iter().chain(all) {
            match values.object(id) {
                Ok(Some(object)) => {
                    object.fault().cloned().into_iter().for_each(&mut *skip);
                    show(&mut values, &object)?.into_iter().for_each(&mut *skip);
                }
                Ok(None) => {}
                Err(error) => skip(error),
            }
        }
        Ok(())
    }
}
