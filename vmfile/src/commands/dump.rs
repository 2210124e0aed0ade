//! `vmfile dump`

use anyhow::Result;
use common_io::CodePage;
use common_io::json::{self, JsonVersion, Options};

use crate::kind::with_format;
use crate::output::OutputArg;
use crate::source::SourceArgs;

/// Print the whole file as JSON that can be edited and built again
#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  vmfile dump --json-version 2 hello.loxc -o hello.json\n  vmfile dump --json-version 2 --encoding windows-1251 start.ecl\n  vmfile dump --json-version 2 --salvage damaged.ecl -o rescued.json"
)]
pub struct Args {
    #[command(flatten)]
    source: SourceArgs,
    /// 2 is safe to edit: jumps name labels, no tool rounds an integer, and `build` refuses a
    /// broken file. 1 is for programs that were written against it
    #[arg(long, value_name = "NUMBER", default_value = "1", value_parser = version)]
    json_version: JsonVersion,
    #[command(flatten)]
    output: OutputArg,
}

fn version(number: &str) -> Result<JsonVersion> {
    Ok(number.parse::<u32>()?.try_into()?)
}

impl Args {
    pub fn run(self) -> Result<()> {
        let options = Options::new(self.json_version).with_code_page(CodePage::in_force());
        let source = self.source.open()?;
        with_format!(source.kind()?, F => {
            let model = source.parse::<F>()?;
            self.output.write_text_of::<F>(|writer| Ok(json::dump::<F>(&model, options, writer)?))
        })
    }
}
