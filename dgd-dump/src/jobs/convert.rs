//! Rewrites a snapshot as one full file: as it is, without stale bytes, for another machine, or
//! in the newest version.

mod kfun_list;
mod layout_change;
mod old_code;
mod scrub;
mod upgrade;

use common_io::{Discard, Error, Result, Sink, Width, error};

use crate::model::snapshot::reader::BlockReader;
use crate::model::{Snapshot, Swap};
use crate::records::block::{Block, BlockId};
use crate::records::c_record::narrow;
use crate::records::tables::Tables;
use crate::records::tables::object::lightweight_mark;
use crate::records::{
    ArrayKind, BlockKind, Cell, Content, DataBlock, Header, HeaderFlags, Object, ObjectKind,
    ObjectRef,
};
use crate::vocabulary::{Float48, Float96, Layout, Machine, ObjectId};

pub use self::layout_change::LayoutChange;

#[derive(Clone, Copy, PartialEq, Eq)]
enum StaleBytes {
    Keep,
    Zero,
}

impl Snapshot<'_> {
    /// The newest generation as one full snapshot, with its blocks in order and no free sectors.
    ///
    /// A partial snapshot needs its [secondary](Self::attach_secondary).
    ///
    /// # Errors
    ///
    /// Fails if any block cannot be read.
    pub fn merged(&self) -> Result<Snapshot<'static>> {
        self.rewritten(self.header.clone(), StaleBytes::Keep)
    }

    /// Like [`merged`](Self::merged), with zeros for all bytes that mean nothing. Those are
    /// leftovers from the driver's memory, and can hold secrets.
    ///
    /// # Errors
    ///
    /// Fails if any block cannot be read.
    pub fn scrubbed(&self) -> Result<Snapshot<'static>> {
        self.rewritten(self.header.clone(), StaleBytes::Zero)
    }

    /// Like [`scrubbed`](Self::scrubbed), as a driver built for `machine` with `sector_size` would
    /// have written it. The format version stays.
    ///
    /// Any width may shrink, except that of integers.
    ///
    /// ```
    /// use dgd_dump::{Endian, Machine, Width};
    ///
    /// let snapshot = dgd_dump::parse(include_bytes!("../../samples/sample.dump"))?;
    /// let mut powerpc = Machine::new(Endian::Big, Width::Four);
    /// powerpc.set_index_width(Width::Four);
    /// let bytes = snapshot.converted(powerpc, 4096)?.to_vec()?;
    /// assert_eq!(dgd_dump::parse(&bytes)?.header().machine, powerpc);
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if any block cannot be read, if no driver of this version can be built for `machine`,
    /// or if a value does not fit its new field. The error names the object.
    pub fn converted(&self, machine: Machine, sector_size: u16) -> Result<Snapshot<'static>> {
        if machine.int < self.header.machine.int {
            let error =
                error!(DoesNotFit, "code and floats for 64-bit integers cannot be narrowed");
            return Err(error.in_field("int"));
        }
        self.rewritten(Header { machine, sector_size, ..self.header.clone() }, StaleBytes::Zero)
    }

    /// Like [`converted`](Self::converted), for a layout that is given by how it differs.
    ///
    /// ```
    /// let snapshot = dgd_dump::parse(include_bytes!("../../samples/sample.dump"))?;
    /// let mut change = dgd_dump::LayoutChange::default();
    /// change.index = Some(dgd_dump::Width::Four);
    /// assert_eq!(snapshot.converted_with(&change)?.header().machine.sector.bytes(), 4);
    /// # Ok::<(), dgd_dump::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails where `converted` does.
    pub fn converted_with(&self, change: &LayoutChange) -> Result<Snapshot<'static>> {
        let (machine, sector_size) = change.applied_to(&self.header);
        self.converted(machine, sector_size)
    }

    fn rewritten(&self, header: Header, stale: StaleBytes) -> Result<Snapshot<'static>> {
        let mut target = self.without_blocks(header, stale, |_| {})?;
        self.copy_blocks(&mut target, stale, |_, _, _| Ok(()))?;
        Ok(target)
    }

    /// Adds every block to `target`, after `change` has seen it.
    fn copy_blocks(
        &self,
        target: &mut Snapshot<'_>,
        stale: StaleBytes,
        change: impl Fn(BlockId, &mut Block<'_>, &Snapshot<'_>) -> Result<()>,
    ) -> Result<()> {
        self.check_block_sizes()?;
        target.swap.stored.to_mut().reserve(self.swap.stored.len());
        let mut reader = BlockReader::new(self);
        for (id, first) in self.blocks() {
            let named = |error| self.named(error, id.object);
            let mut block = reader.read(id, first).map_err(named)?.block.into_owned();
            if let Block::Data(data) = &mut block {
                self.adapt_values(id, data, &target.layout);
            }
            change(id, &mut block, target).map_err(|error| named(id.place(error)))?;
            if stale == StaleBytes::Zero {
                scrub::block(&mut block);
            }
            target.append_block(id, &block).map_err(named)?;
        }
        Ok(())
    }

    /// The new snapshot with all its tables as `change` leaves them, and its blocks yet to come.
    fn without_blocks(
        &self,
        mut header: Header,
        stale: StaleBytes,
        change: impl FnOnce(&mut Tables<'static>),
    ) -> Result<Snapshot<'static>> {
        let mut tables = self.tables.clone().into_owned();
        tables.partial = None;
        change(&mut tables);
        header.flags.remove(HeaderFlags::PARTIAL);
        header.normalize();
        if stale == StaleBytes::Zero {
            scrub::header(&mut header);
            scrub::tables(&mut tables, header.version);
        }
        let layout = Layout::new(&header)?;
        let marks =
            self.has_lightweight_objects().then(|| [&self.layout, &layout].map(lightweight_mark));
        for (object, id) in tables.objects.records.to_mut().iter_mut().zip((0..).map(ObjectId)) {
            for kind in BlockKind::BOTH {
                if object.may_have(kind) {
                    object.set_first_sector(kind, None);
                }
            }
            if let Some(marks) = marks {
                move_mark(object, marks).map_err(|error| self.named(error, id))?;
            }
        }
        tables.encode(&layout, &mut Sink::new(&mut Discard))?;
        let swap = Swap::empty(header.sector_size);
        Ok(Snapshot::from_parts(header, layout, swap, tables))
    }

    /// Adds the name of the object that `error` is about.
    fn named(&self, error: Error, id: ObjectId) -> Error {
        let cause = format_args!("{} (in {})", error.cause(), self.object_name(id));
        let named = Error::new(error.kind(), cause).within(error.path());
        error.offset().into_iter().fold(named, Error::at_offset)
    }

    fn adapt_values(&self, id: BlockId, data: &mut DataBlock<'_>, target: &Layout) {
        if self.is_in_secondary(id) {
            data.change_used_cells(|cell| match cell.content() {
                Content::Object(reference) => {
                    Content::Object(self.renumbered(id.object, reference)).into()
                }
                _ => cell,
            });
        }
        if (self.header.machine.int, target.machine().int) == (Width::Four, Width::Eight) {
            widen_floats(data);
        }
    }

    /// A reference from the secondary, by the counts that the objects have now.
    fn renumbered(&self, holder: ObjectId, reference: ObjectRef) -> ObjectRef {
        let current = self.object(reference.object).map_or(0, |object| object.count);
        let count = match self.referent(holder, reference) {
            Some(_) => current,
            // The driver itself marks destructed objects with a count of 1.
            None if current == 1 => u32::MAX,
            None => 1,
        };
        ObjectRef { count: count.into(), ..reference }
    }
}

