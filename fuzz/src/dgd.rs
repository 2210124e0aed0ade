//! The targets of `dgd-dump`.
//!
//! All jobs together would take many milliseconds on even the smallest snapshot. So each input gets
//! one job, which its checksum chooses, and inputs stay small.

mod code;
mod edit;
mod read;
mod records;

use std::sync::LazyLock;

use arbitrary::{Arbitrary, Result, Unstructured};
use common_io::laws;
use dgd_dump::code::BaseType;
use dgd_dump::{
    Dgd, Endian, Header, Kfuns, Machine, ObjectFlags, ObjectId, ProgramBuilder, Snapshot, Width,
};
use testkit::hostile::{self, assert_printable, random_bytes};

/// The largest seed, which sets the length of all inputs.
const MOST_FILE_BYTES: usize = 4400;
/// How many bytes a world is generated from. Once they run out, each choice is the smallest.
const MOST_MODEL_BYTES: usize = 128;

/// Runs a `job` with the choices that `data` gives. Choices that run out only end the job early.
fn with_choices(data: &[u8], job: impl FnOnce(&mut Unstructured<'_>) -> Result<()>) {
    let _ = job(&mut Unstructured::new(&crate::choices(data)));
}

/// Holds the parsers and the writer to the laws on any bytes.
pub fn bytes(data: &[u8]) {
    with_choices(data, |source| {
        match source.int_in_range(0..=7)? {
            0..=3 => drop(hostile::exact::<Dgd>(data)),
            4..=5 => drop(hostile::salvaged::<Dgd>(data)),
            6 => records::parse_each(data, source)?,
            _ => records::pack(&data[data.len().saturating_sub(256)..]),
        }
        Ok(())
    });
}

/// Reads what there is of a file in one of many ways.
pub fn read(data: &[u8]) {
    if let Ok(salvaged) = dgd_dump::salvage(data) {
        with_choices(data, |source| read_somehow(&salvaged.model, data, source));
    }
}

/// Edits or converts what there is of a file.
pub fn edit(data: &[u8]) {
    if let Ok(salvaged) = dgd_dump::salvage(data) {
        with_choices(data, |source| edit_somehow(&salvaged.model, source));
    }
}

/// Generates a world and holds it to the laws. Now and then it makes nonsense of the world through
/// JSON, which is slow, and gives that a job of the other targets.
pub fn model(data: &[u8]) {
    let Some(world) = generated(&data[..data.len().min(MOST_MODEL_BYTES)]) else { return };
    with_choices(data, |source| {
        let file = || world.to_vec().expect("a generated world is written");
        match source.int_in_range(0..=127)? {
            0..=95 => {
                laws::faithful::<Dgd>(&world).expect("a generated world is written and read back")
            }
            96..=126 => drop(hostile::exact::<Dgd>(&file())),
            _ => hostile::nonsense::<Dgd>(&world, source.bytes(24)?, |nonsense| {
                let file = nonsense.to_vec().unwrap_or_default();
                with_choices(&file, |source| match source.arbitrary()? {
                    true => read_somehow(nonsense, &file, source),
                    false => edit_somehow(nonsense, source),
                });
            }),
        }
        Ok(())
    });
}

/// Reads `PLACE=LITERAL`, and assigns it in a small world.
pub fn assign_text(text: &[u8]) {
    static WORLD: LazyLock<Snapshot<'static>> =
        LazyLock::new(|| literal_world().expect("it is sound"));
    let (place, literal) = match text.iter().position(|&byte| byte == b'=') {
        Some(at) => (&text[..at], &text[at + 1..]),
        None => (&b"any[0]"[..], text),
    };
    match WORLD.with_assignment(ObjectId(0), place, literal) {
        Ok(changed) => {
            let findings = changed.validate();
            assert!(!findings.has_errors(), "an assignment keeps a snapshot sound:\n{findings}");
        }
        Err(error) => assert_printable(&error.to_string()),
    }
}

/// A world whose master `/o` has a variable of each type, and a clone.
fn literal_world() -> dgd_dump::Result<Snapshot<'static>> {
    let header = Header::new(18, Machine::new(Endian::Little, Width::Eight));
    let mut program = ProgramBuilder::new(&header);
    program.add_variable("any", BaseType::MIXED.into())?;
    program.add_variable("grid", "int**".parse()?)?;
    for base in
        [BaseType::INT, BaseType::FLOAT, BaseType::STRING, BaseType::OBJECT, BaseType::MAPPING]
    {
        program.add_variable(&base.name()[..1], base.into())?;
    }
    let mut world = Snapshot::new(header, Kfuns::usual(18))?;
    let id = world.add_master("/o", ObjectFlags::DRIVER, program.finish()?)?;
    world.add_clone(id)?;
    for (place, literal) in [
        ("any", "#1=({ 1.5, #1, </o#-1>{ i = 1 } })"),
        ("grid", "({ ({ 1, 2 }) })"),
        ("s", r#""text""#),
        ("m", r#"([ 1 : 2, 0.5 : 3, "a" : ({ }), </o#1> : 4 ])"#),
    ] {
        world.assign(id, place, &world.literal(literal)?)?;
    }
    Ok(world)
}

fn generated(entropy: &[u8]) -> Option<Snapshot<'static>> {
    Snapshot::arbitrary(&mut Unstructured::new(entropy)).ok()
}

/// `file` holds `snapshot`, unless that was salvaged from it.
fn read_somehow(snapshot: &Snapshot<'_>, file: &[u8], source: &mut Unstructured<'_>) -> Result<()> {
    match source.int_in_range(0..=63)? {
        0..=9 => hostile::inspect::<Dgd>(snapshot),
        10..=23 => read::read(snapshot),
        24..=35 => read::search(snapshot),
        36..=49 => read::ask_drivers(snapshot),
        50..=53 => read::read_with_secondary(snapshot, file),
        54..=56 => {
            if let Ok(generation) = dgd_dump::parse_generation(file, 0) {
                assert_printable(&generation.summary().to_string());
            }
        }
        57..=59 if snapshot.require_secondary().is_ok() => {
            testkit::diff::sees_one_change::<Dgd>(file, source.arbitrary()?, |_| {})
        }
        60..=62 if dgd_dump::parse(file).is_ok() => testkit::json::assert_exact::<Dgd>(file),
        63 => abort(snapshot),
        _ => {}
    }
    Ok(())
}

fn edit_somehow(snapshot: &Snapshot<'_>, source: &mut Unstructured<'_>) -> Result<()> {
    match source.int_in_range(0..=7)? {
        0..=3 => edit::edit(snapshot, source)?,
        4..=5 => code::edit(snapshot, source)?,
        6 => edit::convert(snapshot, source)?,
        _ => edit::upgrade(snapshot),
    }
    Ok(())
}

/// Salvages the file as a driver leaves it that stops before it writes the header.
fn abort(snapshot: &Snapshot<'_>) {
    let Ok(mut file) = snapshot.to_vec() else { return };
    file[..snapshot.header().sector_size.into()].fill(0);
    hostile::salvaged::<Dgd>(&file).iter().for_each(read::read);
}

/// A slot of the object table, or the one after its end.
fn some_slot(snapshot: &Snapshot<'_>, source: &mut Unstructured<'_>) -> Result<ObjectId> {
    let count = u32::try_from(snapshot.object_count()).unwrap_or(u32::MAX);
    source.int_in_range(0..=count).map(ObjectId)
}

fn is_sound(snapshot: &Snapshot<'_>) -> bool {
    snapshot.require_secondary().is_ok() && !snapshot.validate().has_errors()
}

/// The inputs that the target `dgd_{job}` starts from.
pub fn seeds(job: &str) -> Vec<Vec<u8>> {
    const GENERATED: usize = 48;
    let entropies = (0..2000).map(|number| random_bytes(number)[..MOST_MODEL_BYTES].to_vec());
    let file = |entropy: &[u8]| {
        generated(entropy)?.to_vec().ok().filter(|file| file.len() <= MOST_FILE_BYTES)
    };
    match job {
        "literal" => [
            r#"grid[0][1]=0x2"#,
            r#"m["a"]=#1=({ -1, 1e3, "a\x01\u{e9}", ([ nil : </o#1> ]), </o#-1>{ any = #1 } })"#,
            r#"any[2].f=bits:0x3ff000000000"#,
            r#"/o::s[1]='\n'"#,
        ]
        .map(Vec::from)
        .into(),
        "model" => entropies.filter(|entropy| file(entropy).is_some()).take(GENERATED).collect(),
        _ => {
            let files = entropies.filter_map(|entropy| file(&entropy)).take(GENERATED);
            files.chain(crate::seeds::real::<Dgd>(&["dump"], MOST_FILE_BYTES)).collect()
        }
    }
}
