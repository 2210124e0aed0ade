//! The format's marker type, for code that works on any format.

use common_io::{Findings, Format, Listing, Outline, Result, Salvaged, Sink, Summary};

use crate::Snapshot;

/// DGD snapshots as a [`Format`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dgd;

impl Format for Dgd {
    const NAME: &'static str = "dgd-dump";

    type Model<'a> = Snapshot<'a>;

    fn detect(bytes: &[u8]) -> bool {
        crate::detect(bytes)
    }

    fn parse(bytes: &[u8]) -> Result<Snapshot<'_>> {
        crate::parse(bytes)
    }

    fn salvage(bytes: &[u8]) -> Result<Salvaged<Snapshot<'_>>> {
        crate::salvage(bytes)
    }

    fn into_owned(snapshot: Snapshot<'_>) -> Snapshot<'static> {
        snapshot.into_owned()
    }

    fn encode(snapshot: &Snapshot<'_>, sink: &mut Sink<'_>) -> Result<()> {
        snapshot.encode(sink)
    }

    fn validate(snapshot: &Snapshot<'_>) -> Findings {
        snapshot.validate()
    }

    fn summary(snapshot: &Snapshot<'_>) -> Summary {
        snapshot.summary()
    }

    fn disassemble(snapshot: &Snapshot<'_>, listing: &mut Listing<'_>) -> Result<()> {
        snapshot.disassemble(listing)
    }

    fn outline(snapshot: &Snapshot<'_>) -> Outline {
        snapshot.outline()
    }
}
