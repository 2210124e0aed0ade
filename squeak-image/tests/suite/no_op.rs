//! The law that a no-op, put anywhere, is refused or changes nothing else.

use squeak_image::code::{Instruction, Opcode};
use squeak_image::{Image, Method, ObjectId, Result};

pub const NO_OP: [&str; 2] = ["push_self", "pop"];

pub fn method<'i>(image: &'i Image<'_>, id: ObjectId) -> Method<'i> {
    image.object(id).unwrap().as_method().unwrap()
}

/// Puts the no-op ahead of the instruction at `offset`, so that jumps to that skip it.
pub fn insert(image: &mut Image<'_>, id: ObjectId, offset: usize) -> Result<()> {
    let set = method(image, id).header().bytecode_set;
    image.edit_code(id, |code| {
        for text in NO_OP {
            code.insert_before(code.label_at(offset)?, Instruction::from_text(set, text)?.into())?;
        }
        Ok(())
    })
}

/// An instruction with its prefixes applied, the position of its target, and the depth ahead of it.
type Step = (Opcode, Vec<i64>, Option<usize>, Option<u32>);

/// The steps of a method without a no-op at the position `skipped`, and the offset of each.
fn steps(method: Method<'_>, skipped: Option<usize>) -> (Vec<Step>, Vec<usize>) {
    let flow = method.flow().ok();
    let mut code = Vec::from_iter(method.code().instructions());
    code.retain(|located| !matches!(located.opcode(), Opcode::ExtendA | Opcode::ExtendB));
    if let Some(position) = skipped.filter(|&position| position < code.len()) {
        code.drain(position..position + NO_OP.len());
    }
    let offsets = Vec::from_iter(code.iter().map(|located| located.offset()));
    let steps = code.iter().map(|located| {
        let target = located.target().map(|to| offsets.partition_point(|&at| (at as i64) < to));
        let operands = located.operands().take(3).skip(target.is_some().into()).collect();
        let depth = flow.as_ref().and_then(|flow| flow.state_at(located.offset()));
        (located.opcode(), operands, target, depth.map(|depth| depth.get()))
    });
    (steps.collect(), offsets)
}

/// Tries every place in a method, and leaves it as it was. Gives how many took the no-op.
pub fn check_everywhere(image: &mut Image<'_>, id: ObjectId) -> usize {
    let original = image.clone();
    let old = method(&original, id);
    let (expected, offsets) = steps(old, None);
    let mut accepted = 0;
    for offset in old.code().instructions().map(|located| located.offset()) {
        if insert(image, id, offset).is_err() {
            assert_eq!(method(image, id).to_data(), old.to_data());
            continue;
        }
        accepted += 1;
        let position = offsets.partition_point(|&at| at < offset);
        assert_eq!(steps(method(image, id), Some(position)).0, expected, "{id} at {offset}");
        image.clone_from(&original);
    }
    accepted
}
