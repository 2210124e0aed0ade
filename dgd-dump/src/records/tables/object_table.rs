//! The object section: the table, and the names that follow it.

use alloc::vec::Vec;

use common_io::parse::{self, IResult, field, to_usize};
use common_io::{Context, Record, Result, Sink, Table, Text, error, fit};
use nom::Parser;

use crate::records::c_record::{c_record, table};
use crate::records::{Object, StructPadding};
use crate::vocabulary::{Layout, ObjectId, limits};

c_record! {
    /// The start of the object section.
    pub struct ObjectHeader as object_header {
        /// The first free slot.
        first_free: Option<ObjectId>,
        /// The number of slots.
        count: u32,
        /// The number of free ones.
        free_count: u32,
        /// The bytes of the names that follow the records.
        names_size: u32,
    }
}

/// Parses the start of the object section.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let bytes = b"\xff\xff\0\x02\0\0\0\0\0\0\0\x0b";
/// let (_, header) = parse::object_header(&layout)(bytes)?;
/// assert_eq!((header.first_free, header.count, header.names_size), (None, 2, 11));
/// # Ok::<(), Error>(())
/// ```
#[inline]
pub fn object_header<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, ObjectHeader> {
    parse::record(layout)
}

/// All objects, with the names of those that have one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ObjectTable<'a> {
    pub(crate) records: Table<'a, Object>,
    /// One for each record whose name pointer is not 0, by slot.
    pub(crate) names: Vec<(ObjectId, Text<'a>)>,
    pub(crate) first_free: Option<ObjectId>,
    pub(crate) free_count: u32,
    pub(crate) padding: StructPadding,
}

impl<'a> ObjectTable<'a> {
    /// The records, by slot.
    pub fn records(&self) -> &Table<'a, Object> {
        &self.records
    }

    /// The name of the master in a slot, without a leading slash.
    pub fn name(&self, id: ObjectId) -> Option<&Text<'a>> {
        let found = self.names.binary_search_by_key(&id, |&(id, _)| id);
        self.names.get(found.ok()?).map(|(_, name)| name)
    }

    /// The first free slot. Each names the next as its [`previous`](Object::previous).
    pub fn first_free(&self) -> Option<ObjectId> {
        self.first_free
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (ObjectId, Object)> + Clone {
        (0..=u32::MAX).map(ObjectId).zip(&self.records)
    }

    /// Adds a slot at the end.
    pub(crate) fn push(&mut self, mut object: Object, name: Option<Text<'a>>) -> Result<ObjectId> {
        let id = ObjectId::from_index(self.records.len())?;
        object.name_pointer = if name.is_some() { object.name_pointer.max(1) } else { 0 };
        if let Some(name) = name {
            check_name(&name).in_field("name")?;
            self.names.push((id, name));
        }
        self.records.to_mut().push(object);
        Ok(id)
    }

    /// Changes a record, but not whether it has a name.
    pub(crate) fn update(&mut self, id: ObjectId, change: impl FnOnce(&mut Object)) {
        self.records.to_mut().get_mut(id.index()).map(change);
    }

    pub(crate) fn into_owned(self) -> ObjectTable<'static> {
        let Self { records, names, first_free, free_count, padding } = self;
        let names = names.into_iter().map(|(id, name)| (id, name.into_owned())).collect();
        ObjectTable { records: records.into_owned(), names, first_free, free_count, padding }
    }

    pub(crate) fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let names_size: usize = self.names.iter().map(|(_, name)| name.len() + 1).sum();
        let header = ObjectHeader {
            first_free: self.first_free,
            count: fit("objects", self.records.len())?,
            free_count: self.free_count,
            names_size: fit("names", names_size)?,
            padding: self.padding,
        };
        sink.scope("object_header", |sink| header.encode(layout, sink))?;
        self.records.encode("objects", layout, sink)?;
        self.names.iter().try_for_each(|(id, name)| {
            sink.item("objects", id.index(), |sink| {
                sink.text("name", name);
                sink.byte("end_of_name", 0);
                Ok(())
            })
        })
    }
}

pub(crate) fn check_name(name: &[u8]) -> Result<()> {
    let limit = limits::MAX_NAME_LENGTH;
    if name.len() > limit {
        return Err(error!(LimitExceeded, "an object's name is longer than {limit} bytes"));
    }
    if name.contains(&0) {
        return Err(error!(InvalidModel, "an object's name has a zero byte"));
    }
    Ok(())
}

/// Parses an object's name and the zero that ends it.
///
/// ```
/// # use dgd_dump::*;
/// let (_, name) = parse::object_name(b"sys/driver\0")?;
/// assert_eq!(name, "sys/driver");
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
///
/// Fails if no zero follows, or the name is longer than [`limits::MAX_NAME_LENGTH`].
pub fn object_name(input: &[u8]) -> IResult<'_, Text<'_>> {
    let Some(length) = memchr::memchr(0, input) else {
        return parse::fail(input, error!(Malformed, "the names end before this one does"));
    };
    check_name(&input[..length]).map_err(|error| error.at_input(input))?;
    Ok((&input[length + 1..], input[..length].into()))
}

/// Parses the object section.
///
/// ```
/// # use dgd_dump::*;
/// # let layout = Layout::new(&Header::new(18, Machine::new(Endian::Big, Width::Four)))?;
/// let mut bytes = [0; 52];
/// bytes[3] = 1;
/// let (_, table) = parse::object_table(&layout)(&bytes)?;
/// assert_eq!(table.records().get(0).unwrap().kind(), ObjectKind::Free);
/// # Ok::<(), Error>(())
/// ```
pub fn object_table<'a>(layout: &Layout) -> impl Fn(&'a [u8]) -> IResult<'a, ObjectTable<'a>> {
    move |input| {
        let (input, header) = field("object_header", object_header(layout))(input)?;
        let ObjectHeader { first_free, count, free_count, names_size, padding } = header;
        let records = table::<Object>("objects", count, layout);
        let text = field("object_names", parse::take(to_usize(names_size)));
        let (input, (records, mut text)) = (records, text).parse(input)?;
        let mut names = Vec::with_capacity(memchr::memchr_iter(0, text).count().min(records.len()));
        for (id, object) in (0..count).map(ObjectId).zip(&records) {
            if object.name_pointer != 0 {
                let (rest, name) =
                    object_name(text).in_field("name").in_item("objects", id.index())?;
                names.push((id, name));
                text = rest;
            }
        }
        if !text.is_empty() {
            let error = error!(Malformed, "{} bytes belong to no object", text.len());
            return parse::fail(text, error.in_field("object_names"));
        }
        Ok((input, ObjectTable { records, names, first_free, free_count, padding }))
    }
}
