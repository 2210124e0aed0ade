//! The parsers of single records agree with the model.

use dgd_dump::parse;

use crate::support::{CLASSIC, WORLD};

#[test]
fn the_parsers_of_code_read_each_function_as_the_model_does() {
    let mut compared = 0;
    for file in [WORLD, CLASSIC] {
        let world = dgd_dump::parse(file).unwrap();
        for program in world.objects().filter_map(|(id, _)| world.program(id).unwrap()) {
            let text = world.stored_text(&program).unwrap();
            let dialect = text.dialect();
            for function in text.functions().filter(|function| function.frame().unwrap().is_some())
            {
                let (rest, _) = parse::prototype(dialect)(function.bytes()).unwrap();
                let (rest, (_, code_size)) = parse::frame(dialect)(rest).unwrap();
                let (mut code, mut line_data) = rest.split_at(code_size.into());
                let mut line = 0_u16;
                for (_, expected) in function.instructions().unwrap().map(Result::unwrap) {
                    let (rest, read) = parse::instruction(dialect)(code).unwrap();
                    code = rest;
                    let step = read.line_step.map(i16::from).unwrap_or_else(|| {
                        let (rest, (step, _)) = parse::line_step(line_data).unwrap();
                        line_data = rest;
                        step
                    });
                    line = line.wrapping_add_signed(step);
                    assert_eq!(
                        (read.operation, read.pop, line),
                        (expected.operation, expected.pop, expected.line)
                    );
                    compared += 1;
                }
                assert!(code.is_empty() && line_data.is_empty());
            }
        }
    }
    assert!(compared > 1000, "{compared}");
}
