"""A verification report as JUnit XML: a suite for each spec, a test for each instance."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from hhc_compile.verification.case import Case
from hhc_compile.verification.report import Verification

# XML 1.0 has no way to write these, not even escaped.
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(report: Verification) -> str:
    """An undecided case is `skipped`, so that it never counts as a pass."""
    root = ElementTree.Element("testsuites", _totals("hhc-compile verify", report.cases))
    for spec in dict.fromkeys(case.spec for case in report.cases):
        cases = [case for case in report.cases if case.spec == spec]
        suite = ElementTree.SubElement(root, "testsuite", _totals(spec, cases))
        suite.extend(map(_test, cases))
    ElementTree.indent(root)
    text = _UNWRITABLE.sub("\ufffd", ElementTree.tostring(root, "unicode"))
    return f'<?xml version="1.0" encoding="utf-8"?>\n{text}\n'


def _seconds(cases: Sequence[Case]) -> str:
    return f"{sum(run.seconds for case in cases for run in case.runs):.3f}"


def _totals(name: str, cases: Sequence[Case]) -> dict[str, str]:
    outcomes = [case.outcome for case in cases]
    return {
        "name": name,
        "tests": str(len(cases)),
        "failures": str(outcomes.count("failed")),
        "errors": "0",
        "skipped": str(outcomes.count("undecided")),
        "time": _seconds(cases),
    }


def _test(case: Case) -> ElementTree.Element:
    test = ElementTree.Element(
        "testcase", classname=case.spec, name=case.instance, time=_seconds([case])
    )
    if case.findings:
        first = case.findings[0]
        failure = ElementTree.SubElement(test, "failure", type=first.check, message=first.message)
        failure.text = "\n".join(f"{each.check}: {each.message}" for each in case.findings)
    elif case.outcome == "undecided":
        ElementTree.SubElement(test, "skipped", message=f"undecided: {case.why_undecided()}")
    ElementTree.SubElement(test, "system-out").text = "\n".join(
        f"{run.backend}: {run.status}, objective {run.objective}, bound {run.bound}"
        for run in case.runs
    )
    return test
