//! Code edited by label, in the library and as JSON.

use squeak_image::code::BytecodeSet::{SistaV1, V3};
use squeak_image::code::{BytecodeSet, Instruction, Labelled, Opcode};
use squeak_image::{Body, ErrorKind, Image, MethodData, ObjectId, Shape, Special, Value};

use crate::no_op::{self, insert, method};
use crate::{assert_reads_back, kernel, named, sample, top_context};

const BRANCH: &str = "push_true, jump_if_false 2, push_nil, pop, return_self";
const SISTA_LOOP: &str =
    "push_true, jump_if_false 6, push_nil, pop, extend_b 255, jump 248, return_self";
const CLOSURE: &str = "push_closure 2 0 0, push_nil, block_return_top, return_top";
const SISTA_CLOSURE: &str = "push_closure 2 0 0 0, push_nil, block_return_top, return_top";
const BLOCK_COPY: &str = "push_context, push_integer 0, send_special 24, jump 2 /160, push_nil, block_return_top, return_top";
const EXTENDED: &str = "extend_b 1, push_integer 4, return_top";
const PRIMITIVE: &str = "call_primitive 60, store_temp 0, return_self";

/// An image that has `blockCopy:`, and a method in it.
fn with_method(set: BytecodeSet, lines: &str) -> (Image<'static>, ObjectId) {
    let mut image = kernel(6521);
    let selectors = image.smalltalk().special(Special::SpecialSelectors).unwrap().id();
    let block_copy = image.add_symbol("blockCopy:").unwrap();
    image.set_slot(selectors, 48, block_copy).unwrap();
    let mut data =
        MethodData::assemble(set, vec![Value::NIL; 2], &Vec::from_iter(lines.split(", "))).unwrap();
    data.header.temporaries = 1;
    data.header.calls_primitive = lines.starts_with("call_primitive");
    let selector = image.add_symbol("tried").unwrap();
    let id = image.add_method(named(&image, "Point"), selector, data).unwrap();
    (image, id)
}

fn text(image: &Image<'_>, id: ObjectId) -> String {
    let lines = method(image, id).to_data().instructions;
    let text = Vec::from_iter(lines.iter().map(ToString::to_string)).join(", ");
    text.replace("push_self, pop, ", "")
}

fn pc(image: &Image<'_>, holder: ObjectId) -> i64 {
    image.object(holder).unwrap().slot(1).unwrap().as_integer().unwrap()
}

/// The sample, whose `run` waits in its send of `greet`.
fn waiting() -> (Image<'static>, ObjectId, ObjectId) {
    let mut image = sample();
    let (run, context) = (named(&image, "Greeter>>run"), top_context(&image));
    image.set_slot(context, 1, pc(&image, context) + 6).unwrap();
    let receiver = image.object(context).unwrap().slot(5).unwrap();
    image.add_startup_context(named(&image, "Greeter>>greet"), receiver).unwrap();
    assert!(image.validate().is_empty(), "{}", image.validate());
    (image, run, context)
}

#[test]
fn a_no_op_anywhere_keeps_the_flow_or_is_refused() {
    for (set, lines, places) in [
        (V3, BRANCH, 5),
        (V3, CLOSURE, 4),
        (V3, BLOCK_COPY, 4),
        (V3, PRIMITIVE, 1),
        (SistaV1, BRANCH, 5),
        (SistaV1, SISTA_LOOP, 6),
        (SistaV1, SISTA_CLOSURE, 4),
        (SistaV1, EXTENDED, 2),
    ] {
        let (mut image, id) = with_method(set, lines);
        assert_eq!(no_op::check_everywhere(&mut image, id), places, "{lines}");
    }
}

#[test]
fn jumps_and_closures_get_wider_encodings() {
    for (set, lines, offset, count, start) in [
        (V3, BRANCH, 2, 3, "push_true, jump_if_false 8,"),
        (V3, BRANCH, 2, 400, "push_true, jump_if_false 802,"),
        (SistaV1, BRANCH, 2, 127, "push_true, extend_b 1, jump_if_false 0,"),
        (SistaV1, SISTA_CLOSURE, 3, 128, "extend_b 1, push_closure 2 0 0 1,"),
        (
            SistaV1,
            SISTA_LOOP,
            2,
            200,
            "push_true, extend_b 1, jump_if_false 150, push_nil, pop, extend_b 254, jump 101,",
        ),
    ] {
        let (mut image, id) = with_method(set, lines);
        let no_ops = no_op::NO_OP.repeat(count);
        image
            .edit_code(id, |code| {
                for text in no_ops {
                    let instruction = Instruction::from_text(set, text)?;
                    code.insert_before(code.label_at(offset)?, instruction.into())?;
                }
                Ok(())
            })
            .unwrap();
        assert!(text(&image, id).starts_with(start), "{}", text(&image, id));
        assert!(!image.validate().has_errors());
        assert_reads_back(&image);
    }
}

