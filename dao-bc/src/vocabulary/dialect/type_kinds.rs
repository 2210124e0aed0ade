//! The ids of types and permissions, in every dialect.

use super::history::{BOOL, DOUBLE, before, between, since};
use super::numbering::numbered;

numbered! {
    /// The id of a kind of value or type, or of a subtype.
    pub struct TypeKind, capacity 96;

    NONE BOOLEAN[BOOL] INTEGER FLOAT DOUBLE[DOUBLE] COMPLEX LONG[before("4844851b.5")] STRING
    ENUM ARRAY LIST MAP TUPLE OBJECT CINVALUE[since("7a0b4ed9.3")]
    CSTRUCT CPOD[between("7a0b4ed9.5", "0a0b2fdb.5")] CDATA
    CTYPE[since("7a0b4ed9.5")] CLASS + CTYPE[before("7a0b4ed9.5")]
    CINTYPE[since("7a0b4ed9.3")] INTERFACE IFACEBOX[between("7a0b4ed9.2", "7a0b4ed9.3")]
    ROUTINE PROCESS NAMESPACE TYPE[since("0a0b2fdb.2")]
    VMSPACE[before("0a0b2fdb.2").or(since("3c7f3eab.2"))] + TYPE[before("0a0b2fdb.2")]
    VARIANT MACRO[before("4844851b.6")] CONSTANT VARIABLE ROUTBODY TYPEKERNEL CODEBLOCK
    + RANGE[between("0a0b2fdb.3", "0a0b2fdb.6")] + ITERATOR[between("0a0b2fdb.4", "0a0b2fdb.6")]
    PAR_NAMED PAR_DEFAULT PAR_VALIST VALTYPE[before("3d038409.2")]
    ANY = 64 THT UDT

    // Subtypes.
    ENUM_ANY[since("5d7b598c.2")] ENUM_SYM[since("6d4c5dbf")] ENUM_STATE[since("6d4c5dbf")]
    ENUM_FLAG[since("6d4c5dbf")] ENUM_BOOL[between("6d4c5dbf", "7e7e69b8")]
    IFACE_ABS[since("7a0b4ed9.2")] IFACE_CON[since("7a0b4ed9.2")]
    CDATA_PTR[since("3f4f0caa.2")] CDATA_CXX[since("3f4f0caa.2")]
    PAIR[before("0a0b2fdb.7")] RANGE[since("0a0b2fdb.6")] ITERATOR[since("0a0b2fdb.6")]
    CFUNCTION[since("4844851b.3")] ROUTINES[since("4844851b.3")]
    INVAR[since("3f4f0caa")] DISJOINT[between("6d4c5dbf", "3f4f0caa")]
}

numbered! {
    /// Who may see a declaration.
    pub struct Permission, capacity 4;

    NONE PRIVATE PROTECTED PUBLIC
}
