//! Writes the seeds of the target that is named into its corpus.

use std::error::Error;
use std::path::Path;
use std::{env, fs};

fn main() -> Result<(), Box<dyn Error>> {
    let target = env::args().nth(1).ok_or("name a target")?;
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(&target);
    fs::create_dir_all(&corpus)?;
    for seed in vmfile_fuzz::seeds_of(&target) {
        fs::write(corpus.join(format!("seed-{:08x}", crc32fast::hash(&seed))), seed)?;
    }
    Ok(())
}
