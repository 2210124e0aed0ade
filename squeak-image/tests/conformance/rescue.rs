//! Real systems: their stored source is found, their exports file in, and they start after repairs.

use std::path::{Path, PathBuf};

use squeak_image::export::Options;
use squeak_image::repair::Repair;
use squeak_image::source::{Browser, Changes, SourceFiles, Tally};
use squeak_image::{Image, ObjectId, Value};

use crate::system::{System, evaluator, run};

fn tally(browser: &Browser<'_, '_>) -> Tally {
    let mut tally = Tally::default();
    browser.methods().into_iter().for_each(|method| tally.add(&browser.source_of(method)));
    tally
}

#[test]
fn every_pointer_finds_its_text_and_none_does_in_the_files_of_another_system() {
    let (Some(cuis), Some(squeak)) = (System::cuis_5(), System::squeak_2_2()) else { return };
    for (system, other, counts) in
        [(&cuis, &squeak, [12438, 1177, 40]), (&squeak, &cuis, [11724, 3908, 3])]
    {
        let image = system.parse();
        let smalltalk = image.smalltalk();
        let own = tally(&Browser::new(&smalltalk, system.files()));
        assert_eq!([own.sources, own.changes, own.decompiled], counts);
        assert!(!own.has_losses(), "{own}");
        let foreign = tally(&Browser::new(&smalltalk, other.files()));
        assert_eq!(
            [foreign.sources, foreign.changes, foreign.stale],
            [0, 0, counts[0] + counts[1]]
        );
        assert!(foreign.listings <= 2, "{foreign}");
    }
}

#[test]
fn the_chunk_reader_finds_every_method_of_an_export_again() {
    let systems = [System::cuis_5(), System::squeak_2_2()].into_iter().flatten();
    for (system, least_comments) in systems.zip([386, 430]) {
        let image = system.parse();
        let smalltalk = image.smalltalk();
        let browser = Browser::new(&smalltalk, system.files());
        let export = browser.export(Options::new()).unwrap();
        let whole: Vec<u8> = export.files.iter().flat_map(|file| file.content()).copied().collect();
        let counted = Changes::read(&whole).to_string();
        assert!(counted.ends_with(&format!("methods: {}", browser.methods().len())), "{counted}");
        let comments = whole.split(|&byte| byte == b'!').filter(|it| it.ends_with(b"' prior: 0"));
        assert!(comments.count() >= least_comments, "{counted}");
        let changed = browser.export(Options::new().only_changed(true)).unwrap();
        assert_eq!(changed.tally.sources, 0);
        assert_eq!(changed.tally.changes, export.tally.changes);
        assert!(2 * changed.classes < export.classes, "{changed}");
    }
}

/// A folder in which Cuis 4 starts as it would for its user.
struct Machine {
    vm: PathBuf,
    folder: tempfile::TempDir,
}

impl Machine {
    fn new() -> Option<Self> {
        let machine = Self {
            vm: testkit::required_path("VMFILE_SQUEAK_VM")?,
            folder: tempfile::tempdir().unwrap(),
        };
        machine.write("run.changes", b"");
        machine.write("CuisV4.sources", b"");
        Some(machine)
    }

    fn path(&self) -> &Path {
        self.folder.path()
    }

    fn write(&self, name: &str, content: &[u8]) {
        std::fs::write(self.path().join(name), content).unwrap();
    }

    /// The image as it is after `script`, which runs once all start-up actions have.
    fn start(&self, image: &Image<'_>, script: &str) -> Option<Vec<u8>> {
        let mut image = image.clone();
        // Without an author, the system would ask for one.
        let author = "Utilities classPool at: #AuthorInitials put: 'vm'; at: #AuthorName put: 'vm'";
        let hook = evaluator(&mut image, &format!("{author}. {script}"), ObjectId::NIL);
        let system = image.smalltalk().find_class("SystemDictionary").unwrap().id();
        image.add_method(system, image.find_symbol("readDocumentFile").unwrap(), hook).unwrap();
        run(&self.vm, &image, self.path(), 60)
    }

    fn answer(&self, image: &Image<'_>, expression: &str) -> Option<String> {
        let saved =
            self.start(image, &format!("Smalltalk at: #Answer put: [{expression}] value"))?;
        let saved = squeak_image::parse(&saved).unwrap();
        let smalltalk = saved.smalltalk();
        Some(smalltalk.describe(smalltalk.global("Answer")?).to_string())
    }
}

