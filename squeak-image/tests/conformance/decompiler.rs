//! An image's own compiler judges the decompiler, under Debian's VM.
//!
//! It compiles each method's decompiled text and its stored text. The two must give the same
//! header, instructions and literals. Where no text is stored, the installed method stands in.
//! With `--nocapture` the tests print their shares, and with `VMFILE_SHOW_MISSES` set, each miss.

use squeak_image::source::{Browser, Origin};
use squeak_image::{Image, Kind, Listing, Method, Object, Smalltalk, Value};

use crate::system::{System, evaluator, public, run};

/// Each element is a class and its texts, and gets methods in their place. A syntax error would
/// open a window, and so would the transcript on which undeclared names are noted.
const SCRIPT: &str = "
    | install |
    install := [:class :selector :text | (class instVarAt: 2) at: selector put:
        ((Compiler new compile: text in: class notifying: nil ifFail: [nil]) generate: #(0 0 0 0))].
    install value: Parser value: #notify:at: value: 'notify: text at: place ^ self fail'.
    #(show: cr endEntry newLine) do: [:name |
        install value: Transcript class value: name value: name, (name last = $: ifTrue: [' text'] ifFalse: [''])].
    install value: Behavior value: #judged: value: 'judged: text
        ^ [(Compiler new compile: text in: self notifying: nil ifFail: [^ nil]) generate: #(0 0 0 0)]
            ifError: [:why :where | nil]'.
    self do: [:case | 2 to: 3 do: [:place |
        ((case at: place) isKindOf: String) ifTrue: [case at: place put: (case first judged: (case at: place))]]].
    Smalltalk at: #Judged put: self";

fn is_same_method(smalltalk: &Smalltalk<'_>, one: Method<'_>, other: Method<'_>) -> bool {
    const NAMED_PRIMITIVE: u16 = 117;
    let instructions = |method: Method<'_>| method.to_data().instructions;
    // The VM keeps what it has looked up in the rest of a named primitive's array.
    let literals = |method: Method<'_>| {
        let names =
            method.object().child(0).filter(|_| method.primitive() == Some(NAMED_PRIMITIVE));
        let rest = method.literals().skip(usize::from(names.is_some()));
        let mut literals: Vec<_> =
            names.iter().flat_map(|it| it.slots().take(2)).chain(rest).collect();
        // A last literal that leads to a class was given a name by some compilers, and by others not.
        let class = literals.last().and_then(|&last| smalltalk.image().resolve(last)?.child(1));
        if let Some(class) = class.and_then(|class| smalltalk.as_class(class)) {
            literals.splice(literals.len() - 1.., [class.id().into()]);
        }
        literals
    };
    one.header() == other.header()
        && instructions(one) == instructions(other)
        && are_same(smalltalk, &literals(one), &literals(other))
}

/// Pragmas refer back to their method, which is not compared again.
fn are_same<'i>(smalltalk: &Smalltalk<'i>, ones: &[Value], others: &[Value]) -> bool {
    let is_same = |one: Object<'i>, other: Object<'i>| {
        let slots = |object: Object<'_>| object.slots().collect::<Vec<_>>();
        let class = |object: Object<'_>| smalltalk.class_of(object.id()).map(|class| class.id());
        class(one) == class(other)
            && smalltalk.as_class(one).is_none()
            && (one.kind() == Kind::Method
                || (one.as_bytes() == other.as_bytes()
                    && one.elements().eq(other.elements())
                    && are_same(smalltalk, &slots(one), &slots(other))))
    };
    let object = |value| smalltalk.image().resolve(value);
    ones.len() == others.len()
        && (ones.iter().zip(others)).all(|(&one, &other)| {
            one == other
                || object(one).zip(object(other)).is_some_and(|(one, other)| is_same(one, other))
        })
}

