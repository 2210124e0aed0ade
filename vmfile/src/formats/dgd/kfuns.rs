//! `vmfile dgd kfuns`

use anyhow::Result;
use common_io::serde_support::Streamed;
use common_io::{Listing, Style, utf8_or_latin1};
use dgd_dump::{Caller, KfunId, KfunStatus, KfunUse, ObjectName, Snapshot, Target};
use serde::Serialize;

use super::{SnapshotArgs, failure};
use crate::{json, output};

/// So many callers of a kfun stand on its line, unless all are asked for.
const MOST_CALLERS: usize = 20;

/// List each kfun, the code that calls it, and what the newest driver makes of it
///
/// A kfun is present there; or retired, but still working; or broken, so that a call goes wrong; or
/// missing, so that the driver refuses the snapshot. The builtins come last.
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dgd kfuns world.dump\n  vmfile dgd kfuns --all-callers world.dump | grep sscanf\n  vmfile dgd kfuns --json world.dump"
)]
pub struct Args {
    #[command(flatten)]
    snapshot: SnapshotArgs,
    /// Name every caller, and not only the first 20
    #[arg(long)]
    all_callers: bool,
    /// Print the list as JSON, with every caller
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Row<C> {
    number: KfunId,
    name: String,
    builtin: bool,
    newest_driver: KfunStatus,
    called: bool,
    callers: C,
}

#[derive(Serialize)]
struct CallerRow<'r> {
    program: ObjectName<'r>,
    function: String,
}

impl Args {
    pub fn run(self) -> Result<()> {
        self.snapshot.read(|snapshot, source| {
            let kfuns = snapshot.kfun_uses(&Target::newest());
            let mut kfuns = kfuns.map_err(|error| failure(source, error))?;
            kfuns.sort_by_key(|kfun| kfun.id.is_builtin());
            if self.json {
                return json::print(&Streamed(|| kfuns.iter().map(|kfun| row(kfun, snapshot))));
            }
            let most = if self.all_callers { usize::MAX } else { MOST_CALLERS };
            output::print(|listing| list(&kfuns, most, snapshot, listing))
        })
    }
}

fn row<'r>(kfun: &'r KfunUse, snapshot: &'r Snapshot<'_>) -> Row<impl Serialize + 'r> {
    let caller = move |caller: &Caller| CallerRow {
        program: snapshot.object_name(caller.program()),
        function: utf8_or_latin1(caller.function()),
    };
    Row {
        number: kfun.id,
        name: utf8_or_latin1(&kfun.name),
        builtin: kfun.id.is_builtin(),
        newest_driver: kfun.status,
        called: !kfun.callers.is_empty(),
        callers: Streamed(move || kfun.callers.iter().map(caller)),
    }
}

fn list(
    kfuns: &[KfunUse],
    most: usize,
    snapshot: &Snapshot<'_>,
    listing: &mut Listing<'_>,
) -> Result<()> {
    const HEADING: &str = "number  name                    newest   called by";
    listing.styled(Style::Heading, |listing| listing.text(HEADING)).end_line()?;
    for kfun in kfuns {
        listing.number_in(6, kfun.id.0).text("  ").name(&kfun.name).column(32);
        listing.display(format_args!("{:9}", kfun.status));
        for (position, caller) in kfun.callers.iter().take(most).enumerate() {
            snapshot
                .list_name(caller.program(), listing.text(if position == 0 { "" } else { ", " }));
            listing.text("::").name(caller.function());
        }
        match kfun.callers.len() {
            0 => listing.styled(Style::Faint, |listing| listing.text("nothing")),
            count if count > most => listing.text(" and ").number(count - most).text(" more"),
            _ => listing,
        }
        .end_line()?;
    }
    Ok(())
}
