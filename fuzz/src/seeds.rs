//! The files that targets start from. The largest sets the length of all inputs, and short ones run
//! faster, so each target states a limit.

use std::fs;
use std::path::{Path, PathBuf};

use arbitrary::{Arbitrary, Unstructured};
use common_io::Format;
use testkit::hostile::random_bytes;
use walkdir::WalkDir;

/// The format's samples, and its own files of the corpus, that have one of the `extensions`.
pub fn real<F: Format>(extensions: &[&str], largest: usize) -> Vec<Vec<u8>> {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(F::NAME).join("samples");
    let corpus = std::env::var_os("VMFILE_CORPUS").map(PathBuf::from);
    let folders = [Some(samples), corpus.map(|corpus| corpus.join(F::NAME).join("own"))];
    let walks =
        folders.into_iter().flatten().map(|folder| WalkDir::new(folder).sort_by_file_name());
    walks
        .flatten()
        .filter_map(Result::ok)
        .filter(|file| {
            extensions.iter().any(|&wanted| file.path().extension() == Some(wanted.as_ref()))
        })
        .filter(|file| {
            file.metadata().is_ok_and(|found| found.is_file() && found.len() <= largest as u64)
        })
        .map(|file| fs::read(file.path()).expect("a listed file is readable"))
        .collect()
}

/// Generated files, always the same ones.
pub fn generated<F: Format>(largest: usize) -> Vec<Vec<u8>>
where
    F::Model<'static>: for<'a> Arbitrary<'a>,
{
    const FILES: u64 = 48;
    let file = |number| {
        let model = F::Model::arbitrary(&mut Unstructured::new(&random_bytes(number)));
        F::to_vec(&model.expect("a model is generated")).expect("a generated model is written")
    };
    (0..FILES).map(file).filter(|file| file.len() <= largest).collect()
}
