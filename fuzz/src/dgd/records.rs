//! The parsers of single records, and the compression.

use arbitrary::{Result, Unstructured};
use dgd_dump::code::Vm;
use dgd_dump::common_io::Record;
use dgd_dump::parse::{self, IResult};
use dgd_dump::{Kfuns, Layout, Sink, compression};
use testkit::hostile::assert_printable;

/// Runs each parser on a part of `file`, in the layout that its header gives.
pub(super) fn parse_each(file: &[u8], source: &mut Unstructured<'_>) -> Result<()> {
    let Ok((_, (header, _))) = parse::header(file) else { return Ok(()) };
    let layout = &Layout::new(&header).expect("a header that parses has a layout");
    let input = &file[source.choose_index(file.len())?..];
    let count: u8 = source.arbitrary()?;

    written_back(input, layout, parse::swap_header(layout));
    written_back(input, layout, parse::object_header(layout));
    written_back(input, layout, parse::object(layout));
    written_back(input, layout, parse::partial_header(layout));
    written_back(input, layout, parse::precompiled_totals(layout));
    written_back(input, layout, parse::precompiled_header(layout));
    written_back(input, layout, parse::callout_header(layout));
    written_back(input, layout, parse::heap_entry(layout));
    written_back(input, layout, parse::list_entry(layout));
    written_back(input, layout, parse::wheel_slot(layout));
    written_back(input, layout, parse::connections_header(layout));
    written_back(input, layout, parse::connection_state(layout));
    written_back(input, layout, parse::control_header(layout));
    written_back(input, layout, parse::inherit(layout));
    written_back(input, layout, parse::constant_record(layout));
    written_back(input, layout, parse::function_record(layout));
    written_back(input, layout, parse::variable_definition(layout));
    written_back(input, layout, parse::symbol(layout));
    written_back(input, layout, parse::variable_source(layout));
    written_back(input, layout, parse::data_header(layout));
    written_back(input, layout, parse::array_record(layout));
    written_back(input, layout, parse::string_record(layout));
    written_back(input, layout, parse::cell(layout));
    written_back(input, layout, parse::callout(layout));
    written_back(input, &(), parse::call);
    written_back(input, &(), parse::string_ref);

    ends_well(parse::generation(0, &header, layout)(file));
    ends_well(parse::sector_map(count.into(), layout)(input));
    ends_well(parse::sector_list(count.into(), layout)(input));
    ends_well(parse::partial(count.into(), layout)(input));
    ends_well(parse::kfuns(layout.abi())(input));
    ends_well(parse::object_name(input));
    ends_well(parse::object_table(layout)(input));
    ends_well(parse::precompiled(layout)(input));
    ends_well(parse::callout_table(layout)(input));
    ends_well(parse::connections(layout)(input));
    ends_well(parse::data_block(layout)(input));

    let kfuns = Kfuns::usual(header.version).table(header.version, b"");
    ends_well(parse::control_block(layout, &kfuns)(input));
    let vm = Vm::from_minor(count % 6).unwrap_or(Vm::V1_0);
    let dialect = dgd_dump::code::Dialect::new(header.version, vm, kfuns);
    ends_well(parse::prototype(&dialect)(input));
    ends_well(parse::frame(&dialect)(input));
    ends_well(parse::instruction(&dialect)(input));
    ends_well(parse::line_step(input));
    Ok(())
}

/// Checks that a record of a fixed size is written as it was read.
fn written_back<'a, T: Record>(
    input: &'a [u8],
    layout: &T::Layout,
    parser: impl Fn(&'a [u8]) -> IResult<'a, T>,
) {
    if let Some((rest, record)) = ends_well(parser(input)) {
        let written = Sink::collect(|sink| record.encode(layout, sink));
        assert_eq!(
            written.expect("a record that was read fits"),
            input[..input.len() - rest.len()]
        );
    }
}

/// Checks that a refusal can be shown.
fn ends_well<T>(parsed: IResult<'_, T>) -> Option<(&[u8], T)> {
    parsed.map_err(|error| assert_printable(&dgd_dump::Error::from(error).to_string())).ok()
}

pub(super) fn pack(bytes: &[u8]) {
    let packed = compression::compress(bytes).expect("the input is short");
    assert_eq!(compression::decompress(&packed).expect("it was just packed"), bytes);
    let (stored, mut plain) = ([&[0, 0, 0][..], bytes].concat(), Vec::new());
    if let Ok(is_canonical) = compression::decompress_into(&stored, &mut plain) {
        assert_eq!(is_canonical, compression::compress(&plain).expect("it is short") == stored);
    }
}
