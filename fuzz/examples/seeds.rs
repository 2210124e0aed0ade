//! Writes generated files of each format into the corpus of its byte target.

use std::error::Error;
use std::fs;
use std::path::Path;

use arbitrary::{Arbitrary, Unstructured};
use common_io::Format;
use testkit::hostile::random_bytes;

const FILES: u64 = 48;
/// The largest seed sets the length of all inputs, and short ones run faster.
const LARGEST: usize = 64 << 10;

fn seed<F: Format>(target: &str) -> Result<(), Box<dyn Error>>
where
    F::Model<'static>: for<'a> Arbitrary<'a>,
{
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    fs::create_dir_all(&corpus)?;
    for number in 0..FILES {
        let model = F::Model::arbitrary(&mut Unstructured::new(&random_bytes(number)))?;
        let file = F::to_vec(&model)?;
        if file.len() <= LARGEST {
            fs::write(corpus.join(format!("generated-{number}")), file)?;
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn Error>> {
    seed::<dao_bc::Dao>("dao_bytes")?;
    seed::<dgd_dump::Dgd>("dgd_bytes")?;
    seed::<lox_bc::Lox>("lox_bytes")?;
    seed::<pol_ecl::Pol>("pol_bytes")?;
    seed::<squeak_image::Squeak>("squeak_bytes")
}