/// Moves the bit that marks light-weight objects to the top of the new uindex.
fn move_mark(object: &mut Object, [old, new]: [u32; 2]) -> Result<()> {
    let count = match object.kind() {
        ObjectKind::Master | ObjectKind::Destructed => &mut object.clones,
        ObjectKind::Issue => &mut object.references,
        ObjectKind::Clone | ObjectKind::Free => return Ok(()),
    };
    let clones = *count & !old;
    let is_marked = *count & old != 0;
    if old != new && clones >= new {
        return Err(error!(DoesNotFit, "{clones} clones do not fit in a uindex"));
    }
    *count = clones | if is_marked { new } else { 0 };
    Ok(())
}

fn widen_floats(data: &mut DataBlock<'_>) {
    // What looks like a float in a light-weight object is its update count, whose bits must stay.
    for array in data.arrays.iter_mut().filter(|array| array.kind == ArrayKind::Lightweight) {
        if let Some(update) = array.elements.to_mut().get_mut(1)
            && matches!(update.content(), Content::Float(_))
        {
            update.is_large_float = true;
        }
    }
    data.change_used_cells(|cell| match cell.content() {
        Content::Float(float) => Cell::from(Content::LargeFloat(float.into())),
        _ => cell,
    });
    let (high, low) = data.summand;
    let summand = Float48::from_parts(narrow(high.into()), narrow(low));
    data.summand = Float96::from(summand).parts();
}
