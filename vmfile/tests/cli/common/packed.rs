use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::SAMPLES;
use crate::support::{Sandbox, sample};

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::fast());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for &(name, bytes) in members {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn packed_files_read_as_what_they_hold() {
    for name in SAMPLES {
        let sandbox = Sandbox::with_samples(&[name]);
        sandbox.write("gzipped", gzip(&sample(name)));
        sandbox.write("zipped", zip(&[("README", b"notes"), ("inner/file", &sample(name))]));
        let expected = sandbox.run(&["dump", name]).success();
        for packed in ["gzipped", "zipped"] {
            assert!(sandbox.run(&["dump", packed]).success() == expected, "{name} {packed}");
        }
    }
    let sandbox = Sandbox::with_samples(&["sample.loxc", "sample.loxc.xz"]);
    assert_eq!(sandbox.run(&["diff", "sample.loxc", "sample.loxc.xz"]).success(), "");
}

#[test]
fn a_zip_of_several_or_none_names_its_members() {
    let sandbox = Sandbox::new();
    let program = sample("sample.loxc");
    sandbox.write("two.zip", zip(&[("a\x1b", &program), ("notes", b"text"), ("b", &program)]));
    assert!(sandbox.run(&["info", "two.zip"]).failure().ends_with("one of \"a\\x1b\", \"b\"\n"));
    sandbox.write("none.zip", zip(&[("a", b"text"), ("b", b"text")]));
    assert!(sandbox.run(&["info", "none.zip"]).failure().contains("known format: \"a\", \"b\""));

    sandbox.write("one.zip", zip(&[("a", &program)]));
    let run = sandbox.run(&["check", "."]);
    assert!(run.stderr.starts_with("note: skipped ./two.zip: "), "{}", run.stderr);
    assert_eq!(run.success(), "3 files: 1 ok, 0 failed, 2 skipped\n");
}

#[test]
fn a_cut_archive_fails_and_can_be_salvaged() {
    let (sandbox, packed) = (Sandbox::new(), gzip(&sample("sample.image")));
    sandbox.write("cut.image.gz", &packed[..packed.len() - 100]);
    assert!(sandbox.run(&["check", "."]).failure().contains("its gzip data is damaged"));
    assert!(sandbox.run(&["info", "--salvage", "cut.image.gz"]).success().contains("Squeak"));
}

#[test]
fn unpacking_stops_at_the_limit() {
    let sandbox = Sandbox::new();
    sandbox.write("large.gz", gzip(&vec![0; 1 << 20]).repeat(1025));
    assert!(
        sandbox.run(&["info", "large.gz"]).failure().contains("the limit for unpacking is 1 GiB")
    );
}

#[test]
fn an_archive_is_not_replaced_by_what_it_held() {
    let (sandbox, packed) = (Sandbox::new(), gzip(&sample("twice.loxc")));
    sandbox.write("in.gz", &packed);
    sandbox.run(&["lox", "strip", "in.gz", "-o", "in.gz"]).failure();
    assert_eq!(sandbox.read("in.gz"), packed);
}