fn listing_of(image: &Image<'_>, method: Option<Method<'_>>) -> String {
    let mut listing = Listing::in_memory();
    if let Some(method) = method {
        image.disassemble_only(method.object().id().to_string(), &mut listing).unwrap();
    }
    listing.into_string()
}

fn assert_share(name: &str, system: Option<System>, least_per_mille: usize) {
    let Some(system) = system else { return };
    let original = system.parse();
    let Some(vm) = testkit::required_path("VMFILE_SQUEAK_VM") else { return };
    let smalltalk = original.smalltalk();
    let stored = Browser::new(&smalltalk, system.files());
    let decompiled = Browser::new(&smalltalk, system.files()).always_decompiling(true);
    let mut image = original.clone();
    let mut cases = Vec::new();
    let mut texts = Vec::new();
    for method in stored.methods() {
        let [ours, theirs] = [&decompiled, &stored].map(|browser| browser.source_of(method));
        let mut add = |text| image.add_string(stored.encoding().encode(text)).unwrap().into();
        let has_text = theirs.origin != Origin::Decompiled;
        let installed = method.method.object().into();
        let wanted = if has_text { add(&theirs.text) } else { installed };
        let case = vec![method.class.id().into(), add(&ours.text), wanted, installed];
        cases.push(image.add_array(case).unwrap().into());
        texts.push((stored.name_of(method), ours, has_text.then_some(theirs.text)));
    }
    let cases = image.add_array(cases).unwrap();
    let main = evaluator(&mut image, SCRIPT, cases);
    let selector = image.add_symbol("judge").unwrap();
    let main = image.add_method(smalltalk.class_of(Value::NIL).unwrap().id(), selector, main);
    image.add_startup_context(main.unwrap(), Value::NIL).unwrap();

    let folder = tempfile::tempdir().unwrap();
    let saved = run(&vm, &image, folder.path(), 600).expect("the script runs to its end");
    let saved = squeak_image::parse(&saved).unwrap();
    let judged = saved.smalltalk();
    let cases = judged.find_object("Judged").unwrap();
    let mut same = 0;
    for (index, (name, ours, theirs)) in texts.iter().enumerate() {
        let case = cases.child(index).unwrap();
        let [got, wanted, installed] = [1, 2, 3].map(|slot| case.child(slot)?.as_method());
        // A few stored texts no longer compile.
        let wanted = wanted.or(installed);
        if got.zip(wanted).is_some_and(|(got, wanted)| is_same_method(&judged, got, wanted)) {
            same += 1;
        } else if std::env::var_os("VMFILE_SHOW_MISSES").is_some() {
            let [got, wanted] = [got, wanted].map(|method| listing_of(&saved, method));
            let theirs = theirs.as_deref().unwrap_or_default().replace('\r', "\n");
            println!(
                "==== {name}\n{}\n---- stored\n{theirs}\n---- got\n{got}---- wanted\n{wanted}",
                ours.text
            );
        }
    }
    let listings = texts.iter().filter(|(_, ours, _)| ours.is_listing).count();
    println!("{name}: {same} of {} methods are the same, and {listings} are listings", texts.len());
    assert!(1000 * same >= least_per_mille * texts.len(), "{same} of {}", texts.len());
}

#[test]
fn the_compiler_of_squeak_2_2_agrees() {
    assert_share("Squeak 2.2", System::squeak_2_2(), 990);
}

#[test]
fn the_compiler_of_cuis_4_agrees() {
    assert_share("Cuis 4.1", System::cuis_4(), 990);
}

#[test]
fn the_compiler_of_scratch_agrees() {
    let image = testkit::required_path("VMFILE_SCRATCH_IMAGE").map(std::fs::read);
    assert_share("Scratch 1.4", image.map(|image| System::alone(image.unwrap())), 990);
}

#[test]
fn the_compiler_of_mini_squeak_agrees_with_stored_names() {
    assert_share("Mini Squeak 2.2", public("mini-6502-be.image").map(System::alone), 990);
}
