//! Encrypting and decrypting. Dao defines no cipher: the program that embeds it supplies one, which
//! is called once for a file, on all that follows the header and the source path.

use alloc::vec::Vec;

use common_io::{Context, Result, Sink, error};

use crate::model::{Archive, Encrypted, File, Program};
use crate::records::header::header;
use crate::records::{FormatClass, Header};
use crate::vocabulary::Tag;

impl Program<'_> {
    /// Encrypts the program for a VM whose `dao_bytecode_decrypt` undoes `cipher`.
    ///
    /// `cipher` is given the chunks as they are stored, and may change their length. The header
    /// and the source path stay readable.
    ///
    /// ```
    /// # let bytes = include_bytes!("../../samples/sample.dac");
    /// let xor = |body: &mut Vec<u8>| {
    ///     body.iter_mut().for_each(|byte| *byte ^= 0x5a);
    ///     Ok(())
    /// };
    /// let program = dao_bc::Program::parse(bytes)?;
    /// let encrypted = program.encrypt(xor)?;
    /// assert_eq!(encrypted.decrypt(xor)?, program);
    /// # Ok::<(), dao_bc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Fails if `cipher` does, if the program cannot be written, or if its main routine has a name,
    /// type or host: their absence is what tells the right key from a wrong one.
    pub fn encrypt(
        &self,
        cipher: impl FnOnce(&mut Vec<u8>) -> Result<()>,
    ) -> Result<Encrypted<'static>> {
        encrypt(&self.to_vec()?, cipher)
    }
}

impl Encrypted<'_> {
    /// Decrypts the body with `cipher`, which does what the VM's `dao_bytecode_decrypt` does.
    ///
    /// The format has no checksum, so a cipher that is right only in part can go unnoticed until
    /// [`validate`](Program::validate).
    ///
    /// # Errors
    ///
    /// Fails if `cipher` does, if the result does not start as every program does or does not
    /// parse, or if the format hash is unknown. [`File::decrypt`] takes any hash.
    pub fn decrypt(
        &self,
        cipher: impl FnOnce(&mut Vec<u8>) -> Result<()>,
    ) -> Result<Program<'static>> {
        Program::parse(&self.plain_bytes(cipher)?).map(Program::into_owned)
    }

    /// The file that a compiler without a cipher would have written.
    fn plain_bytes(&self, cipher: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<Vec<u8>> {
        let mut body = self.body.to_vec();
        cipher(&mut body)?;
        if !starts_like_main(&self.header, &body) {
            let cause = "it does not decrypt to a program, so the cipher or key is wrong";
            return Err(error!(Malformed, "{cause}").in_field("body"));
        }
        Sink::collect(|sink| {
            self.header.encode(FormatClass::Plain, sink)?;
            sink.bytes("body", &body);
            Ok(())
        })
    }
}

impl File<'_> {
    /// [Encrypts](Program::encrypt) bytecode of any format hash, or each piece of bytecode in an
    /// archive. What is encrypted already stays as it is, and so do an archive's sources and
    /// resources: the VM would not decrypt them.
    ///
    /// # Errors
    ///
    /// Fails where [`Program::encrypt`] does, or if bytecode in an archive does not parse.
    pub fn encrypt(&self, mut cipher: impl FnMut(&mut Vec<u8>) -> Result<()>) -> Result<Self> {
        match self {
            Self::Encrypted(_) => Ok(self.clone()),
            Self::Archive(archive) => map_bytecode(archive, |file| match file {
                File::Encrypted(_) => file.to_vec(),
                _ => encrypt(&file.to_vec()?, &mut cipher)?.to_vec(),
            }),
            Self::Program(_) | Self::Unrecognised(_) => {
                Ok(encrypt(&self.to_vec()?, cipher)?.into())
            }
        }
    }

    /// [Decrypts](Encrypted::decrypt) bytecode of any format hash, or each piece of bytecode in an
    /// archive. What is not encrypted stays as it is, and `cipher` is not called for it.
    ///
    /// # Errors
    ///
    /// Fails if `cipher` does, if a result does not start as every program does or does not parse,
    /// or if bytecode in an archive does not parse.
    pub fn decrypt(&self, mut cipher: impl FnMut(&mut Vec<u8>) -> Result<()>) -> Result<Self> {
        match self {
            Self::Encrypted(file) => Ok(File::parse(&file.plain_bytes(cipher)?)?.into_owned()),
            Self::Archive(archive) => map_bytecode(archive, |file| match file {
                File::Encrypted(file) => File::parse(&file.plain_bytes(&mut cipher)?)?.to_vec(),
                _ => file.to_vec(),
            }),
            Self::Program(_) | Self::Unrecognised(_) => Ok(self.clone()),
        }
    }
}

/// Encrypts the bytes of a plain file.
fn encrypt(
    plain: &[u8],
    cipher: impl FnOnce(&mut Vec<u8>) -> Result<()>,
) -> Result<Encrypted<'static>> {
    let (body, (header, _)) = header(plain)?;
    if !starts_like_main(&header, body) {
        let cause = "the file does not start with a main routine without a name, type and host";
        return Err(error!(InvalidModel, "{cause}, so it could not be decrypted"));
    }
    let mut body = body.to_vec();
    cipher(&mut body)?;
    Ok(Encrypted::new(header.into_owned(), body))
}

/// Whether `body` starts with the tag ROUTINE and three empty references, as all compilers write
/// it. Under an unknown hash, any tag may be that one.
fn starts_like_main(header: &Header<'_>, body: &[u8]) -> bool {
    let &[tag, 0, 0, 0, 0, 0, 0, ..] = body else { return false };
    header.dialects().all(|dialect| Tag::of_byte(tag, dialect) == Tag::ROUTINE)
}

/// A copy of `archive` in which each entry that is bytecode has the contents that `change` gives.
fn map_bytecode<'a>(
    archive: &Archive<'a>,
    mut change: impl FnMut(&File<'_>) -> Result<Vec<u8>>,
) -> Result<File<'a>> {
    let mut archive = archive.clone();
    for (index, entry) in archive.entries.iter_mut().enumerate() {
        if let Some(contents) = entry.bytecode().map(|file| change(&file?)) {
            entry.contents = contents.in_item("entries", index)?.into();
        }
    }
    Ok(archive.into())
}