const WORK: &str = "
    Object subclass: #Zebra instanceVariableNames: 'stripes' classVariableNames: 'Factor'
        poolDictionaries: '' category: 'Rescued-Work'.
    (Smalltalk at: #Zebra) subclass: #Ass instanceVariableNames: '' classVariableNames: ''
        poolDictionaries: '' category: 'Rescued-Work'.
    (Smalltalk at: #Zebra) class compile: 'initialize Factor := 3' classified: 'setup'.
    (Smalltalk at: #Zebra) compile: 'count: n
        stripes := 0.
        1 to: n + 1 do: [:i | (i odd and: [i > 1]) ifTrue: [stripes := stripes + i]].
        ^ #(1 2) inject: stripes into: [:sum :each | each * Factor + sum]' classified: 'counting'.
    (Smalltalk at: #Ass) compile: 'bray ^ ''It''''s '', (super count: 6) printString, ''!'''
        classified: 'it''s loud'";

#[test]
fn an_export_files_into_another_image_and_runs() {
    let Some(system) = System::cuis_4() else { return };
    let Some(machine) = Machine::new() else { return };
    let fresh = system.parse();
    let worked = machine.start(&fresh, WORK).expect("the image starts");
    let worked = squeak_image::parse(&worked).unwrap();
    let smalltalk = worked.smalltalk();
    let changes = std::fs::read(machine.path().join("run.changes")).unwrap();
    let stored = Browser::new(&smalltalk, SourceFiles::new().with_changes(&changes));
    let decompiled = Browser::new(&smalltalk, SourceFiles::new());
    let [stored, decompiled] = [stored, decompiled].map(|browser| {
        let export = browser.export(Options::new().only_changed(true)).unwrap();
        export
            .files
            .iter()
            .find(|file| file.path() == "Rescued-Work.st")
            .unwrap()
            .content()
            .to_vec()
    });
    assert_ne!(stored, decompiled);
    for file_out in [stored, decompiled] {
        machine.write("work.st", &file_out);
        let script =
            "(FileStream readOnlyFileNamed: 'work.st') fileIn. (Smalltalk at: #Ass) new bray";
        assert_eq!(machine.answer(&fresh, script).as_deref(), Some("'It's 24!'"));
    }
}

/// A start-up action that ends the VM without a word: through a saved window if its `mode` is 1,
/// through a process if that is 2, and if `check` is not itself. The saved image resumes with its
/// start-up list.
const CULPRIT: &str = "
    [:window :culprit :gate |
        window compile: 'open Smalltalk quitPrimitive' classified: 'x'.
        culprit class instanceVariableNames: 'mode'.
        culprit class compile: 'check
            ^ (#(1.5 $a ''bc'' #+ 10000000000) collect: [:each | each printString size]) last
                + (Array new: 2) size + Gate class name size' classified: 'x'.
        culprit class compile: 'startUp: isResuming
            self check = 22 ifFalse: [Smalltalk quitPrimitive].
            (mode = 1 and: [Window notNil]) ifTrue: [Window open].
            mode = 2 ifTrue: [Gate signal]' classified: 'x'.
        (Smalltalk at: #Culprit) classPool at: #Window put: window new; at: #Gate put: gate;
            at: #Waiter put: ([gate wait. Smalltalk quitPrimitive] newProcess
                priority: Processor activePriority + 1; resume; yourself).
        Smalltalk addToStartUpList: culprit]
    value: (Object subclass: #StaleWindow instanceVariableNames: '' classVariableNames: ''
        poolDictionaries: '' category: 'Culprit')
    value: (Object subclass: #Culprit instanceVariableNames: '' classVariableNames: 'Window Gate Waiter'
        poolDictionaries: '' category: 'Culprit')
    value: Semaphore new.
    Smalltalk processShutDownList: true.
    Smalltalk snapshotPrimitive == true ifFalse: [Smalltalk quitPrimitive].
    Smalltalk processStartUpList: true; readDocumentFile";

#[test]
fn an_image_starts_after_each_kind_of_repair() {
    let Some(system) = System::cuis_4() else { return };
    let Some(machine) = Machine::new() else { return };
    let healthy = machine.start(&system.parse(), CULPRIT).expect("the image starts");
    let healthy = squeak_image::parse(&healthy).unwrap();
    let starts = |image: &Image<'_>| {
        machine.answer(image, "Smalltalk garbageCollect. 3 + 4").is_some_and(|it| it == "7")
    };
    let after = |image: &Image<'_>, repair| {
        let mut image = image.clone().into_owned();
        image.repair(&[repair]).unwrap();
        image
    };
    let mode = |value| Repair::Set { object: b"Culprit", slot: b"mode", value };
    let method = b"Culprit class>>check";
    let with_window = [
        Repair::Stub { method: b"StaleWindow>>open" },
        Repair::DropStartup { name: b"Culprit" },
        Repair::DropInstances { class: b"StaleWindow" },
        mode(b"nil"),
    ];
    for (fault, repairs) in [
        (mode(b"1"), &with_window[..]),
        (mode(b"2"), &[Repair::Terminate { process: b"Culprit.Waiter" }]),
        (Repair::Stub { method }, &[Repair::Restore { method, from: &healthy }]),
    ] {
        let broken = after(&healthy, fault);
        assert!(!starts(&broken), "{fault:?}");
        for &repair in repairs {
            assert!(starts(&after(&broken, repair)), "{repair:?}");
        }
    }

    let mut damaged = healthy.clone();
    let class = damaged.smalltalk().find_object("Culprit").unwrap();
    let (culprit, last) = (class.id(), class.slots().len() - 1);
    damaged.set_slot(culprit, last, Value::Raw(0x10)).unwrap();
    assert!(!starts(&damaged));
    assert!(starts(&after(&damaged, Repair::Dangling)));
}
