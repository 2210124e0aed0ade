use common_io::diff::{CodeLines, Matching};
use common_io::{Change, ChangeKind, Nearest};

fn code(lines: &[(&str, Option<usize>)]) -> CodeLines {
    let mut code = CodeLines::new();
    for (address, &(text, target)) in lines.iter().enumerate() {
        code.push(address, text, target);
    }
    code
}

#[test]
fn a_new_jump_does_not_rename_the_labels_behind_it() {
    let tail =
        |at: usize| [("a", None), ("b", None), ("c", None), ("if", Some(at + 4)), ("end", None)];
    let old = code(&tail(0));
    let new = code(&[&[("if", Some(2)), ("x", None)][..], &tail(2)].concat());
    assert_eq!(old.unified(&old), [""; 0]);
    assert_eq!(old.unified(&new), ["@@ -0 +0 @@", "+  if L2", "+  x", "+L2:", "   a", "   b"]);
}

#[test]
fn a_jump_to_another_place_is_a_change() {
    let jumping_to = |target| code(&[("if", Some(target)), ("a", None), ("a", None)]);
    let changed = jumping_to(1).unified(&jumping_to(2));
    assert!(changed.contains(&"-  if L1".into()) && changed.contains(&"+  if L2".into()));
    assert!(jumping_to(1).unified(&jumping_to(7)).contains(&"+  if @7".into()));
}

#[test]
fn parts_of_one_key_are_paired_in_order_and_only_once() {
    let (old, new) = (b"abab", b"bbbca");
    let mut matching = Matching::new(old.len(), new.len());
    matching.by_unique_key(|at| Some(old[at]), |at| Some(new[at]));
    assert_eq!(matching.pairs().count(), 0);
    matching.by_key(|at| Some(old[at]), |at| Some(new[at]));
    assert_eq!(Vec::from_iter(matching.pairs()), [(0, 4), (1, 0), (3, 1)]);
    assert!(!matching.pair(0, 2) && !matching.pair(2, 0) && !matching.pair(2, 9));
    matching.by_unique_key(|_| Some(()), |at| (at == 3).then_some(()));
    assert_eq!(
        Vec::from_iter(matching.places().skip(2)),
        [[Some(2), Some(3)], [Some(3), Some(1)], [None, Some(2)]]
    );
}

#[test]
fn long_values_are_shown_where_they_differ() {
    let value = |word: &str| format!("{}{word}{}", "é".repeat(300), "z".repeat(300));
    let change = Change::of_values("text", "t", Some(&value("north")), Some(&value("south")));
    let shown = format!("...{}south{}...", "é".repeat(30), "z".repeat(65));
    assert_eq!(change.unwrap().new, Some(shown));

    let line = |old, new| Change::of_values("text", "t", old, new).map(|change| change.to_string());
    assert_eq!(line(Some("a"), Some("a")), None);
    assert_eq!(line(Some("a"), Some("b")).unwrap(), "~ text t: a -> b");
    assert_eq!(line(Some("a"), None).unwrap(), "- text t: a");
    assert_eq!(line(None, Some("b")).unwrap(), "+ text t: b");
}

#[test]
fn details_are_counted_beyond_their_limit() {
    let lines = (0..Change::MAX_DETAILS + 5).map(|number| number.to_string());
    let change = Change::new(ChangeKind::Changed, "function", "f").with_details(lines);
    assert_eq!(change.details[Change::MAX_DETAILS - 1..], ["999", "and 5 more lines"]);
}

#[test]
fn the_nearest_names_are_offered() {
    let names = ["OrderedCollection", "Collection", "Bag", "Set", "/obj/user", "\x1bSet"];
    let offer = |wanted: &str| Nearest::to(wanted.as_bytes(), names).to_string();
    assert_eq!(offer("OrderdCollection"), "; did you mean OrderedCollection?");
    assert_eq!(offer("collection"), "; did you mean Collection or OrderedCollection?");
    assert_eq!(offer("Bga"), "; did you mean Bag?");
    assert_eq!(offer("user"), "; did you mean /obj/user?");
    assert_eq!(offer("set"), "; did you mean Set or \\x1bSet?");
    assert_eq!([offer("Dictionary"), offer("")], ["", ""]);
}
