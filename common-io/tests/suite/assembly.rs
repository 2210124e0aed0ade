use common_io::{Assembly, ErrorKind, Label};

/// `abc` at the addresses 0, 2 and 5, on the lines 10, 20 and 30.
fn abc() -> (Assembly<char, u32>, [Label; 4]) {
    let code = [(0, ('a', 10)), (2, ('b', 20)), (5, ('c', 30))];
    let code = Assembly::from_code(code, 6, |_, instruction, _| Ok(instruction)).unwrap();
    let labels = [0, 2, 5, 6].map(|address| code.label_at(address).unwrap());
    (code, labels)
}

fn text(code: &Assembly<char, u32>) -> String {
    code.iter().map(|(_, instruction, line)| format!("{instruction}{line} ")).collect()
}

fn addresses(code: &Assembly<char, u32>, labels: [Label; 4]) -> [usize; 4] {
    let layout = code.layout(|_| 2);
    labels.map(|label| layout.of(label).unwrap())
}

#[test]
fn jumps_skip_what_is_inserted_before_or_after() {
    let (mut code, labels) = abc();
    code.insert_before(labels[0], 'x').unwrap();
    code.insert_after(labels[1], 'y').unwrap();
    code.insert_before(labels[2], 'z').unwrap();
    assert_eq!(text(&code), "x10 a10 b20 y20 z30 c30 ");
    assert_eq!(addresses(&code, labels), [2, 4, 10, 12]);
    assert_eq!(code.layout(|_| 2).end(), 12);
}

#[test]
fn jumps_run_what_is_inserted_at_their_label() {
    let (mut code, labels) = abc();
    let displaced = code.insert_at(labels[1], 'x').unwrap();
    assert_eq!(text(&code), "a10 x20 b20 c30 ");
    assert_eq!(addresses(&code, labels), [0, 2, 6, 8]);
    assert_eq!((code.get(labels[1]), code.get(displaced)), (Some(&'x'), Some(&'b')));
}

#[test]
fn jumps_to_a_removed_instruction_go_on_to_the_next() {
    let (mut code, labels) = abc();
    assert_eq!(code.remove(labels[1]).unwrap(), 'b');
    assert_eq!(addresses(&code, labels), [0, 2, 2, 4]);
    assert_eq!(code.get(labels[1]), None);
    assert_eq!(code.remove(labels[1]).unwrap_err().kind(), ErrorKind::NotFound);
    assert_eq!(code.replace(labels[1], 'x').unwrap_err().kind(), ErrorKind::NotFound);
}

#[test]
fn instructions_are_found_replaced_and_given_lines() {
    let (mut code, labels) = abc();
    assert_eq!(code.find(|&instruction| instruction == 'c'), Some(labels[2]));
    assert_eq!(code.replace(labels[2], 'x').unwrap(), 'c');
    code.set_line(labels[0], 7).unwrap();
    code.push('y');
    assert_eq!(text(&code), "a7 b20 x30 y30 ");
    assert_eq!(code.line(labels[0]), Some(&7));
}

#[test]
fn a_label_is_placed_exactly_once() {
    let mut code = Assembly::<char>::default();
    let label = code.new_label();
    let unplaced = code.layout(|_| 1).of(label).unwrap_err();
    assert_eq!(unplaced.to_string(), "label 0 has no place in this code");
    assert!(code.insert_after(label, 'x').is_err());
    code.place(label).unwrap();
    assert_eq!(code.place(label).unwrap_err().kind(), ErrorKind::InvalidModel);
    assert!(code.place(abc().1[3]).is_err());
}

#[test]
fn original_addresses_must_rise_and_start_instructions() {
    assert_eq!(abc().0.label_at(1).unwrap_err().cause(), "no instruction starts at address 1");
    let repeated =
        Assembly::<_>::from_code([(1, 'a')], 1, |_, instruction, _| Ok((instruction, ())));
    assert_eq!(repeated.unwrap_err().kind(), ErrorKind::InvalidModel);
}

#[test]
fn a_label_of_other_code_is_refused() {
    let [mut ours, mut theirs] = [(); 2].map(|()| Assembly::<char>::new());
    let (own, foreign) = (ours.push('a'), theirs.push('b'));
    let refusal = ours.insert_before(foreign, 'c').unwrap_err();
    assert_eq!(refusal.to_string(), "label 0 belongs to other code");
    assert!(ours.remove(foreign).is_err() && ours.get(foreign).is_none());
    assert!(ours.layout(|_| 1).of(foreign).is_err());
    assert!(ours.place(theirs.new_label()).is_err());
    assert_eq!(ours.clone().get(own), Some(&'a'));
}