#[test]
fn faulty_edits_change_nothing() {
    let (mut image, id) = with_method(V3, BRANCH);
    let before = image.clone();
    let instruction = |text| Labelled::from(Instruction::from_text(V3, text).unwrap());
    let mut foreign = None;
    image.edit_code(id, |code| code.label_at(0).map(|label| foreign = Some(label))).unwrap();
    let foreign = foreign.unwrap();
    let outcomes = [
        image.edit_code(id, |code| code.remove(foreign).map(drop)),
        image.edit_code(id, |code| {
            code.replace(code.label_at(1)?, Labelled::jump(V3, Opcode::JumpIfTrue, foreign)?)
                .map(drop)
        }),
        image.edit_code(id, |code| code.insert_at(code.label_at(0)?, instruction("pop")).map(drop)),
        image.edit_code(id, |code| code.remove(code.label_at(4)?).map(drop)),
        image.edit_code(id, |code| {
            let at = code.label_at(2)?;
            no_op::NO_OP
                .repeat(600)
                .into_iter()
                .try_for_each(|text| code.insert_before(at, instruction(text)).map(drop))
        }),
    ];
    let causes = ["other code", "other code", "needs 1 values", "at its target", "over 1202 bytes"];
    for (outcome, cause) in outcomes.into_iter().zip(causes) {
        let error = outcome.unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert_eq!(image, before);
    assert_eq!(
        image.edit_code(ObjectId::NIL, |_| Ok(())).unwrap_err().kind(),
        ErrorKind::InvalidModel
    );
}

#[test]
fn a_saved_pc_stays_behind_its_send() {
    let (mut image, run, context) = waiting();
    let start = pc(&image, context);
    let before = image.clone();
    assert!(insert(&mut image, run, 6).unwrap_err().to_string().contains("behind the send"));
    assert_eq!(image, before);
    insert(&mut image, run, 7).unwrap();
    assert_eq!(pc(&image, context), start);
    insert(&mut image, run, 0).unwrap();
    assert_eq!(pc(&image, context), start + 2);
    assert!(image.validate().is_empty(), "{}", image.validate());
}

#[test]
fn a_closure_made_between_edits_keeps_its_start() {
    let (mut image, id) = with_method(V3, CLOSURE);
    insert(&mut image, id, 0).unwrap();
    let context = image.add_startup_context(id, Value::NIL).unwrap();
    let start = pc(&image, context) + 6;
    let class = image.smalltalk().special(Special::ClosureClass).unwrap().id();
    let slots = vec![context.into(), start.into(), 0.into()];
    let closure = image.add_instance(class, Body::Pointers(Shape::Mixed, slots)).unwrap();
    insert(&mut image, id, 2).unwrap();
    assert_eq!(pc(&image, closure), start + 2);
    assert!(insert(&mut image, id, 8).is_err());
}

#[test]
fn many_methods_take_room_in_proportion() {
    for version in [6502, 68021] {
        let mut image = kernel(version);
        let (class, size) = (named(&image, "Point"), image.to_vec().unwrap().len());
        for number in 0..2000 {
            let selector = image.add_symbol(format!("m{number}")).unwrap();
            for _ in 0..1 + usize::from(number % 100 == 0) {
                let method = MethodData::assemble(V3, vec![], &["return_self"]).unwrap();
                image.add_method(class, selector, method).unwrap();
            }
        }
        assert!(image.to_vec().unwrap().len() < size + 2000 * 100);
        assert_eq!(image.smalltalk().find_class("Point").unwrap().methods().count(), 2000);
        assert!(image.validate().is_empty(), "{}", image.validate());
    }
}

#[cfg(feature = "json")]
mod json {
    use serde_json::json;
    use squeak_image::common_io::json::{Document, JsonVersion, Options, dump};
    use squeak_image::{Result, Squeak};

    use super::*;

    fn dumped(image: &Image<'_>) -> String {
        let mut text = Vec::new();
        dump::<Squeak>(image, Options::new(JsonVersion::V2), &mut text).unwrap();
        String::from_utf8(text).unwrap()
    }

    fn built(text: &str) -> Result<Vec<u8>> {
        Document::new(text.as_bytes())?.build::<Squeak>()?.into_bytes()
    }

    fn edited(
        image: &Image<'_>,
        id: ObjectId,
        edit: impl FnOnce(&mut serde_json::Value),
    ) -> Result<Image<'static>> {
        let mut document: serde_json::Value = serde_json::from_str(&dumped(image)).unwrap();
        edit(&mut document["file"]["segments"][0]["objects"][id.index()]["body"]["method"]);
        Ok(squeak_image::parse(&built(&document.to_string())?)?.into_owned())
    }

    fn inserted(image: &Image<'_>, id: ObjectId, index: usize) -> Result<Image<'static>> {
        edited(image, id, |method| {
            let no_op = no_op::NO_OP.map(|text| json!(text));
            method["instructions"].as_array_mut().unwrap().splice(index..index, no_op);
        })
    }

    #[test]
    fn jumps_and_the_ends_of_blocks_are_labels() {
        let [first, second] = ["L1", "L2"].map(|name| json!({"label": name}));
        for (set, lines, expected) in [
            (
                V3,
                CLOSURE,
                json!(["push_closure L1 0 0", "push_nil", "block_return_top", first, "return_top"]),
            ),
            (
                SistaV1,
                SISTA_LOOP,
                json!([
                    first,
                    "push_true",
                    "jump_if_false L2",
                    "push_nil",
                    "pop",
                    "jump L1",
                    second,
                    "return_self"
                ]),
            ),
        ] {
            let (image, id) = with_method(set, lines);
            let same = edited(&image, id, |method| assert_eq!(method["instructions"], expected));
            assert_eq!(same.unwrap(), image);
        }
    }

    #[test]
    fn odd_encodings_come_back() {
        for (set, lines) in [
            (V3, "jump 1 /160, pop, jump 0, jump 1, push_slot 20, return_self"),
            (V3, "send_special 24, jump 1, pop, return_self"),
            (SistaV1, "extend_b 0, jump 1 /237, pop, extend_b 3, jump 1, pop, return_self"),
            (SistaV1, "extend_b 255, extend_a 1, extend_b 255, jump 248"),
            (SistaV1, "jump 2, extend_b 255, jump 251"),
        ] {
            let (image, _) = with_method(set, lines);
            assert!(built(&dumped(&image)).unwrap() == image.to_vec().unwrap());
        }
    }

    #[test]
    fn what_belongs_together_cannot_be_parted() {
        for (set, lines, refused) in [
            (V3, BLOCK_COPY, &[1, 2, 3][..]),
            (V3, PRIMITIVE, &[0, 1]),
            (SistaV1, EXTENDED, &[1]),
            (SistaV1, SISTA_LOOP, &[]),
        ] {
            let (image, id) = with_method(set, lines);
            let indices = 0..lines.split(", ").count();
            let found = Vec::from_iter(indices.filter(|&at| inserted(&image, id, at).is_err()));
            assert_eq!(found, refused, "{lines}");
        }
    }

    #[test]
    fn saved_pcs_follow_instructions_and_literals() {
        let (image, run, context) = waiting();
        let start = pc(&image, context);
        assert_eq!(pc(&inserted(&image, run, 1).unwrap(), context), start + 2);
        assert!(inserted(&image, run, 7).unwrap_err().to_string().contains("behind the send"));
        assert_eq!(pc(&inserted(&image, run, 8).unwrap(), context), start);
        let longer =
            edited(&image, run, |it| it["literals"].as_array_mut().unwrap().push(json!(1)));
        assert_eq!(pc(&longer.unwrap(), context), start + 8);
        let unlabelled =
            edited(&image, run, |it| _ = it["instructions"].as_array_mut().unwrap().remove(7));
        assert!(unlabelled.unwrap_err().to_string().contains("there is no label \"L2\""));
    }
}
