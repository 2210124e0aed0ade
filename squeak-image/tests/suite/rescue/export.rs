//! Exports as file-outs and as Tonel.

use squeak_image::Value;
use squeak_image::code::BytecodeSet::V3;
use squeak_image::export::{Export, Options};
use squeak_image::source::{Browser, SourceFiles};

use super::{Lab, pointer};
use crate::named;

const SOURCES: &str = "\
Object subclass: #Thing instanceVariableNames: 'a b' classVariableNames: 'Count' poolDictionaries: '' category: 'Toys'!\r\
!Thing commentStamp: 'ab 1' prior: 0!\rA \"thing\"!!!\r\
!Thing methodsFor: 'old' stamp: 'ab 2'!\rold \"_\"\r\ta _ $_! !";

impl Lab {
    fn organizer(&mut self, comment: Value, categories: &[(&str, &str)]) -> Value {
        let (names, elements): (Vec<_>, Vec<_>) = categories.iter().copied().unzip();
        let stops = self.array((1..=names.len() as i64).map(Value::from).collect());
        let slots = [
            ("categoryArray", self.symbols(&names)),
            ("categoryStops", stops),
            ("elementArray", self.symbols(&elements)),
            ("classComment", comment),
        ];
        self.instance("Organizer", &slots)
    }

    fn export(&self, options: Options) -> Export {
        let smalltalk = self.image.smalltalk();
        let files = SourceFiles::new().with_sources(SOURCES.as_bytes()).unwrap();
        Browser::new(&smalltalk, files).export(options).unwrap()
    }
}

fn squeak(categories: &[(&str, &str)]) -> Lab {
    let mut lab = Lab::new(V3, &["MessageNode", "BytecodeEncoder", "CompiledMethodTrailer"]);
    let system = lab.organizer(Value::NIL, categories);
    lab.add_global("SystemOrganization", system);
    lab.set_class_variable("Thing", "Count", 0.into());
    let position = SOURCES.find("A \"thing").unwrap() as i64;
    let comment = lab.instance(
        "RemoteString",
        &[("sourceFileNumber", 1.into()), ("filePositionHi", position.into())],
    );
    let organizer = lab.organizer(comment, &[("*Extras", "new"), ("old", "old")]);
    lab.set_field("Thing", "organization", organizer);
    lab.add_with_trailer("Thing", "old", &pointer(0x100_0000 + SOURCES.find("old \"_").unwrap()));
    lab.add_with_trailer("Thing", "new", &[0; 4]);
    lab.add_with_trailer("Thing class", "initialize", &[0; 4]);
    lab
}

fn text(export: &Export, path: &str) -> String {
    let file = export.files.iter().find(|file| file.path() == path).expect(path);
    String::from_utf8(file.content().to_vec()).unwrap()
}

const NEW_METHODS: [&str; 3] = [
    "!Thing methodsFor: '*Extras'!\rnew\r\t\"decompiled\"! !\r\r",
    "!Thing class methodsFor: 'as yet unclassified'!\rinitialize\r\t\"decompiled\"! !\r\r",
    "Thing initialize!\r\r",
];

#[test]
fn a_file_out_has_definition_comment_methods_and_initialisation() {
    let export = squeak(&[("Toys", "Thing")]).export(Options::new());
    let expected = [
        "Object subclass: #Thing\r\tinstanceVariableNames: 'a b'\r\tclassVariableNames: 'Count'\r",
        "\tpoolDictionaries: ''\r\tcategory: 'Toys'!\r\r",
        "!Thing commentStamp: 'ab 1' prior: 0!\rA \"thing\"!!!\r\r",
        NEW_METHODS[0],
        "!Thing methodsFor: 'old' stamp: 'ab 2'!\rold \"_\"\r\ta _ $_! !\r\r",
        NEW_METHODS[1],
        NEW_METHODS[2],
    ];
    assert_eq!(text(&export, "Toys.st"), expected.concat());
    let paths: Vec<_> = export.files.iter().map(|file| file.path()).collect();
    assert_eq!(paths, ["Unclassified.st", "Toys.st"]);
}

#[test]
fn only_changed_leaves_out_what_the_release_has() {
    let options = Options::new().only_changed(true);
    assert_eq!(
        text(&squeak(&[("Toys", "Thing")]).export(options), "Toys.st"),
        NEW_METHODS.concat()
    );
    let moved = text(&squeak(&[("Moved", "Thing")]).export(options), "Moved.st");
    assert!(moved.starts_with("Object subclass: #Thing") && !moved.contains("old"), "{moved}");
}

