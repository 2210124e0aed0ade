//! The decompiler, on shapes that no compiler under Debian's VM makes, and on bad code.

use squeak_image::code::BytecodeSet::{SistaV1, V3};
use squeak_image::limits::MAX_SYNTAX_DEPTH;
use squeak_image::source::{Browser, SourceFiles};
use squeak_image::{Body, MethodData, Shape, Value};

use super::Lab;
use crate::named;

fn pharo() -> Lab {
    Lab::new(SistaV1, &[])
}

fn squeak() -> Lab {
    Lab::new(V3, &["MessageNode", "BytecodeEncoder"])
}

fn old_squeak() -> Lab {
    Lab::new(V3, &["MessageNode"])
}

impl Lab {
    /// The text on one line.
    fn text_of(&mut self, selector: &str, method: MethodData) -> String {
        let method = self.install("Thing", selector, method);
        let smalltalk = self.image.smalltalk();
        let browser = Browser::new(&smalltalk, SourceFiles::new());
        let text = browser.source_of(browser.find_methods(method.to_string()).unwrap()[0]).text;
        text.split_whitespace().collect::<Vec<_>>().join(" ").replace("[ ", "[").replace("{ ", "{")
    }

    #[track_caller]
    fn assert_text(&mut self, temporaries: u8, code: &str, expected: &str) {
        let method = self.assemble(temporaries, Vec::new(), code);
        assert_eq!(self.text_of("it", method).strip_prefix("it ").unwrap(), expected);
    }

    #[track_caller]
    fn assert_defeat(&mut self, temporaries: u8, code: &str, reason: &str) {
        let method = self.assemble(temporaries, Vec::new(), code);
        let text = self.text_of("it", method);
        assert!(text.starts_with("it \"This method was not decompiled, because"), "{text}");
        assert!(text.contains(reason), "{text}");
        assert!(text.ends_with("\" ^ self error: 'This method was not decompiled'"), "{text}");
    }

    fn block(&mut self, arguments: u8, temporaries: u8, literals: Vec<Value>, code: &str) -> Value {
        let mut block = self.assemble(temporaries, literals, code);
        block.header.arguments = arguments;
        let class = named(&self.image, "CompiledMethod");
        self.image.add_instance(class, Body::Method(block.into())).unwrap().into()
    }
}

#[test]
fn a_method_is_laid_out_with_tabs_and_a_line_for_each_keyword() {
    let mut lab = pharo();
    let method = lab.assemble(
        2,
        Vec::new(),
        "push_temp 0; jump_if_false >else; push_self; duplicate; send #open 0; pop; send #close 0; \
         pop_into_temp 1; jump >end; else:; push_nil; pop_into_slot 1; end:; push_temp 1; return_top",
    );
    lab.install("Thing", "use:", method);
    let smalltalk = lab.image.smalltalk();
    let browser = Browser::new(&smalltalk, SourceFiles::new());
    let text = browser.source_of(browser.find_methods("Thing>>use:").unwrap()[0]).text;
    let lines = [
        "use: arg1",
        "\t| temp1 |",
        "\targ1",
        "\t\tifTrue: [",
        "\t\t\ttemp1 := self",
        "\t\t\t\topen;",
        "\t\t\t\tclose]",
        "\t\tifFalse: [b := nil].",
        "\t^ temp1",
    ];
    assert_eq!(text, lines.join("\n"));
}

#[test]
fn chains_that_jump_straight_to_the_outer_target_are_joined() {
    let arms = "yes:; push_integer 1; jump >end; no:; push_integer 0; end:; return_top";
    let mut lab = pharo();
    for (test, expected) in [
        ("push_slot 0; jump_if_false >no; push_slot 1; jump_if_false >no", "(a and: [b])"),
        ("push_slot 0; jump_if_true >yes; push_slot 1; jump_if_false >no", "(a or: [b])"),
        (
            "push_slot 0; jump_if_false >b; jump >yes; b:; push_slot 1; jump_if_false >no",
            "(a or: [b])",
        ),
        (
            "push_slot 0; jump_if_true >c; push_slot 1; jump_if_false >no; c:; push_self; jump_if_false >no",
            "((a or: [b]) and: [self])",
        ),
        (
            "push_slot 0; jump_if_true >yes; push_slot 1; jump_if_false >no; push_self; jump_if_false >no",
            "(a or: [b and: [self]])",
        ),
    ] {
        lab.assert_text(
            0,
            &format!("{test}; {arms}"),
            &format!("^ {expected} ifTrue: [1] ifFalse: [0]"),
        );
    }
    lab.assert_text(
        0,
        "top:; push_slot 0; jump_if_false >end; push_slot 1; jump_if_false >end; \
         push_self; send #step 0; pop; extend_b 255; jump >top; end:; return_self",
        "[a and: [b]] whileTrue: [self step]",
    );
}

