//! `vmfile check`

mod target;

use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Result;
use common_io::{Finding, Findings, Format, Listing, Place, Severity, Style};
use serde::Serialize;

use self::target::Target;
use crate::batch::{Batch, Outcome, Report};
use crate::formats::Adapter;
use crate::input::name_of;
use crate::kind::{Kind, with_format};
use crate::source::{SecondaryArg, Source};

/// Find what is wrong with files; exit with 1 on errors, and with 0 on warnings alone
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile check Pharo.image\n  vmfile check --json scripts/\n  vmfile check --for pol/scripts/modules scripts/\n  vmfile check snapshot --secondary snapshot.old"
)]
pub struct Args {
    /// Files, or folders to walk; files of other kinds in a folder are skipped
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    secondary: SecondaryArg,
    /// Also ask whether one VM takes the files: for POL, the server's folder of .em files; for
    /// the others, any file that this VM or its compiler wrote
    #[arg(long = "for", value_name = "TARGET")]
    target: Option<PathBuf>,
    /// Also give the byte offset of each finding, for a hex editor or `vmfile map`; this is slower
    #[arg(long)]
    offsets: bool,
    /// Print the findings as JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct JsonFile {
    path: String,
    format: Option<&'static str>,
    ok: bool,
    errors: usize,
    warnings: usize,
    findings: Vec<Finding>,
}

impl Args {
    pub fn run(self) -> Result<ExitCode> {
        let target = self.target.as_deref().map(Target::open).transpose()?;
        let check = |kind, source: Source| {
            let source = source.with_secondary(self.secondary.secondary.clone());
            source.input.will_read_all();
            let mut findings = match &target {
                Some(target) => target.check(kind, &source),
                None => with_format!(kind, F => F::check(source.parse::<F>()?, &source)),
            }?;
            if self.offsets && !findings.is_empty() {
                with_format!(kind, F => F::locate(&source.parse::<F>()?, &mut findings));
            }
            Ok(findings)
        };
        let batch = Batch::find(&self.paths);
        if self.json {
            return batch.print_json(check, JsonFile::from);
        }
        batch.print(check, |report, listing| show(report, self.offsets, listing))
    }
}

impl Outcome for Findings {
    fn has_passed(&self) -> bool {
        !self.has_errors()
    }

    fn weight(&self) -> usize {
        1 + self.iter().len()
    }
}

fn show(
    report: &Report<'_, Findings>,
    with_offsets: bool,
    listing: &mut Listing<'_>,
) -> Result<()> {
    let findings = match &report.result {
        Ok(findings) if report.named || !findings.is_empty() => findings,
        _ => return Ok(()),
    };
    let name = name_of(report.path);
    for finding in findings {
        let style = if finding.severity == Severity::Error { Style::Problem } else { Style::Label };
        listing.text(&name).text(": ");
        listing.styled(style, |listing| {
            listing.display(format_args!("{}[{}]", finding.severity, finding.code))
        });
        if !finding.path.is_empty() {
            listing.text(" ").text(&finding.path);
        }
        if with_offsets && let Some(offset) = finding.place.offset() {
            listing.display(format_args!(" at {offset:#x}"));
        }
        listing.text(": ").text(&finding.message).end_line()?;
    }
    listing.text(&name).text(if findings.has_errors() { ": failed" } else { ": ok" });
    for (count, noun) in [(findings.error_count(), "error"), (findings.warning_count(), "warning")]
    {
        if count > 0 {
            let plural = if count == 1 { "" } else { "s" };
            listing.text(", ").number(count).text(" ").text(noun).text(plural);
        }
    }
    if findings.omitted_count() > 0 {
        listing.text(" (").number(findings.omitted_count()).text(" not shown)");
    }
    Ok(listing.end_line()?)
}

impl From<Report<'_, Findings>> for JsonFile {
    fn from(report: Report<'_, Findings>) -> Self {
        let path = report.json_path();
        let findings = report.result.unwrap_or_else(|error| {
            let mut findings = Findings::new();
            findings.error_at("unreadable", Place::new(), format_args!("{error:#}"));
            findings
        });
        Self {
            path,
            format: report.kind.map(Kind::name),
            ok: !findings.has_errors(),
            errors: findings.error_count(),
            warnings: findings.warning_count(),
            findings: findings.into_iter().collect(),
        }
    }
}
