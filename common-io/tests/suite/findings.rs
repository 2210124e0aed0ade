use common_io::{Findings, Part, Place, Salvaged, Severity, Summary, error, place};

#[test]
fn findings_print_their_severity_code_and_place() {
    let mut findings = Findings::new();
    assert!(findings.is_empty());
    findings.warning_at("odd", Place::new(), "unusual");
    assert!(!findings.is_empty() && !findings.has_errors());
    findings.unreadable("block", &error!(Truncated, "cut").in_item("blocks", 1).at_offset(32));
    findings.unreadable("block", &error!(Truncated, "cut").in_field("tail"));
    assert!(findings.has_errors());
    assert_eq!((findings.error_count(), findings.warning_count()), (2, 1));
    assert_eq!(
        findings.to_string(),
        "warning[odd]: unusual\nerror[block] blocks[1]: cut (offset 0x20)\nerror[block] tail: cut\n"
    );
    assert_eq!((&findings).into_iter().count(), 3);

    let salvaged = Salvaged::new(1, findings.clone()).map(|model| model + 1);
    assert_eq!((salvaged.model, salvaged.losses), (2, findings));
}

#[test]
fn a_place_stays_data_when_findings_are_joined() {
    let place = place!(classes).name("Point").join(place!(slots[2]).at_offset(40));
    let mut inner = Findings::new();
    inner.error_at("bad", &place, "wrong");
    let mut all = Findings::new();
    all.append(inner);
    let finding = all.iter().next().unwrap();
    assert_eq!((&finding.place, place.offset()), (&place, Some(40)));
    assert_eq!(finding.path, "classes.Point.slots[2]");
}

#[test]
#[expect(deprecated, reason = "released programs call these")]
fn a_path_of_text_is_kept_as_it_is() {
    let mut findings = Findings::new();
    findings.error("bad", "a[1].b", "wrong");
    findings.warning("odd", "", "unusual");
    assert_eq!(findings.to_string(), "error[bad] a[1].b: wrong\nwarning[odd]: unusual\n");
    let parts = Vec::from_iter(findings.iter().map(|finding| finding.place.parts()));
    assert_eq!(parts, [&[Part::Name("a[1].b".into())][..], &[]]);
}

#[test]
fn a_flood_is_counted_but_not_kept_and_hides_no_error() {
    let mut flood = Findings::new();
    (0..Findings::MAX_KEPT + 5).for_each(|_| flood.warning_at("odd", Place::new(), ""));
    (0..3).for_each(|_| flood.error_at("bad", Place::new(), ""));
    assert_eq!(flood.omitted_count(), 5);

    let mut all = Findings::new();
    (0..2).for_each(|_| all.warning_at("odd", Place::new(), ""));
    (0..2).for_each(|_| all.error_at("bad", Place::new(), ""));
    all.append(flood);
    assert_eq!((all.error_count(), all.warning_count()), (5, Findings::MAX_KEPT + 7));
    assert!(all.to_string().ends_with("and 7 more\n"));
    assert_eq!(all.into_iter().filter(|finding| finding.severity == Severity::Error).count(), 5);
}

#[test]
fn a_summary_aligns_its_lines_and_cuts_long_lists() {
    let mut summary = Summary::new();
    summary
        .add("version", 2)
        .add_list("none", 0..0)
        .add_list("few", 1..3)
        .add_list("many", [0; 23]);
    let many = ["0"; 20].join(", ");
    assert_eq!(
        summary.to_string(),
        format!("version  2\nnone     none\nfew      1, 2\nmany     {many} and 3 more\n")
    );
}
