use dao_bc::{File, Result};
use testkit::corpus::{check_each, files};

use crate::corpus::each_file;

/// The cipher of the VMs that wrote the encrypted files.
fn xor(body: &mut Vec<u8>) -> Result<()> {
    for byte in body {
        *byte ^= 0x5a;
    }
    Ok(())
}

#[test]
fn what_a_vm_encrypted_is_decrypted_and_encrypted_alike() {
    let Some(mut files) = files("dao-bc", &["dac"]) else { return };
    files.retain(|file| file.name.contains("encrypted/"));
    assert!(files.len() >= 2);
    check_each(&files, |file| {
        let bytes = file.bytes();
        let File::Encrypted(encrypted) = File::parse(&bytes).unwrap() else {
            panic!("it is plain")
        };
        let program = encrypted.decrypt(xor).unwrap();
        assert!(program.validate().is_empty() && !program.routines().is_empty());
        assert!(program.encrypt(xor).unwrap().to_vec().unwrap() == bytes);
        assert!(encrypted.decrypt(|_| Ok(())).is_err());
    });
}

#[test]
fn every_file_comes_back_from_the_cipher() {
    each_file(|file, bytes| {
        if !file.name.contains("encrypted/") {
            let encrypted = File::parse(bytes).unwrap().encrypt(xor).unwrap();
            assert!(encrypted.decrypt(xor).unwrap().to_vec().unwrap() == bytes);
        }
    });
}
