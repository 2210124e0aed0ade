//! Parsing, walking, validating and writing, each against a memory copy.

use dgd_dump::{Cell, Content, DataBlock, Dgd, Program, Snapshot};

fn weight(cell: Cell) -> usize {
    usize::from(cell.content() != Content::Nil)
}

fn walk_data(data: &DataBlock<'_>) -> usize {
    let elements = data.arrays.iter().flat_map(|array| &array.elements);
    let arguments = data.callouts.iter().flat_map(|callout| callout.cells);
    data.variables.iter().chain(elements).chain(arguments).map(weight).sum::<usize>()
        + data.strings.iter().map(|string| string.text.len()).sum::<usize>()
}

fn walk_program(snapshot: &Snapshot<'_>, program: &Program<'_>) -> usize {
    let dialect = snapshot.dialect(program.vm(snapshot.header().version).unwrap());
    let code = program.code.assemble(&dialect, true).unwrap();
    code.functions().map(|function| function.instructions().unwrap().count()).sum()
}

fn walk(snapshot: &Snapshot<'_>) -> usize {
    let object = |id| {
        snapshot.data(id).unwrap().map_or(0, |data| walk_data(&data))
            + snapshot.program(id).unwrap().map_or(0, |program| walk_program(snapshot, &program))
    };
    snapshot.objects().map(|(id, _)| object(id)).sum()
}

fn main() {
    testkit::bench::run::<Dgd>("dump", dgd_dump::generate::sized, walk);
}
