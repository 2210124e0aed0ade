//! The laws on any input: the bodies of the fuzz targets, and seeded runs of them for tests.
//!
//! Each takes `explore`, which should call the format's own accessors and edits on a model.

use arbitrary::{Arbitrary, Unstructured};
use common_io::{Error, ErrorKind, Escaped, Format, Listing, Output, Result, laws};

use crate::{Subject, json, mangle::mangle};

/// Holds a format to all laws on any `bytes`. A fuzz target that must be quick calls the parts.
pub fn bytes<F: Subject>(bytes: &[u8], explore: impl Fn(&F::Model<'_>)) {
    let look_at = |model: &F::Model<'_>| {
        inspect::<F>(model);
        explore(model);
    };
    if let Some(model) = exact::<F>(bytes) {
        json::assert_exact::<F>(bytes);
        look_at(&model);
    }
    if let Some(model) = salvaged::<F>(bytes) {
        look_at(&model);
    }
}

/// Checks that `bytes` are written back if they parse, and refused with a place if not.
pub fn exact<F: Format>(bytes: &[u8]) -> Option<F::Model<'_>> {
    let detected = F::detect(bytes);
    match F::parse(bytes) {
        Ok(model) => {
            assert!(detected, "a file that parses is detected");
            laws::exact::<F>(bytes).expect("a file that parses is written back");
            Some(model)
        }
        Err(error) => {
            assert!(error.offset().is_some(), "no offset in: {error}");
            assert_printable(&error.to_string());
            None
        }
    }
}

/// Checks that `salvage` agrees with `parse`. Gives the model of a file that has lost something.
pub fn salvaged<F: Format>(bytes: &[u8]) -> Option<F::Model<'_>> {
    let Ok(salvaged) = F::salvage(bytes) else {
        assert!(F::parse(bytes).is_err(), "a file that parses can be salvaged");
        return None;
    };
    if salvaged.losses.is_empty() {
        assert!(
            F::parse(bytes).is_ok(),
            "salvage says what is wrong with a file that does not parse"
        );
        return None;
    }
    assert_printable(&salvaged.losses.to_string());
    faithful_if_written::<F>(&F::into_owned(salvaged.model.clone()));
    Some(salvaged.model)
}

/// Generates a model from `seed` and holds the format to all laws on it, and on [`nonsense`].
pub fn model<F: Subject>(seed: &[u8], explore: impl Fn(&F::Model<'_>))
where
    F::Model<'static>: for<'a> Arbitrary<'a>,
{
    const EDIT_SEED_SIZE: usize = 96;
    let (edit_seed, model_seed) = seed.split_at(EDIT_SEED_SIZE.min(seed.len() / 2));
    let Ok(model) = <F::Model<'static>>::arbitrary(&mut Unstructured::new(model_seed)) else {
        return;
    };
    laws::faithful::<F>(&model).expect("a generated model is written and read back");
    bytes::<F>(&F::to_vec(&model).expect("written above"), &explore);
    nonsense::<F>(&model, edit_seed, explore);
}

/// Holds a format to the laws on copies of `model` that edits to its JSON have made nonsensical, as
/// many as `seed` lasts for.
pub fn nonsense<F: Subject>(model: &F::Model<'_>, seed: &[u8], explore: impl Fn(&F::Model<'_>)) {
    let mut source = Unstructured::new(seed);
    let original = serde_json::to_value(model).expect("the model serializes");
    while !source.is_empty() {
        let mut json = original.clone();
        let edits = source.int_in_range(1..=2).unwrap_or(1);
        if (0..edits).any(|_| mangle(&mut json, &mut source).is_err()) {
            return;
        }
        if let Ok(nonsense) = serde_json::from_value::<F::Model<'static>>(json) {
            inspect::<F>(&nonsense);
            explore(&nonsense);
            faithful_if_written::<F>(&nonsense);
        }
    }
}

/// Runs [`bytes`] on `count` seeded [damaged copies](damaged_copies) of `original`.
pub fn survives_damage<F: Subject>(original: &[u8], count: usize) {
    damaged_copies(original, count).for_each(|damaged| bytes::<F>(&damaged, |_| ()));
}

