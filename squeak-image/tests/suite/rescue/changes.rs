//! A changes file without its image.

use squeak_image::source::{Changes, Chunks};

fn file_out(changes: &Changes<'_>) -> String {
    String::from_utf8(changes.file_out()).unwrap().replace("\n\n", "\n")
}

#[test]
fn chunks_end_at_a_single_mark() {
    let chunks = Chunks::new(b" a!!!!b!\r! !!Point x!c!!");
    let chunks: Vec<_> =
        chunks.map(|chunk| (chunk.offset(), chunk.text().to_vec(), chunk.is_cut())).collect();
    let expected = [
        (1, "a!!b", false),
        (9, "", false),
        (11, "", false),
        (12, "", false),
        (13, "Point x", false),
        (21, "c!", true),
    ];
    assert_eq!(chunks, expected.map(|(offset, text, is_cut)| (offset, text.into(), is_cut)));
}

#[test]
fn the_last_versions_come_out_with_superclasses_first() {
    let file = "\
Object subclass: #B category: 'x'!
!B class methodsFor: 'it''s' stamp: 'ab 1' prior: 3!
one ^1!
]style[(3)b!
two: x ^2!
gone ^3! !
!classDefinition: #A category: #x!
Object subclass: #A category: 'x'!
A subclass: #B category: 'x'!
B class instanceVariableNames: 'v'!
!A commentStamp: 'ab 2' prior: 0!
Hello!!!
Object subclass: #C category: 'x'. Smalltalk quit!
Object << #D slots: {#a. #b}; package: 'x'!
Object subclass: #E category: 'x'!
Smalltalk globals removeClassNamed: #E!
B class removeSelector: #gone!
!B class methodsFor: 'later'!
one ^11! !
";
    let expected = "\
Object subclass: #A category: 'x'!
Object << #D slots: {#a. #b}; package: 'x'!
A subclass: #B category: 'x'!
B class instanceVariableNames: 'v'!
!B class methodsFor: 'it''s' stamp: 'ab 1'!
two: x ^2! !
!A commentStamp: 'ab 2' prior: 0!
Hello!!!
!B class methodsFor: 'later'!
one ^11! !
";
    let changes = Changes::read(file.as_bytes());
    assert_eq!(file_out(&changes), expected);
    assert!(changes.to_string().starts_with("definitions: 4, comments: 1, methods: 2; removals"));
}

#[test]
fn unsaved_work_starts_at_the_last_save_and_ends_before_a_cut() {
    let file = "\
!A methodsFor: 'x'!
saved ^1! !
----QUIT----an Array(1 May) priorSource: 0!
!A methodsFor: 'x'!
work ^1! !
----QUIT/NOSAVE----!
----STARTUP----!
!A methodsFor: 'x'!
work ^2";
    let changes = Changes::read_unsaved(file.as_bytes());
    assert_eq!(file_out(&changes), "!A methodsFor: 'x'!\nwork ^1! !\n");
    assert_eq!(changes.cut_at(), Some(file.len() - "work ^2".len()));
}
