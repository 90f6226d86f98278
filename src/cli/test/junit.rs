use std::path::Path;

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::case::{Case, Status};
use crate::source::{Diagnostic, write_whole};

/// One suite a file, and one case a scenario.
pub(super) fn write(path: &Path, cases: &[Case]) -> Result<(), Diagnostic> {
    let mut report = Report::new("htn-act");
    for cases in cases.chunk_by(|a, b| a.file == b.file) {
        let mut suite = TestSuite::new(xml_text(&cases[0].file));
        suite.add_test_cases(cases.iter().map(test_case)).set_time(cases.iter().map(|case| case.time).sum());
        report.add_test_suite(suite);
    }
    let xml = report.to_string().map_err(std::io::Error::other);
    xml.and_then(|xml| write_whole(path, xml.as_bytes()))
        .map_err(|error| Diagnostic::error(format_args!("cannot write {}: {error}", path.display())))
}

fn test_case(case: &Case) -> TestCase {
    let mut status = match case.status {
        Status::Passed => TestCaseStatus::success(),
        Status::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Status::Broken => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    status.set_message(xml_text(&case.message)).set_description(xml_text(&case.details));
    let mut test =
        TestCase::new(xml_text(if case.name.is_empty() { &case.file } else { &case.name }), status);
    test.set_classname(xml_text(&case.file)).set_time(case.time);
    test
}

/// The writer escapes markup and removes control characters, but XML cannot hold these two either.
fn xml_text(text: &str) -> String {
    text.replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}")
}
