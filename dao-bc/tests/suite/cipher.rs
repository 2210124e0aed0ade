//! Encrypting and decrypting with a caller's function.

use dao_bc::{Archive, Error, ErrorKind, File, Program, Result};

use crate::support::*;

/// A cipher that changes the length, and is not its own inverse.
fn encrypt(body: &mut Vec<u8>) -> Result<()> {
    body.reverse();
    body.extend(b"seal");
    Ok(())
}

fn decrypt(body: &mut Vec<u8>) -> Result<()> {
    if !body.ends_with(b"seal") {
        return Err(Error::new(ErrorKind::Checksum, "the seal is missing"));
    }
    body.truncate(body.len() - 4);
    body.reverse();
    Ok(())
}

#[test]
fn only_the_class_and_the_chunks_change() {
    for plain in [SAMPLE, HELLO] {
        let (chunks, _) = dao_bc::parse::header(plain).unwrap();
        let mut expected = plain[..plain.len() - chunks.len()].to_vec();
        expected[8] = 1;
        expected.extend(chunks.iter().rev().chain(b"seal"));
        let encrypted = Program::parse(plain).unwrap().encrypt(encrypt).unwrap();
        assert_eq!(encrypted.to_vec().unwrap(), expected);
        assert_eq!(encrypted.decrypt(decrypt).unwrap().to_vec().unwrap(), plain);
    }
}

#[test]
fn a_wrong_key_is_named_and_a_refusal_of_the_cipher_passed_on() {
    let program = Program::parse(SAMPLE).unwrap();
    let encrypted = program.encrypt(|_| Ok(())).unwrap();
    for position in 0..7 {
        let nearly = |body: &mut Vec<u8>| {
            body[position] ^= 1;
            Ok(())
        };
        assert!(encrypted.decrypt(nearly).unwrap_err().cause().contains("key is wrong"));
    }
    assert_eq!(encrypted.decrypt(decrypt).unwrap_err().kind(), ErrorKind::Checksum);
    assert_eq!(program.encrypt(decrypt).unwrap_err().kind(), ErrorKind::Checksum);
}

#[test]
fn what_could_not_be_decrypted_is_not_encrypted() {
    let mut named = file_with(NEWEST, &[]);
    named[FIRST_CHUNK + 2] = 1;
    let refusal = Program::parse(&named).unwrap().encrypt(encrypt).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::InvalidModel);
}

#[test]
fn an_archive_has_its_bytecode_encrypted_once() {
    let plain = File::parse(ARCHIVE).unwrap();
    let encrypted = plain.encrypt(encrypt).unwrap();
    let entries = &encrypted.as_archive().unwrap().entries;
    assert!(entries[..2].iter().all(|one| matches!(one.bytecode(), Some(Ok(File::Encrypted(_))))));
    assert_eq!(entries[2], Archive::parse(ARCHIVE).unwrap().entries[2]);
    assert_eq!(encrypted.encrypt(encrypt).unwrap(), encrypted);
    assert_eq!(encrypted.decrypt(decrypt).unwrap().to_vec().unwrap(), ARCHIVE);
    assert_eq!(plain.decrypt(decrypt).unwrap(), plain);
    assert_eq!(encrypted.decrypt(encrypt).unwrap_err().path().to_string(), "entries[0].body");
}

#[test]
fn a_file_of_an_unknown_hash_is_decrypted_to_its_chunks() {
    let mut bytes = HELLO.to_vec();
    bytes[13] ^= 1;
    let plain = File::parse(&bytes).unwrap();
    assert!(matches!(plain, File::Unrecognised(_)));
    let encrypted = plain.encrypt(encrypt).unwrap();
    assert!(matches!(encrypted, File::Encrypted(_)));
    assert_eq!(encrypted.decrypt(decrypt).unwrap(), plain);
}