#[test]
fn a_counter_is_a_block_argument_only_if_nothing_else_uses_it() {
    let count = |body: &str, after: &str| {
        format!(
            "push_integer 1; pop_into_temp 0; push_slot 0; pop_into_temp 1; \
             top:; push_temp 0; push_temp 1; send_special 4; jump_if_false >end; {body}; pop_into_slot 1; \
             push_temp 0; push_integer 1; send_special 0; pop_into_temp 0; extend_b 255; jump >top; end:; {after}"
        )
    };
    let mut lab = pharo();
    lab.assert_text(2, &count("push_temp 0", "return_self"), "1 to: a do: [:index1 | b := index1]");
    lab.assert_text(2, &count("push_nil", "return_self"), "a timesRepeat: [b := nil]");
    lab.assert_text(
        2,
        &count("push_nil", "push_temp 0; return_top"),
        "| temp1 temp2 | temp1 := 1. temp2 := a. [temp1 <= temp2] whileTrue: [b := nil. temp1 := temp1 + 1]. ^ temp1",
    );
    // Pharo's to:do: would read the instance variable only once.
    lab.assert_text(
        1,
        "push_integer 1; pop_into_temp 0; top:; push_temp 0; push_slot 0; send_special 4; jump_if_false >end; \
         push_temp 0; push_integer 1; send_special 0; pop_into_temp 0; extend_b 255; jump >top; end:; return_self",
        "| temp1 | temp1 := 1. [temp1 <= a] whileTrue: [temp1 := temp1 + 1]",
    );
    lab.assert_text(
        0,
        "top:; push_self; send #step 0; pop; extend_b 255; jump >top",
        "[self step] repeat",
    );
}

#[test]
fn cases_may_keep_their_subject_to_the_end() {
    let cases = "push_slot 0; duplicate; push_integer 0; send_special 6; jump_if_false >second; pop; push_true; jump >end; \
        second:; duplicate; push_integer 1; send_special 6; jump_if_false >other; pop; push_false; jump >end; other:";
    let text = "{[0] -> [true]. [1] -> [false]}";
    let mut lab = pharo();
    lab.assert_text(
        0,
        &format!("{cases}; send #caseError 0; end:; return_top"),
        &format!("^ a caseOf: {text}"),
    );
    lab.assert_text(
        0,
        &format!("{cases}; pop; push_nil; end:; return_top"),
        &format!("^ a caseOf: {text} otherwise: [nil]"),
    );
}

#[test]
fn full_blocks_share_a_vector_return_early_and_send_to_super() {
    let mut lab = pharo();
    let class = lab.pair(Value::NIL, named(&lab.image, "Thing").into());
    let block = lab.block(
        1,
        3,
        vec![class],
        "push_temp 0; jump_if_false >else; push_temp 0; store_remote 0 1; block_return_top; else:; \
         push_self; push_variable 0; extend_b 64; send_super #size 0; store_temp 2; block_return_top",
    );
    let method = lab.assemble(
        1,
        vec![block],
        "push_array 1; pop_into_temp 0; push_slot 0; push_temp 0; push_full_closure 0 1 0; send_special 27; pop; \
         push_remote 0 0; return_top",
    );
    assert_eq!(
        lab.text_of("it", method),
        "it | temp1 | a do: [:each1 | | temp2 | each1 ifTrue: [temp1 := each1] ifFalse: [temp2 := super size]]. ^ temp1"
    );
}

#[test]
fn ready_made_blocks_and_long_brace_arrays_come_back() {
    let mut lab = pharo();
    let code = lab.block(1, 1, Vec::new(), "push_temp 0; send #odd 0; block_return_top");
    let slots = [("outerContext", Value::NIL), ("compiledBlock", code), ("numArgs", 1.into())];
    let clean = lab.instance("CleanBlockClosure", &slots);
    let constant =
        lab.instance("ConstantBlockClosure", &[&slots[..], &[("literal", 7.into())]].concat());
    let array = lab.add_global("Array", named(&lab.image, "Array").into());
    let method = lab.assemble(
        0,
        vec![clean, constant, array, 2.into()],
        "push_variable 2; push_literal 3; send_special 29; duplicate; push_integer 1; push_literal 0; send_special 17; pop; \
         duplicate; push_literal 3; push_literal 1; send_special 17; pop; return_top",
    );
    assert_eq!(lab.text_of("it", method), "it ^ {[:each1 | each1 odd]. [:each2 | 7]}");
}

#[test]
fn the_nils_of_a_closure_are_told_from_its_temporaries() {
    squeak().assert_text(
        0,
        "push_closure >end 0 0; push_nil; push_nil; store_temp 0; block_return_top; end:; return_top",
        "^ [| temp1 | temp1 := nil]",
    );
}

#[test]
fn block_contexts_pop_their_arguments_and_trailers_name_them() {
    let mut lab = old_squeak();
    let mut method = lab.assemble(
        3,
        Vec::new(),
        "push_context; push_integer 2; send_special 24; jump >end; pop_into_temp 2; pop_into_temp 1; \
         push_temp 1; push_temp 0; send_special 0; block_return_top; end:; return_top",
    );
    // "n a it": the second is the name of an instance variable, and so is not used.
    method.trailer = vec![0x50, 0x20, 0x73, 3].into();
    assert_eq!(lab.text_of("add:", method), "add: n ^ [:each1 :it | each1 + n]");
}

