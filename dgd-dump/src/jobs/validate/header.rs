//! What a driver asks of the header before it reads anything else.

use common_io::{Findings, place};

use crate::records::Header;
use crate::records::header::STRICT_TYPECHECKING;
use crate::vocabulary::Vm;

pub(super) fn check(header: &Header, findings: &mut Findings) {
    if header.typechecking > STRICT_TYPECHECKING {
        let message = format_args!("no driver can be configured for {}", header.typechecking);
        findings.error_at("header-refused", place!(header.typechecking), message);
    }
    if header.reserved.0[header.required_zeros()].iter().any(|&byte| byte != 0) {
        findings.error_at("header-refused", place!(header.reserved), "bytes 36 to 39 must be 0");
    }
    if Vm::from_minor(header.vm_minor).is_none() {
        let message = format_args!("no known release has VM 2.{}", header.vm_minor);
        findings.error_at("header-refused", place!(header.vm_minor), message);
    }
}