/// Runs [`model`] on `count` fixed seeds.
pub fn survives_nonsense<F: Subject>(count: u64)
where
    F::Model<'static>: for<'a> Arbitrary<'a>,
{
    (0..count).for_each(|seed| model::<F>(&random_bytes(seed), |_| ()));
}

/// A few kilobytes that depend only on `seed`.
pub fn random_bytes(seed: u64) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..random.usize(256..4096)).map(|_| random.u8(..)).collect()
}

/// `count` copies of `original`, always the same ones: some cut short, some with bytes changed.
pub fn damaged_copies(original: &[u8], count: usize) -> impl Iterator<Item = Vec<u8>> {
    const HEADER: usize = 128;
    let mut random = fastrand::Rng::with_seed(original.len() as u64);
    (0..count).map(move |round| {
        let mut damaged = original.to_vec();
        if round % 3 == 0 {
            damaged.truncate(random.usize(..original.len()));
            return damaged;
        }
        for _ in 0..random.usize(1..=8) {
            let reach =
                if random.u8(..8) == 0 { original.len().min(HEADER) } else { original.len() };
            let at = random.usize(..reach);
            let choices = [0, 0xff, damaged[at] ^ (1 << random.u8(..8)), random.u8(..)];
            damaged[at] = choices[random.usize(..choices.len())];
        }
        damaged
    })
}

/// Calls all that reads a model, and checks that nothing it prints can act on a terminal.
pub fn inspect<F: Format>(model: &F::Model<'_>) {
    let mut findings = F::validate(model);
    assert_printable(&findings.to_string());
    F::locate(model, &mut findings);
    assert_printable(&F::summary(model).to_string());
    listed(|listing| F::disassemble(model, listing));

    let outline = F::outline(model);
    assert_eq!(outline.diff(&F::outline(&model.clone())), [], "a model equals its clone");
    assert_eq!(F::diff(model, &model.clone()), [], "a model equals its clone");
    for change in outline.diff(&Default::default()) {
        assert_printable(&change.to_string());
    }

    let mut end = 0;
    let mapped = F::map(model, |span| {
        assert_eq!(span.offset, end, "the map has no gaps");
        assert!(!span.path.0.is_empty(), "every byte has a name");
        end += span.bytes.len() as u64;
        span.value.inspect(|value| assert_printable(&value.to_string()));
        Ok(())
    });
    if let Err(refusal) = mapped {
        assert_printable(&refusal.to_string());
    }
}

/// Lets `list` write a listing, and checks that neither it nor its error can act on a terminal.
pub fn listed(list: impl FnOnce(&mut Listing<'_>) -> Result<()>) {
    let mut output = PrintableOnly;
    let mut listing = Listing::new(&mut output);
    if let Err(refusal) = list(&mut listing).and_then(|()| listing.finish()) {
        assert_printable(&refusal.to_string());
    }
}

/// Checks the second law. The writer may refuse only a model in which `validate` finds an error.
pub fn written_faithfully<F: Format>(model: &F::Model<'static>) {
    if let Some(refusal) = faithful_if_written::<F>(model) {
        assert!(F::validate(model).has_errors(), "a valid model is refused: {refusal}");
    }
}

/// Checks the second law on the result of edits. They may leave a model that is not
/// [written](written_faithfully) only if the `original` could not be.
pub fn edited_faithfully<F: Format>(original: &F::Model<'_>, edited: &F::Model<'static>) {
    if F::to_vec(original).is_ok() {
        written_faithfully::<F>(edited);
    } else {
        faithful_if_written::<F>(edited);
    }
}

/// Checks the second law on a model whose values need not fit their fields. Gives the refusal.
fn faithful_if_written<F: Format>(model: &F::Model<'static>) -> Option<Error> {
    let refusal = laws::faithful::<F>(model).err()?;
    assert!(refusal.kind() != ErrorKind::Mismatch, "{refusal}");
    Some(refusal)
}

/// Checks that `text` has no control character but the line feed.
pub fn assert_printable(text: &str) {
    let found =
        text.chars().find(|&character| character != '\n' && Escaped::is_unprintable(character));
    assert_eq!(found, None, "in {text:?}");
}

struct PrintableOnly;

impl Output for PrintableOnly {
    fn write_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        assert_printable(str::from_utf8(bytes).expect("a listing is UTF-8"));
        Ok(())
    }
}
