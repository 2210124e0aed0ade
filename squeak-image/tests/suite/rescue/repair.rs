//! Names, start-up lists, holders and repairs.

use squeak_image::code::BytecodeSet::{SistaV1, V3};
use squeak_image::repair::Repair;
use squeak_image::{ErrorKind, Image, Special, Value};

use super::Lab;
use crate::{assert_reads_back, listed, named};

fn startup(image: &Image<'_>) -> String {
    let listing = listed(|listing| image.smalltalk().list_startup(listing));
    listing.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn repaired(image: &mut Image<'_>, repair: Repair<'_>) -> String {
    let done = image.repair(&[repair]).unwrap();
    assert_reads_back(image);
    done[0].to_string()
}

/// The cause, after checking that nothing has changed.
#[track_caller]
fn refused(image: &mut Image<'_>, repair: Repair<'_>) -> String {
    let before = image.clone();
    let error = image.repair(&[repair]).unwrap_err();
    assert!(*image == before);
    error.to_string()
}

#[test]
fn globals_and_inherited_class_variables_name_objects() {
    let mut lab = Lab::new(V3, &[]);
    let text = lab.string("text");
    lab.add_global("Motto", text);
    lab.set_class_variable("Object", "Shared", text);
    let smalltalk = lab.image.smalltalk();
    for name in ["Motto", "Object.Shared", "Thing.Shared"] {
        assert_eq!(Value::from(smalltalk.find_object(name).unwrap()), text);
    }
    assert_eq!(smalltalk.find_object("Thing.Motto").unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn an_action_is_dropped_from_the_start_up_list() {
    let mut lab = Lab::new(V3, &[]);
    assert_eq!(lab.image.smalltalk().startup_actions().unwrap_err().kind(), ErrorKind::NotFound);
    let names = ["Delay", "Server", "Cursor"].map(|name| lab.symbol(name));
    let list = lab.ordered(&names);
    lab.set_class_variable("Dictionary", "StartUpList", list);
    assert_eq!(startup(&lab.image), "Delay Server Cursor");
    repaired(&mut lab.image, Repair::DropStartup { name: b"Server" });
    assert_eq!(startup(&lab.image), "Delay Cursor");
    assert_eq!(lab.image.resolve(list).unwrap().slot(2), Some(3.into()));
    assert!(
        refused(&mut lab.image, Repair::DropStartup { name: b"Server" })
            .contains("no start-up action")
    );
}

#[test]
fn session_handlers_go_by_category_and_priority() {
    let mut lab = Lab::new(SistaV1, &[]);
    let mut category = |name: &str, handlers: &[(i64, &str)]| {
        let mut lists = Vec::new();
        for &(priority, class) in handlers {
            let name = lab.symbol(class);
            let handler = match class {
                "OwnHandler" => lab.instance(class, &[("state", Value::NIL)]),
                _ => lab.instance("ClassSessionHandler", &[("registeredClassName", name)]),
            };
            let list = lab.ordered(&[handler]);
            lists.push(lab.pair(priority.into(), list));
        }
        let slots = [("name", lab.string(name)), ("priorityLists", lab.dictionary(&lists))];
        lab.instance("SessionCategory", &slots)
    };
    let categories = [
        category("System", &[(20, "Delay"), (10, "File")]),
        category("User", &[(5, "OwnHandler")]),
    ];
    let categories = lab.ordered(&categories);
    let manager = lab.instance("SessionManager", &[("categories", categories)]);
    lab.set_class_variable("SessionManager", "Default", manager);
    assert_eq!(startup(&lab.image), "File System Delay System OwnHandler User");
    repaired(&mut lab.image, Repair::DropStartup { name: b"Delay" });
    assert_eq!(startup(&lab.image), "File System OwnHandler User");
}

#[test]
fn instances_are_listed_with_their_holders_and_dropped() {
    let mut lab = Lab::new(V3, &[]);
    let things = [(); 2].map(|()| lab.instance("Thing", &[("a", Value::NIL), ("b", Value::NIL)]));
    let array = lab.array(vec![0.into(), things[0]]);
    let binding = lab.add_global("Toy", things[0]);
    let smalltalk = lab.image.smalltalk();
    let listing =
        listed(|listing| smalltalk.list_instances(smalltalk.find_object("Thing")?, listing));
    let holders: Vec<_> = listing.lines().filter(|line| !line.starts_with('@')).collect();
    let expected = [
        &format!("  in [2] of an Array(2) {array}"),
        &format!("  in value of an Association(#Toy) {binding}"),
        "  in no slot",
        "instances of Thing: 2",
    ];
    assert_eq!(holders, expected);
    repaired(&mut lab.image, Repair::DropInstances { class: b"Thing" });
    assert_eq!(lab.image.smalltalk().global("Toy"), Some(Value::NIL));
    assert_eq!(lab.image.resolve(array).unwrap().slot(1), Some(Value::NIL));
    assert!(
        refused(&mut lab.image, Repair::DropInstances { class: b"Process" }).contains("new error")
    );
    refused(&mut lab.image, Repair::DropInstances { class: b"True" });
}

#[test]
fn a_slot_is_set_by_name_or_as_listings_number_it() {
    let mut lab = Lab::new(V3, &[]);
    let thing = lab.instance("Thing", &[("a", Value::NIL), ("b", Value::NIL)]);
    let array = lab.array(vec![0.into(), 1.into()]);
    lab.add_global("Toy", thing);
    lab.add_global("List", array);
    let set = |object: &'static str, slot: &'static str, value: &'static str| Repair::Set {
        object: object.as_bytes(),
        slot: slot.as_bytes(),
        value: value.as_bytes(),
    };
    for (value, shown) in [
        ("-16r10", "-16"),
        ("10000000000", "10000000000"),
        ("1.5", "1.5"),
        ("$a", "$a"),
        ("'it''s'", "'it's'"),
        ("#+", "#+"),
        ("Point", "Point"),
        ("true", "true"),
    ] {
        assert!(
            repaired(&mut lab.image, set("Toy", "b", value)).ends_with(&format!("is now {shown}"))
        );
    }
    assert!(repaired(&mut lab.image, set("Toy", "0", "3")).starts_with("a of a Thing"));
    assert_eq!(
        repaired(&mut lab.image, set("List", "2", "nil")),
        format!("[2] of an Array(2) {array} was 1, and is now nil")
    );
    for bad in [
        set("List", "0", "1"),
        set("List", "3", "1"),
        set("Toy", "c", "1"),
        set("Toy", "a", "'open"),
        set("Toy", "a", "Nobody"),
    ] {
        refused(&mut lab.image, bad);
    }
    assert!(refused(&mut lab.image, set("Thing", "superclass", "Thing")).contains("new error"));
}

#[test]
fn a_stub_leaves_the_old_method_to_its_contexts() {
    let mut image = crate::sample();
    let old = named(&image, "Greeter>>run");
    repaired(&mut image, Repair::Stub { method: b"Greeter>>run" });
    let smalltalk = image.smalltalk();
    let stub = smalltalk.find_object("Greeter>>run").unwrap().as_method().unwrap().to_data();
    assert_eq!(
        stub.instructions.iter().map(ToString::to_string).collect::<Vec<_>>(),
        ["return_self"]
    );
    let running = smalltalk.active_process().unwrap().stack().next().unwrap().method().unwrap();
    assert_eq!(running.object().id(), old);
}

#[test]
fn a_restored_method_shares_the_symbols_and_variables_of_its_new_image() {
    let mut other = Lab::new(V3, &["Padding"]);
    let literals = vec![other.add_global("Toy", 1.into()), other.string("text")];
    let method = other.assemble(
        0,
        literals,
        "push_variable 0; push_literal 1; send #quit 1; pop_into_slot 1; return_self",
    );
    other.install("Thing", "it", method);
    other.add_with_trailer("Padding", "it", &[0]);
    let restore =
        |method: &'static str| Repair::Restore { method: method.as_bytes(), from: &other.image };

    let mut lab = Lab::new(V3, &[]);
    assert!(refused(&mut lab.image, restore("Padding>>it")).contains("no class Padding"));
    assert!(refused(&mut lab.image, restore("Thing>>it")).contains("no variable Toy"));
    let binding = lab.add_global("Toy", 2.into());
    for _ in ["added", "replaced"] {
        repaired(&mut lab.image, restore("Thing>>it"));
        let literals: Vec<_> =
            lab.image.object(named(&lab.image, "Thing>>it")).unwrap().slots().collect();
        assert_eq!([literals[0], literals[2]], [binding, lab.symbol("quit")]);
        assert_eq!(lab.image.smalltalk().text(literals[1]).unwrap(), "text");
    }
    let name = lab
        .image
        .object(named(&lab.image, "Thing"))
        .unwrap()
        .child(3)
        .unwrap()
        .child(1)
        .unwrap()
        .id();
    lab.image.set_bytes(name, "c").unwrap();
    assert!(refused(&mut lab.image, restore("Thing>>it")).contains("the variables of Thing"));
}

#[test]
fn a_process_leaves_any_place_in_its_list() {
    for (victim, rest) in [(0, [1, 2]), (1, [0, 2]), (2, [0, 1])] {
        let mut lab = Lab::new(V3, &[]);
        let slots =
            [("firstLink", Value::NIL), ("lastLink", Value::NIL), ("excessSignals", 0.into())];
        let list = lab.instance("Semaphore", &slots).as_object().unwrap();
        let context = crate::top_context(&lab.image).into();
        let mut processes = [Value::NIL; 4];
        for index in [2, 1, 0] {
            let slots =
                [("", processes[index + 1]), ("", context), ("", 1.into()), ("", list.into())];
            processes[index] = lab.instance("Process", &slots);
        }
        lab.image.set_slot(list, 0, processes[0]).unwrap();
        lab.image.set_slot(list, 1, processes[2]).unwrap();
        repaired(
            &mut lab.image,
            Repair::Terminate { process: processes[victim].to_string().as_bytes() },
        );
        let slot = |object: Value, index| lab.image.resolve(object).unwrap().slot(index).unwrap();
        let [first, last] = rest.map(|index| processes[index]);
        assert_eq!(
            [slot(list.into(), 0), slot(first, 0), slot(list.into(), 1), slot(last, 0)],
            [first, last, last, Value::NIL]
        );
        assert_eq!(slot(processes[victim], 1), Value::NIL);
    }
    let mut image = crate::sample();
    let active = image.smalltalk().active_process().unwrap().object().id().to_string();
    assert!(
        refused(&mut image, Repair::Terminate { process: active.as_bytes() }).contains("active")
    );
}

#[test]
fn dangling_pointers_become_nil() {
    let mut lab = Lab::new(V3, &[]);
    let array = lab.array(vec![Value::Raw(0x10), 7.into()]);
    let specials = lab.image.header.special_objects.as_object().unwrap();
    lab.image.set_slot(specials, Special::Display as usize, array).unwrap();
    assert!(lab.image.validate().has_errors());
    let done = repaired(&mut lab.image, Repair::Dangling);
    assert_eq!(
        done,
        format!("dangling pointers that are now nil: 1\n  [1] of an Array(2) {array}")
    );
    assert!(!lab.image.validate().has_errors());
}
