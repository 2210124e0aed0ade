//! Makes doctests of the Rust examples in the manual.

#![cfg(doctest)]

macro_rules! pages {
    ($($name:ident: $path:literal,)+) => {$(
        #[doc = include_str!($path)]
        mod $name {}
    )+};
}

pages! {
    readme: "../README.md",
    architecture: "architecture.md",
    dao_bc: "dao-bc.md",
    dgd_dump: "dgd-dump.md",
    json: "json.md",
    library: "library.md",
    lox_bc: "lox-bc.md",
    nom: "nom.md",
    pol_ecl: "pol-ecl.md",
    squeak_image: "squeak-image.md",
    squeak_rescue: "squeak-rescue.md",
    dao_bc_reference: "reference/dao-bc.md",
    dgd_dump_reference: "reference/dgd-dump.md",
    dgd_dump_code_reference: "reference/dgd-dump-code.md",
    lox_bc_reference: "reference/lox-bc.md",
    pol_ecl_reference: "reference/pol-ecl.md",
    squeak_image_reference: "reference/squeak-image.md",
}