#[test]
fn noted_selectors_choose_the_spelling() {
    let code = "push_slot 0; push_nil; send_special 22; jump_if_false >else; return_true; else:; return_false";
    let mut lab = squeak();
    for (noted, expected) in [
        ("ifNil:", "a ifNil: [^ true]. ^ false"),
        ("ifTrue:", "a == nil ifTrue: [^ true]. ^ false"),
        ("ifFalse:ifTrue:", "a == nil ifFalse: [^ false] ifTrue: [^ true]"),
        ("ifNotNil:ifNil:", "a ifNotNil: [^ false] ifNil: [^ true]"),
    ] {
        let noted = lab.symbol(noted);
        let method = lab.assemble(0, vec![noted], code);
        assert_eq!(lab.text_of("it", method), format!("it {expected}"));
    }
}

#[test]
fn literals_and_pragmas_are_written_as_they_are_read() {
    let mut lab = pharo();
    let inner = lab.symbols(&["nil", "at:put:", "two words", "+"]);
    let bytes =
        lab.image.add_instance(named(&lab.image, "ByteArray"), Body::Bytes(vec![1, 255].into()));
    let half = [("numerator", (-3).into()), ("denominator", 2.into()), ("scale", 2.into())];
    let elements = vec![
        Value::NIL,
        Value::Character(0x20ac),
        Value::Float(1e-7.into()),
        lab.string("it's"),
        inner,
        bytes.unwrap().into(),
        lab.instance("ScaledDecimal", &half),
        lab.instance("Fraction", &half[..2]),
    ];
    let array = lab.array(elements);
    let names = ["Plugin", "work"].map(|name| lab.symbol(name));
    let names = lab.array([&names[..], &[0.into(), 0.into()]].concat());
    let pragma = [
        ("method", Value::NIL),
        ("selector", lab.symbol("menu:")),
        ("arguments", lab.symbols(&["file"])),
    ];
    let slots = vec![Value::NIL, Value::NIL, lab.instance("Pragma", &pragma)];
    let state = lab.class("AdditionalMethodState", &["method", "selector"]);
    let state = lab.image.add_instance(state, Body::Pointers(Shape::Mixed, slots)).unwrap();
    let code =
        "call_primitive 117; store_temp 0; push_temp 0; push_literal 1; send_special 6; return_top";
    let mut method = lab.assemble(1, vec![names, array], code);
    method.header.calls_primitive = true;
    method.literals[2] = state.into();
    assert_eq!(
        lab.text_of("it", method),
        "it <primitive: 'work' module: 'Plugin' error: error1> <menu: #file> \
         ^ error1 = #(nil $€ 1.0e-7 'it''s' (#nil at:put: #'two words' #+) #[1 255] -1.5s2 -15e-1)"
    );
}

#[test]
fn what_no_source_says_is_a_listing() {
    let mut lab = squeak();
    lab.assert_defeat(0, "pop; return_self", "its paths disagree");
    lab.assert_defeat(0, "push_slot 0; duplicate; send_special 0; return_top", "it uses the stack");
    lab.assert_defeat(0, "push_slot 5; return_top", "no name");
    lab.assert_defeat(0, "push_self; send #at: 0; return_top", "selector");
    lab.assert_defeat(0, "push_slot 0; send_super #size 0; return_top", "super");
    lab.assert_defeat(
        0,
        "push_slot 0; jump_if_true >inside; top:; push_self; pop; inside:; push_slot 1; jump_if_true >end; jump >top; end:; return_self",
        "it jumps",
    );
    // The closure keeps the old value, where one in source would see the new.
    lab.assert_defeat(
        1,
        "push_temp 0; push_closure >end 0 1; push_temp 0; block_return_top; end:; pop_into_slot 0; \
         push_true; pop_into_temp 0; return_self",
        "temporary",
    );
}

#[test]
fn nesting_is_limited() {
    let mut lab = squeak();
    let sends = |count| format!("push_self; {} return_top", "send_special 23;".repeat(count));
    lab.assert_text(0, &sends(100), &format!("^ self{}", " class".repeat(100)));
    lab.assert_defeat(0, &sends(MAX_SYNTAX_DEPTH), "it nests too deeply");
    let tests = "push_true; jump_if_false >end;".repeat(MAX_SYNTAX_DEPTH);
    lab.assert_defeat(0, &format!("{tests} end:; return_self"), "it ");
    let array = lab.array(vec![Value::NIL]);
    lab.image.set_slot(array.as_object().unwrap(), 0, array).unwrap();
    let method = lab.assemble(0, vec![array], "push_literal 0; return_top");
    assert!(lab.text_of("it", method).contains("because it is too long"));
}
