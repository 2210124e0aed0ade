//! What a driver asks of the header before it reads anything else.

use common_io::Findings;

use crate::code::Vm;
use crate::header::STRICT_TYPECHECKING;
use crate::{Header, HeaderFlags, version};

pub(super) fn check(header: &Header, findings: &mut Findings) {
    if header.typechecking > STRICT_TYPECHECKING {
        let message = format_args!("no driver can be configured for {}", header.typechecking);
        findings.error("header-refused", "header.typechecking", message);
    }
    if header.reserved.0[header.required_zeros()].iter().any(|&byte| byte != 0) {
        findings.error("header-refused", "header.reserved", "bytes 36 to 39 must be 0");
    }
    if Vm::from_minor(header.vm_minor).is_none() {
        let message = format_args!("no known release has VM 2.{}", header.vm_minor);
        findings.error("header-refused", "header.vm_minor", message);
    }
}

/// Whether the header promises that every program was compiled by release 1.5.9 or later. Only in
/// version 14 does a driver look at the flag.
pub(super) fn is_recompiled(header: &Header) -> bool {
    header.version == version::INCREMENTAL && header.flags.contains(HeaderFlags::RECOMPILED)
}