#[test]
fn tonel_has_modern_assignments_and_extensions() {
    let export = squeak(&[("Toys", "Thing")]).export(Options::new().tonel(true));
    let expected = "\"\nA \"\"thing\"\"!\n\"\nClass {\n\t#name : 'Thing',\n\t#superclass : 'Object',\n\
        \t#instVars : [\n\t\t'a',\n\t\t'b'\n\t],\n\t#classVars : [\n\t\t'Count'\n\t],\n\
        \t#category : 'Toys',\n\t#package : 'Toys'\n}\n\n\
        { #category : 'as yet unclassified' }\nThing class >> initialize [\n\t\"decompiled\"\n]\n\n\
        { #category : 'old' }\nThing >> old [ \"_\"\n\ta := $_\n]\n";
    assert_eq!(text(&export, "Toys/Thing.class.st"), expected);
    assert_eq!(text(&export, "Toys/package.st"), "Package { #name : 'Toys' }\n");
    assert!(
        text(&export, "Extras/Thing.extension.st")
            .starts_with("Extension { #name : 'Thing' }\n\n{ #category : '*Extras' }")
    );
    assert!(text(&export, "Unclassified/Array.class.st").contains("#type : 'variable'"));
}

#[test]
fn pharo_has_packages_tags_and_protocols() {
    let mut lab = Lab::new(V3, &[]);
    lab.add_with_trailer("Thing", "it", &[0; 4]);
    let names = ["Toys", "Wooden", "playing"].map(|name| lab.symbol(name));
    let package = lab.instance("Package", &[("name", names[0])]);
    let tag = lab.instance("PackageTag", &[("package", package), ("name", names[1])]);
    lab.set_field("Thing", "packageTag", tag);
    let selectors = lab.symbols(&["it"]);
    let protocol = lab.instance("Protocol", &[("name", names[2]), ("methodSelectors", selectors)]);
    let protocols = lab.array(vec![protocol]);
    lab.set_field("Thing", "protocols", protocols);
    let class = text(&lab.export(Options::new().tonel(true)), "Toys/Thing.class.st");
    assert!(class.contains("'Toys-Wooden',\n\t#package : 'Toys',\n\t#tag : 'Wooden'\n}\n\n{ #category : 'playing' }"), "{class}");
}

#[test]
fn names_from_the_image_are_no_paths() {
    let mut lab =
        squeak(&[("../../etc/x", "Thing"), ("aux", "Point"), ("Same", "Array"), ("same", "Float")]);
    let name = lab.image.object(named(&lab.image, "Message")).unwrap().child(4).unwrap().id();
    lab.image.set_bytes(name, "X. Smalltalk quit").unwrap();
    let export = lab.export(Options::new());
    let mut paths: Vec<_> = export.files.iter().map(|file| file.path()).collect();
    paths.sort_unstable();
    assert_eq!(paths, ["Same.st", "Unclassified.st", "______etc_x.st", "aux_.st", "same~2.st"]);
    assert_eq!(export.nameless_classes, 1);
}

#[cfg(all(unix, feature = "std"))]
#[test]
fn nothing_is_written_if_anything_is_in_the_way() {
    let export = squeak(&[("Toys", "Thing")]).export(Options::new().tonel(true));
    let folder = tempfile::tempdir().unwrap();
    let [out, elsewhere] = ["out", "elsewhere"].map(|name| folder.path().join(name));
    std::fs::create_dir(&out).and(std::fs::create_dir(&elsewhere)).unwrap();
    std::os::unix::fs::symlink(&elsewhere, out.join("Toys")).unwrap();
    assert!(export.write_to(&out, true).is_err());
    assert_eq!([&out, &elsewhere].map(|path| path.read_dir().unwrap().count()), [1, 0]);

    let package = elsewhere.join("Toys/package.st");
    export.write_to(&elsewhere, false).unwrap();
    export.write_to(&elsewhere, false).unwrap();
    std::fs::write(&package, "mine").unwrap();
    assert!(export.write_to(&elsewhere, false).is_err());
    assert_eq!(std::fs::read(&package).unwrap(), b"mine");
    export.write_to(&elsewhere, true).unwrap();
    assert!(std::fs::read(&package).unwrap().starts_with(b"Package"));
}
