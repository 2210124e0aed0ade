//! A folder that stands for one file. Only Squeak images come that way.

use std::path::Path;

use anyhow::Result;

/// Whether `folder` is one file, kept in pieces.
#[cfg(feature = "squeak")]
pub fn is_in_pieces(folder: &Path) -> bool {
    squeak_image::composed::is_image(folder)
}

/// The bytes of that file.
#[cfg(feature = "squeak")]
pub fn join(folder: &Path) -> Result<Vec<u8>> {
    for piece in folder.read_dir()? {
        let piece = piece?.path();
        super::ledger::record(&piece, &piece.metadata()?);
    }
    Ok(squeak_image::composed::read(folder)?)
}

#[cfg(not(feature = "squeak"))]
pub fn is_in_pieces(_: &Path) -> bool {
    false
}

#[cfg(not(feature = "squeak"))]
pub fn join(_: &Path) -> Result<Vec<u8>> {
    anyhow::bail!("this build reads no file that is kept in pieces")
}
