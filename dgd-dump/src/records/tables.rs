//! The sections that follow the sector map, in their order.

pub(crate) mod callout_table;
pub(crate) mod connection;
pub(crate) mod kfuns;
pub(crate) mod object;
pub(crate) mod object_table;
pub(crate) mod partial;
pub(crate) mod precompiled;

use common_io::parse::IResult;
use common_io::{Context, Result, Sink, error};

use self::callout_table::{CalloutTable, callout_table};
use self::connection::{Connections, connections};
use self::kfuns::{Kfuns, kfuns};
use self::object_table::{ObjectTable, object_table};
use self::partial::{Partial, partial};
use self::precompiled::{Precompiled, precompiled};
use crate::records::{Header, HeaderFlags};
use crate::vocabulary::{Layout, version};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Tables<'a> {
    pub(crate) kfuns: Kfuns<'a>,
    pub(crate) objects: ObjectTable<'a>,
    pub(crate) partial: Option<Partial<'a>>,
    pub(crate) precompiled: Precompiled<'a>,
    pub(crate) callouts: CalloutTable<'a>,
    /// Releases 1.0.80 to 1.0.84 put the callouts before the precompiled section.
    pub(crate) callouts_first: bool,
    pub(crate) connections: Option<Connections<'a>>,
}

impl<'a> Tables<'a> {
    /// No objects, and nothing else either.
    pub(crate) fn new(kfuns: Kfuns<'a>) -> Self {
        Self {
            kfuns,
            objects: ObjectTable::default(),
            partial: None,
            precompiled: Precompiled::default(),
            callouts: CalloutTable::default(),
            callouts_first: false,
            connections: None,
        }
    }

    pub(crate) fn into_owned(self) -> Tables<'static> {
        Tables {
            kfuns: self.kfuns.into_owned(),
            objects: self.objects.into_owned(),
            partial: self.partial.map(Partial::into_owned),
            precompiled: self.precompiled.into_owned(),
            callouts: self.callouts.into_owned(),
            callouts_first: self.callouts_first,
            connections: self.connections.map(Connections::into_owned),
        }
    }

    /// Whether the driver may be one of those that put the callouts first.
    pub(crate) fn order_is_open(&self, layout: &Layout) -> bool {
        layout.version() == 2 && self.kfuns.names().all(|name| name != b"previous_program")
    }

    /// Parses the sections. After a failure, `self` has those before the fault.
    pub(crate) fn parse(
        &mut self,
        mut input: &'a [u8],
        header: &Header,
        layout: &Layout,
    ) -> IResult<'a, ()> {
        (input, self.kfuns) = kfuns(layout.abi())(input).in_field("kfuns")?;
        (input, self.objects) = object_table(layout)(input)?;
        self.parse_after_objects(input, header, layout)
    }

    pub(crate) fn parse_after_objects(
        &mut self,
        mut input: &'a [u8],
        header: &Header,
        layout: &Layout,
    ) -> IResult<'a, ()> {
        if header.flags.contains(HeaderFlags::PARTIAL) {
            let (rest, tables) =
                partial(self.objects.records.len(), layout)(input).in_field("partial")?;
            input = rest;
            self.partial = Some(tables);
        }
        (input, ()) = self.parse_in_either_order(input, layout)?;
        if header.flags.contains(HeaderFlags::HOTBOOT) {
            let (rest, users) = connections(layout)(input).in_field("connections")?;
            input = rest;
            self.connections = Some(users);
        }
        Ok((input, ()))
    }

    fn parse_in_either_order(&mut self, input: &'a [u8], layout: &Layout) -> IResult<'a, ()> {
        let usual = self.parse_in_usual_order(input, layout);
        if !matches!(usual, Ok(([], ())))
            && self.order_is_open(layout)
            && let Ok((rest, callouts)) = callout_table(layout)(input)
            && let Ok((rest, section)) = precompiled(layout)(rest)
            && (rest.is_empty() || usual.is_err())
        {
            self.callouts = callouts;
            self.precompiled = section;
            self.callouts_first = true;
            return Ok((rest, ()));
        }
        usual
    }

    fn parse_in_usual_order(&mut self, mut input: &'a [u8], layout: &Layout) -> IResult<'a, ()> {
        if layout.version() < version::CONSECUTIVE {
            (input, self.precompiled) = precompiled(layout)(input).in_field("precompiled")?;
        }
        (input, self.callouts) = callout_table(layout)(input).in_field("callouts")?;
        Ok((input, ()))
    }

    /// Refuses sections that a reader of `header` would not look for, or not in this order.
    pub(crate) fn check(&self, header: &Header, layout: &Layout, trailing: &[u8]) -> Result<()> {
        for (name, is_present, flag) in [
            ("partial", self.partial.is_some(), HeaderFlags::PARTIAL),
            ("connections", self.connections.is_some(), HeaderFlags::HOTBOOT),
        ] {
            if is_present != header.flags.contains(flag) {
                return Err(error!(InvalidModel, "the header's flags disagree").in_field(name));
            }
        }
        if layout.version() >= version::CONSECUTIVE && self.precompiled != Precompiled::default() {
            return Err(error!(DoesNotFit, "this version has none").in_field("precompiled"));
        }
        if self.callouts_first != self.would_read_callouts_first(layout, trailing)? {
            let error = error!(InvalidModel, "a reader would assume the other order");
            return Err(error.in_field("callouts_first"));
        }
        Ok(())
    }

    fn would_read_callouts_first(&self, layout: &Layout, trailing: &[u8]) -> Result<bool> {
        if !self.order_is_open(layout) {
            return Ok(false);
        }
        let mut sink = Sink::in_memory();
        self.encode_in_order(layout, &mut sink)?;
        sink.free("trailing", trailing);
        let bytes = sink.into_vec();
        let mut read = Tables::new(self.kfuns.clone());
        read.parse_in_either_order(&bytes, layout)?;
        Ok(read.callouts_first)
    }

    pub(crate) fn encode(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        sink.scope("kfuns", |sink| self.kfuns.encode(layout.abi(), sink))?;
        self.objects.encode(layout, sink)?;
        if let Some(partial) = &self.partial {
            sink.scope("partial", |sink| partial.encode(self.objects.records.len(), layout, sink))?;
        }
        self.encode_in_order(layout, sink)?;
        if let Some(connections) = &self.connections {
            sink.scope("connections", |sink| connections.encode(layout, sink))?;
        }
        Ok(())
    }

    fn encode_in_order(&self, layout: &Layout, sink: &mut Sink<'_>) -> Result<()> {
        let callouts = |sink: &mut Sink<'_>| self.callouts.encode(layout, sink);
        if self.callouts_first {
            sink.scope("callouts", callouts)?;
        }
        if layout.version() < version::CONSECUTIVE {
            sink.scope("precompiled", |sink| self.precompiled.encode(layout, sink))?;
        }
        if !self.callouts_first {
            sink.scope("callouts", callouts)?;
        }
        Ok(())
    }
}
