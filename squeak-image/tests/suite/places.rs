//! Where findings and changes lie, as data, and the jobs that generic code reaches.

use squeak_image::{
    Body, Conversion, Endian, Findings, Format, Image, Part, Squeak, Value, Version, parse,
};

use crate::{SAMPLE, greeting, listed, named, sample, top_context};

fn located(image: &Image<'_>) -> Findings {
    let mut findings = image.validate();
    Squeak::locate(image, &mut findings);
    findings
}

#[test]
fn a_finding_leads_to_the_bytes_of_its_slot() {
    let mut image = Image::parse(SAMPLE).unwrap();
    let id = image.add_array(vec![Value::NIL, Value::Raw(0x88)]).unwrap();
    let finding = located(&image).into_iter().next().unwrap();
    let parts =
        [Part::Field("objects"), Part::Index(id.index()), Part::Field("slots"), Part::Index(1)];
    assert_eq!(finding.place.parts(), parts);
    assert_eq!(finding.path, format!("{} (Array)", image.smalltalk().place_of(id)));

    let file = image.to_vec().unwrap();
    let (_, layout) = parse::layout(&file).unwrap();
    let offset = usize::try_from(finding.place.offset().unwrap()).unwrap();
    assert_eq!(parse::slot(layout)(&file[offset..]).unwrap().1, Value::Raw(0x88));
}

#[test]
fn findings_that_are_not_kept_are_still_counted() {
    let mut image = sample();
    image.add_array(vec![Value::Raw(0x88); Findings::MAX_KEPT + 5]).unwrap();
    let findings = image.validate();
    assert_eq!((findings.error_count(), findings.omitted_count()), (Findings::MAX_KEPT + 5, 5));
}

#[test]
fn a_loss_has_the_offset_of_its_bytes() {
    let losses = squeak_image::salvage(&SAMPLE[..SAMPLE.len() - 100]).unwrap().losses;
    let loss = losses.iter().find(|loss| loss.code == "lost-objects").unwrap();
    assert!(loss.path.starts_with('@'), "{loss}");
    assert!(loss.message.contains(&format!("at offset {:#x} ", loss.place.offset().unwrap())));
}

#[test]
fn what_the_writer_would_refuse_is_an_error() {
    let edits: [fn(&mut Image<'_>); 3] = [
        |image| image.header.base_address += 1,
        |image| image.prefix = vec![0].into(),
        |image| {
            let context = top_context(image);
            let unused = image.object(context).unwrap().slots().len() - 1;
            image.set_slot(context, unused, squeak_image::ObjectId(9999)).unwrap();
        },
    ];
    for edit in edits {
        let mut image = sample();
        edit(&mut image);
        assert!(image.to_vec().is_err());
        assert_eq!(
            Vec::from_iter(image.validate().iter().map(|finding| finding.code)),
            ["unwritable"]
        );
    }
}

#[test]
fn a_change_names_its_class_and_selector_or_its_holder() {
    let old = sample();
    let mut new = old.clone();
    let run = named(&old, "Greeter>>run");
    let mut method = old.object(run).unwrap().as_method().unwrap().to_data();
    method.header.large_frame ^= true;
    new.set_body(run, Body::Method(Box::new(method))).unwrap();
    new.set_bytes(greeting(&old), "Hello!").unwrap();
    let mut places = Vec::from_iter(old.diff(&new).iter().map(|change| change.place.to_string()));
    places.sort();
    assert_eq!(places, ["method.Greeter.selector.run", "object.String.holder.Greeter[0]"]);
}

#[test]
fn a_conversion_is_made_whole_or_not_at_all() {
    let mut image = sample();
    let mut conversion = Conversion::default();
    conversion.base_address = Some(0x2000_0000);
    conversion.byte_order = Some(Endian::Big);
    conversion.version = Some(Version::V3);
    assert!(image.convert(conversion).is_err());
    assert_eq!(image, sample());

    conversion.version = Version::new(68533).ok();
    image.convert(conversion).unwrap();
    assert_eq!(image.header.base_address, 0x2000_0000);
    assert_eq!((image.byte_order(), image.version().number()), (Endian::Big, 68533));
}

#[test]
fn source_text_that_is_opened_as_an_image_is_named() {
    let changes: &[u8] = include_bytes!("../../samples/work.changes");
    let sources = b"'From Squeak 2.2 of Sept 23, 1998'!\rObject subclass: #Point!";
    for text in [changes, sources, b"\"----STARTUP----\"!"] {
        assert!(Squeak::lookalike(text).unwrap().contains("open the .image instead"));
        let error = Image::parse(text).unwrap_err();
        assert!(error.cause().contains("such as a .changes or .sources file"), "{error}");
    }
    // The JSON of an image can quote such text.
    for other in [SAMPLE, b"plain words", b" {\"text\": \"!Point methodsFor: 'x'!\"}"] {
        assert_eq!(Squeak::lookalike(other), None);
    }
}

#[test]
fn generic_code_gets_one_method() {
    let text = listed(|listing| Squeak::disassemble_only(&sample(), b"Greeter>>run", listing));
    assert!(text.starts_with("Greeter>>run") && !text.contains("Greeter>>greet"), "{text}");
}

#[cfg(feature = "serde")]
#[test]
fn generic_code_gets_the_facts() {
    let facts = serde_json::to_value(Squeak::facts(&sample()).unwrap()).unwrap();
    assert_eq!(facts["version"], 68021);
}

#[test]
fn a_method_header_must_be_an_integer() {
    let (_, layout) = parse::layout(SAMPLE).unwrap();
    let error = squeak_image::Error::from(parse::method_header(layout)(&[8; 8]).unwrap_err());
    assert_eq!(error.cause(), "0x808080808080808 is no SmallInteger");
}
